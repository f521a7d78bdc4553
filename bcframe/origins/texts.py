"""Labels and numbers as text that is the same in every process."""

import re
import unicodedata
from numbers import Integral, Real
from typing import Any

_MOST_BITS = 2000  # Python refuses to write much longer numbers in decimals
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def number_text(value: Any) -> str:
    """4, 4.0 and NumPy's are all 4."""
    if type(value) is int or isinstance(value, Integral):
        return str(int(value)) if int(value).bit_length() < _MOST_BITS else hex(value)
    return repr(float(value) + 0.0).removesuffix(".0")


def label_text(label: Any, quoted: bool = False) -> str:
    """A label as a file would hold it, or `quoted` as Python would."""
    if type(label) is int:
        return number_text(label)
    if isinstance(label, str):
        text = unicodedata.normalize("NFC", label).replace("\N{NO-BREAK SPACE}", " ")
        return repr(text) if quoted else text
    if isinstance(label, tuple):
        parts = [label_text(part, True) for part in label]
        return f"({', '.join(parts)}{',' if len(parts) == 1 else ''})"
    if isinstance(label, frozenset):
        return f"frozenset({{{', '.join(sorted(label_text(part, True) for part in label))}}})"
    if isinstance(label, Real) and not isinstance(label, bool):
        return number_text(label)
    return _ADDRESS.sub("", str(label))

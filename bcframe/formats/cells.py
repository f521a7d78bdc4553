"""The meaning of a cell's text: a number as people write it, or a label."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bcframe.core.containers import TICK_WORDS
from bcframe.core.errors import InputError
from bcframe.formats.text import line_error, quoted
from bcframe.formats.writers.output import unguard_cell
from separators.arrays import Bools, Floats, Ints

Cells: TypeAlias = NDArray[np.object_]

NO_EDGE = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "inf", "infinity", "∞"})
"""What a matrix may hold, in any case, in place of a cost."""

NO_VALUE = (NO_EDGE - {"inf", "infinity", "∞"}) | {"nan", "none", "null", "#n/a"}
"""What a list may hold, in any case, where a vertex or an edge has no value."""
NO_LABEL = NO_VALUE | {"?", "<na>", "\\n"}
"""What is likelier the lack of a vertex than its label."""
TICKS = {"": 0, "0": 0, "0.0": 0, "1": 1, "1.0": 1, **TICK_WORDS}
"""How people tick a row, or do not, with numbers and blanks."""

_FIRST_OF_MARKS = {"E", *(case(mark[:1]) for mark in NO_LABEL for case in (str.lower, str.upper))}
_LONGEST_NUMBER = 1000
_CLOCK_TIME = re.compile(r"(?:\d+ days?,? )?\d+:\d\d(?::\d\d)?")
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|mean|average|Σ)( (cost|length|of \w+))? ?:?",
    re.IGNORECASE,
)
_ERROR_VALUE = re.compile(r"#(?:N/[ABD]|NV|[A-ZÄÖÜ¡¿][A-ZÄÖÜ/0_]{2,12}[!?])|Err:5[0-9][0-9]")
_CURRENCY = re.compile(r"^([-+]?) ?([$€£¥]) ?| ?([$€£¥])$")
_PLAIN_CHARACTERS = re.compile(r"[0-9eE+.\n-]*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_SPELLINGS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "∞": "inf",
    }
)


class Exact(str):
    """A cell that came as a number, from a workbook or a frame. No decimal mark applies to it."""

    @classmethod
    def of(cls, value: float) -> Exact:
        return cls(repr(value).removesuffix(".0"))


class Uncomputed(Exact):
    """A workbook's formula without its value. It stands for a number until somebody reads it."""

    place: str

    @classmethod
    def at(cls, place: str) -> Uncomputed:
        cell = cls("0")
        cell.place = place
        return cell


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping} '][0-9]{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return re.compile(rf"[-+]?(?:{digits}(?:e[-+]?[0-9]+)?|inf|infinity)", re.IGNORECASE | re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _bare(cell: str) -> str:
    return _CURRENCY.sub(r"\1", cell.translate(_SPELLINGS))


def number_in(cell: str) -> float | None:
    """The cell's value under either decimal mark, good enough to recognise a layout by; None for text."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    bare = _bare(cell)
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(bare):
            return float(bare.translate(_TO_PYTHON[mark]))
    return None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return number_in(cell) is not None


def is_error_value(cell: str) -> bool:
    """Whether the cell is what a spreadsheet shows for a formula that failed, such as #N/A or #REF!."""
    return bool(_ERROR_VALUE.fullmatch(cell))


def is_summary(cell: str) -> bool:
    """Whether the cell says that its row or column is a sum of the others."""
    return bool(_SUMMARY.fullmatch(cell))


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def among(cells: Iterable[Any], chosen: set[str]) -> Bools:
    """Marks the cells that are one of the chosen."""
    return np.fromiter(map(chosen.__contains__, cells), np.bool_)


def dots_may_group(decimal: str | None, delimiter: str) -> bool:
    """Whether a dot may mark thousands, as it does where the decimal mark is a comma."""
    return decimal == "," or (decimal is None and delimiter == ";")


def to_numbers(
    cells: Cells, lines: Ints, what: str, decimal: str | None, delimiter: str, *, is_firm: bool = True
) -> Floats:
    """The values of flat cells, all under one decimal mark: the given one, or the one that they show.

    Unless the given mark `is_firm`, it only settles what the cells leave open.
    """
    texts = cells.tolist()
    joined = "\n".join(texts)
    if not (dots_may_group(decimal, delimiter) and "." in joined) and _PLAIN_CHARACTERS.fullmatch(joined):
        with suppress(ValueError):  # the careful path below finds the cell
            plain = np.array(texts, np.float64)
            for at in np.flatnonzero(np.isinf(plain)):
                if (
                    "e" not in texts[at].lower()
                ):  # 1e999 is a way to write `inf`, and a flood of digits is not
                    plain[at] = np.nan_to_num(plain[at])
            return plain

    def error_at(text: str, problem: str) -> InputError:
        return line_error(lines[texts.index(text)], problem)

    currencies = [sign for sign in "$€£¥" if sign in joined]
    if len(currencies) > 1:
        text = next(text for text in texts if currencies[1] in text)
        raise error_at(text, f"{quoted(text)} is in {currencies[1]}, but others are in {currencies[0]}")
    bare = {text: _bare(text) for text in dict.fromkeys(texts)}
    misfits = {
        mark: [text for text, number in bare.items() if not _NUMBER[mark].fullmatch(number)]
        for mark in ((decimal,) if decimal and is_firm else _NUMBER)
    }
    fitting = [mark for mark in misfits if not misfits[mark]]
    if not fitting:
        text = min(misfits.values(), key=len)[0]
        raise error_at(text, f"expected {what}, but found {_described(text)}")
    if len(fitting) == 1:
        mark = fitting[0]
    elif decimal is not None:
        mark = decimal
    else:
        mark, grouping = (",", ".") if delimiter == ";" else (".", ",")
        if doubtful := next((text for text in bare if grouping in text), None):
            problem = f"{quoted(doubtful)} could be a decimal or a number of thousands"
            raise error_at(doubtful, f"{problem}; use --decimal . or --decimal ,")
    values = {text: float(number.translate(_TO_PYTHON[mark])) for text, number in bare.items()}
    return np.fromiter(map(values.__getitem__, texts), np.float64, len(texts))


def _described(text: str) -> str:
    """A cell that is not the number it should be."""
    if not text:
        return "an empty cell"
    if is_number(text):
        return f"{quoted(text)}; the file's other numbers, or --decimal, use another decimal mark"
    if _CLOCK_TIME.fullmatch(text):
        return f"{quoted(text)}; give a duration as a number, such as its minutes"
    return quoted(text)


def to_labels(texts: Sequence[str]) -> Sequence[Hashable]:
    """Integers if every text is an integer as Python prints it, and otherwise the texts."""
    return list(map(int, texts)) if all(map(_INTEGER.fullmatch, texts)) else texts


def distinct_labels(cells: Cells, lines: Ints) -> Sequence[Hashable]:
    """The labels in these cells, in order; none may come twice."""
    first_lines: dict[str, int] = {}
    refuse_missing_labels(cells.tolist(), lambda text: lines[cells.tolist().index(text)])
    for text, line in zip(map(unguard_cell, cells), lines.tolist(), strict=True):
        if text in first_lines:
            raise line_error(line, f"the label {quoted(text)} is already used on line {first_lines[text]}")
        first_lines[text] = line
    return to_labels(list(first_lines))


def refuse_missing_labels(texts: Sequence[str], line_of: Callable[[str], int]) -> None:
    """Refuse a mark for no value among these distinct labels. Two of them would meet in one vertex."""
    marks = [text for text in texts if text[:1] in _FIRST_OF_MARKS]
    errors = list(filter(is_error_value, marks))
    blanks = [text for text in marks if text.casefold() in NO_LABEL]
    if not errors and blanks and len(texts) > len(blanks) + 2:
        errors = blanks if all(text in blanks or is_number(text) for text in texts) else []
    for text in errors:
        raise line_error(
            line_of(text),
            f"{quoted(text)} marks a missing value, and is no vertex; fill it in, or remove the row",
        )


def to_vertices(cells: Cells, lines: Ints) -> tuple[Sequence[Hashable], Ints]:
    """The labels in these cells, and each cell's vertex. Integers are sorted; texts come as first seen."""
    texts = cells.ravel().tolist()
    distinct = list(dict.fromkeys(texts))
    labels = to_labels(distinct)
    if labels is distinct:
        refuse_missing_labels(distinct, lambda text: lines[texts.index(text) // cells.shape[1]])
        _refuse_look_alikes(distinct)
        labels = list(map(unguard_cell, distinct))
        ordered: Sequence[Hashable] = list(dict.fromkeys(labels))
    else:
        ordered = sorted(map(int, distinct))
    vertex_of_label = {label: vertex for vertex, label in enumerate(ordered)}
    vertex_of = dict(zip(distinct, map(vertex_of_label.__getitem__, labels), strict=True))
    return ordered, np.fromiter(map(vertex_of.__getitem__, texts), np.int64, len(texts)).reshape(cells.shape)


def _refuse_look_alikes(labels: list[str]) -> None:
    """Refuse pairs of labels that are far more likely one vertex than two."""
    known = set(labels)
    for label in labels:
        if label.startswith("#") and label[1:] in known:
            raise InputError(
                f"both {quoted(label)} and {quoted(label[1:])} are vertices; "
                "to make a line a comment, put a space after the #"
            )
        if label.endswith(".0") and label[:-2] in known and _INTEGER.fullmatch(label[:-2]):
            raise InputError(f"both {quoted(label)} and {quoted(label[:-2])} are vertices; spell them alike")

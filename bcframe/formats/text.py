"""From a path to text: compression, encodings and line ends are dealt with here and nowhere else."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from bcframe.core.errors import InputError
from bcframe.formats.foreign import refuse_foreign_bytes

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20
MAX_VALUES = 40_000_000
MAX_CELL = 1_000_000  # characters

_GZIP_SIGNATURE = b"\x1f\x8b"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["']([\w.-]+)["']""")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
# What other code pages look like when taken for Windows-1252: runs of accents, symbols inside words.
_SYMBOL = r"[£¥¹¼¾¯±¶ƒ†‡¤¦¨¬¢§\u02c6\u02dc\xb8]"
_GARBLED = re.compile(rf"[^\x00-\x7f]{{4}}|(?:{_SYMBOL}|³)[^\W\d]|[^\W\d](?:{_SYMBOL}|¿)")
_OTHER_CODE_PAGES = [*(f"cp{page}" for page in (1250, 1251, *range(1253, 1259), 932, 949, 950)), "gbk"]


def line_error(line: int, problem: str) -> InputError:
    """An error at a line of the file being read; `naming` adds the file."""
    return InputError(f"line {line}: {problem}")


def line_at(text: str, offset: int) -> int:
    """The number, from 1, of the line that holds this character."""
    return text.count("\n", 0, offset) + 1


def last_line(text: str) -> int:
    """The number of the last line that is not blank."""
    return line_at(text, len(text.rstrip()))


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some(texts: Iterable[str], most: int = 4) -> str:
    """The first few different ones, for a message."""
    distinct = list(dict.fromkeys(texts))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + more


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def suffix_of(path: FilePath | None) -> str:
    """The suffix in lower case, before any `.gz`."""
    return "" if path is None else Path(Path(path).name.lower().removesuffix(".gz")).suffix


def check_value_count(count: int) -> None:
    """Refuse a file whose numbers or cells would exhaust memory."""
    if count > MAX_VALUES:
        raise InputError(f"the file holds {count:,} values; the limit is {MAX_VALUES:,}")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text, unpacked and decoded, with `\\n` ending each line."""
    return text_of(read_bytes(path), encoding)


def text_of(data: bytes, encoding: str | None = None, *, is_firm: bool = True) -> str:
    """Unless the encoding `is_firm`, it may be meant for another file, and yields to what this one shows."""
    refuse_foreign_bytes(data)
    if encoding is not None and not is_firm:
        encoding = _evident_encoding(data) or ("utf-8" if _is_utf8(data) else encoding)
    text = _decode(data, encoding).replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL_CHARACTER.search(text):
        raise line_error(
            line_at(text, control.start()),
            f"found the control character {control[0]!r}; this is not a text file, or it needs --encoding",
        )
    if not text or text.isspace():
        raise InputError("the file is empty")
    check_value_count(text.count("\n"))
    return normalised(text)


def normalised(text: str) -> str:
    """One spelling for what looks the same: accents joined to their letters, and plain spaces."""
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def read_bytes(path: FilePath) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        with Path(path).open("rb") as file:
            data = _read_bounded(file)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if not data.startswith(_GZIP_SIGNATURE):
        return data
    try:
        return _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short: {error}") from None


def _read_bounded(file: io.BufferedIOBase) -> bytes:
    pieces, size = [], 0
    while piece := file.read(2**20):
        pieces.append(piece)
        if (size := size + len(piece)) > MAX_BYTES:
            raise InputError(f"it holds more than the limit of {MAX_BYTES // 2**20} MiB of text")
    return b"".join(pieces)


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = _marked_encoding(data) or encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding is None:
            return _decode_code_page(data, line)
        raise line_error(
            line, f"not valid {encoding}: {error.reason}; check the file or --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try --encoding utf-8, cp1252 or cp1250") from None


def _is_utf8(data: bytes) -> bool:
    """Text in another encoding is hardly ever valid UTF-8, unless it is ASCII and so the same in both."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that an XML file declares, or UTF-16 if every other byte tends to be zero."""
    if declared := _XML_ENCODING.match(data):
        return declared[1].decode()
    for name, high_bytes in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[0:400:2])):
        if 3 * high_bytes.count(0) > len(high_bytes):
            return name
    return None


def _decode_code_page(data: bytes, line: int) -> str:
    """Windows-1252 if the result reads as Western European text; any other code page has to be named."""
    text = data.decode("cp1252", errors="replace")
    partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
    if "\ufffd" not in text and not _GARBLED.search(text) and not (partly_utf8 and "Ã" in text):
        return text
    from charset_normalizer import from_bytes

    likely = from_bytes(data[: 2**16], cp_isolation=_OTHER_CODE_PAGES).best()
    raise line_error(
        line,
        "the text is neither UTF-8 nor Western European (cp1252); name its code page, "
        f"such as --encoding {likely.encoding if likely else 'cp1250'}",
    )

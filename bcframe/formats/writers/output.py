"""Writing files so that nothing is lost, and CSV so that text stays text."""

from __future__ import annotations

import csv
import io
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from bcframe.core.errors import InputError
from bcframe.formats.text import FilePath

__all__ = ["check_writable", "csv_text", "guard_cell", "unguard_cell", "write_atomically"]

# A spreadsheet takes a cell that starts like this for a formula, and our readers take # for a comment.
# Text that looks guarded already is guarded again, so that removing one apostrophe always restores it.
_NEEDS_GUARD = re.compile(r"'*(?:[\t\r#]|\s*(?!-[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?\Z)[-=+@])")
_STANDARD_STREAM = re.compile(r"/dev/(stdout|stderr)|/(?:dev|proc/self)/fd/([12])")


def guard_cell(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if _NEEDS_GUARD.match(text) else text


def unguard_cell(cell: str) -> str:
    """The text that `guard_cell` was given."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV, with each string guarded."""
    text = io.StringIO()
    guarded = ([guard_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()


def check_writable(path: FilePath) -> None:
    """Raise `InputError` now if `write_atomically` would be refused later. The file is left as it is."""
    with _reporting(path):
        target = _target(path)
        if target is not None:
            probe = _temporary_beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Write all of `data` (text as UTF-8), or leave the file as it was.

    A symbolic link is followed, a file keeps its permissions, and a device or pipe is written directly.
    """
    with _reporting(path):
        content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
        if (target := _target(path)) is not None:
            _replace(target, content)
        elif stream := _STANDARD_STREAM.fullmatch(os.fspath(path)):
            write_to_stream(
                sys.stdout if stream[stream.lastindex or 0] in ("stdout", "1") else sys.stderr, content
            )
        else:
            Path(path).write_bytes(content)


def write_to_stream(stream: TextIO, content: bytes) -> None:
    """Add UTF-8 to an open stream after what it holds already, whatever its own encoding is."""
    stream.flush()
    if hasattr(stream, "buffer"):
        stream.buffer.write(content)
    else:
        stream.write(content.decode(errors="replace"))
    stream.flush()


@contextmanager
def _reporting(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {os.fspath(path)}: {cause}") from None


def _target(path: FilePath) -> Path | None:
    """The regular file to create or replace, or None for something that can only be written in place."""
    if _STANDARD_STREAM.fullmatch(os.fspath(path)):
        return None
    given = Path(path)
    if given.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError("it is a folder")
    if given.exists() and not os.access(given, os.W_OK):
        raise InputError("it is read-only")
    if given.exists() and not given.is_file():
        return None
    target = Path(os.path.realpath(given))
    if target.is_symlink():
        raise InputError("it is a loop of symbolic links")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}")
    return target


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")


def _replace(target: Path, content: bytes) -> None:
    temporary = _temporary_beside(target)
    try:
        with temporary.open("xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)

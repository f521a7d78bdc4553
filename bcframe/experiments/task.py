"""One run to be done."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from bcframe.core.errors import InputError

Findings: TypeAlias = dict[str, Any]
"""The fields of a `Record` that only running can tell."""


@dataclass(frozen=True, kw_only=True)
class RunTask:
    """All that a process needs for one run. Relative paths start at `folder`."""

    key: str
    folder: Path
    file: Path | None
    generate: tuple[str, ...]
    command: str
    options: tuple[str, ...]
    solver: str | None
    inputs: Mapping[Path, str]
    """The digest of each file that the run reads: the instance, users' code, tables and trees."""
    source: str
    """The digest of bcframe's own source."""
    seed: int
    time_limit: float
    memory_limit: float | None
    """In megabytes. With None, the run gets its worker's share of the memory."""
    certify: bool = False


def digest(*parts: Any) -> str:
    """A short hash of plain values, the same on every machine."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """A short hash of the file's content."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None

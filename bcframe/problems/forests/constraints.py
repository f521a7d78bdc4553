"""The flag for several roots. It takes the place of `--root`, so the other flags get `Roots` as root."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.roots import Roots

if TYPE_CHECKING:
    from bcframe.core.graph import Graph

METHODS: dict[str, str] = {}
FLAGS = (Flag("--roots", "LIST|CSV|COLUMN", "A forest with a tree at each of these, in place of --root."),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    if typed.values["--roots"]:
        assert isinstance(typed.root, Roots)
        yield typed.root


def typed_roots(texts: tuple[str, ...], graph: Graph | None, folder: Path) -> Roots:
    from bcframe.problems.vertex_flags import typed_vertices

    typed = Typed({}, graph, None, folder)
    roots = [label for text in texts for label in typed_vertices(typed, "--roots", text, "root")]
    if not roots:
        raise InputError(f"--roots {texts[0]} names no vertex")
    return Roots(roots)

"""From a vertex as a user writes it to the graph's own label."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from functools import cached_property

from bcframe.core.graph import Graph
from bcframe.formats.text import normalised
from bcframe.formats.writers.output import unguard_cell

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_WHOLE_REAL = re.compile(r"-?[0-9]{1,15}[.,](?:0{1,2}|0{4,})|-?[0-9]\.[0-9]{6,}e\+(?:0[0-9]|1[0-4])")
_MOST_COMPARED = 20_000


def label_of(text: str, graph: Graph | None) -> Hashable:
    """The label that is written exactly so: 007 is not 7. With no graph, a plain integer is an `int`."""
    text = normalised(text)
    plain = int(text) if _INTEGER.fullmatch(text) else text
    if graph is None:
        return plain
    return graph.labels[graph.index(text if text in graph._index else plain)]


class Labels:
    """Finds a graph's vertices in the cells of a side table. Without a graph, no cell is known to be one."""

    def __init__(self, graph: Graph | None) -> None:
        self.graph = graph
        self._found: dict[str, Hashable | None] = {}

    def find(self, cell: str) -> Hashable | None:
        """The label in a cell, if it has one."""
        if cell not in self._found:
            self._found[cell] = self._look_up(cell)
        return self._found[cell]

    def _look_up(self, cell: str) -> Hashable | None:
        """pandas may write the integer 7 as 7.0, and NumPy as 7.000000e+00."""
        if self.graph is None:
            return None
        text = unguard_cell(cell)
        index = self.graph._index
        if text in index:
            return self.graph.labels[index[text]]
        real = float(text.replace(",", ".")) if _WHOLE_REAL.fullmatch(text) else math.nan
        label = int(real) if real.is_integer() else label_of(text, None)
        if label in index:
            return self.graph.labels[index[label]]
        return self._by_text.get(text)

    def has(self, cell: str) -> bool:
        return self.find(cell) is not None

    def share(self, cells: Sequence[str]) -> float:
        """The part of these cells that name a vertex."""
        return sum(map(self.has, cells)) / len(cells)

    def label(self, cell: str) -> Hashable:
        """The label in a cell that is known to have one."""
        return label_of(unguard_cell(cell), None) if self.graph is None else self.find(cell)

    def lack_of(self, cell: str) -> str:
        """A sentence on a cell that names no vertex."""
        if (close := self.closest(cell)) is not None:
            return f"the graph has no vertex {cell[:100]!r}; did you mean {close!r}?"
        known = () if self.graph is None else self.graph.labels[:3]
        return f"the graph has no vertex {cell[:100]!r}; its first are {', '.join(map(repr, known))}."

    def closest(self, cell: str) -> str | None:
        """The label that a cell may be a slip for."""
        text = cell[:100].casefold()
        if text in self._by_folded_text:
            return self._by_folded_text[text]
        if len(self._by_folded_text) > _MOST_COMPARED:
            return None
        matches = get_close_matches(text, self._by_folded_text, n=1, cutoff=0.75)
        return self._by_folded_text[matches[0]] if matches else None

    @cached_property
    def _by_text(self) -> dict[str, Hashable]:
        labels = () if self.graph is None or isinstance(self.graph.labels, range) else self.graph.labels
        return {normalised(str(label)): label for label in labels if not isinstance(label, int)}

    @cached_property
    def _by_folded_text(self) -> dict[str, str]:
        return {text.casefold(): text for text in self._by_text}

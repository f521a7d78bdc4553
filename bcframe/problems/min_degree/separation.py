"""Separation and elimination for the two-layer model, over the columns that a node has left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bcframe.algorithms.sink_order import along_heaviest_arcs
from bcframe.core.run import Run
from bcframe.modelling import structure
from bcframe.problems.min_degree.backbone_cuts import find_links, two_layers, write_backbone_cuts
from bcframe.problems.min_degree.capacity_cuts import write_capacity_cuts
from bcframe.problems.min_degree.capacity_sets import ChildNeeds, find_capacity_sets
from bcframe.problems.min_degree.columns import BACKBONE, INTERNAL, LEAF, Columns, Found, ScanLimits, Support
from bcframe.problems.min_degree.settings import SETTINGS, capacity_seeds
from separators.arrays import Bools, Floats, Ints
from separators.flow import Preflow, uncovered_sets
from separators.rows import Rows

FAINT = 30  # an arc counts as unused if its value is this many times less than the violation sought
MOST_ENTRIES = 500_000  # written by one family in one call
MOST_CELLS = 4_000_000  # in the masks of the sets that one call of the flow finds


@dataclass(frozen=True, eq=False)
class Backbone(structure.Structure):
    """`children` is the least number that each vertex has if it is internal."""

    columns: Columns
    root: int
    children: Ints
    required = ("backbone",)

    def keep(self, kept: Bools) -> Backbone:
        return replace(self, columns=self.columns.subset(kept.nonzero()[0]))

    def cuts(self, run: Run, values: Floats, effort: structure.Effort) -> Iterator[tuple[str, Rows]]:
        n = len(self.children)
        if effort.random is None:
            search = CutFinder(self.columns, values, 1e-6)
            yield "backbone", Rows.stack([search.links(), search.backbone_cuts(self.root)], len(values))
            search = CutFinder(self.columns, values, 1e-2)
        else:
            search = CutFinder(self.columns, values, effort.violation, int(effort.random.integers(n)))
            links = search.links()
            yield "link", links
            if len(links) > n // 3:  # while many links are violated, larger sets say little
                return
            yield "backbone", search.backbone_cuts(self.root)
        if not effort.required_only:
            yield "capacity", search.capacity_cuts(self.root, self.children, effort.depth)

    def prune(self, run: Run, prices: structure.Prices) -> tuple[Backbone, float, Bools]:
        """An arc also pays for what it implies: its tail is internal, and its head is as its kind says.

        This assumes only the rows of the model, so it holds under any further constraint.
        """
        _, kind, tail, head = self.columns
        at_one = prices.at_one
        is_flag = kind == INTERNAL
        implied = np.zeros((3, len(self.children)))  # by kind and vertex: the price of having that role
        implied[BACKBONE] = np.inf
        implied[BACKBONE, tail[is_flag]] = at_one[is_flag]
        implied[LEAF, tail[is_flag]] = prices.of(is_flag).at_zero
        at_one = np.where(is_flag, at_one, at_one + implied[BACKBONE, tail] + implied[kind, head])
        return self, prices.bound, at_one <= run.cutoff - prices.bound


class CutFinder:
    """The cuts that `values` violates by more than `violation`. A cut may come more than once.

    With a `start`, a search on a large graph begins at that vertex and stops after a fixed amount of work.
    """

    def __init__(self, columns: Columns, values: Floats, violation: float, start: int | None = None) -> None:
        n, is_flag = len(columns.first) - 1, columns.kind == INTERNAL
        internal = np.zeros(n)
        internal[columns.tail[is_flag]] = values[is_flag]
        used = np.flatnonzero((values > violation / FAINT) & ~is_flag)
        arcs = columns.subset(used)
        entering = np.argsort(arcs.head, kind="stable")
        first_in = np.searchsorted(arcs.head[entering], np.arange(n + 1))
        self._columns = columns
        self._is_rough = np.bool_(start is not None)
        self._support = Support(arcs, values[used], first_in, entering, internal)
        self._effort = ScanLimits(violation, start or 0, 2**62 if start is None else SETTINGS.separation_work)

    def links(self) -> Rows:
        """The backbone cuts on two vertices."""
        return self._collect(find_links, self._support, self._effort)

    def backbone_cuts(self, root: int) -> Rows:
        """The other backbone cuts. There is none only if enough flow reaches each terminal that is tried."""
        n, layers = len(self._support.internal), two_layers(self._support, root)
        violation, start, work = self._effort
        arcs = self._support.arcs
        order = along_heaviest_arcs(n, arcs.tail, arcs.head, self._support.value, start)
        terminals = n + order[: 1 + work // (len(layers.target) + n)]
        flow = Preflow(layers.capacity.copy(), np.where(np.arange(2 * n) == n + root, np.inf, 0.0))
        covered = np.zeros(2 * n, np.bool_)
        for some in np.array_split(terminals, 1 + 2 * n * len(terminals) // MOST_CELLS):
            sets = uncovered_sets(layers, flow, some, 1 - violation, 1, len(some), covered, self._is_rough)
            if len(sets) and len(cuts := self._collect(write_backbone_cuts, self._support, sets, root)):
                return cuts
        return Rows.empty(len(self._columns.kind))

    def capacity_cuts(self, root: int, children: Ints, depth: int = 0) -> Rows:
        """Capacity cuts, given the least number of children that each vertex has if it is internal."""
        needs = ChildNeeds(children - (np.arange(len(children)) == root), root)
        sets = find_capacity_sets(self._support, needs, self._effort, capacity_seeds(len(children), depth))
        return self._collect(write_capacity_cuts, sets, root)

    def _collect(self, find: Callable[..., None], *arguments: object) -> Rows:
        width = len(self._columns.kind)
        entries = 2 * width + min(4 * width + 50_000, MOST_ENTRIES)
        row, column = np.empty((2, entries), np.uint32)
        high = np.empty(len(self._support.value) + len(self._support.internal) + 1)
        found = Found(row, column, np.empty(entries), high, np.zeros(2, np.int64))
        find(self._columns, *arguments, found)
        rows, entries = found.size
        start = row[:entries].searchsorted(np.arange(rows + 1, dtype=np.uint32))
        columns, values = column[:entries].view(np.int32), found.value[:entries]
        return Rows.from_arrays(start, columns, values, np.full(rows, -np.inf), high[:rows], width)

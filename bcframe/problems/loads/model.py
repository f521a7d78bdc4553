"""The load-indexed model with a price on each column. For each vertex v but the roots,

    sum of x into v  =  1 if v is in the tree,
    sum of load x into v  -  sum of load x out of v  =  demand(v) if v is in the tree.

Its cuts are those of a capacity. They take the roots for one vertex, and a vertex that is left out for a
branch of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bcframe.core.costs import safe_bound
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from bcframe.modelling.structure import Effort, Prices, Structure
from bcframe.problems.capacity.cuts import LoadedArcs, multipliers_for
from bcframe.problems.capacity.demands import Demands
from bcframe.problems.capacity.separation import ExtendedCuts, LoadCuts
from bcframe.problems.loads.columns import priced_arcs
from bcframe.problems.loads.elimination import least_rises
from bcframe.problems.loads.loading import Loading
from bcframe.problems.loads.settings import SETTINGS
from separators.arrays import Bools, Floats, Ints
from separators.connection import connection
from separators.rows import Rows


class LoadModel(Model):
    """With ranges of loads, a binary column stands for each piece, or else only for each arc.

    The second is the smaller model, for a search that branches on the ranges itself.
    """

    def __init__(self, problem: Problem, loading: Loading, whole_pieces: bool = True) -> None:
        super().__init__(problem, root=loading.top)
        n, grid, top = problem.n, loading.grid, loading.top
        vertex = self.vertex  # its columns come first, so that one structure has them and the arcs
        fed = np.setdiff1d(loading.roots, top)
        feeds = self.binaries("feed", len(fed))
        self.arcs = arcs = priced_arcs(problem, loading)
        count = len(arcs.tail)
        self.by_load = x = self.reals("x", count, 0, 1) if arcs.has_ranges else self.binaries("x", count)
        self.priced_columns = slice(self.width - count, self.width)
        self._add_cuts(loading, fed)
        self.set_arcs(np.full(len(fed), top), fed, feeds)
        if arcs.has_ranges:
            self._set_whole_arcs(arcs.piece if whole_pieces else arcs.tail * n + arcs.head)
        else:
            self.set_arcs(arcs.tail, arcs.head, x)
            if grid.is_exact:
                self._set_loads(arcs.tail, arcs.head, arcs.load, x, grid.unit)

        self.children = others = np.setdiff1d(np.arange(n), [top, *fed])
        """The vertices that have rows."""
        self.row_unit = grid.capacity // 1024 + 1
        """Of the loads in those rows, which keeps their numbers moderate."""
        entering = x.sum_by(arcs.head, n)
        self.add("roots", feeds == 1)
        self.add("one parent", (entering - vertex)[others] == 0)
        kept = (x * (arcs.load - grid.demand[arcs.head])).sum_by(arcs.head, n)
        self.add("loads", (kept - (x * arcs.load).sum_by(arcs.tail, n))[others] / self.row_unit == 0)
        if not problem.shape.spans:
            self.require(connection)
        if loading.is_priced:
            self.add_cost(x * (problem.graph.costs[arcs.edge] * arcs.price))

    def _set_whole_arcs(self, group: Ints) -> None:
        _, first, place = np.unique(group, return_index=True, return_inverse=True)
        used = self.binaries("arc", len(first))
        self.add("a load for each arc", self.by_load.sum_by(place, len(first)) == used)
        self.set_arcs(self.arcs.tail[first], self.arcs.head[first], used)

    def _add_cuts(self, loading: Loading, fed: Ints) -> None:
        arcs, grid, top = self.arcs, loading.grid, loading.top
        demand = np.minimum(grid.demand, grid.capacity)
        alone = np.append(self.problem.optional, fed)
        seen = LoadedArcs(
            tail=np.append(np.full(len(alone), top), np.where(np.isin(arcs.tail, fed), top, arcs.tail)),
            head=np.append(alone, arcs.head),
            least=np.append(demand[alone], arcs.least),
            most=np.append(demand[alone], arcs.most),
        )
        capacity = max(grid.capacity, 1)
        demands = Demands(top, np.minimum(loading.demand, loading.most_load), loading.most_load)
        extended = ExtendedCuts(demand, top, multipliers_for(capacity, min(capacity, SETTINGS.ranges)))
        has_idle_vertices = np.count_nonzero(demand == 0) > 1 + len(fed)
        self.add_structure(
            0,
            LoadColumns(
                LoadCuts(seen, demands, extended),
                piece=np.append(np.arange(len(alone)), len(alone) + arcs.piece),
                is_arc=np.arange(len(seen.tail)) >= len(alone),
                counts_subtrees=not arcs.has_ranges and not has_idle_vertices and capacity <= 256,
            ),
        )

    def above(self, load: int) -> Linear:
        """For each vertex, 1 if its arc's range of loads starts at this one or later."""
        return (self.by_load * (self.arcs.least >= load)).sum_by(self.arcs.head, self.problem.n)


@dataclass(frozen=True, eq=False)
class LoadColumns(Structure):
    """The absences, the arcs into roots, and then the arcs by load. A tree has one piece at each head."""

    separation: LoadCuts
    piece: Ints
    is_arc: Bools
    counts_subtrees: bool
    """Whether each load is exact and above those of its children, and the loads are few."""
    required = LoadCuts.required

    def keep(self, kept: Bools) -> LoadColumns:
        return replace(
            self, separation=self.separation.keep(kept), piece=self.piece[kept], is_arc=self.is_arc[kept]
        )

    def cuts(self, run: Run, values: Floats, effort: Effort) -> Iterator[tuple[str, Rows]]:
        most = min(effort.most, max(SETTINGS.cut_entries // (len(values) + 1), 10))
        return self.separation.cuts(run, values, effort._replace(most=most))

    def prune(self, run: Run, prices: Prices) -> tuple[Structure, float, Bools]:
        """Each vertex pays the least reduced cost at it, and a piece goes if what it adds is too much."""
        arcs, extended = self.separation.arcs, self.separation.extended
        reduced = np.where(prices.upper > 0, prices.reduced, np.inf)
        least = self._least_by_head(reduced)
        if np.any(least == np.inf):
            return self, np.inf, np.zeros(len(reduced), np.bool_)
        in_the_box = prices.reduced * np.where(prices.reduced > 0, prices.lower, prices.upper)
        terms = np.concatenate([[prices.bound], least, -in_the_box])
        bound = safe_bound(float(terms.sum()), float(np.abs(terms).sum()))
        rises = reduced - least[arcs.head]
        if self.counts_subtrees:
            own = arcs.chosen(self.is_arc)
            rises[self.is_arc] = least_rises(own, rises[self.is_arc], extended.demand, extended.root)
        bounds = bound + rises * (1 - 1e-12)  # for the rounding in their sums
        is_affordable = np.bincount(self.piece, bounds <= run.cutoff) > 0
        return self, max(prices.bound, self._least_by_head(bounds).max()), is_affordable[self.piece]

    def _least_by_head(self, values: Floats) -> Floats:
        """It is 0 at the root, which no column enters."""
        extended = self.separation.extended
        least = np.full(len(extended.demand), np.inf)
        np.minimum.at(least, self.separation.arcs.head, values)
        least[extended.root] = 0
        return least

"""A part of a depth-limited problem: some centres, and the arcs that a better tree on them could use."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bcframe.algorithms.dual_ascent import Dual, Group, ascend, centre_bounds
from bcframe.algorithms.layers import Centres, Layers, prune
from bcframe.run import Run
from separators.arrays import Bools, Floats, Ints

_CANCELLATION = 1e-12  # of the sum of all dual values, which far exceeds the bound if some centre is hopeless


@dataclass(frozen=True, eq=False)
class Part:
    """`bounds[c]` holds for each tree on centre c that beats the run's. `dominance` says whether the depth
    limit is the only constraint, so that a vertex never prefers a parent that is dearer than the centre."""

    run: Run
    layers: Layers
    centres: Centres
    bounds: Floats
    dominance: bool

    @property
    def bound(self) -> float:
        least = float(self.bounds.min(initial=math.inf))
        return least if least <= self._allowed else math.inf

    @property
    def size(self) -> int:
        return len(self.layers.tail) + len(self.bounds)

    @property
    def _allowed(self) -> float:
        """The run's cutoff or, while it has no tree, a cost that no tree exceeds."""
        problem = self.run.problem
        return self.run.cutoff if self.run.tree is not None else problem.size * problem.costs.max() * 1.01 + 1

    def take(self, centres: Ints) -> Part:
        """The part with only these centres."""
        return replace(self, centres=self.centres.take(centres), bounds=self.bounds[centres])

    def ascent(self, random: np.random.Generator, growth: float, every_node: bool = False) -> Dual:
        """Dual ascent for all centres at once. It tracks depth 0, or `every_node` for `first_sets`."""
        n = self.layers.n
        group = Group(*(np.bincount(ends, minlength=n) > 0 for ends in self.centres[:2]))
        tracked = np.arange(self.layers.nodes) if every_node else np.flatnonzero(group.first | group.second)
        most = 1.01 * self._allowed + 1
        return ascend(self.layers, group, tracked, random.permutation(n), most, growth, lambda: self.run.done)

    def bounds_from(self, dual: Dual) -> Floats:
        """Each centre's bound under one dual solution."""
        error = _CANCELLATION * dual.value.sum()
        return centre_bounds(dual, self.centres.first, self.centres.second) + self.centres.cost - error

    def reduced(self, dual: Dual, bounds: Floats) -> Part:
        """The part without the centres and arcs that a dual solution with these `bounds` rules out."""
        allowed = self._allowed
        live = np.flatnonzero(np.maximum(bounds, self.bounds) <= allowed)
        part = replace(self, bounds=np.maximum(bounds, self.bounds)).take(live)
        spent = np.full(self.layers.n, np.inf)
        for ends in part.centres[:2]:
            np.minimum.at(spent, ends, bounds[live])
        kept = prune(self.layers, dual.potential, dual.credit, spent, allowed, part._ceilings())
        return replace(part, layers=self.layers.keep(kept))

    def _ceilings(self) -> Floats:
        """For each node, the cost from which on an arc into it is useless."""
        problem, n = self.run.problem, self.layers.n
        ceilings = np.full((self.layers.depth + 1, n), np.inf)
        if self.dominance and 0 < len(self.bounds) <= n:
            ends = [problem.graph.edge_ids(each[:, None], np.arange(n)) for each in self.centres[:2]]
            ceilings[2:] = np.minimum(*(np.where(ids < 0, np.inf, problem.costs[ids]) for ids in ends)).max(
                axis=0
            )
        if len(self.bounds) == 1:
            ceilings[:, self.centres.vertices(n)] = -np.inf
        return ceilings.ravel()

    def first_sets(self, dual: Dual) -> Bools:
        """The sets that an ascent over every node gave value to."""
        sets = []
        for held in dual.holding:
            sets.append(held >= np.unique(held[held > 0])[:, None])
        return np.concatenate(sets)

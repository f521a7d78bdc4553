"""The branches of least reduced cost.

The vertices are put in order, the most profitable first. A branch's seed is its first vertex, so the search
from a seed needs only the later ones, and can hope for little from them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.problems.capacity.partitioning.branches import BranchGraph
from bcframe.problems.capacity.partitioning.completion import SEED, completion_bound
from bcframe.problems.capacity.partitioning.enumeration import (
    Listed,
    PricingProblem,
    PrimStack,
    enumerate_branches,
)
from bcframe.problems.capacity.partitioning.set_cuts import SetCuts
from bcframe.toolkit import Bools, Floats, Run, safe_bound

_STEPS_IN_A_SLICE = 100_000  # between two looks at the clock
_MOST_IN_A_SLICE = 4096  # branches


class Shortlist:
    """The `most` best sets that were offered. Every other one has a reduced cost of `threshold` or more."""

    def __init__(self, n: int, most: int, threshold: float) -> None:
        self.most, self.threshold = most, threshold
        self._blocks = [Listed(np.zeros((0, n), np.bool_), np.zeros(0))]

    def add(self, found: Listed) -> None:
        self._blocks.append(found)
        if sum(len(block.reduced) for block in self._blocks) > 1.3 * self.most:
            self.best()

    def best(self) -> Listed:
        inside = np.vstack([block.inside for block in self._blocks])
        reduced = np.concatenate([block.reduced for block in self._blocks])
        order = np.argsort(reduced, kind="stable")
        if len(order) > self.most:
            self.threshold = min(self.threshold, reduced[order[self.most]])
        self._blocks = [Listed(inside[order[: self.most]], reduced[order[: self.most]])]
        return self._blocks[0]


class Priced(NamedTuple):
    """A few of the best branches of each seed."""

    sets: Bools
    deficit: float
    """The sum over the seeds of the least reduced cost, where that is negative."""
    is_exact: bool
    """False if some search was cut short, so that the true deficit may be lower."""


class Charges(NamedTuple):
    """What a branch pays for its edges and earns for its vertices, apart from the cuts on sets."""

    cost: Floats
    """A symmetric matrix with no negative entry, which is infinite where there is no edge."""
    prize: Floats
    magnitude: float = 0.0
    """The size of any further terms that these were summed from."""


class Pricer:
    """Searches under one dual solution, which has a value for each vertex and for each cut.

    A capacity cut rewards a branch once for meeting its set. That is a prize on each vertex of the set, and a
    penalty on each but the first.
    """

    def __init__(
        self, run: Run, graph: BranchGraph, charges: Charges, cuts: SetCuts, cut_duals: Floats
    ) -> None:
        self._run, self._graph = run, graph
        self.steps = 0
        """Taken so far, by all searches."""
        cuts, cut_duals = cuts.chosen(cut_duals != 0), cut_duals[cut_duals != 0]
        reward = np.where(cuts.is_subset_row, 0, cut_duals)
        self._whole = PricingProblem(
            cost=charges.cost,
            prize=charges.prize + reward @ cuts.sets,
            demand=graph.demand,
            capacity=graph.capacity,
            in_cut=cuts.sets.T.astype(np.int64),
            penalty=np.abs(cut_duals),
            further_penalty=reward,
        )
        # For the bound, each edge within a capacity cut's set pays the penalty. A branch has fewer edges
        # there than vertices, so that is never too much. The subset rows are left out of the bound.
        self._penalised_cost = charges.cost + (cuts.sets.T * reward) @ cuts.sets
        magnitude = float(np.abs(self._whole.prize).sum() + self._whole.penalty @ cuts.sets.sum(axis=1))
        self.rounding = -safe_bound(0.0, len(graph.demand) * (magnitude + charges.magnitude))
        """More than the error of any reduced cost that matters, or of any bound on one."""
        others = np.flatnonzero(np.arange(len(graph.demand)) != graph.root)
        profit = self._whole.prize[others] - self._penalised_cost[others][:, others].min(axis=1)
        self._order = others[np.argsort(-profit / (graph.demand[others] + graph.capacity), kind="stable")]

    def price(self, threshold: float, per_seed: int, steps_per_seed: int) -> Priced:
        """For each seed, its best branches with a reduced cost below `threshold`, which is 0 or more."""
        blocks = []
        deficit = 0.0
        is_exact = True
        for rank in range(len(self._order)):
            shortlist = Shortlist(len(self._graph.demand), per_seed, threshold)
            is_exact &= self._search(rank, shortlist, steps_per_seed)
            sets, reduced = shortlist.best()
            blocks.append(sets)
            deficit += reduced.min(initial=0) - self.rounding
        return Priced(np.vstack(blocks), deficit, is_exact)

    def list_all(self, threshold: float, most: int, most_steps: int) -> Shortlist | None:
        """The best branches with a reduced cost up to `threshold`; or None if that takes too many steps."""
        shortlist, last_step = Shortlist(len(self._graph.demand), most, threshold), self.steps + most_steps
        # The last seeds are quick to search, and lower the threshold for the slow ones.
        for rank in reversed(range(len(self._order))):
            if not self._search(rank, shortlist, last_step - self.steps):
                return None
        return shortlist

    def _search(self, rank: int, shortlist: Shortlist, most_steps: int) -> bool:
        """Offer the branches of one seed to the shortlist. Returns whether the search came to its end."""
        whole = self._whole
        seed = self._order[rank]
        later = self._order[rank + 1 :]
        later = later[whole.demand[later] + whole.demand[seed] <= whole.capacity]
        vertices = np.append([self._graph.root, seed], later)
        square = np.ix_(vertices, vertices)
        subproblem = whole._replace(
            cost=whole.cost[square],
            prize=whole.prize[vertices],
            demand=whole.demand[vertices],
            in_cut=np.ascontiguousarray(whole.in_cut[vertices]),
        )
        self._run.check_time()
        threshold = shortlist.threshold + self.rounding
        completion = completion_bound(
            self._penalised_cost[square], subproblem.prize, subproblem.demand, whole.capacity, threshold
        )
        if completion is None:
            return True
        most_members = np.count_nonzero(np.sort(subproblem.demand[SEED:]).cumsum() <= whole.capacity)
        stack, level = PrimStack.start(subproblem, levels=int(most_members) + 2), 0
        space = min(4 * shortlist.most, _MOST_IN_A_SLICE)
        found = Listed(np.empty((space, len(vertices)), np.bool_), np.empty(space))
        while level >= 0 and most_steps > 0:
            self._run.check_time()
            threshold, steps = shortlist.threshold + self.rounding, min(most_steps, _STEPS_IN_A_SLICE)
            level, size, steps = enumerate_branches(
                subproblem, completion, stack, level, threshold, steps, found
            )
            most_steps -= steps
            self.steps += steps
            inside = np.zeros((size, len(whole.demand)), np.bool_)
            inside[:, vertices] = found.inside[:size]
            shortlist.add(Listed(inside, found.reduced[:size].copy()))
        return level < 0

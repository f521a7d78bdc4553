"""How a search and the annealing by true costs share a run.

The annealing goes in rounds, each longer than the last, and the search earns them. Without a time limit it
earns moves by its nodes, so that a run repeats exactly. Under one it earns seconds by its own.
"""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field

import numpy as np

from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from separators.arrays import Ints

_FIRST_SWEEPS = 10  # moves for each vertex in the first round
_GROWTH = 2
_MOST_SWEEPS = 20_000
_SHARE, _SHARE_IN_VAIN, _SHARE_WITH_NO_HOPE = 0.25, 0.08, 0.9  # of the run
_PATIENCE = 3  # rounds in a row without a better tree, after which annealing seems to be in vain
_MOVES_FOR_A_NODE, _MOVES_FOR_A_CALL = 3, 50  # about as much work
_LISTED_IN_A_SECOND, _EVER_LISTED = 20_000, 1e8  # more solutions than any search tries
_TRIAL = 0.05  # the share of a time limit after which the rise of the bound is judged
_MOST_COUNTED = 300  # vertices; the determinant takes cubic time


@dataclass(eq=False)
class Pace:
    """What all annealers of one run have done."""

    next_moves: int
    most_moves: int
    seconds: float = 0.0
    moves: int = 0
    calls: int = 0
    rounds_in_vain: int = 0
    is_exhausted: bool = False
    """Whether the last round met hardly a solution that was new."""
    breaks_ties: bool = False
    nearest: Ints | None = None
    """While the run has no tree, a solution that is nearly feasible."""
    first_bound: float | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)

    @classmethod
    def of(cls, run: Run) -> Pace:
        with run._lock:
            if run._pace is None:
                run._pace = cls(_FIRST_SWEEPS * run.problem.n, _MOST_SWEEPS * run.problem.n)
            return run._pace

    def count_round(self, seconds: float, has_gained: bool, is_exhausted: bool) -> None:
        self.seconds += seconds
        self.moves += self.next_moves
        self.next_moves = min(_GROWTH * self.next_moves, self.most_moves)
        self.rounds_in_vain = 0 if has_gained else self.rounds_in_vain + 1
        self.is_exhausted = is_exhausted and not has_gained

    def is_due(self, run: Run, has_point: bool) -> bool:
        """Whether the search, which asks between its steps, has earned another round."""
        self.calls += has_point
        share = self._share(run)
        if run.clock.limit < math.inf:
            return self.seconds <= share * run.clock.seconds
        work = _MOVES_FOR_A_NODE * run.nodes + _MOVES_FOR_A_CALL * self.calls
        return self.moves <= share * (self.moves + work)

    def seconds_to_spare(self, run: Run) -> float:
        """What is left of the annealing's share of the time limit."""
        return min(self._share(run) * run.clock.limit - self.seconds, run.clock.remaining)

    def _share(self, run: Run) -> float:
        if not self.is_exhausted and self._has_no_hope(run):
            return _SHARE_WITH_NO_HOPE
        return _SHARE if self.rounds_in_vain < _PATIENCE else _SHARE_IN_VAIN

    def _has_no_hope(self, run: Run) -> bool:
        """Whether the search is blind to the objective, and will not get through all that it must try."""
        problem, clock = run.problem, run.clock
        if problem.objective is None or is_priced_by_models(problem):
            return False
        if count_solutions(problem) <= min(_LISTED_IN_A_SECOND * clock.limit, _EVER_LISTED):
            return False
        if not problem.working.has_floor or not problem.objective.counts_edges:
            return True
        # The edges' costs give a bound. It rises ever more slowly, so a straight line flatters it.
        if self.first_bound is None:
            self.first_bound = run.lower
        spent = clock.seconds / clock.limit if clock.limit else 1.0
        return spent > _TRIAL and run.lower - self.first_bound <= spent * (run.upper - self.first_bound)


def is_priced_by_models(problem: Problem) -> bool:
    """Whether a search's bounds know what the problem's objective adds."""
    objective = problem.objective
    if objective is None or not problem.working.has_floor or problem._ignores_added_costs:
        return False
    return any(problem.hook(objective, name) for name in ("impose", "formulate"))


def count_solutions(problem: Problem) -> float:
    """At most how many solutions of its shape a problem has, whatever its constraints say."""

    def count() -> float:
        graph, shape = problem.graph, problem.shape
        if not shape.traits and not shape.is_route:
            return count_trees(graph)
        parents = np.bincount(graph.heads, minlength=graph.n) if graph.directed else graph.degrees
        digits = float(np.log(np.maximum(parents + ~shape.required, 1)).sum())
        return math.exp(min(digits, math.lgamma(graph.n) if shape.is_route else math.inf, 700))

    return problem.remembered("number of solutions", count)


def count_trees(graph: Graph) -> float:
    """The number of spanning trees, by Kirchhoff's theorem. It may be infinite for a large graph."""
    if graph.n > _MOST_COUNTED or graph.m > 4 * _MOST_COUNTED:
        return np.inf
    laplacian = np.diag(graph.degrees.astype(np.float64))
    laplacian[graph.tails, graph.heads] = laplacian[graph.heads, graph.tails] = -1
    return float(np.exp(min(np.linalg.slogdet(laplacian[1:, 1:])[1], 700)))

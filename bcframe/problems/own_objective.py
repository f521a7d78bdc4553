"""What `auto` and `heuristic` do for a user's objective, which the built-in heuristics cannot see."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bcframe.core.clock import Stopped
from bcframe.core.run import Run
from bcframe.engines.pacing import Pace, count_solutions, is_priced_by_models
from bcframe.engines.planner import Planner
from bcframe.engines.true_cost import TrueCostSearch
from bcframe.problems.guide_run import GuideRun
from bcframe.problems.steiner.constraints import Terminals

_STEP = "annealing by the true cost"
_FEW_SOLUTIONS = 50_000
_SHARE = 0.15  # of the time that is left, for each step that goes before the main one
_MOVES_FOR_AN_EDGE, _MOST_MOVES_BEFORE = 2, 20_000  # before a search, whose first bound may take long
_SWEEPS, _MOST_MOVES = 1000, 100_000  # of the method `heuristic`, if it has no time limit
_ROUNDS_IN_VAIN = 10

Search = Callable[[Run], object]


def anneal_before_search(run: Run, ordinary: Search) -> None:
    """Find a first good tree. The search then calls the annealing between its steps."""
    problem = run.problem
    if run.done or count_solutions(problem) <= _FEW_SOLUTIONS:
        return
    assert problem.objective is not None
    if not (is_priced_by_models(problem) and problem.objective.counts_edges):  # or its own heuristics do that
        _search_without_objective(run, ordinary)
    moves = min(_MOVES_FOR_AN_EDGE * problem.graph.m, _MOST_MOVES_BEFORE)
    _anneal(run, moves, _SHARE * run.clock.remaining)


def search_by_true_cost(run: Run, ordinary: Search) -> None:
    """The method `heuristic`. The `ordinary` one gives a start and, if the objective has terms, a bound."""
    Planner(run, "heuristic").step(_STEP).adopt(hands_over=True)
    _search_without_objective(run, ordinary)
    limit = run.clock.limit
    if run.problem.working.has_floor and not run.done:
        run.clock.limit = run.clock.seconds + _SHARE * run.clock.remaining
        try:
            with suppress(Stopped):
                ordinary(run)
        finally:
            run.clock.limit = limit
    moves = min(_SWEEPS * run.problem.n, _MOST_MOVES) if limit == math.inf else math.inf
    _anneal(run, moves, run.clock.remaining)


def _anneal(run: Run, moves: float, seconds: float) -> None:
    """Ever longer rounds, until so many moves or seconds are spent, or nothing new is found."""
    search, pace, deadline = TrueCostSearch(run), Pace.of(run), run.clock.seconds + seconds
    run.enter(_STEP)
    while pace.moves < moves and not pace.is_exhausted and pace.rounds_in_vain < _ROUNDS_IN_VAIN:
        if run.done or run.clock.seconds >= deadline:
            return
        search._next_round(deadline - run.clock.seconds)


def _search_without_objective(run: Run, ordinary: Search) -> None:
    """The edges' own costs are mostly a good guide, and the other constraints have heuristics for those."""
    problem = run.problem
    if not run.settings.primal_heuristics:
        return
    parts = [part for part in problem.constraints if part is not problem.objective]
    if not problem.shape.spans and problem.shape.required.any():  # the objective may have named some
        required = np.flatnonzero(problem.shape.required).tolist()
        parts.append(Terminals([problem.graph.labels[vertex] for vertex in required]))
    guide = GuideRun(run, problem._under(parts))
    guide.search(ordinary)
    Pace.of(run).nearest = guide.tree

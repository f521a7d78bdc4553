"""The method for budgets: the best multipliers, annealing among the edges that nearly tie, and branching."""

from dataclasses import replace
from functools import partial

import numpy as np

from bcframe import Method
from bcframe.lagrangian import Options, RelaxAndCut, branch_and_bound, secant
from bcframe.problems.budget.settings import SETTINGS
from bcframe.toolkit import ExchangeSearch, Planner, Run, try_spanning_tree


def _relax(run: Run, bound_only: bool = False) -> RelaxAndCut:
    """One budget has one multiplier, which a line search finds exactly."""
    run.enter("relax-and-cut")
    options = Options(constraints_help=False, bound_only=bound_only, progress=1e-6, patience=6)
    if len(run.problem.constraints) == 1:
        options = replace(options, update=secant, patience=1)
    return RelaxAndCut(run, options).solve()


def _anneal(engine: RelaxAndCut, search: ExchangeSearch, slices: int) -> None:
    """At the best multipliers many trees nearly tie, and the best feasible one of those is nearly optimal.

    Moves are judged by almost the Lagrangian costs, so that the weight is free to wander about its limit.
    """
    problem, edges = engine.run.problem, engine.edges
    n, m = problem.n, problem.graph.m
    guide = np.full(m, np.inf)
    guide[edges] = engine.priced
    bias = np.zeros(m)
    bias[edges] = engine.priced - problem.costs[edges]
    tie_breaks = 1e-6 * engine.run.random.random(len(edges))
    nearly_tied = np.argsort(engine.reduced + tie_breaks)[: 4 * n]
    typical = max(float(engine.reduced[nearly_tied[: n + n // 4]].max()), 1e-6)
    heat = 0.5 * typical / search.typical
    sweeps = 20 + slices * SETTINGS.moves_a_slice // (len(SETTINGS.shares) * n)
    for share in SETTINGS.shares:
        search.anneal(guide, sweeps, heat, edges=edges[nearly_tied], bias=share * bias)


def _search(run: Run, slices: int = SETTINGS.heuristic_slices) -> tuple[RelaxAndCut, ExchangeSearch]:
    engine, search = _relax(run), ExchangeSearch(run)
    if not run.done:
        run.enter("annealing")
        _anneal(engine, search, slices)
        engine.eliminate()
    return engine, search


def _solve(run: Run) -> None:
    Planner(run, METHOD.name).step("relax-and-cut", "annealing", "Lagrangian branch-and-bound").adopt()
    try_spanning_tree(run)
    if not run.done:
        engine, search = _search(run, SETTINGS.first_slices)
        branch_and_bound(engine, partial(_anneal, engine, search))


METHOD = Method(
    name="budget",
    summary="Relax-and-cut on the budgets, annealing, then Lagrangian branch-and-bound",
    solve=_solve,
    bound=partial(_relax, bound_only=True),
    search=_search,
    needs=["budget"],
    takes=["max-degree", "root-degree", "lazy"],
    views=["edge"],
)

"""The method for trees that choose their vertices: tests and ascents in turn, and then a search."""

from dataclasses import replace
from functools import partial

from bcframe.core.graph import MAX_COST
from bcframe.core.plan import Plan, Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import SUBTREE
from bcframe.engines.layered.method import plan_states, solve_states, states_method
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.problems.steiner.reductions import SteinerGraph
from bcframe.problems.steiner.rounds import solve_in_rounds
from bcframe.problems.steiner.settings import SETTINGS
from bcframe.problems.steiner.subsets import SubsetSearch
from separators.arrays import Bools


def _plan(run: Run) -> Plan:
    problem, planner = run.problem, Planner(run, "steiner")
    is_alone = not problem.besides() and not problem.shape.limits_count and problem.shape.traits == {SUBTREE}
    if planner.uses(Reduction.REDUCTION_TESTS, is_alone):
        planner.step("reductions")
        # The cost of a path must be one that a graph can have.
        if planner.uses(Reduction.CONTRACTION, problem.working.ceiling < MAX_COST):
            planner.uses(Reduction.SUBSET_SEARCH, SubsetSearch.suits(problem))
    return plan_states(planner, problem).adopt()


def _solve(run: Run, settings: LayeredSettings) -> None:
    plan = _plan(run)
    if not plan.allows(Reduction.REDUCTION_TESTS):
        solve_states(run, plan, settings)
        return
    run.enter("reductions")
    if not plan.allows(Reduction.CONTRACTION):
        solve_states(run, plan, settings, _useful_edges(run.problem))
        return
    solve_in_rounds(run, plan, settings)


def _useful_edges(problem: Problem) -> Bools:
    graph = SteinerGraph(problem.graph.tails, problem.graph.heads, problem.costs, problem.absence_costs)
    return graph.useful_edges(SETTINGS.walk_effort) & ~graph.leaf_edges()[0]


def steiner_method(settings: LayeredSettings) -> Method:
    return replace(
        states_method(settings),
        name="steiner",
        summary="Reduction tests, dual ascent, local search and directed cuts, for trees that need not span",
        solve=partial(_solve, settings=settings),
        needs=("terminals", "prizes", "vertex-costs", "vertex-count"),
    )


STEINER = steiner_method(LayeredSettings())

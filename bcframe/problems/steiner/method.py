"""The method for Steiner trees and prizes: the classic reductions, and then the layered solver."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from bcframe.core.costs import rounded_down
from bcframe.core.graph import MAX_COST
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.layered.method import solve_states, states_method
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.method import Method
from bcframe.engines.sub_runs import SubRun
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.reductions import SteinerGraph
from separators.arrays import Ints


class _ContractedRun(SubRun):
    """The run on what a contraction has left, whose costs are the parent's working costs."""

    def __init__(self, parent: Run, contraction: Contraction) -> None:
        super().__init__(parent, contraction.problem())
        self._contraction, self.parents_cost_of_one = contraction, parent.problem.working.unit

    def for_parent(self, tree: Ints) -> Ints:
        return self._contraction.expanded(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return rounded_down(cost + Fraction(self._contraction.fixed_cost))


def _solve(run: Run, settings: LayeredSettings) -> None:
    problem, graph = run.problem, run.problem.graph
    if not problem.has_only("terminals", "prizes") or graph.directed or run.is_steered:
        solve_states(run, settings)
        return
    run.enter("reductions")
    if not _can_contract(problem):
        whole = SteinerGraph(graph.tails, graph.heads, problem.costs, problem.shape.required)
        solve_states(run, settings, whole.useful_edges(problem.absence_costs > 0))
        return
    contraction = Contraction(run)
    if contraction.is_solved:
        run.offer(contraction.fixed)
        run.conclude()
    else:
        _ContractedRun(run, contraction).carry_out(partial(solve_states, settings=settings))


def _can_contract(problem: Problem) -> bool:
    """Only terminals may count, and the cost of a path must be a cost that a graph can have."""
    has_prizes = problem.absence_costs[problem.optional].any()
    is_plain = problem.shape.required.any() and not has_prizes and problem.working.shift >= 0
    return bool(is_plain and problem.working.ceiling < MAX_COST)


def steiner_method(settings: LayeredSettings) -> Method:
    return replace(
        states_method(settings),
        name="steiner",
        summary="Reduction tests, dual ascent, local search and directed cuts, for trees that need not span",
        solve=partial(_solve, settings=settings),
        needs=("terminals", "prizes", "vertex-count"),
    )


STEINER = steiner_method(LayeredSettings())

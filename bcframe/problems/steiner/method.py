"""The method for Steiner trees and prizes: the classic reductions, and then the layered solver."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from bcframe.core.costs import rounded_down
from bcframe.core.graph import MAX_COST
from bcframe.core.plan import Plan, Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import SUBTREE
from bcframe.engines.layered.method import plan_states, solve_states, states_method
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.sub_runs import SubRun
from bcframe.engines.windows import Window
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.expansion import Expansion
from bcframe.problems.steiner.reductions import SteinerGraph
from separators.arrays import Ints


class _ContractedRun(SubRun):
    """The run on what a contraction has left, whose costs are the parent's working costs."""

    def __init__(self, parent: Run, contraction: Contraction) -> None:
        small = contraction.problem()
        expansion = Expansion(parent.problem, contraction, small)
        super().__init__(parent, small, Window(Reduction.CONTRACTION, expansion.project))
        self._contraction, self.parents_cost_of_one = contraction, parent.problem.working.unit

    def for_parent(self, tree: Ints) -> Ints:
        return self._contraction.expanded(tree)

    def from_parent(self, tree: Ints) -> Ints:
        return self._contraction.contracted(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return rounded_down(cost + Fraction(self._contraction.fixed_cost))


def _plan(run: Run) -> Plan:
    problem, planner = run.problem, Planner(run, "steiner")
    is_alone = not problem.besides() and not problem.shape.limits_count and problem.shape.traits == {SUBTREE}
    if planner.uses(Reduction.REDUCTION_TESTS, is_alone):
        planner.step("reductions").uses(Reduction.CONTRACTION, _can_contract(problem))
    return plan_states(planner, problem).adopt()


def _solve(run: Run, settings: LayeredSettings) -> None:
    problem = run.problem
    graph = run.problem.graph
    plan = _plan(run)
    if not plan.allows(Reduction.REDUCTION_TESTS):
        solve_states(run, plan, settings)
        return
    run.enter("reductions")
    if not plan.allows(Reduction.CONTRACTION):
        whole = SteinerGraph(graph.tails, graph.heads, problem.costs, problem.shape.required)
        solve_states(run, plan, settings, whole.useful_edges(problem.absence_costs > 0))
        return
    contraction = Contraction(run)
    if contraction.is_solved:
        run.offer(contraction.fixed)
        run.conclude()
    else:
        _ContractedRun(run, contraction).carry_out(partial(solve_states, plan=plan, settings=settings))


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
        needs=("terminals", "prizes", "vertex-costs", "vertex-count"),
    )


STEINER = steiner_method(LayeredSettings())

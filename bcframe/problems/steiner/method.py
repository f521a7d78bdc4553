"""The method for trees that choose their vertices: tests and ascents in turn, and then a search."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from bcframe.core.costs import rounded_down
from bcframe.core.graph import MAX_COST
from bcframe.core.plan import Plan, Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import SUBTREE
from bcframe.core.verification import vertices_of
from bcframe.engines.layered.method import plan_states, solve_states, states_method, whole_case
from bcframe.engines.layered.search import search, shrink
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.sub_runs import SubRun
from bcframe.engines.windows import Window
from bcframe.problems.steiner.ascents import edges_of, survive_other_roots
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.expansion import Expansion
from bcframe.problems.steiner.reductions import SteinerGraph
from bcframe.problems.steiner.settings import SETTINGS
from bcframe.problems.steiner.subsets import SubsetSearch
from separators.arrays import Bools, Ints


class _ContractedRun(SubRun):
    """The run on what a contraction has left, whose costs are the parent's working costs.

    The parent's tree may be gone from it, but its cutoff still holds.
    """

    def __init__(self, parent: Run, contraction: Contraction) -> None:
        small = contraction.problem()
        expansion = Expansion(parent.problem, contraction, small)
        super().__init__(parent, small, Window(Reduction.CONTRACTION, expansion.project))
        self._contraction, self.parents_cost_of_one = contraction, parent.problem.working.unit
        self._fixed_cost = Fraction(contraction.fixed_cost)
        most = small.working.restate(Fraction(parent.cutoff) - self._fixed_cost)
        self.cutoff = min(self.cutoff, small.working.cutoff_above(most))

    def for_parent(self, tree: Ints) -> Ints:
        return self._contraction.expanded(tree, vertices_of(self.problem, tree))

    def from_parent(self, tree: Ints) -> Ints:
        return self._contraction.contracted(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return rounded_down(cost + self._fixed_cost)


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
    contraction = Contraction(run)

    def search_or_narrow(small: Run) -> None:
        if (kept := _search_unless_narrowed(small, plan, settings)) is not None:
            narrowed.append(kept)

    while True:
        narrowed: list[Bools] = []
        _ContractedRun(run, contraction).carry_out(search_or_narrow)
        if run.done or not narrowed:
            return
        run.enter("reductions")
        contraction.narrow(narrowed[0])


def _useful_edges(problem: Problem) -> Bools:
    graph = SteinerGraph(problem.graph.tails, problem.graph.heads, problem.costs, problem.absence_costs)
    return graph.useful_edges(SETTINGS.walk_effort) & ~graph.leaf_edges()[0]


def _search_unless_narrowed(run: Run, plan: Plan, settings: LayeredSettings) -> Bools | None:
    """Solve a contracted graph. If ascents rule out many of its edges, mark the others instead."""
    problem = run.problem
    if run.tree is None:
        run.offer(np.zeros(0, np.int64))
    if not problem.graph.m:
        run.conclude()
    if run.done:
        return None
    case = whole_case(run, plan, settings)
    subsets = SubsetSearch.of(run) if plan.allows(Reduction.SUBSET_SEARCH) else None
    if subsets is not None:
        subsets.advance(SETTINGS.first_work + SETTINGS.first_work_an_edge * problem.graph.m)
    if run.done:
        return None
    graphs = shrink(run, [case])
    if graphs and not run.done:
        kept = edges_of(graphs[case]) & survive_other_roots(case, settings)
        if np.count_nonzero(kept) < (1 - SETTINGS.least_elimination) * len(kept):
            return kept

    def ends_by_subsets(_: object) -> bool:
        if subsets is not None:
            subsets.advance(SETTINGS.work_an_edge * problem.graph.m)
        return run.done

    search(run, graphs, ends_before=ends_by_subsets)
    return None


def steiner_method(settings: LayeredSettings) -> Method:
    return replace(
        states_method(settings),
        name="steiner",
        summary="Reduction tests, dual ascent, local search and directed cuts, for trees that need not span",
        solve=partial(_solve, settings=settings),
        needs=("terminals", "prizes", "vertex-costs", "vertex-count"),
    )


STEINER = steiner_method(LayeredSettings())

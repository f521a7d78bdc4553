"""Solves a forest as one tree, inside the user's run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bcframe.core.constraints import hook
from bcframe.core.errors import InputError
from bcframe.core.objective import Objective
from bcframe.core.plan import Reduction
from bcframe.core.problem import Problem
from bcframe.core.result import Relaxed
from bcframe.core.run import Run
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.relaxed import ByEdge
from bcframe.engines.sub_runs import SubRun
from bcframe.engines.windows import Sight, Window
from bcframe.problems.forests.hub import with_hub
from bcframe.problems.forests.merged import can_merge, merged
from bcframe.problems.forests.one_tree import TreeForm
from bcframe.problems.obstacles import obstacle
from separators.arrays import Floats, Ints
from separators.point import Point


class ForestRun(SubRun):
    def __init__(self, parent: Run, form: TreeForm) -> None:
        super().__init__(parent, form.problem, Window(Reduction.MERGED_ROOTS, form.project))
        self.settings = replace(self.settings, engine=parent.settings.engine)
        self._form = form
        if parent.tree is not None:
            self.offer(form.as_tree(parent.tree))

    def for_parent(self, tree: Ints) -> Ints:
        return self._form.as_forest(tree)

    def from_parent(self, tree: Ints) -> Ints:
        return self._form.as_tree(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return super().as_working_cost_of_parent(cost + self._form.lacking_cost)


def _form_of(forest: Problem, is_merged: bool) -> TreeForm:
    return forest.remembered(
        ("one tree", is_merged), lambda: merged(forest) if is_merged else with_hub(forest)
    )


def forest_objection(method: Method, forest: Problem, engine: str | None) -> str | None:
    """`method.objection` for the tree that stands for the forest, in words that fit the forest."""
    if method.gated:
        return "is a formulation of one tree, and does not combine with Roots"
    if method.name in ("auto", "heuristic") or obstacle(forest):
        return None
    form = _form_of(forest, engine is None and can_merge(forest))
    return None if method.objection(form.problem) is None else "cannot take these constraints with Roots"


def forest_notes(forest: Problem) -> Iterator[str]:
    for part in forest.constraints:
        if not part._built_in and (hook(part, "impose") or hook(part, "formulate")):
            truth = "cost" if isinstance(part, Objective) else "faults"
            name = type(part).__name__
            yield f"{name} was judged by its {truth} alone, which is slow: its model is for a single tree"


def solve_as_one_tree(run: Run, method: Method, work: Callable[[Run], object]) -> None:
    """`work` is handed the run on the tree."""
    planner = Planner(run, method.name)
    is_merged = planner.uses(Reduction.MERGED_ROOTS, can_merge(run.problem))
    planner.step("one vertex for all roots" if is_merged else "a hub above the roots").adopt(hands_over=True)
    form = _form_of(run.problem, is_merged)
    if method.objection(form.problem) is not None:
        raise InputError(f"the method {method.name} cannot take these Roots without {Reduction.MERGED_ROOTS}")
    inner = ForestRun(run, form)
    try:
        inner.carry_out(work)
    finally:
        run.reason = None  # it would count the hops and degrees of another graph
        own = form.problem.working
        if own.has_floor:
            values = (value for value in inner.convergence if math.isfinite(value))
            run.convergence = [
                inner.as_working_cost_of_parent(own.restore_exactly(value)) for value in values
            ]
        run.converged = inner.converged
        run.relaxed = None if inner.relaxed is None else _ForestRelaxed(inner.relaxed, form)


@dataclass(frozen=True, eq=False)
class _ForestRelaxed:
    """The end of the tree's relaxation, on the user's graph. The rows keep their names and their order."""

    relaxed: Relaxed
    form: TreeForm

    @cached_property
    def point(self) -> Point:
        point = self.relaxed.point
        return Sight((Window(Reduction.MERGED_ROOTS, self.form.project),), point._space).point(point)

    @property
    def duals(self) -> Mapping[str, Floats]:
        return self.relaxed.duals

    @cached_property
    def reduced_costs(self) -> ByEdge:
        graph, edge = self.form.forest.graph, self.form.edge
        costs = np.full(graph.m, np.inf)
        costs[edge[edge >= 0]] = np.asarray(self.relaxed.reduced_costs)[edge >= 0]
        return ByEdge(graph, costs)

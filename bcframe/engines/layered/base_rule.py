"""Which constraint gives a problem its graph of states, and how the others join that."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint, ShapePart, hook
from bcframe.core.problem import Problem
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for
from bcframe.core.tree import Tree
from bcframe.engines.layered.rule import PathArcs, PathRule
from bcframe.engines.layered.state_model import StateModel, models_on
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.modelling.combining import complete, formulated, own_model
from bcframe.modelling.model import Model
from separators.arrays import Ints

STATES_NAME = "states"


@dataclass(frozen=True, eq=False)
class BaseRule:
    """The rule whose graph the other constraints join, and the constraint that it comes from, if any."""

    rule: PathRule
    owner: Constraint | None = None
    has_own_rows: bool = False
    merged: tuple[Constraint, ...] = ()
    """The limits on hops that its states count too."""

    @classmethod
    def of(cls, problem: Problem) -> BaseRule:
        for constraint in (*problem.outside_limits, *problem.in_limits):
            if model := state_model_of(constraint, problem):
                return cls(model.rule, constraint, model.is_extended)
        return cls(PathRule(problem, problem.model_root))

    @property
    def others(self) -> list[Constraint]:
        """The constraints that its graph does not express."""
        problem = self.rule.problem
        expressed = [self.owner, *self.merged]
        if problem.path is None:
            expressed += [each for each in problem.in_limits if isinstance(each, ShapePart)]
        return [each for each in problem.constraints if not any(each is other for other in expressed)]

    def with_hops(self) -> BaseRule | None:
        """The rule whose states count the hops too, if a limit on them has the same root.

        One graph for both is much stronger than two that are tied.
        """
        rule, problem = self.rule, self.rule.problem
        most = problem.limits.max_hops.get(rule.root or 0)
        if most is None or self.has_own_rows or self.owner is None or self.owner._bounds_hops:
            return None

        def extend_with_hops(state: Ints, arcs: PathArcs) -> Ints:
            own, hops = np.divmod(state, most + 1)
            later = rule.step(own, rule.arc_ids(arcs.tail, arcs.head))
            return np.where((later >= 0) & (hops < most), later * (most + 1) + hops + 1, -1)

        limits: list[Any] = [each for each in problem.constraints if each._bounds_hops]
        merged = tuple(each for each in limits if problem.graph.index(each.root) == rule.root)
        return replace(self, rule=PathRule(problem, rule.root, extend_with_hops), merged=merged)

    @property
    def is_all_of_its_owner(self) -> bool:
        """A constraint's `faults` may refuse more than its rule does, unless it is the rule's own."""
        return self.owner is None or isinstance(self.owner, RuleAlone)

    def model(self, graph: LayeredGraph | None = None, is_exact: bool = True) -> Model:
        """The complete model, on what is left of the rule's graph or else on all of it."""
        if self.owner is not None and self.has_own_rows:
            with models_on(graph, is_exact):
                model = own_model(self.owner, self.rule.problem)
        else:
            model = StateModel(self.rule, graph, is_exact)
            if self.owner is not None:
                model.imposed += [self.owner, *self.merged]
        return complete(model, tying=True)


def state_model_of(constraint: Constraint, problem: Problem) -> StateModel | None:
    """A constraint's own model, if that is a `layered_model`.

    A built-in constraint that names another method has another model, which need not be built to learn that.
    """
    if constraint._built_in and hook(constraint, "method"):
        method = constraint.method(problem)
        if method is None or method.name != STATES_NAME:
            return None
    model = formulated(constraint, problem)
    return model if isinstance(model, StateModel) else None


@dataclass(frozen=True, eq=False)
class RuleAlone(Constraint):
    """What a rule says, and that a tree has the required vertices. Unlike its owner, it is nothing more."""

    rule: PathRule

    def faults(self, tree: Tree) -> Iterator[str]:
        if fault := self.rule.fault(tree.edge_ids):
            yield fault

    def required_vertices(self) -> list[Hashable]:
        problem = self.rule.problem
        return [problem.graph.labels[vertex] for vertex in np.flatnonzero(problem.shape.required).tolist()]

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for(DIRECTED, SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        return StateModel(replace(self.rule, problem=problem))

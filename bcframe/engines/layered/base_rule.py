"""Which constraint gives a problem its graph of states, and how the others join that."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint, hook
from bcframe.core.problem import Problem
from bcframe.engines.layered.deferred_model import DeferredModel, narrowed
from bcframe.engines.layered.path_constraint import PathConstraint, RuleConstraint
from bcframe.engines.layered.rule import PathArcs, PathRule
from bcframe.engines.layered.state_model import StateModel, why_no_model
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
    is_all_of_its_owner: bool = True
    """False if the owner's `faults` may refuse more than the rule does."""
    has_own_rows: bool = False
    """Whether the owner's `formulate` adds to the rule's model."""
    merged: tuple[Constraint, ...] = ()
    """The limits on hops that its states count too."""

    @classmethod
    def of(cls, problem: Problem) -> BaseRule:
        for constraint in (*problem.outside_limits, *problem.in_limits):
            if base := rule_of(constraint, problem):
                return base
        return cls(PathRule(problem, problem.model_root))

    @property
    def others(self) -> tuple[Constraint, ...]:
        """The constraints that its graph does not express."""
        return self.rule.problem.besides(self.owner, *self.merged)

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

    def alone(self) -> Problem:
        """The relaxation in which the rule takes the place of its owner."""
        problem = self.rule.problem
        parts = [_RuleAlone(self.rule) if each is self.owner else each for each in problem.constraints]
        return problem.remembered("rule alone", lambda: problem._under(parts))

    def model(self, graph: LayeredGraph | None = None, is_exact: bool = True) -> Model:
        """The complete model, on what is left of the rule's graph or else on all of it."""
        if self.owner is not None and self.has_own_rows:
            model = own_model(self.owner, narrowed(self.rule.problem, graph, is_exact))
        else:
            model = StateModel(self.rule, graph, is_exact)
            if self.owner is not None:
                model.imposed += [self.owner, *self.merged]
        return complete(model, tying=True)


def rule_of(constraint: Constraint, problem: Problem) -> BaseRule | None:
    """The rule that a constraint states, or that is in its `layered_model`, if that suits the problem."""
    if constraint._built_in and hook(constraint, "method"):
        method = constraint.method(problem)
        if method is None or method.name != STATES_NAME:
            return None
    formulate = hook(constraint, "formulate")
    if isinstance(constraint, RuleConstraint) and formulate and formulate.__module__.startswith("bcframe."):
        if problem.limits.tour or why_no_model(rule := constraint._rule(problem)):
            return None
        return BaseRule(rule, constraint, constraint._is_its_rule)

    def from_its_model() -> BaseRule | None:
        model = formulated(constraint, problem)
        if not isinstance(model, DeferredModel):
            return None
        return BaseRule(model.rule, constraint, is_all_of_its_owner=False, has_own_rows=model.is_built)

    return problem.remembered(("layered model", id(constraint)), from_its_model)


class _RuleAlone(PathConstraint):
    """What a rule says, and that a tree has the required vertices. Unlike its owner, it is nothing more."""

    def __init__(self, rule: PathRule) -> None:
        self._given = rule

    def required_vertices(self) -> list[Hashable]:
        problem = self._given.problem
        return [problem.graph.labels[vertex] for vertex in np.flatnonzero(problem.shape.required).tolist()]

    def _new_rule(self, problem: Problem) -> PathRule:
        return replace(self._given, problem=problem)

"""`layered_model`: a rule as the model that `formulate` returns, so that its author can add rows to it."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from bcframe.core.problem import Problem
from bcframe.engines.layered.rule import Extend, PathRule
from bcframe.engines.layered.state_model import StateModel, why_no_model
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.modelling.checks import numbers_below, refuse
from bcframe.modelling.model import Model, NoModelError


def layered_model(problem: Problem, extend: Extend, root: int, *, monotone: bool = False) -> Model:
    """The model of the trees in which `extend` allows every path from the vertex with the number `root`.

    `extend(state, arcs)` and `monotone` are as in `PathConstraint`, which is the shorter way if no rows are
    to be added.
    """
    if not isinstance(problem, Problem) or not callable(extend):
        raise refuse("layered_model takes the problem that formulate is given, and a function extend")
    if np.ndim(root) or isinstance(root, bool):
        raise refuse(f"the root is one vertex's number, not {root!r}")
    root = int(numbers_below([root], problem.n, "the root", "problem.graph.index(label) gives it")[0])
    return model_of(PathRule(problem, root, extend, bool(monotone)))


def model_of(rule: PathRule) -> Model:
    if reason := why_no_model(rule):
        raise NoModelError(reason)
    return DeferredModel(rule)


def narrowed(problem: Problem, graph: LayeredGraph | None, is_exact: bool) -> Problem:
    """The problem for a `formulate` that is to add its rows to what is left of its graph of states."""
    same = copy.copy(problem)
    object.__setattr__(same, "_states_left", (graph, is_exact))
    return same


class DeferredModel(StateModel):
    """A `StateModel` whose columns are built when they are first asked for.

    All states may be millions of columns. If `formulate` has not asked for any, it has added nothing, and
    the solver needs only `rule`.
    """

    def __init__(self, rule: PathRule) -> None:
        self.problem = rule.problem
        self.root = rule.root
        self.rule = rule
        self.imposed = []

    if not TYPE_CHECKING:  # so that type checkers still report a misspelt name

        def __getattr__(self, name: str) -> Any:
            if name.startswith("__") or self.is_built:
                raise AttributeError(f"a model has no attribute {name!r}")
            imposed = self.imposed
            super().__init__(self.rule, *getattr(self.problem, "_states_left", ()))
            self.imposed = imposed
            return getattr(self, name)

    @property
    def is_built(self) -> bool:
        return "columns" in vars(self)

    def for_any_shape(self) -> Model:
        return DeferredModel(self.rule) if self.is_built else self

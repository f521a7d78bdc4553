"""Constraints that are stated as a rule on the paths from a root. This file loads no solver."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree
    from bcframe.engines.layered.rule import PathArcs, PathRule
    from bcframe.modelling.model import Model
    from separators.arrays import Ints


class RuleConstraint(Constraint):
    """A constraint that hands the layered solver its rule, so that no `formulate` is asked for it."""

    _hangs_from_root = True

    if TYPE_CHECKING:  # a subclass may make it a field, so the class itself must not have it

        @property
        def root(self) -> Hashable:
            """The label of the vertex at which the paths start."""

    @holds_for(DIRECTED, SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        from bcframe.engines.layered.deferred_model import model_of

        return model_of(self._new_rule(problem))

    @property
    def _is_its_rule(self) -> bool:
        """Whether `faults` refuses no tree that the rule allows, unless by what the rule `rounds_down`."""
        return True

    def _rule(self, problem: Problem) -> PathRule:
        return problem.remembered(("rule", id(self)), lambda: self._new_rule(problem))

    def _new_rule(self, problem: Problem) -> PathRule:
        raise NotImplementedError


class PathConstraint(RuleConstraint):
    """Each path from `root` must be one that `extend` allows. A subclass gives those two.

    The rule is then the whole constraint, so the solver may use every reduction. A subclass that defines
    `faults` too may refuse more than its rule does, and is solved with more care.
    """

    _built_in = False
    _only_for_one_tree = True

    monotone: bool = False
    """Whether a lower state is never worse: from it no arc is forbidden, or leads to a higher state, that
    does not from a higher one. Too many states can then be rounded down to few."""

    def extend(self, graph: Graph, state: Ints, arcs: PathArcs) -> Ints:
        """The state at the head of each arc, or -1 to forbid the arc.

        A state is a whole number that sums up a path, and is 0 at the root. `state` has those at the tails,
        and the arrays `arcs.tail`, `arcs.head` and `arcs.edge` are as long.
        """
        raise InputError(f"the constraint {type(self).__name__} must define extend(self, graph, state, arcs)")

    def faults(self, tree: Tree) -> Iterable[str]:
        if fault := self._rule(tree._problem).fault(tree.edge_ids):
            yield fault

    def vertices(self) -> Iterable[Hashable]:
        return self.required_vertices()

    def allows_pruning(self, problem: Problem) -> bool:
        return self._is_its_rule

    @holds_for(DIRECTED, SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        """The model of the rule. A subclass may add rows to it."""
        return super().formulate(problem)

    @property
    def _is_its_rule(self) -> bool:
        return type(self).faults is PathConstraint.faults

    def _new_rule(self, problem: Problem) -> PathRule:
        from bcframe.engines.layered.rule import PathRule

        graph, name = problem.graph, type(self).__name__
        if getattr(self, "root", None) is None:
            raise InputError(f"the constraint {name} must have a root, which is the label of a vertex")
        root = graph.index(self.root)
        if problem.limits.tour:
            raise InputError(f"{name} limits the paths of a tree, and Tour asks for a cycle")
        start = problem.shape.root if problem.path is None else problem.path[0]
        if graph.directed and start != root:
            raise InputError(f"{name} must have the root that the arcs of a solution lead away from")

        def extend(state: Ints, arcs: PathArcs) -> Ints:
            return self.extend(graph, state, arcs)

        extend.__name__ = f"{name}.extend"
        return PathRule(problem, root, extend, bool(self.monotone))

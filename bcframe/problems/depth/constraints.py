"""Limits on the diameter and on hops. Their solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from bcframe.core.constraints import Constraint, natural
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed, whole_number
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for
from bcframe.engines.layered.path_constraint import RuleConstraint

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from bcframe.engines.layered.rule import PathArcs, PathRule
    from bcframe.engines.method import Method
    from bcframe.modelling.model import Model
    from separators.arrays import Ints
    from separators.point import Limits


class _DepthConstraint(Constraint):
    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        """One family of cuts serves all such limits, if the problem's own `limits` has them."""
        from separators.paths import long_paths

        if all(family.separator is not long_paths for family in model.required):
            model.require(long_paths, "long-path")

    def heuristic(self, run: Run) -> Heuristic | None:
        from bcframe.problems.depth.annealing import guided_annealing

        return guided_annealing(run)

    def method(self, problem: Problem) -> Method:
        from bcframe.engines.layered.method import STATES
        from bcframe.problems.depth.limit import has_depth_graph
        from bcframe.problems.depth.method import LAYERED

        return LAYERED if has_depth_graph(problem) else STATES

    def _depth_model(self, problem: Problem) -> Model:
        from bcframe.problems.depth.limit import DepthLimit
        from bcframe.problems.depth.model import whole_model

        return whole_model(problem, DepthLimit.of_one(problem, self))


@dataclass(frozen=True)
class MaxDiameter(_DepthConstraint):
    """No path in the tree has more than `d` edges."""

    d: int
    kind: ClassVar[str] = "max-diameter"
    _only_for_one_tree: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "d", natural(self.d, "the maximum diameter"))

    def faults(self, tree: Tree) -> Iterator[str]:
        hops = tree.hops_from(int(tree.holds.argmax()))
        diameter = max(tree.hops_from(hops.index(max(hops))))
        if diameter > self.d:
            yield f"the diameter is {diameter}, above the limit {self.d}"

    @holds_for(SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        from bcframe.modelling.model import NoModelError

        if self.d < 2 or problem.limits.max_diameter in (0, 1):
            raise NoModelError("a tree with at most one edge has no layers")
        return self._depth_model(problem)

    def obstacle(self, problem: Problem) -> str | None:
        from bcframe.problems.depth.obstacles import diameter_obstacle

        return diameter_obstacle(problem, self.d)

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        known = limits.max_diameter
        return replace(limits, max_diameter=self.d if known is None else min(known, self.d))


@dataclass(frozen=True)
class MaxHops(_DepthConstraint, RuleConstraint):
    """Every vertex is at most `h` edges from `root`."""

    root: Hashable
    h: int
    kind: ClassVar[str] = "max-hops"
    _bounds_hops: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "h", natural(self.h, "the maximum number of hops"))

    def faults(self, tree: Tree) -> Iterator[str]:
        hops = tree._hops_from_nearest(root_numbers(self.root, tree.graph))
        if (most := max(hops)) > self.h:
            yield f"{tree.graph.labels[hops.index(most)]!r} is {most} hops from {self.root!r}, above {self.h}"

    def vertices(self) -> list[Hashable]:
        return list(root_labels(self.root))

    def _new_rule(self, problem: Problem) -> PathRule:
        import numpy as np

        from bcframe.engines.layered.rule import PathRule

        def extend(hops: Ints, arcs: PathArcs) -> Ints:
            return np.where(hops < self.h, hops + 1, -1)

        return PathRule(problem, problem.graph.index(self.root), extend, monotone=True)

    @holds_for(DIRECTED, SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        return super().formulate(problem) if problem.shape.traits else self._depth_model(problem)

    @holds_for(DIRECTED, SUBTREE)
    def obstacle(self, problem: Problem) -> str | None:
        from bcframe.problems.depth.obstacles import hop_obstacle

        root = problem.graph.index(self.root)
        if problem.graph.directed and problem.shape.root != root:
            raise InputError("MaxHops and Arborescence must have the same root")
        return hop_obstacle(problem, root, self.h)

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        own = {
            root: min(self.h, limits.max_hops.get(root, self.h)) for root in root_numbers(self.root, graph)
        }
        return replace(limits, max_hops={**limits.max_hops, **own})


METHODS = {
    "layered": "method:LAYERED",
    "mtz": "papers:MTZ",
    "mtz-lifted": "papers:MTZ_LIFTED",
    "mtz-root": "papers:MTZ_ROOT",
    "mtz-quadric": "papers:MTZ_QUADRIC",
    "levels": "papers:LEVELS",
    "cp": "cp:CP",
}
FLAGS = (
    Flag("--max-diameter", "D", "No path has more than D edges."),
    Flag("--max-hops", "H|V:H", "Every vertex is at most H edges from the root, or from V."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats.tables.side_tables import label_of

    for text in typed.values["--max-diameter"]:
        if (diameter := whole_number(text)) is None:
            raise InputError(f"--max-diameter takes a whole number, 0 or more, not {text!r}")
        yield MaxDiameter(diameter)
    for text in typed.values["--max-hops"]:
        root, colon, hops = text.rpartition(":")
        if (most := whole_number(hops)) is None:
            raise InputError(f"--max-hops takes a whole number, 0 or more, or VERTEX:NUMBER; not {text!r}")
        yield MaxHops(label_of(root, typed.graph) if colon else typed.rooted("--max-hops"), most)

"""Bounds on degrees. Their solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint, hash_of, natural, naturals
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed, typed_range
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for
from bcframe.problems.degree_flags import typed_degrees

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from bcframe.modelling.model import Model
    from separators.point import Limits


class DegreeConstraint(Constraint):
    """A constraint that only narrows the range of each vertex's degree."""

    _bounds_degrees: ClassVar[bool] = True

    def allows_pruning(self, problem: Problem) -> bool:
        return not problem.limits.required_degree.any()

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        from bcframe.modelling.degree_rows import add_degree_bounds

        add_degree_bounds(model)

    def heuristic(self, run: Run) -> Heuristic | None:
        from bcframe.problems.max_degree.heuristic import follow

        if not run.problem.has_only("max-degree", "root-degree", "lazy"):
            return None
        return lambda point: follow(run, point)


@dataclass(frozen=True)
class MaxDegree(DegreeConstraint):
    """Every vertex has degree at most `d`. A mapping bounds only the vertices that it names."""

    d: int | Mapping[Any, int]
    kind: ClassVar[str] = "max-degree"

    def __post_init__(self) -> None:
        object.__setattr__(self, "d", naturals(self.d, "the maximum degree"))

    def __hash__(self) -> int:
        return hash_of(self.d)

    def faults(self, tree: Tree) -> Iterator[str]:
        for label, degree in zip(tree.graph.labels, tree.degrees, strict=True):
            most = self.d if isinstance(self.d, int) else self.d.get(label, degree)
            if degree > most:
                yield f"{label!r} has degree {degree}, above the maximum {most}"

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        return replace(limits, max_degree=limits.max_degree.clip(max=graph.by_vertex(self.d, graph.n)))


@dataclass(frozen=True)
class RootDegree(DegreeConstraint):
    """`root` has degree exactly `k`, or else `at_least` and `at_most` so much."""

    root: Hashable
    k: int | None = None
    _: KW_ONLY
    at_least: int | None = None
    at_most: int | None = None
    kind: ClassVar[str] = "root-degree"

    def __post_init__(self) -> None:
        if (self.k is None) == (self.at_least is None and self.at_most is None):
            raise InputError("RootDegree takes either k, or at_least and at_most (one or both)")
        for name in ("k", "at_least", "at_most"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, natural(getattr(self, name), "the root's degree"))
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise InputError(
                f"the root's degree cannot be at least {self.at_least} and at most {self.at_most}"
            )

    def faults(self, tree: Tree) -> Iterator[str]:
        for root in root_labels(self.root):
            degree = tree.degrees[tree.graph.index(root)]
            if self.k is not None and degree != self.k:
                yield f"the root {root!r} has degree {degree}, not {self.k}"
            if self.at_least is not None and degree < self.at_least:
                yield f"the root {root!r} has degree {degree}, below {self.at_least}"
            if self.at_most is not None and degree > self.at_most:
                yield f"the root {root!r} has degree {degree}, above {self.at_most}"

    def vertices(self) -> list[Hashable]:
        return list(root_labels(self.root))

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        low, high = limits.required_degree.copy(), limits.max_degree.copy()
        for root in root_numbers(self.root, graph):
            low[root] = max(bound for bound in (low[root], self.k, self.at_least) if bound is not None)
            high[root] = min(bound for bound in (high[root], self.k, self.at_most) if bound is not None)
        return replace(limits, required_degree=low, max_degree=high)


METHODS = {"glover-klingman": "method:GLOVER_KLINGMAN"}
FLAGS = (
    Flag(
        "--max-degree", "N|COLUMN|CSV|file", "Degrees are at most N, as in a table, or as the instance says."
    ),
    Flag("--root-degree", "K|K..|..K", "The root's degree: exactly, at least, at most."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    for text in typed.values["--max-degree"]:
        if text != "file":
            yield MaxDegree(typed_degrees(typed, "--max-degree", text))
        elif typed.graph is None or typed.graph.degree_limits is None:
            raise InputError(
                "--max-degree file takes the limits that the instance carries, and this one has none; "
                "give a number, or the path of a table of vertices and degrees"
            )
        else:
            yield MaxDegree(typed.graph.degree_limits)
    for text in typed.values["--root-degree"]:
        exactly, least, most = typed_range("--root-degree", text)
        yield RootDegree(typed.rooted("--root-degree"), exactly, at_least=least, at_most=most)

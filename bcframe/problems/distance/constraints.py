"""The constraint, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe import Constraint, InputError, holds_for, toolkit
from bcframe.engines.layered.path_constraint import RuleConstraint
from bcframe.toolkit import Flag, Typed

if TYPE_CHECKING:
    from bcframe import Graph, Problem, Tree
    from bcframe.engines.layered.rule import PathRule
    from bcframe.toolkit import Floats, Ints, PathArcs, Run


@dataclass(frozen=True, repr=False)
class MaxDistance(RuleConstraint):
    """The path from `root` to each vertex of the tree is at most `limit` long.

    `lengths` maps every edge to a number, 0 or more, or names an attribute of the edges or a column of their
    file. By default the lengths are the costs.
    """

    root: Hashable
    limit: float
    lengths: Mapping[Any, float] | str | None = None
    kind: ClassVar[str] = "max-distance"

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", toolkit.finite(self.limit, "the maximum distance"))
        if self.limit < 0:
            raise InputError(f"the maximum distance must be 0 or more, not {self.limit}")
        if self.lengths is not None:
            object.__setattr__(
                self, "lengths", toolkit.checked_numbers(self.lengths, "distance limit", "length")
            )

    def __hash__(self) -> int:
        return hash((self.root, self.limit))

    def __repr__(self) -> str:
        lengths = (
            f"<{len(self.lengths):,} lengths>" if isinstance(self.lengths, Mapping) else repr(self.lengths)
        )
        return f"MaxDistance({self.root!r}, {self.limit}, {lengths})"

    @property
    def _reads_costs(self) -> bool:
        return self.lengths is None

    def by_edge(self, graph: Graph) -> Floats:
        """The lengths by edge id."""
        from bcframe.problems.distance.lengths import lengths_of

        return graph.remembered(self, lambda: lengths_of(self.lengths, graph))

    def edge_columns(self) -> list[str]:
        """The columns of the edges that it reads, which are therefore not their costs."""
        return [self.lengths] if isinstance(self.lengths, str) else []

    def faults(self, tree: Tree) -> Iterator[str]:
        from bcframe.problems.distance.lengths import farthest

        graph = tree.graph
        vertex, most = farthest(tree, toolkit.root_numbers(self.root, graph), self.by_edge(graph), self.limit)
        if toolkit.exceeds(most, self.limit):
            yield f"{graph.labels[vertex]!r} is {most:.15g} from {self.root!r}, above {self.limit:.15g}"

    def vertices(self) -> Iterator[Hashable]:
        yield from toolkit.root_labels(self.root)
        if isinstance(self.lengths, Mapping):
            yield from (end for edge in self.lengths for end in edge)

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> str | None:
        from bcframe.problems.distance.lengths import out_of_reach

        root = problem.graph.index(self.root)
        if problem.limits.tour:
            raise InputError("MaxDistance limits the paths of a tree, and Tour asks for a cycle")
        if problem.shape.root not in (None, root) and problem.graph.directed:
            raise InputError("MaxDistance and Arborescence must have the same root")
        return out_of_reach(problem, root, self.by_edge(problem.graph), self.limit)

    @holds_for("directed", "subtree")
    def presolve(self, run: Run) -> None:
        """The shortest paths meet the limit if any tree does."""
        problem = run.problem
        if run.tree is None and problem.path is None:
            root = problem.graph.index(self.root)
            run.offer(toolkit.shortest_paths(problem, root, self.by_edge(problem.graph)))

    def _new_rule(self, problem: Problem) -> PathRule:
        import numpy as np

        from bcframe.engines.layered.rule import PathRule
        from bcframe.problems.distance.lengths import in_whole_numbers

        given = self.by_edge(problem.graph)
        length, limit = in_whole_numbers(given, self.limit)

        def extend(state: Ints, arcs: PathArcs) -> Ints:
            later = state + length[arcs.edge]
            return np.where(later <= limit, later, -1)

        is_rounded = bool(np.any((length <= limit) & (length != given)))
        return PathRule(
            problem, problem.graph.index(self.root), extend, monotone=True, rounds_down=is_rounded
        )


METHODS: dict[str, str] = {}
FLAGS = (
    Flag(
        "--max-distance",
        "[COLUMN|CSV=]LIMIT",
        "No path from the root is longer than LIMIT, by the costs or by a column or table.",
    ),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats import read_edge_values

    for text in typed.values["--max-distance"]:
        name, _, limit = text.rpartition("=")
        lengths: Any = name or None
        if (path := typed.path(name)) and not (typed.graph and name in typed.graph.edge_data):
            lengths = read_edge_values(path, typed.graph, "length")
        yield MaxDistance(typed.rooted("--max-distance"), typed.number("--max-distance", limit), lengths)

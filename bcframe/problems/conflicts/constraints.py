"""The constraint, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from bcframe import Constraint, InputError, holds_for, toolkit
from bcframe.toolkit import Flag, Typed

if TYPE_CHECKING:
    from bcframe import Graph, Method, Model, Problem, Tree
    from bcframe.toolkit import Heuristic, Ints, Run


@dataclass(frozen=True, repr=False)
class Conflicts(Constraint):
    """Of each pair of edges, at most one is in the tree. An edge is a pair of labels, in either order."""

    pairs: Iterable[tuple[tuple[Hashable, Hashable], tuple[Hashable, Hashable]]]
    kind: ClassVar[str] = "conflicts"
    _fits_forest_rules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        listed = toolkit.as_members(self.pairs, "Conflicts", width=2)
        try:
            pairs = tuple((toolkit.as_edge(first), toolkit.as_edge(second)) for first, second in listed)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Conflicts takes pairs of edges, as in [(('a', 'b'), ('c', 'd'))]: {error}"
            ) from None
        object.__setattr__(self, "pairs", pairs)

    def __repr__(self) -> str:
        pairs = list(self.pairs)
        return f"Conflicts({pairs})" if len(pairs) <= 6 else f"Conflicts(<{len(pairs):,} pairs>)"

    def edge_ids(self, graph: Graph) -> Ints:
        """A row of two edge ids for each pair."""

        def find() -> Ints:
            edges = [edge for pair in self.pairs for edge in pair]
            ids = graph.find_edges(edges, "a conflict").reshape(-1, 2)
            doubled = ids[ids[:, 0] == ids[:, 1], 0]
            if len(doubled):
                edge = graph.labelled(doubled)[0]
                raise InputError(
                    f"a conflict names the edge {edge!r} twice; to forbid it, remove it from the graph"
                )
            return ids

        return graph.remembered(self, find)

    def faults(self, tree: Tree) -> Iterator[str]:
        ids = self.edge_ids(tree.graph)
        for pair in ids[tree.uses[ids].all(axis=1)]:
            first, second = tree.graph.labelled(pair)
            yield f"the edges {first!r} and {second!r} are in conflict"

    def vertices(self) -> Iterator[Hashable]:
        return (end for pair in self.pairs for edge in pair for end in edge)

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> None:
        """None is evident, but a pair that names a missing edge is an error even if no search runs."""
        self.edge_ids(problem.graph)

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        from bcframe.problems.conflicts.model import impose_conflicts

        impose_conflicts(model, self.edge_ids(model.problem.graph))

    def heuristic(self, run: Run) -> Heuristic | None:
        return toolkit.ExchangeSearch(run) if toolkit.ExchangeSearch.suits(run.problem) else None

    def method(self, problem: Problem) -> Method | None:
        from bcframe.problems.conflicts.method import METHOD

        return METHOD if problem.has_only("conflicts", "budget", "max-degree", "root-degree") else None


METHODS = {"conflicts": "method:METHOD"}
FLAGS = (Flag("--conflicts", "CSV|file", "Pairs of edges that exclude each other, or the instance's own."),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats import read_rows

    for text in typed.values["--conflicts"]:
        if text != "file":
            rows = read_rows(typed.folder / text, typed.graph, "edge edge", "conflict")
            yield Conflicts([(first, second) for _, first, second in rows])
        elif typed.graph is None or typed.graph.conflicts is None:
            raise InputError(
                "--conflicts file takes the pairs that the instance carries, and this one has none; "
                "give the path of a table with the ends of two edges in each row"
            )
        else:
            yield Conflicts(typed.graph.conflicts)

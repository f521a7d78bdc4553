"""Required and forbidden edges, and their flags."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bcframe import Constraint, InputError, holds_for, toolkit
from bcframe.toolkit import Flag, Typed

if TYPE_CHECKING:
    from bcframe import Graph, Model, Problem, Tree
    from bcframe.toolkit import Heuristic, Ints, Run


@dataclass(frozen=True, repr=False)
class _FixedEdges(Constraint):
    edges: Iterable[tuple[Hashable, Hashable]]

    def __post_init__(self) -> None:
        edges = getattr(self.edges, "edges", self.edges)  # a networkx graph or a result has them
        name = type(self).__name__
        listed = toolkit.as_members(edges, name, width=2)
        try:
            edges = tuple(map(toolkit.as_edge, listed))
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} takes a list of edges, as in [('a', 'b')]: {error}") from None
        object.__setattr__(self, "edges", edges)

    def __repr__(self) -> str:
        edges = list(self.edges)
        return f"{type(self).__name__}({edges if len(edges) <= 6 else f'<{len(edges):,} edges>'})"

    def edge_ids(self, graph: Graph) -> Ints:
        """The ids of the edges."""
        return graph.remembered(self, lambda: graph.find_edges(list(self.edges), type(self).__name__))

    def vertices(self) -> Iterator[Hashable]:
        return (end for edge in self.edges for end in edge)

    def allows_pruning(self, problem: Problem) -> bool:
        """The ends of a required edge are required vertices, so it is never pruned."""
        return True

    def heuristic(self, run: Run) -> Heuristic | None:
        return toolkit.ExchangeSearch(run) if toolkit.ExchangeSearch.suits(run.problem) else None


class Required(_FixedEdges):
    """These edges are in the solution. An edge is a pair of labels, in either order unless it is an arc."""

    kind = "required"

    def faults(self, tree: Tree) -> Iterator[str]:
        ids = self.edge_ids(tree.graph)
        for edge in tree.graph.labelled(ids[~tree.uses[ids]]):
            yield f"the required edge {edge!r} is missing"

    def required_vertices(self) -> Iterator[Hashable]:
        return (end for edge in self.edges for end in edge)

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> str | None:
        import numpy as np

        graph, ids = problem.graph, np.unique(self.edge_ids(problem.graph))
        forest = toolkit.minimum_spanning_tree(graph.n, graph.tails[ids], graph.heads[ids], graph.costs[ids])
        if len(forest) == len(ids) or problem.limits.tour:
            return None
        return f"the required edges have a cycle, through {graph.labelled(np.delete(ids, forest))[0]!r}"

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        model.add("required edges", model.edge[self.edge_ids(model.problem.graph)] >= 1)


class Forbidden(_FixedEdges):
    """These edges are not in the solution. They are given as for `Required`."""

    kind = "forbidden"

    def faults(self, tree: Tree) -> Iterator[str]:
        ids = self.edge_ids(tree.graph)
        for edge in tree.graph.labelled(ids[tree.uses[ids]]):
            yield f"the edge {edge!r} is forbidden"

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> None:
        self.edge_ids(problem.graph)

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        model.add("forbidden edges", model.edge[self.edge_ids(model.problem.graph)] <= 0)


METHODS: dict[str, str] = {}
FLAGS = (
    Flag("--required", "CSV", "Edges that are in the solution: the two ends in each row."),
    Flag("--forbidden", "CSV", "Edges that are not in the solution."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats import read_edges

    for text in typed.values["--required"]:
        yield Required(read_edges(typed.folder / text, typed.graph, "required"))
    for text in typed.values["--forbidden"]:
        yield Forbidden(read_edges(typed.folder / text, typed.graph, "forbidden"))

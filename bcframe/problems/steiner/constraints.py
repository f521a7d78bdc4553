"""The shapes of trees that may leave vertices out, and their flags."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint, ShapePart, natural, numbers_by_vertex
from bcframe.core.containers import ByPosition, members_and_mask
from bcframe.core.errors import InputError, warn
from bcframe.core.flags import Flag, Typed, typed_range
from bcframe.core.roots import root_labels
from bcframe.core.shape import SUBTREE, Shape
from bcframe.problems.vertex_flags import typed_numbers, typed_vertices

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree
    from bcframe.engines.method import Method
    from separators.arrays import Floats


class _Subtree(ShapePart):
    def method(self, problem: Problem) -> Method:
        from bcframe.problems.steiner.method import STEINER

        return STEINER

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        return shape.with_trait(SUBTREE)


@dataclass(frozen=True, repr=False, init=False)
class Terminals(_Subtree):
    """The tree has these vertices, and any others. They may be ticked in a mask or a mapping."""

    terminals: tuple[Hashable, ...]
    kind: ClassVar[str] = "terminals"
    _mask: ClassVar[ByPosition | None] = None
    """The mask in which they were ticked."""
    _listed: ClassVar[int] = 0
    """How many were given, with repeats."""

    def __init__(self, vertices: Iterable[Hashable]) -> None:
        if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
            raise InputError(f"Terminals takes a list of vertices, as in ['a', 'b'], not {vertices!r}")
        given, mask = members_and_mask(vertices, "Terminals")
        object.__setattr__(self, "_mask", mask)
        object.__setattr__(self, "_listed", len(given))
        try:
            object.__setattr__(self, "terminals", tuple(dict.fromkeys(given)))
        except TypeError as error:
            raise InputError(f"a terminal must be the label of a vertex: {error}") from None

    def __repr__(self) -> str:
        count = len(self.terminals)
        return f"Terminals({list(self.terminals)})" if count <= 10 else f"Terminals(<{count:,} vertices>)"

    def faults(self, tree: Tree) -> Iterator[str]:
        for label in self.terminals:
            if not tree.holds[tree.graph.index(label)]:
                yield f"the tree lacks the terminal {label!r}"

    def vertices(self) -> tuple[Hashable, ...]:
        return self.terminals

    def required_vertices(self) -> tuple[Hashable, ...]:
        return self.terminals

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        if self._mask is not None:
            self._mask.check_fits(graph.labels)
        if self._listed > 3 and set(self.terminals) <= {0, 1}:
            doubt = (
                "Terminals has only 0 and 1, which may be a mask; give True and False, or each vertex once"
            )
            if self._listed == graph.n:
                raise InputError(doubt)
            warn(doubt)
        return super()._reshape(shape, graph)


@dataclass(frozen=True, repr=False)
class Prizes(_Subtree):
    """Any vertex may be left out, and then its prize is added to the cost. A single vertex is a tree.

    `prizes` maps vertices to numbers of either sign, and the others have none. Or it names an attribute of
    the vertices, or a column of their file.
    """

    prizes: Mapping[Any, float] | str
    kind: ClassVar[str] = "prizes"

    def __post_init__(self) -> None:
        if not isinstance(self.prizes, str):
            object.__setattr__(self, "prizes", numbers_by_vertex(self.prizes, "the prize"))

    def __hash__(self) -> int:
        return len(self.prizes)

    def __repr__(self) -> str:
        if isinstance(self.prizes, str) or len(self.prizes) <= 10:
            return f"Prizes({self.prizes!r})"
        return f"Prizes(<{len(self.prizes):,} prizes>)"

    def by_vertex(self, graph: Graph) -> Floats:
        """The prizes by vertex number. A vertex that lacks the attribute has none."""
        return _by_vertex(self.prizes, graph, "prize", "to require a vertex, make it a terminal")

    def faults(self, tree: Tree) -> Iterable[str]:
        return ()

    def vertices(self) -> Iterable[Hashable]:
        return () if isinstance(self.prizes, str) else self.prizes

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        return replace(shape.with_trait(SUBTREE), prizes=shape.prizes + self.by_vertex(graph))


@dataclass(frozen=True, repr=False)
class VertexCosts(_Subtree):
    """Each vertex in the tree adds its cost, and any vertex may be left out. A single vertex is a tree.

    `costs` maps vertices to numbers of either sign, and the others cost nothing. Or it names an attribute of
    the vertices, or a column of their file. Without `counts_edges`, the edges' own costs add nothing to the
    tree's, and serve only constraints such as a `Budget`.
    """

    costs: Mapping[Any, float] | str
    _: KW_ONLY
    counts_edges: bool = True
    kind: ClassVar[str] = "vertex-costs"

    def __post_init__(self) -> None:
        if not isinstance(self.costs, str):
            object.__setattr__(self, "costs", numbers_by_vertex(self.costs, "the cost"))
        if not isinstance(self.counts_edges, bool):
            raise InputError(f"counts_edges must be True or False, not {self.counts_edges!r}")

    def __hash__(self) -> int:
        return len(self.costs)

    def __repr__(self) -> str:
        is_short = isinstance(self.costs, str) or len(self.costs) <= 10
        costs = repr(self.costs) if is_short else f"<{len(self.costs):,} costs>"
        return f"VertexCosts({costs}{'' if self.counts_edges else ', counts_edges=False'})"

    def by_vertex(self, graph: Graph) -> Floats:
        """The costs by vertex number. A vertex that lacks the attribute costs nothing."""
        return _by_vertex(self.costs, graph, "cost", "to forbid a vertex, remove it from the graph")

    def faults(self, tree: Tree) -> Iterable[str]:
        return ()

    def vertices(self) -> Iterable[Hashable]:
        return () if isinstance(self.costs, str) else self.costs

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        costs = self.by_vertex(graph) + (0 if shape.vertex_costs is None else shape.vertex_costs)
        counts_edges = shape.counts_edges and self.counts_edges
        return replace(shape.with_trait(SUBTREE), vertex_costs=costs, counts_edges=counts_edges)


def _by_vertex(given: Mapping[Any, float] | str, graph: Graph, noun: str, advice: str) -> Floats:
    import numpy as np

    from bcframe.core.graph import MAX_COST

    values = graph.by_vertex(graph.vertex_values(given) if isinstance(given, str) else given, 0.0)
    vertex = int(np.abs(values).argmax())
    if abs(values[vertex]) > MAX_COST:
        raise InputError(
            f"the {noun} of {graph.labels[vertex]!r} is {values[vertex]:g}, and a {noun} must be a number "
            f"of size at most {MAX_COST:g}; {advice}"
        )
    return values


@dataclass(frozen=True)
class VertexCount(_Subtree):
    """The tree has exactly `k` vertices, or else `at_least` and `at_most` so many."""

    k: int | None = None
    _: KW_ONLY
    at_least: int | None = None
    at_most: int | None = None
    kind: ClassVar[str] = "vertex-count"

    def __post_init__(self) -> None:
        if (self.k is None) == (self.at_least is None and self.at_most is None):
            raise InputError("VertexCount takes either k, or at_least and at_most (one or both)")
        for name in ("k", "at_least", "at_most"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, natural(getattr(self, name), "the number of vertices"))
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise InputError(
                f"a tree cannot have at least {self.at_least} and at most {self.at_most} vertices"
            )

    def faults(self, tree: Tree) -> Iterator[str]:
        count = len(tree.edge_ids) + max(len(tree._problem.shape.roots), 1)
        if self.k is not None and count != self.k:
            yield f"the tree has {count} vertices, not {self.k}"
        if self.at_least is not None and count < self.at_least:
            yield f"the tree has {count} vertices, fewer than {self.at_least}"
        if self.at_most is not None and count > self.at_most:
            yield f"the tree has {count} vertices, more than {self.at_most}"

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        shape = shape.with_trait(SUBTREE)
        least = max(count for count in (shape.least, self.k, self.at_least) if count is not None)
        most = min(count for count in (shape.most, self.k, self.at_most) if count is not None)
        return replace(shape, least=least, most=most)


METHODS = {"steiner": "method:STEINER"}
FLAGS = (
    Flag("--terminals", "LIST|CSV|COLUMN|file", "The tree has these vertices, and may leave others out."),
    Flag("--prizes", "V=P,...|CSV|COLUMN|file", "A vertex may be left out, and its prize adds to the cost."),
    Flag("--vertex-costs", "V=C,...|CSV|COLUMN|file", "A vertex may be left out, and else adds its cost."),
    Flag("--free-edges", "", "Only the --vertex-costs count; the edges' costs serve limits.", arity=0),
    Flag("--vertex-count", "K|K..|..K", "The number of the tree's vertices: exactly, at least, at most."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    """A root that is typed, or that the instance names, is in the tree."""
    if typed.values["--free-edges"] and not typed.values["--vertex-costs"]:
        raise InputError("--free-edges needs --vertex-costs, which are then all that a tree costs")
    parts: list[Constraint] = [Terminals(_terminals(typed, text)) for text in typed.values["--terminals"]]
    parts += [Prizes(_prizes(typed, text)) for text in typed.values["--prizes"]]
    parts += [_vertex_costs(typed, text) for text in typed.values["--vertex-costs"]]
    parts += [_vertex_count(text) for text in typed.values["--vertex-count"]]
    yield from parts
    root = typed.graph.root if typed.root is None and typed.graph is not None else typed.root
    if (parts or typed.values["--groups"]) and root is not None:
        yield Terminals(root_labels(root))


def _terminals(typed: Typed, text: str) -> Iterable[Hashable]:
    from bcframe.formats import find_vertex_column

    graph = typed.graph
    if text == "file" and graph is not None and graph.terminals is None:
        text = find_vertex_column(graph, "terminal", "--terminals") or text
    if text != "file":
        return typed_vertices(typed, "--terminals", text, "terminal")
    if graph is None or graph.terminals is None:
        raise InputError(
            "--terminals file takes the terminals that the instance carries, and this one has none; "
            "give a list such as 1,5,9, a column, COLUMN=VALUE, or the path of a table"
        )
    return graph.terminals


def _prizes(typed: Typed, text: str) -> Mapping[Any, float] | str:
    from bcframe.formats import find_vertex_column

    if text != "file":
        return typed_numbers(typed, "--prizes", text, "prize")
    own = None if typed.graph is None else find_vertex_column(typed.graph, "prize", "--prizes")
    if own is None:
        raise InputError(
            "--prizes file takes the prizes that the instance carries, and this one has none; "
            "give the name of a column, or the path of a table of vertices and prizes"
        )
    return own


def _vertex_costs(typed: Typed, text: str) -> VertexCosts:
    """In a file of revenues, the edges' costs count toward the budget alone."""
    from bcframe.formats.standard.steiner_kinds import SteinerKind, kind_of, vertex_cost_column

    graph, counts_edges = typed.graph, not typed.values["--free-edges"]
    if text != "file":
        costs = typed_numbers(typed, "--vertex-costs", text, "vertex_cost")
        return VertexCosts(costs, counts_edges=counts_edges)
    if graph is None or (own := vertex_cost_column(graph)) is None:
        raise InputError(
            "--vertex-costs file takes the costs that the instance has on its vertices, and this one has "
            "none; give the name of a column, or the path of a table of vertices and costs"
        )
    return VertexCosts(own, counts_edges=counts_edges and kind_of(graph) is not SteinerKind.REVENUES)


def _vertex_count(text: str) -> VertexCount:
    exactly, least, most = typed_range("--vertex-count", text)
    return VertexCount(exactly, at_least=least, at_most=most)

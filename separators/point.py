"""What a separator is given: a point, possibly fractional, in the problem's own variables."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NoReturn, Protocol, TypeAlias, cast

import numpy as np

from separators.arrays import Floats, Ints
from separators.errors import slip
from separators.pairs import Pairs
from separators.terms import Cut
from separators.vectors import Cuts
from separators.views import ConstantView, PairView, ValuesRead, VertexView, View

PAIR_VIEWS = ("edge", "arc", "central_edge")
VERTEX_VIEWS = ("centre", "depth", "internal")
DEPTH_VIEWS = ("arc_at", "vertex_at")
"""Families with a view for each depth h, named `arc_at(h)` from 1 on and `vertex_at(h)` from 0 on."""
LOAD_VIEW = "arc_with_load"
"""A family with a view for each load q, named `arc_with_load(q)`."""

_NONE: Ints = np.empty(0, np.int64)


def family_of(view: str) -> str:
    """The name of a view without its depth, if it has one."""
    return view.partition("(")[0]


def depth_of(view: str) -> int:
    """The depth in the name of a view, or 0."""
    return int(view.partition("(")[2].rstrip(")") or 0)


def load_view(load: float) -> str:
    """The name of the view of the arcs with this load. It has 12 digits, so 0.1 + 0.2 finds that of 0.3."""
    return f"{LOAD_VIEW}({load + 0.0:.12g})"


class MissingViewError(AttributeError):
    """A separator asked for a view that the point lacks."""

    def __init__(self, view: str, available: Collection[str]) -> None:
        present = set(map(family_of, available))
        standard = (*PAIR_VIEWS, *VERTEX_VIEWS, *DEPTH_VIEWS, LOAD_VIEW)
        named = ", ".join(name for name in standard if name in present)
        super().__init__(f"this point has no {view!r} view, only {named}")
        self.view, self._available = view, frozenset(available)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.view, self._available)


class CostedGraph(Protocol):
    """As much of a graph as the cut library reads."""

    @property
    def labels(self) -> Sequence[Hashable]: ...
    @property
    def tails(self) -> Ints: ...
    @property
    def heads(self) -> Ints: ...
    @property
    def costs(self) -> Floats: ...
    @property
    def directed(self) -> bool: ...
    def index(self, label: Hashable) -> int: ...


@dataclass(frozen=True, eq=False)
class Limits:
    """The problem's constraints by vertex number, for cuts that depend on them."""

    max_diameter: int | None
    max_hops: Mapping[int, int]
    """The limit on hops from each root that has one."""
    min_degree: Ints
    """A vertex is a leaf, or has at least this degree."""
    max_degree: Ints
    required_degree: Ints
    """A vertex has at least this degree, with no exception for leaves."""
    tour: bool
    """Whether solutions are Hamiltonian cycles and not trees."""
    spanning: bool = True
    """Whether every solution has every vertex. If not, points have the view `vertex`."""


class Space:
    """The layout that the points of one model share: its views, end to end in one vector.

    A view's shape is its `Pairs`, or else its length. `root` is where arcs start, if the model fixes it.
    """

    _promised: Mapping[str, Callable[[], NoReturn]] = {}
    """Views that its points list, though it lacks them. Reading one asks for a model that has it."""

    def __init__(
        self, graph: CostedGraph, limits: Limits, shapes: Mapping[str, Pairs | int], root: int | None = None
    ) -> None:
        self.graph = graph
        self.limits = limits
        self.shapes = shapes
        self.root = root
        self.slices: dict[str, slice] = {}
        self.size = 0
        for name, shape in shapes.items():
            self.slices[name] = slice(
                self.size, self.size + (shape if isinstance(shape, int) else len(shape))
            )
            self.size = self.slices[name].stop

    @cached_property
    def cost_matrix(self) -> Floats:
        n = len(self.graph.labels)
        matrix = np.full((n, n), np.inf)
        matrix[self.graph.tails, self.graph.heads] = self.graph.costs
        matrix = matrix if self.graph.directed else np.minimum(matrix, matrix.T)
        matrix.flags.writeable = False
        return matrix

    def _locate(self, position: int) -> tuple[str, int]:
        """The view that has the variable at this position, and its place there."""
        view = next(view for view, span in self.slices.items() if position < span.stop)
        return view, int(position - self.slices[view].start)

    def describe(self, position: int, name: Callable[[int], object]) -> str:
        """The variable at this position, as a user would write it."""
        view, offset = self._locate(position)
        shape = self.shapes[view]
        if isinstance(shape, Pairs):
            name = str if view == "product" else name  # whose pairs are of factors, and not of vertices
            return f"{view}[{name(int(shape.tails[offset]))}, {name(int(shape.heads[offset]))}]"
        is_by_vertex = family_of(view) in (*VERTEX_VIEWS, "vertex", "vertex_at", "first_vertex")
        can_only_be = shape == len(self.graph.labels) != len(self.graph.tails) and view != "factor"
        return f"{view}[{name(offset) if is_by_vertex or can_only_be else offset}]"


class Point:
    """A solution of a relaxation. Vertices are numbered 0..n-1 in the graph's order."""

    def __init__(
        self, space: Space, values: Floats | None, views: Collection[str] | None = None, node_depth: int = 0
    ) -> None:
        self._space = space
        self._given = None if values is None else values.view()  # None, to learn whether values are read
        if self._given is not None:
            self._given.flags.writeable = False
        self.views = frozenset([*space.shapes, *space._promised] if views is None else views)
        """The names of the views that this point has."""
        self.labels = space.graph.labels
        self.n = len(self.labels)
        self.limits = space.limits
        self.root = space.root
        """The vertex that arcs lead away from, or None if they lead away from `centre` or are absent."""
        self.node_depth = node_depth
        """The depth in the search tree; 0 at the root."""

    @property
    def _values(self) -> Floats:
        if self._given is None:
            raise ValuesRead
        return self._given

    def view(self, name: str) -> View:
        """A view by name, which may be one that a formulation defined for its own use."""
        if name not in self.views:
            raise MissingViewError(name, self.views)
        if name in self._space._promised:
            self._space._promised[name]()
        shape, span = self._space.shapes[name], self._space.slices[name]
        flat = None if self._given is None else self._given[span]
        if isinstance(shape, Pairs):
            return PairView(self._space, span.start, flat, shape)
        return VertexView(self._space, span.start, shape, flat)

    @cached_property
    def edge(self) -> PairView:
        """1 if the edge is in the tree."""
        return cast(PairView, self.view("edge"))

    @cached_property
    def arc(self) -> PairView:
        """`arc[i, j]` is 1 if i is the parent of j. Arcs lead away from the root or the centre."""
        return cast(PairView, self.view("arc"))

    @cached_property
    def central_edge(self) -> PairView:
        """1 for the edge in the middle of a tree under an odd diameter limit. It is no arc."""
        return cast(PairView, self.view("central_edge"))

    @cached_property
    def centre(self) -> VertexView:
        """1 for the central vertex, or for both ends of the central edge."""
        return cast(VertexView, self.view("centre"))

    @cached_property
    def depth(self) -> VertexView:
        """The number of arcs from the centre or root to the vertex."""
        return cast(VertexView, self.view("depth"))

    @cached_property
    def internal(self) -> VertexView:
        """1 if the vertex is not a leaf."""
        return cast(VertexView, self.view("internal"))

    @cached_property
    def vertex(self) -> VertexView:
        """1 if the vertex is in the tree. Where the tree spans, its terms are the constant 1."""
        if self.limits.spanning:
            return ConstantView(self._space, self.n, 1.0)
        return cast(VertexView, self.view("vertex"))

    def arc_at(self, depth: int) -> PairView:
        """`arc_at(h)[i, j]` is 1 if i is the parent of j, and j has the depth h. They add up to `arc`."""
        return cast(PairView, self._at("arc_at", depth, Pairs(self.n, _NONE, _NONE, directed=True)))

    def vertex_at(self, depth: int) -> VertexView:
        """1 if the vertex has this depth. Depth 0 is the centre or root."""
        return cast(VertexView, self._at("vertex_at", depth, None))

    def arc_with_load(self, load: float) -> PairView:
        """1 if i is the parent of j, and the demand at and below j is this load. They add up to `arc`."""
        if isinstance(load, bool) or not isinstance(load, Real) or not float(load) >= 0:
            raise IndexError(f"a load is a number, 0 or more, not {load!r}")
        no_pairs = Pairs(self.n, _NONE, _NONE, directed=True)
        return cast(PairView, self._of_family(load_view(float(load)), no_pairs))

    def _at(self, family: str, depth: int, no_pairs: Pairs | None) -> View:
        if isinstance(depth, bool) or not isinstance(depth, int | np.integer) or depth < 0:
            raise IndexError(f"a depth is a whole number, 0 or more, not {depth!r}")
        return self._of_family(f"{family}({depth})", no_pairs)

    def _of_family(self, name: str, no_pairs: Pairs | None) -> View:
        """The view named like `arc_at(2)`. At a depth or load that no vertex can have, its terms are 0."""
        if name in self.views:
            return self.view(name)
        family = family_of(name)
        other = next((view for view in self.views if family_of(view) == family), None)
        if other is None:
            raise MissingViewError(family, self.views)
        if other in self._space._promised:
            self._space._promised[other]()
        if no_pairs is not None:
            return PairView(self._space, 0, np.empty(0), no_pairs)
        return ConstantView(self._space, self.n, 0.0)

    @property
    def costs(self) -> Floats:
        """The n x n matrix of costs, with inf for a missing edge."""
        return self._space.cost_matrix

    @property
    def is_integral(self) -> bool:
        """Whether every edge is at 0 or 1."""
        return bool(np.all(np.abs(self.edge.flat - np.rint(self.edge.flat)) <= 1e-6))

    def _refuse_subtrees(self, family: str) -> None:
        """For a family of cuts that is true for spanning trees alone."""
        if not self.limits.spanning:
            raise slip(f"the cuts {family} hold for spanning trees, and this tree may leave vertices out")

    def index(self, label: Hashable) -> int:
        """The number of the vertex with this label."""
        return self._space.graph.index(label)

    def __repr__(self) -> str:
        fractional = int(np.count_nonzero(np.abs(self.edge.flat - np.rint(self.edge.flat)) > 1e-6))
        used = len(self.edge.nonzero()[0])
        return f"<Point on {self.n} vertices: {used} edges in use, {fractional} fractional>"

    def _repr_html_(self) -> str | None:
        """For a notebook. The graph's maker knows how to draw."""
        show = getattr(self._space.graph, "_show", None)
        return None if show is None else show(self)

    def support(self) -> Any:
        """A networkx graph of all vertices and the edges in use, whose values are `value` and `weight`."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(range(self.n))
        used = zip(*(array.tolist() for array in self.edge.nonzero()), strict=True)
        graph.add_edges_from((u, v, {"value": value, "weight": value}) for u, v, value in used)
        return graph


Separator: TypeAlias = Callable[[Point], Iterable[Cut | Cuts] | Cut | Cuts | None]
"""From a point to cuts, violated or not."""

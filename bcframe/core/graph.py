"""The frozen graph that every other module reads."""

from __future__ import annotations

import math
import weakref
import zlib
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bcframe.core.attributes import (
    Attributes,
    MergedAttributes,
    Records,
    known_name,
    record_reader,
    with_blanks,
)
from bcframe.core.containers import ByPosition
from bcframe.core.display import as_html
from bcframe.core.errors import InputError, warn
from separators.arrays import Floats, Ints

MAX_VERTICES = 5_000_000
MAX_EDGES = 30_000_000
MAX_COST = 1e15  # doubles hold every integer up to here

Value = TypeVar("Value")
Edge: TypeAlias = tuple[Hashable, Hashable]


class Adjacency(NamedTuple):
    """Vertex v's neighbours are `neighbour[start[v]:start[v + 1]]`, cheapest first; `edge` has their ids."""

    start: Ints
    neighbour: Ints
    edge: Ints


class Origin(NamedTuple):
    """Where a graph was read, and how. The tables that go with it are read the same way."""

    path: str | None = None
    sheet_title: str | None = None
    """The sheet that it came from."""
    guessed_cost: str | None = None
    """The column that was taken for the costs, if the user named none."""
    guessed_undirected: bool = False
    """Whether its rows were taken for edges, though they could be arcs."""
    how_to_symmetrise: str = "--symmetrise (for a networkx graph, with its to_undirected())"
    """What makes such a source undirected, for a message."""
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    attributes: Mapping[Any, Any] | None = None
    """What the source says of the whole graph, such as its coordinate system."""
    skip_unknown: bool = False
    problem: str | None = None
    """The kind of problem that the file poses, in a format that has several."""
    has_plain_limits: bool = True
    """Whether the `stated` limits mean in that problem what the constraints of their names do."""
    cost_name: str | None = None
    """The column or attribute that the costs are from, whoever chose it."""


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple graph with costs. Vertex i has the label `labels[i]`; edge e joins `tails[e]` and `heads[e]`.

    Building one drops self-loops, keeps the cheapest of parallel edges, and sorts the edges by their ends,
    with `tails < heads` unless it is directed. An infinite cost means that the edge is missing.
    """

    labels: Sequence[Hashable]
    tails: Ints
    heads: Ints
    costs: Floats
    directed: bool = False
    coordinates: Floats | None = None
    degree_limits: Mapping[Hashable, int] | None = None
    """Maximum degrees by label, where the file gives them."""
    name: str = ""
    edge_data: Mapping[str, Floats] = field(default_factory=dict)
    """The edges' attributes or columns by name, each as an array by edge id."""
    vertex_data: Mapping[str, Floats] = field(default_factory=dict)
    """The same for the vertices. A file's demands are under "demand"."""
    conflicts: Sequence[tuple[Edge, Edge]] | None = None
    """Pairs of edges that exclude each other, where the file gives them."""
    depot: Hashable | None = None
    capacity: float | None = None
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""
    terminals: tuple[Hashable, ...] | None = None
    """The vertices that the file requires, where it lists some."""
    root: Hashable | None = None
    """The root, where the file names one."""
    stated: Mapping[str, float] = field(default_factory=dict)
    """Single numbers that the file states, by name. None is applied unless a constraint asks."""
    pair_costs: Mapping[tuple[Edge, Edge], float] | None = None
    """What having both edges of a pair adds to the cost, where the file says."""
    origin: Origin = field(default_factory=Origin)
    groups: tuple[tuple[Hashable, ...], ...] | None = None
    """The members of each group, where the file lists groups."""
    _keeps_heaviest: bool = field(default=False, kw_only=True)
    """Whether the heaviest of parallel edges counts in place of the cheapest, as it must under `maximise`."""
    _has_lost_costs: bool = field(default=False, kw_only=True)
    """Whether it was built from parallel edges whose costs differ."""

    def __post_init__(self) -> None:
        check_size(len(self.labels), len(self.tails))
        if not isinstance(self.labels, range):
            object.__setattr__(self, "labels", tuple(self.labels))
            try:
                distinct = len(self._index)
            except TypeError as error:
                raise InputError(f"a label must be hashable, like a number or a string: {error}") from None
            if distinct < self.n:
                raise InputError("two vertices have the same label")
        for name, array in zip(("tails", "heads", "costs"), self._simple_edges(), strict=True):
            object.__setattr__(self, name, array)

    def _simple_edges(self) -> tuple[Ints, Ints, Floats]:
        tails, heads = np.asarray(self.tails, np.int64), np.asarray(self.heads, np.int64)
        costs = np.asarray(self.costs, np.float64)
        if not tails.shape == heads.shape == costs.shape or tails.ndim != 1:
            raise InputError("tails, heads and costs must be flat arrays of one length")
        if len(tails) and not all(ends.min() >= 0 and ends.max() < self.n for ends in (tails, heads)):
            raise InputError(f"the ends of an edge must be vertex numbers from 0 to {self.n - 1}")
        present = (tails != heads) & (costs != np.inf)
        tails, heads, costs = tails[present], heads[present], costs[present]
        is_valid = np.abs(costs) <= MAX_COST
        if not is_valid.all():
            e = is_valid.argmin()
            raise InputError(
                f"the edge ({self.labels[tails[e]]!r}, {self.labels[heads[e]]!r}) costs {costs[e]}; a cost "
                f"must be a number of size at most {MAX_COST:g}, or inf for a missing edge"
            )
        is_turned = (tails > heads) & (not self.directed)
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys = tails * self.n + heads
        has_same_rows = present.all() and not (isinstance(self.edge_data, Attributes) and is_turned.any())
        if np.all(keys[1:] > keys[:-1]) and (has_same_rows or not self.edge_data):
            return tails, heads, costs
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sign = -1 if self._keeps_heaviest else 1
        ranked = sign * costs[order]
        if data := self.edge_data:
            listed = np.flatnonzero(present)[order]
            merged = MergedAttributes(data, listed, firsts, ranked, is_turned[order])
            object.__setattr__(self, "edge_data", merged)
        if not len(keys):
            return tails, heads, costs
        best = np.minimum.reduceat(ranked, firsts)
        if len(best) < len(ranked) and not np.allclose(best, np.maximum.reduceat(ranked, firsts), 1e-12, 0):
            object.__setattr__(self, "_has_lost_costs", True)
        return tails[order[firsts]], heads[order[firsts]], sign * best

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.tails)

    def __repr__(self) -> str:
        return f"<Graph {self.name!r}: {self.n} vertices, {self.m} {'arcs' if self.directed else 'edges'}>"

    def _show(self, point: Any) -> str:
        return as_html(point)

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    @cached_property
    def _keys(self) -> Ints:
        return np.append(self.tails * self.n + self.heads, self.n * self.n)

    def index(self, label: Hashable) -> int:
        """The number of the vertex with this label."""
        if isinstance(self.labels, range) and type(label) is int and label in self.labels:
            return self.labels.index(label)  # which spares a large graph the table
        try:
            return self._index[label]
        except (KeyError, TypeError):
            known = ", ".join(repr(known) for known in self.labels[:5]) + (", ..." if self.n > 5 else "")
            raise InputError(f"the graph has no vertex {label!r}; its vertices are {known}") from None

    def edge_ids(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The id of the edge between each pair of vertex numbers, or -1 where there is none."""
        first, second = np.asarray(tails, np.int64), np.asarray(heads, np.int64)
        if not self.directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        keys = first * self.n + second
        found = np.searchsorted(self._keys, keys)
        return np.where(self._keys[found] == keys, found, -1)

    def labelled(self, edges: Ints) -> list[tuple[Hashable, Hashable]]:
        """The edges with these ids, as pairs of labels."""
        ends = zip(self.tails[edges].tolist(), self.heads[edges].tolist(), strict=True)
        return [(self.labels[u], self.labels[v]) for u, v in ends]

    @cached_property
    def adjacency(self) -> Adjacency:
        """Neighbour lists, cheapest first. In a directed graph they hold the arcs that leave a vertex."""
        edge = np.argsort(self.costs, kind="stable")
        source, target = self.tails[edge], self.heads[edge]
        if not self.directed:
            source, target = np.c_[source, target].ravel(), np.c_[target, source].ravel()
            edge = np.repeat(edge, 2)
        order = np.argsort(source.astype(np.min_scalar_type(self.n)), kind="stable")
        start = np.append(0, np.cumsum(np.bincount(source, minlength=self.n)))
        return Adjacency(start, target[order], edge[order])

    @cached_property
    def degrees(self) -> Ints:
        """The number of edges at each vertex."""
        return np.bincount(self.tails, minlength=self.n) + np.bincount(self.heads, minlength=self.n)

    def by_vertex(self, value: Any, default: float) -> Any:
        """An array by vertex number, from one number for all or a mapping by label."""
        if not isinstance(value, Mapping):
            return np.full(self.n, value)
        if isinstance(value, ByPosition):
            value.check_fits(self.labels)
        values = np.full(self.n, default)
        try:
            values[[self.index(label) for label in value]] = list(value.values())
        except InputError as error:
            unknown = [label for label in value if label not in self._index]
            raise InputError(
                f"{error}. It lacks {len(unknown):,} of the mapping's {len(value):,} keys, such as "
                f"{', '.join(map(repr, unknown[:4]))}; to skip them, keep only the keys that are vertices"
            ) from None
        return values

    def vertex_values(self, name: str) -> dict[Hashable, float]:
        """A column or attribute of the vertices by label, without those for which it is blank."""
        values = with_blanks(self.vertex_data, known_name(self.vertex_data, name, "vertices")).tolist()
        pairs = zip(self.labels, values, strict=True)
        return {label: value for label, value in pairs if not math.isnan(value)}

    def remembered(self, owner: object, make: Callable[[], Value]) -> Value:
        """What `make` returns, worked out once for this graph and this very object, such as a constraint."""
        known = self.__dict__.setdefault("_remembered", {})
        if id(owner) not in known:
            key = id(owner)
            known[key] = make(), weakref.ref(owner, lambda _: known.pop(key, None))
        return known[id(owner)][0]

    def forget(self) -> None:
        """Drop what was worked out from data that a user can edit between two calls: weights, and costs."""
        known, checksum = self.__dict__, zlib.crc32(np.ascontiguousarray(self.costs).data)
        known.pop("_remembered", None)
        if known.get("_checksum") != checksum:
            for derived in ("adjacency", "is_symmetric", "has_integer_costs"):
                known.pop(derived, None)
            known["_checksum"] = checksum

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_remembered"}

    def find_edges(self, edges: Sequence[Any], what: str) -> Ints:
        """The ids of edges that are given by their labels. `what` names their source in an error."""
        try:
            ends = np.array([self.index(end) for edge in edges for end in edge], np.int64).reshape(-1, 2)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        ids = self.edge_ids(*ends.T)
        if np.any(ids < 0):
            raise InputError(f"{what}: the graph has no edge {tuple(edges[int(ids.argmin())])!r}")
        return ids

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each arc has a reverse of the same cost, but for the last digits of real ones."""
        reverse = self.edge_ids(self.heads, self.tails)
        tolerance = 0 if self.has_integer_costs else 1e-12
        return bool(np.all(reverse >= 0)) and np.allclose(self.costs, self.costs[reverse], tolerance, 0)

    def unapplied(self, kinds: Collection[str]) -> list[str]:
        """A note for each limit that the file states and no constraint of these kinds applies."""
        has_only_demands = self.capacity is None and self.depot is not None and "demand" in self.vertex_data
        has_only_demands &= "load-costs" not in kinds
        limits = self.stated if self.origin.has_plain_limits else {}
        hops, budget = limits.get("hop_limit"), limits.get("budget")
        hop_flags = f"--root {'V' if self.root is None else self.root} --max-hops {hops}"
        stated = [
            ("max-degree", self.degree_limits, "degree limits are", "--max-degree file applies them"),
            ("conflicts", self.conflicts, "conflicts are", "--conflicts file applies them"),
            ("pair-costs", self.pair_costs, "pair costs are", "--pair-costs file applies them"),
            ("capacity", has_only_demands, "demands are", "--capacity Q applies them"),
            (
                "capacity",
                self.capacity is not None,
                "capacity is" if "load-costs" in kinds else "demands and capacity are",
                f"--capacity file applies {'it' if 'load-costs' in kinds else 'them'}",
            ),
            ("max-hops", hops is not None, "hop limit is", f"{hop_flags} applies it"),
            ("budget", budget is not None, "budget is", f"--budget cost={budget} applies it"),
        ]
        return [
            f"the instance's {what} not applied; {advice}"
            for kind, is_stated, what, advice in stated
            if is_stated and kind not in kinds
        ]

    @cached_property
    def has_integer_costs(self) -> bool:
        """Whether every cost is a whole number, so that `optimal` is exact."""
        return bool(np.all(self.costs == np.rint(self.costs)))

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, labels: Sequence[Hashable] | None = None) -> Graph:
        """A graph from a square cost matrix, directed unless the matrix is symmetric.

        The diagonal is ignored. An infinite or masked entry is a missing edge; zero is a cost.
        """
        try:
            if np.iscomplexobj(matrix):
                raise TypeError("these are complex")
            costs = np.asarray(np.ma.filled(np.ma.asarray(matrix, np.float64), np.inf))
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a cost matrix must hold numbers only: {error}") from None
        if costs.ndim != 2 or costs.shape[0] != costs.shape[1]:
            raise InputError(f"a cost matrix must be square, but this one has the shape {costs.shape}")
        n = len(costs)
        if labels is not None and len(labels) != n:
            raise InputError(f"there are {len(labels)} labels for a matrix of {n} rows")
        directed = not np.allclose(costs, costs.T, rtol=4e-16, atol=0, equal_nan=True)
        present = costs != np.inf
        check_size(n, int(present.sum()) // (1 if directed else 2) - n)
        tails, heads = np.nonzero(present if directed else np.triu(present, 1))
        return cls(range(n) if labels is None else labels, tails, heads, costs[tails, heads], directed)

    @classmethod
    def from_networkx(cls, graph: Any, weight: str = "weight", *, maximise: bool = False) -> Graph:
        """A graph from networkx. `pos` places vertices, or else `x` and `y`, as in OSMnx's street networks.

        If no edge has the default attribute `weight`, `cost` is read, and without that each edge costs 1.
        With `maximise`, the heaviest of parallel edges counts.
        """
        index = {label: vertex for vertex, label in enumerate(graph)}
        edges = [edge for edge in graph.edges(data=True) if edge[0] != edge[1]]
        data = Records([record for _, _, record in edges])
        names = (weight, "cost") if weight == "weight" else (weight,)
        chosen = next((name for name in names if any(edge[2].get(name) is not None for edge in edges)), None)
        if edges and chosen is None:
            _without_costs(edges, weight)
        costs = [1.0 if chosen is None else _cost_of(edge, chosen) for edge in edges]
        if chosen is not None and len(costs) > 1 and all(cost == 1 for cost in costs):
            _doubt_unit_costs(edges, chosen)
        tails, heads = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
        built = cls(
            tuple(index),
            tails,
            heads,
            np.array(costs),
            graph.is_directed(),
            name=str(graph.name),
            edge_data=data,
            vertex_data=Records([record for _, record in graph.nodes(data=True)]),
            origin=Origin(attributes=dict(graph.graph), cost_name=None if chosen is None else str(chosen)),
            _keeps_heaviest=maximise,
        )
        try:
            given = [at["pos"] if "pos" in at else (at["x"], at["y"]) for _, at in graph.nodes(data=True)]
            places = np.array(given, np.float64)
        except (KeyError, TypeError, ValueError):
            return built
        return replace(built, coordinates=places) if places.ndim == 2 else built

    def to_networkx(self, edges: Ints | None = None, vertices: Ints | None = None) -> Any:
        """The graph, or only the edges and vertices with these numbers, with all attributes.

        The costs are in `weight`, and any coordinates in `pos`.
        """
        import networkx as nx

        edges = np.arange(self.m) if edges is None else edges
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.graph.update(self.origin.attributes or {})
        of_vertex, of_edge = self.remembered(
            self, lambda: (record_reader(self.vertex_data), record_reader(self.edge_data))
        )
        numbers = range(self.n) if vertices is None else np.asarray(vertices).tolist()
        graph.add_nodes_from((self.labels[vertex], of_vertex(vertex)) for vertex in numbers)
        if self.coordinates is not None:
            places = self.coordinates.tolist()
            for vertex in numbers:
                graph.nodes[self.labels[vertex]]["pos"] = tuple(places[vertex])
        costs = self.costs[edges].astype(np.int64 if self.has_integer_costs else np.float64).tolist()
        listed = zip(self.labelled(edges), np.asarray(edges).tolist(), costs, strict=True)
        graph.add_edges_from((*ends, of_edge(edge) | {"weight": cost}) for ends, edge, cost in listed)
        return graph


def _without_costs(edges: Sequence[tuple[Hashable, Hashable, Any]], weight: str) -> None:
    """Refuse an attribute that no edge has. For the default one, warn if some other looks meant."""
    if weight != "weight":
        raise InputError(f"no edge has the attribute {weight!r}")
    common = [name for name in edges[0][2] if all(_is_numeric(edge[2].get(name)) for edge in edges)]
    if meant := [name for name in common if not str(name).lower().endswith(("id", "key"))]:
        warn(
            f"no edge has a 'weight', so each costs 1; if the costs are in {' or '.join(map(repr, meant))}, "
            f"say so, as in weight={meant[0]!r}"
        )


def _doubt_unit_costs(edges: Sequence[tuple[Hashable, Hashable, Any]], weight: str) -> None:
    """Gephi gives every edge the weight 1, whatever its length."""
    for name in edges[0][2]:
        is_length = str(name).lower().startswith(("length", "dist"))
        if weight == "weight" and is_length and all(_is_numeric(edge[2].get(name)) for edge in edges):
            warn(f"each edge costs 1; if the costs are in {name!r}, say so, as in weight={name!r}")


def _is_numeric(value: Any) -> bool:
    try:
        return not isinstance(value, bool | np.bool_) and not math.isnan(float(value))
    except (TypeError, ValueError, OverflowError):
        return False


def _cost_of(edge: tuple[Hashable, Hashable, Any], weight: str) -> float:
    u, v, cost = *edge[:2], edge[2].get(weight)
    if cost is None:
        raise InputError(f"the edge ({u!r}, {v!r}) has no {weight!r}, though other edges have one")
    try:
        return float(cost)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the edge ({u!r}, {v!r}) has the {weight} {cost!r}, which is not a number"
        ) from None


def check_size(vertices: int, edges: int) -> None:
    """Refuse a graph that is empty or past the stated limits. Call it before allocating anything."""
    if vertices < 1:
        raise InputError("the graph has no vertices")
    if vertices > MAX_VERTICES:
        raise InputError(f"the graph has {vertices:,} vertices; the limit is {MAX_VERTICES:,}")
    if edges > MAX_EDGES:
        raise InputError(f"the graph has {edges:,} edges; the limit is {MAX_EDGES:,}")

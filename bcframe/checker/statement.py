"""What a certificate claims: a graph, its constraints, a tree, and a bound on every feasible tree."""

import json
from fractions import Fraction
from typing import Any, NamedTuple

from .reading import Number, Record, Refusal, fields, listed, number, require, whole

FORMAT, FORMAT_VERSION = "bcframe-certificate", 1


class Reach(NamedTuple):
    """The `lengths` on the path from the root to each vertex add up to at most the limit."""

    root: int
    lengths: list[int]
    limit: int
    counts_hops: bool


class WeightLimit(NamedTuple):
    weights: list[Number]
    limit: Number


class LoadLimit(NamedTuple):
    root: int
    demands: list[Number]
    limit: Number


class Statement:
    """Vertices and edges are numbered in the order of their lists, and `words` says it all in sentences."""

    def __init__(self, record: Record) -> None:
        require(record.get("format") == FORMAT, "it is not a bcframe certificate")
        require(record.get("format_version") == FORMAT_VERSION, "this checker reads format version 1 alone")
        keys = "format", "format_version", "vertices", "edges", "constraints", "tree", "bound"
        _, _, labels, edges, constraints, tree, bound = fields(record, *keys)
        kinds = [each.get("kind") if type(each) is dict else None for each in listed(constraints)]
        self.directed = "arborescence" in kinds
        self.spans = not any(kind in kinds for kind in ("terminals", "prizes", "vertex-count"))
        self._read_graph(labels, edges)

        n = self.n
        self.required = set(range(n)) if self.spans else set()
        self.prizes: list[Number] = [0] * n
        self.least_count, self.most_count = 1, n
        self.source: int | None = None  # the root of an arborescence
        self.diameter: int | None = None
        self.reaches: list[Reach] = []
        self.least_degree, self.most_degree = [0] * n, [n - 1] * n
        self.internal_degree = [2] * n  # the least degree that is allowed above 1
        self.budgets: list[WeightLimit] = []
        self.conflicts: set[tuple[int, int]] = set()  # each pair in both orders
        self.required_edges: set[int] = set()
        self.forbidden_edges: set[int] = set()
        self.capacities: list[LoadLimit] = []
        self.words = [
            f"The graph has {n} vertices and {self.m} {'arcs' if self.directed else 'edges'}.",
            "A tree has every vertex." if self.spans else "A tree may leave vertices out.",
            *(self._read_constraint(kind, each) for kind, each in zip(kinds, constraints, strict=True)),
        ]
        self.tree = None if tree is None else [self._pair(ends) for ends in listed(tree)]
        self.bound = None if bound is None else number(bound)

    def _read_graph(self, labels: Any, edges: Any) -> None:
        self.labels = listed(labels)
        self._numbers = {repr(label): vertex for vertex, label in enumerate(labels)}
        require(0 < len(labels) == len(self._numbers), "a vertex is listed twice, or there is none")
        self.ends = [self._pair(listed(edge, 3)[:2]) for edge in listed(edges)]
        self.costs = [number(edge[2]) for edge in edges]
        self.n, self.m = len(labels), len(edges)
        self._edges = {ends: edge for edge, ends in enumerate(self.ends)}
        if not self.directed:
            self._edges |= {(v, u): edge for edge, (u, v) in enumerate(self.ends)}
        is_simple = len(self._edges) == (1 if self.directed else 2) * self.m
        require(is_simple and all(u != v for u, v in self.ends), "an edge is listed twice, or is a loop")

    def _read_constraint(self, kind: Any, record: Record) -> str:
        """Enter a constraint, and say it in words."""

        def given(*keys: str) -> list[Any]:
            return fields(record, "kind", *keys)[1:]

        match kind:
            case "max-diameter":
                limit = whole(*given("limit"))
                self.diameter = limit if self.diameter is None else min(self.diameter, limit)
                return f"No path has more than {limit} edges."
            case "max-hops":
                root, limit = given("root", "limit")
                self.reaches.append(Reach(self._root(root), [1] * self.m, whole(limit), True))
                return f"No vertex is more than {limit} edges from {text(root)}."
            case "max-distance":
                root, limit, lengths = given("root", "limit", "lengths")
                lengths = [whole(length) for length in listed(lengths, self.m)]
                self.reaches.append(Reach(self._root(root), lengths, whole(limit), False))
                return f"No vertex is farther than {limit} from {text(root)}, by the lengths {text(lengths)}."
            case "terminals":
                terminals = listed(*given("vertices"))
                self.required |= set(map(self.vertex, terminals))
                return f"It has the vertices {text(terminals)}."
            case "prizes":
                prizes = listed(given("prizes")[0], self.n)
                self.prizes = [old + number(new) for old, new in zip(self.prizes, prizes, strict=True)]
                return f"Each vertex that it leaves out adds its prize to the cost: {text(prizes)}."
            case "vertex-count":
                least, most = map(whole, given("at_least", "at_most"))
                self.least_count, self.most_count = max(self.least_count, least), min(self.most_count, most)
                return f"It has from {least} to {most} vertices."
            case "arborescence":
                require(self.source is None, "there are two arborescences")
                self.source = self._root(*given("root"))
                return f"Its arcs lead away from {text(record['root'])}."
            case "min-degree":
                self.internal_degree = list(map(max, self.internal_degree, self._degrees(*given("limit"))))
                return f"Each vertex is a leaf, or has a degree of at least {text(record['limit'])}."
            case "max-degree":
                self.most_degree = list(map(min, self.most_degree, self._degrees(*given("limit"))))
                return f"Each vertex has a degree of at most {text(record['limit'])}."
            case "root-degree":
                label, least, most = given("root", "at_least", "at_most")
                root = self._root(label)
                self.least_degree[root] = max(self.least_degree[root], min(whole(least), self.n))
                self.most_degree[root] = min(self.most_degree[root], whole(most))
                return f"The degree of {text(label)} is from {least} to {most}."
            case "budget":
                limit, weights = given("limit", "weights")
                self.budgets.append(WeightLimit(list(map(number, listed(weights, self.m))), number(limit)))
                return f"Its edges weigh at most {text(limit)} together, by the weights {text(weights)}."
            case "conflicts":
                pairs = listed(*given("pairs"))
                for first, second in (map(self._named_edge, listed(pair, 2)) for pair in pairs):
                    require(first != second, "an edge is in conflict with itself")
                    self.conflicts |= {(first, second), (second, first)}
                return f"It has at most one edge of each of the pairs {text(pairs)}."
            case "required":
                self.required_edges |= set(map(self._named_edge, listed(*given("edges"))))
                self.required |= {end for edge in self.required_edges for end in self.ends[edge]}
                return f"It has the edges {text(record['edges'])}."
            case "forbidden":
                self.forbidden_edges |= set(map(self._named_edge, listed(*given("edges"))))
                return f"It has none of the edges {text(record['edges'])}."
            case "capacity":
                root, limit, demands = given("root", "limit", "demands")
                require(min(map(number, [limit, *listed(demands, self.n)])) >= 0, "a load is negative")
                self.capacities.append(LoadLimit(self._root(root), demands, padded(limit, limit)))
                return (
                    f"No branch at {text(root)} has more than {text(limit)} of the demands {text(demands)}."
                )
        raise Refusal(f"there is no constraint of the kind {text(kind)}")

    def vertex(self, label: Any) -> int:
        if repr(label) not in self._numbers:
            raise Refusal(f"the graph has no vertex {text(label)}")
        return self._numbers[repr(label)]

    def edge(self, ends: tuple[int, int]) -> int:
        if ends not in self._edges:
            raise Refusal(f"the graph has no edge {text([self.labels[end] for end in ends])}")
        return self._edges[ends]

    def _pair(self, labels: Any) -> tuple[int, int]:
        first, second = listed(labels, 2)
        return self.vertex(first), self.vertex(second)

    def _named_edge(self, labels: Any) -> int:
        return self.edge(self._pair(labels))

    def _root(self, label: Any) -> int:
        """A tree has each root that a constraint names."""
        self.required.add(self.vertex(label))
        return self.vertex(label)

    def _degrees(self, limit: Any) -> list[int]:
        """One limit for all vertices, or a list of them. One above n says no more than n does."""
        limits = listed(limit, self.n) if type(limit) is list else [limit] * self.n
        return [min(whole(each), self.n) for each in limits]


def padded(limit: Number, size: Number) -> Number:
    """Floating point writes 1.15 * 100 as 114.99999999999999, so a sum's sixteenth digit is forgiven."""
    return limit + min(Fraction(size, 2**50), Fraction(1, 2))


def text(value: Any) -> str:
    """A value of the statement for people, with no control character and only the start of a long list."""
    if type(value) is list and len(value) > 6:
        return f"{text(value[:5])[:-1]}, ... {len(value)} in all]"
    return json.dumps(value, default=float)

"""What a certificate claims: a graph, its constraints, a tree, and a bound on every feasible tree."""

import json
import math
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from .reading import Number, Record, Refusal, fields, listed, number, require, truth, whole

FORMAT, FORMAT_VERSION = "bcframe-certificate", 1
_OF_SUBTREES = "terminals", "prizes", "vertex-costs", "vertex-count", "groups"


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


class VertexGroup(NamedTuple):
    """A tree has at least one of the members, and at most `most`."""

    members: frozenset[int]
    most: int


class Statement:
    """Vertices and edges are numbered in the order of their lists, and `words` says it all in sentences.

    A forest is read as one tree. The vertex 0 is then a new one, the hub, and the first edges lead from it to
    the `roots`. They are required, cost nothing, and count for no limit.

    A proof always minimises. If the statement maximises, its `sign` is -1, and `bound`, `charges`, `constant`
    and the cost of a tree are the negatives of what it says.
    """

    def __init__(self, record: Record) -> None:
        require(record.get("format") == FORMAT, "it is not a bcframe certificate")
        require(record.get("format_version") == FORMAT_VERSION, "this checker reads format version 1 alone")
        keys = "format", "format_version", "vertices", "edges", "constraints", "tree", "bound"
        _, _, labels, edges, constraints, tree, bound = fields(record, *keys)
        kinds = [each.get("kind") if type(each) is dict else None for each in listed(constraints)]
        self.directed = "arborescence" in kinds
        self.spans = not any(kind in kinds for kind in _OF_SUBTREES)
        self.sign = -1 if "maximise" in kinds else 1
        forests = [each for kind, each in zip(kinds, constraints, strict=True) if kind == "roots"]
        require(len(forests) < 2, "there are two sets of roots")
        self._read_graph(labels, edges, listed(forests[0].get("vertices")) if forests else [])

        n = self.n
        self.required = set(range(n)) if self.spans else {end for root in self.roots for end in (0, root)}
        self.prizes: list[Number] = [0] * n
        self.vertex_costs: list[Number] = [0] * n
        self.counts_edges = True
        self.groups: list[VertexGroup] = []
        self.least_count, self.most_count = 1, n
        self.source: int | None = None  # the root of an arborescence
        self.diameter: int | None = None
        self.reaches: list[Reach] = []
        self.least_degree, self.most_degree = [0] * n, [n - 1] * n
        self.internal_degree = [2] * n  # the least degree that is allowed above 1
        self.root_internal_degree = dict.fromkeys(self.roots, 2)  # the same, without the edge to the hub
        self.budgets: list[WeightLimit] = []
        self.conflicts: set[tuple[int, int]] = set()  # each pair in both orders
        self.required_edges = set(range(len(self.roots)))
        self.forbidden_edges: set[int] = set()
        self.capacities: list[LoadLimit] = []
        self.priced: LoadLimit | None = None  # the capacity by whose loads the edges cost
        self.type_limits: list[Number] = []  # in rising order
        self.prices: list[Number] = [1]  # for each of those, the least price of a type that carries as much
        self.places: list[list[Number]] = []  # by vertex, if edges must not cross
        self.words = [
            f"The graph has {len(labels)} vertices and {len(edges)} {'arcs' if self.directed else 'edges'}.",
            "A tree has every vertex." if self.spans else "A tree may leave vertices out.",
            *(self._read_constraint(kind, each) for kind, each in zip(kinds, constraints, strict=True)),
        ]
        self.tree = None if tree is None else [*self.ends[: len(self.roots)], *map(self._pair, listed(tree))]
        self.bound = None if bound is None else self.sign * number(bound)
        # A tree costs the constant, the charges of its edges, and the absence of each vertex that it lacks.
        self.constant = self.sign * sum(self.vertex_costs)
        self.charges = [self.sign * cost if self.counts_edges else 0 for cost in self.costs]
        self.absences = [self.sign * (p - c) for p, c in zip(self.prizes, self.vertex_costs, strict=True)]

    def _read_graph(self, labels: Any, edges: Any, roots: list[Any]) -> None:
        self._hubs = min(len(roots), 1)
        self.labels = [None] * self._hubs + listed(labels)
        self._numbers = {repr(label): vertex for vertex, label in enumerate(labels, self._hubs)}
        require(0 < len(labels) == len(self._numbers), "a vertex is listed twice, or there is none")
        self.roots = list(map(self.vertex, roots))
        self.ends = [(0, root) for root in self.roots]
        self.ends += [self._pair(listed(edge, 3)[:2]) for edge in listed(edges)]
        self.costs = [number(cost) for cost in [0] * len(roots) + [edge[2] for edge in edges]]
        self.n, self.m = len(self.labels), len(self.ends)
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
            case "roots":
                require(given("vertices")[0], "a forest has no root")
                return f"Here a tree is a forest, in which each piece has one of {text(record['vertices'])}."
            case "max-diameter":
                require(not self.roots, "a forest has no diameter")
                limit = whole(*given("limit"))
                self.diameter = limit if self.diameter is None else min(self.diameter, limit)
                return f"No path has more than {limit} edges."
            case "max-hops":
                root, limit = given("root", "limit")
                self.reaches.append(Reach(self._top(root), [1] * self.m, whole(limit) + self._hubs, True))
                return f"No vertex is more than {limit} edges from {self._name(root)}."
            case "max-distance":
                root, limit, lengths = given("root", "limit", "lengths")
                steps = list(map(whole, self._by_edge(lengths)))
                self.reaches.append(Reach(self._top(root), steps, whole(limit), False))
                start = self._name(root)
                return f"No vertex is farther than {limit} from {start}, by the lengths {text(lengths)}."
            case "terminals":
                terminals = listed(*given("vertices"))
                self.required |= set(map(self.vertex, terminals))
                return f"It has the vertices {text(terminals)}."
            case "prizes":
                prizes = self._by_vertex(*given("prizes"))
                self.prizes = [old + number(new) for old, new in zip(self.prizes, prizes, strict=True)]
                return f"Each vertex that it leaves out adds its prize to the cost: {text(record['prizes'])}."
            case "vertex-costs":
                costs, counts_edges = given("costs", "counts_edges")
                by_vertex = zip(self.vertex_costs, self._by_vertex(costs), strict=True)
                self.vertex_costs = [old + number(new) for old, new in by_vertex]
                self.counts_edges &= truth(counts_edges)
                free = "" if counts_edges else " The costs of its edges do not count."
                return f"Each vertex that it has adds its own cost: {text(costs)}.{free}"
            case "groups":
                groups, exactly_one = given("groups", "exactly_one")
                for members in (frozenset(map(self.vertex, listed(each))) for each in listed(groups)):
                    require(members, "a group has no vertex")
                    self.groups.append(VertexGroup(members, 1 if exactly_one else len(members)))
                    self.required |= members if len(members) == 1 else set()
                how_many = "exactly" if truth(exactly_one) else "at least"
                return f"It has {how_many} one vertex of each of the groups {text(groups)}."
            case "maximise":
                given()
                return (
                    "The heaviest tree is sought: its cost is called its weight, and the bound is above it."
                )
            case "vertex-count":
                least, most = map(whole, given("at_least", "at_most"))
                self.least_count = max(self.least_count, least + self._hubs)
                self.most_count = min(self.most_count, most + self._hubs)
                return f"It has from {least} to {most} vertices."
            case "arborescence":
                require(self.source is None, "there are two arborescences")
                self.source = self._top(*given("root"))
                return f"Its arcs lead away from {self._name(record['root'])}."
            case "min-degree":
                for vertex, least in self._degrees(*given("limit")):
                    own = self.root_internal_degree if vertex in self.roots else self.internal_degree
                    own[vertex] = max(own[vertex], least)
                return f"Each vertex is a leaf, or has a degree of at least {text(record['limit'])}."
            case "max-degree":
                for vertex, most in self._degrees(*given("limit")):
                    self._limit_degree(vertex, 0, most)
                return f"Each vertex has a degree of at most {text(record['limit'])}."
            case "root-degree":
                label, least, most = given("root", "at_least", "at_most")
                self._limit_degree(self._root(label), whole(least), whole(most))
                return f"The degree of {text(label)} is from {least} to {most}."
            case "budget":
                limit, weights = given("limit", "weights")
                self.budgets.append(WeightLimit(list(map(number, self._by_edge(weights))), number(limit)))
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
                self._limit_loads(root, limit, demands)
                start = self._name(root)
                return f"No branch at {start} has more than {text(limit)} of the demands {text(demands)}."
            case "load-costs":
                root, types, demands = given("root", "types", "demands")
                require(self.priced is None and listed(types), "the prices are missing, or given twice")
                self.priced = self._limit_loads(root, self._read_types(types), demands)
                return (
                    f"An edge's load is what it joins to {self._name(root)} of the demands {text(demands)}. "
                    f"Its cost is multiplied by the least price of a capacity that carries that, among the "
                    f"capacities and prices {json.dumps(types, default=float)}. There must be one."
                )
            case "no-crossings":
                require(not self.places, "the places are given twice")
                places = self._by_vertex(given("places")[0], at_hub=[0, 0])
                self.places = _in_whole_numbers([list(map(number, listed(each, 2))) for each in places])
                return f"No two of its edges cross, with the vertices at {text(record['places'])}."
        raise Refusal(f"there is no constraint of the kind {text(kind)}")

    def _limit_degree(self, vertex: int, least: int, most: int) -> None:
        to_hub = int(vertex in self.roots)
        if least:
            self.least_degree[vertex] = max(self.least_degree[vertex], min(least + to_hub, self.n))
        self.most_degree[vertex] = min(self.most_degree[vertex], most + to_hub)

    def _limit_loads(self, root: Any, limit: Any, demands: Any) -> LoadLimit:
        demands = self._by_vertex(demands)
        require(min(map(number, [limit, *demands])) >= 0, "a load is negative")
        self.capacities.append(LoadLimit(self._top(root), demands, padded(limit, limit)))
        return self.capacities[-1]

    def _read_types(self, given: list[Any]) -> Number:
        """Returns the largest capacity."""
        types = sorted(list(map(number, listed(each, 2))) for each in given)
        require(types[0][0] >= 0, "a load is negative")
        self.type_limits = [padded(capacity, capacity) for capacity, _ in types]
        self.prices = list(accumulate((price for _, price in reversed(types)), min))[::-1]
        return types[-1][0]

    def cross(self, first: int, second: int) -> bool:
        """Whether each of these edges has the ends of the other strictly on its two sides."""
        if not self.places or min(first, second) < len(self.roots):
            return False
        a, b, c, d = (self.places[end] for edge in (first, second) for end in self.ends[edge])
        return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0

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

    def _top(self, label: Any) -> int:
        """The vertex that a constraint's paths start at. In a forest that is the hub, and is written null."""
        require(label is None or not self.roots, "in a forest, a limit on paths or loads has the root null")
        return 0 if self.roots else self._root(label)

    def _name(self, top: Any) -> str:
        return "its root" if self.roots else text(top)

    def _by_vertex(self, values: Any, at_hub: Any = 0) -> list[Any]:
        return [at_hub] * self._hubs + listed(values, self.n - self._hubs)

    def _by_edge(self, values: Any) -> list[Any]:
        return [0] * len(self.roots) + listed(values, self.m - len(self.roots))

    def _degrees(self, limit: Any) -> list[tuple[int, int]]:
        """Each vertex with its limit, from one for all or a list. One above n says no more than n does."""
        limits = self._by_vertex(limit) if type(limit) is list else [limit] * self.n
        return [(vertex, min(whole(limits[vertex]), self.n)) for vertex in range(self._hubs, self.n)]


def _in_whole_numbers(places: list[list[Number]]) -> list[list[Number]]:
    """On a larger scale, since fractions are slow."""
    scale = math.lcm(*(each.denominator for place in places for each in place))
    return [[int(each * scale) for each in place] for place in places]


def _side(a: list[Number], b: list[Number], point: list[Number]) -> Number:
    """Positive if the point is to the left of the line from a to b, and negative to its right."""
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])


def padded(limit: Number, size: Number) -> Number:
    """Floating point writes 1.15 * 100 as 114.99999999999999, so a sum's sixteenth digit is forgiven."""
    return limit + min(Fraction(size, 2**50), Fraction(1, 2))


def text(value: Any) -> str:
    """A value of the statement for people, with no control character and only the start of a long list."""
    if type(value) is list and len(value) > 6:
        return f"{text(value[:5])[:-1]}, ... {len(value)} in all]"
    if type(value) is list:
        return f"[{', '.join(map(text, value))}]"
    return json.dumps(value, default=float)

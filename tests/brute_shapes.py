"""Brute force over directed trees, subtrees and forests, which shares no code with the package."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import (
    Arborescence,
    Budget,
    Capacity,
    Conflicts,
    Forbidden,
    Lazy,
    LoadCosts,
    MaxDegree,
    MaxDiameter,
    MaxHops,
    MinDegree,
    NoCrossings,
    PairCosts,
    Prizes,
    Required,
    RootDegree,
    Roots,
    SideRows,
    Terminals,
    VertexCount,
)
from tests import brute
from tests.searching import unaided

COSTS = {**brute.COSTS, "huge": lambda rng: rng.choice([10**12, 0]) + rng.randint(1, 9)}


@dataclass(frozen=True)
class Candidate:
    vertices: frozenset
    edges: tuple

    def degree(self, vertex):
        return sum(vertex in edge for edge in self.edges)

    def has(self, edge, directed):
        return tuple(edge) in self.edges or (not directed and tuple(edge[::-1]) in self.edges)

    def paths(self, root):
        """The path from the root, or from one of the `Roots`, to each vertex, as a list of vertices."""
        queue = list(each_of(root))
        paths = {each: [each] for each in queue}
        for vertex in queue:
            for edge in self.edges:
                if vertex in edge and (other := sum(edge) - vertex) not in paths:
                    paths[other] = [*paths[vertex], other]
                    queue.append(other)
        return paths


def each_of(root):
    return root.roots if isinstance(root, Roots) else (root,)


def forests(graph, roots):
    """Every forest with a tree at each root, whose arcs lead away from it."""
    level = {Candidate(frozenset(roots), ())}
    while level:
        yield from level
        level = {
            Candidate(tree.vertices | set(edge), tuple(sorted([*tree.edges, edge])))
            for tree in level
            for edge in graph.edges
            if len(tree.vertices & set(edge)) == 1 and not (graph.is_directed() and edge[1] in tree.vertices)
        }


def subtrees(graph):
    """Every tree in a graph on 0..n-1, whatever the directions of its arcs, and every single vertex."""
    level = {Candidate(frozenset([vertex]), ()) for vertex in graph}
    while level:
        yield from level
        level = {
            Candidate(tree.vertices | set(edge), tuple(sorted([*tree.edges, edge])))
            for tree in level
            for edge in graph.edges
            if len(tree.vertices & set(edge)) == 1
            and not (graph.is_directed() and _is_entered(tree, edge[1]))
        }


def _is_entered(tree, vertex):
    return any(head == vertex for _, head in tree.edges)


def _within(value, exactly, least, most):
    return exactly in (None, value) and (least or 0) <= value <= (math.inf if most is None else most)


def _at(value, vertex, default):
    return value.get(vertex, default) if isinstance(value, Mapping) else value


def meets(graph, tree, part):
    directed, degrees = graph.is_directed(), {vertex: tree.degree(vertex) for vertex in tree.vertices}
    if hasattr(part, "root") and not tree.vertices.issuperset(each_of(part.root)):
        return False
    match part:
        case Terminals():
            return set(part.terminals) <= tree.vertices
        case VertexCount(k, at_least=least, at_most=most):
            return _within(len(tree.vertices), k, least, most)
        case Arborescence(root):
            return not directed or not any(_is_entered(tree, each) for each in each_of(root))
        case MaxHops(root, h):
            return max(map(len, tree.paths(root).values())) <= h + 1
        case MaxDiameter(d):
            return all(len(path) <= d + 1 for v in tree.vertices for path in tree.paths(v).values())
        case MaxDegree(d):
            return all(degree <= _at(d, v, math.inf) for v, degree in degrees.items())
        case MinDegree(d):
            return all(degree <= 1 or degree >= _at(d, v, 0) for v, degree in degrees.items())
        case RootDegree(root, k, at_least=least, at_most=most):
            return all(_within(degrees[each], k, least, most) for each in each_of(root))
        case Required(edges):
            return all(tree.has(edge, directed) for edge in edges)
        case Forbidden(edges):
            return not any(tree.has(edge, directed) for edge in edges)
        case Conflicts(pairs):
            return not any(tree.has(e, directed) and tree.has(f, directed) for e, f in pairs)
        case Lazy(brute.Conflicts(pairs=pairs)):
            return not any(tree.has(e, False) and tree.has(f, False) for e, f in pairs)
        case Budget(weights, limit):
            return sum(weights[edge] for edge in tree.edges) <= limit
        case Capacity(root, q, demands):
            loads = Counter()
            for path in tree.paths(root).values():
                loads[tuple(path[1:2])] += _at(demands or 1, path[-1], 1) * (len(path) > 1)
            return max(loads.values()) <= q
        case LoadCosts():
            return all(price_of(part, load) < math.inf for load in loads_of(tree, part).values())
        case NoCrossings():
            places = [[graph.nodes[end]["pos"] for end in edge] for edge in tree.edges]
            return not any(cross(*one, *other) for one, other in itertools.combinations(places, 2))
        case brute.MaxLeaves(most):
            return sum(degree == 1 for degree in degrees.values()) <= most
        case SideRows(rows):
            return rows.accepts(graph, tree)
        case Prizes() | PairCosts() | Roots():
            return True
    if type(part).__name__ == "MaxDistance":
        paths, name = tree.paths(part.root).values(), part.lengths or "weight"
        return all(math.fsum(_along(graph, path, name)) <= part.limit for path in paths)
    return part.accepts(graph, tree)


def _along(graph, path, name):
    return [graph.edges[edge][name] for edge in itertools.pairwise(path)]


def cross(a, b, c, d):
    """Whether the lines meet in one point, and that is strictly inside both segments."""
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = ([Fraction(str(x)) for x in point] for point in (a, b, c, d))
    determinant = (bx - ax) * (dy - cy) - (by - ay) * (dx - cx)
    first, second = (
        (cx - ax) * (dy - cy) - (cy - ay) * (dx - cx),
        (cx - ax) * (by - ay) - (cy - ay) * (bx - ax),
    )
    return determinant != 0 and 0 < first / determinant < 1 and 0 < second / determinant < 1


def loads_of(tree, part):
    """By parent and child."""
    loads = Counter()
    for path in tree.paths(part.root).values():
        for arc in itertools.pairwise(path):
            loads[arc] += Fraction(str(_at(part.demands or 1, path[-1], 1)))
    return {arc: float(load) for arc, load in loads.items()}


def price_of(part, load):
    if callable(part.prices):
        return float(part.prices(np.array([load]))[0])
    return min((price for capacity, price in part.prices.items() if load <= capacity), default=math.inf)


def cost_of(graph, tree, parts):
    costs = [graph.edges[edge]["weight"] for edge in tree.edges]
    for part in parts:
        if isinstance(part, LoadCosts):
            loads = loads_of(tree, part).items()
            costs = [graph.edges[arc]["weight"] * price_of(part, load) for arc, load in loads]
    for part in parts:
        if isinstance(part, Prizes):
            costs += [prize for vertex, prize in part.prizes.items() if vertex not in tree.vertices]
        if hasattr(part, "adds"):
            costs.append(part.adds(graph, tree))
        if isinstance(part, PairCosts):
            costs += [c for pair, c in part.costs.items() if all(edge in tree.edges for edge in pair)]
    return math.fsum(costs)


def candidates(graph, parts):
    named = (
        each for part in parts for each in (part, getattr(part, "root", None)) if isinstance(each, Roots)
    )
    return subtrees(graph) if (roots := next(named, None)) is None else forests(graph, roots.roots)


def solutions(graph, parts):
    """The cost of each feasible tree."""
    spans = not any(isinstance(part, Terminals | Prizes | VertexCount) for part in parts)
    shapes_first = sorted(parts, key=lambda part: not isinstance(part, Arborescence | Terminals))
    return {
        tree: cost_of(graph, tree, parts)
        for tree in candidates(graph, parts)
        if (not spans or len(tree.vertices) == len(graph))
        and all(meets(graph, tree, part) for part in shapes_first)
    }


def assert_optimal(result, graph, costs):
    if not costs:
        assert (result.status, result.edges, result.vertices) == ("infeasible", [], [])
        return
    assert result.status == "optimal"
    best = min(costs.values())
    assert result.cost == result.bound == pytest.approx(best, rel=0 if best % 1 == 0 else 1e-6, abs=1e-9)
    edges = result.edges if graph.is_directed() else [tuple(sorted(edge)) for edge in result.edges]
    assert costs[Candidate(frozenset(result.vertices), tuple(sorted(edges)))] == pytest.approx(result.cost)


def assert_every_way_is_optimal(graph, parts, method="auto", **options):
    """With all its aids; with none; and with none but the second best tree. Returns the last two results."""
    costs = solutions(graph, parts)
    assert_optimal(bcframe.solve(graph, *parts, method=method, **options), graph, costs)
    worse = [tree for tree, cost in costs.items() if cost > min(costs.values()) + 1e-9 and tree.edges]
    starts = [None, min(worse, key=lambda tree: (costs[tree], tree.edges)).edges] if worse else [None]
    results = [bcframe.solve(graph, *parts, method=unaided(method), warm_start=s, **options) for s in starts]
    for result in results:
        assert_optimal(result, graph, costs)
    return results


class EvenVertices:
    """Side rows on the view `vertex`: the tree has at most so many vertices of even number."""

    def __init__(self, most):
        self.most = most

    def __call__(self, model):
        return model.vertex[np.arange(0, model.problem.n, 2)].sum() <= self.most

    def accepts(self, graph, tree):
        return sum(vertex % 2 == 0 for vertex in tree.vertices) <= self.most


def random_graph(rng, directed):
    """Six or seven vertices, perhaps disconnected. Each edge has a whole `delay` and a real `length`."""
    n, cost = rng.choice([6, 6, 7]), COSTS[rng.choice(["spread", "spread", *COSTS])]
    graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(n), 2))
    for edge in sorted(rng.sample(pairs, rng.choice([14, 17, 19] if directed else [6, 9, 11, 12]))):
        length = rng.choice([0, rng.uniform(0, 3), rng.uniform(0, 3)])
        graph.add_edge(*edge, weight=cost(rng), delay=rng.choice([0, 1, 1, 2, 3, 4]), length=length)
    places = random.Random(str(graph.edges))  # on a small grid, so that edges also touch and overlap
    for vertex in graph:
        graph.nodes[vertex]["pos"] = places.randrange(5) / 10, places.randrange(5) / 10
    return graph


_DEMANDS = ([1], [1], [0, 1, 1, 2], [0.1, 0.2, 0.3, 0.7], [1, 0.5 + 2**-20, math.pi / 3], [0])
_PRICE_FUNCTIONS = (
    lambda loads: 1 + loads**2,
    np.sqrt,
    lambda loads: 1 / (1 + loads),
    lambda loads: 3 * np.cos(2 * loads),
    lambda loads: np.where((loads > 4) | (loads == 2), np.inf, 2 + loads),
)


def _load_costs(graph, root, rng, is_listed):
    """Prices that rise or fall, and may be zero or negative, for demands that may be real or zero."""
    amounts = rng.choice(_DEMANDS)
    demands = None if amounts == [1] else {vertex: rng.choice(amounts) for vertex in graph}
    if not is_listed:
        return LoadCosts(root, rng.choice(_PRICE_FUNCTIONS), demands)
    unit = 0.3 if 0.1 in amounts else 1
    capacities = sorted({rng.choice([1, 1, 2]), rng.choice([2, 3]), rng.choice([3, 4, 5, 6])})
    prices = rng.choice([[2, 3, 7], [2, 3, 7], [1, 5, 6], [1.5, 1.75, 4.1], [0, 1, 2], [5, 2, 3], [-2, 1, 3]])
    return LoadCosts(root, {round(unit * q, 1): p for q, p in zip(capacities, prices, strict=False)}, demands)


def part_of(kind, graph, root, rng):
    """A part of this kind, which usually binds."""
    n, edges = len(graph), list(graph.edges)
    if callable(kind):
        return kind(graph, root, rng)
    typical = sorted(abs(cost) for *_, cost in graph.edges(data="weight"))[len(edges) // 2] or 1
    if kind in ("conflicts", "budget", "pair-costs"):
        return brute.neighbour(kind, graph, rng.randrange(10**6))
    return {
        "arborescence": lambda: Arborescence(root),
        "terminals": lambda: Terminals(rng.sample(range(n), rng.choice([0, 1, 2, 3, 3, 4, 4]))),
        "prizes": lambda: Prizes({v: typical * rng.choice([0, 0, 1, 1, 2, 3, -1]) for v in graph}),
        "count": lambda: rng.choice(
            [VertexCount(rng.randint(1, 5)), VertexCount(at_least=rng.randint(2, 5)), VertexCount(at_most=4)]
        ),
        "hops": lambda: MaxHops(root, rng.choice([1, 2, 2, 3, 3])),
        "diameter": lambda: MaxDiameter(rng.choice([0, 1, 2, 3, 3, 4, 4, 5])),
        "max-degree": lambda: MaxDegree(rng.choice([1, 2, 2, 3, {each_of(root)[0]: 1}])),
        "min-degree": lambda: MinDegree(3),
        "root-degree": lambda: RootDegree(root, rng.choice([0, 1, 1, 2, 2, 3])),
        "capacity": lambda: Capacity(
            root, rng.choice([2, 3, 4]), {v: rng.choice([0, 1, 1, 2]) for v in graph}
        ),
        "load-costs": lambda: _load_costs(graph, root, rng, is_listed=True),
        "load-function": lambda: _load_costs(graph, root, rng, is_listed=False),
        "crossings": NoCrossings,
        "roots": lambda: root,
        "one-root-degree": lambda: RootDegree(rng.randrange(n), at_least=2),
        "distance": lambda: bcframe.MaxDistance(root, 2 * typical),
        "required": lambda: Required(rng.sample(edges, rng.randint(1, 2))),
        "forbidden": lambda: Forbidden(rng.sample(edges, 3)),
        "lazy": lambda: Lazy(brute.Conflicts([rng.sample(edges, 2) for _ in range(6)])),
        "side-rows": lambda: SideRows(EvenVertices(rng.choice([2, 3, 4]))),
        "leaves": lambda: brute.MaxLeaves(2),
        "imposed": lambda: brute.ImposedLeaves(2),
        "formulated": lambda: brute.FormulatedLeaves(2),
        "delay": lambda: bcframe.MaxDistance(root, rng.randint(2, 7), "delay"),
        "length": lambda: bcframe.MaxDistance(root, rng.uniform(1, 5), "length"),
    }[kind]()


def seeded(kinds, seeds):
    """Problems with parts of these kinds, the same in every run."""
    for seed in seeds:
        rng = random.Random(f"{seed} {[getattr(kind, '__name__', kind) for kind in kinds]}")
        graph = random_graph(rng, directed="arborescence" in kinds and seed % 6 != 5)
        root = rng.randrange(len(graph))
        if "roots" in kinds:
            root = Roots(rng.sample(range(len(graph)), rng.choice([1, 2, 2, 2, 2, 3, 3])))
        if "distance" in kinds:
            for *_, record in graph.edges(data=True):
                record["weight"] = abs(record["weight"])
        yield graph, [part_of(kind, graph, root, rng) for kind in kinds]

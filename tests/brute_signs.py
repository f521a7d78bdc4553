"""Brute force for the heaviest tree, for costs of vertices and for groups, on top of `brute_shapes`."""

import math

import pytest

import bcframe
from bcframe import Groups, LoadCosts, Terminals, VertexCosts
from tests import brute_shapes, own_objectives
from tests.brute_shapes import Candidate
from tests.searching import unaided


def _typical(graph):
    return sorted(abs(cost) for *_, cost in graph.edges(data="weight"))[len(graph.edges) // 2] or 1


def vertex_costs(graph, root, rng):
    return VertexCosts({v: _typical(graph) * rng.choice([0, 1, 2, -1, -1, -2, -3]) for v in graph})


def vertex_costs_alone(graph, root, rng):
    number = brute_shapes.COSTS[rng.choice(["negative", "negative", "real", "tied"])]
    return VertexCosts({v: number(rng) for v in graph}, counts_edges=False)


def huge_vertex_costs(graph, root, rng):
    costs = {v: rng.choice([rng.uniform(-3, 3), rng.randint(-30, 30)]) for v in graph}
    costs |= {v: rng.choice([-1, 1]) * 10 ** rng.choice([6, 9]) for v in rng.sample(list(graph), 2)}
    return VertexCosts(costs, counts_edges=rng.random() < 0.8)


def groups(graph, root, rng):
    chosen = [rng.sample(list(graph), rng.choice([1, 2, 2, 3])) for _ in range(rng.randint(1, 3))]
    return Groups(chosen, exactly_one=rng.random() < 0.5)


def solutions(graph, parts):
    """The cost of each feasible tree."""
    new = [part for part in parts if isinstance(part, VertexCosts | Groups)]
    others = [part for part in parts if not isinstance(part, VertexCosts | Groups)]
    priced = [part for part in new if isinstance(part, VertexCosts)]
    counts_edges = all(part.counts_edges for part in priced) or any(isinstance(p, LoadCosts) for p in parts)
    costs = {}
    for tree, cost in own_objectives.solutions(graph, [*others, *([Terminals([])] if new else [])]).items():
        if all(_serves(tree, part) for part in new if isinstance(part, Groups)):
            terms = [part.costs.get(vertex, 0) for part in priced for vertex in tree.vertices]
            terms += [] if counts_edges else [-graph.edges[edge]["weight"] for edge in tree.edges]
            costs[tree] = math.fsum([cost, *terms])
    return costs


def _serves(tree, part):
    counts = [len(tree.vertices & set(group)) for group in part.groups]
    return min(counts) >= 1 and (max(counts) == 1 or not part.exactly_one)


def assert_best(result, graph, costs, maximise):
    assert result.maximise is maximise
    if not costs:
        assert result.status == "infeasible"
        return
    best = (max if maximise else min)(costs.values())
    assert result.status == "optimal"
    rel = 0 if isinstance(result.cost, int) else 1e-6
    assert result.cost == result.bound == pytest.approx(best, rel=rel, abs=1e-6)
    edges = result.edges if graph.is_directed() else [tuple(sorted(edge)) for edge in result.edges]
    found = costs[Candidate(frozenset(result.vertices), tuple(sorted(edges)))]
    assert found == pytest.approx(result.cost, abs=1e-3)


def assert_every_way_is_best(graph, parts, maximise, method="auto"):
    """With all its aids, and with none but the second best tree."""
    costs, sign = solutions(graph, parts), -1 if maximise else 1
    assert_best(bcframe.solve(graph, *parts, method=method, maximise=maximise), graph, costs, maximise)
    least = min((sign * cost for cost in costs.values()), default=0)
    worse = [tree for tree, cost in costs.items() if sign * cost > least + 1e-3 and tree.edges]
    start = min(worse, key=lambda tree: (sign * costs[tree], tree.edges)).edges if worse else None
    result = bcframe.solve(graph, *parts, method=unaided(method), warm_start=start, maximise=maximise)
    assert_best(result, graph, costs, maximise)
    return costs

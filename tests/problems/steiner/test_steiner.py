"""Steiner trees and prizes: the reductions against a dynamic program, and the corner cases."""

import csv
import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph

import bcframe
from bcframe import MaxHops, Prizes, Terminals, VertexCount
from bcframe.options import parse_request
from bcframe.problems.steiner.reductions import SteinerGraph
from tests.brute_shapes import COSTS, assert_every_way_is_optimal, seeded
from tests.searching import unaided


def dreyfus_wagner(graph, terminals):
    """The cost of a Steiner tree in a connected graph with costs of 0 or more."""
    distance = csgraph.floyd_warshall(
        csgraph.csgraph_from_dense(nx.to_numpy_array(graph, nonedge=np.inf), np.inf)
    )
    best = {1 << place: distance[terminal] for place, terminal in enumerate(terminals[1:])}
    for subset in range(1, 1 << len(terminals) - 1):
        if subset not in best:
            parts = [part for part in range(1, subset) if part & subset == part]
            split = np.min([best[part] + best[subset ^ part] for part in parts], axis=0)
            best[subset] = (distance + split).min(axis=1)
    return best[subset][terminals[0]]


def sparse_case(seed):
    rng = random.Random(seed)
    n = rng.randint(12, 30)
    graph = nx.empty_graph(n)
    graph.add_edges_from((vertex, rng.randrange(vertex)) for vertex in range(1, n))
    graph.add_edges_from(
        rng.sample(list(itertools.combinations(range(n), 2)), rng.choice([3, n // 2, n, 2 * n]))
    )
    cost = COSTS[rng.choice(["spread", "tied", "tied", "zero", "real", "huge"])]
    nx.set_edge_attributes(graph, {edge: abs(cost(rng)) for edge in graph.edges}, "weight")
    return graph, rng.sample(range(n), rng.randint(2, 7))


def test_contraction_keeps_the_optimum(monkeypatch):
    needed, original = [], SteinerGraph.needed_edges
    monkeypatch.setattr(
        SteinerGraph, "needed_edges", lambda graph: needed.append(original(graph)) or needed[-1]
    )
    for seed in range(60):
        graph, terminals = sparse_case(seed)
        result = bcframe.solve(graph, Terminals(terminals), method=unaided() if seed % 2 else "auto")
        assert (result.status, result.cost) == (
            "optimal",
            pytest.approx(dreyfus_wagner(graph, terminals), 1e-14),
        )
    assert sum(map(len, needed)) > 60


@pytest.mark.parametrize("kinds", [("terminals",), ("prizes",), ("terminals", "prizes"), ("prizes", "count")])
def test_shapes_alone_against_brute_force(kinds):
    results = []
    for graph, parts in seeded(kinds, range(8)):
        assert_every_way_is_optimal(graph, parts)
        results += assert_every_way_is_optimal(graph, parts, without=["contraction"])
    assert any(result.engine for result in results)


@pytest.mark.parametrize(
    ("parts", "status", "cost", "vertices"),
    [
        ([Terminals([])], "optimal", -2, {3, 4}),
        ([Terminals([1])], "optimal", 0, {1}),
        ([Terminals([0, 2])], "optimal", 3, {0, 1, 2}),
        ([Terminals([0, 3])], "infeasible", None, set()),
        ([Prizes({0: 9, 4: 1})], "optimal", 1, {0}),
        ([Prizes({0: 9, 2: 9}), MaxHops(0, 1)], "optimal", 9, {0}),
        ([VertexCount(3)], "optimal", 3, {0, 1, 2}),
        ([VertexCount(4)], "infeasible", None, set()),
        ([VertexCount(0)], "infeasible", None, set()),
        ([VertexCount(2), Terminals([0, 1, 2])], "infeasible", None, set()),
    ],
)
def test_a_graph_in_two_parts(parts, status, cost, vertices):
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 2}), (3, 4, {"weight": -2})])
    result = bcframe.solve(graph, *parts)
    assert (result.status, result.cost, set(result.vertices)) == (status, cost, vertices)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("method", ["auto", "heuristic", "dicut"])
def test_a_graph_with_no_edge(n, method):
    result = bcframe.solve(nx.empty_graph(n), Prizes({n - 1: 2}), method=method)
    assert (result.cost, result.vertices) == (0, [n - 1])


@pytest.mark.parametrize("name", ["steiner/c09.", "steiner/e10.", "prizes/K400.2", "ftv33", "plane-41-10."])
def test_published_optima(name, instances):
    cases = instances.parent / "cases"
    with (cases / "reach.csv").open() as file:
        row = [row for row in csv.DictReader(file) if name in row["file"]][-1]
    request = parse_request("solve", row["options"])
    result = request.run(request.read(cases / row["file"]))
    assert (result.status, result.cost) == ("optimal", float(row["most"]))

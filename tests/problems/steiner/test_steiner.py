"""Steiner trees and prizes: the reductions against a dynamic program, and the corner cases."""

import csv

import networkx as nx
import pytest

import bcframe
from bcframe import MaxHops, Prizes, Terminals, VertexCount
from bcframe.options import parse_request
from bcframe.problems.steiner.reductions import SteinerGraph
from tests.brute_shapes import assert_every_way_is_optimal, seeded
from tests.problems.steiner.small_trees import dreyfus_wagner, sparse_case
from tests.searching import unaided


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

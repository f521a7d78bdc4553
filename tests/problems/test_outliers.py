"""A huge cost that every good tree pays, or none does, must not widen the tolerance or hide a better tree.

`EXTREMES=2000` runs that many cases.
"""

import itertools
import os
import random

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import MaxDegree, MaxDiameter, MaxDistance, Prizes, Terminals
from bcframe.problems.outliers import Outliers
from tests import brute_shapes
from tests.searching import unaided

KINDS = [
    ["prizes"],
    ["prizes"],
    ["terminals"],
    ["prizes", "hops"],
    ["prizes", "max-degree"],
    ["prizes", "count"],
    ["prizes", "capacity"],
    ["prizes", "arborescence"],
    ["prizes", "imposed"],
    ["arborescence"],
    ["diameter"],
    ["max-degree", "required"],
    ["conflicts"],
    ["delay"],
]


def case(seed):
    rng = random.Random(seed)
    kinds = KINDS[seed % len(KINDS)]
    graph = brute_shapes.random_graph(rng, directed="arborescence" in kinds)
    spread = rng.choice([0, 1, 1]) if "prizes" in kinds else 1
    nx.set_edge_attributes(graph, {edge: spread * rng.random() for edge in graph.edges}, "weight")
    prizes = {vertex: rng.uniform(-1.5, 1.5) for vertex in graph}
    for _ in range(rng.choice([1, 1, 2, 3])):
        huge = rng.choice([-1, -1, 1]) * rng.choice([1e6, 1e6, 3.7e6, 1e8, 50])
        if "prizes" in kinds and rng.random() < 0.7:
            prizes[rng.choice(list(graph))] = huge
        else:
            graph.edges[rng.choice(list(graph.edges))]["weight"] = huge
    root = rng.randrange(len(graph))
    parts = [Prizes(prizes) if k == "prizes" else brute_shapes.part_of(k, graph, root, rng) for k in kinds]
    return graph, parts


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXTREMES", 42))))
def test_outliers_against_brute_force(seed):
    graph, parts = case(seed)
    costs = brute_shapes.solutions(graph, parts)
    for options in ({}, {"engine": "scip"}):
        result = bcframe.solve(graph, *parts, **options)
        if not costs:
            assert result.status == "infeasible"
            continue
        best = min(costs.values())
        assert result.status == "optimal" and abs(result.cost - best) < 1e-5
        assert all(step.bound is None or step.bound < best + 1e-5 for step in result.history)


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXTREMES", 4))))
def test_a_huge_term_of_an_objective_does_not_hide_a_better_tree(seed):
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.random() / 10 for edge in graph.edges}, "weight")
    pairs = rng.sample(list(itertools.combinations(graph.edges, 2)), 15)
    part = bcframe.PairCosts({pair: rng.uniform(-0.05, 0.1) for pair in pairs} | {pairs[0]: -1e7})
    result = bcframe.solve(graph, part, method=unaided(), engine=rng.choice([None, None, "scip"]))
    assert result.status == "optimal"
    assert result.cost < min(brute_shapes.solutions(graph, [part]).values()) + 1e-6


def real_grid(side):
    rng, graph = random.Random(side), nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 9) for edge in graph.edges}, "weight")
    return graph, {vertex: rng.uniform(5, 40) for vertex in rng.sample(range(side**2), 2 * side)}


@pytest.mark.parametrize("constant", [-1000, -1e9, 1e9])
def test_a_constant_changes_nothing_but_the_cost(constant):
    graph, prizes = real_grid(9)
    plain = bcframe.solve(graph, Prizes(prizes), Terminals([0]))
    graph.add_node("useless")
    if constant < 0:
        graph.add_edges_from([(3, "useless"), (70, "useless")], weight=1)  # a short cut, but for its prize
    result = bcframe.solve(graph, Prizes({**prizes, "useless": constant}), Terminals([0]), time_limit=20)
    assert result.status == "optimal" and sorted(result.edges) == sorted(plain.edges)


def test_bridges_of_huge_cost_do_not_hide_a_better_tree():
    graph, _ = real_grid(6)
    graph.add_edges_from([(0, "a"), ("a", "b")], weight=1)
    plain = bcframe.solve(graph, MaxDegree(3), MaxDiameter(16))
    graph.add_weighted_edges_from([(0, "a", 1e9), ("a", "b", 2.5e9)])
    result = bcframe.solve(graph, MaxDegree(3), MaxDiameter(16), time_limit=20)
    assert result.status == "optimal" and sorted(result.edges, key=str) == sorted(plain.edges, key=str)


def test_costs_that_are_lengths_are_not_clipped():
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 0.0), (1, 2, 1e6 + np.e), (0, 2, 1e6 + np.pi), (2, 3, 1e6 + 0.1)])
    limit = MaxDistance(0, 2e6 + 3)
    assert Outliers.of(bcframe.Problem(bcframe.Graph.from_networkx(graph))) is not None
    assert bcframe.solve(graph, limit).cost == pytest.approx(2e6 + np.e + 0.1, abs=1e-6)

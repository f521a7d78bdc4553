"""Limits and data at the ends of the floats, on graphs with few edges or none, against brute force.

`EXTREMES=2000` runs that many cases.
"""

import math
import os
import random
import sys

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Budget, Capacity, MaxDistance, Prizes, Terminals, VertexCount
from bcframe.toolkit import dicut
from tests import brute_shapes
from tests.searching import unaided

MOST = sys.float_info.max
LIMITS = [MOST, MOST, 1e300, 1e100, 1e20, 2.0**63, 1e9, 5, 1e-300, 0]
NUMBERS = {
    "small": lambda rng: rng.randint(0, 4),
    "one is huge": lambda rng: rng.choice([1, 2, 3, 2, 1e9, 1e300]),
    "huge": lambda rng: rng.randint(1, 4) * 2.0**1000,
    "tiny": lambda rng: rng.randint(0, 4) * 2.0**-1070,
}


def case(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(rng.randint(3, 6), rng.choice([0, 1, 3, 6, 8]), seed)
    number, limit = NUMBERS[rng.choice(list(NUMBERS))], rng.choice(LIMITS)
    for edge in graph.edges:
        graph.edges[edge].update(weight=rng.randint(2, 9), length=number(rng))
    limited = [
        Budget(nx.get_edge_attributes(graph, "length"), limit),
        Capacity(0, limit, {vertex: number(rng) for vertex in graph}),
        MaxDistance(0, limit, "length" if graph.edges else None),
    ]
    shapes = [
        [],
        [Terminals([2])],
        [Prizes({v: rng.randint(0, 9) for v in graph})],
        [VertexCount(at_least=2)],
    ]
    return graph, [limited[seed % 3], *rng.choice(shapes)], rng.choice([None, "scip", "first-order"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(int(os.environ.get("EXTREMES", 45))))
def test_extreme_limits_against_brute_force(seed):
    graph, parts, engine = case(seed)
    costs = brute_shapes.solutions(graph, parts)
    brute_shapes.assert_optimal(bcframe.solve(graph, *parts), graph, costs)
    brute_shapes.assert_optimal(bcframe.solve(graph, *parts, method=unaided(), engine=engine), graph, costs)
    bound = bcframe.bound(graph, *parts).bound
    assert not costs or bound <= min(costs.values()) + 1e-6


@pytest.mark.parametrize("demand", [10**9, 1e300, MOST])
@pytest.mark.parametrize("options", [{}, {"engine": "scip"}, {"engine": "first-order"}, {"method": "dicut"}])
def test_an_optional_vertex_that_no_branch_can_hold_is_left_out(demand, options):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(0, 1, 30), (1, 2, 5), (1, 3, 7), (3, 4, 2), (0, 4, 50), (2, 5, 1)])
    parts = [bcframe.Arborescence(0), Prizes({2: 60, 3: 20, 4: 40, 5: 9})]
    result = bcframe.solve(graph, *parts, Capacity(0, 53, {1: 19, 2: demand, 3: 8, 4: 26, 5: 1}), **options)
    assert (result.status, result.cost, sorted(result.vertices)) == ("optimal", 108, [0, 1, 3, 4])


@pytest.mark.filterwarnings("error")
def test_a_sum_beyond_all_floats_is_over_every_limit():
    graph = nx.path_graph(3)
    for part in (
        Budget(dict.fromkeys(graph.edges, MOST), MOST),
        Capacity(0, MOST, dict.fromkeys(graph, MOST)),
        MaxDistance(0, MOST, dict.fromkeys(graph.edges, MOST)),
    ):
        assert not bcframe.verify(graph, graph.edges, part)
        assert bcframe.solve(graph, part).status == "infeasible"


def test_a_graph_without_edges_has_no_model_to_write(tmp_path):
    with pytest.raises(bcframe.InputError, match="no edges"):
        bcframe.write_model(tmp_path / "model.lp", nx.empty_graph(4), Prizes({1: 2}), method="dicut")


@pytest.mark.parametrize("number", [math.nan, -math.inf])
@pytest.mark.parametrize("engine", ["scip", "first-order"])
def test_a_side_that_no_point_can_meet_never_reaches_scip(number, engine):
    def formulation(problem):
        model = dicut(problem)
        model.start_with(model.edge <= number)
        return model

    with pytest.raises(bcframe.InputError, match="not a number"):
        bcframe.solve(nx.complete_graph(5), bcframe.MaxDegree(2), method=formulation, engine=engine)


def test_a_cost_that_is_not_finite_never_reaches_scip():
    class Endless(bcframe.Objective):
        def cost(self, tree):
            return 0

        def terms(self, graph):
            return np.ones(1)

        def impose(self, model):
            model.add_cost(model.binaries("any", 1) + math.inf)

    with pytest.raises(bcframe.InputError, match="infinite"):
        bcframe.solve(nx.complete_graph(4), Endless(), bcframe.MaxDegree(2), method="dicut")


def test_a_long_path_is_measured_without_the_errors_of_its_sum():
    """Added up as floats, 3,000 lengths of 0.7 come to more than 2,100."""
    graph = nx.path_graph(3001)
    assert bcframe.verify(graph, graph.edges, MaxDistance(0, 2100, dict.fromkeys(graph.edges, 0.7)))
    assert not bcframe.verify(
        graph, graph.edges, MaxDistance(0, 300 - 1e-12, dict.fromkeys(graph.edges, 0.1))
    )

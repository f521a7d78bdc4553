import csv
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import bcframe
from bcframe.algorithms.assignment import assignment
from bcframe.algorithms.ramification import Arcs
from bcframe.graph import Graph
from bcframe.methods import tours
from tests.hamiltonian_cases import cases, planted, routes


def constraint(ends):
    return bcframe.Path(*ends) if ends else bcframe.Tour()


def check(result, every):
    if not every:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.cost) == ("optimal", min(every.values()))


def without_local_search(patch):
    """The first route is then a poor one, so the bounds and the cuts have to earn the optimum."""
    patch.setattr(tours.TourSearch, "improve", lambda *_: ())
    patch.setattr(tours, "patch_cheaply", lambda *_: ())


@settings(deadline=None, max_examples=150)
@given(cases(smallest=2, largest=8, costs=(-4, 9)), st.booleans())
def test_the_optimum_is_that_of_brute_force(case, local_search):
    graph, ends = case
    with pytest.MonkeyPatch.context() as patch:
        if not local_search:
            without_local_search(patch)
        check(bcframe.solve(graph, constraint(ends)), routes(graph, ends))


@settings(deadline=None, max_examples=60)
@given(cases(smallest=4, costs=(0, 20)))
def test_a_lazy_constraint_changes_the_optimum_as_it_should(case):
    graph, ends = case

    def few_neighbours_in_number(point):
        yield point.edge.sum(pairwise(range(point.n))) <= 1

    def allowed(order):
        return sum(abs(u - v) == 1 for u, v in pairwise(order if ends else (*order, order[0]))) <= 1

    result = bcframe.solve(graph, constraint(ends), bcframe.Lazy(few_neighbours_in_number))
    check(result, {order: cost for order, cost in routes(graph, ends).items() if allowed(order)})


@settings(deadline=None, max_examples=60)
@given(cases(costs=(0, 20)))
def test_the_bound_and_the_heuristic_bracket_the_optimum(case):
    graph, ends = case
    if every := routes(graph, ends):
        assert bcframe.bound(graph, constraint(ends), method="tour").bound <= min(every.values()) + 1e-6
        assert bcframe.solve(graph, constraint(ends), method="heuristic").cost in every.values()


@settings(deadline=None, max_examples=60)
@given(cases(costs=(0, 20)).filter(lambda case: case[0].directed))
def test_no_tour_costs_less_than_the_assignment_bound_and_its_penalties(case):
    graph = case[0]
    for order, cost in routes(graph, None).items():
        _, bound, penalties = assignment(Arcs.of(graph), graph.costs, lambda: None)
        assert penalties.min() >= 0
        assert bound + penalties[graph.edge_ids(order, np.roll(order, -1))].sum() == pytest.approx(cost)


@pytest.mark.parametrize("extra", [40, 200, 3000])
def test_the_assignment_is_as_cheap_as_scipys(extra):
    graph = planted(40, extra, directed=True)
    matrix = np.full((40, 40), np.inf)
    matrix[graph.tails, graph.heads] = graph.costs
    cover, bound, _ = assignment(Arcs.of(graph), graph.costs, lambda: None)
    cheapest = matrix[linear_sum_assignment(matrix)].sum()
    assert matrix[range(40), cover.successor].sum() == cheapest == pytest.approx(bound)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ends", [None, (3, 5)])
def test_elimination_keeps_the_optimum_of_the_whole_model(directed, ends, monkeypatch):
    costs = np.random.default_rng(1).random((30, 30))
    graph = Graph.from_matrix(costs if directed else costs + costs.T)
    plain = replace(tours.TOUR, solve=lambda run: tours.decide(run, np.arange(graph.m)))
    whole = bcframe.solve(graph, constraint(ends), method=plain)
    default = bcframe.solve(graph, constraint(ends))
    without_local_search(monkeypatch)
    monkeypatch.setattr(tours, "CORE_WIDTH", 2)
    for result in (default, bcframe.solve(graph, constraint(ends))):
        assert (result.status, result.cost) == ("optimal", pytest.approx(whole.cost, rel=1e-6))


def test_a_users_cut_is_called_and_changes_nothing():
    def two_cycles(point):
        for i, j, _ in zip(*point.arc.nonzero(), strict=True):
            yield point.arc[i, j] + point.arc[j, i] <= 1

    places = np.random.default_rng(0).integers(100, size=(15, 2))
    costs = abs(places[:, None] - places).sum(axis=2) + np.tri(15)
    result = bcframe.solve(costs, bcframe.Tour(), cuts=[two_cycles])
    assert result.cuts["two_cycles"].added > 0
    assert (result.status, result.cost) == ("optimal", bcframe.solve(costs, bcframe.Tour()).cost)


@pytest.mark.parametrize("directed", [False, True])
def test_a_sparse_graph_gets_a_tour_of_its_own_edges(directed):
    graph = planted(150, 300, directed)
    result = bcframe.solve(graph, bcframe.Tour())
    assert result.status == "optimal"
    assert nx.is_path(graph.to_networkx(), [result.edges[0][0], *(head for _, head in result.edges)])


@pytest.mark.parametrize(
    "name", ["burma14.tsp", "gr17.tsp", "att48.tsp", "eil51.tsp", "kroA100.tsp", "br17.atsp", "ftv33.atsp"]
)
def test_published_optima_are_proven(instances, name):
    with (instances / "optima.csv").open() as table:
        (optimum,) = (
            int(row["value"])
            for row in csv.DictReader(table)
            if row["file"] == f"tsplib/{name}" and row["options"] == "--tour"
        )
    result = bcframe.solve(bcframe.read(instances / "tsplib" / name), bcframe.Tour())
    assert (result.status, result.cost) == ("optimal", optimum)

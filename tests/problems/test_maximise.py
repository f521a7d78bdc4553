"""The heaviest tree, and vertex costs and groups beside the other parts."""

import io
import json
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pyscipopt
import pytest

import bcframe
from bcframe import (
    Arborescence,
    Capacity,
    Groups,
    InputError,
    InputWarning,
    LoadCosts,
    MaxDegree,
    MaxDiameter,
    MaxDistance,
    MaxHops,
    MinDegree,
    Path,
    Prizes,
    Result,
    RootDegree,
    Roots,
    Tour,
    VertexCosts,
)
from tests import brute, own_objectives
from tests.brute_shapes import seeded
from tests.brute_signs import (
    assert_every_way_is_best,
    groups,
    huge_vertex_costs,
    vertex_costs,
    vertex_costs_alone,
)

pytestmark = pytest.mark.filterwarnings("ignore:a prize counts")


def negated(graph):
    other = graph.copy()
    for *_, record in other.edges(data=True):
        record["weight"] *= -1
    return other


def weighted(*edges, kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


class PricedAtNothing(own_objectives.Excess):
    """Its model is right for minimising, since it is never above the true cost."""

    def impose(self, model):
        model.add_cost(0 * model.degree)


def name_of(kinds):
    return "+".join(getattr(kind, "__qualname__", kind) for kind in kinds)


@pytest.mark.parametrize(
    "kinds",
    [
        ("distance",),
        ("arborescence", "hops"),
        ("roots", "distance"),
        ("roots", "capacity"),
        ("roots", "pair-costs"),
        ("prizes", "count"),
        ("diameter", "max-degree"),
        (PricedAtNothing.of, "hops"),
        (vertex_costs, groups),
        (vertex_costs_alone, "distance"),
        (huge_vertex_costs, "prizes"),
    ],
    ids=name_of,
)
def test_the_heaviest_tree_is_that_of_brute_force(kinds):
    for graph, parts in seeded(kinds, range(3)):
        assert_every_way_is_best(graph, parts, maximise=True)


@pytest.mark.parametrize(
    "kinds",
    [
        (vertex_costs, "roots"),
        (vertex_costs_alone, "roots", "budget"),
        (vertex_costs, "load-costs"),
        (huge_vertex_costs, "hops"),
        (groups, "roots"),
        (groups, "capacity"),
    ],
    ids=name_of,
)
def test_vertex_costs_and_groups_combine(kinds):
    for graph, parts in seeded(kinds, range(3)):
        assert_every_way_is_best(graph, parts, maximise=False)


@pytest.mark.parametrize(
    ("method", "part"),
    [
        ("auto", MaxDiameter(3)),
        ("auto", MinDegree(3)),
        ("auto", Tour()),
        ("auto", Path(0, 1)),
        ("auto", Capacity(0, 2)),
        ("cp", MaxDiameter(4)),
        ("levels", MaxDiameter(3)),
        ("layered", MaxHops(0, 2)),
        ("two-layer", MinDegree(2)),
        ("glover-klingman", RootDegree(0, 3)),
    ],
    ids=str,
)
def test_maximising_is_minimising_the_negated_costs(method, part):
    graph = brute.random_graph(1, 7)
    heaviest = bcframe.solve(graph, part, method=method, maximise=True)
    assert heaviest.status == "optimal"
    assert heaviest.cost == -bcframe.solve(negated(graph), part, method=method).cost


def test_minus_infinity_is_a_missing_arc_of_a_matrix():
    scores = np.array([[-np.inf, -1, -4], [-np.inf, 0, -2], [-np.inf, -np.inf, 0]])
    assert bcframe.solve(scores, Arborescence(0), maximise=True).edges == [(0, 1), (1, 2)]


def test_a_group_may_hold_roots():
    graph, roots = weighted((0, 2, 1), (1, 3, 1), (2, 3, 5), (1, 2, 7)), Roots([0, 1])
    assert bcframe.solve(graph, roots, Groups([[0, 2], [2, 3]])).cost == 1
    assert bcframe.solve(graph, roots, Groups([[0, 3], [2, 3]], exactly_one=True)).edges == [(0, 2)]
    assert bcframe.solve(graph, roots, Groups([[0, 1]], exactly_one=True)).status == "infeasible"


def test_a_forests_bound_has_the_costs_of_its_roots():
    graph, parts = brute.random_graph(1, 6), (Roots([0, 1]), bcframe.Terminals([2, 3]))
    plain, priced = bcframe.bound(graph, *parts), bcframe.bound(graph, *parts, VertexCosts({0: -5, 1: -6}))
    assert priced.bound == pytest.approx(plain.bound - 11, abs=1e-3)


@pytest.mark.parametrize("method", ["states", "layered"])
def test_a_bound_under_an_odd_diameter_allows_for_a_single_vertex(method):
    graph = brute.random_graph(0, 5)
    assert bcframe.bound(graph, VertexCosts({0: -1}), MaxDiameter(3), method=method).bound <= -1


def test_a_result_and_its_progress_are_in_the_users_sign():
    graph, events = brute.random_graph(2, 7), []
    result = bcframe.solve(graph, MaxDegree(2), maximise=True, progress=events.append)
    assert result.cost == sum(result.edge_costs) == brute.optimum(negated(graph), MaxDegree(2)) * -1
    assert result.root_bound >= result.cost >= result.root_cost > 0
    for step in [*result.history, *events]:
        assert step.bound >= result.cost >= (step.cost or 0) >= 0
    assert replace(result, cost=75, bound=100).gap == replace(events[-1], cost=75, bound=100).gap == 0.25

    stored = json.loads(json.dumps(result.to_dict()))
    assert Result.from_dict(stored) == result
    del stored["maximise"]
    assert Result.from_dict(stored).maximise is False

    assert bcframe.verify(graph, result, MaxDegree(2)).cost == result.cost
    assert not bcframe.verify(graph, result, MaxDegree(2)).notes
    (note,) = bcframe.verify(graph, result, MaxDegree(2), maximise=False).notes
    assert "was maximised" in note


@pytest.mark.parametrize("method", ["dicut", "lagrangian"])
def test_a_relaxation_is_in_the_users_sign(method):
    graph = brute.random_graph(2, 7)
    above = bcframe.bound(graph, MaxDegree(2), method=method, maximise=True)
    below = bcframe.bound(negated(graph), MaxDegree(2), method=method)
    assert above.bound == -below.bound and above.convergence == tuple(-value for value in below.convergence)
    assert np.array_equal(above.reduced_costs, -np.asarray(below.reduced_costs))
    assert all(np.array_equal(above.duals[name], -duals) for name, duals in below.duals.items())


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_the_greatest_cost(tmp_path, suffix):
    graph, path = brute.random_graph(3, 5), tmp_path / f"model.{suffix}"
    parts = MaxDiameter(2), bcframe.PairCosts({((0, 1), (0, 2)): 500, ((1, 2), (1, 3)): -9})
    assert not bcframe.write_model(path, graph, *parts, method="mtz", maximise=True)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(bcframe.solve(graph, *parts, maximise=True).cost)


def test_what_does_not_combine_is_named():
    graph = brute.random_graph(0, 4)
    with pytest.raises(InputError, match=r"LoadCosts .* maximise"):
        bcframe.solve(graph, LoadCosts(0, {3: 1}), maximise=True)
    with pytest.raises(InputError, match="True or False"):
        bcframe.solve(graph, maximise="no")
    with pytest.warns(InputWarning, match="VertexCosts"):
        assert bcframe.solve(graph, Prizes({0: 1000}), maximise=True).cost > 1000
    objective = own_objectives.Excess.of(graph, 0, random.Random(0))
    assert "cost alone" in " ".join(bcframe.solve(graph, objective, maximise=True).notes)


@pytest.mark.filterwarnings("error")
def test_the_heaviest_of_parallel_edges_counts(tmp_path):
    graph = weighted((0, 1, 1), (0, 1, 5), (1, 2, 2), kind=nx.MultiGraph)
    assert (bcframe.solve(graph).cost, bcframe.solve(graph, maximise=True).cost) == (3, 7)
    with pytest.raises(InputError, match="parallel"):
        bcframe.solve(graph, MaxDistance(0, 4), maximise=True)
    revenue = VertexCosts({2: 9}, counts_edges=False)
    assert bcframe.solve(graph, revenue, MaxDistance(0, 4), maximise=True).cost == 9

    (path := tmp_path / "edges.csv").write_text("from,to,cost,kind\n0,1,1,a\n0,1,5,b\n1,2,2,c\n")
    tree = bcframe.solve(bcframe.read(path, maximise=True), maximise=True).to_networkx()
    assert (tree.edges[0, 1]["weight"], tree.edges[0, 1]["cost"]) == (5, 5)
    with pytest.warns(InputWarning, match="kept the cheapest"):
        bcframe.solve(bcframe.read(path), maximise=True)


@pytest.mark.filterwarnings("error")
def test_a_score_that_is_minimised_gets_a_warning():
    def frame(name):
        return pd.read_csv(io.StringIO(f"head,dependent,{name}\na,b,3\nb,c,4\na,c,9\n"))

    graph = nx.from_pandas_edgelist(frame("Similarities"), "head", "dependent", True)
    for source in (frame("Similarities"), graph):
        with pytest.warns(InputWarning, match="maximise=True"):
            bcframe.solve(source, weight="Similarities")
        assert bcframe.solve(source, weight="Similarities", maximise=True).cost == 13
    with pytest.warns(InputWarning, match="'confidence' is minimised"):
        bcframe.solve(frame("confidence"))
    assert bcframe.solve(frame("risk_score")).cost == 7
    beside_a_length = frame("score").assign(length=[1, 2, 3])
    assert bcframe.solve(beside_a_length).cost == 3
    assert bcframe.solve(beside_a_length, Arborescence("a"), maximise=True).cost == 12

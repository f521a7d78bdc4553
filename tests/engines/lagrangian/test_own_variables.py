"""Rows on a user's own variables are dualised, and whatever a bound leaves out is named."""

import random

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import MaxDegree, MaxDiameter, MinDegree
from tests import brute, brute_shapes


class Busiest(bcframe.Objective):
    """Charges 30 for each edge at the busiest vertex. Its variable counts from `origin`."""

    def __init__(self, origin=0, most=None):
        self.origin, self.most = origin, most

    def cost(self, tree):
        return 30 * max(tree.degrees)

    def terms(self, graph):
        return np.full(graph.n, 30)

    def impose(self, model):
        n = model.problem.n
        busiest = model.reals("busiest", 1, self.origin + 1, self.most or self.origin + n) - self.origin
        model.add("no busier", model.degree <= busiest[np.zeros(n, int)])
        model.add_cost(30 * busiest)


class LeafReward(bcframe.Objective):
    def cost(self, tree):
        return -20 * sum(degree == 1 for degree in tree.degrees)

    def terms(self, graph):
        return np.full(graph.n, -20)

    def impose(self, model):
        model.add_cost(-20 * (1 - model.internal))


def graph_of(seed, n=7):
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(n, 4, 0.5, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.randint(-5, 60) for edge in graph.edges}, "weight")
    return graph


def least_cost(graph, parts):
    trees = (tree.edges for tree in brute_shapes.subtrees(graph) if len(tree.vertices) == len(graph))
    verdicts = (bcframe.verify(graph, edges, *parts) for edges in trees)
    return min((verdict.cost for verdict in verdicts if verdict), default=np.inf)


PARTS = [Busiest(), Busiest(origin=-1000), LeafReward(), brute.ImposedLeaves(2)]


@pytest.mark.parametrize("part", PARTS)
def test_the_bound_reaches_that_of_the_linear_program(part):
    graph = graph_of(1, n=16)
    linear, lagrangian = (bcframe.bound(graph, part, method=name) for name in ("dicut", "lagrangian"))
    assert lagrangian.bound == pytest.approx(linear.bound, rel=2e-3) and not lagrangian.notes
    assert lagrangian.point.edge.sum(list(graph.edges)).value == pytest.approx(15)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    ("seed", "others"), [(0, []), (1, [MaxDegree(3)]), (2, [MinDegree(3)]), (3, [MaxDiameter(4)])]
)
def test_bounds_and_eliminations_keep_the_optimum(part, seed, others):
    graph, parts = graph_of(seed, n=6), [part, *others]
    best, result = least_cost(graph, parts), bcframe.solve(graph, *parts, method="lagrangian")
    if best < np.inf:
        assert bcframe.bound(graph, *parts, method="lagrangian").bound <= best + 1e-9
        assert result.bound <= best and (result.status != "optimal" or result.cost == best)
    else:
        assert result.cost is None


def test_rows_and_costs_on_an_unbounded_variable_are_named():
    rows, cost = bcframe.bound(graph_of(0), Busiest(most=np.inf), method="lagrangian").notes
    assert "leaves out the rows 'no busier'" in rows and "leaves out the cost of Busiest" in cost


def test_cuts_that_need_another_view_are_named():
    class ByArcs(brute.ImposedLeaves):
        def impose(self, model):
            model.strengthen(lambda point: point.arc[0, 1] <= 1, "on arcs")

    assert "'on arcs'" in bcframe.bound(graph_of(0), ByArcs(3), method="lagrangian").notes[0]


@pytest.mark.parametrize("method", ["auto", "lagrangian", "dicut", "mtz", "cp"])
def test_every_bound_names_a_constraint_that_has_no_rows(method):
    result = bcframe.bound(graph_of(0), brute.MaxLeaves(2), MaxDiameter(4), method=method)
    assert any("leaves out MaxLeaves" in note for note in result.notes)

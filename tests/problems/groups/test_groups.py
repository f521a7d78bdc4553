"""Groups as sinks, as rows of any model, and as terminals for other constraints' heuristics."""

import random

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Groups, MaxDegree, MaxDiameter, MaxHops, Terminals
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.tree_points import tree_values
from bcframe.engines.layered.base_rule import BaseRule
from bcframe.problems.groups.sinks import SinkForm
from tests.brute_shapes import seeded
from tests.brute_signs import assert_every_way_is_best, groups, vertex_costs
from tests.planned import plane
from tests.searching import unaided


def dealt(n, count):
    return [list(range(first, n, count)) for first in range(count)]


@pytest.mark.parametrize(
    "others",
    [(), ("prizes",), ("arborescence",), (groups, vertex_costs), ("count",), ("max-degree",), ("diameter",)],
    ids=lambda others: "+".join(getattr(other, "__name__", other) for other in others),
)
def test_groups_against_brute_force(others):
    for graph, parts in seeded((groups, *others), range(5)):
        assert_every_way_is_best(graph, parts, maximise=False)


@pytest.mark.parametrize("exactly_one", [False, True])
def test_a_tree_does_not_pass_through_a_group(exactly_one):
    """The ends of the path are one group, which would be a short cut between their neighbours."""
    graph = nx.path_graph(7)
    nx.set_edge_attributes(graph, 10, "weight")
    result = bcframe.solve(graph, Groups([[0, 6]], exactly_one), Terminals([1, 5]))
    assert (result.status, result.cost) == ("optimal", 50) and result.plan.allows("group-sinks")


@pytest.mark.parametrize("exactly_one", [False, True])
def test_a_single_group_with_no_root_gets_the_edges_that_pay(exactly_one):
    graph = nx.Graph([(0, 1, {"weight": 5}), (1, 2, {"weight": 1}), (2, 3, {"weight": -3})])
    result = bcframe.solve(graph, Groups([[0, 1]], exactly_one))
    assert (result.status, result.cost, result.vertices) == ("optimal", -2, [1, 2, 3])


def test_groups_that_no_tree_serves_are_named_as_the_reason():
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 1, "weight")
    result = bcframe.solve(graph, Groups([[0], [1, 2], [3]], exactly_one=True))
    assert result.status == "infeasible" and "sink" not in (result.reason or "")


@pytest.mark.parametrize("rooted", [[], [Terminals([8])]], ids=repr)
@pytest.mark.parametrize("exactly_one", [False, True])
def test_a_tree_with_sinks_is_shown_as_the_tree_without_them(exactly_one, rooted):
    graph, members = bcframe.Graph.from_networkx(plane(0, 12)), dealt(12, 4)
    problem = bcframe.Problem(graph, (Groups(members, exactly_one), *rooted))
    form = SinkForm(problem, [np.array(group) for group in members if exactly_one])
    model, rng = BaseRule.of(form.problem).model(), random.Random(0)
    projection = form.project(model.space)
    for _ in range(5):
        path = [8, *rng.sample([rng.choice(group) for group in members[1:]], 3)]
        tree = graph.find_edges(nx.utils.pairwise(path), "the path")
        larger = form.with_sinks(tree)
        assert sorted(form.without_sinks(larger)) == sorted(tree)
        assert form.problem.graph.costs[larger].sum() == problem.costs[tree].sum() + form.fixed_cost
        shown = projection.values.evaluate(model.point(model.encode(model.orient(larger)))._values)
        assert np.array_equal(shown, tree_values(projection.space, RootedTree(graph, tree, (8,))))


@pytest.mark.parametrize("other", [MaxDegree(2), MaxDiameter(3), MaxHops(0, 2)], ids=repr)
def test_the_heuristic_serves_groups_beside_another_constraint(other):
    graph, parts = plane(2, 24), [Groups(dealt(24, 6), exactly_one=True), other]
    best, found = bcframe.solve(graph, *parts, threads=2), bcframe.solve(graph, *parts, method="heuristic")
    assert best.status == "optimal" and bcframe.verify(graph, found, *parts)
    assert best.cost <= found.cost <= 1.5 * best.cost


def test_cuts_for_whole_groups_lift_the_bound_of_any_model():
    parts = Groups(dealt(20, 5), exactly_one=True), MaxDegree(3)
    result = bcframe.solve(plane(1, 20), *parts, method=unaided())
    assert result.status == "optimal" and result.cuts["group-connection"].added

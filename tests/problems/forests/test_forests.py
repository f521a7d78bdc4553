"""Forests, against brute force over all of them: with the roots merged, and under a hub."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import bcframe
import bcframe.toolkit
from bcframe import (
    Arborescence,
    Capacity,
    InputError,
    LoadCosts,
    MaxDegree,
    MaxHops,
    RootDegree,
    Roots,
    Terminals,
)
from bcframe.formats.generators import points
from tests.brute_shapes import assert_every_way_is_optimal, candidates, seeded, solutions

MERGING = ["capacity", "hops", "distance", "load-costs", "terminals", "prizes", "count", "arborescence"]
OTHERS = [
    *("max-degree", "min-degree", "root-degree", "one-root-degree", "delay", "length", "load-function"),
    *("crossings", "conflicts", "budget", "required", "forbidden", "pair-costs", "leaves"),
]
ROOTS = Roots([1, 2])


@dataclass(frozen=True)
class Busiest(bcframe.Objective):
    """A user's objective that has only a cost."""

    def cost(self, tree):
        return 7 * max(tree.degrees)

    def adds(self, graph, tree):
        return 7 * max(map(tree.degree, graph))

    def accepts(self, graph, tree):
        return True


@pytest.mark.parametrize("other", MERGING)
def test_with_the_roots_merged_and_under_a_hub(other):
    plans = []
    for graph, parts in seeded(["roots", other], range(2)):
        for without in ([], ["merged-roots"]):
            plans += [each.plan for each in assert_every_way_is_optimal(graph, parts, without=without)]
    assert {"one vertex for all roots", "a hub above the roots"} <= {
        step for each in plans for step in each.steps
    }


@pytest.mark.parametrize("other", OTHERS)
def test_a_part_that_tells_the_roots_apart(other):
    shape = [["terminals"], ["arborescence"], ["prizes"], ["count"]][OTHERS.index(other) % 4]
    for kinds in (["roots", other], ["roots", *shape, other]):
        for graph, parts in seeded(kinds, [1]):
            assert_every_way_is_optimal(graph, parts)


def test_a_root_may_be_a_leaf_or_busy_under_a_minimum_degree():
    star = nx.Graph([(0, 2), (0, 3), (0, 4), (1, 4), (1, 3)])
    nx.set_edge_attributes(star, {edge: 1 if 0 in edge else 5 for edge in star.edges}, "weight")
    star.edges[0, 4]["weight"] = 9
    assert bcframe.solve(star, Roots([0, 1])).cost == 7
    for cost, best in ((10, 12), (6, 8)):
        star.edges[0, 4]["weight"] = cost
        assert assert_every_way_is_optimal(star, [Roots([0, 1]), bcframe.MinDegree(3)])[0].cost == best


def test_roots_are_not_merged_if_one_has_a_maximum_degree():
    graph = nx.Graph([(root, v, {"weight": 1 + 4 * root}) for root in (0, 1) for v in (2, 3)])
    assert bcframe.solve(graph, Roots([0, 1]), MaxDegree({0: 1})).cost == 6


def test_roots_are_not_merged_where_a_dearer_edge_is_better():
    graph = nx.Graph([(0, 2, {"weight": 1}), (1, 2, {"weight": 4})])
    assert bcframe.solve(graph, LoadCosts(Roots([0, 1]), {1: -1})).edges == [(1, 2)]


def test_a_users_objective_sees_the_forest():
    for graph, parts in seeded(["roots", lambda *_: Busiest()], [0, 1]):
        assert_every_way_is_optimal(graph, parts)


@pytest.mark.parametrize("kinds", [["hops"], ["arborescence", "delay"], ["terminals", "capacity"]])
def test_verify_accepts_just_the_feasible_forests(kinds):
    ((graph, parts),) = seeded(["roots", *kinds], [0])
    costs, some = solutions(graph, parts), sorted(candidates(graph, parts), key=lambda tree: tree.edges)[::7]
    for forest in [*some, *list(costs)[:20]]:
        verdict = bcframe.verify(graph, forest.edges, *parts)
        assert verdict.valid == (forest in costs)
        assert not verdict or verdict.cost == pytest.approx(costs[forest])
    assert costs


@pytest.mark.parametrize(
    ("edges", "fault"),
    [
        ([(0, 1), (1, 2), (2, 3), (3, 4)], "a path joins the roots 1 and 2"),
        ([(0, 1), (3, 4)], "no path joins 3 to a root"),
        ([(0, 1), (2, 3), (3, 4), (2, 4)], "the edges have a cycle"),
        ([(0, 1), (0, 1), (2, 3)], "an edge is listed twice"),
    ],
)
def test_what_is_no_forest_is_named(edges, fault):
    assert bcframe.verify(nx.complete_graph(5), edges, ROOTS).faults == (fault,)


def test_a_result_speaks_of_the_users_graph():
    graph = nx.Graph([("a", "b"), ("b", "c")])
    graph.add_node("far")
    result = bcframe.solve(graph, RootDegree(Roots(["c", "far"]), at_most=1))
    assert (result.edges, result.roots) == ([("c", "b"), ("b", "a")], ("c", "far"))
    assert set(result.vertices) == set(result.to_networkx()) == set(graph)
    assert bcframe.Result.from_dict(result.to_dict()) == result
    assert not bcframe.verify(graph, result, RootDegree(Roots(["far", "c"]), at_most=1)).notes
    assert bcframe.verify(graph, result, Roots(["a", "far"])).notes


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ([MaxHops(Roots([0, 1]), 2)], "5 is 4 hops from the nearest root, above the limit 2"),
        ([Capacity(Roots([0, 5]), 1)], "the demand 4 needs 4 branches, and the roots can have 2"),
        ([Roots([0, 5]), MaxDegree(1)], "the search ruled out every tree"),
    ],
)
def test_a_reason_does_not_count_the_hub(parts, reason):
    assert bcframe.solve(nx.path_graph(6), *parts).reason == reason


@pytest.mark.parametrize("more", [[], [RootDegree(ROOTS, at_most=4)]], ids=["merged", "hub"])
def test_cuts_heuristics_and_bounds_see_the_users_graph(more):
    graph, parts, seen = points(14, seed=2), [Capacity(ROOTS, 3), *more], []
    plain = bcframe.solve(graph, *parts)

    def one_parent(point):
        seen.append(point.arc.values)
        yield point.arc.into(point.index(3)) <= 1

    def known(point):
        return [(point.index(u), point.index(v)) for u, v in plain.edges]

    result = bcframe.solve(graph, *parts, cuts=[one_parent], heuristics=[known], method="loads", audit=plain)
    assert result.cost == pytest.approx(plain.cost)
    assert (result.heuristics["known"].calls > 0, result.heuristics["known"].rejected) == (True, 0)
    relaxed = bcframe.bound(graph, *parts)
    for values in (seen[-1], relaxed.point.arc.values):
        assert values.sum(axis=0) == pytest.approx([0, 0] + [1] * 12, abs=0.2)
    used = relaxed.point.edge.values[graph.tails, graph.heads]
    assert used @ graph.costs == pytest.approx(relaxed.bound) == relaxed.convergence[-1]
    assert np.all(np.asarray(relaxed.reduced_costs)[used > 1e-6] < 1e-4)


def test_a_users_cut_removes_an_edge_of_the_users_graph():
    graph, parts = points(10, seed=2), [LoadCosts(ROOTS, {2: 1, 4: 2})]
    plain = bcframe.solve(graph, *parts)
    tail, head = map(graph.index, next(edge for edge in plain.edges if edge[0] in (1, 2)))
    bound = bcframe.bound(graph, *parts, cuts=[lambda point: [point.edge[tail, head] <= 0]])
    assert bound.point.edge[tail, head].value == pytest.approx(0, abs=1e-6)
    assert bound.bound > bcframe.bound(graph, *parts).bound


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([bcframe.MaxDiameter(4)], {}, "MaxDiameter is for a single tree"),
        ([bcframe.Tour()], {}, "Tour is for a single tree"),
        ([bcframe.Path(1, 3)], {}, "Path is for a single tree"),
        ([bcframe.Lazy(lambda point: [])], {}, "Lazy is for a single tree"),
        ([bcframe.SideRows(lambda model: [])], {}, "SideRows is for a single tree"),
        ([MaxHops(1, 3)], {}, r"MaxHops has the root 1.*give it Roots\(\[1, 2\]\)"),
        ([Arborescence(1)], {}, "Arborescence has the root 1"),
        ([Capacity(Roots([1, 3]), 3)], {}, "one set of roots"),
        ([Terminals([99])], {}, "no vertex 99"),
        ([], {"cuts": ["subtour"]}, "the cuts subtour are for a single tree"),
        ([], {"heuristics": ["glover-klingman"]}, "makes a single tree"),
        ([], {"method": bcframe.toolkit.dicut}, "formulation of one tree"),
        ([], {"method": "mtz"}, "mtz cannot take these constraints with Roots; these can"),
        ([], {"root": ROOTS}, "among the constraints"),
    ],
)
def test_what_does_not_combine_is_refused_by_name(parts, options, message):
    with pytest.raises(InputError, match=message):
        bcframe.solve(points(6, seed=1), ROOTS, *parts, **options)


def test_the_tools_for_single_trees_refuse_a_forest(tmp_path):
    for call in (
        lambda: bcframe.check_cuts("cycle", MaxHops(ROOTS, 2)),
        lambda: bcframe.check_constraint(MaxDegree(2), ROOTS),
        lambda: bcframe.write_model(tmp_path / "model.lp", points(6, seed=1), ROOTS, method="dicut"),
    ):
        with pytest.raises(InputError, match="does not take Roots"):
            call()


@pytest.mark.parametrize("given", [[], "ab", 3, [[1]]])
def test_bad_roots_are_refused(given):
    with pytest.raises(InputError, match=r"(?i)root"):
        Roots(given)

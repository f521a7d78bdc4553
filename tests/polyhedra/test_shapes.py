"""Checks of cuts, audits and facets for directed trees, subtrees and graphs of states."""

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import (
    Arborescence,
    MaxDiameter,
    MaxDistance,
    MaxHops,
    Prizes,
    Terminals,
    VertexCount,
    check_cuts,
)
from bcframe.formats.objects import problem_of
from bcframe.polyhedra import separate
from bcframe.polyhedra.enumeration import feasible, of_shape
from tests import brute_shapes
from tests.engines.layered.rules import Delay
from tests.searching import unaided

KINDS = [
    ["arborescence"],
    ["arborescence", "terminals", "hops"],
    ["arborescence", "prizes", "max-degree"],
    ["terminals", "diameter"],
    ["terminals", "root-degree"],
    ["count", "min-degree"],
    ["prizes", "leaves"],
    ["prizes", "delay"],
]


@pytest.mark.parametrize("kinds", KINDS, ids=" ".join)
def test_every_solution_is_listed_once(kinds):
    for graph, parts in brute_shapes.seeded(kinds, range(3)):
        problem = problem_of(graph, parts, weight="weight")
        solutions = feasible(problem, of_shape(problem))
        listed = [
            brute_shapes.Candidate(
                frozenset(np.flatnonzero(solutions.holds[:, number]).tolist()),
                tuple(sorted(problem.graph.labelled(solutions.edge_ids(problem, number)))),
            )
            for number in range(len(solutions))
        ]
        assert len(set(listed)) == len(listed)
        assert set(listed) == set(brute_shapes.solutions(graph, parts))


@pytest.mark.parametrize(
    "parts",
    [
        [Arborescence(1), Prizes({0: 4})],
        [Terminals([1, 3])],
        [Prizes("prize"), bcframe.MinDegree(3)],
        [VertexCount(at_most=3), MaxDiameter(3)],
        [Terminals([2]), MaxDiameter(2)],
    ],
    ids=repr,
)
def test_connection_cuts_hold_in_every_encoding(parts):
    check = check_cuts("connection", *parts, size=4)
    assert check and not check.warnings


def test_a_cut_that_forgets_the_single_vertex_is_invalid(tmp_path):
    def touched(point):
        yield point.edge.degree(1) >= point.vertex[1]

    found = check_cuts(touched, Prizes({0: 5})).counterexample
    assert (found.edges, found.vertices) == ([], (1,))
    assert "the vertex 1 alone" in str(found)
    assert check_cuts(touched, VertexCount(at_least=2), size=4)


def test_arcs_may_lead_from_any_terminal_but_only_from_the_root_of_a_directed_tree():
    def none_enters(point):
        yield point.arc.into([0]) <= 0

    assert check_cuts(none_enters, Arborescence(0), size=4)
    assert check_cuts(none_enters, Terminals([0]), size=4)
    assert check_cuts(none_enters, Terminals([0, 1]), size=4).counterexample.roots == (1,)
    assert check_cuts(none_enters, Arborescence(0), Terminals([1]), size=4)
    check = check_cuts(none_enters, MaxDistance(0, 9), size=4)
    assert check and "INVALID under methods" in check.warnings[0]


def test_a_terminal_is_not_like_a_junction():
    def below_its_end(point):
        for u, v in zip(point.edge.tails.tolist(), point.edge.heads.tolist(), strict=True):
            yield point.edge[u, v] <= 1

    faces = check_cuts(below_its_end, Terminals([0, 1]), size=4).faces
    assert sorted(face.count for face in faces) == [
        1,
        1,
        4,
    ]  # between terminals, between junctions, and mixed


def test_a_root_is_not_like_other_vertices():
    def signs(point):
        for u, v in zip(point.arc.tails.tolist(), point.arc.heads.tolist(), strict=True):
            yield point.arc[u, v] >= 0

    faces = check_cuts(signs, Arborescence(0), size=4).faces
    assert sorted((face.count, face.kind) for face in faces) == [(3, "equation"), (3, "facet"), (6, "facet")]


def by_state(point):
    """True of distances, and false of depths."""
    for vertex in range(1, point.n):
        if point.costs[0, vertex] <= 6:
            yield point.vertex_at(int(point.costs[0, vertex]))[vertex] >= point.arc[0, vertex]
            yield point.arc_at(int(point.costs[0, vertex]))[0, vertex] == point.arc[0, vertex]


def by_depth(point):
    for vertex in range(1, point.n):
        yield point.vertex_at(1)[vertex] == point.arc[0, vertex]


@pytest.mark.parametrize("shape", [[], [Terminals([1])], [Arborescence(0)]], ids=repr)
def test_layers_go_by_state(shape):
    assert check_cuts(by_state, MaxDistance(0, 6), *shape, size=3)
    assert check_cuts(by_depth, MaxDistance(0, 6), *shape, size=4).status == "invalid"
    assert check_cuts(by_depth, MaxHops(0, 2), *shape, size=3)


def test_layers_go_by_depth_beside_a_limit_on_hops_as_they_do_in_a_solve():
    assert check_cuts(by_depth, MaxDistance(0, 6), MaxHops(0, 2), size=3)


def wheel():
    graph = nx.wheel_graph(7)
    for number, (u, v) in enumerate(graph.edges):
        graph.edges[u, v]["weight"] = graph.edges[u, v]["delay"] = (
            4 + number % 2 if u == 0 else 1 + number % 2
        )
    return graph


@pytest.mark.parametrize("parts", [[MaxDistance(0, 6)], [Delay(0, 6), Terminals([2, 4, 5, 6])]], ids=repr)
def test_an_audit_goes_by_state(parts):
    graph, star = wheel(), [(0, vertex) for vertex in range(1, 7)]

    def one_state(point):
        yield sum(point.vertex_at(state)[3] for state in range(7)) == point.vertex[3]

    result = bcframe.solve(
        graph, *parts, weight="weight", cuts=[by_state, one_state], audit=star, method=unaided()
    )
    assert result.status == "optimal" and result.cuts["by_state"].calls
    with pytest.raises(bcframe.InvalidCutError, match="by_depth gave a cut"):
        bcframe.solve(graph, *parts, weight="weight", cuts=[by_depth], audit=star, method=unaided())


@pytest.mark.parametrize("limit", [[], [MaxDiameter(2)], [MaxDiameter(3)]], ids=repr)
@pytest.mark.parametrize("size", [1, 3])
def test_an_audit_takes_a_tree_that_leaves_vertices_out(limit, size):
    def absent_at_no_depth(point):
        if "depth" in point.views:
            yield point.depth[np.arange(point.n)] >= 0

    parts = [Prizes({1: 3, 2: 2, 3: 3, 4: 3, 5: 4, 6: 2}), *limit]
    cuts, tree = ["connection", absent_at_no_depth], [(2, 3), (3, 4)][: size - 1]
    options = {"cuts": cuts, "audit": tree, "method": unaided(), "without": ["contraction"]}
    result = bcframe.solve(wheel(), *parts, weight="weight", **options)
    assert result.status == "optimal" and result.cuts["connection"].calls


@pytest.mark.parametrize("shape", [Arborescence(0), Terminals([0, 3]), Prizes({1: 9, 4: 9})], ids=repr)
def test_a_facet_holds_for_every_solution_of_the_shape(shape):
    graph = nx.complete_graph(5, nx.DiGraph if isinstance(shape, Arborescence) else nx.Graph)
    nx.set_edge_attributes(graph, {(u, v): 1 if abs(u - v) == 1 else 30 for u, v in graph.edges}, "weight")
    relaxed = [Terminals([1, 4])] if isinstance(shape, Prizes) else []
    point = bcframe.bound(graph, shape, *relaxed).point
    assert separate(point, shape) is None
    facet = separate(point, shape, MaxDiameter(2))
    assert facet.violation > 0 and facet.dimension == facet.polytope_dimension - 1
    sides = [
        sum(facet.coefficients[edge] for edge in tree.edges)
        + sum(weight for vertex, weight in enumerate(facet.vertex_coefficients) if vertex in tree.vertices)
        for tree in brute_shapes.solutions(graph, [shape, MaxDiameter(2)])
    ]
    assert max(sides) == facet.rhs
    assert ("arc[" in str(facet)) == graph.is_directed()
    with pytest.raises(bcframe.InputError, match=r"Arborescence|Terminals"):
        separate(point)


def test_a_constraint_reads_the_attributes_of_a_given_graph():
    graph = nx.wheel_graph(5).to_directed()
    nx.set_edge_attributes(graph, {edge: sum(edge) % 3 for edge in graph.edges}, "delay")
    nx.set_edge_attributes(graph, 1, "length")
    assert bcframe.check_constraint(MaxDistance(0, 2, "delay"), Arborescence(0), graph=graph)
    assert check_cuts("connection", MaxDistance(0, 2, "delay"), Arborescence(0), graph=graph)


def test_a_layered_model_is_exact_though_the_shape_sees_to_its_root():
    check = bcframe.check_constraint(MaxDistance(0, 60), Terminals([1, 2]), size=6)
    assert check.status == "valid" and check.methods == {"MaxDistance.formulate": True}

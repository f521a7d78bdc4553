"""The reasons for `infeasible` that need no search."""

import itertools
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bcframe
from bcframe import MaxDegree, MinDegree, RootDegree, VertexCount
from bcframe.problems.obstacles import _degree_sum_obstacle, obstacle


@pytest.mark.parametrize(("degree", "vertices"), [(3, 9), (3, 15), (4, 9), (4, 13)])
def test_a_number_of_vertices_that_the_degrees_cannot_make(degree, vertices):
    parts = MinDegree(degree), MaxDegree(degree), VertexCount(vertices)
    result = bcframe.solve(nx.complete_graph(18), *parts, time_limit=5)
    assert (result.status, result.nodes) == ("infeasible", 0) and f"to {2 * vertices - 2}," in result.reason


@pytest.mark.parametrize("seed", range(60))
def test_the_sum_of_the_degrees_decides_a_complete_graph(seed):
    """There, any degrees with the right sum are those of a tree."""
    rng, n = random.Random(seed), 7
    least = {vertex: rng.choice([3, 3, 4, 5]) for vertex in range(n)}
    most = {vertex: rng.choice([1, least[vertex], least[vertex], least[vertex] + 1]) for vertex in range(n)}
    count, at_root = rng.randint(3, n), rng.choice([1, 1, 2])
    parts = MinDegree(least), MaxDegree(most), VertexCount(count), RootDegree(0, at_least=at_root)
    choices = [[0, 1, *range(least[vertex], most[vertex] + 1)] for vertex in range(n)]
    exists = any(
        degrees[0] >= at_root and n - degrees.count(0) == count and sum(degrees) == 2 * count - 2
        for degrees in itertools.product(*choices)
    )
    problem = bcframe.Problem(bcframe.Graph.from_networkx(nx.complete_graph(n)), parts)
    assert (obstacle(problem) is None) == exists


@pytest.mark.parametrize("hubs", [1, 2, 5, 11])
def test_each_number_of_like_vertices_can_be_internal(hubs):
    graph = bcframe.Graph.from_networkx(nx.complete_graph(30))
    limits = MinDegree(3), MaxDegree({vertex: 3 if vertex < hubs else 1 for vertex in range(30)})
    possible = [k for k in range(3, 31) if not obstacle(bcframe.Problem(graph, (*limits, VertexCount(k))))]
    assert possible == [2 * internal + 2 for internal in range(1, hubs + 1)]


@given(st.lists(st.tuples(st.booleans(), st.integers(2, 7), st.integers(-1, 4)), min_size=3, max_size=9))
def test_degrees_add_up_exactly_when_some_choice_does(vertices):
    sums, parts = {0}, []
    for vertex, (may_be_leaf, low, more) in enumerate(vertices):
        choices = [*range(low - 1, low + more), *[0] * (may_be_leaf or more < 0)]
        sums = {total + choice for total in sums for choice in choices}
        parts += [MinDegree({vertex: low}), MaxDegree({vertex: low + more})]
        if 0 not in choices:
            parts.append(RootDegree(vertex, at_least=2))
    problem = bcframe.Problem(bcframe.Graph.from_networkx(nx.complete_graph(len(vertices))), tuple(parts))
    assert (_degree_sum_obstacle(problem) is None) == (len(vertices) - 2 in sums)

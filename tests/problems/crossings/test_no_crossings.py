"""Trees whose edges do not cross."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import InputError, NoCrossings
from bcframe.formats.generators import points
from bcframe.problems.crossings.plane import Plane
from tests.brute_shapes import assert_every_way_is_optimal, cross, seeded

OTHERS = ["capacity", "hops", "diameter", "min-degree", "pair-costs", "arborescence", "prizes"]


def test_alone():
    results = [assert_every_way_is_optimal(*problem)[0] for problem in seeded(["crossings"], range(12))]
    assert sum(result.cuts["crossing"].added for result in results if "crossing" in result.cuts) > 0


@pytest.mark.parametrize("other", OTHERS)
def test_beside_another_part(other):
    for graph, parts in seeded(["crossings", other], [0]):
        assert_every_way_is_optimal(graph, parts)


@pytest.mark.parametrize(("offset", "step"), [(0, 1), (0, 0.1), (6021400.5, 0.1), (0, 1e-9), (1e15, 3)])
def test_touching_and_overlapping_edges_do_not_cross_at_any_scale(offset, step):
    rng = random.Random(1)
    places = [[round(offset + step * rng.randrange(4), 10) for _ in "xy"] for _ in range(9)]
    places.append([1e7 / 3, 1 / 3])  # which puts the others on no small grid
    for n in (9, 10):
        tails, heads = np.triu_indices(n, 1)
        graph = bcframe.Graph(range(n), tails, heads, np.ones(len(tails)), coordinates=np.array(places[:n]))
        found = set(zip(*Plane.of(graph).among(tails, heads), strict=True))
        ends = [(places[u], places[v]) for u, v in zip(tails, heads, strict=True)]
        pairs = itertools.combinations(range(len(ends)), 2)
        assert found == {(e, f) for e, f in pairs if cross(*ends[e], *ends[f])} != set()


def test_a_fault_names_both_edges():
    square = nx.complete_graph("abcd")
    nx.set_node_attributes(square, {"a": (0, 0), "b": (1, 0), "c": (1, 1), "d": (0, 1)}, "pos")
    verdict = bcframe.verify(square, [("a", "c"), ("b", "d"), ("a", "b")], NoCrossings())
    assert verdict.faults == ("the edges ('a', 'c') and ('b', 'd') cross",)


def test_a_graph_without_places_is_refused():
    with pytest.raises(InputError, match="NoCrossings needs the coordinates"):
        bcframe.solve(nx.path_graph(3), NoCrossings())
    path = nx.path_graph(3)
    nx.set_node_attributes(path, (1, 2, 3), "pos")
    with pytest.raises(InputError, match="two coordinates"):
        bcframe.verify(path, path.edges, NoCrossings())


def test_a_complete_graph_of_200_vertices_needs_no_list_of_pairs():
    result = bcframe.solve(points(200, seed=1), NoCrossings(), bcframe.RootDegree(1, 4))
    assert result.status == "optimal"

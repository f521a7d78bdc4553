"""Flows, connection cuts and path cuts, against every subset and against networkx."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcframe import Graph, MaxDiameter, MaxHops, Point, Problem, Tour
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.tree_points import graph_space, tree_values
from separators.connection import connection
from separators.flow import Preflow, deficient_sets, minimum_cut, network, uncovered_sets
from separators.paths import long_paths

N = 6
SUBSETS = [list(chosen) for size in range(1, N + 1) for chosen in combinations(range(N), size)]
COMPLETE = Graph.from_networkx(nx.complete_graph(N))
seeds = st.integers(0, 10**6)


def random_network(seed, undirected=False):
    """Parallel arcs, loops and empty arcs included. Also the capacity into a mask."""
    random = np.random.default_rng(seed)
    tails, heads = random.integers(N, size=(2, random.integers(30)))
    capacity = random.integers(0, 5, len(tails)) / 4

    def into(inside):
        return capacity[inside[heads] != inside[tails] if undirected else inside[heads] > inside[tails]].sum()

    return network(N, tails, heads, capacity, undirected), into


@given(seeds, st.booleans())
def test_the_flow_equals_the_least_cut_and_gives_its_smallest_side(seed, undirected):
    net, into = random_network(seed, undirected)
    masks = [np.isin(range(N), chosen) for chosen in SUBSETS if 1 in chosen and 0 not in chosen]
    smallest = min(masks, key=into)
    flow, side = minimum_cut(net, 0, 1, np.inf)
    assert (flow, side.tolist()) == (into(smallest), smallest.tolist())
    assert not minimum_cut(net, 0, 1, flow)[1].any()


@given(seeds, st.integers(1, 4))
def test_deficient_sets_are_found_whenever_there_is_one(seed, most):
    net, into = random_network(seed)
    found = deficient_sets(net, 0, np.arange(N), 0.9, 3, most)
    exists = any(into(np.isin(range(N), chosen)) < 0.9 for chosen in SUBSETS if 0 not in chosen)
    assert exists <= len(found) <= most
    assert all(inside.any() and not inside[0] and into(inside) < 0.9 for inside in found)


@given(seeds)
def test_sets_that_are_kept_apart_are_deficient_and_found_whenever_there_is_one(seed):
    net, into = random_network(seed)
    flow = Preflow(net.capacity.copy(), np.where(np.arange(N) == 0, np.inf, 0))
    found = uncovered_sets(net, flow, np.arange(N), 0.9, 3, 20, np.zeros(N, np.bool_), np.bool_(True))
    exists = any(into(np.isin(range(N), chosen)) < 0.9 for chosen in SUBSETS if 0 not in chosen)
    assert exists <= len(found)
    assert all(inside.any() and not inside[0] and into(inside) < 0.9 for inside in found)


@pytest.mark.parametrize(
    ("constraints", "views", "root", "slack"),
    [
        ((), [], None, lambda p, s: p.edge.across(s).value - 1 if len(s) < N else 0),
        ((), ["arc"], None, lambda p, s: p.edge.across(s).value - 1 if len(s) < N else 0),
        ((Tour(),), [], None, lambda p, s: p.edge.across(s).value - 2 if len(s) < N else 0),
        ((), ["arc"], 2, lambda p, s: p.arc.into(s).value - 1 if 2 not in s else 0),
        ((), ["arc", "centre"], None, lambda p, s: (p.arc.into(s) + p.centre.sum(s)).value - 1),
    ],
)
@given(seed=seeds)
def test_connection_is_exact(constraints, views, root, slack, seed):
    random, space = np.random.default_rng(seed), graph_space(Problem(COMPLETE, constraints), views, root)
    point = Point(space, random.integers(5, size=space.size) / 4 * (random.random(space.size) < 0.7))
    cuts = list(connection(point))
    assert all(cut.violation > 0 for cut in cuts)
    assert bool(cuts) == any(slack(point, chosen) < 0 for chosen in SUBSETS)


@given(st.lists(st.integers(0, N - 1), min_size=N - 2, max_size=N - 2), st.sampled_from([1, 2, 3, 4, 10**12]))
def test_path_cuts_are_exact_at_trees(sequence, limit):
    tree = nx.from_prufer_sequence(sequence)
    rooted = RootedTree(COMPLETE, COMPLETE.edge_ids(*np.transpose(tree.edges)), (0,))
    for constraint, reach in (
        (MaxDiameter(limit), nx.diameter(tree)),
        (MaxHops(3, limit), nx.eccentricity(tree, 3)),
    ):
        space = graph_space(Problem(COMPLETE, (constraint,)))
        cuts = long_paths(Point(space, tree_values(space, rooted)))
        assert {cut.violation for cut in cuts} == ({1} if reach > limit else set())

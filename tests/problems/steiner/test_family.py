"""Each reduction of the Steiner family, against certificates and against the graph that it stands for."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.tree_points import tree_values
from bcframe.core.verification import vertices_of
from bcframe.engines.layered.base_rule import BaseRule
from bcframe.engines.windows import Sight
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.reductions import SteinerGraph
from bcframe.problems.steiner.rounds import ContractedRun
from tests.planned import streets
from tests.problems.steiner.family import KINDS, assert_confirmed

pytestmark = pytest.mark.filterwarnings("ignore::bcframe.InputWarning")


@pytest.mark.parametrize("kind", range(len(KINDS)), ids=KINDS)
def test_a_certificate_confirms_the_optimum(kind, tmp_path):
    reductions = Counter()
    for seed in range(kind, 8 * len(KINDS), len(KINDS)):
        reductions.update(assert_confirmed(seed, tmp_path)[1].plan.reductions)
    assert reductions["contraction"] or reductions["group-sinks"]


def steiner_graph(edges, absence):
    tails, heads, costs = map(np.array, zip(*edges, strict=True))
    return SteinerGraph(tails, heads, costs.astype(float), np.array(absence, float))


@pytest.mark.parametrize(("prize", "is_kept"), [(0, True), (1, True), (2, False), (np.inf, False)])
def test_a_walk_beats_an_edge_once_its_prizes_pay_for_the_detour(prize, is_kept):
    triangle = steiner_graph([(0, 1, 4), (0, 2, 6), (1, 2, 4)], [0, prize, 0])
    assert triangle.useful_edges(50).tolist() == [True, is_kept, True]


def test_walks_that_tie_leave_the_graph_connected():
    triangle = steiner_graph([(0, 1, 4), (0, 2, 4), (1, 2, 4)], [9, 9, 9])
    assert np.count_nonzero(triangle.useful_edges(50)) == 2


def test_a_leaf_pays_with_the_leaves_beyond_it():
    path = [(0, 1, 5), (1, 2, 1), (0, 3, 5)]
    dropped, merged = steiner_graph(path, [20, 3, 4, 5]).leaf_edges()
    assert merged.tolist() == [True, True, False] and dropped.tolist() == [False, False, True]


def test_only_neighbours_that_both_pay_are_joined():
    ring = [(0, 1, 2), (1, 2, 2), (2, 3, 2), (0, 3, 2)]
    assert steiner_graph(ring, [5, 3, 1, 0]).joining_edges().tolist() == [0]


@pytest.mark.parametrize("seed", range(3))
def test_with_no_root_a_contracted_tree_is_shown_as_the_tree_that_it_stands_for(seed):
    graph, prized = streets(seed, 16)
    prizes = bcframe.Prizes(dict.fromkeys(prized, 9000))
    problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), (prizes,))
    contraction = Contraction(Run(problem))
    run = ContractedRun(Run(problem), contraction)
    small, rng = run.problem, np.random.default_rng(seed)
    assert len(contraction.fixed) and small.graph.m and small.model_root is None
    model = BaseRule.of(small).model()
    sight = Sight.of(run, model.space)
    network = nx.Graph(zip(small.graph.tails.tolist(), small.graph.heads.tolist(), strict=True))
    for top in rng.integers(small.n, size=10).tolist():
        tails, heads = np.array(list(nx.bfs_edges(network, top, depth_limit=2))).T
        tree = small.graph.edge_ids(tails, heads)
        rooted = model.orient(tree)
        shown = sight.point(model.point(model.encode(rooted)))
        expanded = run.for_parent(tree)
        first = int(contraction.anchors[rooted.roots[0]])
        assert np.array_equal(shown.vertex.values, vertices_of(problem, expanded))
        assert np.array_equal(
            shown._values, tree_values(sight.space, RootedTree(problem.graph, expanded, (first,)))
        )

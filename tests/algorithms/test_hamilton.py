from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from bcframe.algorithms.hamilton import Circuit, find_cycle
from bcframe.graph import Graph
from tests.hamiltonian_cases import cases, planted, routes


def search(graph, ends=None, stopped=lambda: False):
    circuit = Circuit.of(graph, ends)
    return circuit, find_cycle(circuit, np.random.default_rng(0), stopped)


@settings(deadline=None, max_examples=400)
@given(cases(smallest=2))
def test_no_condition_or_reduction_loses_a_route(case):
    circuit, finding = search(*case)
    every = routes(*case)
    assert not (finding.impossible and every)
    if finding.cycle is not None:
        assert tuple(circuit.order(finding.cycle)) in every
    kept = set(zip(finding.arcs.tails(), finding.arcs.head, strict=True))
    assert all(arc in kept for order in every for arc in pairwise(order))


@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (nx.path_graph("abc"), "vertex 'a' has too few usable edges"),
        (nx.DiGraph(["ab", "ba", "ac"]), "no usable arc leaves vertex 'c'"),
        (nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4)), "vertex 4 cannot be reached"),
        (nx.windmill_graph(2, 4), "vertex 0 is the only link"),
        (nx.grid_2d_graph(5, 5), "successor of their own"),
        (nx.Graph(["ab", "ac", "ad", "be", "cf", "dg", "ef", "fg", "ge"]), "forced at vertex 'a'"),
    ],
)
def test_each_condition_gives_its_reason(network, reason):
    _, finding = search(Graph.from_networkx(network))
    assert finding.impossible
    assert reason in finding.reason


def test_a_failed_search_proves_nothing():
    _, finding = search(Graph.from_networkx(nx.petersen_graph()))
    assert finding.cycle is None
    assert not finding.impossible


@pytest.mark.parametrize(("directed", "reason"), [(True, "patching"), (False, "rotations")])
@pytest.mark.parametrize("extra", [1500, 3000, 6000])
def test_the_heuristics_find_a_hidden_cycle(directed, reason, extra):
    graph = planted(1500, extra, directed)
    _, finding = search(graph)
    assert reason in finding.reason
    assert sorted(finding.cycle) == list(range(graph.n))
    assert graph.edge_ids(finding.cycle, np.roll(finding.cycle, -1)).min() >= 0


def test_the_search_stops_when_asked():
    _, finding = search(planted(1500, 3000, False), stopped=lambda: True)
    assert finding.cycle is None
    assert not finding.impossible

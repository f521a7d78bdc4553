"""The plain load-indexed model on HiGHS, as a second opinion where brute force ends."""

import pytest

import bcframe
from bcframe import LoadCosts, NoCrossings, RootDegree, Roots
from bcframe.formats.generators import points

pytest.importorskip("highspy")

from bench.peers.loads_highs import solve


@pytest.mark.parametrize(("root", "feeders"), [(1, 3), (Roots([1, 2]), 2)])
def test_it_agrees_on_14_points(root, feeders):
    graph = points(14, seed=feeders)
    parts = LoadCosts(root, {1: 2, 3: 3, 5: 7}), NoCrossings(), RootDegree(root, at_most=feeders)
    found = solve(bcframe.Problem(graph, parts), 60, 0)
    verdict = bcframe.verify(graph, [(graph.labels[u], graph.labels[v]) for u, v in found["edges"]], *parts)
    assert (found["status"], verdict.valid) == ("optimal", True)
    assert verdict.cost == pytest.approx(bcframe.solve(graph, *parts).cost, rel=2e-6)


def test_other_constraints_are_refused():
    with pytest.raises(bcframe.InputError, match="takes listed prices"):
        solve(bcframe.Problem(points(5, seed=0), (bcframe.MaxDegree(3),)), 60, 0)

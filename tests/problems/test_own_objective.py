"""`auto` and `heuristic` go by a user's objective, even if it has nothing but its `cost`."""

import numpy as np
import pytest

import bcframe
from bcframe.engines import pacing
from bcframe.problems import own_objective
from tests import brute, brute_shapes
from tests.own_objectives import Chosen, Fees, solutions


def star_is_best(kind, n):
    """A rebate that grows with the square of vertex 0's degree, and outweighs any edge."""
    fees = np.zeros((n, n))
    fees[0] = -200 * np.arange(n) ** 2
    return kind(fees)


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(own_objective, "_SWEEPS", 100)


@pytest.mark.parametrize("kind", [Fees, Chosen])
def test_the_heuristic_goes_by_the_objective(kind):
    result = bcframe.solve(brute.random_graph(1, 10), star_is_best(kind, 10), method="heuristic")
    assert all(0 in edge for edge in result.edges)


def test_a_search_that_cannot_finish_anneals_between_its_steps(monkeypatch):
    def stop_at_the_star(progress):
        if progress.cost is not None and progress.cost < -200 * 10.5**2:
            raise KeyboardInterrupt

    monkeypatch.setattr(own_objective, "_MOST_MOVES_BEFORE", 0)
    graph, objective = brute.random_graph(1, 12), star_is_best(Fees, 12)
    with pytest.raises(bcframe.Interrupted):
        bcframe.solve(graph, objective, progress=stop_at_the_star, time_limit=20)


@pytest.mark.parametrize(
    "kinds", [["hops"], ["lazy"], ["terminals", "max-degree"], ["prizes"], ["arborescence"]], ids="+".join
)
def test_the_trees_of_the_annealing_spoil_no_proof_and_no_bound(kinds, monkeypatch):
    monkeypatch.setattr(own_objective, "_FEW_SOLUTIONS", 0)
    for graph, parts in brute_shapes.seeded([Chosen.of, *kinds], range(1)):
        costs = solutions(graph, parts)
        brute_shapes.assert_optimal(bcframe.solve(graph, *parts), graph, costs)
        quick = bcframe.solve(graph, *parts, method="heuristic")
        if costs:
            assert quick.bound - 1e-6 <= min(costs.values()) <= quick.cost + 1e-6


def test_the_solutions_are_not_undercounted():
    for kinds in ([], ["terminals"], ["arborescence"]):
        for graph, parts in brute_shapes.seeded(kinds, range(2)):
            problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), tuple(parts))
            assert pacing.count_solutions(problem) + 1e-6 >= len(brute_shapes.solutions(graph, parts))

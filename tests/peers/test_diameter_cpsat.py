import pytest
from hypothesis import given

import bcframe
from tests.brute import optimum, problems

pytest.importorskip("ortools")

from bench.peers import depth_cpsat, hop_cpsat


@pytest.mark.parametrize("solve", [depth_cpsat.solve, hop_cpsat.solve])
@given(case=problems("max-diameter", max_n=6))
def test_agrees_with_brute_force(solve, case):
    graph, (limit,) = case
    answer = solve(bcframe.Problem(bcframe.Graph.from_networkx(graph), (limit,)), 60, 0)
    best = optimum(graph, limit)
    assert answer["status"] == ("infeasible" if best is None else "optimal")
    if best is not None:
        verdict = bcframe.verify(graph, answer["edges"], limit)
        assert verdict
        assert verdict.cost == pytest.approx(best, abs=1e-5)

import networkx as nx
import pytest
from hypothesis import given

import bcframe
from tests.hamiltonian_cases import cases, routes

pytest.importorskip("ortools")

from bench.peers.circuit_cpsat import find, solve


@given(cases(smallest=2, costs=(-4, 9)))
def test_agrees_with_brute_force(case):
    graph, ends = case
    constraint = bcframe.Path(*ends) if ends else bcframe.Tour()
    problem, every = bcframe.Problem(graph, (constraint,)), routes(graph, ends)
    cheapest, first = solve(problem, 60, 0), find(problem, 60, 0)
    if not every:
        assert cheapest["status"] == first["status"] == "infeasible"
        return
    assert (cheapest["status"], first["status"]) == ("optimal", "feasible")
    assert bcframe.verify(graph, first["edges"], constraint)
    assert bcframe.verify(graph, cheapest["edges"], constraint)
    cost = graph.costs[graph.edge_ids(*zip(*cheapest["edges"], strict=True))].sum()
    assert cost == min(every.values()) == pytest.approx(cheapest["bound"])


def test_other_constraints_are_refused():
    problem = bcframe.Problem(bcframe.Graph.from_networkx(nx.cycle_graph(4)), (bcframe.MaxDegree(2),))
    with pytest.raises(bcframe.InputError, match="no other constraint"):
        solve(problem, 60, 0)

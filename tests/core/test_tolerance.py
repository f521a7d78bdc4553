"""One rule says whether a sum is within a limit, for the check and for the solvers alike."""

import math
import sys
from itertools import accumulate, combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bcframe
from bcframe import Budget, Capacity
from bcframe.toolkit import exceeds, padded_limit, whole_limit


@pytest.mark.parametrize(("total", "limit"), [(0.1 + 0.2, 0.3), (57, 0.57 * 100), (0, 0), (-0.3, -0.1 - 0.2)])
def test_the_last_digit_is_forgiven(total, limit):
    assert not exceeds(total, limit)


@pytest.mark.parametrize(("total", "limit"), [(1e12 + 0.01, 1e12), (2**52 + 1, 2**52), (1e-300, 0)])
def test_fifteen_digits_and_whole_units_count(total, limit):
    assert exceeds(total, limit)


def test_a_whole_limit_rounds_down_unless_the_next_number_is_forgiven():
    assert [whole_limit(limit) for limit in (0.57 * 100, 56.999, 57, -2.5, 1e15)] == [57, 56, 57, -3, 10**15]


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40), st.floats(0, 2**-50))
def test_a_padded_limit_allows_what_is_accepted_in_any_order_of_adding(terms, below):
    total, size = math.fsum(terms), sum(map(abs, terms))
    limit = total - below * size
    if not exceeds(total, limit, size):
        for ordered in (terms, sorted(terms), sorted(terms, reverse=True)):
            assert list(accumulate(ordered))[-1] <= padded_limit(limit, len(terms), size)


@pytest.mark.parametrize(
    "limit",
    [
        Budget({(0, 1): 50, (1, 2): 4, (0, 3): 3, (2, 3): 90}, 0.57 * 100),
        Budget({(0, 1): 0.1, (1, 2): 0.2, (0, 3): -0.3, (2, 3): 5}, 0),
        Budget({(0, 1): 5e11, (1, 2): 4e10, (0, 3): 3e10, (2, 3): 9e11}, 0.57 * 1e12),
        Capacity(0, 0.57 * 100, {1: 57, 2: 0, 3: 57}),
        Capacity(0, 3.3, {1: 1.1, 2: 2.2, 3: 1.1 + 2.2}),
    ],
)
@pytest.mark.parametrize("engine", [None, "scip", "first-order"])
def test_a_tree_at_its_limit_is_found(limit, engine):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 2), (1, 2, 3), (0, 3, 4), (2, 3, 1)])
    verdicts = [bcframe.verify(graph, edges, limit) for edges in combinations(graph.edges, 3)]
    result = bcframe.solve(graph, limit, engine=engine)
    assert (result.status, result.cost) == ("optimal", min(verdict.cost for verdict in verdicts if verdict))


def test_padding_keeps_a_limit_finite_and_no_limit_infinite():
    assert padded_limit(sys.float_info.max, 9) == sys.float_info.max
    assert padded_limit(math.inf, 9) == math.inf

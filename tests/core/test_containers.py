"""Masks, mappings, series, frames and arrays as the arguments of constraints."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bcframe
from bcframe import (
    Budget,
    Capacity,
    Conflicts,
    Forbidden,
    InputError,
    InputWarning,
    MaxDegree,
    MinDegree,
    PairCosts,
    Prizes,
    Required,
    Terminals,
)

pytestmark = pytest.mark.filterwarnings("error")

MASK = [False, False, True, False, True]
EDGES = [(0, 1), (2, 3)]


def line(labels=range(5)):
    return nx.path_graph(labels)


@pytest.mark.parametrize(
    "given",
    [
        MASK,
        np.array(MASK),
        np.array(MASK)[:, None],
        np.argwhere(MASK),
        np.nonzero(MASK),
        pd.Series(MASK),
        pd.Series(MASK[::-1], index=[4, 3, 2, 1, 0]),
        pd.Series([2, 4]),
        pd.Series({2: 1, 4: 1}),
        pd.Index([2, 4]),
        pd.DataFrame({"node": [2, 4]}),
        pd.DataFrame({"terminal": MASK}),
        dict(enumerate(MASK)),
        {2: "yes", 3: "no", 4: "Yes"},
        {2: 30, 4: 50},
        dict.fromkeys([2, 4]),
        line([2, 4]).nodes,
        iter([2, 4, 2]),
    ],
)
def test_terminals_in_any_container(given):
    terminals = pickle.loads(pickle.dumps(Terminals(given)))
    assert sorted(bcframe.solve(line(), terminals).vertices) == [2, 3, 4]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (MASK[1:], "has 4 for 5"),
        ([0, 0, 1, 0, 1], "may be a mask"),
        ([True, 4], "has 4 for 1"),
        ({2: True, 3: np.nan}, "has nan for 3"),
        ({2: "yes", 3: "maybe"}, "has 'maybe' for 3"),
        (pd.Series([True, False], index=[2, 2]), "has 2 twice"),
        (pd.DataFrame({"node": [2], "terminal": [True]}), "which of the frame's columns"),
    ],
)
def test_terminals_that_are_not_understood_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        bcframe.solve(line(), Terminals(given))


@pytest.mark.parametrize(
    ("given", "terminals", "message"),
    [
        ({2: 1, 3: 0}, (2,), "only the keys"),
        ({2: 0, 3: 1}, (2, 3), "every key"),
        ({2: 0, 3: 0}, (2, 3), "every key"),
        (pd.Series({2: 1, 3: 0}), (1, 0), "values 0 and 1"),
        ({2: 30, 3: 0}, (2, 3), "every key"),
        ({2: "house", 3: "fork", 4: "house"}, (2, 3, 4), "every key"),
    ],
)
def test_values_that_may_choose_are_named(given, terminals, message):
    with pytest.warns(InputWarning, match=message):
        assert Terminals(given).terminals == terminals


@pytest.mark.parametrize("labels", [range(1, 6), [1, 0, 2, 3, 4], "abcde"])
def test_a_position_is_no_label(labels):
    parts = (
        Terminals(MASK),
        Prizes([1] * 5),
        MaxDegree([2] * 5),
        MinDegree([2] * 5),
        Capacity(labels[0], 9, [1] * 5),
    )
    for part in parts:
        with pytest.raises(InputError, match="follows the vertices 0, 1, 2"):
            bcframe.solve(line(labels), part)


@pytest.mark.parametrize(
    "held", [list, np.array, pd.Series, pd.DataFrame, lambda values: dict(enumerate(values))]
)
def test_numbers_by_vertex_in_any_container(held):
    assert bcframe.solve(line(), Prizes(held([0, 0, 9, 0, 9]))).cost == 2
    assert bcframe.solve(line(), MaxDegree(held([1, 2, 1, 2, 1]))).status == "infeasible"
    assert bcframe.solve(line(), Capacity(2, 4, held([2, 2, 9, 2, 3]))).status == "infeasible"


def test_numbers_that_would_be_lost_are_refused():
    for make in (Prizes, lambda demands: Capacity(0, 9, demands)):
        with pytest.raises(InputError, match="has 2 twice"):
            make(pd.Series([6, 6], index=[2, 2]))
    with pytest.raises(InputError, match="twice"):
        PairCosts(pd.Series([6, 6], index=[tuple(EDGES)] * 2))
    with pytest.raises(InputError, match="twice"):
        Budget(pd.Series([6, 7], index=[(0, 1)] * 2), 9)
    assert Budget(pd.Series([6, 6], index=[(0, 1)] * 2), 9).weights == {(0, 1): 6}
    with pytest.raises(InputError, match=r"dict\(\) makes one of pairs"):
        Prizes([(0, 5), (1, 6)])


def test_keys_that_are_no_vertices_are_counted():
    with pytest.raises(InputError, match="lacks 2 of the mapping's 3 keys, such as 7, 8"):
        bcframe.solve(line(), Prizes({1: 5, 7: 5, 8: 5}))


@pytest.mark.parametrize("kind", [Required, Forbidden])
@pytest.mark.parametrize(
    "given",
    [
        np.array(EDGES),
        pd.DataFrame(EDGES),
        pd.Series(EDGES),
        {(0, 1): True, (1, 2): False, (2, 3): True},
        pd.Series({(0, 1): True, (1, 2): False, (2, 3): True}),
        nx.Graph(EDGES).edges,
    ],
)
def test_edges_in_any_container(kind, given):
    assert list(kind(given).edges) == EDGES


def test_conflicts_and_trees_pass_the_same_gate():
    assert Conflicts({tuple(EDGES): True, ((0, 1), (1, 2)): False}).pairs == (tuple(EDGES),)
    assert bcframe.verify(line(), {(2, 3): True, (3, 4): False}, Terminals([2, 3])).cost == 1
    with pytest.raises(InputError, match="tails and heads"):
        Forbidden(np.nonzero(np.eye(3, k=1)))
    with pytest.raises(InputError, match="no mask"):
        Required(np.array([True, False]))
    with pytest.raises(InputError, match="which of the frame's columns"):
        Required(pd.DataFrame([(0, 1, True)]))

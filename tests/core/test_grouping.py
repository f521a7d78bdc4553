"""The containers that groups come in."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bcframe
from bcframe import Graph, Groups, InputError, InputWarning, VertexCosts
from separators.subtour import subtour

pytestmark = pytest.mark.filterwarnings("error")

LABELS = ["a", "a", None, "b", "b"]
FRAME = pd.DataFrame({"site": [4, 3, 1, 0], "zone": ["b", "b", "a", "a"]})


def path(**attributes):
    graph = nx.path_graph(5)
    for name, values in attributes.items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return graph


def read_as(given, graph=None):
    graph = Graph.from_networkx(path(zone=LABELS) if graph is None else graph)
    return sorted([graph.labels[vertex] for vertex in each] for each in Groups(given).members(graph))


@pytest.mark.parametrize(
    "given",
    [
        [[0, 1], {3, 4}],
        ((0, 1), (4, 3, 3)),
        (group for group in [range(2), np.array([3, 4])]),
        {frozenset({0, 1}), frozenset({3, 4})},
        np.array([[0, 1], [3, 4]]),
        {"a": [0, 1], "b": (3, 4)},
        {0: (0, 1), 1: (3, 4)},
        {0: "a", 1: "a", 2: "", 3: 7, 4: 7.0},
        {0: ("a", 1), 1: ("a", 1), 3: ("b", 1), 4: ("b", 1)},
        LABELS,
        np.array([0, 0, np.nan, 1, 1]),
        np.array([[0], [0], [np.nan], [1], [1]]),
        pd.Series(LABELS, dtype="string"),
        pd.Series(LABELS, dtype="category"),
        FRAME.set_index("site"),
        FRAME.set_index("site").groupby("zone").groups,
        FRAME.groupby("zone")["site"].apply(list),
        "zone",
    ],
    ids=lambda given: type(given).__name__,
)
def test_members_and_labels_are_told_apart(given):
    assert read_as(given) == [[0, 1], [3, 4]]


def test_vertices_may_be_tuples():
    grid = nx.grid_2d_graph(2, 2)
    rows = [[(0, 0), (0, 1)], [(1, 0), (1, 1)]]
    for given in (
        rows,
        {v: v[0] for v in grid},
        {v: (v[0], 0) for v in grid},
        dict(enumerate(map(tuple, rows))),
    ):
        assert read_as(given, grid) == rows


def test_a_tuple_of_one_array_is_one_group():
    assert read_as((np.arange(5),)) == [[0, 1, 2, 3, 4]]


def test_an_attribute_may_list_several_groups():
    assert read_as("zones", path(zones=[["a"], {"a", "b"}, [], "b", None])) == [[0, 1], [1, 3]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 1, 3], "one value for each vertex, and this has 3 for 5"),
        ({1, 3}, "this is one set"),
        ([[0, 1], 3], "both the collection"),
        ([[0, 1], []], "the group 1 has no vertex"),
        ([[0, 9]], "no vertex 9"),
        ([[[0, 1]]], "must be the label of a vertex"),
        ({0: ["a"], 1: ["a", "b"]}, "no vertex 'a'"),
        ({0: (1, 2), 1: (1, 2), 2: (3, 4)}, "could be a group's label, or its vertices"),
        (np.array([[1, 1, 0, 0, 0], [0, 0, 0, 1, 1]]), "may be a mask"),
        ([[True, True, False, False, False]], "no mask"),
        ([True, True, False, False, False], "True as the group of 0"),
        (zip(range(5), [0, 0, 1, 1, 1], strict=True), "cannot tell whether pairs"),
        (FRAME, "which of the frame's columns"),
        (pd.Series(["a", "b"], index=[1, 1]), "has 1 twice"),
        ([None] * 5, "no vertex in a group"),
        ("district", "no attribute or column 'district'"),
        (3, "takes a list"),
    ],
)
def test_what_is_unclear_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_as(given)


def test_groups_are_not_given_one_by_one():
    with pytest.raises(InputError, match="all groups go in one list"):
        Groups([[0, 1]], [3, 4])


@pytest.mark.parametrize(
    ("given", "message"), [({0: 3, 1: 4}, "a group of its own"), ([0, 0, -1, 1, 1], "takes -1 for a group")]
)
def test_what_is_probably_not_meant_is_a_warning(given, message):
    with pytest.warns(InputWarning, match=message):
        read_as(given)


def test_a_column_and_its_mapping_are_the_same_problem():
    graph = path(zone=LABELS, fee=[1, 2, 0, 0, 0])
    result = bcframe.solve(graph, Groups("zone"), VertexCosts("fee"))

    def notes(*parts):
        return " ".join(bcframe.verify(graph, result, *parts).notes)

    groups, costs = Groups([[4, 3], [1, 0]]), VertexCosts({1: 2, 0: 1})
    assert not notes(groups, costs)
    assert "Groups([[0, 1], [3, 4]], exactly_one=True)" in notes(Groups(LABELS, exactly_one=True), costs)
    assert "another problem" in notes(Groups([[0, 3], [1, 4]]), costs)
    assert "counts_edges=False" in notes(groups, VertexCosts("fee", counts_edges=False))
    assert "another problem" in notes(groups, VertexCosts({0: 2, 1: 1}))


def test_a_cut_is_checked_on_the_trees_that_have_each_group():
    def enters_the_group(point):
        yield point.vertex[0] + point.vertex[1] >= 1

    costs = VertexCosts(dict.fromkeys(range(50), 1))
    assert (
        bcframe.check_cuts(enters_the_group, Groups(["a", "a", "b", "b"]), costs, size=5).counterexample
        is None
    )
    assert bcframe.check_cuts(enters_the_group, Groups([[0, 1, 2]]), costs, size=5).counterexample is not None
    assert bcframe.check_cuts(subtour, Groups("zone"), VertexCosts("fee"), size=5).counterexample is None

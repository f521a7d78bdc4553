"""Edges or arcs: by the problem's shape, by every column that it reads, and by what the file says."""

import io
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import bcframe
from bcframe import Arborescence, Budget, InputError, InputWarning, MaxDistance
from bcframe.formats.objects import problem_of
from bcframe.options import parse_request
from tests.formats.samples import costs_of

pytestmark = pytest.mark.filterwarnings("error")

LINKS = "from,to,cost,delay,lanes\na,b,2,9,1\nb,a,2,1,1\na,c,3,2,2\nc,a,3,2,2\nc,b,4,2,1\nb,c,4,2,1\n"


def frame():
    return pd.read_csv(io.StringIO(LINKS))


def digraph(kind=nx.DiGraph):
    return nx.from_pandas_edgelist(frame(), "from", "to", True, create_using=kind)


@dataclass(frozen=True)
class OwnDelay(bcframe.Constraint):
    column: str

    def faults(self, tree):
        if max(nx.shortest_path_length(tree.to_networkx(), "a", weight=self.column).values()) > 5:
            yield "too slow"


class DeclaredDelay(bcframe.Constraint):
    def faults(self, tree):
        return ()

    def edge_columns(self):
        return ["delay"]


@pytest.mark.parametrize(
    "part", [MaxDistance("a", 5, "delay"), Budget("delay", 5), OwnDelay("delay"), DeclaredDelay()]
)
@pytest.mark.parametrize("door", ["file", "frame", "digraph", "multidigraph"])
def test_a_column_that_differs_by_direction_is_never_the_lesser(load, part, door):
    source = {
        "file": load(LINKS),
        "frame": frame(),
        "digraph": digraph(),
        "multidigraph": digraph(nx.MultiDiGraph),
    }
    for call in (bcframe.solve, lambda graph, part: bcframe.verify(graph, [("a", "b"), ("a", "c")], part)):
        with pytest.raises(
            InputError, match=r"'delay' differs by direction.* a to b has 9, but b to a has 1"
        ):
            call(source[door], part)


def test_a_column_that_is_not_read_may_differ(load):
    for source in (load(LINKS), frame(), digraph()):
        assert bcframe.solve(source, MaxDistance("a", 5, "lanes")).cost == 5
        assert bcframe.solve(source, OwnDelay("lanes")).cost == 5


def test_a_directed_problem_reads_each_direction(load):
    for source in (load(LINKS, directed=True), frame(), digraph()):
        assert bcframe.solve(source, Arborescence("a"), MaxDistance("a", 5, "delay")).cost == 7
    tour = bcframe.solve(frame(), bcframe.Tour(), Budget("delay", 5))
    assert ("b", "a") in tour.edges


@pytest.mark.parametrize(("side", "delay"), [("min", 1), ("max", 9), ("upper", 9), ("lower", 1)])
def test_symmetrising_goes_for_every_column(load, side, delay):
    assert load(LINKS, symmetrise=side).edge_data["delay"].tolist() == [delay, 2, 2]


def test_rows_that_are_called_edges_are_parallel_ones(load):
    graph = load("from,to,cost,delay,type\na,b,2,9,undirected\nb,a,2,1,undirected\n")
    assert graph.edge_data["delay"].tolist() == [1]


def test_pgroutings_table_has_a_column_for_each_way(load):
    text = "source,target,cost,reverse_cost,delay,reverse_delay\n1,2,5,5,9,1\n"
    assert load(text, directed=True).edge_data["delay"].tolist() == [9, 1]
    with pytest.raises(InputError, match="differs by direction"):
        load(text).edge_data["delay"]
    with pytest.warns(InputWarning, match="'cost_back' is not used"):
        load("from,to,cost,cost_back\n1,2,5,6\n")


@pytest.mark.parametrize(("column", "back"), [("cost", 3), ("length", 30), ("time", 8)])
def test_pgroutings_closed_directions_hold_for_any_cost(load, column, back):
    text = "source,target,length,cost,reverse_cost,time,reverse_time\n1,2,30,-1,3,7,8\n"
    assert costs_of(load(text, directed=True, columns=column)) == {(2, 1): back}
    with pytest.warns(InputWarning) as caught:
        load(text, columns=column)
    assert any("'reverse_cost' is not used" in str(each.message) for each in caught)


# Matrices


@pytest.fixture
def as_arborescence(save):
    return lambda text, options="": parse_request("solve", f"--root a --arborescence {options}").read(
        save(text)
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([1, 2, 5, 9, np.inf]), min_size=10, max_size=10), st.booleans())
def test_every_form_of_an_acyclic_matrix_gives_its_arcs(values, is_upper):
    costs = np.full((5, 5), np.inf)
    costs[np.triu_indices(5, 1)] = values
    costs[0, 1], costs[0, 4] = 3, np.inf
    costs = costs if is_upper else costs.T
    arcs = {(u, v): costs[u, v] for u, v in np.argwhere(costs < np.inf).tolist()}
    for source in (
        costs,
        pd.DataFrame(costs),
        pd.DataFrame(costs).replace(np.inf, np.nan),
        sparse.csr_array(np.nan_to_num(costs, posinf=0)),
    ):
        graph = problem_of(source, [Arborescence(0)]).graph
        assert (graph.directed, costs_of(graph)) == (True, arcs)


@pytest.mark.parametrize(("gap", "options"), [("inf", ""), ("", ""), ("0", "--no-edge 0")])
def test_an_acyclic_matrix_in_a_file_gives_its_arcs(as_arborescence, load, gap, options):
    text = ",a,b,c\na,_,1,_\nb,_,_,2\nc,_,_,_\n".replace("_", gap)
    assert as_arborescence(text, options).directed
    assert not as_arborescence(text, f"{options} --symmetrise min").directed
    with pytest.warns(InputWarning, match="directed=True"):
        problem_of(load(text, no_edge=0), [Arborescence("a")])


def test_a_full_triangle_holds_distances_unless_the_other_is_marked(as_arborescence):
    text = ",a,b,c\na,0,1,5\nb,_,0,2\nc,_,_,0\n"
    with pytest.warns(InputWarning, match="--directed makes them arcs"):
        assert not as_arborescence(text.replace("_", "")).directed
    assert as_arborescence(text.replace("_", "inf")).directed


# Columns of directions

MIXED = {("a", "b"): 1, ("b", "a"): 1, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("header", "edge", "arc"),
    [
        ("from,to,cost,Direction\n", "U", "D"),
        ("from,to,cost,oneway\n", "False", "True"),
        ("from,to,cost,oneway\n", "", "yes"),
        ("from,to,cost,bidirectional\n", "1", "0"),
        ("from,to,cost,traffic\n", "two-way", "one-way"),
        ("", "U", "D"),
    ],
)
def test_a_column_of_directions_is_applied_or_named(as_arborescence, load, header, edge, arc):
    text = f"{header}a,b,1,{edge}\nb,c,2,{arc}\n"
    assert costs_of(as_arborescence(text)) == costs_of(load(text, directed=True)) == MIXED
    with pytest.warns(InputWarning, match="each row is read as an edge, whatever the column"):
        assert not load(text).directed


def test_a_two_way_street_that_is_listed_twice_keeps_both_its_costs(as_arborescence):
    assert costs_of(as_arborescence("u,v,cost,oneway\na,b,1,False\nb,a,7,False\n")) == {
        ("a", "b"): 1,
        ("b", "a"): 7,
    }


@pytest.mark.parametrize(
    "column", ["oneway,yes,-1", "directed,ja,nein", "direction,D,B", "type,undirected,mutual"]
)
def test_a_direction_that_cannot_be_read_is_refused_until_an_option_settles_it(as_arborescence, column):
    text = "from,to,cost,{}\na,b,1,{}\nb,c,2,{}\n".format(*column.split(","))
    with pytest.raises(InputError, match=r"line [23]: the column .* not read as a direction.*--directed"):
        as_arborescence(text)
    with pytest.warns(InputWarning, match="each row is read as an arc"):
        assert costs_of(as_arborescence(text, "--directed")) == {("a", "b"): 1, ("b", "c"): 2}


@pytest.mark.parametrize("kinds", [("double", "unique"), (1, 0)])
def test_any_column_of_few_kinds_may_hold_directions(as_arborescence, kinds):
    text = "from,to,cost,sens\na,b,1,{0}\nb,c,2,{1}\nc,d,2,{1}\n".format(*kinds)
    with pytest.warns(InputWarning, match="whatever 'sens' says"):
        as_arborescence(text)
    assert as_arborescence(text, "--directed").m == 3


@pytest.mark.parametrize(
    ("default", "first", "second"),
    [("directed", ' type="undirected"', ""), ("undirected", "", ' type="directed"')],
)
def test_gexf_may_mix_edges_and_arcs(load, default, first, second):
    text = (
        f'<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="{default}"><nodes>'
        '<node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
        f'<edge source="a" target="b" weight="1"{first}/><edge source="b" target="c" weight="2"{second}/>'
        "</edges></graph></gexf>"
    )
    assert costs_of(load(text)) == MIXED


def test_graphml_refuses_a_direction_that_it_does_not_know(load):
    nodes = '<node id="a"/><node id="b"/>'
    text = f'<graphml><graph>{nodes}<edge source="b" target="a" directed="{{}}"/></graph></graphml>'
    assert load(text.format("True")).directed
    with pytest.raises(InputError, match="expected true or false as 'directed', but found 'yes'"):
        load(text.format("yes"))

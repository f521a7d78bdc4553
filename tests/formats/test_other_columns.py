"""A planner's data comes back out with the tree."""

import csv
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bcframe
from bcframe import InputError
from bcframe.cli.app import main
from bcframe.core.attributes import Attributes
from bcframe.formats import read, read_tree, write_graph, write_tree
from tests.formats.samples import costs_of

PIPES = (
    "pipe_id,from,to,cost,paved,geometry,remark\n"
    '007,3,1,2,yes,"LINESTRING (3 3, 1 1)",=1+1\n'
    '008,1,2,9,no,"LINESTRING (1 1, 2 2)",\n'
    '009,2,3,4,no,"LINESTRING (2 2, 3 3)","a ""<b>"" & c"\n'
)


def rows_of(path, delimiter=","):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8")), delimiter=delimiter))


@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_a_tree_has_the_rows_of_its_source(save, tmp_path, suffix, delimiter):
    source, out = save(PIPES), tmp_path / f"tree{suffix}"
    assert main(["solve", str(source), "--out", str(out)]) == 0
    first, _, third = rows_of(source)
    assert rows_of(out, delimiter) == [first | {"remark": "'=1+1"}, third]
    assert main(["verify", str(source), str(out)]) == 0


def test_networkx_has_text_and_ids_beside_the_numbers(load):
    record = bcframe.solve(load(PIPES)).to_networkx().edges[1, 3]
    assert record == {
        "pipe_id": "007",
        "cost": 2,
        "weight": 2,
        "paved": 1,
        "geometry": "LINESTRING (3 3, 1 1)",
        "remark": "=1+1",
    }


def streets():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((v, {"x": v, "y": 0, "street_count": 2}) for v in (1, 2, 3))
    for u, v, length in ((1, 2, 5.5), (2, 3, 4.0)):
        graph.add_edge(u, v, length=length, osmid=10 * u + v, name=f"{u} & {v}")
        graph.add_edge(v, u, length=length, osmid=10 * u + v, name=f"{u} & {v}")
    return graph


@pytest.mark.parametrize("parts", [(), (bcframe.Arborescence(3),), (bcframe.Terminals([1, 2]),)])
def test_the_graphs_own_attributes_come_back(tmp_path, parts):
    nx.write_graphml(streets(), tmp_path / "streets.graphml")
    sources = [streets(), nx.Graph(streets()), read(tmp_path / "streets.graphml")]
    for source in sources:
        result = bcframe.solve(source, *parts, weight="length")
        assert result.to_networkx().graph == {"crs": "epsg:4326"}
        write_tree(result.graph, result, tmp_path / "tree.graphml")
        back = nx.read_graphml(tmp_path / "tree.graphml").to_undirected()
        assert (back.graph["crs"], back.nodes["1"]["street_count"]) == ("epsg:4326", 2)
        assert back.edges["1", "2"].items() >= {"weight": 5.5, "osmid": 12, "name": "1 & 2"}.items()


def test_a_frame_keeps_its_columns_and_attributes(tmp_path):
    frame = pd.read_csv(io.StringIO(PIPES))
    frame.attrs["crs"] = "EPSG:2056"
    result = bcframe.solve(frame)
    write_tree(result.graph, result, tmp_path / "tree.csv")
    assert [row["pipe_id"] for row in rows_of(tmp_path / "tree.csv")] == ["7", "9"]
    assert result.to_networkx().graph == {"crs": "EPSG:2056"}


def test_of_parallel_edges_the_row_is_the_one_that_was_solved(load, tmp_path):
    graph = load("id,from,to,cost,lanes,delay\np,a,b,7,1,9\nq,a,b,3,1,8\nr,a,b,3,2,1\n")
    write_tree(graph, bcframe.solve(graph, bcframe.Budget("delay", 2)), tmp_path / "tree.csv")
    assert [row["id"] for row in rows_of(tmp_path / "tree.csv")] == ["r"]


def test_an_edge_that_is_listed_both_ways_has_the_row_of_its_direction(load, tmp_path):
    graph = load("id,from,to,cost\np,a,b,3\nq,b,a,3\n")
    for edge, name in ((("a", "b"), "p"), (("b", "a"), "q")):
        write_tree(graph, [edge], tmp_path / "tree.csv")
        assert [row["id"] for row in rows_of(tmp_path / "tree.csv")] == [name]


def test_a_tour_keeps_its_order(load, tmp_path):
    graph = load(PIPES)
    result = bcframe.solve(graph, bcframe.Tour())
    write_tree(graph, result, tmp_path / "tour.csv")
    assert read_tree(tmp_path / "tour.csv", graph) == result.edges


def test_decimal_commas_are_written_as_points(load, tmp_path):
    write_graph(load("from;to;cost;width;code\na;b;2;1.234,5;1.10\n"), tmp_path / "a.csv")
    assert rows_of(tmp_path / "a.csv") == [
        {"from": "a", "to": "b", "cost": "2", "width": "1234.5", "code": "1.10"}
    ]


@pytest.mark.parametrize("suffix", [".csv", ".graphml"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("u,v,capex,cost,weight,from\na,b,1,2,3,x\n", {"columns": "u,v,capex"}),
        ("from,to,cost,type\nb,a,1,steel\n", {"directed": True}),
        ("from,to,cost,type,id\nb,a,1,directed,p\n", {"symmetrise": "min"}),
        ("source,target,cost,reverse_cost\na,b,1,2\n", {"directed": True}),
        ("from,to,cost,oneway\na,b,1,no\nb,c,2,yes\n", {"directed": True}),
    ],
)
def test_no_other_column_changes_how_an_instance_reads_back(load, tmp_path, suffix, text, options):
    graph = load(text, **options)
    write_graph(graph, tmp_path / f"a{suffix}")
    back = read(tmp_path / f"a{suffix}")
    assert (costs_of(back), back.directed) == (costs_of(graph), graph.directed)


@pytest.mark.parametrize("name", ["a.geojson", "a.XLSX", "a.gml.gz", "a.csv.zip"])
def test_a_suffix_of_another_format_is_refused_before_the_file_is_read(load, tmp_path, capsys, name):
    for command in (
        ["solve", "nowhere"],
        ["hamilton", "nowhere"],
        ["read", "nowhere"],
        ["generate", "points", "-n", "3"],
    ):
        assert main([*command, "--out", str(tmp_path / name)]) == 2
        assert "no format that is written here" in capsys.readouterr().err
    with pytest.raises(InputError, match="no format"):
        write_tree(load(PIPES), [(1, 2)], tmp_path / name)
    with pytest.raises(InputError, match="no format"):
        write_graph(load(PIPES), tmp_path / "a.json")


@pytest.mark.parametrize("name", ["tree", "tree.txt", "tree_0.5"])
def test_a_path_that_names_no_format_gets_csv(load, tmp_path, name):
    write_tree(load("from,to,length\na,b,3\n"), [("a", "b")], tmp_path / name)
    assert (tmp_path / name).read_text() == "from,to,cost\na,b,3\n"


def test_an_index_of_ids_is_kept(load, tmp_path):
    write_graph(load(",from,to,cost\n10,a,b,3\n"), tmp_path / "a.csv")
    assert rows_of(tmp_path / "a.csv")[0]["index"] == "10"


def test_attributes_that_have_only_numbers_lose_just_their_text(tmp_path):
    """The results that earlier releases pickled have such."""

    def text():
        raise InputError("expected a number")

    data = Attributes({"lanes": lambda: np.array([2.0]), "name": text})
    graph = bcframe.Graph("ab", [0], [1], [3], edge_data=data)
    assert graph.to_networkx().edges["a", "b"] == {"lanes": 2, "weight": 3}
    write_graph(graph, tmp_path / "a.csv")
    assert rows_of(tmp_path / "a.csv") == [{"from": "a", "to": "b", "cost": "3", "lanes": "2"}]

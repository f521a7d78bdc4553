"""The flags for loads, crossings and roots, and the files and pictures of their results."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

import bcframe
from bcframe import InputError, LoadCosts, Roots
from bcframe.cli import main
from bcframe.experiments import run_suite
from bcframe.formats.tables.side_tables import read_prices

SITES = "name,x,y,kind\nA,0,0,station\nB,9,0,station\nC,50,50,station\n" + "".join(
    f"t{k},{k},{1 + k % 3},turbine\n" for k in range(1, 9)
)
FLAGS = ["--roots", "A,B,C", "--load-costs", "1=2,3=3", "--no-crossings"]


@pytest.fixture(autouse=True)
def sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(SITES)


def solved(capsys, *flags):
    assert main(["solve", "sites.csv", *flags, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_lists_columns_and_tables_state_the_same_problem(capsys):
    Path("cables.csv").write_text("Cable,Price (EUR/m),Capacity\nthin,2,1\nthick,3,3\n")
    Path("stations.txt").write_text("C\nA\nB\n")
    parts = LoadCosts(Roots(["A", "B", "C"]), {1: 2, 3: 3}), bcframe.NoCrossings()
    result = bcframe.solve(bcframe.read("sites.csv"), *parts)
    for roots, prices in (("A,B,C", "1=2,3=3"), ("kind=station", "cables.csv"), ("stations.txt", "3=3,1=2")):
        stored = solved(capsys, "--roots", roots, "--load-costs", prices, "--no-crossings")
        assert (stored["cost"], stored["roots"]) == (pytest.approx(result.cost), ["A", "B", "C"])
        assert not bcframe.verify(result.graph, bcframe.Result.from_dict(stored), *parts).notes


def test_other_flags_hold_at_each_root(capsys):
    stored = solved(capsys, "--roots", "A,B", "--max-hops", "2", "--root-degree", "2", "--terminals", "t4,t5")
    forest = nx.Graph(stored["edges"])
    assert [forest.degree[root] for root in "AB"] == [2, 2]
    assert max(nx.multi_source_dijkstra_path_length(forest, {"A", "B"}).values()) <= 2
    assert "C" not in forest


@pytest.mark.parametrize("suffix", ["csv", "graphml", "json"])
def test_a_written_forest_verifies_with_its_lone_root(suffix, capsys):
    assert main(["solve", "sites.csv", *FLAGS, "--out", f"forest.{suffix}"]) == 0
    assert "types       1: " in capsys.readouterr().out
    assert main(["verify", "sites.csv", f"forest.{suffix}", *FLAGS]) == 0
    assert main(["verify", "sites.csv", f"forest.{suffix}", "--roots", "A,B"]) == 1
    assert "'C'" in capsys.readouterr().out


def test_the_written_edges_have_their_loads_and_types(capsys):
    solved(capsys, *FLAGS, "--out", "forest.graphml")
    stored = solved(capsys, *FLAGS, "--out", "forest.csv")
    *rows, lone = csv.DictReader(Path("forest.csv").read_text().splitlines())
    written = [([row["from"], row["to"]], int(row["load"]), int(row["type"])) for row in rows]
    assert written == list(zip(stored["edges"], stored["loads"], stored["edge_types"], strict=True))
    assert (lone["from"], lone["to"], lone["load"]) == ("C", "C", "")
    graph = nx.read_graphml("forest.graphml")
    assert (len(graph), sorted(load for *_, load in graph.edges(data="load"))) == (
        11,
        sorted(stored["loads"]),
    )


def test_a_picture_has_a_line_for_each_type_and_marks_the_roots(capsys):
    stored = solved(capsys, *FLAGS)
    for graph in (bcframe.read("sites.csv"), None):
        (axes,) = bcframe.plot(bcframe.Result.from_dict(stored), graph=graph).figure.axes
        lines = {line.get_label(): len(line.get_xdata()) for line in axes.lines}
        assert lines["root"] == 3
        assert [lines[f"type {each}"] for each in (1, 3)] == [
            3 * stored["edge_types"].count(k) for k in (1, 3)
        ]


def test_a_suite_verifies_and_certifies_a_forest():
    instances = f'[[instances]]\nfiles = "sites.csv"\noptions = "{" ".join(FLAGS)}"'
    Path("suite.toml").write_text(f'time_limit = 60\ncertify = true\n{instances}\n[[configs]]\nname = "auto"')
    (record,) = run_suite("suite.toml", out="runs").records
    assert (record.status, record.certified["status"], record.details["roots"]) == (
        "optimal",
        "optimal",
        list("ABC"),
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--load-costs 5=1", "needs --root"),
        ("--root A --load-costs 5", "a list such as 5=370,8=393 or the path of a table"),
        ("--root A --load-costs 5=1,5=2", "a price twice"),
        ("--root A --load-costs 5=cheap", "not 'cheap'"),
        ("--root A --roots A,B", "not both"),
        ("--roots A,Z", "no vertex 'Z'"),
        ("--roots A,B --max-diameter 4", "MaxDiameter is for a single tree"),
    ],
)
def test_bad_flags_are_named(flags, message, capsys):
    assert main(["solve", "sites.csv", *flags.split()]) == 2
    assert message in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("5 370.5\n8 393\n", ""),
        ("5\t370.5\t99\n8\t393 99\n  \n", ""),
        ("turbines;euro\n5;370,5\n8;393\n", ""),
        ("cost,turbines\n370.5,5\n393,8\n", ""),
        ("Cables\n\nid,price,section,capacity\n1,370.5,95,5\n2,393,150,8\n", ""),
        ("cable,capacity,price\nthin,5,370.5\nthick,8,393\nTotal,13,763.5\n", ""),
        ("a,b,c\n370.5,1,5\n393,1,8\n", "#c,a"),
    ],
)
def test_a_table_of_prices_is_read_by_its_names_or_its_order(text, name):
    Path("prices.csv").write_text(text)
    assert read_prices(f"prices.csv{name}", None) == {5: 370.5, 8: 393}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5\n8\n", "line 1: expected 2 cells"),
        ("capacity,price\n5,370\n8,\n", "line 3"),
        ("5,370\n-8,393\n", "line 2.*0 or more"),
        ("5,370\n5,393\n", "line 2: 5.0 already has"),
        ("a,b,c\n5,370,1\n", "cannot tell the capacity and the price"),
    ],
)
def test_a_bad_table_of_prices_names_its_line(text, message):
    Path("prices.csv").write_text(text)
    with pytest.raises(InputError, match=f"prices.csv.*{message}"):
        read_prices("prices.csv", None)

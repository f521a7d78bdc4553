"""Files that carry more than a graph, labelled triangles, and formats that are only named."""

import csv
import io
import json
import math
import pickle
import re
import shlex
import zipfile

import numpy as np
import pytest

from bcframe import InputError, InputWarning
from bcframe.cli.app import main
from bcframe.formats.tables import table
from tests.formats.samples import RECTANGLE, SAMPLES, costs_of

RULE = " " + "-" * 20 + " \n"
SQUARE = " 0 3 5\n 4\n 3 0 4 5\n 5 4 0 3\n 4 5 3 0\n"


def test_or_librarys_joined_files(load):
    parts = [" priz9r.dat\n 1 2 3 4 5 6 7 8\n", " priz4r.dat\n 7 8\n 9\n", f" tc3-1.txt\n 3\n{SQUARE}"]
    text = RULE.join([*parts, f" cm4r1.dat\n 4\n{SQUARE}", ""])
    with pytest.raises(InputError, match="2 problems; choose one with --index"):
        load(text)
    first, second = load(text, index=1), load(text, index=2)
    assert (costs_of(first), first.depot, first.vertex_data) == (RECTANGLE, 4, {})
    assert (costs_of(second), second.depot, second.vertex_data["demand"].tolist()) == (
        RECTANGLE,
        4,
        [7, 8, 9, 0],
    )
    with pytest.raises(InputError, match="line 20: expected a number, but found 'x'"):
        load(text.replace(f"4\n{SQUARE}", "4\n" + SQUARE.replace("3 0 4", "3 x 4")), index=2)


def test_stp_keeps_what_it_states(load):
    graph = load(
        "SECTION Graph\nNodes 3\nEdges 1\nHopLimit 2\nE 1 2 4 # a bridge\nEND\n"
        "SECTION Terminals\nTerminals 2\nRootP 3\nT 2\nTP 1 2.5\nEND\n"
        "SECTION MaximumDegrees\nMD 2\nMD 1\nMD 1\nEND\nSECTION Tree Decomposition\ns td 1 2 3\nEND\n"
    )
    assert (graph.terminals, graph.root, graph.stated) == ((2,), 3, {"hop_limit": 2})
    assert (graph.vertex_data["prize"].tolist(), graph.degree_limits) == ([2.5, 0, 0], {1: 2, 2: 1, 3: 1})
    assert graph.notes == ("the file's SECTION Tree Decomposition is not applied",)


def test_terminals_of_an_unknown_kind_leave_the_graph_readable(load):
    with pytest.warns(InputWarning, match="line 15: cannot read 'TX 2 3'"):
        graph = load(SAMPLES["stp"].replace("T 2", "TX 2 3"))
    assert (costs_of(graph), graph.terminals) == (RECTANGLE, None)


def test_pace_and_or_librarys_steiner_files(load):
    assert costs_of(load("c a path\np tw 3 2\n1 2\nc\n2 3\n")) == {(1, 2): 1, (2, 3): 1}
    assert load(SAMPLES["orlib_steiner"]).terminals == (1, 3)


@pytest.mark.parametrize("name", ["ampl", "qmst"])
def test_both_orders_of_a_pair_add_up(load, name):
    assert load(SAMPLES[name]).pair_costs == {((1, 2), (3, 4)): 14, ((1, 2), (1, 3)): 2}


@pytest.mark.parametrize(
    "text",
    [
        "4\nA\nB 3\nC 5 4\nD 4 5 3\n",
        "A\nB\t3\nC\t5\t4\nD\t4\t5\t3\n",
        "Distances\nA,3,5,4\nB,4,5,\nC,3,,\nD,,,\n",
        "4\nA 0 3 5 4\nB 0 4 5\nC 0 3\nD 0\n",
        "Distances\nA 0\nB 3 0\nC 5 4 0\nD 4 5 3 0\n",
        " 4\nA 0 3 5\n 4\nB 3 0 4\n 5\nC 5 4 0\n 3\nD 4 5 3\n 0\n",
        "4\nA\nB 3\nC 5 4\nD 4 5\n 3\n",
        ",A,B,C\nB,3,,\nC,5,4,\nD,4,5,3\n",
        "  A B C\nB 3\nC 5 4\nD 4 5 3\n",
        ",B,C,D\nA,3,5,4\nB,,4,5\nC,,,3\n",
        "B C D\nA 3 5 4\nB 4 5\nC 3\n",
    ],
)
def test_labelled_triangles(load, text):
    assert costs_of(load(text)) == {("ABCD"[u - 1], "ABCD"[v - 1]): c for (u, v), c in RECTANGLE.items()}


@pytest.mark.parametrize("text", ["1,2\n2,3\n3,4\n", "from,to\n1,2\n2,3\n3,4\n", "1 2 3\n2 3 4\n3 4 5\n"])
def test_a_short_path_is_no_triangle(load, text):
    assert costs_of(load(text)).keys() == {(1, 2), (2, 3), (3, 4)}


def test_a_triangle_that_has_lost_its_first_row_is_refused(load):
    with pytest.raises(InputError, match="diagonal"):
        load("B,3\nC,5,4\nD,4,5,3\nE,9,8,7,6\n", format="matrix")


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 5e-05 ] ]", {(1, 2): 5e-5}),
        (
            'graph [ node [ id 0 name "1e5" ] node [ id 1 name "b" ] edge [ source 0 target 1 w 1E+3 ] ]',
            {("1e5", "b"): 1000},
        ),
        ("*Vertices 3\n1 O'Neil\n2 b\n3 c\n*Edges\n1 2 4\n2 3 inf\n", {("O'Neil", "b"): 4}),
        ("*Vertices 3\n*Matrix\n0 4 0\n4 0 5\n0 5 0\n", {(1, 2): 4, (2, 3): 5}),
        ("*Vertices 3\n*Arcslist\n3 1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n", {(3, 1): 1, (3, 2): 1}),
        ('{"nodes": ["a", "b"], "links": [{"source": 0, "target": 1, "value": 4}]}', {("a", "b"): 4}),
        (
            '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><attributes class="edge">'
            '<attribute id="0" title="cost" type="double"><default>7</default></attribute></attributes>'
            '<nodes><node id="1"/><node id="2"/></nodes><edges><edge source="1" target="2"/></edges>'
            "</graph></gexf>",
            {(1, 2): 7},
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values_in_graph_files_keep_their_meaning(load, text, costs):
    assert costs_of(load(text)) == costs


def _written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def _zipped(name):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(name, "")

    return _written(write)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"SQLite format 3\0" + bytes(52) + b"GPKG", "GeoPackage"),
        (b"\0\0\x27\x0a" + bytes(96), "shapefile"),
        (b"PAR1\x15\x04", "Parquet"),
        (_written(lambda stream: np.save(stream, np.eye(2))), "NumPy"),
        (pickle.dumps([1]), "pickle"),
        (_zipped("roads.shp"), "zipped shapefile"),
        (_zipped("content.xml"), "OpenDocument"),
        ("// roads\ndigraph G {\n a -> b;\n}\n", "DOT"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ('<?xml version="1.0"?>\n<kml xmlns="k"></kml>', "KML"),
        ("<!DOCTYPE html>\n<html></html>", "HTML"),
        ("%%MatrixMarket matrix array real general\n1 1\n0\n", "Matrix Market"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_format_that_is_not_read_is_named(load, content, name):
    with pytest.raises(InputError, match=name):
        load(content)


@pytest.mark.parametrize("quote", ['"', ""])
def test_a_long_cell_is_read_up_to_the_limit(load, quote):
    limit = csv.field_size_limit()
    text = "from,to,cost,shape\na,b,1,{0}{1}{0}\nb,c,2,\n"
    assert load(text.format(quote, "1.5 " * 50_000)).m == 2
    with pytest.raises(InputError, match=r"line 2: .*too long; the limit is 1,000,000"):
        load(text.format(quote, "x" * (table.MAX_CELL + 1)))
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize("cases", ["tables", "inputs"])
def test_tables_as_people_have_them(instances, monkeypatch, capsys, cases):
    """Each expected value is a cost, `refuse:WORD` or `warn:WORD`; `|` joins those that will do."""
    folder = instances.parent / "cases" / cases
    if not folder.is_dir():
        pytest.skip(f"{folder} is absent")
    monkeypatch.chdir(folder)
    for row in csv.DictReader((folder / "cases.csv").read_text("utf-8").splitlines()):
        code = main([*shlex.split(row["arguments"]), "--json"])
        printed = capsys.readouterr()
        result = {} if code else json.loads(printed.out)
        said = " ".join([printed.err, *result.get("notes", [])]).lower()
        said = re.sub(r"\w+\.[a-z]{2,4}\b", "", said)  # a file's name is not the cause
        fits = []
        for kind, _, word in (choice.rpartition(":") for choice in row["expected"].split("|")):
            if kind:
                fits.append(code == {"refuse": 2, "warn": 0}[kind] and word.lower() in said)
            else:
                fits.append(math.isclose(result.get("cost", math.inf), float(word), rel_tol=1e-3))
        assert any(fits), row

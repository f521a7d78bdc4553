"""Writing graphs and trees as CSV, TSV, GraphML or a TSPLIB tour, by the suffix of the path."""

from __future__ import annotations

import gzip
import os
import re
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.result import Result
from bcframe.formats.geometry import complete_graph
from bcframe.formats.tables.columns import axis_names
from bcframe.formats.text import FilePath, normalised, quoted, suffix_of
from bcframe.formats.writers.graphml_lines import graphml_lines
from bcframe.formats.writers.other_columns import TextColumns, beside, edge_columns
from bcframe.formats.writers.output import guard_cell, write_atomically, write_to_stream
from separators.arrays import Floats, Ints

_NEEDS_QUOTES = re.compile(r'[",;|\t\n\r]|^[%/]')
_LOST_IN_CSV = re.compile(r"\A\Z|\A\s|\s\Z|[\x00-\x08\r\x0e-\x1f\ufeff\ud800-\udfff]|\n[ \t]*[#%/]")

GRAPH_SUFFIXES = (".csv", ".tsv", ".graphml")
TREE_SUFFIXES = (*GRAPH_SUFFIXES, ".tour")
_ALSO_CSV = re.compile(r"|\.(?:txt|dat|edges|out|tmp|[0-9].*)")  # these name no format


def check_suffix(path: FilePath | None, suffixes: Sequence[str]) -> None:
    """Refuse a path whose suffix promises another format than these."""
    suffix = suffix_of(path)
    if path is not None and suffix not in suffixes and not _ALSO_CSV.fullmatch(suffix):
        advice = "; a GIS opens CSV with a geometry in WKT" if suffix in (".geojson", ".shp", ".gpkg") else ""
        raise InputError(
            f"cannot write {os.fspath(path)}: {suffix} is no format that is written here, as "
            f"{', '.join(suffixes)} are{advice}"
        )


def write_graph(graph: Graph, path: FilePath | None = None) -> None:
    """Write a file that `read` takes back, or CSV on standard output if there is no path.

    A table is a point list if the costs are the distances between the coordinates, and otherwise an edge
    list, in which a vertex without edges is a loop. The edges keep their other columns. Only GraphML keeps
    coordinates beside other costs, degree limits, the order of the vertices and their attributes.
    """
    check_suffix(path, GRAPH_SUFFIXES)
    is_table = suffix_of(path) != ".graphml"
    if is_table and graph.coordinates is not None and _has_distances(graph, graph.coordinates):
        _write(path, _point_lines(graph, graph.coordinates, _delimiter(path)))
        return
    lone = np.flatnonzero((graph.degrees == 0) & is_table)
    tails, heads = np.append(graph.tails, lone), np.append(graph.heads, lone)
    rows = _Rows.of(graph, tails, heads, np.append(graph.costs, np.zeros(len(lone))), may_turn=True)
    _write_rows(graph, np.arange(graph.n), rows, path, is_instance=True)


def write_tree(
    graph: Graph, edges: Iterable[tuple[Hashable, Hashable]] | Result, path: FilePath | None = None
) -> None:
    """Write these edges of the graph, given as pairs of labels or as a result, with all their columns.

    A tree of one vertex is given as a result or as a loop, and in a table it is written as a loop. So is a
    root of a forest that has no edge. A result under `LoadCosts` adds each edge's load, type and price.
    """
    check_suffix(path, TREE_SUFFIXES)
    result = edges if isinstance(edges, Result) else None
    pairs = list(edges.edges if isinstance(edges, Result) else edges)
    lone = pairs if len(pairs) == 1 and pairs[0][0] == pairs[0][1] else []
    if result is not None and graph.n > 1:
        ends = {end for pair in pairs for end in pair}
        lone = [(vertex, vertex) for vertex in result.vertices if vertex not in ends]
        pairs += lone
    tails, heads = np.array([[graph.index(u), graph.index(v)] for u, v in pairs], np.int64).reshape(-1, 2).T
    held, ids = np.union1d(tails, heads), graph.edge_ids(tails, heads)[: len(pairs) - len(lone)]
    if np.any(ids < 0):
        raise InputError(f"the graph has no edge {tuple(pairs[int(np.argmax(ids < 0))])!r}")
    costs = np.append(graph.costs[ids], np.zeros(len(lone)))
    if suffix_of(path) == ".tour":
        _write(path, _tour_lines(graph, tails, heads))
        return
    is_edge = tails != heads
    pieces = max(len(result.roots), 1) if result is not None else 1
    if suffix_of(path) == ".graphml" and len(held) == np.count_nonzero(is_edge) + pieces:
        tails, heads, costs = tails[is_edge], heads[is_edge], costs[is_edge]
    else:
        held = np.arange(graph.n)
    if result is None:
        rows = _Rows.of(graph, tails, heads, costs, may_turn=False)
    else:
        rows = _Rows.of(graph, tails, heads, costs, result._has_free_ends, result._edge_columns)
        blanks = [""] * (len(tails) - len(ids))
        own = {name: _numerals(np.array(values)) + blanks for name, values in result._load_columns.items()}
        rows = rows._replace(others=own | beside(list(own), rows.others, is_instance=False))
    _write_rows(graph, held, rows, path, is_instance=False)


class _Rows(NamedTuple):
    """The edges to be written."""

    tails: Ints
    heads: Ints
    costs: Floats
    others: TextColumns

    @classmethod
    def of(
        cls,
        graph: Graph,
        tails: Ints,
        heads: Ints,
        costs: Floats,
        may_turn: bool,
        limited: Sequence[str] = (),
    ) -> _Rows:
        """An edge that `may_turn` runs as in its source, so that a geometry or a `from_x` still fits it."""
        others, is_reversed = edge_columns(graph, tails, heads, limited)
        if others and may_turn and not graph.directed:
            tails, heads = np.where(is_reversed, heads, tails), np.where(is_reversed, tails, heads)
        return cls(tails, heads, costs, others)


def _tour_lines(graph: Graph, tails: Ints, heads: Ints) -> list[str]:
    """The vertices by their places from 1, given the edges in walking order."""
    if not np.array_equal(tails[1:], heads[:-1]) or len(tails) not in (graph.n, graph.n - 1):
        raise InputError(
            "a .tour file holds a tour or a path, edge after edge; write a tree as .csv or .json"
        )
    walk = np.append(tails, heads[-1:])[: graph.n] + 1
    name = " ".join(graph.name.split()) or "tour"
    return [
        f"NAME : {name}",
        "TYPE : TOUR",
        f"DIMENSION : {graph.n}",
        "TOUR_SECTION",
        *map(str, walk),
        "-1",
        "EOF",
    ]


def _write_rows(graph: Graph, vertices: Ints, rows: _Rows, path: FilePath | None, is_instance: bool) -> None:
    """GraphML lists the `vertices`, which a table does not."""
    place = np.zeros(graph.n, np.int64)
    place[vertices] = np.arange(len(vertices))
    edges = zip(place[rows.tails].tolist(), place[rows.heads].tolist(), _numerals(rows.costs), strict=True)
    if suffix_of(path) == ".graphml":
        labels = _label_texts([graph.labels[vertex] for vertex in vertices.tolist()])
        others = beside(["weight"], rows.others, is_instance)
        _write(path, graphml_lines(graph, vertices, labels, edges, others))
    else:
        _write(path, _edge_lines(graph, edges, rows.others, _delimiter(path), is_instance))


def _edge_lines(
    graph: Graph,
    edges: Iterable[tuple[int, int, str]],
    others: TextColumns,
    delimiter: str,
    is_instance: bool,
) -> Iterator[str]:
    """A column `type` says that the rows are arcs, unless the source has that name for something else."""
    header, kind = ["from", "to", "cost"], ""
    if graph.directed:
        name, value = ("directed", "true") if "type" in map(str.casefold, others) else ("type", "directed")
        header.append(name)
        kind = delimiter + value
    others = beside(header, others, is_instance)
    yield delimiter.join([*header, *map(_cell, others)])
    cells = [cell + delimiter for cell in _label_cells(graph)]
    lines = (f"{cells[tail]}{cells[head]}{cost}{kind}" for tail, head, cost in edges)
    yield from map(delimiter.join, zip(lines, *(map(_cell, texts) for texts in others.values()), strict=True))


def _point_lines(graph: Graph, points: Floats, delimiter: str) -> Iterator[str]:
    yield delimiter.join(("label", *axis_names(points.shape[1])))
    for cell, point in zip(_label_cells(graph), points, strict=True):
        yield delimiter.join((cell, *_numerals(point)))


def _has_distances(graph: Graph, points: Floats) -> bool:
    is_complete = not graph.directed and graph.m == graph.n * (graph.n - 1) // 2
    return is_complete and points.size > 0 and np.array_equal(complete_graph(points).costs, graph.costs)


def _numerals(values: Floats) -> list[str]:
    """The shortest texts that read back as exactly these values."""
    return [repr(value).removesuffix(".0") for value in values.tolist()]


def _label_texts(labels: Sequence[Hashable]) -> list[str]:
    texts = [normalised(str(label)) for label in labels]
    if len(set(texts)) < len(texts):
        raise InputError(f"two labels would both be written as {quoted(Counter(texts).most_common(1)[0][0])}")
    return texts


def _label_cells(graph: Graph) -> list[str]:
    texts = _label_texts(graph.labels)
    lost = list(filter(_LOST_IN_CSV.search, texts))
    if lost:
        raise InputError(f"a table cannot keep the label {quoted(lost[0])} as it is; write a .graphml file")
    return list(map(_cell, texts))


def _cell(text: str) -> str:
    cell = guard_cell(text)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _delimiter(path: FilePath | None) -> str:
    return "\t" if suffix_of(path) == ".tsv" else ","


def _write(path: FilePath | None, lines: Iterable[str]) -> None:
    content = ("\n".join(lines) + "\n").encode()
    if path is None:
        write_to_stream(sys.stdout, content)
    else:
        is_packed = Path(path).suffix.lower() == ".gz"
        write_atomically(path, gzip.compress(content, compresslevel=6, mtime=0) if is_packed else content)

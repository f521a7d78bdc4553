"""Writing graphs and trees as CSV, TSV, GraphML or a TSPLIB tour, by the suffix of the path."""

from __future__ import annotations

import gzip
import re
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.result import Result
from bcframe.formats.geometry import complete_graph
from bcframe.formats.standard.graphml import graphml_lines
from bcframe.formats.tables.columns import axis_names
from bcframe.formats.text import FilePath, normalised, quoted
from bcframe.formats.writers.output import guard_cell, write_atomically, write_to_stream
from separators.arrays import Floats, Ints

_NEEDS_QUOTES = re.compile(r'[",;|\t\n]|^[%/]')
_LOST_IN_CSV = re.compile(r"\A\Z|\A\s|\s\Z|[\x00-\x08\r\x0e-\x1f\ufeff\ud800-\udfff]|\n[ \t]*[#%/]")


def write_graph(graph: Graph, path: FilePath | None = None) -> None:
    """Write a file that `read` takes back, or CSV on standard output if there is no path.

    A table is a point list if the costs are the distances between the coordinates, and otherwise an edge
    list, in which a vertex without edges is a loop. Only GraphML keeps coordinates beside other costs,
    degree limits, and the order of the vertices.
    """
    if (
        _suffix(path) != ".graphml"
        and graph.coordinates is not None
        and _has_distances(graph, graph.coordinates)
    ):
        _write(path, _point_lines(graph, graph.coordinates, _delimiter(path)))
    else:
        _write_edges(graph, path)


def write_tree(
    graph: Graph, edges: Iterable[tuple[Hashable, Hashable]] | Result, path: FilePath | None = None
) -> None:
    """Write these edges of the graph, given as pairs of labels or as a result, with their costs.

    A tree of one vertex is given as a result or as a loop, and in a table it is written as a loop.
    """
    pairs = list(edges.edges if isinstance(edges, Result) else edges)
    if isinstance(edges, Result) and len(edges.vertices) == 1 < graph.n:
        pairs = [(edges.vertices[0], edges.vertices[0])]
    tails, heads = np.array([[graph.index(u), graph.index(v)] for u, v in pairs], np.int64).reshape(-1, 2).T
    held, costs = np.union1d(tails, heads), np.zeros(1)
    if not len(pairs) == len(held) == 1:
        ids = graph.edge_ids(tails, heads)
        if np.any(ids < 0):
            raise InputError(f"the graph has no edge {tuple(pairs[int(np.argmax(ids < 0))])!r}")
        costs = graph.costs[ids]
    is_edge = tails != heads
    if _suffix(path) == ".tour":
        _write(path, _tour_lines(graph, tails, heads))
    elif _suffix(path) == ".graphml" and len(held) == np.count_nonzero(is_edge) + 1:
        tails, heads = held.searchsorted(tails[is_edge]), held.searchsorted(heads[is_edge])
        _write_rows(_vertices_alone(graph, held), tails, heads, costs[is_edge], path)
    else:
        _write_rows(graph, tails, heads, costs, path)


def _vertices_alone(graph: Graph, held: Ints) -> Graph:
    """These vertices with no edges, for a file that must not list those that a tree leaves out."""
    labels, none = [graph.labels[vertex] for vertex in held.tolist()], np.empty(0, np.int64)
    coordinates = None if graph.coordinates is None else graph.coordinates[held]
    limits = graph.degree_limits or {}
    limits = {label: limits[label] for label in labels if label in limits}
    return Graph(labels, none, none, np.empty(0), graph.directed, coordinates, limits)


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


def _write_edges(graph: Graph, path: FilePath | None) -> None:
    is_lone = np.bincount(np.append(graph.tails, graph.heads), minlength=graph.n) == 0
    lone = np.flatnonzero(is_lone & (_suffix(path) != ".graphml"))
    costs = np.append(graph.costs, np.zeros(len(lone)))
    _write_rows(graph, np.append(graph.tails, lone), np.append(graph.heads, lone), costs, path)


def _write_rows(graph: Graph, tails: Ints, heads: Ints, costs: Floats, path: FilePath | None) -> None:
    edges = zip(tails.tolist(), heads.tolist(), _numerals(costs), strict=True)
    if _suffix(path) == ".graphml":
        _write(path, graphml_lines(graph, _label_texts(graph), edges))
    else:
        _write(path, _edge_lines(graph, edges, _delimiter(path)))


def _edge_lines(graph: Graph, edges: Iterable[tuple[int, int, str]], delimiter: str) -> Iterator[str]:
    cells = [cell + delimiter for cell in _label_cells(graph)]
    yield delimiter.join(("from", "to", "cost", "type") if graph.directed else ("from", "to", "cost"))
    kind = f"{delimiter}directed" if graph.directed else ""
    yield from (f"{cells[tail]}{cells[head]}{cost}{kind}" for tail, head, cost in edges)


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


def _label_texts(graph: Graph) -> list[str]:
    texts = [normalised(str(label)) for label in graph.labels]
    if len(set(texts)) < graph.n:
        raise InputError(f"two labels would both be written as {quoted(Counter(texts).most_common(1)[0][0])}")
    return texts


def _label_cells(graph: Graph) -> list[str]:
    texts = _label_texts(graph)
    lost = list(filter(_LOST_IN_CSV.search, texts))
    if lost:
        raise InputError(f"a table cannot keep the label {quoted(lost[0])} as it is; write a .graphml file")
    guarded = map(guard_cell, texts)
    return ['"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell for cell in guarded]


def _suffix(path: FilePath | None) -> str:
    return "" if path is None else Path(Path(path).name.lower().removesuffix(".gz")).suffix


def _delimiter(path: FilePath | None) -> str:
    return "\t" if _suffix(path) == ".tsv" else ","


def _write(path: FilePath | None, lines: Iterable[str]) -> None:
    content = ("\n".join(lines) + "\n").encode()
    if path is None:
        write_to_stream(sys.stdout, content)
    else:
        is_packed = Path(path).suffix.lower() == ".gz"
        write_atomically(path, gzip.compress(content, compresslevel=6, mtime=0) if is_packed else content)

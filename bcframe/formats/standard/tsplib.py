"""TSPLIB files of the types TSP, ATSP, HCP, CVRP and TOUR (Reinelt, TSPLIB 95)."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bcframe.core.graph import MAX_VERTICES, Graph, check_size
from bcframe.formats.direction import both_ways, matrix_graph, square_costs
from bcframe.formats.geometry import check_complete_size, complete_graph, numbered
from bcframe.formats.numbers import NumberStream
from bcframe.formats.source import Source
from bcframe.formats.standard.tsplib_metrics import METRICS
from bcframe.formats.text import last_line, line_error, quoted
from separators.arrays import Floats, Ints

KEYWORDS = (
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "DEPOT_SECTION"),
    *("DEMAND_SECTION", "EDGE_DATA_SECTION", "FIXED_EDGES_SECTION", "FIXED_EDGES", "DISPLAY_DATA_SECTION"),
    *("TOUR_SECTION", "EDGE_WEIGHT_SECTION", "EOF"),
)
_KEYWORD = re.compile(rf"^[ \t]*({'|'.join(KEYWORDS)})\b[ \t]*:?", re.MULTILINE | re.IGNORECASE)

# Whether a format lists the upper triangle when taken by rows, and whether it has the diagonal.
# One triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_END_OF_LIST = -1


@dataclass(frozen=True)
class _Entry:
    """A keyword's line, and the text from the keyword to the next one."""

    line: int
    text: str


class _Entries:
    """The entries of a file by keyword."""

    def __init__(self, text: str) -> None:
        self._last_line = last_line(text)
        self._entries: dict[str, _Entry] = {}
        preamble, *pieces = _KEYWORD.split(text)
        line = preamble.count("\n") + 1
        for keyword, content in zip(map(str.upper, pieces[::2]), pieces[1::2], strict=True):
            if keyword in self and keyword not in ("COMMENT", "EOF"):
                raise line_error(line, f"{keyword} is given twice")
            self._entries[keyword] = _Entry(line, content)
            line += content.count("\n")

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._entries

    def __getitem__(self, keyword: str) -> _Entry:
        if keyword not in self:
            raise line_error(self._last_line, f"the file ends without {keyword}")
        return self._entries[keyword]

    def value(self, keyword: str) -> str:
        return self[keyword].text.partition("\n")[0].strip()

    def choice(self, keyword: str, known: Collection[str]) -> str:
        word = self.value(keyword).partition(" ")[0].upper()
        if word not in known:
            problem = f"cannot read the {keyword} {quoted(word)}; it must be one of {', '.join(known)}"
            raise line_error(self[keyword].line, problem)
        return word

    def numbers(self, keyword: str) -> NumberStream:
        return NumberStream(self[keyword].text, self[keyword].line)


def read_tsplib(source: Source) -> Graph:
    """The graph of a TSPLIB file; it is directed if the type is ATSP."""
    entries = _Entries(source.text)
    kind = entries.choice("TYPE", ("TSP", "ATSP", "HCP", "CVRP", "ACVRP")) if "TYPE" in entries else None
    n = NumberStream(entries.value("DIMENSION"), entries["DIMENSION"].line).count("DIMENSION", least=1)
    check_size(n, 0)
    _refuse_fixed_edges(entries, source)
    if kind in ("ATSP", "ACVRP"):
        source = replace(source, directed=True, symmetrise=None)
    if kind == "HCP" or (
        kind is None and "EDGE_DATA_SECTION" in entries and "EDGE_WEIGHT_TYPE" not in entries
    ):
        tails, heads = _listed_edges(entries, n)
        graph = Graph(numbered(n), tails, heads, np.ones(len(tails)), source.directed)
    else:
        graph = _weighted_graph(entries, n, source)
    if "DISPLAY_DATA_SECTION" in entries:
        graph = replace(graph, coordinates=_points(entries, "DISPLAY_DATA_SECTION", n, 2))
    return _with_demands(graph, entries, source) if "DEMAND_SECTION" in entries else graph


def _with_demands(graph: Graph, entries: _Entries, source: Source) -> Graph:
    stream = entries.numbers("DEMAND_SECTION")
    records = stream.records(graph.n, "v demand")
    stream.finish(f"the {graph.n} demands")
    demands = records[:, 1].coordinates()[records[:, 0].vertex_order()]
    listed = entries.numbers("DEPOT_SECTION").rest if "DEPOT_SECTION" in entries else records[:0, 0]
    depots = listed[np.flatnonzero(listed.values != _END_OF_LIST)].vertices(graph.n) + 1
    graph = replace(
        graph, vertex_data={"demand": demands}, depot=int(depots[0]) if len(depots) == 1 else None
    )
    if "CAPACITY" not in entries:
        source.note("the instance's demands are not applied unless you give --capacity")
        return graph
    capacity = NumberStream(entries.value("CAPACITY"), entries["CAPACITY"].line).take(1, "CAPACITY").values[0]
    return replace(graph, capacity=float(capacity))


def tour_order(text: str) -> list[int]:
    """The vertices of the first tour in a file of the type TOUR."""
    entries = _Entries(text)
    listed = entries.numbers("TOUR_SECTION").rest
    ends = np.flatnonzero(listed.values == _END_OF_LIST)
    return listed[: ends[0] if len(ends) else len(listed)].integers(0, MAX_VERTICES, "a vertex").tolist()


def _refuse_fixed_edges(entries: _Entries, source: Source) -> None:
    for keyword in ("FIXED_EDGES_SECTION", "FIXED_EDGES"):
        if keyword in entries and not source.ignore_fixed_edges:
            listed = entries.numbers(keyword).rest.values
            if np.any(listed != _END_OF_LIST):
                raise line_error(
                    entries[keyword].line,
                    "the file fixes edges that every solution must use, which a graph cannot express; "
                    "--ignore-fixed-edges reads it without them, which may lower the optimum",
                )


def _weighted_graph(entries: _Entries, n: int, source: Source) -> Graph:
    check_complete_size(n)
    weight_type = entries.choice("EDGE_WEIGHT_TYPE", ("EXPLICIT", *METRICS))
    if weight_type == "EXPLICIT":
        graph = matrix_graph(_explicit_costs(entries, n), source)
    else:
        dimensions, metric = METRICS[weight_type]
        points = _points(entries, "NODE_COORD_SECTION", n, dimensions)
        graph = complete_graph(points[:, ::-1] if weight_type == "GEO" else points, metric)
    if source.directed and not graph.directed:
        graph = both_ways(graph)
    if "EDGE_DATA_SECTION" in entries or "EDGE_DATA_FORMAT" in entries:
        is_listed = np.isin(np.arange(graph.m), graph.edge_ids(*_listed_edges(entries, n)))
        graph = replace(graph, costs=np.where(is_listed, graph.costs, np.inf))
    return graph


def _points(entries: _Entries, section: str, n: int, dimensions: int) -> Floats:
    stream = entries.numbers(section)
    records = stream.records(n, "v x y z" if dimensions == 3 else "v x y")
    stream.finish(f"the {n} points")
    return records[:, 1:].coordinates()[records[:, 0].vertex_order()]


def _explicit_costs(entries: _Entries, n: int) -> Floats:
    layout = entries.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    stream, what = entries.numbers("EDGE_WEIGHT_SECTION"), f"the {layout} for {n} vertices"
    if layout == "FULL_MATRIX":
        costs = square_costs(stream.take(n * n, what), n)
    else:
        upper, with_diagonal = _TRIANGLES[layout]
        weights = stream.take(n * (n - 1) // 2 + n * with_diagonal, what).costs()
        gap = 0 if with_diagonal else 1
        rows, columns = np.triu_indices(n, gap) if upper else np.tril_indices(n, -gap)
        costs = np.full((n, n), np.inf)
        costs[rows, columns] = costs[columns, rows] = weights
    stream.finish(what)
    return costs


def _listed_edges(entries: _Entries, n: int) -> tuple[Ints, Ints]:
    """The ends of the edges in EDGE_DATA_SECTION: pairs, or lists of a vertex and its neighbours."""
    layout = entries.choice("EDGE_DATA_FORMAT", ("EDGE_LIST", "ADJ_LIST"))
    stream = entries.numbers("EDGE_DATA_SECTION")
    is_end = stream.rest.values == _END_OF_LIST
    closing = 1 if layout == "EDGE_LIST" or len(is_end) == 1 else 2
    if "EOF" not in entries and is_end[-closing:].sum() < closing:
        raise line_error(stream.last_line, "the data ends too soon: EDGE_DATA_SECTION lacks its closing -1")
    if layout == "EDGE_LIST":
        tails, heads = stream.records((int(np.sum(~is_end)) + 1) // 2, "u v", wrapped=True).vertices(n).T
        return tails, heads
    vertices = stream.rest[np.flatnonzero(~is_end)].vertices(n)
    starts_list = np.append(True, is_end)[:-1][~is_end]
    owners = vertices[starts_list][np.cumsum(starts_list) - 1]
    return owners[~starts_list], vertices[~starts_list]

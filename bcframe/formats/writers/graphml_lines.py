"""The lines of a GraphML file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from xml.sax.saxutils import escape, quoteattr

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.standard.graphml import DEGREE_LIMIT
from bcframe.formats.tables.columns import axis_names
from bcframe.formats.text import quoted
from bcframe.formats.writers.other_columns import NOT_XML, TextColumns, text_of_value, vertex_columns
from separators.arrays import Ints

_TYPES = {
    "long": re.compile(r"0|-?[1-9][0-9]{0,17}"),
    "double": re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?"),
    "boolean": re.compile(r"true|false", re.IGNORECASE),
}


def graphml_lines(
    graph: Graph,
    vertices: Ints,
    labels: Sequence[str],
    edges: Iterable[tuple[int, int, str]],
    of_edges: TextColumns,
) -> Iterator[str]:
    """A file with these vertices, which have these labels. An edge is two places among them, and a cost."""
    if text := next(filter(NOT_XML.search, labels), None):
        raise InputError(f"XML cannot hold the label {quoted(text)}")
    ids = [quoteattr(label) for label in labels]
    axes = [] if graph.coordinates is None else axis_names(graph.coordinates.shape[1])
    limits = graph.degree_limits or {}
    whole = {str(name): [text_of_value(value)] for name, value in (graph.origin.attributes or {}).items()}
    of_vertices = vertex_columns(graph, vertices, without=(*axes, "pos", DEGREE_LIMIT))
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield _key("weight", "weight", "edge", "double")
    yield from (_key(axis, axis, "node", "double") for axis in axes)
    if limits:
        yield _key(DEGREE_LIMIT, DEGREE_LIMIT, "node", "int")
    for owner, columns in (("graph", whole), ("node", of_vertices), ("edge", of_edges)):
        for at, (name, texts) in enumerate(columns.items()):
            yield _key(f"{owner}{at}", name, owner, _type_of(texts))
    yield f'  <graph edgedefault="{"directed" if graph.directed else "undirected"}">{_row("graph", whole, 0)}'
    for row, vertex in enumerate(vertices.tolist()):
        label = graph.labels[vertex]
        place = [] if graph.coordinates is None else graph.coordinates[vertex].tolist()
        limit = _data(DEGREE_LIMIT, limits[label]) if label in limits else ""
        data = "".join(map(_data, axes, place)) + limit + _row("node", of_vertices, row)
        yield f"    <node id={ids[row]}>{data}</node>"
    for row, (tail, head, cost) in enumerate(edges):
        data = _data("weight", cost) + _row("edge", of_edges, row)
        yield f"    <edge source={ids[tail]} target={ids[head]}>{data}</edge>"
    yield "  </graph>"
    yield "</graphml>"


def _type_of(texts: list[str]) -> str:
    given = set(texts) - {""}
    return next((name for name, pattern in _TYPES.items() if all(map(pattern.fullmatch, given))), "string")


def _key(key: str, name: str, owner: str, kind: str) -> str:
    return f'  <key id="{key}" for="{owner}" attr.name={quoteattr(name)} attr.type="{kind}"/>'


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{value}</data>'


def _row(owner: str, columns: TextColumns, row: int) -> str:
    if not columns:
        return ""
    texts = enumerate(column[row] for column in columns.values())
    return "".join(_data(f"{owner}{at}", escape(text)) for at, text in texts if text)

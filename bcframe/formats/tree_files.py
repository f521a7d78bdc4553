"""Reading a tree that someone claims for a graph. Nothing is judged or tidied here: that is for `verify`."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.cells import is_number
from bcframe.formats.source import Source
from bcframe.formats.standard.graphml import graphml_pairs
from bcframe.formats.standard.tsplib import tour_order
from bcframe.formats.tables import columns, roles
from bcframe.formats.tables.lists import split_header
from bcframe.formats.tables.table import split_table
from bcframe.formats.text import FilePath, line_error, naming, normalised, quoted
from bcframe.formats.writers.output import unguard_cell


def read_tree(
    path: FilePath, graph: Graph, *, encoding: str | None = None, closed: bool = True
) -> list[tuple[Hashable, Hashable]]:
    """The edges in an edge list, GraphML, a TSPLIB tour or JSON with `edges`, as pairs of the graph's labels.

    Labels match by their text, so 7 and "7" are the same. One that the graph lacks is returned as written.
    A tour lists vertices by their places from 1, and returns to its first unless `closed` is false.
    A tree of one vertex is returned as a loop, unless that is the whole graph.
    """
    label_of = {normalised(str(label)): label for label in graph.labels}
    with naming(path):
        source = Source.of(path, encoding)
        if re.search(r"^[ \t]*TOUR_SECTION", source.text[: 2**16], re.MULTILINE | re.IGNORECASE):
            return _tour_pairs(tour_order(source.text), graph, closed)
        if re.match(r'\s*(\{\s*["}]|\{\s*\Z|\[\s*[][])', source.text):
            written = _json_pairs(source.text, graph)
            return [(_match(u, graph, label_of), _match(v, graph, label_of)) for u, v in written]
        is_xml = re.match(r"\s*<(\?xml|graphml)", source.text)
        pairs = _xml_pairs(source, graph) if is_xml else _table_pairs(source, label_of)
    return [(label_of.get(u, u), label_of.get(v, v)) for u, v in pairs]


def _tour_pairs(order: list[int], graph: Graph, closed: bool) -> list[tuple[Hashable, Hashable]]:
    first = min(1, *order) if order else 1
    if max(order, default=0) >= graph.n + first:
        raise InputError(f"the tour visits the vertex {max(order)}, and the graph has only {graph.n}")
    walk = [graph.labels[vertex - first] for vertex in order]
    return list(pairwise(walk + walk[:1] if closed else walk))


def _xml_pairs(source: Source, graph: Graph) -> list[tuple[str, str]]:
    pairs = graphml_pairs(source)  # which refuses a damaged file, and one with entities
    if pairs or graph.n == 1:
        return pairs
    try:
        document = ElementTree.fromstring(source.text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged: {error}") from None
    nodes = [node.get("id", "") for node in document.iterfind(".//{*}node")]
    return [(nodes[0], nodes[0])] if len(nodes) == 1 else []


def _table_pairs(source: Source, label_of: dict[str, Hashable]) -> list[tuple[str, str]]:
    table = split_table(source)
    first = table.cells[0].tolist()
    known = [unguard_cell(cell) in label_of for cell in first[:2]]
    if all(known) and all(map(is_number, filter(None, first[2:]))):
        source = replace(source, header=False)
    records = split_header(table, source)
    ends = records.filled(roles.end_columns(records, columns.named_costs(records.names), source))
    return [(unguard_cell(u), unguard_cell(v)) for u, v in ends.tolist()]


def _json_pairs(text: str, graph: Graph) -> list[tuple[Hashable, Hashable]]:
    try:
        content = json.loads(text)
        edges = content.get("edges") if isinstance(content, dict) else content
        if not isinstance(edges, list):
            raise InputError('the JSON has no list of "edges"; a result without a tree has none')
        vertices = content.get("vertices") if isinstance(content, dict) else None
        if not edges and isinstance(vertices, list) and len(vertices) == 1 < graph.n:
            edges = [[vertices[0], vertices[0]]]
        for position, edge in enumerate(edges, start=1):
            if not isinstance(edge, list) or len(edge) not in (2, 3):
                raise InputError(f"edge {position} is {quoted(json.dumps(edge))}, not a pair of vertices")
        return [(_hashable(edge[0]), _hashable(edge[1])) for edge in edges]
    except json.JSONDecodeError as error:
        raise line_error(error.lineno, f"the JSON is damaged or cut short: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number that is too long") from None


def _hashable(value: object) -> Hashable:
    """A JSON value as a label; a tuple was written as a list."""
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return (
        value if isinstance(value, str | int | float) and not isinstance(value, bool) else json.dumps(value)
    )


def _match(written: Hashable, graph: Graph, label_of: dict[str, Hashable]) -> Hashable:
    """The label equal to what is written, or else the one that prints the same."""
    try:
        return graph.labels[graph.index(written)]
    except InputError:
        return label_of.get(str(written), written)

"""The value of a flag that lists vertices: their labels, a column, COLUMN=VALUE, or a table."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import compress
from typing import TYPE_CHECKING

from bcframe.core.errors import InputError, warn
from bcframe.core.flags import Typed

if TYPE_CHECKING:
    from bcframe.core.graph import Graph


def typed_vertices(typed: Typed, flag: str, text: str, noun: str) -> list[Hashable]:
    """`noun`, such as "terminal", says what each of them is."""
    from bcframe.core.attributes import matching_names
    from bcframe.formats import read_vertices
    from bcframe.formats.tables.side_tables import label_of

    graph = typed.graph
    if graph is not None and matching_names(graph.vertex_data, text) and text not in graph.labels:
        return _ticked(graph, text, flag, noun)
    if (path := typed.path(text)) is not None and not path.is_dir():
        return read_vertices(path, graph, noun)
    column, equals, values = text.partition("=")
    if equals and graph is not None and matching_names(graph.vertex_data, column):
        return _with_values(graph, column, [value.strip() for value in values.split(",")])
    if not text.strip(", "):
        raise InputError(f"{flag} names no vertex; give a list such as 1,5,9, a column, or a table")
    try:
        return [label_of(item.strip(), graph) for item in text.split(",") if item.strip()]
    except InputError as error:
        raise InputError(f"{flag} {text}: there is no such table or column, and {error}") from None


def _ticked(graph: Graph, column: str, flag: str, noun: str) -> list[Hashable]:
    advice = f"list the values that mark a {noun}, as in {flag} {column}=VALUE,VALUE"
    try:
        marks = graph.vertex_values(column)
    except InputError as error:
        place = f"{graph.origin.path}: " if graph.origin.path else ""
        raise InputError(f"{place}{error}; {advice}") from None
    if len(set(marks.values()) - {0}) > 1:
        warn(f"each vertex with a positive {column!r} is a {noun}; otherwise {advice}")
    return [label for label, mark in marks.items() if mark > 0]


def _with_values(graph: Graph, column: str, values: list[str]) -> list[Hashable]:
    from bcframe.core.attributes import as_given, known_name
    from bcframe.formats.tables.ticks import have_values

    name = known_name(graph.vertex_data, column, "vertices")
    cells = ["" if value is None else str(value) for value in as_given(graph.vertex_data, name)]
    return list(compress(graph.labels, have_values(cells, values, repr(name))))

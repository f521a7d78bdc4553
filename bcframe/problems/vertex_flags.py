"""The value of a flag that lists vertices or gives them values: a list, a column, or a table."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import compress
from pathlib import Path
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


def typed_numbers(typed: Typed, flag: str, text: str, kind: str) -> dict[Hashable, float] | str:
    """A number by vertex, or the name of their column. `kind`, such as "prize", finds a table's column."""
    from bcframe.core.attributes import matching_names
    from bcframe.formats import read_vertex_values

    columns = () if typed.graph is None else typed.graph.vertex_data
    if "=" in text and not typed.path(text) and not matching_names(columns, text):
        return _listed_numbers(typed, flag, text, kind.rpartition("_")[2])
    path = table_of(typed, flag, text)
    return text if path is None else read_vertex_values(path, typed.graph, kind)


def table_of(typed: Typed, flag: str, text: str) -> Path | None:
    """The table that a value names, or None if it names a column of the vertices."""
    from bcframe.core.attributes import matching_names

    columns = () if typed.graph is None else typed.graph.vertex_data
    if text not in columns and (path := typed.path(text)):
        return path
    if typed.graph is not None and not matching_names(columns, text):
        known = f"; its columns are {', '.join(map(repr, columns))}" if columns else ""
        raise InputError(f"{flag} {text}: there is no such table, and the instance has no such column{known}")
    return None


def _listed_numbers(typed: Typed, flag: str, text: str, noun: str) -> dict[Hashable, float]:
    from bcframe.formats.tables.side_tables import label_of

    numbers: dict[Hashable, float] = {}
    for item in text.split(","):
        name, equals, number = (part.strip() for part in item.rpartition("="))
        if not equals:
            raise InputError(
                f"{flag} takes a list such as a=10,b=2.5, and {item!r} is no VERTEX={noun.upper()}"
            )
        label = label_of(name, typed.graph)
        if label in numbers:
            raise InputError(f"{flag} gives {label!r} a {noun} twice")
        numbers[label] = typed.number(flag, number)
    return numbers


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

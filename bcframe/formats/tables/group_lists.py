"""A side table whose rows name a vertex and its group, and such labels in a column of the instance."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import Any

from bcframe.core.attributes import as_given, known_name
from bcframe.core.containers import TICK_WORDS
from bcframe.core.errors import InputError, warn
from bcframe.core.graph import Graph
from bcframe.core.grouping import Members, by_label
from bcframe.formats.cells import NO_LABEL, is_error_value, is_number
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, side_roles
from bcframe.formats.tables.labels import Labels
from bcframe.formats.tables.lists import ListTable, below_header
from bcframe.formats.tables.side_layout import is_numbered_header, without_summary
from bcframe.formats.tables.side_values import with_known_vertices
from bcframe.formats.tables.table import TITLE_ROWS, CellTable, split_cells
from bcframe.formats.tables.wanted import Wanted
from bcframe.formats.text import line_error, quoted, some

_PLAIN_NUMBER = re.compile(r"(-?[0-9]+)[.,]0+")


def groups_in_column(graph: Graph, name: str) -> Members:
    """The groups that a column or an attribute of the vertices labels."""
    name = known_name(graph.vertex_data, name, "vertices")
    return groups_in(
        zip(graph.labels, as_given(graph.vertex_data, name), strict=True), f"the column {name!r}"
    )


def groups_in(rows: Iterable[tuple[Hashable, Any]], what: str) -> Members:
    """`by_label` for labels as files have them: 2.0 is 2, and NA is a blank."""
    rows = [(vertex, _plain(label) if isinstance(label, str) else label) for vertex, label in rows]
    texts = list(dict.fromkeys(label for _, label in rows if isinstance(label, str) and label))
    missing = [text for text in texts if text.casefold() in NO_LABEL or is_error_value(text)]
    texts = [text for text in texts if text not in missing]
    if any(map(is_error_value, missing)) or (missing and not all(map(is_number, texts))):
        warn(f"{what}: a vertex with {some(missing)} is in no group; if that is a group's name, change it")
    _doubt_labels(texts, what)
    return by_label(((vertex, None if _is_in(label, missing) else label) for vertex, label in rows), what)


def _is_in(label: Any, texts: list[str]) -> bool:
    return isinstance(label, str) and label in texts


def _plain(text: str) -> str:
    whole = _PLAIN_NUMBER.fullmatch(text := text.strip())
    return whole[1] if whole and not re.search(r"[.,]000$", text) else text


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def _doubt_labels(texts: list[str], what: str) -> None:
    known, folded = set(texts), dict[str, str]()
    for text in texts:
        if (first := folded.setdefault(_folded(text), text)) != text:
            warn(
                f"{what}: {quoted(first)} and {quoted(text)} are two groups; if they are one, spell it alike"
            )
            break
    for text in texts:
        parts = [part.strip() for part in re.split(r"[,;|]", text)]
        if len(parts) > 1 and not known.isdisjoint(parts):
            warn(f"{what}: {quoted(text)} is one group; for several, give a table with a row for each")
            break
    if any(len(text) > 1 for text in texts) and folded.keys() <= TICK_WORDS.keys():
        warn(f"{what}: the labels {some(texts)} are taken for groups; to require vertices, use --terminals")


def group_rows(source: Source, wanted: Wanted, graph: Graph | None) -> list[tuple[Hashable, str]]:
    """Each row's vertex and the text of its group, which may be blank."""
    labels = Labels(graph)
    records = group_records(source, wanted, labels)
    vertex, group = _columns(records, wanted, labels, source)
    records.filled([vertex])
    records.rows.refuse_uncomputed(records.rows.cells[:, [group]])
    if graph is not None:
        records = with_known_vertices(records, [vertex], labels, source)
    return list(zip(map(labels.label, records.texts(vertex)), records.texts(group), strict=True))


def group_records(source: Source, wanted: Wanted, labels: Labels) -> ListTable:
    """The rows below any titles and header."""
    table = split_cells(source).without_margins()
    table = table.below(_titles(table, labels)).without_margins()
    if table.width < 2:
        raise line_error(table.lines[0], wanted.expectation)
    if _has_header(table, wanted, labels, source):
        records = below_header(table, 0, source)
    else:
        records = ListTable([""] * table.width, table)
    records = without_summary(records, labels, source)
    if not len(records) or len(records.names) < 2:
        raise line_error(table.lines[0], wanted.expectation)
    return records


def _titles(table: CellTable, labels: Labels) -> int:
    """How many rows at the top have one cell, which is like no vertex."""
    for row, cells in enumerate(table.cells[:TITLE_ROWS].tolist()):
        if any(cells[1:]) or is_number(cells[0]) or labels.has(cells[0]) or labels.closest(cells[0]):
            return row
    return 0


def _has_header(table: CellTable, wanted: Wanted, labels: Labels, source: Source) -> bool:
    """The first row is a header only if it cannot be data."""
    cells = table.cells[0].tolist()
    if is_numbered_header(cells, labels) or not cells[0]:
        return True
    if any(map(is_number, cells)) or any(
        cell in table.cells[1:, at] for at, cell in enumerate(cells) if cell
    ):
        return False
    words = [cell for cell in cells if not labels.has(cell) and not any(map(str.isdigit, cell))]
    names_vertex = any(map(columns.only_names_vertices, words)) or bool(columns.label_columns(words))
    if names_vertex or wanted.is_named_in(cells):
        return True
    if any(map(labels.has, cells)) or labels.closest(cells[0]) is not None:
        return False
    if columns.value_columns(words, wanted.kind):
        return True
    if labels.graph is not None and isinstance(labels.graph.labels[0], str):
        source.warn(f"line {table.lines[0]} names no vertex, and is taken for a header")
    return labels.graph is not None


def _columns(records: ListTable, wanted: Wanted, labels: Labels, source: Source) -> tuple[int, int]:
    """Those of the vertices and of the groups: by the user's choice, by their names, or by their order."""
    names, chosen = records.names, wanted.chosen(records.names)
    if chosen.vertices:
        return chosen.vertices[0], chosen.numbers[0]
    if not any(names):
        if len(names) > 2:
            raise records.error_at(
                int((records.rows.cells[:, 2:] != "").any(axis=1).argmax()),
                f"{wanted.expectation}; give each member of a group a row, or choose as in {wanted.example}",
            )
        return (0, 1) if chosen.numbers != [0] else (1, 0)
    named = chosen.numbers or columns.value_columns(names, wanted.kind)
    if len(named) > 1:
        raise side_roles.several_values(names, named, wanted.kind)
    shares = {column: labels.share(records.sample(column)) for column in records.other_columns(named)}
    vertex = side_roles.vertex_column(records, shares, wanted, source)
    others = named or [column for column in shares if column != vertex]
    if len(others) > 1 and records.has_unnamed_index:
        others = [column for column in others if column]
    if vertex is None or len(others) != 1:
        raise InputError(
            f"cannot tell which of the columns {columns.listed(names, range(len(names)))} to read; use a "
            f"header such as vertex,group, or name them as in {wanted.example}"
        )
    if not named and (columns.kind_of_value(names[others[0]]) or columns.is_sure_cost(names[others[0]])):
        taken = quoted(names[others[0]])
        source.warn(f"no column is named 'group', so {taken} is taken; FILE#COLUMN names the column")
    return vertex, others[0]

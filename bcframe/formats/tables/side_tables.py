"""Tables beside an instance, whose rows name some of its vertices or edges and may give a number.

Each is read with the encoding, delimiter, decimal mark and sheet that its graph was read with, as far as
those fit it. `FILE#NAME` names a sheet or some columns, and `FILE#SHEET#COLUMNS` names both.
"""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sized
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bcframe.core.errors import InputError, warn
from bcframe.core.flags import as_mapping, split_table_name
from bcframe.core.graph import Edge, Graph, Origin
from bcframe.core.grouping import Members, doubt_single_vertices
from bcframe.core.roots import root_labels
from bcframe.formats.foreign import YAML, is_yaml, refuse_foreign_text
from bcframe.formats.numbers import parse_numbers
from bcframe.formats.source import Needs, Remarks, Source
from bcframe.formats.standard.or_library import listings
from bcframe.formats.tables import columns
from bcframe.formats.tables.group_lists import group_records, group_rows, groups_in
from bcframe.formats.tables.labels import Labels
from bcframe.formats.tables.labels import label_of as label_of
from bcframe.formats.tables.price_lists import price_rows
from bcframe.formats.tables.side_layout import side_layout
from bcframe.formats.tables.side_values import rows_of
from bcframe.formats.tables.wanted import Wanted
from bcframe.formats.text import FilePath, naming, quoted, read_bytes, text_of
from bcframe.formats.workbooks import Workbook, is_zip_archive, listed_titles

_Content = TypeVar("_Content", bound=Sized)
_FIELDS = ("vertex", "edge", "number")


def read_rows(
    path: FilePath,
    graph: Graph | None,
    fields: str,
    name: str = "value",
    *,
    blanks: bool = False,
    **options: Any,
) -> list[tuple[Any, ...]]:
    """The rows of a table or workbook, under a header or not, each after the number of its line.

    Args:
        fields: What a row holds, as in "edge edge number": a `vertex` takes one cell and gives its label,
            an `edge` takes two and gives a pair that the graph must have, and a `number` takes one.
        name: What the table is about, such as "demand". It finds the column and the sheet.
        blanks: Whether a number may be blank, and is then None.
        options: An `encoding`, `delimiter`, `decimal`, `sheet` or `skip_unknown`, in place of the graph's.
    """
    if not fields.split() or not set(fields.split()) <= set(_FIELDS):
        raise InputError(f"the fields of a row are among {', '.join(_FIELDS)}, not {fields!r}")
    with naming(path):
        source, wanted = _opened(path, graph, Wanted(tuple(fields.split()), name), options)
        return _finished(path, source, rows_of(source, wanted, graph, blanks))


def read_vertices(
    path: FilePath, graph: Graph | None, name: str = "vertex", **options: Any
) -> list[Hashable]:
    """The vertices that a table lists, or that it ticks in the column `name`, such as "terminal"."""
    return list(dict.fromkeys(vertex for _, vertex in read_rows(path, graph, "vertex", name, **options)))


def read_edges(path: FilePath, graph: Graph | None, name: str = "edge", **options: Any) -> list[Edge]:
    """The edges that a table lists, or that it ticks in the column `name`, such as "required"."""
    return list(dict.fromkeys(edge for _, edge in read_rows(path, graph, "edge", name, **options)))


def read_vertex_values(
    path: FilePath, graph: Graph | None, name: str, **options: Any
) -> dict[Hashable, float]:
    """A table's number for each vertex that has one. `name`, such as "prize", finds its column and sheet."""
    rows = read_rows(path, graph, "vertex number", name, blanks=True, **options)
    return as_mapping(path, [row for row in rows if row[-1] is not None])


def read_edge_values(path: FilePath, graph: Graph | None, name: str, **options: Any) -> dict[Edge, float]:
    """A table's number for each edge that it lists. `name`, such as "weight", finds its column and sheet."""
    return as_mapping(path, read_rows(path, graph, "edge number", name, **options))


def read_degrees(path: FilePath, graph: Graph | None, name: str) -> dict[Hashable, int]:
    """A table's "max_degree" or "min_degree" for each vertex that has one."""
    rows = read_rows(path, graph, "vertex number", name, blanks=True)
    if not rows:
        raise InputError(f"{path}: line 1: expected 2 cells: a vertex and a number")
    rows = [row for row in rows if row[-1] is not None]
    for line, _, degree in rows:
        if not isinstance(degree, int) or degree < 0:
            raise InputError(f"{path}: line {line}: the degree '{degree}' is not a whole number, 0 or more")
    return as_mapping(path, rows)


def read_demands(
    path: FilePath, graph: Graph | None, root: Hashable | None = None, **options: Any
) -> dict[Hashable, float]:
    """Rows of a vertex and its demand; or, as OR-Library has them, bare numbers in the order of the vertices.

    Only the root's demand may be blank, and only the root may be left out of bare numbers.
    """
    with naming(path):
        source, wanted = _opened(path, graph, Wanted(("vertex", "number"), "demand"), options)
        if graph is not None and (demands := _bare_demands(source, graph, root)):
            return _finished(path, source, demands)
        rows = _finished(path, source, rows_of(source, wanted, graph, blanks=True))
        for line, vertex, demand in rows:
            if demand is None and root is None:
                root = vertex
            elif demand is None and vertex not in root_labels(root):
                raise InputError(f"line {line}: the demand of {vertex!r} is blank; only the root's may be")
    return as_mapping(path, [row for row in rows if row[-1] is not None])


def read_prices(path: FilePath, graph: Graph | None) -> dict[float, float]:
    """Rows of a capacity and its price."""
    with naming(path):
        source, wanted = _opened(path, graph, Wanted(("number", "number"), "price"), {})
        rows = _finished(path, source, price_rows(source, wanted))
    return as_mapping(path, rows)


def read_groups(path: FilePath, graph: Graph | None, **options: Any) -> Members:
    """The members of each group, from rows of a vertex and its group. A vertex may have several rows."""
    with naming(path):
        source, wanted = _opened(path, graph, Wanted(("vertex", "group"), "group"), options)
        rows = _finished(path, source, group_rows(source, wanted, graph))
    groups = groups_in(rows, os.fspath(path))
    doubt_single_vertices(groups, os.fspath(path))
    return groups


def find_vertex_column(graph: Graph, name: str, flag: str) -> str | None:
    """The instance's column for `name`, as `Demand (kW)` is for "demand". `flag` chooses among several."""
    names = [each for each in graph.vertex_data if isinstance(each, str) and not columns.is_id(each)]
    found = columns.value_columns(names, name, surely=True)
    if len(found) > 1:
        rivals = columns.listed(names, found, " or ")
        raise InputError(f"the {name.replace('_', ' ')} could be in {rivals}; choose with {flag}")
    return names[found[0]] if found else None


def _finished(path: FilePath, source: Source, content: _Content) -> _Content:
    """A side table has no notes of its own, so all that there is to say is a warning."""
    if not content:
        source.warn("the table lists nothing")
    for text in dict.fromkeys(source.remarks.warnings + source.remarks.notes):
        warn(f"{os.fspath(path)}: {text}")
    return content


def _bare_demands(source: Source, graph: Graph, root: Hashable | None) -> dict[Hashable, float]:
    """The demands in a list that names no vertex, or none if this is no such list."""
    parts = listings(source.text)
    named = [part for part in parts if re.fullmatch(r"priz\d[\w.-]*", part.name, re.IGNORECASE)]
    lists = [parse_numbers(part.text, part.first_line) for part in named]
    if not named and len(parts) == 1 and columns.key(parts[0].name) in ("", "demand", "demands", "priz"):
        with suppress(InputError):
            lists = [parse_numbers(parts[0].text, parts[0].first_line)]
        if lists and np.all(lists[0].line_widths == 2):
            return {}  # rows of a vertex and a demand
    skipped = root_labels(graph.labels[-1] if root is None else root)
    for numbers in lists:
        if len(numbers) in (graph.n - len(skipped), graph.n):
            if not named:
                source.warn(
                    "the table names no vertices, so its demands are taken in the order of the graph's"
                )
            vertices = [label for label in graph.labels if len(numbers) == graph.n or label not in skipped]
            return dict(zip(vertices, numbers.values.tolist(), strict=False))
    if named:
        raise InputError(f"there are {len(lists[0])} demands for {graph.n - 1} vertices and a root")
    return {}


# From a path to a text or a sheet


def _opened(
    path: FilePath, graph: Graph | None, wanted: Wanted, options: dict[str, Any]
) -> tuple[Source, Wanted]:
    """The table's source, and what is wanted of it with the column that the path names."""
    origin = Origin() if graph is None else graph.origin
    if unknown := options.keys() - {"encoding", "delimiter", "decimal", "sheet", "skip_unknown"}:
        raise TypeError(f"a side table takes no option {unknown.pop()!r}")
    origin = origin._replace(**options)
    file, parts = split_table_name(path)
    source = Source(
        delimiter=origin.delimiter,
        decimal=origin.decimal,
        skip_unknown=origin.skip_unknown,
        needs=Needs(several_files=True),
    )
    data = read_bytes(file)
    if not is_zip_archive(data):
        text = text_of(data, origin.encoding, is_firm=False)
        refuse_foreign_text(text)
        if is_yaml(text):
            raise InputError(f"this is {YAML}")
        return replace(source, text=text), replace(wanted, column="#".join(parts) or None)
    book = Workbook(data)
    if options.get("sheet") is not None:
        parts = [book.chosen_title(origin.sheet, "sheet="), *parts]
    if parts and (book.find(parts[0]) or len(parts) > 1 or len(book.filled_titles) > 1):
        title = book.chosen_title(parts[0], "#")
        return replace(source, sheet=book.sheet(title)), replace(wanted, column="#".join(parts[1:]) or None)
    wanted = replace(wanted, column="#".join(parts) or None)
    is_instance = origin.path is not None and os.path.realpath(file) == origin.path
    own = origin.sheet_title if is_instance else None
    title = _named_sheet(book, origin, wanted, own) or _fitting_sheet(book, source, wanted, graph, own)
    return replace(source, sheet=book.sheet(title)), wanted


def _named_sheet(book: Workbook, origin: Origin, wanted: Wanted, own: str | None) -> str | None:
    """The sheet of `--sheet`, unless that is meant for another table, or else one with a fitting title."""
    titles = [title for title in book.filled_titles if title != own]
    titled = [titles[at] for at in columns.value_columns(titles, wanted.kind)]
    asked = book.find(origin.sheet) if origin.sheet_title is None else None
    if asked is not None and (not titled or columns.kind_of_value(asked) in (None, wanted.kind)):
        return asked
    if len(titled) == 1:
        return titled[0]
    return book.chosen_title(None) if len(book.filled_titles) < 2 and own is None else None


def _fitting_sheet(
    book: Workbook, source: Source, wanted: Wanted, graph: Graph | None, own: str | None
) -> str:
    """The only sheet with a column for what is wanted, or else the only other one that can be read so."""
    named, fitting = [], []
    for title in book.filled_titles:
        if columns.kind_of_value(title) not in (None, wanted.kind) and title != own:
            continue
        trial = replace(source, sheet=book.sheet(title), remarks=Remarks())
        with suppress(InputError):
            if not wanted.vertex_count:
                fitting += [title] if title != own and price_rows(trial, wanted) else []
                continue
            if "group" in wanted.fields:
                if group_rows(trial, wanted, graph):
                    names = group_records(trial, wanted, Labels(graph)).names
                    named += [title] if columns.value_columns(names, wanted.kind) else []
                    fitting += [title] if title != own else []
                continue
            layout = side_layout(trial, wanted, Labels(graph))
            has_column = bool(columns.value_columns(layout.records.names, wanted.kind))
            if has_column and wanted.kind != "pair_cost":
                named.append(title)
            elif title != own and rows_of(trial, wanted, graph, blanks=True):
                fitting.append(title)
    if len(named) > 1 and own in named:
        named.remove(own)
    if len(named or fitting) != 1:
        raise InputError(
            f"the workbook has the sheets {listed_titles(book.filled_titles)}; name the one with the "
            f"{wanted.kind.replace('_', ' ')} table after the file, as in FILE#SHEET"
        )
    if not named and wanted.vertex_count < 4:
        source.warn(f"the sheet {quoted(fitting[0])} is taken; FILE#SHEET names the sheet")
    return (named or fitting)[0]

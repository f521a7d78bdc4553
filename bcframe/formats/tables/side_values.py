"""From the cells of a side table to labels, edges and numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import compress
from typing import Any

import numpy as np

from bcframe.core.graph import MAX_COST, Edge, Graph
from bcframe.formats.cells import NO_VALUE, among, is_error_value, number_in
from bcframe.formats.source import Source
from bcframe.formats.tables.labels import Labels
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.side_layout import SideLayout, side_layout
from bcframe.formats.tables.wanted import Wanted
from bcframe.formats.text import line_error, some

_SKIP = "--skip-unknown leaves those rows out (in Python, skip_unknown=True)"
_ADDITIVE = ("prize", "vertex_cost", "demand", "pair_cost")
_NO_LIMIT = NO_VALUE | {"inf", "infinity", "∞", "unlimited"}


def rows_of(source: Source, wanted: Wanted, graph: Graph | None, blanks: bool) -> list[tuple[Any, ...]]:
    """Each row's line and fields. With `blanks`, a number may be None."""
    labels = Labels(graph)
    layout = side_layout(source, wanted, labels)
    records = layout.records
    if not len(records):
        return []
    _refuse_gaps(layout, wanted, blanks)
    if wanted.width == 1 and _is_mask(records.texts(layout.vertices[0])):
        raise records.error_at(0, "the table has only 0 and 1, which may be a mask; give each row its vertex")
    if graph is not None:
        records = with_known_vertices(records, layout.vertices, labels, source)
    vertices = (_labels(records, column, labels) for column in layout.vertices)
    numbers = (_numbers(records, column, wanted.kind, blanks, source) for column in layout.numbers)
    by_field = list(_fields(wanted, vertices, numbers))
    rows = list(zip(records.rows.lines.tolist(), *by_field, strict=True))
    if graph is not None and "edge" in wanted.fields:
        edges = [column for column, field in zip(by_field, wanted.fields, strict=True) if field == "edge"]
        rows = _with_known_edges(rows, edges, graph, source)
    if wanted.kind in _ADDITIVE and wanted.number_count:
        _doubt_repeats(rows, source)
    return rows


def _fields(
    wanted: Wanted, vertices: Iterator[list[Hashable]], numbers: Iterator[list[float | None]]
) -> Iterator[list[Any]]:
    """For each field, its values in all rows."""
    for field in wanted.fields:
        if field == "number":
            yield next(numbers)
        elif field == "vertex":
            yield next(vertices)
        else:
            yield list(zip(next(vertices), next(vertices), strict=True))


def _is_mask(cells: list[str]) -> bool:
    return len(cells) > 3 and all(number_in(cell) in (0, 1) for cell in cells)


def with_known_vertices(records: ListTable, chosen: list[int], labels: Labels, source: Source) -> ListTable:
    """Refuse the rows that name a vertex which the graph lacks, or skip them if the user has said so."""
    cells = records.rows.cells[:, chosen]
    unknown = [cell for cell in dict.fromkeys(cells.ravel().tolist()) if not labels.has(cell)]
    if not unknown:
        return records
    is_unknown = among(cells.flat, set(unknown)).reshape(cells.shape).sum(axis=1) > 0
    count = f"{np.count_nonzero(is_unknown):,} of the {len(records):,} rows"
    if source.skip_unknown and not is_unknown.all():
        source.warn(f"{count} are skipped, since the graph lacks {some(unknown)}")
        return ListTable(records.names, records.rows.taking(~is_unknown))
    advice = "" if is_unknown.all() else f"; {_SKIP}"
    raise records.error_at(
        int(is_unknown.argmax()),
        f"{labels.lack_of(unknown[0])} In all, {count} name a vertex that it lacks: {some(unknown)}{advice}",
    )


def _with_known_edges(
    rows: list[tuple[Any, ...]], edges: list[list[Edge]], graph: Graph, source: Source
) -> list[tuple[Any, ...]]:
    """The same for the pairs of vertices that are no edge. `edges` has those of all rows, for each field."""
    ends = np.array([graph.index(end) for column in edges for edge in column for end in edge], np.int64)
    is_missing = graph.edge_ids(*ends.reshape(-1, 2).T).reshape(len(edges), -1) < 0
    lacking = np.flatnonzero(is_missing.any(axis=0))
    if not len(lacking):
        return rows
    first = edges[int(is_missing[:, lacking[0]].argmax())][lacking[0]]
    count = f"{len(lacking):,} of the {len(rows):,} rows"
    if source.skip_unknown and len(lacking) < len(rows):
        source.warn(f"{count} are skipped, since the graph lacks their edges, such as {first!r}")
        return list(compress(rows, is_missing.sum(axis=0) == 0))
    advice = f"; {_SKIP}" if len(lacking) < len(rows) else ""
    raise line_error(
        rows[lacking[0]][0], f"the graph has no edge {first!r}. In all, {count} name such an edge{advice}"
    )


def _doubt_repeats(rows: list[tuple[Any, ...]], source: Source) -> None:
    """Two rows with one prize may be a row copied twice, or two customers at one junction."""
    first_lines: dict[tuple[Any, ...], int] = {}
    for row in rows:
        if row[-1] and (first := first_lines.setdefault(row[1:], row[0])) != row[0]:
            source.warn(
                f"line {row[0]} repeats line {first}, and counts once; to add them up, make them one row"
            )
            return


def _refuse_gaps(layout: SideLayout, wanted: Wanted, blanks: bool) -> None:
    cells = layout.records.rows.cells[:, layout.vertices if blanks else layout.vertices + layout.numbers]
    is_whole = cells.astype(np.bool_).all(axis=1)
    if not any(layout.records.names):
        is_whole &= layout.records.rows.widths >= wanted.width
    if not is_whole.all():
        raise layout.records.error_at(int(is_whole.argmin()), wanted.expectation)


def _labels(records: ListTable, column: int, labels: Labels) -> list[Hashable]:
    return list(map(labels.label, records.filled([column]).ravel().tolist()))


def _numbers(records: ListTable, column: int, kind: str, blanks: bool, source: Source) -> list[float | None]:
    """A column's numbers, the whole ones as integers."""
    no_value = _NO_LIMIT if kind == "max_degree" else NO_VALUE
    is_given = np.array([not blanks or cell.casefold() not in no_value for cell in records.texts(column)])
    given = ListTable(records.names, records.rows.taking(is_given))
    for cell, line in zip(records.rows.cells[~is_given, column], records.rows.lines[~is_given], strict=True):
        if is_error_value(cell):
            source.warn(f"the spreadsheet's error {cell} on line {line}, and any like it, is read as a blank")
            break
    what = "a number" if kind == "value" or kind.endswith("degree") else f"a {kind.replace('_', ' ')}"
    numbers = given.numbers(column, what)
    numbers.require(np.abs(numbers.values) <= MAX_COST, f"{what} of size at most {MAX_COST:g}")
    values = iter(int(value) if value.is_integer() else value for value in numbers.values.tolist())
    return [next(values) if has_one else None for has_one in is_given]

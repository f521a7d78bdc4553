"""Where the header, the vertices and the numbers of a side table are. Its graph says what can be data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bcframe.core.errors import InputError
from bcframe.formats.cells import NO_VALUE, counts_up, is_number, is_summary
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, side_roles
from bcframe.formats.tables.labels import Labels
from bcframe.formats.tables.lists import ListTable, below_header, without_total
from bcframe.formats.tables.table import SAMPLE_ROWS, TITLE_ROWS, CellTable, split_cells
from bcframe.formats.tables.ticks import are_ticks, doubt_every_row, tick_column
from bcframe.formats.tables.wanted import ChosenColumns, Wanted
from bcframe.formats.text import line_error, quoted


@dataclass(frozen=True)
class SideLayout:
    """A side table's rows, with the columns of its vertices and of its numbers in the order of the fields."""

    records: ListTable
    vertices: list[int]
    numbers: list[int]


def side_layout(source: Source, wanted: Wanted, labels: Labels) -> SideLayout:
    """The layout of a side table, by its header or else by its cells."""
    table = _cells(source, wanted, labels)
    start, has_header = _start(table, wanted, labels, source)
    table = table.below(start).without_margins()
    if (
        not has_header
        and wanted.width == 1
        and wanted.column is None
        and all(map(labels.has, filter(None, table.cells.ravel().tolist())))
    ):
        return _one_to_a_row(table, source)
    records = below_header(table, 0, source) if has_header else ListTable([""] * table.width, table)
    records = without_summary(records, labels, source)
    if not len(records):
        if has_header and not _has_known_names(records.names, wanted):
            raise line_error(table.lines[0], wanted.expectation)
        return SideLayout(ListTable([""] * wanted.width, table.above(0)), [], [])
    if len(records.names) < wanted.width:
        raise records.error_at(0, wanted.expectation)
    return _columns(records, wanted, labels, source)


def _cells(source: Source, wanted: Wanted, labels: Labels) -> CellTable:
    """In a list with a vertex on each line, a label may have spaces and commas without quotes."""
    if wanted.width == 1 and source.sheet is None:
        lines = list(filter(None, map(str.strip, source.text.split("\n"))))[:SAMPLE_ROWS]
        known = set(filter(labels.has, lines))
        if any("," in line for line in lines if line not in known):  # then 2,0 is a vertex and its tick
            known = {line for line in known if not is_number(line) or "," not in line}
        if 2 * sum(line in known for line in lines) >= len(lines):
            source = replace(source, delimiter="\t", needs=replace(source.needs, several_files=False))
    return split_cells(source).without_margins()


def _one_to_a_row(table: CellTable, source: Source) -> SideLayout:
    """A list of vertices that has several on a line."""
    rows, at = np.nonzero(table.cells.astype(np.bool_))
    if len(table) > 1 and table.width > 1:
        source.warn("all cells are taken for vertices; to have one column read, name it vertex in a header")
    single = replace(
        table, cells=table.cells[rows, at, None], lines=table.lines[rows], widths=np.ones_like(at)
    )
    return SideLayout(ListTable([""], single), [0], [])


# The header


def _start(table: CellTable, wanted: Wanted, labels: Labels, source: Source) -> tuple[int, bool]:
    """The first row after any titles, and whether it is a header. It is one only if it cannot be data."""
    rows = table.cells[:TITLE_ROWS].tolist()
    for row, cells in enumerate(rows):
        if _is_whole_record(cells, wanted, labels):
            break
        is_title = table.width > 1 and sum(map(bool, cells)) == 1 and cells[0]
        if _has_known_names(cells, wanted) and not is_title and not _spans_title(table, row, wanted):
            return row, True
    for row, cells in enumerate(rows):
        filled = [cell for cell in cells if cell]
        if wanted.width > 1 and filled == [str(len(table) - row - 1)] and table.widths[row] == 1:
            return row + 1, False  # the number of rows
        if is_numbered_header(cells, labels):
            return row, True
        if any(map(labels.has, filled)):
            return row, False
        if table.width > 1 and len(filled) == 1 and cells[0] and labels.closest(cells[0]) is None:
            continue  # a title
        if any(map(is_number, filled)) or any(labels.closest(cell) is not None for cell in filled):
            return row, False
        if wanted.width == 1 and table.width == 1 and labels.graph is not None:
            if source.skip_unknown:
                return row, False
            problem = f"the graph has no vertex {quoted(filled[0])}; if it is a header, make it 'vertex'"
            raise line_error(table.lines[row], problem)
        if _spans_title(table, row, wanted):
            continue
        if labels.graph is not None and not wanted.number_count and isinstance(labels.graph.labels[0], str):
            source.warn(f"line {table.lines[row]} names no vertex, and is taken for a header")
        return row, labels.graph is not None or wanted.width > 1
    raise line_error(table.lines[0], wanted.expectation)


def _is_whole_record(cells: list[str], wanted: Wanted, labels: Labels) -> bool:
    has_numbers = sum(map(is_number, cells)) >= wanted.number_count
    has_vertices = sum(map(labels.has, cells)) >= max(wanted.vertex_count, 1)
    return has_numbers and has_vertices and not _is_named(cells, labels)


def _is_named(cells: list[str], labels: Labels) -> bool:
    """Whether a word such as `name` or `vertex` stands beside cells that happen to be labels."""
    words = [cell for cell in cells if cell and not labels.has(cell) and not is_number(cell)]
    return any(columns.key(word) in ("vertex", "node", "name", "id") for word in words)


def _has_known_names(cells: list[str], wanted: Wanted) -> bool:
    """Whether the row names ends, a vertex or the wanted column. `Site 7` may be a label, so is no name."""
    if columns.end_columns(cells) or columns.end_pairs(cells, with_letters=True):
        return True
    plain = [cell for cell in cells if columns.key(cell) and not any(map(str.isdigit, cell))]
    has_numbers = any(map(is_number, cells))
    if any(columns.key(cell) in ("vertex", "node", "name", "label", "id") for cell in plain):
        return True
    if has_numbers:
        return False
    if wanted.vertex_count == 1 and any(
        columns.names_vertices(cell) or columns.is_id(cell) for cell in plain
    ):
        return True
    return bool(columns.value_columns(cells, wanted.kind)) or wanted.is_named_in(cells)


def _spans_title(table: CellTable, row: int, wanted: Wanted) -> bool:
    """Whether a row of words is a title, or heads groups of columns, with the header still to come."""
    if row + 2 >= len(table):
        return False
    cells, below = table.cells[row : row + 2].tolist()
    is_of_another_width = sum(map(bool, cells)) != sum(map(bool, below))
    return is_of_another_width and not any(map(is_number, below)) and _has_known_names(below, wanted)


def is_numbered_header(cells: list[str], labels: Labels) -> bool:
    """pandas heads a series with `,0`, and a frame without names with `0,1`."""
    if not cells[0]:
        return len(cells) > 1 and counts_up(cells[1:]) and cells[1] == "0"
    has_words_for_labels = labels.graph is not None and isinstance(labels.graph.labels[0], str)
    return has_words_for_labels and cells[0] == "0" and counts_up(cells) and not labels.has("0")


def without_summary(records: ListTable, labels: Labels, source: Source) -> ListTable:
    if not len(records):
        return records
    last = records.rows.cells[-1].tolist()
    words = [cell for cell in last if cell and not is_number(cell)]
    if any(map(labels.has, words)):
        return records
    if words and all(map(is_summary, words)):
        return ListTable(records.names, records.rows.above(len(records) - 1))
    return without_total(records, source)


# The columns


def _columns(records: ListTable, wanted: Wanted, labels: Labels, source: Source) -> SideLayout:
    names, chosen = records.names, _chosen(records, wanted, labels)
    numbers = chosen.numbers or _named_numbers(records, wanted, labels)
    ticks = tick_column(records, wanted, chosen, labels, source)
    free = records.other_columns(numbers if ticks is None else [ticks[0]])
    if not any(names) and len(free) + len(chosen.numbers) < wanted.width:
        free = list(range(len(names)))
    if records.has_unnamed_index and len(free) + len(numbers) > wanted.width:
        # The index may hold the vertices, but not one end of an edge.
        free = [column for column in free if column or wanted.vertex_count == 1]
    shares = {column: labels.share(records.sample(column)) for column in free}
    vertices = chosen.vertices or _vertex_columns(records, shares, wanted, labels, source)
    if wanted.number_count == 1 and vertices and not numbers:
        column = side_roles.value_column(records, vertices, wanted.kind, source)
        numbers = [] if column is None else [column]
    elif not numbers and wanted.number_count > 1:
        numbers = [column for column in free if column not in vertices and (names[column] or not any(names))]
    unused = [column for column in free if column not in vertices + numbers]
    is_settled = len(vertices) == wanted.vertex_count and len(numbers) == wanted.number_count
    needs_header = (
        unused and not any(names) and not chosen.vertices and not _are_costs(records, unused, wanted)
    )
    if not is_settled or needs_header:
        raise _misfit(records, wanted)
    if ticks is not None:
        records = ListTable(names, records.rows.taking(ticks[1]))
    elif not wanted.number_count:
        if chosen.vertices:
            unused = [column for column in unused if columns.value_columns([names[column]], wanted.kind)]
        doubt_every_row(records, unused, wanted, labels, source)
    return SideLayout(records, vertices, numbers)


def _chosen(records: ListTable, wanted: Wanted, labels: Labels) -> ChosenColumns:
    """For a list of vertices, one column may be theirs or that of their ticks. Its cells tell."""
    chosen = wanted.chosen(records.names)
    if wanted.width == 1 < len(records.names) and chosen.vertices and not chosen.ticks:
        cells = records.texts(chosen.vertices[0])
        if are_ticks(cells) or (labels.graph is not None and not labels.share(cells)):
            return ChosenColumns([], [], chosen.vertices, [])
    return chosen


def _named_numbers(records: ListTable, wanted: Wanted, labels: Labels) -> list[int]:
    """The column of the numbers, if the header names it."""
    if wanted.number_count != 1:
        return []
    ends = {end for pair in columns.end_pairs(records.names, with_letters=True) for end in pair}
    names = ["" if column in ends else name for column, name in enumerate(records.names)]
    named = columns.value_columns(names, wanted.kind)  # `q` may be a pair's cost, but beside `p` it is an end
    if len(named) > 1 or len(records.names) > wanted.width:
        named = [column for column in named if _holds_values(records.sample(column))] or named[:1]
        named = [column for column in named if not columns.is_id(records.names[column])]
    if len(named) > 1:
        raise side_roles.several_values(records.names, named, wanted.kind)
    if (
        named
        and not _holds_values(records.sample(named[0]))
        and any(map(labels.has, records.sample(named[0])))
    ):
        return []  # such as `demand point`
    return named


def _holds_values(cells: list[str]) -> bool:
    return any(map(is_number, cells)) or all(cell.casefold() in NO_VALUE for cell in cells)


def _vertex_columns(
    records: ListTable, shares: dict[int, float], wanted: Wanted, labels: Labels, source: Source
) -> list[int]:
    """The columns of the vertices. Where nothing shows them, they are in the order of the fields."""
    names = records.names
    in_order = [column for column, cell in enumerate(wanted.cell_kinds) if cell == "vertex"]
    if wanted.fields.count("vertex") == wanted.vertex_count == 1:
        if not any(names) and len(names) == wanted.width and shares.get(in_order[0]):
            return in_order
        column = side_roles.vertex_column(records, shares, wanted, source)
        return [] if column is None else [column]
    ways = (
        []
        if "vertex" in wanted.fields
        else side_roles.edge_columns(names, shares, wanted.fields.count("edge"))
    )
    if not ways:
        free = list(shares)
        if len(free) == wanted.vertex_count:
            return free
        has_only_costs = not any(names) and len(free) == wanted.width + 1
        return in_order if len(names) == wanted.width or has_only_costs else []
    possible = [way for way in ways if len(ways) == 1 or _are_edges(records, way, labels)] or ways[:1]
    if len(possible) > 1:
        first, second = (columns.listed(names, way[:2], " to ") for way in possible)
        raise InputError(f"an edge could be {first} or {second}; make the header from1,to1,from2,to2")
    return possible[0]


def _are_edges(records: ListTable, way: list[int], labels: Labels) -> bool:
    """Whether the graph has the edges that the first rows would then name."""
    graph = labels.graph
    found = [labels.find(cell) for cell in records.rows.cells[:SAMPLE_ROWS, way].ravel().tolist()]
    if graph is None or None in found:
        return False
    tails, heads = np.array([graph.index(label) for label in found]).reshape(-1, 2).T
    return bool(np.all(graph.edge_ids(tails, heads) >= 0))


def _are_costs(records: ListTable, unused: list[int], wanted: Wanted) -> bool:
    """Whether a list of edges merely has their costs after them, as a saved tree does."""
    return wanted.fields == ("edge",) and unused == [2] and all(map(is_number, records.sample(2)))


def _misfit(records: ListTable, wanted: Wanted) -> InputError:
    if any(records.names):
        found = columns.listed(records.names, range(len(records.names)))
        usual = {1: "vertex", 2: "from,to", 4: "from1,to1,from2,to2"}.get(wanted.vertex_count, "...")
        header = f"{usual},{wanted.kind}" if wanted.number_count else usual
        return InputError(
            f"cannot tell which of the columns {found} to read; use a header such as {header}, "
            f"or name them as in {wanted.example}"
        )
    is_wider = (records.rows.cells[:, wanted.width :] != "").any(axis=1)
    advice = f"other columns need a header, or a choice by number as in {wanted.example}"
    if not wanted.number_count:
        advice += f" for all rows, and {wanted.example},COLUMN=VALUE for those that a column ticks"
    return records.error_at(int(is_wider.argmax()), f"{wanted.expectation}; {advice}")

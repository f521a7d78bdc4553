"""Tables with one record to a row, under a header or not: edge lists, point lists and side tables."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from bcframe.core.attributes import Attributes
from bcframe.core.errors import InputError
from bcframe.formats.cells import (
    NO_EDGE,
    Cells,
    Uncomputed,
    counts_up,
    distinct_labels,
    is_number,
    is_summary,
    number_in,
    to_vertices,
)
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.table import SAMPLE_ROWS, TITLE_ROWS, CellTable
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats, Ints

_UNIT = re.compile(
    r"[(\[].*[)\]]|-|[kcm]?m|mi|ft|h|s|[kmg]?wh?|[$€£¥%°]|eur|usd|gbp|chf|mins?|sec"
    r"|(kilo)?met(er|re)s?|(mile|minute|hour|second|degree|euro|dollar|unit)s?|deg|degrees_(north|east)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ListTable:
    """The rows of a list and the names of its columns, which are empty where there is no header."""

    names: list[str]
    rows: CellTable

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_unnamed_index(self) -> bool:
        """Whether the header leaves the first column without a name, as pandas writes a frame's index."""
        return any(self.names) and not self.names[0]

    def sample(self, column: int) -> list[str]:
        """The first cells of a column, to guess its role by."""
        return self.rows.cells[:SAMPLE_ROWS, column].tolist()

    def texts(self, column: int) -> list[str]:
        """All cells of a column."""
        return self.rows.cells[:, column].tolist()

    def error_at(self, row: int, problem: str) -> InputError:
        return line_error(self.rows.lines[row], problem)

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.sample(column)))

    def kinds(self, column: int) -> list[str]:
        """A column's values, each once, if some rows share one. Otherwise it names rows, and has no kinds."""
        distinct = list(dict.fromkeys(self.texts(column)))
        return distinct if len(distinct) < len(self) else []

    def numbers(self, column: int, what: str) -> Numbers:
        """A column that has a number in every row."""
        return self.rows.numbers(self.rows.cells[:, [column]], what)[:, 0]

    def filled(self, chosen: list[int]) -> Cells:
        """The cells of these columns of vertices, none of which may be empty."""
        cells = self.rows.cells[:, chosen]
        self.rows.refuse_uncomputed(cells)
        is_filled = cells.astype(np.bool_).all(axis=1)
        if not is_filled.all():
            raise self.error_at(
                int(is_filled.argmin()), "a vertex is missing from this row; is it cut short?"
            )
        return cells

    def vertices(self, ends: list[int]) -> tuple[Sequence[Hashable], Ints]:
        """The labels in these columns, and each cell's vertex."""
        return to_vertices(self.filled(ends), self.rows.lines)

    def labels(self, column: int) -> Sequence[Hashable]:
        """A column that has another label in every row."""
        return distinct_labels(self.filled([column]).ravel(), self.rows.lines)

    def reader(self, column: int) -> Callable[[], Floats]:
        """A function that gives a column's numbers, with NaN for a blank."""
        return self.rows.reader(column, f"a number as {quoted(self.names[column])}")

    def attributes(self, taken: list[int]) -> Attributes:
        """The remaining columns that have a name, to be read as numbers if anybody asks."""
        others = {column: name for column, name in enumerate(self.names) if name and column not in taken}
        has_index = self.has_unnamed_index and 0 not in taken
        if has_index and any(self.sample(0)) and not counts_up(self.sample(0)):
            others = {0: "index", **others}
        counts = Counter(others.values())
        return Attributes(
            {
                name if counts[name] == 1 else f"{name} (column {column + 1})": self.reader(column)
                for column, name in others.items()
            }
        )

    def other_columns(self, taken: list[int]) -> list[int]:
        """The remaining columns that hold anything."""
        others = (column for column in range(len(self.names)) if column not in taken)
        return [column for column in others if self.names[column] or any(self.rows.cells[:, column])]


def split_header(table: CellTable, source: Source) -> ListTable:
    """An instance's records, below its header if it has one."""
    if source.header and _starts_with_counts(table):
        return split_header(table.below(1), replace(source, header=False))
    header = None if source.header is False else _known_header(table, source)
    if header is None and source.header is None and not source.columns and _starts_with_counts(table):
        raise line_error(
            table.lines[0], "the first line is shorter than the next; if it has counts, --header skips it"
        )
    if header is None and (source.header or (source.header is None and _starts_with_names(table))):
        header = 0
    records = below_header(table, header, source)
    return without_total(records, source) if len(records.names) > 2 else records


def _starts_with_counts(table: CellTable) -> bool:
    """Whether the first row is shorter than the next, and has whole numbers, which name no columns."""
    is_short = len(table) > 1 and table.widths[0] < table.widths[1]
    return bool(is_short) and all(map(str.isdecimal, table.cells[0, : table.widths[0]]))


def below_header(table: CellTable, header: int | None, source: Source) -> ListTable:
    """The records under this row, without a row of units; or all rows, if there is no header."""
    if header is None:
        widths = Counter(table.widths[:SAMPLE_ROWS].tolist())
        names, rows = [""] * max(widths, key=widths.__getitem__), table
    else:
        table = table.below(header).without_margins()
        names, rows = table.cells[0, : table.widths[0]].tolist(), table.below(1)
        while len(names) > 1 and not names[-1]:
            names.pop()
    rows.check_no_wider_than(len(names))
    rows = rows.between(0, len(names))
    if header is None or not _starts_with_units(rows):
        return ListTable(names, rows)
    source.note(f"the row of units on line {rows.lines[0]} is left out")
    for column, unit in enumerate(rows.cells[0].tolist()):
        if columns.key(names[column]) in ("x", "y") and re.search("deg|°", unit):
            names[column] += " (°)"
    return ListTable(names, rows.below(1))


def _starts_with_units(rows: CellTable) -> bool:
    """Whether the first row has a unit, or nothing, above each column of numbers."""
    if len(rows) < 2:
        return False
    first, second = rows.cells[:2].tolist()
    units = [cell for cell, below in zip(first, second, strict=True) if is_number(below)]
    if not any(units) or any(map(is_number, first)) or not all(map(_UNIT.fullmatch, filter(None, units))):
        return False
    is_vertex_without_value = set(units) == {"-"} and not all(map(_UNIT.fullmatch, filter(None, first)))
    return not is_vertex_without_value


def without_total(records: ListTable, source: Source) -> ListTable:
    """The records without a last one that names no vertex, and sums up the others."""
    rows = records.rows
    if len(rows) < 3:
        return records
    last = rows.cells[-1].tolist()
    words = [cell for cell in last if cell and not is_number(cell)]
    if words and all(map(is_summary, words)) and not np.isin(rows.cells[:-1], words).any():
        source.note(
            f"the row {quoted(words[0])} on line {rows.lines[-1]} sums up the others, and is left out"
        )
    elif not words and not all(last) and all(_is_sum(rows, at) for at, cell in enumerate(last) if cell):
        source.note(f"the total on line {rows.lines[-1]} sums up the others, and is left out")
    else:
        return records
    return ListTable(records.names, rows.above(len(rows) - 1))


def _is_sum(rows: CellTable, column: int) -> bool:
    """Whether the last cell of a column is the sum of those above it, with no label before it."""
    *terms, total = rows.cells[:, column].tolist()
    if column == 0:
        return False
    if isinstance(total, Uncomputed):
        return True
    return math.isclose(math.fsum(_finite(term) for term in terms), _finite(total), rel_tol=1e-6)


def _finite(cell: str) -> float:
    value = number_in(cell) or 0
    return value if abs(value) < 1e100 else 0


def _known_header(table: CellTable, source: Source) -> int | None:
    """The first row that has the usual names of columns, or those of `--columns`, and no data above it."""
    wanted = {choice.casefold() for choice in source.columns if not choice.isdigit()}
    for row, cells in enumerate(table.cells[:TITLE_ROWS].tolist()):
        has_wanted = bool(wanted) and wanted <= {cell.casefold() for cell in cells}
        if has_wanted or (columns.is_header(cells) and not _is_data(table, row)):
            width = table.widths[row]
            for above in range(row):
                if table.widths[above] == width and _shares_a_label(table, above):
                    raise line_error(table.lines[row], "this header has rows of data above it")
            return row
    return None


def _is_data(table: CellTable, row: int) -> bool:
    """Whether a row that could be a header, such as `u v`, is an edge between vertices with such labels."""
    cells = table.cells[row].tolist()
    if any(map(is_number, cells)):
        return True
    is_terse = all(len(cell) <= 2 for cell in cells) or (table.width == 2 and cells[0].casefold() != "from")
    return is_terse and not columns.named_costs(cells[2:]) and _shares_a_label(table, row)


def _shares_a_label(table: CellTable, row: int) -> bool:
    """Whether one of the row's first two cells, both filled, is also among those of another row."""
    ends = table.cells[row, :2].tolist()
    uses = filter(set(ends).__contains__, table.cells[:, :2].flat)
    return all(ends) and len(list(islice(uses, 3))) > 2


def _starts_with_names(table: CellTable) -> bool:
    """Whether the first row is a header with names of the user's own: words, above a column of numbers."""
    first, *rest = table.cells[:SAMPLE_ROWS].tolist()
    if not rest or table.width < 2 or any(map(is_number, first[:2])) or _shares_a_label(table, 0):
        return False
    is_numeric = [2 * sum(map(is_number, cells)) > len(rest) for cells in zip(*rest, strict=True)]
    is_word = [name[:1].isalpha() and name.casefold() not in NO_EDGE | {"nan"} for name in first]
    if any(map(all, zip(is_numeric, is_word, strict=True))) and not any(map(is_number, first)):
        return True
    if table.width == 2 or all(is_numeric[:2]):
        raise line_error(
            table.lines[0],
            f"cannot tell whether {quoted(first[0])} and {quoted(first[1])} name the columns or the ends "
            "of an edge; use --header or --no-header",
        )
    return False

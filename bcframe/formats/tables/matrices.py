"""Cost matrices in tables, with labels on the rows, the columns, both or neither."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcframe.core.graph import Graph
from bcframe.formats.cells import (
    NO_EDGE,
    Cells,
    among,
    counts_up,
    distinct_labels,
    is_number,
    is_summary,
    number_in,
)
from bcframe.formats.direction import matrix_graph, mirrored, square_costs
from bcframe.formats.doubts import doubt_marker
from bcframe.formats.geometry import check_complete_size
from bcframe.formats.source import Source
from bcframe.formats.tables.table import SAMPLE_ROWS, CellTable
from bcframe.formats.text import line_error, quoted
from separators.arrays import Ints


@dataclass(frozen=True)
class Matrix:
    """A table taken as a matrix: its entries, and the labels above and beside them if there are any."""

    entries: CellTable
    top: Cells | None
    side: Cells | None
    first_line: int

    @property
    def has_matching_labels(self) -> bool:
        """Whether most rows bear the label of a column, which no list would show."""
        if self.top is None or self.side is None:
            return False
        side, corner = set(self.side[:SAMPLE_ROWS]), self.entries.cells[:10, :10].ravel().tolist()
        return 2 * len(side & set(self.top)) > len(side) and 4 * sum(map(_is_word, corner)) < len(corner)

    @property
    def has_diagonal(self) -> bool:
        """Whether the diagonal is all blank, all zero, or one number that no cost near it exceeds."""
        corner = self.entries.cells[:20, :20]
        diagonal = {number_in(cell) if _is_cost(cell) else cell.casefold() for cell in corner.diagonal()}
        if len(diagonal) != 1:
            return False
        if isinstance(value := diagonal.pop(), str):
            return value in NO_EDGE
        return value == 0 or value == max(number_in(cell) or 0 for cell in corner.ravel())


def _is_word(cell: str) -> bool:
    return cell.casefold() not in NO_EDGE and not is_number(cell)


def _is_cost(cell: str) -> bool:
    return cell.casefold() not in NO_EDGE and is_number(cell)


def split_labels(table: CellTable, source: Source) -> Matrix:
    """The table as a matrix, whether it is one or not."""
    first, line = table.cells[0], int(table.lines[0])
    rows_below = table.below(1)
    if source.header is not False and len(table) > 1:
        beside = rows_below.between(1, table.width)
        if _lacks_corner(table):
            return Matrix(beside, first[:-1], rows_below.cells[:, 0], line)
        if _has_corner(table, source):
            return Matrix(beside, first[1:], rows_below.cells[:, 0], line)
        if source.header or all(map(_is_word, first)) or _numbers_its_columns(table):
            return Matrix(rows_below, first, None, line)
    if table.width > 1 and 2 * sum(map(_is_word, side := table.cells[:SAMPLE_ROWS, 0])) > len(side):
        return Matrix(table.between(1, table.width), None, table.cells[:, 0], line)
    return Matrix(table, None, None, line)


def _lacks_corner(table: CellTable) -> bool:
    """Whether the first row is a cell short and holds the label of the second, as R and pandas print it."""
    first, label = table.cells[0, :-1].tolist(), table.cells[1, 0]
    is_short = table.widths[0] == table.width - 1
    return is_short and label in first and (table.widths[1] == table.width > 2 or _is_word(label))


def _numbers_its_columns(table: CellTable) -> bool:
    return len(table) == table.width + 1 > 4 and counts_up(table.cells[0].tolist())


def _has_corner(table: CellTable, source: Source) -> bool:
    """Whether the first row and the first column both hold labels."""
    corner, *top = table.cells[0].tolist()
    side = table.cells[1:SAMPLE_ROWS, 0].tolist()
    if source.header or _is_cost(corner):
        return bool(source.header) and len(table) == table.width
    if any(map(_is_word, top)):
        return any(map(_is_word, side))
    if _is_word(corner):
        return len(top) > 0 and 2 * len(set(side) & set(top)) > len(side) and len(table) <= table.width
    # Under a blank corner, a symmetric matrix without labels also has a first row like its first column.
    if any(cell.casefold() != corner.casefold() for cell in table.cells.diagonal()):
        return True
    if (
        len(set(top)) < len(top)
        or not set(side) <= set(top)
        or not all(map(str.isdigit, top))
        or len(top) < 2
    ):
        return False
    if not counts_up(top):
        raise line_error(
            table.lines[0], "cannot tell whether this row holds labels; use --header or --no-header"
        )
    return True


def labelled_matrix_graph(matrix: Matrix, source: Source) -> Graph:
    """The graph of a square matrix, or of one triangle of it. A blank entry is a missing edge."""
    matrix = _without_totals(matrix, source)
    entries = matrix.entries
    n = entries.width if matrix.top is None else int(np.count_nonzero(matrix.top))
    check_complete_size(n)
    _check_shape(entries, n, matrix.first_line)
    labels, column_order = _labels(matrix, n)
    cells = entries.cells[:, column_order]
    blanks = {cell for cell in set(cells.ravel().tolist()) if cell.casefold() in NO_EDGE}
    is_blank = among(cells.flat, blanks).reshape(n, n)
    is_unmarked = is_blank.copy()
    if infinities := set(filter(is_number, blanks)):
        is_unmarked[is_blank] = ~among(cells[is_blank], infinities)
    lower, upper = np.tril(~is_blank, -1).any(), np.triu(~is_blank, 1).any()
    if matrix.top is None and lower != upper and not matrix.has_diagonal:
        problem = "this triangle needs its diagonal, such as zeros, or a labelled row for every vertex"
        raise line_error(matrix.first_line, problem)
    is_blank |= np.eye(n, dtype=np.bool_)
    numbers = entries.numbers(np.where(is_blank, "0", cells), "a cost (or a blank for no edge)")
    costs = np.where(is_blank, np.inf, square_costs(numbers, n))
    if source.no_edge is not None:
        costs[costs == source.no_edge] = np.inf
    costs = mirrored(costs, is_unmarked, source)
    if not source.symmetrise or (np.tril(costs, -1).any() and np.triu(costs, 1).any()):
        doubt_marker(costs, source)
    return matrix_graph(costs, source, labels)


def _without_totals(matrix: Matrix, source: Source) -> Matrix:
    """The matrix without a last row or column that is labelled as a sum, and is no vertex's."""
    entries, top, side = matrix.entries, matrix.top, matrix.side
    in_row, in_column = (labels is not None and is_summary(labels[-1]) for labels in (side, top))
    if in_row and in_column and not number_in(entries.cells[-1, -1]) and entries.cells[-1, -1]:
        return matrix
    if in_row and side is not None:
        source.note(
            f"the row {quoted(side[-1])} on line {entries.lines[-1]} sums up the others, and is left out"
        )
        entries, side = entries.above(len(entries) - 1), side[:-1]
    if in_column and top is not None:
        source.note(f"the column {quoted(top[-1])} sums up the others, and is left out")
        entries, top = entries.between(0, len(top) - 1), top[:-1]
    return replace(matrix, entries=entries, top=top, side=side)


def _check_shape(entries: CellTable, n: int, first_line: int) -> None:
    entries.check_no_wider_than(n)
    rows = np.arange(len(entries))
    is_triangle = any(np.array_equal(entries.widths, rows + extra) for extra in (0, 1))
    is_short = entries.widths < n
    if is_short.any() and not is_triangle:
        row = is_short.argmax()
        problem = f"expected {n} entries of the matrix, but found {entries.widths[row]}"
        raise line_error(entries.lines[row], problem)
    if len(entries) != n:
        line = entries.lines[min(n, len(entries) - 1)] if len(entries) else first_line
        raise line_error(line, f"a matrix with {n} columns needs {n} rows, but this one has {len(entries)}")


def _labels(matrix: Matrix, n: int) -> tuple[Sequence[Hashable] | None, Ints]:
    """The labels in the order of the rows, and the order that puts the columns the same way."""
    for labels in (matrix.top, matrix.side):
        if labels is not None:
            matrix.entries.refuse_uncomputed(labels)
    top = None if matrix.top is None else matrix.top[:n]
    above = None if top is None else distinct_labels(top, np.full(n, matrix.first_line))
    if matrix.side is None:
        return above, np.arange(n)
    beside = distinct_labels(matrix.side, matrix.entries.lines)
    if top is None:
        return beside, np.arange(n)
    column_of = {cell.casefold(): column for column, cell in enumerate(top)}
    column_of |= {cell: column for column, cell in enumerate(top)}
    order = []
    for cell, line in zip(matrix.side, matrix.entries.lines, strict=True):
        column = column_of.get(cell, column_of.get(cell.casefold()))
        if column is None or column in order:
            raise line_error(line, f"the row's label {quoted(cell)} is not the label of a column")
        order.append(column)
    return beside, np.array(order, np.int64)

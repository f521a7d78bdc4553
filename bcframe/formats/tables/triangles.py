"""Triangles of distances with a label to each row, as PHYLIP, R and road atlases print them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcframe.formats.cells import NO_EDGE, is_number, number_in
from bcframe.formats.geometry import check_complete_size
from bcframe.formats.tables.matrices import Matrix
from bcframe.formats.tables.table import TITLE_ROWS, CellTable
from bcframe.formats.text import line_error


class _Row(NamedTuple):
    label: str
    entries: list[str]
    """Without the empty cells at the end."""
    line: int


def labelled_triangle(table: CellTable) -> Matrix | None:
    """The whole matrix, if the table is such a triangle or a PHYLIP matrix with wrapped rows."""
    is_counted = not any(table.cells[0, 1:]) and table.cells[0, 0].isdecimal()
    if len(table) < 3 or (len(table) > table.width + TITLE_ROWS and not is_counted):
        return None
    if is_counted and is_number(table.cells[1, 0]):
        return None
    table = table.without_margins()
    if is_counted and len(table) != int(table.cells[0, 0][:9] or 0) + 1:
        return _wrapped(table)
    return _with_short_header(table) or _of_rows(_rows(table), table)


def _is_entry(cell: str) -> bool:
    return cell.casefold() in NO_EDGE or is_number(cell)


def _rows(table: CellTable) -> list[_Row]:
    """Each row's label and entries. Between spaces, a label may have several words."""
    rows = []
    for cells, line in zip(table.cells.tolist(), table.lines.tolist(), strict=True):
        while not cells[-1]:
            cells.pop()
        words = 1
        while table.delimiter == " " and words < len(cells) and not _is_entry(cells[words]):
            words += 1
        rows.append(_Row(" ".join(cells[:words]), cells[words:], line))
    return rows


def _wrapped(table: CellTable) -> Matrix | None:
    """After the number of vertices, a line that starts with a number goes on with the row before it."""
    rows: list[_Row] = []
    for row in _rows(table)[1:]:
        if rows and (not row.label or is_number(row.label)):
            rows[-1].entries.extend(filter(None, [row.label, *row.entries]))
        else:
            rows.append(row)
    n = len(rows)
    if str(n) != table.cells[0, 0]:
        return None
    if all(len(row.entries) == n for row in rows):
        return _matrix(rows, [0] * n, table)
    return _of_rows(rows, table)


def _of_rows(rows: list[_Row], table: CellTable) -> Matrix | None:
    """The triangle in the last rows, whose entries start right after their labels."""
    size = _steps(rows)
    above, rows = rows[:-size], rows[-size:]
    labels = [row.label for row in rows]
    if size < 3 or len(set(labels)) < size or not all(label and not is_number(label) for label in labels):
        return None
    if any(row.entries and _has_only_entries(row) for row in above):
        return None
    header = [cell for row in above[-1:] for cell in row.entries if cell in labels]
    if header != [label for label in labels if label in header]:
        return None
    first, last = len(rows[0].entries), len(rows[-1].entries)
    if first > last:
        if last == 0 or (last == 1 and not any(_has_value(row.entries[0]) for row in rows)):
            return _matrix(rows, [at + 1 - last for at in range(size)], table)
        return None
    ends_on_diagonal = not any(_has_value(row.entries[-1]) for row in rows if row.entries)
    if first == 0 and ends_on_diagonal:  # the first row is a title
        return _matrix(rows[1:], [0] * (size - 1), table)
    if first == 0 or (first == 1 and ends_on_diagonal):
        return _matrix(rows, [0] * size, table)
    if first == 1 and not header and len({row.entries[-1] for row in rows}) > 1:
        problem = "this triangle needs its diagonal, such as zeros, or a labelled row for every vertex"
        raise line_error(rows[0].line, problem)
    return None


def _steps(rows: list[_Row]) -> int:
    """How many of the last rows each have one entry more than the row before, or each one fewer."""
    step = len(rows[-2].entries) - len(rows[-1].entries) if len(rows) > 1 else 0
    if abs(step) != 1 or not _has_only_entries(rows[-1]):
        return 1
    size = 1
    for row, below in zip(rows[-2::-1], rows[::-1], strict=False):
        if len(row.entries) != len(below.entries) + step or not _has_only_entries(row):
            break
        size += 1
    return size


def _has_only_entries(row: _Row) -> bool:
    """By its first few and its last; reading the matrix checks the others."""
    return all(row.entries) and all(map(_is_entry, row.entries[:3] + row.entries[-1:]))


def _has_value(cell: str) -> bool:
    return bool(number_in(cell))


def _with_short_header(table: CellTable) -> Matrix | None:
    """A triangle without its empty row and column: the header lacks the last vertex, or the first."""
    for start in range(min(TITLE_ROWS, len(table) - 2)):
        size = len(table) - start - 1
        top = [cell for cell in table.cells[start].tolist() if cell]
        if len(top) == size + 1 and not is_number(top[0]):
            top = top[1:]  # without the corner
        side = table.cells[start + 1 :, 0].tolist()
        if not _are_shifted(top, side) and not _are_shifted(side, top):
            continue
        is_lower = _are_shifted(top, side)
        rows = _rows(table.below(start + 1))
        is_as_wide = max(len(row.entries) for row in rows) == size
        if not is_as_wide or not all(all(map(_is_entry, row.entries[:3])) for row in rows):
            continue
        line = int(table.lines[start])
        if is_lower and all(len(row.entries) <= at + 1 for at, row in enumerate(rows)):
            return _matrix([_Row(top[0], [], line), *rows], [0] * (size + 1), table)
        if not is_lower and all(len(row.entries) == size - at for at, row in enumerate(rows)):
            return _matrix([*rows, _Row(top[-1], [], line)], list(range(1, size + 2)), table)
        if not is_lower and not any(any(row.entries[:at]) for at, row in enumerate(rows)):
            return _matrix([*rows, _Row(top[-1], [], line)], [1] * (size + 1), table)
    return None


def _are_shifted(first: list[str], second: list[str]) -> bool:
    """Whether these are the same labels, in any case, without the last and without the first."""
    first, second = ([label.casefold() for label in labels] for labels in (first, second))
    return len(first) == len(second) and first[1:] == second[:-1] and len({*first, *second}) == len(first) + 1


def _matrix(rows: list[_Row], starts: list[int], table: CellTable) -> Matrix:
    """The matrix in which the entries of each row begin at its start."""
    n = len(rows)
    check_complete_size(n)
    cells = np.full((n, n), "", object)
    for at, (row, start) in enumerate(zip(rows, starts, strict=True)):
        cells[at, start : start + len(row.entries)] = np.fromiter(row.entries, object, len(row.entries))
    entries = replace(table, cells=cells, lines=np.array([row.line for row in rows]), widths=np.full(n, n))
    labels = np.array([row.label for row in rows], object)
    return Matrix(entries, labels, labels, rows[0].line)

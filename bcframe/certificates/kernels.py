"""Writes the rows of a subproblem's linear program, which has a variable for each node beside the columns.

That variable is the sum of the columns that fill the node. With it most rows are far shorter.
"""

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel


class NodeColumns(NamedTuple):
    """The columns `start[i]:start[i + 1]` have the node i as their head."""

    start: Ints
    tail: Ints
    head: Ints
    variable: Ints
    """Each node's place in the program, or -1 if no column fills it."""
    is_central_tail: Bools
    """Marks the nodes that are also filled by columns with another head."""
    copy_start: Ints
    copies: Ints
    """The nodes of the vertex v are `copies[copy_start[v]:copy_start[v + 1]]`."""


@inner
def _within(columns: NodeColumns, inside: Bools, node: int) -> int:
    count = 0
    for column in range(columns.start[node], columns.start[node + 1]):
        count += inside[columns.tail[column]] and columns.tail[column] != node
    return count


@inner
def _write_node(
    columns: NodeColumns, inside: Bools, node: int, is_copy: bool, place: Ints, value: Floats, size: int
) -> int:
    """What enters a node from outside the set is also its variable less what enters it from inside.

    The variables of the terminal's copies add up to 1, so they cancel against the cut's right side.
    """
    first, end = columns.start[node], columns.start[node + 1]
    by_inside = (
        is_copy or columns.is_central_tail[node] or 2 * _within(columns, inside, node) + 1 < end - first
    )
    if by_inside and not is_copy:
        place[size], value[size] = columns.variable[node], 1.0
        size += 1
    for column in range(first, end):
        place[size], value[size] = column, -1.0 if by_inside else 1.0
        size += (inside[columns.tail[column]] and columns.tail[column] != node) == by_inside
    return size


@kernel
def connection_rows(
    columns: NodeColumns, terminals: Ints, set_start: Ints, members: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """For each terminal, the cut around its copies and some `members`: its entries, and its lower side."""
    inside = np.zeros(len(columns.variable), np.bool_)
    widest = len(columns.tail) + len(inside) + 1
    start, lower = np.zeros(len(terminals) + 1, np.int64), np.zeros(len(terminals))
    place, value = np.empty(2 * widest, np.int64), np.empty(2 * widest)
    size = 0
    for row, terminal in enumerate(terminals):
        if size + widest > len(place):
            place, value = np.concatenate((place, place)), np.concatenate((value, value))
        others = members[set_start[row] : set_start[row + 1]]
        copies = columns.copies[columns.copy_start[terminal] : columns.copy_start[terminal + 1]]
        for node in others:
            inside[node] = True
        for node in copies:
            inside[node] = True
        saved = 0  # entries, by writing the copies as other nodes are written
        for node in copies:
            within, entering = _within(columns, inside, node), columns.start[node + 1] - columns.start[node]
            saved += within - min(within + 1, entering - within)
        lower[row] = saved > 0
        for node in copies:
            size = _write_node(columns, inside, node, saved <= 0, place, value, size)
        for node in others:
            size = _write_node(columns, inside, node, False, place, value, size)
        for node in others:
            inside[node] = False
        for node in copies:
            inside[node] = False
        start[row + 1] = size
    return start, place[:size].copy(), value[:size].copy(), lower


@inner
def _majority(values: Floats) -> tuple[float, int]:
    """The value that most have, if any does (Boyer and Moore), and how many have it."""
    leader, lead = 0.0, 0
    for value in values:
        if lead == 0:
            leader = value
        lead += 1 if value == leader else -1
    count = 0
    for value in values:
        count += value == leader
    return leader, count


@kernel
def shortened(columns: NodeColumns, rows: CompressedRows) -> tuple[Ints, Ints, Floats]:
    """The same rows, with a node's variable for the coefficient that most of its columns have.

    Each row's columns must rise. No row gets longer.
    """
    start = np.zeros(len(rows.start), np.int64)
    place, value = np.empty(len(rows.value) + 1, np.int64), np.empty(len(rows.value) + 1)
    size = 0
    for row in range(len(rows.start) - 1):
        entry = rows.start[row]
        while entry < rows.start[row + 1]:
            node, end = columns.head[rows.other[entry]], entry
            while end < rows.start[row + 1] and columns.head[rows.other[end]] == node:
                end += 1
            common, count = _majority(rows.value[entry:end])
            lacking = columns.start[node + 1] - columns.start[node] - (end - entry)
            if count > lacking + 1 and not columns.is_central_tail[node]:
                place[size], value[size] = columns.variable[node], common
                size += 1
                for column in range(columns.start[node], columns.start[node + 1]):
                    place[size], value[size] = column, -common
                    if entry < end and rows.other[entry] == column:
                        value[size] += rows.value[entry]
                        entry += 1
                    size += value[size] != 0
            while entry < end:
                place[size], value[size] = rows.other[entry], rows.value[entry]
                size += 1
                entry += 1
        start[row + 1] = size
    return start, place[:size], value[:size]


@kernel
def rounded_rows(
    rows: CompressedRows, sides: Floats, sums: CompressedRows, divisors: Floats, width: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """The checker's rule `roundings`: each of the `sums` of rows, rounded by its divisor; and their sides."""
    total = np.zeros(width)
    start, lower = np.zeros(len(divisors) + 1, np.int64), np.zeros(len(divisors))
    place, value = np.empty(2 * width + 2, np.int64), np.empty(2 * width + 2)
    size = 0
    for cut, divisor in enumerate(divisors):
        if size + width >= len(place):
            place, value = np.concatenate((place, place)), np.concatenate((value, value))
        side = 0.0
        for term in range(sums.start[cut], sums.start[cut + 1]):
            row, times = sums.other[term], sums.value[term]
            side += times * sides[row]
            for entry in range(rows.start[row], rows.start[row + 1]):
                total[rows.other[entry]] += times * rows.value[entry]
        rest = (side - 1) % divisor + 1
        lower[cut] = rest * np.ceil(side / divisor)
        for column in range(width):
            if total[column] != 0:
                whole = np.floor(total[column] / divisor)
                place[size], value[size] = column, rest * whole + min(total[column] - whole * divisor, rest)
                size += value[size] != 0
                total[column] = 0.0
        start[cut + 1] = size
    return start, place[:size], value[:size], lower

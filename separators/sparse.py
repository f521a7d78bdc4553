"""Compiled steps between terms and sparse rows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from separators.arrays import Floats, Ints
from separators.compiled import kernel

Indices = NDArray[np.int32]

WITHIN, INTO, OUT_OF, ACROSS = range(4)


class Incidence(NamedTuple):
    """List v has the pairs whose tail is v, and list n + v those whose head is. `other` is their far end."""

    start: Ints
    other: Ints
    position: Ints


@kernel
def pairs_of_sets(pairs: Incidence, start: Ints, members: Ints, forms: Ints) -> tuple[Indices, Indices]:
    """For each set `members[start[k]:start[k + 1]]`, the pairs within it, into it, out of it or across it.

    Returns their positions as the lists of a compressed sparse row matrix. O(the members' degrees).
    """
    n, most_found = len(pairs.start) // 2, 1
    for vertex in members:
        most_found += pairs.start[vertex + 1] - pairs.start[vertex]
        most_found += pairs.start[n + vertex + 1] - pairs.start[n + vertex]
    first, found = np.zeros(len(start), np.int32), np.empty(most_found, np.int32)
    mark, size = np.zeros(n, np.int32), 0
    for k in range(len(forms)):
        for place in range(start[k], start[k + 1]):
            mark[members[place]] = 2 * k + 1
        for place in range(start[k], start[k + 1]):
            vertex = members[place]
            if mark[vertex] == 2 * k + 1:  # a vertex may be listed twice
                mark[vertex] += 1
                for side in range(int(forms[k] == INTO), 1 + forms[k] % 2):
                    for slot in range(pairs.start[side * n + vertex], pairs.start[side * n + vertex + 1]):
                        found[size] = pairs.position[slot]
                        size += (mark[pairs.other[slot]] > 2 * k) == (forms[k] == WITHIN)
        first[k + 1] = size
    return first, found[:size]


@kernel
def compress(
    row: Ints, column: Ints, value: Floats, count: int, width: int
) -> tuple[Indices, Indices, Floats]:
    """Entries in any order as a compressed sparse row matrix, with repeats added up and zeros left out."""
    last, before = np.zeros(count, np.int32), np.empty(len(row), np.int32)  # lists by row, counted from 1
    for entry in range(len(row) - 1, -1, -1):
        before[entry], last[row[entry]] = last[row[entry]], entry + 1
    start = np.zeros(count + 1, np.int32)
    columns = np.empty(len(row), np.int32)
    values = np.empty(len(row))
    total, size = np.zeros(width), 0
    for k in range(count):
        link = last[k]
        while link:
            total[column[link - 1]] += value[link - 1]
            link = before[link - 1]
        link = last[k]
        while link:
            j, link = column[link - 1], before[link - 1]
            if total[j] != 0:
                columns[size] = j
                values[size] = total[j]
                total[j] = 0.0
                size += 1
        start[k + 1] = size
    return start, columns[:size], values[:size]


@kernel
def measure(start: Indices, column: Indices, value: Floats, point: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's activity at the point, its squared norm, and a fingerprint of its entries in any order."""
    count = len(start) - 1
    activity = np.zeros(count)
    square = np.zeros(count)
    fingerprint = np.zeros(count)
    for k in range(count):
        total = norm = mixed = 0.0
        for entry in range(start[k], start[k + 1]):
            j = np.int64(column[entry]) + 1
            total += value[entry] * point[j - 1]
            norm += value[entry] * value[entry]
            mixed += value[entry] * ((j * j * 2654435761 + j * 40503) >> 7 & 0xFFFFFFFFF)
        activity[k] = total
        square[k] = norm
        fingerprint[k] = mixed
    return activity, square, fingerprint

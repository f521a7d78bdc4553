"""Sparse products, laid out for a matrix that is multiplied many times and whose entries are mostly 1 or -1.

The layout is sliced ELLPACK: lines of about one length are summed four at a time, so that the additions do
not wait for each other and the loops are predictable. An entry is only a place in a table of terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows, Indices
from separators.arrays import Floats
from separators.compiled import inner, subroutine


class Slices(NamedTuple):
    """A matrix in slices of four lines, whose entries take turns. `line` lists the lines in order."""

    start: Indices
    line: Indices
    place: Indices
    """Of each entry's term."""
    terms: Floats
    """Scratch space: a zero to pad with, each of a vector's values and its negative, and other products."""
    source: Indices
    factor: Floats
    """Those other products are `factor * vector[source]`."""


@subroutine
def _longest_first(length: Indices, longest: int) -> Indices:
    place, order = np.zeros(longest + 2, np.uint32), np.zeros(len(length), np.uint32)
    for each in length:
        place[longest + 1 - each] += 1
    for k in range(longest):
        place[k + 1] += place[k]
    for line in range(len(length)):
        order[place[longest - length[line]]] = line
        place[longest - length[line]] += 1
    return order


@subroutine
def sliced(rows: CompressedRows, count: int, width: int, transposed: np.bool_) -> Slices:
    """The rows, or else their columns, as `count` lines that multiply a vector of `width`."""
    padded = (count + 3) // 4 * 4
    remaining = 0
    longest = 0
    length = np.zeros(padded, np.uint32)
    for i in range(len(rows.start) - 1):
        for entry in range(rows.start[i], rows.start[i + 1]):
            own = np.uint32(rows.other[entry] if transposed else i)
            length[own] += 1
            remaining += abs(rows.value[entry]) != 1
    for each in length:
        longest = max(longest, int(each))
    line, start = _longest_first(length, longest), np.zeros(padded // 4 + 1, np.uint32)
    cursor = np.zeros(padded, np.uint32)
    for k in range(padded):
        start[k // 4 + 1] = start[k // 4] + 4 * length[line[k // 4 * 4]]
        cursor[line[k]] = start[k // 4] + k % 4
    place = np.zeros(start[-1], np.uint32)
    source = np.zeros(remaining, np.uint32)
    factor = np.zeros(remaining)
    remaining = 0
    for i in range(len(rows.start) - 1):
        for entry in range(rows.start[i], rows.start[i + 1]):
            j, value = rows.other[entry], rows.value[entry]
            own, other = np.uint32(j if transposed else i), np.uint32(i if transposed else j)
            if abs(value) == 1:
                place[cursor[own]] = 1 + 2 * other + (value < 0)
            else:
                place[cursor[own]] = 1 + 2 * width + remaining
                source[remaining], factor[remaining] = other, value
                remaining += 1
            cursor[own] += 4
    return Slices(start, line, place, np.zeros(1 + 2 * width + remaining), source, factor)


@inner
def multiply(matrix: Slices, vector: Floats, result: Floats) -> None:
    """Write the product into `result`, which is as long as `matrix.line`."""
    terms, place, line = matrix.terms, matrix.place, matrix.line
    signed, remaining = terms[1:], terms[1 + 2 * len(vector) :]
    for j in range(len(vector)):
        signed[2 * j], signed[2 * j + 1] = vector[j], -vector[j]
    for k in range(len(remaining)):
        remaining[k] = matrix.factor[k] * vector[matrix.source[k]]
    for s in range(len(matrix.start) - 1):
        a = b = c = d = 0.0
        entry = matrix.start[s]
        while entry < matrix.start[s + 1]:
            a += terms[place[entry]]
            b += terms[place[entry + np.uint32(1)]]
            c += terms[place[entry + np.uint32(2)]]
            d += terms[place[entry + np.uint32(3)]]
            entry += np.uint32(4)
        result[line[4 * s]], result[line[4 * s + 1]] = a, b
        result[line[4 * s + 2]], result[line[4 * s + 3]] = c, d

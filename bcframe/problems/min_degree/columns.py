"""What the separation kernels of the two-layer model read and write."""

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import Indices
from separators.arrays import Floats, Ints
from separators.compiled import inner

INTERNAL, BACKBONE, LEAF = 0, 1, 2
"""The kinds of column: k_i, x_ij and a_ij."""
ROWS, ENTRIES = 0, 1  # places in `Found.size`


class Columns(NamedTuple):
    """Some of the model's columns, sorted by tail. Vertex i owns those from `first[i]` to `first[i + 1]`."""

    first: Ints
    kind: Ints
    tail: Ints
    head: Ints

    def subset(self, chosen: Ints) -> "Columns":
        """The columns with these ascending numbers."""
        return Columns(
            np.searchsorted(chosen, self.first), self.kind[chosen], self.tail[chosen], self.head[chosen]
        )


class Support(NamedTuple):
    """The arcs in use. Those that enter j are `entering[first_in[j]:first_in[j + 1]]`."""

    arcs: Columns
    value: Floats
    first_in: Ints
    entering: Ints
    internal: Floats


class ScanLimits(NamedTuple):
    """Look for cuts violated by more than `violation`, from the vertex `start` on, visiting `work` arcs."""

    violation: float
    start: int
    work: int


class Found(NamedTuple):
    """A buffer for rows of the form `matrix @ x <= high`. `size` counts the `ROWS` and `ENTRIES` written."""

    row: Indices
    column: Indices
    value: Floats
    high: Floats
    size: Ints


@inner
def write(found: Found, column: int, value: float) -> None:
    entry = found.size[ENTRIES]
    found.row[entry] = found.size[ROWS]
    found.column[entry] = column
    found.value[entry] = value
    found.size[ENTRIES] += 1


@inner
def end_row(found: Found, high: float) -> None:
    found.high[found.size[ROWS]] = high
    found.size[ROWS] += 1


@inner
def has_space(columns: Columns, found: Found) -> bool:
    return found.size[ENTRIES] + 2 * len(columns.kind) <= len(found.value)

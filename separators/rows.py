"""Cuts as sparse rows, and the choice of those worth adding."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse

from separators.arrays import Floats, Ints
from separators.entries import MatrixBuilder
from separators.errors import SeparatorError
from separators.point import Space
from separators.terms import Cut, inequality_text
from separators.vectors import Cuts

_MOST = np.finfo(np.float64).max


class Rows:
    """`lower <= matrix @ values <= upper`, over `width` values. Nobody writes into its arrays.

    Row k has the entries `start[k]:start[k + 1]` of `column` and `value`. Stacking and choosing rows work on
    those arrays, since SciPy takes longer to check a small matrix than a round of cuts takes to find.
    """

    def __init__(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        matrix = matrix if matrix.format == "csr" else sparse.csr_array(matrix)
        self._fill(matrix.indptr, matrix.indices, matrix.data, lower, upper, matrix.shape[1])

    def _fill(self, start: Any, column: Any, value: Any, lower: Floats, upper: Floats, width: int) -> None:
        self.start, self.column = np.asarray(start, np.int32), np.asarray(column, np.int32)
        self.value = np.asarray(value, np.float64)
        self.lower = lower
        self.upper = upper
        self.width = width

    @classmethod
    def from_arrays(
        cls, start: Any, column: Any, value: Any, lower: Floats, upper: Floats, width: int
    ) -> Rows:
        """Rows from the arrays of a compressed sparse row matrix, which are not checked."""
        rows = cls.__new__(cls)
        rows._fill(start, column, value, lower, upper, width)
        return rows

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The coefficients, in a copy that SciPy may sort."""
        arrays = self.value, self.column, self.start
        return sparse.csr_array(arrays, shape=(len(self), self.width), copy=True)

    @property
    def row(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    @classmethod
    def from_cuts(cls, cuts: Iterable[Cut | Cuts], space: Space) -> Rows:
        """The cuts as rows over the positions of their space. Single cuts come first, then arrays of them."""
        senses: list[str] = []
        entries = MatrixBuilder()
        sides = []
        blocks = []
        for cut in cuts:
            if isinstance(cut, Cut):
                sides.append(cut._write(entries, len(senses)))
                senses.append(cut.sense)
            elif len(cut):
                blocks.append(cls._sided(cut._compressed(), -cut._excess._constant, cut._sense, space.size))
        if sides:
            arrays = entries.compressed(len(sides), space.size)
            same = senses.count(senses[0]) == len(senses)
            blocks.insert(0, cls._sided(arrays, np.array(sides), senses[0] if same else senses, space.size))
        rows = cls.stack(blocks, space.size)
        if not rows._is_finite():
            raise SeparatorError("a cut has a coefficient or a side that is infinite or not a number")
        return rows

    def _is_finite(self) -> bool:
        """Whether all numbers are finite, apart from open sides."""
        sides = (self.lower < np.inf) & (self.upper > -np.inf)
        return bool(np.isfinite(self.value).all() and sides.all())

    @classmethod
    def _sided(cls, arrays: tuple[Any, Any, Any], sides: Floats, senses: Any, width: int) -> Rows:
        senses = senses if isinstance(senses, str) else np.array(senses)
        lower, upper = np.where(senses == "<=", -np.inf, sides), np.where(senses == ">=", np.inf, sides)
        return cls.from_arrays(*arrays, lower, upper, width)

    @classmethod
    def empty(cls, width: int) -> Rows:
        return cls.from_arrays([0], (), (), np.empty(0), np.empty(0), width)

    @classmethod
    def stack(cls, blocks: Sequence[Rows], width: int) -> Rows:
        """The rows of all blocks, in order. A narrower block has zeros in the last columns."""
        blocks = [block for block in blocks if len(block)]
        if len(blocks) <= 1:
            return blocks[0].shifted(0, width) if blocks else cls.empty(width)
        firsts = accumulate((len(block.value) for block in blocks), initial=0)
        ends = [block.start[1:] + first for block, first in zip(blocks, firsts, strict=False)]
        parts = zip(*((block.column, block.value, block.lower, block.upper) for block in blocks), strict=True)
        column, value, lower, upper = map(np.concatenate, parts)
        start = np.concatenate([blocks[0].start[:1], *ends])
        return cls.from_arrays(start, column, value, lower, upper, width)

    def shifted(self, first: int, width: int) -> Rows:
        """The same rows over `width` values, of which theirs begin at `first`."""
        if (first, width) == (0, self.width):
            return self
        return Rows.from_arrays(self.start, self.column + first, self.value, self.lower, self.upper, width)

    def on_columns(self, chosen: Ints) -> Rows:
        """The rows over only the columns with these ascending numbers, the others being zero."""
        if len(chosen) == self.width:
            return self
        number = np.full(self.width, -1, np.int32)
        number[chosen] = np.arange(len(chosen))
        column = number[self.column]
        kept = np.flatnonzero(column >= 0)
        start = kept.searchsorted(self.start)
        return Rows.from_arrays(start, column[kept], self.value[kept], self.lower, self.upper, len(chosen))

    def without_empty(self) -> Rows:
        """Without the rows that have no entries and hold anyway."""
        needed = (self.start[1:] > self.start[:-1]) | (self.lower > 0) | (self.upper < 0)
        return self if needed.all() else self[needed.nonzero()[0]]

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: Ints) -> Rows:
        """The rows with these numbers."""
        firsts = self.start[chosen]
        counts = self.start[1:][chosen] - firsts
        start = np.concatenate([[0], counts.cumsum()])
        entries = np.repeat(firsts - start[:-1], counts) + np.arange(start[-1])
        sides = self.lower[chosen], self.upper[chosen]
        return Rows.from_arrays(start, self.column[entries], self.value[entries], *sides, self.width)

    def _text(self, variable: Callable[[int], str], most: int) -> str:
        """Of a single row that was a cut. `variable` names the value at a position."""
        lower, upper = float(self.lower[0]), float(self.upper[0])
        sense = "==" if lower == upper else "<=" if upper < np.inf else ">="
        return inequality_text(
            self.column, self.value, sense, lower if sense == ">=" else upper, variable, most
        )

    def activity(self, values: Floats) -> Floats:
        """`matrix @ values`."""
        return self._reduce(np.add, self.value * values[self.column])

    def _reduce(self, operation: np.ufunc, by_entry: Floats) -> Floats:
        """Combine the entries of each row. An empty row gets 0."""
        filled, result = self.start[1:] > self.start[:-1], np.zeros(len(self))
        if len(by_entry):
            result[filled] = operation.reduceat(by_entry, self.start[:-1][filled])
        return result

    def violations(self, values: Floats) -> Floats:
        """By how much `values` breaks each row."""
        activity = self.activity(values)
        return np.maximum(self.lower - activity, activity - self.upper)

    def scales(self) -> Floats:
        """For each row, the power of two that brings its largest coefficient to a size from 1 to 2."""
        exponent = np.frexp(self._reduce(np.maximum, np.abs(self.value)))[1]
        return np.ldexp(2.0, -np.maximum(exponent, -1022))

    def normalised(self) -> Rows:
        """The same rows times their `scales`, which rounds nothing."""
        return self.times(self.scales())

    def times(self, factor: Floats) -> Rows:
        """Each row times a positive number."""
        if np.all(factor == 1):
            return self
        value = self.value * np.repeat(factor, np.diff(self.start))
        with np.errstate(over="ignore"):  # a side that overflows is open, or as far out as a float can be
            lower, upper = np.minimum(self.lower * factor, _MOST), np.maximum(self.upper * factor, -_MOST)
        return Rows.from_arrays(self.start, self.column, value, lower, upper, self.width)

    def not_in(self, known: Rows) -> Ints:
        """The numbers of the rows that `known` lacks, once each, as told by their fingerprints."""
        from separators.sparse import measure

        nothing = np.zeros(self.width)
        nothing.flags.writeable = False  # like a point's values, so that the kernel is compiled once

        def fingerprints(rows: Rows) -> Floats:
            _, _, of_coefficients = measure(rows.start, rows.column, rows.value, nothing)
            return of_coefficients + np.where(rows.upper < np.inf, rows.upper, rows.lower + 0.1)

        old, new = fingerprints(known), fingerprints(self)
        firsts = np.unique(np.concatenate((old, new)), return_index=True)[1] - len(old)
        return np.sort(firsts[firsts >= 0])

    def broken(self, values: Floats) -> Ints:
        """The rows that exact values, such as a tree's, break by more than the rounding of their sum.

        Whole numbers below 2^53 add up exactly, so there a row that is off by 1 is always broken.
        """
        size = self._reduce(np.add, np.abs(self.value * values[self.column]))
        return np.flatnonzero(self.violations(values) > rounding_of(size))

    def strongest(self, values: Floats, tolerance: float, most: int) -> Rows:
        """The deepest `most` different rows that are violated, in their old order.

        A violation counts if it is above `tolerance` times the row's root-mean-square coefficient.
        """
        from separators.sparse import measure

        values = values.view()
        values.flags.writeable = False
        activity, squares, fingerprints = measure(self.start, self.column, self.value, values)
        counts = self.start[1:] - self.start[:-1]
        depth = np.maximum(self.lower - activity, activity - self.upper) / np.sqrt(squares + (counts == 0))
        violated = (depth * np.sqrt(np.maximum(counts, 1)) > tolerance).nonzero()[0]
        keys = zip(*(part[violated].tolist() for part in (fingerprints, self.lower, self.upper)), strict=True)
        last_of_each = {key: place for place, key in enumerate(keys)}
        kept = violated[sorted(last_of_each.values())]
        if len(kept) > most:
            kept = np.sort(kept[np.argsort(-depth[kept], kind="stable")[:most]])
        return self if len(kept) == len(self) else self[kept]


def rounding_of(size: Floats) -> Floats:
    """What rounding may do to a row whose terms have this total size, and whose numbers were computed too."""
    return np.minimum(1e-13 * size, np.where(size < 2**53, 0.5, np.inf))

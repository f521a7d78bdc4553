"""Cuts as sparse rows, and the choice of those worth adding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from separators.arrays import Floats, Ints
from separators.point import Point, Separator, Space
from separators.terms import Cut, Term


class SeparatorError(TypeError):
    """A separator gave something other than cuts on the point that it was handed."""


def name_of(function: object) -> str:
    """What to call a separator or heuristic in statistics and messages."""
    function = getattr(function, "func", function)  # see through functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


def cuts_of(separator: Separator, point: Point) -> Iterator[Cut]:
    """Call a separator and check what it gives."""
    found = separator(point)
    if found is None:
        return
    for cut in found if hasattr(found, "__iter__") else [found]:
        if isinstance(cut, bool | np.bool_):  # what an empty sum() leaves of an inequality
            cut = Term(point._space, 0.0) <= (0 if cut else -1)
        if not isinstance(cut, Cut):
            raise SeparatorError(
                f"{name_of(separator)} gave {type(cut).__name__} where a cut belongs; "
                "yield inequalities such as point.edge[i, j] <= 1"
            )
        if cut.left._space is not point._space:
            raise SeparatorError(f"{name_of(separator)} gave a cut that it kept from another model's point")
        yield cut


@lru_cache(maxsize=16)
def _no_rows(width: int) -> sparse.csr_array:
    """Most rounds of most families find nothing, and building even an empty matrix is slow."""
    return sparse.csr_array((0, width))


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ values <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def from_cuts(cls, cuts: Sequence[Cut], space: Space) -> Rows:
        """The cuts as rows over the positions of their space."""
        if not cuts:
            return cls.empty(space.size)
        positions, weights, lower, upper = zip(*(cut._row for cut in cuts), strict=True)
        starts = np.cumsum([0, *map(len, positions)])
        matrix = sparse.csr_array(
            (np.concatenate(weights), np.concatenate(positions), starts), shape=(len(cuts), space.size)
        )
        if not np.isfinite(matrix.data).all():
            raise SeparatorError("a cut has a coefficient that is infinite or not a number")
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return cls(matrix, np.array(lower), np.array(upper))

    @classmethod
    def empty(cls, width: int) -> Rows:
        return cls(_no_rows(width), np.empty(0), np.empty(0))

    @classmethod
    def stack(cls, blocks: Sequence[Rows], width: int) -> Rows:
        """The rows of all blocks, in order."""
        blocks = [block for block in blocks if len(block)]
        if len(blocks) <= 1:
            return blocks[0] if blocks else cls.empty(width)
        return cls(
            sparse.vstack([block.matrix for block in blocks], format="csr"),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: Ints) -> Rows:
        return Rows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    def violations(self, values: Floats) -> Floats:
        """By how much `values` breaks each row."""
        activity = self.matrix @ values
        return np.maximum(self.lower - activity, activity - self.upper)

    def broken(self, values: Floats) -> Ints:
        """The rows that exact values, such as a tree's, break by more than the rounding of their sum.

        Whole numbers below 2^53 add up exactly, so there a row that is off by 1 is always broken.
        """
        size = abs(self.matrix) @ np.abs(values)
        rounding = np.minimum(1e-13 * size, np.where(size < 2**53, 0.5, np.inf))
        return np.flatnonzero(self.violations(values) > rounding)

    def strongest(self, values: Floats, tolerance: float, most: int) -> Rows:
        """Up to `most` different rows that are violated, deepest first.

        A violation counts if it is above `tolerance` times the row's root-mean-square coefficient.
        """
        starts, data = self.matrix.indptr, self.matrix.data
        counts = np.diff(starts)
        squares = np.bincount(np.repeat(np.arange(len(self)), counts), data * data, len(self))
        norms = np.sqrt(np.where(counts > 0, squares, 1.0))
        depth = self.violations(values) / norms
        violated = np.flatnonzero(depth * np.sqrt(np.maximum(counts, 1)) > tolerance)
        distinct: dict[tuple[object, ...], int] = {}
        for row in violated[np.argsort(-depth[violated], kind="stable")].tolist():
            span = slice(starts[row], starts[row + 1])
            key = (
                self.matrix.indices[span].tobytes(),
                data[span].tobytes(),
                self.lower[row],
                self.upper[row],
            )
            distinct.setdefault(key, row)
            if len(distinct) == most:
                break
        return self if len(distinct) == len(self) == 1 else self[np.fromiter(distinct.values(), np.int64)]

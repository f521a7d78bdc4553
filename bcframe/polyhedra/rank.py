"""The dimension of a set of integer points, in exact arithmetic."""

import numpy as np

from bcframe.polyhedra.enumeration import Small
from separators.arrays import Ints

_CHUNK = 1000  # so many products of two int8 add up to less than 2^24, which single precision holds exactly


def dimension(points: Small) -> int:
    """The dimension of the affine hull of the columns: -1 if there are none.

    The Gram matrix of the points, each extended by a 1, has the rank that they have. A sample of the points
    goes first, because it does nearly all of the elimination and keeps the numbers small.
    """
    count = points.shape[1]
    points = np.vstack([points, np.ones(count, np.int8)])
    gram = np.zeros((len(points), len(points)))
    for first in range(0, count, _CHUNK):
        chunk = points[:, first : first + _CHUNK].astype(np.float32)
        gram += chunk @ chunk.T
    sample = points[:, np.random.default_rng(0).choice(count, min(count, 3 * len(points)), replace=False)]
    return rank(np.vstack([sample.T, gram]).astype(np.int64)) - 1


def rank(matrix: Ints) -> int:
    """Fraction-free elimination, which moves to Python's integers before 64 bits could overflow."""
    found = 0
    while len(matrix := matrix[(matrix != 0).any(axis=1)]):
        if matrix.dtype != object and np.abs(matrix).max() >= 2**31:
            matrix = matrix.astype(object)
        pivot, rest = matrix[0], matrix[1:].copy()
        column = np.flatnonzero(pivot)[0]
        touched = np.flatnonzero(rest[:, column])
        rows = rest[touched] * pivot[column] - np.outer(rest[touched, column], pivot)
        rest[touched] = rows // np.maximum(np.abs(np.gcd.reduce(rows, axis=1, keepdims=True)), 1)
        matrix = np.delete(rest, column, axis=1)
        found += 1
    return found

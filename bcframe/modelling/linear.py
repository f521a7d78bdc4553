"""Arrays of linear expressions, so that a family of rows is one line that reads like its paper."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from separators.arrays import Floats, Ints
from separators.rows import Rows

Operand: TypeAlias = "Linear | ArrayLike"
ArrayShape: TypeAlias = tuple[int, ...]


class Comparison(Rows):
    """The rows that comparing expressions gives."""

    def __bool__(self) -> NoReturn:
        raise TypeError("rows have no truth value; for a <= x <= b, write x.between(a, b)")


class Linear:
    """`matrix @ columns + offset`, laid out in `shape`. It indexes and computes as a NumPy array does.

    Comparing gives rows. A single expression has the shape (1,).
    """

    __array_ufunc__ = None  # so that NumPy's arrays leave the arithmetic to us
    __array_priority__ = 100  # and SciPy's

    def __init__(self, matrix: sparse.csr_array, offset: Floats, shape: ArrayShape | None = None) -> None:
        self.matrix = matrix
        self.offset = offset
        self.shape = shape or (len(offset),)

    @classmethod
    def constant(cls, values: ArrayLike) -> Linear:
        """Expressions without variables."""
        offset = np.asarray(values, np.float64)
        return cls(sparse.csr_array((offset.size, 0)), offset.ravel(), offset.shape)

    @classmethod
    def concatenate(cls, parts: Sequence[Linear]) -> Linear:
        """The expressions of all parts, end to end."""
        if len(parts) == 1:
            return parts[0].ravel()
        width = max(part.matrix.shape[1] for part in parts)
        matrix = sparse.vstack([widen(part.matrix, width) for part in parts], format="csr")
        return cls(matrix, np.concatenate([part.offset for part in parts]))

    def __array__(self, *_: Any, **__: Any) -> Any:
        """As one object, so that SciPy's `A @ x` finds no numbers here and hands the product over."""
        holder = np.empty((), object)
        holder[()] = self
        return holder

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def size(self) -> int:
        return len(self.offset)

    @property
    def _places(self) -> Ints:
        return np.arange(self.size).reshape(self.shape)

    def _take(self, places: Any) -> Linear:
        rows = np.ravel(places)
        return Linear(self.matrix[rows], self.offset[rows], np.shape(places))

    def __getitem__(self, chosen: Any) -> Linear:
        return self._take(self._places[chosen])

    def reshape(self, *shape: Any) -> Linear:
        return Linear(self.matrix, self.offset, self._places.reshape(*shape).shape)

    def ravel(self) -> Linear:
        return Linear(self.matrix, self.offset)

    flatten = ravel

    @property
    def T(self) -> Linear:
        return self._take(self._places.T)

    def diagonal(self) -> Linear:
        return self._take(self._places.diagonal())

    def sum(self, axis: int | ArrayShape | None = None, keepdims: bool = False, out: None = None) -> Linear:
        """The total, or the totals along an axis."""
        totals = self._places.sum(axis, keepdims=True)
        groups = np.broadcast_to(np.arange(totals.size).reshape(totals.shape), self.shape)
        shape = totals.shape if keepdims else totals.squeeze(axis).shape
        return self.sum_by(groups, totals.size).reshape(shape or 1)

    def sum_by(self, groups: Ints, count: int) -> Linear:
        """`count` expressions: the g-th is the sum of those whose entry in `groups` is g."""
        groups = np.ravel(groups)
        if len(groups) != self.size or (len(groups) and np.any(groups % 1 != 0)):
            raise ValueError(f"sum_by() takes a whole number for each of the {self.size} expressions")
        adder = sparse.csr_array((np.ones(self.size), (groups, np.arange(self.size))), (count, self.size))
        return Linear(adder @ self.matrix, adder @ self.offset)

    def __rmatmul__(self, factors: Any) -> Linear:
        """`factors @ self`, for a dense or sparse matrix or a vector."""
        factors = factors if sparse.issparse(factors) else _numbers(factors)
        if not 0 < factors.ndim <= 2 or len(self.shape) > 2 or factors.shape[-1] != len(self):
            raise ValueError(f"the shapes {factors.shape} and {self.shape} do not fit a matrix product")
        left = sparse.csr_array(factors.reshape(1, -1) if factors.ndim == 1 else factors, dtype=np.float64)
        if len(self.shape) == 2:
            left = sparse.kron(left, sparse.eye_array(self.shape[1]), format="csr")
        return Linear(left @ self.matrix, left @ self.offset, (*factors.shape[:-1], *self.shape[1:]))

    def __matmul__(self, factors: Any) -> Linear:
        return self.T.__rmatmul__((factors if sparse.issparse(factors) else _numbers(factors)).T).T

    dot = __matmul__

    def _substituted_in(self, rows: Rows) -> Rows:
        """Rows over these expressions, restated over their columns."""
        constants = rows.activity(self.offset) if self.offset.any() else 0.0
        return Rows(rows.matrix @ self.matrix, rows.lower - constants, rows.upper - constants)

    def evaluate(self, columns: Floats) -> Floats:
        """The values of the expressions, end to end, given those of the model's columns."""
        return self.matrix @ columns[: self.matrix.shape[1]] + self.offset

    def _common_shape(self, other: ArrayShape) -> ArrayShape:
        try:
            return np.broadcast_shapes(self.shape, other)
        except ValueError:
            if self.size == np.prod(other) and 1 in (len(self.shape), len(other)):
                return (self.size,)
            raise ValueError(
                f"expressions of the shape {self.shape} cannot be combined with {other}"
            ) from None

    def _stretched(self, shape: ArrayShape) -> Linear:
        return self if self.size == math.prod(shape) else self._take(np.broadcast_to(self._places, shape))

    def _with_numbers(self, given: ArrayLike) -> tuple[Linear, Floats, ArrayShape]:
        numbers = _numbers(given)
        shape = self._common_shape(numbers.shape)
        flat = numbers if numbers.size == math.prod(shape) else np.broadcast_to(numbers, shape)
        return self._stretched(shape), flat.ravel(), shape

    def __add__(self, other: Operand) -> Linear:
        if not isinstance(other, Linear):
            own, numbers, shape = self._with_numbers(other)
            return Linear(own.matrix, own.offset + numbers, shape)
        shape = self._common_shape(other.shape)
        first, second = self._stretched(shape), other._stretched(shape)
        width = max(first.matrix.shape[1], second.matrix.shape[1])
        matrix = widen(first.matrix, width) + widen(second.matrix, width)
        return Linear(matrix, first.offset + second.offset, shape)

    __radd__ = __add__

    def __mul__(self, factors: ArrayLike) -> Linear:
        own, numbers, shape = self._with_numbers(factors)
        matrix = own.matrix.copy()
        matrix.data *= np.repeat(numbers, np.diff(matrix.indptr))
        return Linear(matrix, np.where(own.offset == 0, 0, numbers) * own.offset, shape)

    __rmul__ = __mul__

    def __truediv__(self, divisors: ArrayLike) -> Linear:
        return self * (1 / _numbers(divisors))

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Operand) -> Linear:
        return self + (-other if isinstance(other, Linear) else -_numbers(other))

    def __rsub__(self, other: ArrayLike) -> Linear:
        return -self + other

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Rows:
        """The rows `lower <= self <= upper`."""
        low, high = (np.broadcast_to(_numbers(side), self.shape).ravel() for side in (lower, upper))
        return Comparison(self.matrix, low - self.offset, high - self.offset)

    def _compared(self, other: Operand, below: bool, above: bool) -> Rows:
        excess = self - other
        side = -excess.offset
        return Comparison(excess.matrix, np.where(below, -np.inf, side), np.where(above, np.inf, side))

    def __le__(self, other: Operand) -> Rows:
        return self._compared(other, below=True, above=False)

    def __ge__(self, other: Operand) -> Rows:
        return self._compared(other, below=False, above=True)

    def __eq__(self, other: Operand) -> Rows:  # type: ignore[override]
        return self._compared(other, below=False, above=False)

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("rows use <=, >= or ==")

    __gt__ = __lt__

    def __repr__(self) -> str:
        return f"<Linear of the shape {self.shape}>"


def _numbers(given: Any) -> Floats:
    if isinstance(given, Linear):
        raise TypeError("a product of two expressions is not linear")
    return np.asarray(given.toarray() if sparse.issparse(given) else given, np.float64)


def widen(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """The same matrix with empty columns added, for the variables that a model gained later."""
    if matrix.shape[1] == width:
        return matrix
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))

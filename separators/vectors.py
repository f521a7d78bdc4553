"""Vectors of terms and of cuts, with which a separator yields many cuts at once."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from separators.arrays import Floats, Ints
from separators.entries import MatrixBuilder
from separators.terms import Cut, Term, unused_cuts

if TYPE_CHECKING:
    from separators.point import Space
    from separators.views import View


class ViewEntries(NamedTuple):
    """What one view adds to a vector: term k has the entries `start[k]:start[k + 1]`."""

    view: View
    start: Any
    position: Any
    """In the point's space."""
    weight: Floats
    distinct: bool = False
    """Whether no position repeats within a term, and no weight is zero."""


class Terms:
    """A vector of terms. Arithmetic and comparisons work entry by entry, as in NumPy."""

    __array_ufunc__ = None  # so that NumPy's arrays leave the arithmetic to us

    def __init__(self, space: Space, parts: tuple[ViewEntries, ...], constant: Floats) -> None:
        self._space = space
        self._parts = parts
        self._constant = constant

    def __len__(self) -> int:
        return len(self._constant)

    def __getitem__(self, k: int) -> Term:
        k = range(len(self))[k]
        operands = []
        for view, start, position, weight, _ in self._parts:
            own = slice(start[k], start[k + 1])
            operands.append((1.0, view.select(position[own] - view._start, weight[own])))
        return Term(self._space, float(self._constant[k]), tuple(operands))

    @cached_property
    def value(self) -> Floats:
        """What each term comes to at its point."""
        total = self._constant.copy()
        for view, start, position, weight, _ in self._parts:
            total += np.bincount(_rows(start), weight * view.flat[position - view._start], len(self))
        return total

    def _numbers(self, given: Any) -> Floats:
        if isinstance(given, Term | Terms):
            raise TypeError("a product of two terms is not linear")
        numbers = np.asarray(given, np.float64)
        if numbers.shape not in ((), (len(self),)):
            raise ValueError(
                f"{len(self)} terms cannot be combined with numbers of the shape {numbers.shape}"
            )
        if not np.isfinite(numbers).all():
            raise ValueError("a cut's numbers must be finite")
        return numbers

    def __add__(self, other: Terms | Term | ArrayLike) -> Terms:
        if isinstance(other, Term):
            other = _repeated(other, len(self))
        if not isinstance(other, Terms):
            return Terms(self._space, self._parts, self._constant + self._numbers(other))
        if other._space is not self._space:
            raise ValueError("a term of another model is in this cut; build terms from the point given")
        return Terms(self._space, self._parts + other._parts, self._constant + self._numbers(other._constant))

    __radd__ = __add__

    def __mul__(self, factors: ArrayLike) -> Terms:
        numbers = np.broadcast_to(self._numbers(factors), len(self))
        parts = tuple(
            part._replace(weight=part.weight * np.repeat(numbers, np.diff(part.start)), distinct=False)
            for part in self._parts
        )
        return Terms(self._space, parts, self._constant * numbers)

    __rmul__ = __mul__

    def __truediv__(self, divisors: ArrayLike) -> Terms:
        return self * (1 / self._numbers(divisors))

    def __neg__(self) -> Terms:
        return self * -1.0

    def __sub__(self, other: Terms | Term | ArrayLike) -> Terms:
        return self + (-other if isinstance(other, Term | Terms) else -self._numbers(other))

    def __rsub__(self, other: Term | ArrayLike) -> Terms:
        return -self + other

    def __le__(self, other: Terms | Term | ArrayLike) -> Cuts:
        return Cuts(self - other, "<=")

    def __ge__(self, other: Terms | Term | ArrayLike) -> Cuts:
        return Cuts(self - other, ">=")

    def __eq__(self, other: Terms | Term | ArrayLike) -> Cuts:  # type: ignore[override]
        return Cuts(self - other, "==")

    def __bool__(self) -> NoReturn:
        raise TypeError("terms have no truth value; test their .value")

    def __repr__(self) -> str:
        return f"<{len(self)} terms>"


class Cuts:
    """Many inequalities, made by comparing `Terms`. Yield it whole; iterating gives each `Cut` in turn."""

    def __init__(self, excess: Terms, sense: str) -> None:
        self._excess = excess
        self._sense = sense
        self._taken = 0
        if len(excess) and (unused := unused_cuts.get()) is not None:
            unused[id(self)] = self  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self._excess)

    def __getitem__(self, k: int) -> Cut:
        side = -float(self._excess._constant[k])
        return Cut(self._excess[k] + side, self._sense, side)

    def __iter__(self) -> Iterator[Cut]:
        return (self[k] for k in range(self._taken, len(self)))

    def __next__(self) -> Cut:
        """As from a generator, which is what a family of the cut library may be taken for."""
        if self._taken == len(self):
            raise StopIteration
        self._taken += 1
        return self[self._taken - 1]

    @property
    def violation(self) -> Floats:
        """By how much the point breaks each cut; zero or less where it holds."""
        if (unused := unused_cuts.get()) is not None:
            unused.pop(id(self), None)
        excess = self._excess.value
        return {"<=": excess, ">=": -excess, "==": np.abs(excess)}[self._sense]

    def _compressed(self) -> tuple[Any, Any, Floats]:
        parts, entries = self._excess._parts, MatrixBuilder()
        if len(parts) == 1 and parts[0].distinct:
            return parts[0].start, parts[0].position, parts[0].weight
        for _, start, position, weight, _ in parts:
            entries.add_block(_rows(start), position.astype(np.int64), weight)
        return entries.compressed(len(self), self._excess._space.size)

    def __bool__(self) -> NoReturn:
        raise TypeError("cuts have no truth value; yield each family by itself, or test its .violation")

    def __repr__(self) -> str:
        return f"<{len(self)} cuts>"


def _rows(start: Any) -> Ints:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def _repeated(term: Term, count: int) -> Terms:
    """The same term `count` times."""
    parts = []
    constant = 0.0
    pending = [(1.0, term)]
    while pending:
        factor, each = pending.pop()
        constant += factor * each._constant
        pending += [(factor * inner, operand) for inner, operand in each._operands]
        if each._view is not None:
            entries = MatrixBuilder()
            each._write(entries, 0, factor, term._space)
            _, position, weight = entries.compressed(1, term._space.size)
            start = len(position) * np.arange(count + 1)
            parts.append(ViewEntries(each._view, start, np.tile(position, count), np.tile(weight, count)))
    return Terms(term._space, tuple(parts), np.full(count, constant))

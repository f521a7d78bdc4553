"""Linear terms and the cuts made by comparing them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from separators.entries import MatrixBuilder, SetSum

if TYPE_CHECKING:
    from separators.point import Space

unused_cuts: ContextVar[dict[int, Cut] | None] = ContextVar("unused_cuts", default=None)
"""While it is set, the cuts that were built and whose violation nobody has asked for, by identity."""


class Term:
    """A linear expression in a point's variables.

    A term only records how it was made. `sum()` over k terms takes O(k), and the work on arrays is done once
    for all the cuts of a round. `what` is a position in `view`, positions with weights, or a `SetSum`.
    """

    __slots__ = ("_constant", "_operands", "_space", "_value", "_view", "_what")
    __array_ufunc__ = None  # so that NumPy's scalars leave the arithmetic to us

    def __init__(
        self,
        space: Space,
        constant: float = 0.0,
        operands: tuple[tuple[float, Term], ...] = (),
        view: Any = None,
        what: Any = None,
    ) -> None:
        self._space = space
        self._constant = constant
        self._operands = operands
        self._view = view
        self._what = what
        self._value: float | None = None

    @property
    def value(self) -> float:
        """What the term comes to at its point."""
        if self._value is None:
            total, pending = 0.0, [(1.0, self)]
            while pending:
                factor, term = pending.pop()
                if term._value is None and term._view is not None:
                    term._value = term._view._value_of(term._what)
                if term._value is None:
                    total += factor * term._constant
                    pending += [(factor * inner, operand) for inner, operand in term._operands]
                else:
                    total += factor * term._value
            self._value = total
        return self._value

    def _combine(self, own: float, other: Any, sign: float) -> Term:
        """`own * self + sign * other`."""
        if type(other) is Term:
            return Term(self._space, 0.0, ((own, self), (sign, other)))
        if hasattr(other, "_parts"):  # a vector of terms, which takes over
            return NotImplemented
        return Term(self._space, sign * number(other), ((own, self),))

    def __add__(self, other: Term | float) -> Term:
        return self._combine(1.0, other, 1.0)

    __radd__ = __add__

    def __sub__(self, other: Term | float) -> Term:
        return self._combine(1.0, other, -1.0)

    def __rsub__(self, other: float) -> Term:
        return self._combine(-1.0, other, 1.0)

    def __mul__(self, factor: float) -> Term:
        return Term(self._space, 0.0, ((number(factor), self),))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Term:
        return self * (1.0 / number(divisor))

    def __neg__(self) -> Term:
        return self * -1.0

    def __pos__(self) -> Term:
        return self

    def __le__(self, other: Term | float) -> Cut:
        return NotImplemented if hasattr(other, "_parts") else Cut(self, "<=", other)

    def __ge__(self, other: Term | float) -> Cut:
        return NotImplemented if hasattr(other, "_parts") else Cut(self, ">=", other)

    def __eq__(self, other: Term | float) -> Cut:  # type: ignore[override]
        return NotImplemented if hasattr(other, "_parts") else Cut(self, "==", other)

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("a cut uses <=, >= or ==; to test a term's size, compare its .value")

    __gt__ = __lt__

    def __bool__(self) -> NoReturn:
        raise TypeError("a term has no truth value; test its .value")

    def __repr__(self) -> str:
        return f"<Term of value {self.value:g}>"

    def _write(self, entries: MatrixBuilder, row: int, factor: float, space: Space) -> float:
        """Add `factor` times the term's variables to a row, and return `factor` times its constant."""
        constant, pending = 0.0, [(factor, self)]
        while pending:
            factor, term = pending.pop()
            view, what = term._view, term._what
            if term._space is not space:
                raise ValueError("a term of another model is in this cut; build terms from the point given")
            if view is None:
                constant += factor * term._constant
                pending += term._operands if factor == 1 else [(factor * w, t) for w, t in term._operands]
            elif type(what) is int:
                entries.singles += row, what + view._start, factor
            elif type(what) is SetSum:
                entries.add_set(row, factor, view, what)
            else:
                entries.add_run(row, what[0] + view._start, what[1] if factor == 1 else factor * what[1])
        return constant


def number(value: Any) -> float:
    """A finite number that a term may be combined with."""
    if type(value) is int:
        return float(value)
    if isinstance(value, Term):
        raise TypeError("a product of two terms is not linear")
    if not isinstance(value, float | int | np.integer | Real | np.bool_):
        raise TypeError(f"a term combines with numbers and terms, not with {type(value).__name__}")
    if not math.isfinite(value):
        raise ValueError(f"a cut's numbers must be finite, not {value}")
    return float(value)


def inequality_text(
    positions: Any, weights: Any, sense: str, side: float, variable: Callable[[int], str], most: int
) -> str:
    """An inequality with its first `most` terms. `variable` names the one at a position."""
    positions, weights = positions[weights != 0], weights[weights != 0]
    first = np.argsort(positions)[:most]
    shown = []
    for position, weight in zip(positions[first].tolist(), weights[first].tolist(), strict=True):
        sign = "-" if weight < 0 else "+"
        factor = "" if abs(weight) == 1 else f"{abs(weight):.12g} "
        shown.append(f"{sign} {factor}{variable(position)}")
    text = " ".join(shown).removeprefix("+ ") or "0"
    more = f" ... ({len(positions) - most} more terms)" if len(positions) > most else ""
    return f"{text}{more} {sense} {side + 0.0:.15g}"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Cut:
    """The inequality `left sense right`, made by comparing terms."""

    left: Term
    sense: str
    right: Term | float

    def __init__(self, left: Term, sense: str, right: Term | float) -> None:
        if type(right) is not int and type(right) is not Term:
            number(right)
        self.__dict__.update(left=left, sense=sense, right=right)
        if (unused := unused_cuts.get()) is not None:
            unused[id(self)] = self

    @property
    def violation(self) -> float:
        """By how much the point that gave the terms breaks the cut; zero or less if it holds."""
        if (unused := unused_cuts.get()) is not None:
            unused.pop(id(self), None)
        excess = self.left.value - (self.right.value if isinstance(self.right, Term) else float(self.right))
        return {"<=": excess, ">=": -excess, "==": abs(excess)}[self.sense]

    def _write(self, entries: MatrixBuilder, row: int) -> float:
        """Move the variables to the left, into a row. Returns the right side."""
        space, right = self.left._space, self.right
        side = -right._write(entries, row, -1.0, space) if isinstance(right, Term) else float(right)
        return side - self.left._write(entries, row, 1.0, space)

    def describe(self, name: Callable[[int], object] = str, most: int = 40) -> str:
        """The cut as text, with variables on the left. `name` turns a vertex number into what to print."""
        entries, space = MatrixBuilder(), self.left._space
        side = self._write(entries, 0)
        _, positions, weights = entries.compressed(1, space.size)
        return inequality_text(positions, weights, self.sense, side, partial(space.describe, name=name), most)

    def __repr__(self) -> str:
        return self.describe()

    def __bool__(self) -> NoReturn:
        raise TypeError("a cut has no truth value; yield each inequality by itself, or test its .violation")

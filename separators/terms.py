"""Linear terms and the cuts made by comparing them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from separators.arrays import Floats, Ints

if TYPE_CHECKING:
    from separators.point import Space

_NO_POSITIONS: Ints = np.empty(0, np.int64)
_NO_WEIGHTS: Floats = np.empty(0)


class Term:
    """A linear expression in a point's variables. `value` is what it comes to at that point.

    Arithmetic only links its operands, so `sum()` over k terms takes O(k); a cut flattens them once.
    """

    __slots__ = ("_constant", "_operands", "_positions", "_space", "_weights", "value")
    __array_ufunc__ = None  # so that NumPy's scalars leave the arithmetic to us

    def __init__(
        self,
        space: Space,
        value: float,
        positions: Ints = _NO_POSITIONS,
        weights: Floats = _NO_WEIGHTS,
        constant: float = 0.0,
        operands: tuple[tuple[float, Term], ...] = (),
    ) -> None:
        self.value = value
        self._space = space
        self._positions = positions
        self._weights = weights
        self._constant = constant
        self._operands = operands

    def _combine(self, own: float, other: Term | float, sign: float) -> Term:
        """`own * self + sign * other`."""
        if isinstance(other, Term):
            value = own * self.value + sign * other.value
            return Term(self._space, value, operands=((own, self), (sign, other)))
        constant = sign * _number(other)
        return Term(self._space, own * self.value + constant, constant=constant, operands=((own, self),))

    def __add__(self, other: Term | float) -> Term:
        return self._combine(1.0, other, 1.0)

    __radd__ = __add__

    def __sub__(self, other: Term | float) -> Term:
        return self._combine(1.0, other, -1.0)

    def __rsub__(self, other: float) -> Term:
        return self._combine(-1.0, other, 1.0)

    def __mul__(self, factor: float) -> Term:
        return self._combine(_number(factor), 0.0, 1.0)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Term:
        return self * (1.0 / _number(divisor))

    def __neg__(self) -> Term:
        return self * -1.0

    def __pos__(self) -> Term:
        return self

    def __le__(self, other: Term | float) -> Cut:
        return Cut(self, "<=", other)

    def __ge__(self, other: Term | float) -> Cut:
        return Cut(self, ">=", other)

    def __eq__(self, other: Term | float) -> Cut:  # type: ignore[override]
        return Cut(self, "==", other)

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("a cut uses <=, >= or ==; to test a term's size, compare its .value")

    __gt__ = __lt__

    def __bool__(self) -> NoReturn:
        raise TypeError("a term has no truth value; test its .value")

    def __repr__(self) -> str:
        return f"<Term of value {self.value:g}>"

    def _flatten(self) -> tuple[Ints, Floats, float]:
        positions, weights, constant = [], [], 0.0
        pending = [(1.0, self)]
        while pending:
            factor, term = pending.pop()
            if term._space is not self._space:
                raise ValueError("a term of another model is in this cut; build terms from the point given")
            constant += factor * term._constant
            if len(term._positions):
                positions.append(term._positions)
                weights.append(term._weights if factor == 1.0 else factor * term._weights)
            pending.extend((factor * inner, operand) for inner, operand in term._operands)
        return np.concatenate([_NO_POSITIONS, *positions]), np.concatenate([_NO_WEIGHTS, *weights]), constant


def _number(value: Any) -> float:
    if isinstance(value, Term):
        raise TypeError("a product of two terms is not linear")
    if not isinstance(value, float | int | Real | np.bool_):
        raise TypeError(f"a term combines with numbers and terms, not with {type(value).__name__}")
    if not math.isfinite(value):
        raise ValueError(f"a cut's numbers must be finite, not {value}")
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Cut:
    """The inequality `left sense right`, made by comparing terms."""

    left: Term
    sense: str
    right: Term | float

    def __post_init__(self) -> None:
        if not isinstance(self.right, Term):
            _number(self.right)

    @property
    def violation(self) -> float:
        """By how much the point that gave the terms breaks the cut; zero or less if it holds."""
        excess = (self.left - self.right).value
        return {"<=": excess, ">=": -excess, "==": abs(excess)}[self.sense]

    @cached_property
    def _row(self) -> tuple[Ints, Floats, float, float]:
        """`lower <= weights @ values[positions] <= upper`, in which a position may repeat."""
        positions, weights, constant = (self.left - self.right)._flatten()
        lower = -math.inf if self.sense == "<=" else -constant
        upper = math.inf if self.sense == ">=" else -constant
        return positions, weights, lower, upper

    def describe(self, name: Callable[[int], object] = str, most: int = 40) -> str:
        """The cut as text, with variables on the left. `name` turns a vertex number into what to print."""
        positions, weights, lower, upper = self._row
        distinct, where = np.unique(positions, return_inverse=True)
        totals = np.bincount(where, weights)
        terms = np.flatnonzero(totals)
        shown = [
            f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.12g} '}"
            f"{self.left._space.describe(position, name)}"
            for position, weight in zip(distinct[terms[:most]], totals[terms[:most]], strict=True)
        ]
        text = " ".join(shown).removeprefix("+ ") or "0"
        more = f" ... ({len(terms) - most} more terms)" if len(terms) > most else ""
        return f"{text}{more} {self.sense} {(lower if self.sense == '>=' else upper) + 0.0:.15g}"

    def __repr__(self) -> str:
        return self.describe()

    def __bool__(self) -> NoReturn:
        raise TypeError("a cut has no truth value; yield each inequality by itself, or test its .violation")

"""Working costs: the user's costs, restated so that tolerances mean the same on every instance."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from separators.arrays import Floats, Ints

TOLERANCE = 1e-6
"""With real costs, no tree is cheaper than an `optimal` one by more than this fraction of its cost.

Where a few huge costs make up most of that, it is a fraction of what the others can vary by.
"""

ROUNDING = 1e-8
"""The fraction by which a bound of SCIP's, which is computed to tolerances, is assumed never to be wrong."""

_SLACK = 1e-4  # of a step between integral costs, for the absolute tolerances of LP solvers
_CANCELLATION = 2.0**-42  # a thousand times the error of one operation
_ADDITION = 2.0**-52  # of a sum; twice what one addition can lose

Bound = TypeVar("Bound", float, Floats)


def safe_bound(value: Bound, magnitude: Bound | float) -> Bound:
    """A bound that was summed from dual values, less what rounding may have added.

    `magnitude` is the total size of the terms that it was summed from, which huge multipliers can make far
    larger than the bound itself.
    """
    return value - _CANCELLATION * magnitude


@dataclass(frozen=True, eq=False)
class WorkingCosts:
    """Costs that are never negative and rank solutions as the user's do.

    All solutions have `size` edges, so taking the least cost from every edge changes no ranking. Costs on a
    grid (whole numbers, or a few decimals) become the smallest whole numbers; others get a moderate size.
    An objective's extra cost counts from `least_extra`, so that it is never negative either.
    """

    values: Floats
    integral: bool
    size: int
    shift: float
    unit: float
    tiers: _Tiers | None = None
    least_extra: float = 0.0
    most_extra: float = 0.0
    has_floor: bool = True
    """False if nothing is known of the extra cost. Then no bound rules a solution out, or means anything."""
    variation: float = math.inf
    """About how much solutions differ by in the user's costs, apart from a few huge ones."""
    constant: Fraction = Fraction()
    """What every solution costs besides its elements."""

    @classmethod
    def of(cls, costs: Floats, size: int, extra: Floats, are_all: bool = True) -> WorkingCosts:
        """A solution has `size` of the `costs`, and any of the `extra` terms.

        Unless those `are_all` of the terms, they only bound the extra cost, and give it no grid.
        """
        shift = float(costs.min()) if len(costs) else 0.0
        shifted, tiers = costs - shift, None
        digits = _decimals(costs, extra) if are_all else None
        if digits is None:
            unit = _moderate_unit(shifted, size, extra)
            values = shifted / unit
        else:
            steps = np.rint(shifted * 10**digits).astype(np.int64)
            extra_steps = np.rint(extra * 10**digits).astype(np.int64)
            divisor = max(math.gcd(int(np.gcd.reduce(steps)), int(np.gcd.reduce(extra_steps))), 1)
            steps //= divisor
            if not len(extra):
                steps, tiers = _close_gap(steps, size)
            values, unit = steps.astype(np.float64), divisor / 10**digits
        return cls(
            values=values,
            integral=digits is not None,
            size=size,
            shift=shift,
            unit=unit,
            tiers=tiers,
            least_extra=math.fsum(extra[extra < 0].tolist()),
            most_extra=math.fsum(extra[extra > 0].tolist()),
            variation=_variation(costs, size, extra) if digits is None else math.inf,
        )

    def of_solution(self, edges: Ints, extra: float) -> float:
        """The working cost of these edges, with an objective's extra cost in the user's units."""
        if not self.has_floor:
            return 2 * self.ceiling
        extra = max(extra - self.least_extra, 0) / self.unit
        return float(self.values[edges].sum()) + (round(extra) if self.integral else extra)

    def objection(self, extra: float) -> str | None:
        """Why an objective's extra cost cannot be a sum of the terms that these costs were made with."""
        if not self.has_floor:
            return None
        noise = 1e-9 * (self.most_extra - self.least_extra)
        if extra < self.least_extra - noise:
            return f"its negative terms add up to only {self.least_extra:.15g}"
        if extra > self.most_extra + noise:
            return f"its positive terms add up to only {self.most_extra:.15g}"
        steps = extra / self.unit
        if self.integral and abs(steps - round(steps)) > _SLACK + 1e-3 * noise / self.unit:
            return f"its terms are all multiples of {self.unit:.15g}"
        return None

    @cached_property
    def ceiling(self) -> float:
        """More than any solution costs."""
        costs, size = self.values, self.size
        if 0 < size < len(costs) < 1e6:
            most = np.partition(costs, -size)[-size:].sum()
        else:
            most = size * costs.max(initial=0)
        return 1.001 * float(most + (self.most_extra - self.least_extra) / self.unit) + 1

    def restore(self, bound: float) -> float:
        """A bound on working costs as a bound on the user's."""
        if not self.has_floor:
            return -math.inf
        if self.tiers is not None and math.isfinite(bound):
            bound = self.tiers.restore(bound)
        return bound * self.unit + float(self._origin)

    def restore_exactly(self, bound: float) -> Fraction:
        """`restore` of a finite bound, without the rounding that a large shift brings."""
        steps = Fraction(bound) if self.tiers is None else self.tiers.restore(Fraction(bound))
        return steps * Fraction(self.unit) + self._origin

    def restate(self, bound: Fraction) -> float:
        """A bound on the user's costs as a bound on working costs."""
        steps = (bound - self._origin) / Fraction(self.unit)
        return rounded_down(steps if self.tiers is None else self.tiers.narrowed(steps))

    @cached_property
    def _origin(self) -> Fraction:
        """The user's cost that the working cost 0 stands for."""
        return self.size * Fraction(self.shift) + Fraction(self.least_extra) + self.constant

    @property
    def _rounding(self) -> float:
        """The fraction by which a sum over a solution's elements can be wrong, with room for a few more."""
        return _ADDITION * (self.size + 4096)

    def round_up(self, bound: float) -> float:
        """The least cost that a solution can have above a bound. It is the inverse of `cutoff`."""
        if not self.integral or bound == math.inf:
            return bound
        return math.ceil(bound - _SLACK - self._rounding * bound)

    def cutoff(self, upper: float, cost: float) -> float:
        """A bound above this rules out improving on a tree of working cost `upper`.

        The tolerance is measured on `cost`, which is in the user's units. The cutoff exceeds `upper` when
        the costs have more digits than a floating-point bound can tell apart.
        """
        if not self.has_floor:
            return self.ceiling
        if self.integral:
            return upper - 1 + _SLACK + self._rounding * upper
        rebates = -self.least_extra / self.unit  # which cost a bound its last digits
        gap = max(0.1 * TOLERANCE * upper, ROUNDING * rebates)
        return upper - min(gap, 0.9 * TOLERANCE * abs(cost) / self.unit) + self._rounding * upper


def rounded_down(number: Fraction) -> float:
    """The largest float that is not above the number."""
    if abs(number) > sys.float_info.max:
        return sys.float_info.max if number > 0 else -math.inf
    nearest = float(number)
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)


def typical_difference(costs: Floats) -> float:
    """How far the distinct costs mostly are from their median. A few huge ones do not change it."""
    distinct = np.unique(costs[:: len(costs) // 100_000 + 1])
    if not len(distinct):
        return 0.0
    middle = distinct[len(distinct) // 2]
    distances = np.sort(np.abs(distinct - middle))
    distances = distances[distances > 1e-12 * abs(middle)]  # the others are the same number, rounded
    return float(distances[(len(distances) - 1) // 2]) if len(distances) else 0.0


def _variation(costs: Floats, size: int, extra: Floats) -> float:
    terms = np.sort(np.abs(extra[extra != 0]))
    of_terms = len(terms) * float(terms[(len(terms) - 1) // 2]) if len(terms) else 0.0
    return size * typical_difference(costs) + of_terms or math.inf


def _decimals(costs: Floats, extra: Floats) -> int | None:
    """The fewest decimals, up to four, that write all of these numbers."""
    for digits in range(5):
        if _on_grid(costs[:100], digits) and _on_grid(costs, digits) and _on_grid(extra, digits):
            return digits
    return None


def _moderate_unit(costs: Floats, size: int, extra: Floats) -> float:
    """A power of two that brings the costs of a cheap solution to about 100, and lets none overflow."""
    positive = np.append(costs[costs > 0], np.abs(extra[extra != 0]))
    rank = min(size, len(positive) - 1)
    typical = np.partition(positive, rank)[rank] if len(positive) else 1.0
    for_typical = math.frexp(typical)[1] - 7
    for_largest = math.frexp(positive.max(initial=0))[1] - 200
    return 2.0 ** max(for_typical, for_largest, -1074)


def _on_grid(costs: Floats, digits: int) -> bool:
    scaled = costs * 10**digits
    if digits == 0:
        return bool(np.all((scaled == np.rint(scaled)) & (np.abs(scaled) <= 2**53)))
    return bool(np.all((np.abs(scaled - np.rint(scaled)) <= 1e-15 * np.abs(scaled)) & (np.abs(scaled) < 1e6)))


@dataclass(frozen=True)
class _Tiers:
    """Costs `q * wide + r` were replaced by `q * narrow + r`; a solution's r add up to `least..most`."""

    wide: int
    narrow: int
    least: int
    most: int

    @classmethod
    def of(cls, steps: Ints, size: int, wide: int) -> _Tiers:
        rests = (steps + wide // 2) % wide - wide // 2
        least, most = size * int(rests.min()), size * int(rests.max())
        return cls(wide, most - least + 1, least, most)

    def restore(self, bound: Any) -> Any:
        count = max(math.ceil((bound - self.most) / self.narrow - 1e-6), 0)
        return count * self.wide + max(bound - count * self.narrow, self.least)

    def narrowed(self, bound: Fraction) -> Fraction:
        count = max(math.ceil((bound - self.most) / self.wide), 0)
        return count * self.narrow + max(bound - count * self.wide, Fraction(self.least))


def _close_gap(steps: Ints, size: int) -> tuple[Ints, _Tiers | None]:
    """Shrink huge costs such as 10^12 among small ones to the least size that still outweighs the rest."""
    if not len(steps) or size * int(steps.max()) * ROUNDING < 1:
        return steps, None
    distinct = np.unique(steps)
    gap = int(distinct[1 + np.argmax(distinct[1:] / np.maximum(distinct[:-1], 1))])
    # The least huge cost may be a multiple of their common unit, as with 2 * 10^12 and 3 * 10^12.
    options = [_Tiers.of(distinct, size, max(gap // parts, 1)) for parts in range(1, 11)]
    tiers = min(options, key=lambda tiers: tiers.narrow / tiers.wide)
    if tiers.narrow >= tiers.wide:
        return steps, None
    counts = (steps + tiers.wide // 2) // tiers.wide
    return steps - counts * (tiers.wide - tiers.narrow), tiers

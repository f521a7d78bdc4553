"""A part that limits or prices loads, by vertex number; and its loads on a grid of whole numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import ndimage

from bcframe.core.loads import ExactDemands
from bcframe.core.tolerance import padded_limit
from bcframe.problems.loads.prices import LoadPrices, PriceList
from separators.arrays import Bools, Floats, Ints

_MOST_UNITS = 2**16  # in the greatest load; finer demands are rounded down
_MOST_SUMS = 2**18  # different loads, for a function to be shown each
_SAMPLES = 2**20


@dataclass(frozen=True, eq=False)
class LoadGrid:
    """The demands in whole units, rounded down. So a tree's loads in these units balance exactly.

    `low[k]` and `high[k]` are the least and the greatest price of a true load that counts as k units. They
    are inf and -inf if there is no such load that is allowed.
    """

    demand: Ints
    """A vertex that no edge can carry has one more than the `capacity`."""
    unit: Fraction
    is_exact: bool
    low: Floats
    high: Floats
    is_sampled: bool
    """Whether the loads were too many to show each to a function."""

    @property
    def capacity(self) -> int:
        return len(self.low) - 1

    @cached_property
    def levels(self) -> Ints:
        """The loads that an edge can have."""
        return np.flatnonzero(self.low < np.inf)


@dataclass(frozen=True, eq=False)
class Loading:
    """Loads flow to the `roots`. If there are several, they hang from `top` by edges that carry nothing."""

    top: int
    demand: Floats
    exact: ExactDemands
    prices: LoadPrices
    is_priced: bool
    """If not, the prices only say which loads are allowed."""

    @classmethod
    def of(cls, top: int, roots: list[int], demand: Floats, prices: LoadPrices, is_priced: bool) -> Loading:
        return cls(top, demand, ExactDemands.of(top, roots, demand), prices, is_priced)

    @property
    def roots(self) -> list[int]:
        return self.exact.roots

    @cached_property
    def most_load(self) -> float:
        """No edge carries more."""
        if isinstance(self.prices, PriceList):
            return self.prices.capacity
        return float((self.grid.capacity + (0 if self.grid.is_exact else len(self.demand))) * self.grid.unit)

    @cached_property
    def grid(self) -> LoadGrid:
        amounts, scale = self.exact.amounts, self.exact.scale
        most = sum(amounts)
        if self.prices.capacity < math.inf:
            most = min(most, int(Fraction(padded_limit(self.prices.capacity, 0)) * scale))
        carried = [amount for amount in amounts if amount <= most]
        step = math.gcd(*carried) or most + 1
        if most // step > _MOST_UNITS:
            step = -(-most // _MOST_UNITS)
        spill = -(-sum(amount % step for amount in carried) // step)  # in units: the most that a load loses

        units, prices, is_sampled = self._tried(carried, most, step, spill)
        low, high = _ranges(units, prices, most // step + 1, spill, is_sampled or self._is_listed)
        is_possible = _subset_sums([amount // step for amount in carried], len(low))
        is_possible[0] = sum(amount < step for amount in carried) > len({self.top, *self.roots})
        is_possible &= low < np.inf
        size = int(np.flatnonzero(is_possible).max(initial=0)) + 1
        return LoadGrid(
            demand=np.array([min(amount // step, size) if amount <= most else size for amount in amounts]),
            unit=Fraction(step, scale),
            is_exact=not spill,
            low=np.where(is_possible, low, np.inf)[:size],
            high=np.where(is_possible, high, -np.inf)[:size],
            is_sampled=is_sampled,
        )

    @property
    def _is_listed(self) -> bool:
        return isinstance(self.prices, PriceList)

    def _tried(self, carried: list[int], most: int, step: int, spill: int) -> tuple[Ints, Floats, bool]:
        """The whole units and the prices of some loads: all that are possible, or else evenly spaced ones.

        A list's prices never fall, so those at the whole units and at the greatest load say enough. A
        function is shown no load that no edge can have, as long as the loads are few.
        """
        if not spill:
            is_possible = _subset_sums([amount // step for amount in carried], most // step + 1)
            sums: list[int] | None = [unit * step for unit in np.flatnonzero(is_possible).tolist()]
        else:
            sums = [*range(0, most, step), most] if self._is_listed else _few_sums(carried)
        is_sampled = sums is None
        if sums is None:
            divisor = math.gcd(*carried)
            is_sampled = most // divisor > _SAMPLES
            least = min(amount for amount in carried if amount)
            sums = [0, *range(least, most, most // _SAMPLES if is_sampled else divisor), most]
        if not self._is_listed and carried.count(0) <= len({self.top, *self.roots}):
            sums = sums[1:]  # no edge is idle
        units = np.array([amount // step for amount in sums], np.int64)
        return units, self.prices(self.exact.as_loads(sums)), is_sampled


def _subset_sums(units: list[int], size: int) -> Bools:
    """Marks the numbers below `size` that some of these add up to."""
    sums, mask = 1, (1 << size) - 1
    for each in units:
        sums |= (sums << each) & mask
    packed = np.frombuffer(sums.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little") > 0


def _few_sums(amounts: list[int]) -> list[int] | None:
    """All sums of some of these in rising order, or None if they are too many."""
    sums = {0}
    for amount in amounts:
        sums |= {each + amount for each in sums}
        if len(sums) > _MOST_SUMS:
            return None
    return sorted(sums)


def _ranges(units: Ints, prices: Floats, size: int, spill: int, has_gaps: bool) -> tuple[Floats, Floats]:
    """For each k, the least and the greatest finite price at k to k + spill units.

    With gaps between the loads that were tried, the price of a load is between those of its neighbours.
    """
    low, high = np.full(size, np.inf), np.full(size, -np.inf)
    is_allowed = prices < np.inf
    np.minimum.at(low, units[is_allowed], prices[is_allowed])
    np.maximum.at(high, units[is_allowed], prices[is_allowed])
    if not spill:
        return low, high
    before = int(has_gaps)
    width = before + spill + 1 + before
    window = {"size": width, "origin": before - width // 2, "mode": "nearest"}
    return ndimage.minimum_filter1d(low, **window), ndimage.maximum_filter1d(high, **window)

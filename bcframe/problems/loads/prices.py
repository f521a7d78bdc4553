"""What a load costs for each unit of an edge's own cost. A load that is not allowed has an infinite price."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import MAX_COST
from bcframe.core.tolerance import allowance
from separators.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PriceList:
    """The types that are the cheapest for some load. Their capacities rise, and their prices never fall."""

    capacities: Floats
    prices: Floats

    @classmethod
    def of(cls, given: dict[float, float]) -> PriceList:
        capacities, prices = np.array(sorted(given.items()), np.float64).T
        is_useful = prices == np.minimum.accumulate(prices[::-1])[::-1]
        return cls(capacities[is_useful], prices[is_useful])

    @property
    def capacity(self) -> float:
        return float(self.capacities[-1])

    def type_of(self, loads: Floats) -> Ints:
        """The first type that carries each load, or one past the last."""
        return self.capacities.searchsorted(loads - allowance(loads))

    def __call__(self, loads: Floats) -> Floats:
        return np.append(self.prices, np.inf)[self.type_of(loads)]


@dataclass(frozen=True, eq=False)
class PriceFunction:
    """A user's function of an array of loads."""

    function: Callable[[Floats], Any]
    capacity: float = math.inf

    def __call__(self, loads: Floats) -> Floats:
        if not len(loads):
            return loads
        try:
            given = self.function(loads.copy())
            prices = np.broadcast_to(np.asarray(given, np.float64), loads.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                "the prices of LoadCosts must be a function from an array of loads to an array of numbers; "
                f"for one load at a time, wrap it in np.vectorize ({error})"
            ) from error
        if not (is_valid := (np.abs(prices) <= MAX_COST) | (prices == np.inf)).all():
            place = int(is_valid.argmin())
            raise InputError(
                f"the price of the load {loads[place]:.15g} is {prices[place]}; a price must be a number of "
                f"size at most {MAX_COST:g}, or inf for a load that is not allowed"
            )
        return prices


LoadPrices: TypeAlias = PriceList | PriceFunction

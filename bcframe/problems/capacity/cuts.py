"""Extended capacity cuts (Uchoa, Fukasawa, Lysgaard, Pessoa, Poggi de Aragão and Andrade, 2008).

The loads that enter a set S, less those that leave it, are its demand. Multiplied by r and rounded, that is

    sum of F(r most) x over arcs into S  +  sum of F(-r least) x over arcs out of S  >=  ceil(r demand(S)).

The paper rounds up. Here F is the function of mixed-integer rounding, which is never more:
F(a) = floor(a) + min(frac(a) / f, 1), where f is the fraction of r demand(S), or 1 if it has none. With
r = 1 / Q the cut implies the rounded capacity cut.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from bcframe.problems.capacity.growth import Candidates
from bcframe.toolkit import Bools, Floats, Ints, inner, kernel

_MOST_DENOMINATOR = 12


class LoadedArcs(NamedTuple):
    """A column is an arc whose load is from `least` to `most`."""

    tail: Ints
    head: Ints
    least: Ints
    most: Ints

    def chosen(self, which: Ints | Bools) -> "LoadedArcs":
        return LoadedArcs(self.tail[which], self.head[which], self.least[which], self.most[which])


class Multipliers(NamedTuple):
    """The fractions r, and a weight for each by which the violations of their cuts compare."""

    numerator: Ints
    denominator: Ints
    weight: Floats


def multipliers_for(capacity: int, ranges: int) -> Multipliers:
    """Simple fractions of the width of a range, 1 / capacity first."""
    fractions = [(a, ranges) for a in range(1, ranges + 1)]
    fractions += [(1, b) for b in range(2, ranges)]
    fractions += [(a, b) for b in range(2, min(ranges, _MOST_DENOMINATOR) + 1) for a in range(1, b)]
    lowest = dict.fromkeys((a // gcd(a, b), b // gcd(a, b)) for a, b in fractions)
    a, b = np.array(list(lowest)).T
    numerator, denominator = a * ranges, b * capacity
    return Multipliers(numerator, denominator, np.ceil(a * ranges / b) ** -0.5)


@inner
def _rounded(amount: int, denominator: int, remainder: int) -> float:
    """F(amount / denominator), where f is remainder / denominator."""
    whole = np.floor(amount / denominator)
    return whole + min((amount - whole * denominator) / remainder, 1.0)


@inner
def _remainder(amount: int, denominator: int) -> int:
    """From 1 to `denominator`."""
    return (amount - 1) % denominator + 1


@kernel
def choose_multipliers(
    arcs: LoadedArcs, values: Floats, demand: Ints, multipliers: Multipliers, found: Candidates
) -> None:
    """Set each candidate's multiplier and depth. O(arcs + multipliers x arcs across its border) each."""
    numerator, denominator = multipliers.numerator, multipliers.denominator
    remainder, short = np.empty(len(numerator), np.int64), np.empty(len(numerator))
    for number in range(len(found.depth)):
        inside, total = found.inside[number], 0
        for vertex in range(len(demand)):
            if inside[vertex]:
                total += demand[vertex]
        for k in range(len(short)):
            remainder[k] = _remainder(total * numerator[k], denominator[k])
            short[k] = np.ceil(total * numerator[k] / denominator[k])
        for arc in range(len(values)):
            if inside[arcs.head[arc]] != inside[arcs.tail[arc]]:
                load, value = arcs.most[arc] if inside[arcs.head[arc]] else -arcs.least[arc], values[arc]
                for k in range(len(short)):
                    short[k] -= value * _rounded(load * numerator[k], denominator[k], remainder[k])
        found.depth[number] = -np.inf
        for k in range(len(short)):
            if short[k] * multipliers.weight[k] > found.depth[number]:
                found.depth[number], found.multiplier[number] = short[k] * multipliers.weight[k], k


@kernel
def write_cuts(
    arcs: LoadedArcs, sets: Bools, totals: Ints, numerator: Ints, denominator: Ints
) -> tuple[Ints, Ints, Floats]:
    """The left sides for sets with these total demands and multipliers, as compressed sparse rows."""
    start, crossing = np.zeros(len(sets) + 1, np.int64), 0
    for row in range(len(sets)):
        for arc in range(len(arcs.tail)):
            crossing += sets[row, arcs.head[arc]] != sets[row, arcs.tail[arc]]
    column = np.empty(crossing, np.int64)
    value = np.empty(crossing)
    size = 0
    for row in range(len(sets)):
        inside, remainder = sets[row], _remainder(totals[row] * numerator[row], denominator[row])
        for arc in range(len(arcs.tail)):
            if inside[arcs.head[arc]] != inside[arcs.tail[arc]]:
                load = arcs.most[arc] if inside[arcs.head[arc]] else -arcs.least[arc]
                column[size], value[size] = arc, _rounded(load * numerator[row], denominator[row], remainder)
                size += value[size] != 0
        start[row + 1] = size
    return start, column[:size], value[:size]

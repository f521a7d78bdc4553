"""The units in which a proof measures costs, weights and demands. JSON must write each of them exactly."""

import math
from fractions import Fraction

import numpy as np

from bcframe.checker.reading import Number
from bcframe.checker.statement import Statement
from bcframe.core.problem import Problem

_MOST_DECIMALS = 4


def charges_of(problem: Problem, statement: Statement) -> list[Number]:
    """The amounts that an edge or an absence can add to the cost, in rising order; or just 0."""
    absences = {statement.absences[vertex] for vertex in problem.optional.tolist()}
    if statement.priced is not None:
        of_edges = {cost * price for cost in set(statement.charges) for price in statement.prices}
        return sorted(of_edges | absences) or [0]
    places = np.unique(problem.charged_costs, return_index=True)[1].tolist()  # fractions are slow to sort
    return sorted([statement.charges[place] for place in places] + list(absences)) or [0]


def exact_unit(charges: list[Number], shift: Number) -> Number | None:
    """The greatest unit that measures all charges, if they are whole, or small with a few decimals."""
    scale = 10**_MOST_DECIMALS
    if all(each.denominator == 1 for each in charges):
        return math.gcd(*(int(each - shift) for each in charges)) or 1
    if all(scale % each.denominator == 0 and -(10**6) < each < 10**6 for each in charges):
        return Fraction(math.gcd(*(int((each - shift) * scale) for each in charges)) or 1, scale)
    return None


def unit_of(values: list[Number], largest: Number, most: int) -> Number:
    """One that measures the values exactly if `largest` is then at most `most` units; else a power of ten."""
    denominator = math.lcm(*{each.denominator for each in values})
    unit = Fraction(math.gcd(*(int(each * denominator) for each in values)) or 1, denominator)
    if largest <= unit * most and short_decimal(unit) == unit:
        return short_decimal(unit)
    return power_of_ten_below(10 * Fraction(largest or 1) / most)


def power_of_ten_below(number: Fraction) -> Number:
    """It is never so small that a float could not hold it."""
    exponent = math.floor(math.log10(max(number, Fraction(1, 10**300))))
    return 10**exponent if exponent >= 0 else Fraction(1, 10**-exponent)


def short_decimal(number: Number) -> Number:
    """A whole number as it is, and another rounded down to 14 digits, which survive as a float."""
    if number.denominator == 1:
        return int(number)
    step = Fraction(power_of_ten_below(Fraction(max(number, -number))), 10**13)
    rounded = number // step * step
    return int(rounded) if rounded.denominator == 1 else rounded

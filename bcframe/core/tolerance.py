"""The one rule for whether a sum is within a limit.

Decimals are stored inexactly, so 0.1 + 0.2 is a little above 0.3, and 1.15 * 100 a little below 115. A sum
may therefore pass its limit in the sixteenth digit, and never by a whole unit.

`exceeds` is the judge, and a constraint's `faults` asks it. Whatever rules solutions out in advance, such as
an obstacle, a row or a reduction, uses `padded_limit` or `whole_limit`, which allow all that the judge does.

In each, `size` is the sum of the absolute values of the terms, or more. It matters only if some are negative.
"""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

_FORGIVEN = 2.0**-50  # of the size; numbers of 15 significant digits are still told apart
_ADDITION = 2.0**-52  # of the size; twice what one addition can lose


def exact_sum(terms: Sequence[float]) -> float:
    """The float nearest to the sum, like `math.fsum`. A sum beyond all floats is infinite, and no error."""
    try:
        return math.fsum(terms)
    except OverflowError:
        total = sum(map(Fraction, terms), Fraction())
        return float(total) if abs(total) <= sys.float_info.max else math.inf if total > 0 else -math.inf


def exceeds(total: Any, limit: float, size: Any = None) -> Any:
    """Whether a total, or each of an array, is above the limit. Add the terms with `exact_sum`."""
    return total - limit > allowance(abs(total) if size is None else size)


def padded_limit(limit: float, terms: int, size: float | None = None) -> float:
    """No sum of so many `terms` that is within the limit comes out above this, in any order of adding."""
    size = abs(limit) if size is None else max(size, abs(limit))
    padded = limit + (_FORGIVEN + (terms + 2) * _ADDITION) * size
    return min(padded, sys.float_info.max) if limit < math.inf else limit


def whole_limit(limit: float, size: float | None = None) -> int:
    """A whole number that no sum of whole numbers within the limit is above."""
    below = math.floor(limit)
    is_forgiven = below != limit and not exceeds(below + 1, limit, size)
    return below + 1 if is_forgiven else below


def allowance(size: Any) -> Any:
    """By how much a sum of this size may pass its limit."""
    import numpy as np  # here, so that declaring a constraint loads no solver

    return np.minimum(_FORGIVEN * size, 0.5)


def as_whole_numbers(numbers: Sequence[float]) -> tuple[list[int], int]:
    """The decimals that the numbers print as, each times a common scale that makes them whole; and that."""
    exact = {number: Fraction(repr(float(number))) for number in set(numbers)}
    scale = math.lcm(*(each.denominator for each in exact.values()))
    whole = {number: int(each * scale) for number, each in exact.items()}
    return [whole[number] for number in numbers], scale

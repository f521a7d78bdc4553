"""The compiled loops of the first-order engine."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.engines.first_order.products import multiply, sliced
from separators.arrays import Bools, Floats
from separators.compiled import inner, kernel, subroutine


class CostedBox(NamedTuple):
    """The columns of a program."""

    cost: Floats
    lower: Floats
    upper: Floats


@kernel
def reduced_costs(rows: CompressedRows, cost: Floats, reach: Floats, y: Floats) -> tuple[Floats, float]:
    """`cost - y @ rows`, and the size of the terms behind its product with a point within `reach` of 0."""
    reduced, magnitude = cost.copy(), 0.0
    for i in range(len(y)):
        if y[i] != 0:
            for entry in range(rows.start[i], rows.start[i + 1]):
                j, term = rows.other[entry], rows.value[entry] * y[i]
                reduced[j] -= term
                magnitude += abs(term) * reach[j]
    return reduced, magnitude


@kernel
def submatrix(rows: CompressedRows, kept: Bools, columns: Bools) -> CompressedRows:
    """The chosen rows and columns, renumbered."""
    number, count = np.empty(len(columns), np.uint32), 0
    for j in range(len(columns)):
        number[j] = count
        count += columns[j]
    start = np.zeros(len(kept) + 1, np.uint32)
    other, value = np.empty(len(rows.value) + 1, np.uint32), np.empty(len(rows.value) + 1)
    count = size = 0
    for i in range(len(kept)):
        if kept[i]:
            for entry in range(rows.start[i], rows.start[i + 1]):
                other[size], value[size] = number[rows.other[entry]], rows.value[entry]
                size += columns[rows.other[entry]]  # the next entry overwrites one that is not chosen
            count += 1
            start[count] = size
    return CompressedRows(start[: count + 1], other[:size], value[:size])


@kernel
def propagate(
    rows: CompressedRows,
    low: Floats,
    high: Floats,
    chosen: Bools,
    lower: Floats,
    upper: Floats,
    integer: Bools,
) -> bool:
    """Tighten the bounds of integer columns by the least and greatest activity of each chosen row.

    Returns false if some row cannot hold. It makes up to four passes, each O(entries).
    """
    for _ in range(4):
        changed = False
        for i in range(len(low)):
            if not chosen[i]:
                continue
            least = most = size = widest = 0.0
            for entry in range(rows.start[i], rows.start[i + 1]):
                j, a = rows.other[entry], rows.value[entry]
                least, most = least + min(a * lower[j], a * upper[j]), most + max(a * lower[j], a * upper[j])
                size += abs(a) * (abs(lower[j]) + abs(upper[j]))
                widest = max(widest, abs(a) * (upper[j] - lower[j]))
            rounding = 1e-9 * (1 + size)
            above = high[i] - least + rounding  # how far the activity may rise from its least
            below = most - low[i] + rounding  # how far it may fall from its greatest
            if min(above, below) < 0:
                return False
            if widest <= min(above, below):
                continue
            for entry in range(rows.start[i], rows.start[i + 1]):
                j, a = rows.other[entry], rows.value[entry]
                if integer[j] and abs(a) * (upper[j] - lower[j]) > min(above, below):
                    rise, fall = (above / a, below / a) if a > 0 else (-below / a, -above / a)
                    old_lower, old_upper = lower[j], upper[j]
                    changed = True
                    upper[j] = min(old_upper, old_lower + np.floor(rise))
                    lower[j] = max(old_lower, old_upper - np.floor(fall))
                    if lower[j] > upper[j]:
                        return False
        if not changed:
            break
    return True


@subroutine
def _steps(rows: CompressedRows, x_weight: Floats, y_weight: Floats) -> tuple[Floats, Floats]:
    """Pock and Chambolle's step for each column and each row.

    It is the line's own weight over the weighted sum of its entries' sizes. By Schur's test, the iteration
    converges with any positive weights.
    """
    x_step, y_step = np.zeros(len(x_weight)), np.zeros(len(y_weight))
    least = np.inf if len(y_weight) else 1.0
    for i in range(len(y_weight)):
        total = 0.0
        for entry in range(rows.start[i], rows.start[i + 1]):
            j, size = rows.other[entry], abs(rows.value[entry])
            total += size * x_weight[j]
            x_step[j] += size * y_weight[i]
        y_step[i] = y_weight[i] / (total if total > 0 else 1.0)
        least = min(least, y_weight[i])
    for j in range(len(x_weight)):
        x_step[j] = x_weight[j] / (x_step[j] if x_step[j] > 0 else least)
    return x_step, y_step


@inner
def _distance(first: Floats, second: Floats, step: Floats) -> float:
    total = 1e-300
    for i in range(len(step)):
        total += (first[i] - second[i]) ** 2 / step[i]
    return total**0.5


@kernel
def iterate(
    rows: CompressedRows,
    low: Floats,
    high: Floats,
    columns: CostedBox,
    x: Floats,
    y: Floats,
    x_weight: Floats,
    y_weight: Floats,
    iterations: int,
) -> float:
    """Move `x` and `y` towards a saddle point, and return how far `y` went for each unit that `x` went.

    `x` stays in its box, and `y` has the sign that its row's finite side allows. A weight is about how far
    its value has to move. O(entries) an iteration.
    """
    cost, lower, upper = columns
    by_row = sliced(rows, len(y), len(x), np.bool_(False))
    by_column = sliced(rows, len(x), len(y), np.bool_(True))
    x_step, y_step = _steps(rows, x_weight, y_weight)
    x_anchor = x.copy()
    y_anchor = y.copy()
    x_mean = x.copy()
    y_mean = y.copy()
    earned = np.zeros(len(by_column.line))
    reflected = np.zeros(len(x))
    activity = np.zeros(len(by_row.line))
    for iteration in range(iterations):
        pull = 1 / (iteration + 2)
        multiply(by_column, y_mean, earned)
        for j in range(len(x)):
            x[j] = min(max(x_mean[j] - x_step[j] * (cost[j] - earned[j]), lower[j]), upper[j])
            reflected[j] = 2 * x[j] - x_mean[j]
            x_mean[j] = reflected[j] + pull * (x_anchor[j] - reflected[j])
        multiply(by_row, reflected, activity)
        for i in range(len(y)):
            free = y_mean[i] - y_step[i] * activity[i]
            y[i] = max(free + y_step[i] * low[i], 0.0) + min(free + y_step[i] * high[i], 0.0)
            y_mean[i] = (1 - pull) * (2 * y[i] - y_mean[i]) + pull * y_anchor[i]
    return _distance(y, y_anchor, y_step) / _distance(x, x_anchor, x_step)

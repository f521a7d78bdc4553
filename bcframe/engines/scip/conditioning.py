"""Rows at a size where SCIP's tolerances do no harm.

SCIP compares numbers to about six digits. Given a budget in cents or a big M, it loses feasible trees and
takes infeasible ones. So a row with very large, very small or very uneven numbers is called wide here, and
SCIP is given a relaxation of it with moderate numbers. That loses no tree. The row itself is enforced at
integer points: the more of its integer columns are fixed, the nearer its relaxation is to it.

Everything here keeps one property, in exact arithmetic: a point that the rows and bounds allow, and that is
whole where it must be, is allowed by what SCIP is given.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.errors import InputError
from bcframe.core.tolerance import allowance, exact_sum
from bcframe.modelling.edge_rows import one_sided
from bcframe.modelling.part import Task
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows, rounding_of

_SMALL, _LARGE = 2.0**-6, 2.0**14  # the largest coefficient of a moderate row lies between these
_SPREAD = 2.0**17  # and is at most so many times its smallest; its sides are below this too
_SIZE_BITS = 7  # wide rows, and the values of rescaled columns, are brought to two to this power
_FAR = 2.0**41  # no side of a relaxed row is farther from zero, unless it is open
_REACH = 1e15  # what SCIP calls a huge value; it gets no larger number
_LEAST_FLOAT = math.ulp(0.0)
_TINY_VALUE, _HUGE_VALUE = 2.0**-10, 2.0**20  # continuous columns beyond these are rescaled
_HALF_A_UNIT = 0.5
_VIOLATION = 1e-5  # ten times SCIP's tolerance


@dataclass(frozen=True, eq=False)
class Box:
    """The bounds of the columns, and which are integers."""

    lower: Floats
    upper: Floats
    integer: Bools

    @property
    def is_choice(self) -> Bools:
        """Marks the integer columns with few values. The others are quantities, such as flows."""
        return self.integer & (self.upper - self.lower <= _LARGE)

    def fixed_at(self, values: Floats) -> Box:
        """The box with each integer column fixed at the whole number nearest to its value."""
        lower, upper = (np.where(self.integer, np.rint(values), side) for side in (self.lower, self.upper))
        return Box(lower, upper, self.integer)


class Conditioning:
    """How one task is restated for SCIP. A column's value is `units` times that of SCIP's variable."""

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(self, task: Task, listed: Rows | None = None, strict: bool = False) -> None:
        """`listed` may replace the rows of the task and its model.

        It is `strict` where nothing but the rows says what is feasible. Even a moderate big M lets a
        continuous column off by M times SCIP's tolerance, so then every row with such a column is enforced.
        """
        part, integer = task.part, task.part.integer
        if listed is None:
            listed = Rows.stack([part.model.matrix.on_columns(part.ids), task.rows], len(part.ids))
        box, self.units = Box(task.lower, task.upper, integer), np.ones(len(part.ids))
        self._task = task
        strict = strict and not box.is_choice.all()
        if strict or is_wide(listed).any() or _farthest_from_zero(box).max(initial=0) > _HUGE_VALUE:
            box = _implied_box(one_sided(listed), box)
            needed = _needed_values(one_sided(listed), box)
            # SCIP cannot tell a huge integer from its neighbours, so such columns are relaxed too.
            integer = integer & (_largest_nearby(listed, needed, ~box.is_choice) <= _HUGE_VALUE)
            self.units = _units(_largest_nearby(listed, needed, ~integer))
        self._is_rescaled = bool(np.any(self.units != 1))
        lower, upper = -_divided_up(-box.lower, self.units), _divided_up(box.upper, self.units)
        self.box = Box(*within_reach(lower, upper), integer)
        """SCIP's variables."""
        listed = self._in_units(listed)
        is_enforced = is_wide(listed)
        self.is_relaxed = bool(is_enforced.any())
        """Whether SCIP has only a relaxation of some listed row."""
        if strict:
            is_enforced |= (
                _by_row(listed, ~integer[listed.column]) * _by_row(listed, integer[listed.column]) > 0
            )
        self._enforced = one_sided(listed[np.flatnonzero(is_enforced)])

    def for_scip(self, rows: Rows) -> Rows:
        """Rows over the task's columns, as moderate rows over SCIP's variables that allow as much or more."""
        rows = self._in_units(rows)
        wide = is_wide(rows)
        if not wide.any():
            return rows
        moderate = relaxed(one_sided(rows[np.flatnonzero(wide)]), self.box)
        return Rows.stack([rows[np.flatnonzero(~wide)], moderate], rows.width)

    def keeps(self, rows: Rows) -> bool:
        """Whether SCIP can take these rows just as they are."""
        return not is_wide(rows).any() and bool(np.all(self.units[rows.column] == 1))

    def broken(self, columns: Floats) -> Rows:
        """The enforced rows that an integer point breaks, once its integer columns are rounded."""
        if not len(self._enforced):
            return self._enforced
        values = columns / self.units
        return self._enforced[violated(relaxed(self._enforced, self.box.fixed_at(values)), values)]

    @np.errstate(over="ignore", invalid="ignore")
    def is_in_doubt(self, columns: Floats) -> bool:
        """Whether an integer point breaks a row by less than SCIP can see, and more than rounding."""
        if not len(self._enforced):
            return False
        rows = self._enforced
        task = self._task
        integer = self._task.part.integer
        values = np.where(integer, np.rint(columns), columns).clip(task.lower, task.upper) / self.units
        noise = np.where(integer, 0, np.maximum(1e-12, _VIOLATION / np.maximum(self.units, 1)))
        terms, is_real = rows.value * values[rows.column], ~integer[rows.column]
        size = _by_row(rows, np.abs(terms)) + np.abs(rows.upper)
        if not np.isfinite(size).all():
            return True
        excess, rounding = rows.violations(values), rounding_of(size)
        # A big M cancels between a coefficient and the side, and its size must not hide a whole unit.
        for row in np.flatnonzero((rounding > _HALF_A_UNIT) & (_by_row(rows, is_real) > 0)).tolist():
            own = slice(rows.start[row], rows.start[row + 1])
            excess[row] = exact_sum([*terms[own].tolist(), -rows.upper[row]])
            rounding[row] = _HALF_A_UNIT + rounding_of(np.abs(terms[own][is_real[own]]).sum())
        return not np.all(excess <= rounding + _by_row(rows, np.abs(rows.value) * noise[rows.column]))

    @np.errstate(over="ignore")
    def _in_units(self, rows: Rows) -> Rows:
        if not self._is_rescaled:
            return rows
        units = self.units[rows.column]
        underflows = _by_row(rows, rows.value * units / units != rows.value) > 0
        rows = rows.times(np.where(underflows, np.maximum(rows.scales(), 1), 1))
        value = rows.value * units
        return Rows.from_arrays(rows.start, rows.column, value, rows.lower, rows.upper, rows.width)


def _divided_up(bounds: Floats, units: Floats) -> Floats:
    """Dividing by a power of two is exact, unless it underflows."""
    quotient = bounds / units
    return np.where(quotient * units < bounds, np.nextafter(quotient, np.inf), quotient)


def within_reach(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Sides or bounds that allow as much or more, each of them either open or moderate."""
    lower = np.where(lower >= -_REACH, np.minimum(lower, _REACH), -np.inf)
    return lower, np.where(upper <= _REACH, np.maximum(upper, -_REACH), np.inf)


def checked_costs(costs: Floats) -> Floats:
    """Scaling brings the costs within reach, unless an objective's rows and its `terms` disagree."""
    if not np.all(np.abs(costs) <= _REACH):
        raise InputError(
            "a cost in the model is over 1e9 times what the objective's terms add up to, "
            "which is too uneven for SCIP; count its variable in a smaller unit"
        )
    return costs


@np.errstate(over="ignore")
def is_wide(rows: Rows) -> Bools:
    """Marks the rows that SCIP cannot be trusted with."""
    sizes, sides = np.abs(rows.value), np.abs([rows.lower, rows.upper])
    wide = np.any((sides > _SPREAD) & (sides < np.inf), axis=0)
    if sizes.max(initial=0) <= _LARGE and not np.any((sizes < _LARGE / _SPREAD) & (sizes > 0)):
        return wide
    largest = _largest(rows, sizes)
    has_tiny = _by_row(rows, (sizes > 0) & (sizes * _SPREAD < largest[rows.row])) > 0
    return wide | has_tiny | (largest > _LARGE) | ((largest > 0) & (largest < _SMALL))


def violated(rows: Rows, values: Floats) -> Ints:
    """The `relaxed` rows that SCIP, too, would take as violated."""
    activity = rows.activity(values)
    return np.flatnonzero(activity - rows.upper > _VIOLATION * np.maximum(np.abs(activity), 1))


@np.errstate(over="ignore", invalid="ignore")
def relaxed(rows: Rows, box: Box) -> Rows:
    """For each row with an upper side alone, a moderate one that all of its solutions in the box meet.

    That is so in exact arithmetic, because each sum that goes into a side is rounded up. A row whose sums
    overflow is left open.
    """
    row = rows.row
    lower = box.lower[rows.column]
    upper = box.upper[rows.column]
    rises = rows.value > 0
    # The bounds at which each column adds the least to its row, and the most.
    low_end, high_end = np.where(rises, lower, upper), np.where(rises, upper, lower)
    integer = box.integer[rows.column]

    # Fixed columns move to the side.
    value = np.where(lower == upper, 0, rows.value)
    side = _side_after(rows, _forgiving_side(rows, box), rows.value, value, lower)

    # A big M need only be so large that the row is idle as soon as its column leaves the high end.
    excess = _sum_at_most(rows, -side, value, high_end)
    tightened = _clipped(rows, value, integer, np.maximum(excess, 0))
    side, value = _side_after(rows, side, value, tightened, high_end), tightened

    # A coefficient far above the slack only says that its column stays at the low end.
    slack = _sum_at_most(rows, side, -value, low_end)
    tightened = _clipped(rows, value, integer, 2 * np.maximum(slack, 0))
    side, value = _side_after(rows, side, value, tightened, low_end), tightened

    # What is still tiny beside the rest of its row counts as if it were at the low end.
    largest = _largest(rows, np.abs(value))
    is_impossible = (slack < 0) & (_by_row(rows, (value != 0) & ~integer) == 0)
    tightened = np.where(np.abs(value) * _SPREAD < largest[row], 0, value)
    side, value = _side_after(rows, side, value, tightened, low_end), tightened

    exponent = _SIZE_BITS + 1 - np.frexp(largest)[1]
    scaled, value = np.maximum(np.ldexp(side, exponent), -_FAR), np.ldexp(value, exponent[row])
    side = scaled + (np.ldexp(scaled, -exponent) < side) * _LEAST_FLOAT  # if it has underflowed
    is_idle = (excess <= 0) | (side > _FAR) | ~np.isfinite(largest)
    is_impossible &= ~is_idle
    side = np.where(is_impossible, -1, np.where(is_idle, np.inf, side))
    kept = np.flatnonzero((value != 0) & ~(is_idle | is_impossible)[row])
    start = kept.searchsorted(rows.start)
    return Rows.from_arrays(start, rows.column[kept], value[kept], rows.lower, side, rows.width)


def _side_after(rows: Rows, side: Floats, old: Floats, new: Floats, at: Floats) -> Floats:
    """The side that keeps each row's slack `at` these values, when its coefficients change. Never less."""
    changes = old != new
    without_old = _sum_at_most(rows, side, np.where(changes, -old, 0), at)
    return _sum_at_most(rows, without_old, np.where(changes, new, 0), at)


def _sum_at_most(rows: Rows, first: Floats, factors: Floats, bounds: Floats) -> Floats:
    """For each row, a number that the exact sum of `first` and its entries' products does not exceed."""
    bounds = np.where(factors == 0, 0, bounds)
    terms, counts = factors * bounds, (factors != 0) & (bounds != 0)
    size, count = np.abs(first) + _by_row(rows, np.abs(terms)), _by_row(rows, counts)
    has_fraction = _by_row(rows, counts & ((factors % 1 != 0) | (bounds % 1 != 0))) + (first % 1 != 0) > 0
    is_exact = (count == 0) | (~has_fraction & (size < 2**53))
    error = np.where(is_exact, 0, (count + 3) * (2.0**-53 * size + _LEAST_FLOAT))
    total = first + _by_row(rows, terms) + error
    return np.where(np.isfinite(total), total, np.inf)


def _clipped(rows: Rows, value: Floats, integer: Bools, enough: Floats) -> Floats:
    """Integer columns' coefficients, cut down to `enough` for their row, or to the largest of the others."""
    sizes = np.abs(value)
    is_above = integer & (sizes > enough[rows.row])
    most = np.maximum(enough, _largest(rows, np.where(is_above, 0, sizes)))
    most = np.where(most > 0, most, 1.0)[rows.row]
    return np.where(is_above, np.clip(value, -most, most), value)


def _forgiving_side(rows: Rows, box: Box) -> Floats:
    """Each side with what its row is forgiven: as much as by `Rows.broken`, if it has only integer columns.

    A continuous column passes its slack on to other rows, so there it is less, and none for whole numbers.
    """
    ends = np.abs([box.lower[rows.column], box.upper[rows.column]])
    reach = np.where(ends < np.inf, ends, 0).max(axis=0, initial=0)
    integer = box.integer[rows.column]
    size = _by_row(rows, np.abs(rows.value) * reach * integer) + np.abs(rows.upper)
    is_whole = (_by_row(rows, rows.value % 1 != 0) == 0) & (size < 2**53)
    has_reals = _by_row(rows, ~integer) > 0
    with_reals = np.where(is_whole & (rows.upper % 1 == 0), 0, allowance(size))
    side = rows.upper + np.where(has_reals, with_reals, rounding_of(size))
    return np.where(is_whole & ~has_reals, np.floor(side), side)


@np.errstate(over="ignore", invalid="ignore")
def _implied_box(rows: Rows, box: Box) -> Box:
    """The box with each bound that is far looser than the rows imply, such as a big M, drawn in."""
    row = rows.row
    column = rows.column
    rises = rows.value > 0
    lower, upper = box.lower.copy(), box.upper.copy()
    for _ in range(3):
        least = _times(rows.value, np.where(rises, lower[column], upper[column]))
        is_open = np.isinf(least)
        least[is_open] = 0
        others_are_bounded = (_by_row(rows, is_open)[row] == is_open) & (rows.value != 0)
        size = _by_row(rows, np.abs(least)) + np.abs(rows.upper)
        most = (rows.upper + 1e-9 * size - _by_row(rows, least))[row] + least
        chosen = np.flatnonzero(others_are_bounded & ~box.is_choice[column])
        implied, is_upper = most[chosen] / rows.value[chosen], rises[chosen]
        np.minimum.at(upper, column[chosen][is_upper], implied[is_upper])
        np.maximum.at(lower, column[chosen][~is_upper], implied[~is_upper])
    is_looser = (lower <= upper) & (2 * (upper - lower) < box.upper - box.lower)
    lower = np.where(box.integer, np.floor(lower), lower)
    upper = np.where(box.integer, np.ceil(upper), upper)
    return Box(np.where(is_looser, lower, box.lower), np.where(is_looser, upper, box.upper), box.integer)


def _needed_values(rows: Rows, box: Box) -> Floats:
    """For each column, about how far from zero the rows can force it. Its bounds may be far looser."""
    lower, upper = box.lower[rows.column], box.upper[rows.column]
    is_choice = box.is_choice[rows.column]
    high_end = np.where(rows.value > 0, upper, lower)
    to_make_up = _by_row(rows, _times(rows.value * is_choice, high_end)) - rows.upper
    to_make_up[to_make_up <= 1e-13 * np.abs(rows.upper)] = 0
    helps = ~is_choice & (rows.value != 0)
    farthest = np.maximum(np.where(rows.value > 0, -lower, upper), 0)
    forced = np.minimum(to_make_up[rows.row][helps] / np.abs(rows.value[helps]), farthest[helps])
    needed = _farthest_from_zero(box)
    np.maximum.at(needed, rows.column[helps], forced)
    return needed


def _farthest_from_zero(box: Box) -> Floats:
    """How far from zero the bounds alone keep each column."""
    return np.maximum(np.maximum(box.lower, -box.upper), 0)


def _largest_nearby(rows: Rows, needed: Floats, among: Bools) -> Floats:
    """For each of some columns, the most that is `needed` of one that rows link it to. The others get 0."""
    linked = among[rows.column]
    ends = rows.column[linked], rows.width + rows.row[linked]
    shared = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(rows.width + len(rows),) * 2)
    count, group = csgraph.connected_components(shared, directed=False)
    group, largest = group[: rows.width], np.zeros(count)
    np.maximum.at(largest, group, needed)
    return np.where(among, largest[group], 0)


def _units(largest: Floats) -> Floats:
    """Powers of two that bring huge and tiny values to a moderate size."""
    is_extreme = (largest > _HUGE_VALUE) | ((largest > 0) & (largest < _TINY_VALUE))
    return np.where(is_extreme, np.ldexp(1.0, np.maximum(np.frexp(largest)[1] - _SIZE_BITS, -1000)), 1.0)


def _times(factors: Floats, bounds: Floats) -> Floats:
    """The products, with zero times an infinite bound as zero."""
    return factors * np.where(factors == 0, 0, bounds)


def _by_row(rows: Rows, by_entry: Floats | Bools) -> Floats:
    return rows._reduce(np.add, by_entry.astype(np.float64, copy=False))


def _largest(rows: Rows, by_entry: Floats) -> Floats:
    return rows._reduce(np.maximum, by_entry)

"""Linear programs solved roughly by a first-order method, with a bound that holds however rough the answer.

The method is the primal-dual hybrid gradient with diagonal steps, reflection and Halpern's averaging. An
iteration is two sparse products, so degeneracy costs nothing and a warm start is two vectors.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.core.costs import safe_bound
from bcframe.engines.first_order.kernels import CostedBox, iterate, propagate, reduced_costs, submatrix
from bcframe.engines.first_order.settings import StepWeights
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows

LISTED, BRANCHED = -2, -1
"""The families of the rows that stay when they are slack. Cuts have families from 0 on."""

_IMBALANCE = 8  # how much farther one side must move than the other before `boost` changes
_NEARLY_PAYS = 0.3  # the largest reduced cost, over `scale`, of an unused column that takes part in a round
_OVERSHOOT = 20  # how negative, over `scale`, the reduced cost of a column that took no part may become


@dataclass
class Program:
    """Minimise `cost @ x + constant` over `rows` and the finite box `lower <= x <= upper`.

    Methods replace arrays and never write into them, so `copy.copy` gives an independent program.
    """

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    rows: Rows
    family: Ints
    """Where each row came from."""
    x: Floats
    y: Floats
    scale: float
    """The size of a typical change in `y` for a unit change in `x`. It balances the two step lengths."""
    boost: float = 1.0
    """A factor on `scale` that follows lasting imbalance, as when the program is infeasible."""
    margin: float = 1.0
    """A factor on the reduced cost up to which a column takes part in a round."""
    weights: StepWeights = field(default_factory=StepWeights)

    @classmethod
    def start(
        cls, cost: Floats, constant: float, lower: Floats, upper: Floats, rows: Rows, scale: float
    ) -> Program:
        """The program at the origin, or the box's nearest point, with duals of zero."""
        x, y = np.zeros(len(cost)).clip(lower, upper), np.zeros(len(rows))
        family = np.full(len(rows), LISTED)
        return cls(cost, constant, lower, upper, rows, family=family, x=x, y=y, scale=scale)

    def __post_init__(self) -> None:
        self.price()

    def price(self) -> None:
        """Set `reduced` and `bound`. By weak duality, any `y` gives a valid bound over a finite box.

        The bound gives up the rounding error of its own sum and of each reduced cost, so it also holds with
        `abs(reduced[j])` added when column j is forced a unit away from its cheaper end.
        """
        if not np.isfinite(self.y).all():  # the iteration has overflowed, and starts again
            self.y = np.zeros(len(self.y))
            self.x = self.lower
            self.boost = 1.0
        reach = np.maximum(self.upper, -self.lower)
        self.reduced, magnitude = reduced_costs(CompressedRows.view_of(self.rows), self.cost, reach, self.y)
        side = np.where(self.y > 0, self.rows.lower, np.where(self.y < 0, self.rows.upper, 0))
        best = np.where(self.reduced > 0, self.lower, self.upper)
        terms = np.concatenate((self.y * side, self.reduced * best, [self.constant]))
        bound = float(safe_bound(terms.sum(), magnitude + np.abs(terms).sum()))
        self.bound = bound if np.isfinite(bound) else -np.inf

    @property
    def value(self) -> float:
        """The cost of `x`, which may break the rows a little."""
        return float((self.cost * self.x).sum()) + self.constant

    @property
    def slack_cuts(self) -> Bools:
        """Marks the cuts that the bound does not use."""
        return (self.family >= 0) & (self.y == 0)

    @property
    def nbytes(self) -> int:
        """About how much memory the program holds."""
        return 12 * len(self.rows.value) + 88 * len(self.x) + 36 * len(self.y) + 4000

    def improve(self, iterations: int, most_work: int) -> None:
        """Iterate on the columns that are in use or nearly pay, then price all of them.

        If those are too few for a solution, the duals run away. The round is then taken again with more.
        """
        x, y, reduced, boost = self.x, self.y, self.reduced, self.boost
        may_rise = self.upper > 0
        while True:
            nearly_pays = reduced < _NEARLY_PAYS * self.scale * boost * self.margin
            working = (((x > 0) | nearly_pays) & may_rise) | (self.lower != 0)
            self._iterate(working, iterations, most_work)
            overshoot = -self.reduced[~working & may_rise].min(initial=0)
            if overshoot <= _OVERSHOOT * self.scale * boost or self.margin > 1e6:
                self.margin **= 0.9
                return
            self.x = x
            self.y = y
            self.reduced = reduced
            self.boost = boost
            self.margin *= 4

    def _iterate(self, working: Bools, iterations: int, most_work: int) -> None:
        scale, rows = self.scale * self.boost, self.rows
        by_row = submatrix(CompressedRows.view_of(rows), np.ones(len(rows), np.bool_), working)
        x, y = self.x[working], self.y.copy()
        columns = CostedBox(self.cost[working], self.lower[working], self.upper[working])
        iterations = max(2, min(iterations, most_work // (len(by_row.value) + 1)))
        unused, used, permanent, cut, own_dual = self.weights
        x_weight = unused + (used - unused) * np.sqrt(x.clip(0, 1))
        y_weight = scale * np.where(self.family < 0, permanent, cut) + own_dual * np.abs(y)
        moved = iterate(by_row, rows.lower, rows.upper, columns, x, y, x_weight, y_weight, iterations)
        self._rebalance(moved)
        self.x, self.y = np.zeros(len(working)), y
        self.x[working] = x
        self.price()

    def _rebalance(self, moved: float) -> None:
        """Lengthen the steps of the side that has far to go. `y` has `moved` so many times as far as `x`."""
        if 1 / _IMBALANCE < moved < _IMBALANCE:
            self.boost **= 0.8
        else:
            factor = 2 if moved > 1 else 0.5
            self.boost = min(max(self.boost * factor, 1e-12), 1e60)

    def add(self, rows: Rows, family: int | Ints, duals: float | Floats = 0.0) -> None:
        """Add rows over the present columns. If they come with `duals`, `price` brings those to bear."""
        self.rows = Rows.stack([self.rows, rows], len(self.x))
        self.y = np.concatenate((self.y, np.full(len(rows), duals, np.float64)))
        self.family = np.concatenate((self.family, np.full(len(rows), family)))

    def _set_duals(self, rows: slice, duals: float | Floats) -> None:
        """Replace the duals of these rows. `price` brings them to bear."""
        self.y = self.y.copy()
        self.y[rows] = duals

    def propagate(self, integer: Bools, only: int | None = None) -> bool:
        """Tighten the box by what the permanent rows imply, or `only` one. False if they cannot hold."""
        rows = self.rows
        self.lower, self.upper = self.lower.copy(), self.upper.copy()
        chosen = self.family < 0 if only is None else np.arange(len(rows)) == only
        return propagate(
            CompressedRows.view_of(rows), rows.lower, rows.upper, chosen, self.lower, self.upper, integer
        )

    def shrink(self, columns: Bools, rows: Bools) -> None:
        """Keep these rows, and these columns; the others are zero."""
        start, column, value = submatrix(CompressedRows.view_of(self.rows), rows, columns)
        self.cost, self.reduced = self.cost[columns], self.reduced[columns]
        self.lower, self.upper, self.x = self.lower[columns], self.upper[columns], self.x[columns]
        sides = self.rows.lower[rows], self.rows.upper[rows]
        self.rows = Rows.from_arrays(start.view(np.int32), column.view(np.int32), value, *sides, len(self.x))
        self.family, self.y = self.family[rows], self.y[rows]

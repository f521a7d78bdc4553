"""The Lagrangian dual function: rows priced into the costs of a subproblem."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bcframe.core.costs import safe_bound
from bcframe.engines.lagrangian.subproblems import Subproblem
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows


class Evaluation(NamedTuple):
    """The subproblem's optimum at one choice of multipliers."""

    value: float
    multipliers: Floats
    priced: Floats
    tree: Ints
    columns: Floats
    """The optimum as a 0/1 vector."""
    activity: Floats


@dataclass(frozen=True, eq=False)
class DualFunction:
    """The columns are the edges, then any variables that are free from 0 to 1.

    A row has one multiplier: positive when it presses on the row's upper side, negative on its lower side.
    """

    subproblem: Subproblem
    n: int
    tails: Ints
    heads: Ints
    costs: Floats
    rows: Rows
    _constant: float = 0.0

    def priced(self, multipliers: Floats) -> Floats:
        """The cost of each column with the rows priced in."""
        return self.costs + self._transposed @ multipliers

    def evaluate(self, multipliers: Floats) -> Evaluation | None:
        """None if the subproblem has no solution, whatever the multipliers."""
        m = len(self.tails)
        priced = self.priced(multipliers)
        tree = self.subproblem.solve(self.n, self.tails, self.heads, priced[:m])
        if tree is None:
            return None
        columns = np.zeros(len(priced))
        columns[tree] = 1
        cost = self.costs[tree].sum() + self._constant
        if len(priced) > m:
            columns[m:] = priced[m:] < 0
            cost += self.costs[m:] @ columns[m:]
        activity = self.rows.matrix @ columns
        value = cost + multipliers.dot(self.subgradient(multipliers, activity))
        return Evaluation(float(value), multipliers, priced, tree, columns, activity)

    def bound(self, at: Evaluation) -> float:
        """The value, less what rounding may have added to it."""
        pressed = np.flatnonzero(at.multipliers)
        sizes = abs(self.rows.matrix[pressed]).sum(axis=1)
        cancelling = abs(self._constant) - 2 * float(self.costs.clip(max=0).sum())
        return safe_bound(at.value, float(np.abs(at.multipliers[pressed]) @ sizes) + cancelling)

    def reduced_costs(self, at: Evaluation) -> Floats:
        """For each edge, how much the value rises at least if the edge must be used."""
        return self.subproblem.penalties(
            self.n, self.tails, self.heads, at.priced[: len(self.tails)], at.tree
        )

    def subgradient(self, multipliers: Floats, activity: Floats) -> Floats:
        """Each row's excess over the side that is pressed on. A row at rest counts only if it is violated."""
        low = np.where(multipliers > 0, self.rows.upper, self.rows.lower)
        high = np.where(multipliers < 0, self.rows.lower, self.rows.upper)
        return activity - np.minimum(np.maximum(activity, low), high)

    def project(self, multipliers: Floats) -> Floats:
        """The nearest multipliers that press on no infinite side."""
        least, most = self._range
        return np.minimum(np.maximum(multipliers, least), most)

    def column_mask(self, edges: Bools) -> Bools:
        """These edges, and every column that is no edge."""
        return np.append(edges, np.ones(len(self.costs) - len(edges), np.bool_))

    def on(self, edges: Bools) -> DualFunction:
        """The same function with all other edges fixed at 0."""
        if edges.all():
            return self
        columns = np.flatnonzero(self.column_mask(edges))
        rows = Rows(self._transposed[columns].T.tocsr(), self.rows.lower, self.rows.upper)
        return replace(
            self, tails=self.tails[edges], heads=self.heads[edges], costs=self.costs[columns], rows=rows
        )

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.rows.matrix.T.tocsr()

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return np.where(self.rows.lower > -np.inf, -np.inf, 0), np.where(self.rows.upper < np.inf, np.inf, 0)

"""The pure LP relaxation of a `Model`, with its cuts and none of SCIP's."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from bcframe.core.costs import safe_bound
from bcframe.core.run import Run
from bcframe.engines.callbacks import Separation, stacked
from bcframe.engines.relaxed import ModelSolution
from bcframe.engines.scip.build import entries, is_lp_failure
from bcframe.engines.scip.conditioning import checked_costs, is_wide, within_reach
from bcframe.engines.scip.objective import ScaledObjective
from bcframe.modelling.model import Model
from bcframe.modelling.part import Part
from bcframe.modelling.structure import Effort
from separators.arrays import Floats, Ints
from separators.rows import Rows

_PATIENCE = 5  # solves in a row that a cut may stay slack before it is dropped
_WALL_CLOCK = 2
_COLUMNS_A_SECOND = 100_000  # the LP solver sets up about this fast, and ignores its time limit meanwhile
_SLICE = 1.0  # seconds in one call of the LP solver, which no signal interrupts


class Simplex:
    """An LP that can be cut, and solved again from its last basis.

    `bound` and `reduced_costs` are worked out here from the dual values, in working costs, so they are
    valid even if the LP solver stopped early or was inexact.
    """

    def __init__(self, run: Run, model: Model) -> None:
        self.run, self.model = run, model
        self.lower, self.upper = model.bounds
        self.bound = -math.inf
        self.columns: Floats = np.zeros(model.width)
        self.reduced_costs: Floats = np.zeros(model.width)
        self.duals: Floats = np.empty(0)
        """One for each listed row of the model, then one for each of `cuts`."""
        self.cuts = Rows.empty(model.width)
        self._idle: Ints = np.empty(0, np.int64)
        self._dropped_at = -math.inf
        self._names = np.empty(0, object)
        self._part, self._separation = Part.of(model), Separation(run, model)
        self._objective = ScaledObjective.of(run, self._part)
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)  # it gains little, and ignores the time limit
        costs = checked_costs(self._objective.coefficients).tolist()
        lower, upper = within_reach(self.lower, self.upper)
        self._lp.addCols([()] * model.width, costs, _sides(lower), _sides(upper))
        self._send(model.matrix)
        self.add(model.stacked(model.first_cuts), "first cuts")

    def _send(self, rows: Rows) -> None:
        rows = rows.times(_factors(rows))
        rows = Rows.from_arrays(
            rows.start, rows.column, rows.value, *within_reach(rows.lower, rows.upper), rows.width
        )
        for first in range(0, len(rows), 20_000):
            self.run.check_time()
            part = rows if len(rows) <= 20_000 else rows[np.arange(first, min(first + 20_000, len(rows)))]
            part.matrix.eliminate_zeros()
            part = Rows(part.matrix, part.lower, part.upper)
            terms = [list(zip(columns, weights, strict=True)) for columns, weights, _, _ in entries(part)]
            self._lp.addRows(terms, _sides(part.lower), _sides(part.upper))

    def add(self, rows: Rows, family: str | Sequence[str] = "cuts") -> None:
        """Add cuts, given over the columns, of one family or of one each."""
        self._names = np.append(self._names, np.full(len(rows), family, object))
        self._send(rows)
        self.cuts = Rows.stack([self.cuts, rows], self.model.width)
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int64))

    def solve(self) -> bool:
        """Solve the present LP. Returns whether it has an optimum; if it is infeasible, `bound` is inf."""
        self.run.check_time()
        try:
            self._solve_in_slices()
        except Exception as error:
            if not is_lp_failure(error):
                raise
            self.bound = -math.inf
            return False
        if not self._lp.isOptimal() and self._proves_infeasible():
            self.bound = math.inf
            return False
        if not self._lp.isOptimal() and not self._lp.isDualFeasible():
            self.bound = -math.inf
            return False
        value, reduced, duals = self._dual_value(np.array(self._lp.getDual()), self._objective.coefficients)
        self.bound = self._objective.to_working(value)
        self.reduced_costs = reduced / self._objective.scale
        self.duals = duals / self._objective.scale
        if self._lp.isOptimal():
            self.columns = np.array(self._lp.getPrimal())
        return bool(self._lp.isOptimal())

    def _solve_in_slices(self) -> None:
        """Each slice goes on from the last one's basis. After one with few pivots, the next is longer."""
        clock, seconds = self.run.clock, _SLICE
        while True:
            start = clock.seconds
            self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, max(min(clock.remaining, seconds), 1e-3))
            self._lp.solve()
            if self._lp.isOptimal() or self.run.stopped or clock.seconds - start < 0.9 * seconds:
                return
            if self._lp.getNIterations() <= 100:
                seconds *= 2

    def solution(self) -> ModelSolution:
        families = list(self.run.cut_statistics)
        return ModelSolution(
            self.model, self.columns, self.reduced_costs, self.duals, list(self._names), families
        )

    def _proves_infeasible(self) -> bool:
        if np.any(self.lower > self.upper) or np.any(self.model.matrix.lower > self.model.matrix.upper):
            return True
        ray = self._lp.getDualRay()
        return ray is not None and self._dual_value(np.array(ray), np.zeros(self.model.width))[0] > 1e-9

    def _dual_value(self, duals: Floats, costs: Floats) -> tuple[float, Floats, Floats]:
        """The Lagrangian value of the solver's multipliers, the reduced costs, and usable multipliers."""
        listed = self.model.matrix
        with np.errstate(over="ignore"):
            duals = duals * np.append(_factors(listed), _factors(self.cuts))
        lower = np.append(listed.lower, self.cuts.lower)
        upper = np.append(listed.upper, self.cuts.upper)
        sides = np.where(duals > 0, lower, upper)
        has_side = np.isfinite(sides) & np.isfinite(duals)  # a multiplier of the wrong sign is dropped
        duals, sides = np.where(has_side, duals, 0), np.where(has_side, sides, 0)
        reduced = costs - listed.matrix.T @ duals[: len(listed)] - self.cuts.matrix.T @ duals[len(listed) :]
        best = np.where(reduced > 0, self.lower, self.upper)
        best[np.isinf(best) & (np.abs(reduced) < 1e-7)] = 0
        sizes = np.abs(duals)
        charged = abs(listed.matrix).T @ sizes[: len(listed)] + abs(self.cuts.matrix).T @ sizes[len(listed) :]
        magnitude = sizes @ np.abs(sides) + charged @ np.maximum(np.abs(best), 1)
        return float(safe_bound(duals @ sides + reduced @ best, magnitude)), reduced, duals

    def tighten(
        self, rounds: float = math.inf, on_round: Callable[[], bool | None] | None = None, most: int = 200
    ) -> bool:
        """Solve and separate in turn. Returns whether no cut is left to add.

        It ends early after `rounds` rounds, when the bound passes the run's cutoff, or when `on_round`,
        which is called after each solve, returns true.
        """
        while True:
            solved = self.solve()
            is_told_to_stop = on_round is not None and on_round()
            if is_told_to_stop or not solved or self.bound > self.run.cutoff or rounds <= 0:
                return self.bound == math.inf
            if not (found := self._separation.round(self._part, self.columns, Effort(1e-5, most))):
                return True
            self._drop_idle_cuts()
            self.add(stacked(found, self._part), [name for name, rows in found for _ in range(len(rows))])
            rounds -= 1

    def _drop_idle_cuts(self) -> None:
        """Dropping only after the bound has risen rules out cycling."""
        self._idle = np.where(self.cuts.violations(self.columns) < -1e-6, self._idle + 1, 0)
        idle = self._idle >= _PATIENCE
        if 4 * idle.sum() > len(idle) and self.bound > self._dropped_at + 1e-7 * abs(self.bound):
            self._dropped_at = self.bound
            runs = np.flatnonzero(np.diff(idle, prepend=False, append=False)).reshape(-1, 2)
            for first, end in (runs + len(self.model.matrix)).tolist()[::-1]:
                self._lp.delRows(first, end - 1)
            self.cuts, self._idle = self.cuts[np.flatnonzero(~idle)], self._idle[~idle]
            self._names = self._names[~idle]

    def binding_cuts(self) -> Rows:
        """The cuts that the last solution satisfies with equality, for `Model.start_with`."""
        return self.cuts[np.flatnonzero(self.cuts.violations(self.columns) > -1e-6)]


def _sides(sides: Floats) -> list[float]:
    """Bounds for the LP solver, whose infinity is 1e100."""
    return np.clip(sides, -1e100, 1e100).tolist()


def _factors(rows: Rows) -> Floats:
    """What each row is multiplied by for the LP solver."""
    wide = is_wide(rows)
    return np.where(wide, rows.scales(), 1.0) if wide.any() else np.ones(len(rows))


def lp_bound(run: Run, model: Model) -> None:
    """Raise the run's bound to the value of the LP with all of its cuts."""
    run.enter("linear relaxation")
    if model.width > _COLUMNS_A_SECOND * (run.clock.remaining + 1):
        run.note("the linear relaxation is too large to start in the time left")
        return
    relaxation, run.engine = Simplex(run, model), "scip"

    def record() -> None:
        if relaxation.bound == math.inf:
            run.conclude("the linear relaxation has no solution")
        elif relaxation.bound > -math.inf:
            run.convergence.append(relaxation.bound)
            run.raise_bound(relaxation.bound)
            run.relaxed = relaxation.solution()

    run.converged = relaxation.tighten(on_round=record)
    if not run.converged and not run.done:
        run.note("the LP solver gave up; the bound is valid, but may be below the relaxation's value")

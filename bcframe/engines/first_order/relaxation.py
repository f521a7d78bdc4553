"""The linear program of one node of the search. It shrinks as its bound nears the cutoff."""

from __future__ import annotations

import copy
import math

import numpy as np

from bcframe.core.run import Run
from bcframe.engines.callbacks import Separation, stacked
from bcframe.engines.first_order.program import BRANCHED, Program
from bcframe.engines.first_order.settings import FirstOrderSettings
from bcframe.modelling.part import Task
from bcframe.modelling.structure import Effort, Prices
from separators.arrays import Bools, Floats, Ints
from separators.point import Point
from separators.rows import Rows


class Relaxation:
    """A `program` over the columns of `part` that a better tree may use. `bound` is the best one so far."""

    def __init__(
        self, run: Run, task: Task, settings: FirstOrderSettings, typical: float, random: np.random.Generator
    ) -> None:
        """`typical` is the size of a typical dual value."""
        part, model = task.part, task.part.model
        self.run = run
        self.part = part
        self.settings = settings
        self.random = random
        self.bound, self.depth = 0.0, task.depth
        self.reached = -math.inf
        """The best bound that the program itself has given."""
        self.work = 0
        """What the last `tighten` took, as the size of the program summed over its rounds."""
        self.families: dict[str, int] = {}
        """The number that each family of cuts has in the program."""
        cost, constant = model.working_objective()
        rows = model.matrix.on_columns(part.ids).normalised()
        self.program = Program.start(
            cost[part.ids], constant, task.lower, task.upper, rows, settings.scale * typical
        )
        self.program.weights = settings.weights
        self.program.add(task.rows.normalised(), BRANCHED)
        self.add_cuts([("first cuts", task.first_cuts)])
        self.separation = Separation(run, model)
        self._is_solved = False
        self._average: Floats | None = None

    @property
    def is_open(self) -> bool:
        """Whether a better tree may lie here."""
        return self.bound <= self.run.cutoff

    def tighten(self, rounds: int, patience: float = math.inf) -> None:
        """Run up to `rounds` rounds. It stops once `patience` more like the last would not close the gap."""
        program, self.work = self.program, 0
        self.fix(propagate=not self._is_solved)
        for turn in range(rounds):
            self.run.check_time()
            if not self.is_open:
                return
            before = program.bound
            if self._is_solved:
                self._cut_near_average()
                self.run.check_time()
            self.iterate()
            self.fix(propagate=turn % 4 == 3)
            gain = max(program.bound - before, 1e-300)  # positive, so that infinite patience never ends
            expected_rise = max(patience * gain, 1.5 * (program.value - program.bound))
            if turn > 0 and expected_rise < self.run.cutoff - program.bound:
                return

    def iterate(self) -> None:
        """One round of iterations, with no cuts and no fixing."""
        program = self.program
        program.improve(self.settings.iterations, self.settings.most_work)
        self.work += len(program.rows.value)
        self._is_solved = True
        self.reached = max(self.reached, program.bound)
        self.bound = max(self.bound, self.reached)

    def cut(self, violation: float) -> int:
        """Add the cuts that the present values violate, and return how many are new."""
        effort = Effort(violation, random=self.random, depth=self.depth)
        return self.add_cuts(self.separation.round(self.part, self.values, effort))

    def _cut_near_average(self) -> None:
        """Add the cuts of one round of the search.

        A cut that only the present values violate is often evaded at no cost, by columns that nearly pay. So
        the structures are shown an average of the last points, with a trace on each such column, which is
        known as creep flow. Separators see the present values.
        """
        settings, program, values = self.settings, self.program, self.values
        if not settings.memory:
            self.cut(settings.violation)
            return
        earlier = values if self._average is None else self._average
        self._average = values + settings.memory * (earlier - values)
        nearly_pays = (program.reduced < settings.creeps_below * program.scale) & (program.upper > 0)
        effort = Effort(settings.violation, random=self.random, depth=self.depth)
        found = self.separation.of_structures(self.part, self._average + settings.creep * nearly_pays, effort)
        if self.add_cuts(found) < settings.few_cuts:
            self.cut(settings.violation)
        else:
            self.add_cuts(self.separation.of_separators(self.part, values, effort))

    def add_cuts(self, found: list[tuple[str, Rows]]) -> int:
        """Add rows by the names of their families, and return how many are new."""
        if not any(len(rows) for _, rows in found):
            return 0
        numbers = [self.families.setdefault(name, len(self.families)) for name, _ in found]
        rows = stacked(found, self.part).normalised()
        new = rows.not_in(self.program.rows)
        family = np.repeat(numbers, [len(block) for _, block in found])
        self.program.add(rows[new], family[new])
        return len(new)

    def fix(self, propagate: bool = False) -> None:
        """Fix each integer column whose other values would lift the bound above the cutoff.

        Those at zero leave the program, and so do the slack cuts. It assumes only the model's rows.
        """
        program = self.program
        cutoff = self.run.cutoff
        integer = self.part.integer
        if not self.is_open:
            return
        prices = Prices(program.bound, program.reduced, program.lower, program.upper)
        self.part, bound, possible = self.part.prune(self.run, prices)
        self.bound = max(self.bound, bound)
        if not self.is_open:
            return
        program.lower, upper = _affordable_box(prices, integer, cutoff)
        program.upper = np.where(possible, upper, 0)
        is_feasible = not np.any(program.lower > program.upper)
        if is_feasible and propagate and self.settings.propagate:
            is_feasible = program.propagate(integer)
        if is_feasible:
            self._shrink()
        else:
            self.bound = math.inf

    def _shrink(self) -> None:
        """Drop the columns that are fixed at zero, and the rows that do nothing."""
        program = self.program
        kept = self.part.with_anchors((program.lower != 0) | (program.upper != 0))
        rows = program.rows
        is_empty = rows.start[1:] == rows.start[:-1]
        needless = is_empty & (rows.lower <= 0) & (rows.upper >= 0)
        if self._is_solved:
            needless |= program.slack_cuts
        program.shrink(kept, ~needless)
        if not kept.all():
            self.part = self.part.keep(kept)
            if self._average is not None:
                self._average = self._average[kept]

    def _copy(self) -> Relaxation:
        same = copy.copy(self)
        same.program = copy.copy(self.program)
        return same

    def child(self) -> Relaxation:
        """A copy one level deeper, to be restricted."""
        child = self._copy()
        child.depth = self.depth + 1
        child._is_solved = False
        child.random = np.random.default_rng(self.random.integers(2**62))
        return child

    def with_row(self, row: Rows) -> Relaxation:
        """The child in which one more row holds. A row that only fixes columns becomes their bounds."""
        child, integer = self.child(), self.part.integer
        program = child.program
        program.add(row.normalised(), BRANCHED)
        only = None if self.settings.propagate else len(program.y) - 1
        if not program.propagate(integer, only):
            child.bound = math.inf
        at_lower, at_upper = row.value * program.lower[row.column], row.value * program.upper[row.column]
        least, most = np.minimum(at_lower, at_upper).sum(), np.maximum(at_lower, at_upper).sum()
        if row.lower[0] <= least and most <= row.upper[0]:
            program.rows, program.y, program.family = self.program.rows, self.program.y, self.program.family
        program.price()
        return child

    def with_bounds(self, columns: Ints | Bools, lower: float = -np.inf, upper: float = np.inf) -> Relaxation:
        """The child in which these columns are within these bounds too."""
        child = self.child()
        program = child.program
        program.lower, program.upper = program.lower.copy(), program.upper.copy()
        program.lower[columns] = np.maximum(program.lower[columns], lower)
        program.upper[columns] = np.minimum(program.upper[columns], upper)
        if np.any(program.lower > program.upper):
            child.bound = math.inf
        program.price()
        return child

    @property
    def is_integral(self) -> bool:
        """Whether every integer column is nearly so."""
        x = self.program.x[self.part.integer]
        return bool(np.all(np.abs(x - np.rint(x)) < self.settings.noise))

    @property
    def values(self) -> Floats:
        """The columns' values without faint traces, and integral if all nearly are."""
        x = self.program.x
        if self.is_integral:
            return np.where(self.part.integer, np.rint(x), x)
        return np.where(np.abs(x) > self.settings.noise / 10, x, 0)

    @property
    def point(self) -> Point:
        """The present values as users' code sees them."""
        return self.part.point(self.values, self.depth)

    @property
    def edge_values(self) -> Floats:
        """The value of each of the graph's edges."""
        edges, used = self.part.model.usage
        values = np.zeros(self.run.problem.graph.m)
        values[edges] = used.evaluate(self.part.widened(self.program.x))
        return values

    def task(self) -> Task:
        """What is left, for SCIP, with the cuts that bind in its first LP."""
        program = self.program
        binding = (program.family >= 0) & (np.abs(program.y) > 1e-3 * program.scale)
        return Task(
            self.part,
            program.lower,
            program.upper,
            rows=program.rows[np.flatnonzero(program.family == BRANCHED)],
            first_cuts=program.rows[np.flatnonzero(binding)],
            depth=self.depth,
        )


def _affordable_box(prices: Prices, integer: Bools, cutoff: float) -> tuple[Floats, Floats]:
    """The bounds within which no integer column's own reduced cost lifts the bound above the cutoff."""
    gap = cutoff - prices.bound + 1e-300  # positive, so that a reduced cost of 0 allows every step
    with np.errstate(divide="ignore", over="ignore"):
        steps = np.where(integer, np.floor(gap / np.abs(prices.reduced)), np.inf)
    lower = np.where(prices.reduced < 0, np.maximum(prices.lower, prices.upper - steps), prices.lower)
    upper = np.where(prices.reduced > 0, np.minimum(prices.upper, prices.lower + steps), prices.upper)
    return lower, upper

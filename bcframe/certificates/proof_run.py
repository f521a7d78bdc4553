"""The state of the second search: its best tree, and the target that the proof must reach."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from bcframe.checker.reading import Number
from bcframe.checker.statement import Statement
from bcframe.checker.subproblem import MOST_COST, CostGrid, Subproblem
from bcframe.checker.trees import StatedTree
from bcframe.core.costs import TOLERANCE
from bcframe.core.errors import WrongProofError
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.core.tree import Tree

_MOST_DECIMALS = 4


class ProofRun(Run):
    """Its bounds are in the units of the proof's `grid`. A subproblem is done once it reaches the `target`.

    Trees come in through `consider`, which asks the checker whether they are feasible, and not the solver.
    """

    def __init__(self, first: Run, statement: Statement, deadline: float) -> None:
        """It stops when the clock of the `first` search shows the `deadline`."""
        given = first.settings
        settings = Settings(seed=given.seed, threads=given.threads, progress=lambda _: first.report())
        super().__init__(first.problem, settings)
        self.first, self.clock = first, first.clock
        self._claimed, self._was_proven = first.bound, first.proven
        self.statement = statement
        self.deadline = deadline
        self.goes_depth_first = first.proven and deadline == math.inf
        """It saves memory, if no better tree is expected and no bound is needed on the way."""
        self.obstacle: str | None = None
        """What has ended the search early, other than the clock."""
        charges = _charges(self.problem, statement)
        self.shift = short_decimal(charges[0] if charges else 0)
        unit = _exact_unit(charges, self.shift)
        self._is_exact = unit is not None
        if first.proven and first.tree is None:  # costs only slow a proof that there is no tree: all become 0
            unit = int(charges[-1] - self.shift) + 1 if charges else 1
        self.grid = CostGrid(statement, self.shift, unit or self._fine_unit())
        self.best: StatedTree | None = None
        self.target: int | None = None
        self.cutoff = 1.001 * float(np.sort(self.grid.costs)[-statement.n :].sum(dtype=float)) + 1
        if first.tree is not None:
            tree = StatedTree(
                statement, first.tree.tolist(), int(Tree(self.problem, first.tree).holds.argmax())
            )
            if fault := tree.fault():
                first.note(f"the certificate has no tree, since in exact arithmetic {fault}")
            else:
                self._keep(tree)

    @property
    def proven(self) -> bool:
        return self.lower > self.cutoff

    @property
    def stopped(self) -> bool:
        return super().stopped or self.clock.seconds >= self.deadline

    @property
    def seconds_left(self) -> float:
        return self.deadline - self.clock.seconds

    def raise_bound(self, bound: float) -> None:
        self.lower = max(self.lower, bound)

    def enter(self, phase: str) -> None:
        self.first.enter(f"certificate: {phase}")

    def bound_of(self, subproblem: Subproblem) -> float:
        """On the grid; infinite if the subproblem is done, and else never above the cutoff."""
        if subproblem.bound == math.inf:
            return math.inf
        steps = (subproblem.bound - self.grid.origin) // self.grid.unit
        return (
            math.inf if self.target is not None and steps >= self.target else min(float(steps), self.cutoff)
        )

    def consider(self, tree: StatedTree) -> None:
        """Keep a better tree. If the first search had ruled it out, that search was wrong."""
        with self._lock:
            if (self.best is None or tree.cost < self.best.cost) and tree.fault() is None:
                self._tell_first(tree)
                self._keep(tree)

    def hand_back(self, proven: Number | float) -> None:
        """Give the first search what the proof has shown, if the two agree on the best tree."""
        first, best = self.first, self.best
        if best is None or first.cost is None:
            if best is not None or first.cost is not None:
                return
            needed: Number | float = math.inf
        elif not math.isclose(best.cost, first.cost, rel_tol=1e-9, abs_tol=float(self.grid.unit) / 2):
            return
        else:
            needed = min(best.cost, self.grid.real(self.target or 0))
        if proven >= needed:
            first.conclude()
        else:
            first.raise_bound(first.problem.working.restate(Fraction(proven)))

    def _tell_first(self, tree: StatedTree) -> None:
        """It goes by what the user would have been told, and not by the first search's own cutoff."""
        first, claimed, edges = self.first, self._claimed, np.array(tree.edges, np.int64)
        if not first.offer(edges):
            return
        if claimed is None:
            claim = "that no tree exists"
        else:
            claim = f"that no tree costs less than {claimed}"
            tolerance = TOLERANCE * abs(claimed)
            if self._is_exact and self._was_proven:
                tolerance = min(tolerance, float(self.grid.unit) / 2)
            if tree.cost >= Fraction(claimed) - Fraction(tolerance) - (
                0 if self._is_exact else self.grid.unit
            ):
                return
        raise WrongProofError(claim, first.cost, first.problem.graph.labelled(edges))

    def _keep(self, tree: StatedTree) -> None:
        allowed = 0 if self._is_exact else self._allowed_gap(tree.cost)
        self.best, self.target = tree, -((self.grid.origin + allowed - tree.cost) // self.grid.unit)
        self.cutoff = self.target - 1 + 1e-4

    def _allowed_gap(self, cost: Number) -> Fraction:
        """With real costs. It is wider than that of the first search, and within what `optimal` promises."""
        above_floor = float(cost - (self.statement.n - 1) * self.shift)
        return Fraction(TOLERANCE * min(0.5 * above_floor, 0.95 * self.first._yardstick(float(cost))))

    def _fine_unit(self) -> Fraction:
        """A power of ten so small that rounding a tree's costs down uses little of the allowed gap."""
        n, working = self.statement.n, self.problem.working
        cost = Fraction(working.restore(100 * n) if self.first.cost is None else self.first.cost)
        above_floor = abs(cost - (n - 1) * self.shift)
        unit = max(self._allowed_gap(cost) / (10 * n), 64 * above_floor / MOST_COST, Fraction(1, 10**300))
        return Fraction(10) ** math.floor(math.log10(unit))


def _charges(problem: Problem, statement: Statement) -> list[Number]:
    """What an edge or an absence can add to the cost, in rising order."""
    exact = statement.costs + [statement.prizes[vertex] for vertex in problem.optional.tolist()]
    nearly = np.append(problem.graph.costs, problem.shape.prizes[problem.optional])
    return [exact[place] for place in np.unique(nearly, return_index=True)[1].tolist()]


def _exact_unit(charges: list[Number], shift: Number) -> Number | None:
    """The greatest unit that measures all charges, if they are whole, or small with a few decimals."""
    scale = 10**_MOST_DECIMALS
    if all(each.denominator == 1 for each in charges):
        return math.gcd(*(int(each - shift) for each in charges)) or 1
    if all(scale % each.denominator == 0 and -(10**6) < each < 10**6 for each in charges):
        return Fraction(math.gcd(*(int((each - shift) * scale) for each in charges)) or 1, scale)
    return None


def short_decimal(number: Number) -> Number:
    """A whole number as it is, and another rounded down to the 15 digits that survive as a float."""
    if number.denominator == 1:
        return int(number)
    step = Fraction(10) ** (math.floor(math.log10(max(number, -number))) - 13)
    rounded = number // step * step
    return int(rounded) if rounded.denominator == 1 else rounded

"""The state of the second search: its best tree, and the target that the proof must reach."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from bcframe.certificates.units import charges_of, exact_unit, power_of_ten_below, short_decimal
from bcframe.checker.reading import Number
from bcframe.checker.statement import Statement
from bcframe.checker.subproblem import MOST_COST, CostGrid, TreeSubset
from bcframe.checker.trees import StatedTree
from bcframe.core.costs import TOLERANCE
from bcframe.core.errors import WrongProofError
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.core.verification import vertices_of
from bcframe.problems.forests.hub import with_hub


class ProofRun(Run):
    """Its bounds are in the units of the proof's `grid`. A subproblem is done once it reaches the `target`.

    Trees come in through `consider`, which asks the checker whether they are feasible, and not the solver.
    Like the checker, it minimises the negative of a weight that is to be maximised.
    """

    def __init__(self, first: Run, statement: Statement, deadline: float) -> None:
        """It stops when the clock of the `first` search shows the `deadline`."""
        given = first.settings
        settings = Settings(seed=given.seed, threads=given.threads, progress=lambda _: first.report())
        problem = with_hub(first.problem).problem if first.problem.shape.is_forest else first.problem
        super().__init__(problem, settings)
        self._hub_edges = len(statement.roots)
        self.first, self.clock = first, first.clock
        self._claimed, self._was_proven = first.bound, first.proven
        self.statement = statement
        self.deadline = deadline
        self.goes_depth_first = first.proven and deadline == math.inf
        """It saves memory, if no better tree is expected and no bound is needed on the way."""
        self.obstacle: str | None = None
        """What has ended the search early, other than the clock."""
        charges = charges_of(self.problem, statement)
        self.shift = short_decimal(charges[0])
        self._floor = statement.constant + (statement.n - 1) * self.shift
        unit = exact_unit(charges, self.shift)
        self._is_exact = unit is not None
        if first.proven and first.tree is None:  # costs only slow a proof that there is no tree: all become 0
            unit = int(charges[-1] - self.shift) + 1
        self.grid = CostGrid(statement, self.shift, unit or self._fine_unit())
        self.best: StatedTree | None = None
        self.target: int | None = None
        self.cutoff = (
            1.001 * float(np.sort(self.grid.by_grade.max(axis=0))[-statement.n :].sum(dtype=float)) + 1
        )
        if first.tree is not None:
            edges = np.append(np.arange(self._hub_edges), first.tree + self._hub_edges)
            start = int(vertices_of(self.problem, edges).argmax())
            if (tree := StatedTree(statement, edges.tolist(), start)).fault() is None:
                self._keep(tree)

    @property
    def agrees(self) -> bool:
        """Whether the two searches have the same best tree.

        They may not if a sum is so near to its limit that floating point and exact decimals judge it apart.
        """
        if self.best is None or self.first.cost is None:
            return self.best is None and self.first.cost is None
        dearest = max(abs(float(price)) for price in self.statement.prices)
        problem = self.first.problem
        of_edges = dearest * self.problem.graph.costs[self.best.edges]
        terms = np.concatenate([of_edges, problem.shape.prizes, problem._vertex_costs])
        return bool(abs(float(self.best.cost) - self.first.cost) <= 1e-14 * np.abs(terms).sum())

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

    def bound_of(self, subproblem: TreeSubset) -> float:
        """On the grid; infinite if the subproblem is done, and else never above the cutoff."""
        if subproblem.bound == math.inf:
            return math.inf
        steps = (subproblem.bound - self.grid.origin) // self.grid.unit
        is_done = self.target is not None and steps >= self.target
        return math.inf if is_done else min(float(steps), self.cutoff)

    def consider(self, tree: StatedTree) -> None:
        """Keep a better tree. If the first search had ruled it out, that search was wrong."""
        with self._lock:
            if tree.fault() is not None or (self.best is not None and tree.cost >= self.best.cost):
                return
            first, edges = self.first, np.array(tree.edges, np.int64) - self._hub_edges
            edges = edges[edges >= 0]
            if first.offer(edges) and self._refutes(tree.cost):
                problem = first.problem
                beats = "weighs more" if problem.maximise else "costs less"
                claim = (
                    "exists" if self._claimed is None else f"{beats} than {problem._signed(self._claimed)}"
                )
                raise WrongProofError(
                    f"that no tree {claim}", problem._signed(first.cost), problem.graph.labelled(edges)
                )
            self._keep(tree)

    def hand_back(self, proven: Number | float) -> None:
        """Give the first search what the proof has shown."""
        needed = math.inf if self.best is None else min(self.best.cost, self.grid.real(self.target or 0))
        if proven >= needed:
            self.first.conclude()
        else:
            self.first.raise_bound(self.first.problem.working.restate(Fraction(proven)))

    def _refutes(self, cost: Number) -> bool:
        """It goes by what the user would have been told, and not by the first search's own cutoff."""
        if self._claimed is None:
            return True
        claimed, unit = Fraction(self._claimed), Fraction(self.grid.unit)
        tolerance = Fraction(TOLERANCE) * max(claimed, -claimed)
        if not self._is_exact:
            return cost < claimed - tolerance - unit
        return cost < claimed - (min(tolerance, unit / 2) if self._was_proven else tolerance)

    def _keep(self, tree: StatedTree) -> None:
        allowed = 0 if self._is_exact else self._allowed_gap(tree.cost)
        self.best, self.target = tree, -((self.grid.origin + allowed - tree.cost) // self.grid.unit)
        self.cutoff = self.target - 1 + 1e-4

    def _allowed_gap(self, cost: Number) -> Fraction:
        """With real costs. It is wider than that of the first search, and within what `optimal` promises."""
        above_floor = float(cost - self._floor)
        return Fraction(TOLERANCE * min(0.5 * above_floor, 0.95 * self.first._yardstick(float(cost))))

    def _fine_unit(self) -> Number:
        """A power of ten so small that rounding a tree's costs down uses little of the allowed gap."""
        n, working = self.statement.n, self.problem.working
        cost = Fraction(working.restore(100 * n) if self.first.cost is None else self.first.cost)
        above_floor = abs(cost - self._floor)
        return power_of_ten_below(max(self._allowed_gap(cost) / (10 * n), 64 * above_floor / MOST_COST))

"""Column generation with cuts, on a first-order linear program.

No bound here needs that program to be solved. For any duals, a tree costs at least the duals' value plus the
reduced costs of its branches, and it has at most one branch of each seed. So the value, plus each seed's
least reduced cost where that is negative, is a bound.

A tree that may leave vertices out is charged every absence, and each branch earns those of its vertices back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.problems.capacity.partitioning.branches import Branches, BranchGraph
from bcframe.problems.capacity.partitioning.pricing import Charges, Pricer
from bcframe.problems.capacity.partitioning.set_cuts import (
    SetCuts,
    support_of,
    violated_capacity_cuts,
    violated_subset_rows,
)
from bcframe.problems.capacity.partitioning.users_rows import UsersCode, over_branches
from bcframe.toolkit import Bools, Floats, Program, Rows, Run, safe_bound

_MOST_COLUMNS = 5000
_PER_SEED = 20  # new branches in a round
_NEARLY_PAYS = 0.1  # the largest reduced cost of a new branch, over the typical cost of an edge
_FIRST_STEPS, _MOST_STEPS = 20_000, 10_000_000  # of one seed's search, and of all in a round
_MOST_PRICINGS = 30  # between two rounds of cuts
_ITERATIONS, _MOST_BATCHES = 150, 20
_VIOLATION = 0.03
_SEPARATIONS = 3  # in a round of cuts
_FEW_CUTS = 5

DUAL_SCALE = 0.3
"""Of the dual steps, over the typical cost of an edge."""


class DualBound(NamedTuple):
    """No better tree costs less than `value`, plus the reduced cost of any one of its branches."""

    value: float
    pricer: Pricer
    cuts: SetCuts
    cut_duals: Floats
    users_rows: Rows
    users_duals: Floats
    vertex_duals: Floats
    """For each vertex but the root."""


class Master:
    """The linear program over the branches found so far. `best` is its best bound, once there is one."""

    def __init__(self, run: Run, graph: BranchGraph, sets: Bools, typical_cost: float) -> None:
        """`sets` are the vertices of some good branches."""
        self._run = run
        self._graph = graph
        self._typical_cost = typical_cost
        self._random, self._steps_per_seed = run.new_random(), _FIRST_STEPS
        n = run.problem.n
        self._others = np.flatnonzero(np.arange(n) != graph.root)
        key, whole = self._random.integers(2**50, size=n), run.problem.graph
        self._key = np.tile(key[whole.tails] * key[whole.heads] % 2**50, 2)
        """A random number for each arc. Their sum tells one branch from another."""
        self._user = UsersCode(run, graph)
        self._users_rows = Rows.empty(self._user.width)
        self._branches = graph.branches(np.vstack([np.eye(n, dtype=np.bool_)[self._others], sets]))
        self._cuts = SetCuts.capacity(graph, (np.arange(n) != graph.root)[None, :])
        first_duals = np.where(graph.required, typical_cost, np.minimum(typical_cost - graph.absence, 0))
        self._rebuild(np.zeros(len(self._branches)), np.append(first_duals[self._others], 0))
        self.best: DualBound | None = None

    def tighten(self, cut_rounds: int) -> bool:
        """Generate columns, and cuts in up to so many rounds. Returns false if pricing is too hard."""
        if self.best is None and not self._generate_columns():
            return False
        for _ in range(cut_rounds):
            if self._run.done or not self._add_cuts():
                break
            if not self._generate_columns():
                return False
        return self.best is not None

    def edge_values(self) -> Floats:
        return self._program.x @ self._branches.edges

    def show_point(self) -> None:
        """Call the user's heuristics, and their separators if no round of cuts has."""
        self._user.show(self._branches, self._program.x)

    @property
    def _accuracy(self) -> float:
        """An error that is small beside the gap."""
        size = max(self._program.value, 1.0)
        gap = self._run.cutoff - self._run.lower
        return max(0.15 * min(gap, 0.01 * size), 1e-4 * size)

    def _generate_columns(self) -> bool:
        deficit = -np.inf
        for _ in range(_MOST_PRICINGS):
            self._solve(max(self._accuracy, -0.2 * deficit))
            vertex_duals, cut_duals, users_duals = self._duals()
            prizes = vertex_duals + self._graph.absence
            charges = self._charges(prizes, users_duals)
            pricer = Pricer(self._run, self._graph, charges, self._cuts, cut_duals)
            threshold = _NEARLY_PAYS * self._typical_cost
            sets, deficit, is_exact = pricer.price(threshold, _PER_SEED, self._steps_per_seed)
            terms = np.concatenate(
                [prizes, cut_duals * self._cuts.side, users_duals * self._users_rows.upper]
            )
            value = safe_bound(terms.sum(), np.abs(terms).sum())
            if is_exact:
                duals = self._cuts, cut_duals, self._users_rows, users_duals, vertex_duals[self._others]
                self._record(DualBound(value + deficit, pricer, *duals))
            error = max(-deficit, abs(self._program.value - value))
            self._add_columns(self._graph.branches(sets, charges.cost if users_duals.any() else None))
            if self._run.done or (is_exact and error <= self._accuracy):
                break
            if not is_exact and -deficit <= 3 * self._accuracy:
                if pricer.steps > _MOST_STEPS:
                    return False
                self._steps_per_seed *= 4
        return True

    def _record(self, bound: DualBound) -> None:
        if self.best is None or bound.value > self.best.value:
            self.best = bound
            self._run.raise_bound(bound.value)

    def _duals(self) -> tuple[Floats, Floats, Floats]:
        """By vertex, with 0 at the root; by cut on a set; and by row of the user's."""
        ends = np.cumsum([len(self._others), len(self._cuts.sets)])
        by_vertex, by_cut, by_row = np.split(self._program.y, ends)
        return np.insert(by_vertex, self._graph.root, 0), by_cut, by_row.clip(max=0)

    def _charges(self, prizes: Floats, users_duals: Floats) -> Charges:
        """The costs and prizes with the user's rows dualised.

        Pricing needs costs of 0 or more. A branch has as many edges as vertices, so both can rise alike.
        """
        graph, whole = self._graph, self._run.problem.graph
        if not users_duals.any():
            return Charges(graph.cost, prizes)
        by_edge, by_vertex = np.split(-users_duals @ self._users_rows.matrix, [whole.m])
        cost = graph.cost.copy()
        cost[whole.tails, whole.heads] += by_edge
        cost[whole.heads, whole.tails] += by_edge
        rise = -min(cost.min(), 0)
        prizes = prizes - by_vertex + rise
        prizes[graph.root] = 0
        sizes = np.abs(users_duals) @ abs(self._users_rows.matrix)
        return Charges(cost + rise, prizes, magnitude=whole.n * float(2 * sizes.max() + rise))

    def _solve(self, accuracy: float) -> None:
        """Iterate until the point nearly meets the rows, and nearly costs the bound."""
        program = self._program
        for batch in range(_MOST_BATCHES):
            self._run.check_time()
            program.improve(_ITERATIONS, most_work=10**8)
            is_near = program.rows.violations(program.x).max() < _VIOLATION
            if (
                batch >= 2
                and (accuracy == np.inf or is_near)
                and abs(program.value - program.bound) < accuracy
            ):
                return

    def _add_columns(self, found: Branches) -> None:
        """Add those of the branches that are new, and drop those that are far from paying."""
        program = self._program
        kept = np.argsort(np.where(program.x > 0, -np.inf, program.reduced), kind="stable")[:_MOST_COLUMNS]
        old = self._branches[kept]
        new = found[np.flatnonzero(~np.isin(found.arcs @ self._key, old.arcs @ self._key))]
        self._branches = old.followed_by(new)
        self._rebuild(np.append(program.x[kept], np.zeros(len(new))), program.y)

    def _add_cuts(self) -> bool:
        """Separate and solve a few times, and drop the slack cuts. Returns whether any was violated."""
        for turn in range(_SEPARATIONS):
            self._solve(self._accuracy)
            used = support_of(self._program.x)
            support, values = self._branches[used], self._program.x[used]
            new = violated_capacity_cuts(self._graph, support, values, _VIOLATION, self._random)
            if len(new.sets) < _FEW_CUTS:  # subset rows make pricing harder, so they come second
                new = new.followed_by(violated_subset_rows(support, values, _VIOLATION))
            rows = self._user.violated(self._branches, self._program.x, _VIOLATION)
            if not len(new.sets) and not len(rows):
                return turn > 0
            vertex_duals, cut_duals, users_duals = self._duals()
            binding, users_binding = cut_duals != 0, np.flatnonzero(users_duals)
            self._cuts = self._cuts.chosen(binding).followed_by(new)
            self._users_rows = Rows.stack([self._users_rows[users_binding], rows], self._user.width)
            duals = [
                vertex_duals[self._others],
                np.append(cut_duals[binding], np.zeros(len(new.sets))),
                np.append(users_duals[users_binding], np.zeros(len(rows))),
            ]
            self._rebuild(self._program.x, np.concatenate(duals))
        return True

    def _rebuild(self, x: Floats, y: Floats) -> None:
        """Make the program for the present branches and cuts, starting from this point."""
        graph, branches = self._graph, self._branches
        cuts = [self._cuts.rows(branches.vertices), over_branches(self._users_rows, branches)]
        rows = Rows.stack([graph.cover_rows(branches), *cuts], len(branches))
        cost, constant = branches.cost - branches.vertices @ graph.absence, float(graph.absence.sum())
        # An upper bound of 1 would take over a part of the duals, and leave reduced costs negative.
        lower, upper = np.zeros(len(branches)), np.full(len(branches), 2.0)
        self._program = Program.start(cost, constant, lower, upper, rows, DUAL_SCALE * self._typical_cost)
        self._program.x, self._program.y = x, y
        self._program.price()

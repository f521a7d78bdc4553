"""The Held-Karp bound of a dense graph, by a linear program on a few edges whose duals price the rest.

Subgradient steps stall on clustered points, and the assignment bound is weak on nearly symmetric costs.
Both then leave too many edges for a linear program, since a subtour row holds every edge inside its set.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bcframe.algorithms.reduced_costs import best_at_each_vertex
from bcframe.core.costs import safe_bound
from bcframe.core.run import Run
from bcframe.engines.callbacks import users_cuts
from bcframe.engines.scip.simplex import Simplex
from bcframe.modelling.edge_rows import one_sided
from bcframe.modelling.model import Model
from bcframe.problems.tours.model import subtour_rows, subtour_sets, tour
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows

PRICINGS, SOLVES = 30, 12  # at most this many pricings, and this many solves before each
ENTERING = 3  # edges at each vertex that one pricing may add
_MOST_SHOWN = 50_000  # edges; past this, the user's cuts wait until pricing has eliminated most
_CHUNK = 100_000  # edges priced between looks at the clock


@dataclass(frozen=True)
class PricedBound:
    """No solution on the priced edges costs less than `bound` plus its positive reduced costs."""

    bound: float
    reduced_costs: Floats
    sets: Bools
    """A row of marks on vertices for each subtour row that binds."""


def price(run: Run, edges: Ints, core: Bools) -> PricedBound | None:
    """Price the edges with these sorted ids, starting from those in `core`. None if no LP could be solved.

    The core's own optimum is no bound: only the Lagrangian value of its duals on all the edges is.
    """
    graph = run.problem.graph
    tails, heads = graph.tails[edges], graph.heads[edges]
    sets, users_rows = np.empty((0, graph.n), np.bool_), Rows.empty(len(edges))
    shown = tour(run.problem, edges) if run.settings.cuts and len(edges) <= _MOST_SHOWN else None
    best = None
    for _ in range(PRICINGS):
        program = _CoreProgram(run, edges, np.flatnonzero(core), shown)
        if not program.solve(sets, users_rows):
            break
        bound, reduced = program.lagrangian()
        sets, users_rows = program.binding()
        run.raise_bound(bound)
        if best is None or bound >= best.bound:
            best = PricedBound(bound, reduced, sets)
        wanted = np.flatnonzero(~core & (reduced < -1e-6))
        if run.done or not (program.is_cut_off or len(wanted)):
            break
        entering = best_at_each_vertex(graph.n, tails[wanted], heads[wanted], reduced[wanted], ENTERING)
        core = core.copy()
        core[wanted[entering]] = True
    return best


class _CoreProgram:
    """The LP on the edges at the positions `core` of `edges`.

    Its cuts are subtour rows, which are kept as sets, and the user's, which are kept as rows over all of
    `edges`. The model `shown` has all of those, so that no cut lacks the term of an edge that may enter.
    """

    def __init__(self, run: Run, edges: Ints, core: Ints, shown: Model | None) -> None:
        self._run = run
        self._edges = edges
        self._core = core
        self._shown = shown
        self._model = tour(run.problem, edges[core])
        self._relaxation = Simplex(run, self._model)
        self._sets = np.empty((0, run.problem.n), np.bool_)
        self._users_rows = Rows.empty(len(edges))
        self._is_subtour = np.empty(0, np.bool_)
        """For each of the LP's cuts."""
        self.is_cut_off = False
        """Whether its solution still breaks a cut."""

    def solve(self, sets: Bools, users_rows: Rows) -> bool:
        """Solve and separate in turn, from these cuts on. False if an LP has no optimum."""
        run, relaxation = self._run, self._relaxation
        for left in reversed(range(SOLVES)):
            self._add(sets, users_rows)
            if not relaxation.solve():
                return False
            start = run.clock.seconds
            sets = subtour_sets(self._model.point(relaxation.columns), run.problem.path)
            run.count_cuts("subtour", len(sets) if left else 0, run.clock.seconds - start)
            users_rows = self._violated_users_rows()
            self.is_cut_off = len(sets) + len(users_rows) > 0
            if not self.is_cut_off:
                break
        return True

    def _add(self, sets: Bools, users_rows: Rows) -> None:
        self._relaxation.add(subtour_rows(self._run.problem, self._edges[self._core], sets))
        self._sets = np.vstack([self._sets, sets])
        if len(users_rows):
            self._relaxation.add(users_rows.on_columns(self._core))
            self._users_rows = Rows.stack([self._users_rows, users_rows], len(self._edges))
        self._is_subtour = np.append(self._is_subtour, np.arange(len(sets) + len(users_rows)) < len(sets))

    def _violated_users_rows(self) -> Rows:
        if self._shown is None:
            return Rows.empty(len(self._edges))
        values = np.zeros(len(self._edges))
        values[self._core] = self._relaxation.columns
        return one_sided(self._shown.over_columns(users_cuts(self._run, self._shown.point(values))))

    def binding(self) -> tuple[Bools, Rows]:
        """The sets and the user's rows that the solution meets with equality."""
        binds = self._relaxation.cuts.violations(self._relaxation.columns) > -1e-6
        return self._sets[binds[self._is_subtour]], self._users_rows[np.flatnonzero(binds[~self._is_subtour])]

    def lagrangian(self) -> tuple[float, Floats]:
        """The bound that the LP's duals give on all of `edges`, and each one's reduced cost."""
        run = self._run
        edges = self._edges
        graph = self._run.problem.graph
        degree_rows = self._model.matrix
        of_degrees, of_cuts = np.split(self._relaxation.duals, [len(degree_rows)])
        leaving, entering = of_degrees[: graph.n], of_degrees[-graph.n :]  # the same rows, if undirected
        of_sets, of_users = of_cuts[self._is_subtour], of_cuts[~self._is_subtour]
        active = of_sets < 0
        member = sparse.csr_array(self._sets[active].T)
        reduced = run.problem.costs[edges]
        for first in range(0, len(edges), _CHUNK):
            run.check_time()
            part = slice(first, first + _CHUNK)
            tails, heads = graph.tails[edges[part]], graph.heads[edges[part]]
            within = member[tails].multiply(member[heads])
            reduced[part] -= leaving[tails] + entering[heads] + within @ of_sets[active]
        magnitude = 0.0
        if of_users.any():
            reduced -= of_users @ self._users_rows.matrix
            magnitude = graph.n * float((np.abs(of_users) @ abs(self._users_rows.matrix)).max())
        sides = (of_cuts * self._relaxation.cuts.upper)[of_cuts < 0]
        terms = np.concatenate([of_degrees * degree_rows.upper, sides, reduced[reduced < 0]])
        return float(safe_bound(terms.sum(), np.abs(terms).sum() + magnitude)), reduced

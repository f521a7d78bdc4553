"""What happens in SCIP's callbacks: separating, judging integer points, and running heuristics."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, SCIP_STAGE, ExprCons, Variable, quicksum

from bcframe.core.clock import Stopped
from bcframe.core.costs import ROUNDING, TOLERANCE
from bcframe.core.errors import InputError
from bcframe.core.run import Heuristic, Run
from bcframe.core.verification import working_cost_of
from bcframe.engines.branching import users_split
from bcframe.engines.callbacks import (
    Separation,
    constraint_heuristics,
    never_called,
    run_heuristics,
    show_point,
    stacked,
)
from bcframe.engines.scip.build import add_terms, entries
from bcframe.engines.scip.conditioning import Box, Conditioning, relaxed, violated
from bcframe.engines.scip.objective import ScaledObjective
from bcframe.engines.scip.users_columns import FIRST_ROUNDS, ROOT_ROUNDS, OtherColumns
from bcframe.modelling.model import Model
from bcframe.modelling.part import Task
from bcframe.modelling.structure import Effort
from separators.arrays import Floats, Ints
from separators.rows import Rows

_MOST_NEAR_TIES = 2000
_MOST_IN_DOUBT = 200
_TOO_WIDE = (
    "no proof: the model's variables take values that are too large or too uneven for SCIP's tolerances; "
    "count them in a coarser unit"
)
_SLACK = 1e-6  # an edge; SCIP's bound can be too high by costs that are below its absolute tolerances


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """How a method wants SCIP to run. The default is SCIP's own, as a paper's baseline should have it."""

    bare: bool = False
    """Turn off SCIP's own presolving, cuts and heuristics."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    heuristics: Mapping[str, Heuristic] = field(default_factory=dict)
    heuristic_period: int = 10
    """Heuristics run at the root, and then once in this many nodes."""
    cuts_per_round: int = 100
    """The most that each family adds at once."""
    violation: float = 1e-4
    """The least violation worth a cut at a fractional point."""

    def _for(self, model: Model) -> "Tuning":
        """A built-in method's cuts and heuristics replace SCIP's, but know nothing of a user's variables."""
        return replace(self, bare=False) if model._has_users_columns else self


class Rescale(BaseException):
    """Unwinds a search whose objective no longer suits the best tree."""


class ScipSearch:
    """One search of one model. The plugins pass each callback on to a method here."""

    def __init__(
        self, run: Run, task: Task, tuning: Tuning, scip: Any, on_bound: Callable[[float], None] | None
    ) -> None:
        self.run = run
        self.task = task
        self.tuning = tuning
        self.scip = scip
        self.part, self.model = task.part, task.part.model
        self.objective = ScaledObjective.of(run, task.part)
        self.conditioning = Conditioning(task, strict=run.is_gated)
        self.has_users_columns = self.model._has_users_columns and not tuning.bare
        self.is_root_cut_short = False
        """Whether the root's rounds of cuts are still limited to `FIRST_ROUNDS`."""
        self.variables: list[Any] = []
        self.transformed: list[Any] = []
        self.failure: BaseException | None = None
        self.bound = 0.0
        self.is_trusted = True
        """False if the user has changed SCIP so that its bounds may be wrong."""
        self._provable = math.inf
        """The least cost of a tree that SCIP's tolerances have left undecided."""
        self._on_bound = on_bound
        self._separation = Separation(run, self.model)
        self._completion = OtherColumns(run, task, self.objective.coefficients)
        own = {**constraint_heuristics(run, run.problem.outside_limits), **tuning.heuristics}
        self._heuristics = {**(own if run.settings.primal_heuristics else {}), **run.heuristics}
        # Under a named engine the user's functions see a first LP, which the cutoff might forestall. It is
        # solved whether or not there are any, so that passing one changes nothing.
        self._must_show = bool(run.settings.engine and not run.nodes)
        self._cutoff = math.inf
        self._paused = -1.0
        self._shared_tree: Ints | None = None
        self._refused: set[bytes] = set()
        self._nodes = self._rounds = self._near_ties = self._in_doubt = 0
        self._next_heuristic_node = 0

    def guard(self, callback: Callable[..., int], fallback: int, *arguments: Any) -> dict[str, int]:
        """Run a callback. SCIP cannot carry an exception, so keep it, stop the search, and accept nothing."""
        if self.failure is None:
            try:
                result = callback(*arguments)
                if self.run.clock.paused != self._paused:
                    self.set_time_limit()
                return {"result": result}
            except BaseException as error:
                self.failure = error
        if self.scip.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            self.scip.interruptSolve()
        return {"result": fallback}

    def set_time_limit(self) -> None:
        self._paused = self.run.clock.paused
        limit = self.scip.getSolvingTime() + self.run.clock.remaining
        self.scip.setParam(
            "limits/time", min(limit, self.run.settings.scip_parameters.get("limits/time", 1e20))
        )

    @property
    def _loose_cutoff(self) -> float:
        """The run's cutoff, with room for the error of SCIP's own bounds."""
        return self.run.cutoff + ROUNDING * min(self.run.upper, self.run.problem.working.ceiling)

    def share_incumbent(self) -> None:
        """Tell SCIP of the best tree, which may have come from a heuristic or from another thread."""
        run = self.run
        if not self.objective.suits(run):
            raise Rescale
        tree, cutoff = run.tree, self._loose_cutoff
        if tree is None or self._must_show:
            return
        if tree is not self._shared_tree and not self.tuning.bare:
            if not self.has_users_columns or self.scip.getStage() == SCIP_STAGE.SOLVING:
                self._shared_tree = tree
            self._add_solution(tree)  # SCIP's own heuristics start from its incumbent
        if cutoff < self._cutoff:
            self._cutoff = cutoff
            self.scip.setObjlimit(self.objective.to_solver(cutoff))

    def _add_solution(self, tree: Ints) -> None:
        """Give SCIP the tree, if the model can encode or complete it in the task's columns."""
        scip, columns = self.scip, self._columns_of(tree)
        if columns is None:
            return
        values = (columns / self.conditioning.units).tolist()
        # The heuristics that improve a solution pass over one that is stated in the original variables.
        if self.has_users_columns and scip.getStage() == SCIP_STAGE.SOLVING:
            solution = scip.createSol()
            for variable, value in zip(self.transformed, values, strict=True):
                if value and variable.getStatus() in ("COLUMN", "LOOSE"):
                    scip.setSolVal(solution, variable, value)
            if scip.trySol(solution, printreason=False):
                return
        solution = scip.createOrigSol()  # it also suits the variables that presolving fixed otherwise
        for column in np.flatnonzero(columns).tolist():
            scip.setSolVal(solution, self.variables[column], values[column])
        if scip.getStage() == SCIP_STAGE.PROBLEM:
            scip.addSol(solution)
        else:
            scip.trySol(solution, printreason=False)

    def _columns_of(self, tree: Ints) -> Floats | None:
        columns = self.model.encode(self.model.orient(tree))
        if columns is None:
            return self._completion(tree) if self.has_users_columns and self._lacks_best_tree() else None
        own = columns[self.part.ids]
        return own if np.count_nonzero(own) == np.count_nonzero(columns) else None

    def _lacks_best_tree(self) -> bool:
        """Whether SCIP is searching, with no solution as cheap as the run's tree."""
        scip = self.scip
        if scip.getStage() != SCIP_STAGE.SOLVING:
            return False
        best = scip.getSolObjVal(scip.getBestSol()) if scip.getNSols() else math.inf
        return self.objective.to_working(best) > self.run.upper * (1 + TOLERANCE)

    def record_progress(self) -> None:
        """Pass on the node count, and the bound unless a failed callback may have spoilt it."""
        nodes = self.scip.getNTotalNodes()
        if self.scip.getNNodes() > 1 and self._on_bound is not None:
            self.run.mark_root()
        self.run.count_nodes(nodes - self._nodes)
        self._nodes = nodes
        value = self.scip.getDualbound()
        if self.failure is None and self.is_trusted and abs(value) < 1e19:
            reached = self.objective.to_working(value - _SLACK * self.run.problem.size)
            self.bound = max(self.bound, min(reached - ROUNDING * abs(reached), self._provable))
            if self._on_bound is not None:
                self._on_bound(self.bound)

    def final_bound(self) -> float:
        """The bound once SCIP has no node left."""
        if self._provable <= self.run.cutoff:
            self.run.note(_TOO_WIDE)
        return self._provable

    def tick(self, has_lp: bool, node_solved: bool) -> int:
        """Between SCIP's steps: report, honour the deadline, and run the heuristics when they are due."""
        if has_lp:
            self._show(self._lp_columns)
        self.record_progress()
        if self.run.done:
            raise Stopped
        if has_lp:
            self._rounds += 1
        if self.is_root_cut_short and has_lp and node_solved:
            self._resume_root()
        is_due_at_root = self.scip.getNNodes() <= 1 and (node_solved or self._rounds % 5 == 1)
        is_due_at_node = node_solved and self._nodes >= self._next_heuristic_node
        if has_lp and self._heuristics and (is_due_at_root or is_due_at_node):
            self._next_heuristic_node = self._nodes + self.tuning.heuristic_period
            run_heuristics(self.run, self._heuristics, self.part.point(self._lp_columns(), self._depth))
        before = self.scip.getNBestSolsFound()
        self.share_incumbent()
        return SCIP_RESULT.FOUNDSOL if self.scip.getNBestSolsFound() > before else SCIP_RESULT.DIDNOTFIND

    def _resume_root(self) -> None:
        """SCIP's heuristics run next. If the cuts had not ended by themselves, they go on after a restart."""
        self.is_root_cut_short = False
        if self.scip.getParam(ROOT_ROUNDS) == FIRST_ROUNDS:  # or else a user's hook has chosen a limit
            self.scip.setParam(ROOT_ROUNDS, -1)
            if self.scip.getNSepaRounds() >= FIRST_ROUNDS:
                self.scip.restartSolve()

    def _show(self, columns: Callable[[], Floats]) -> None:
        if self._must_show:
            self._must_show = False
            if never_called(self.run):
                show_point(self.run, self.part.point(columns()))

    @property
    def _depth(self) -> int:
        return self.task.depth + max(self.scip.getDepth(), 0)

    def _lp_columns(self) -> Floats:
        values = np.fromiter(map(Variable.getLPSol, self.transformed), np.float64, len(self.transformed))
        return values * self.conditioning.units

    def _columns(self, solution: Any) -> Floats:
        values = [self.scip.getSolVal(solution, variable) for variable in self.variables]
        return np.array(values) * self.conditioning.units

    def start_lp(self) -> int:
        return self._add(self.task.first_cuts, force=True)

    def separate(self) -> int:
        """Cut off the LP's point, fractional or not."""
        if self._separation.is_idle:
            return SCIP_RESULT.DIDNOTRUN
        self.run.check_time()
        effort = Effort(self.tuning.violation, self.tuning.cuts_per_round, depth=self._depth)
        cuts = stacked(self._separation.round(self.part, self._lp_columns(), effort), self.part)
        return self._add(cuts, force=False) if len(cuts) else SCIP_RESULT.DIDNOTFIND

    def branch(self) -> int:
        """Branch by the user's rule, or leave the choice to SCIP."""
        scip = self.scip
        split = users_split(self.run, self.part, self._lp_columns(), self._depth, 1e-4)
        if split is None:
            return SCIP_RESULT.DIDNOTRUN
        if not self.conditioning.keeps(split.side(up=True)):
            self.run.note(
                "the branching rule gave a term with numbers too large for SCIP, which chose instead"
            )
            return SCIP_RESULT.DIDNOTRUN
        for up in (True, False):
            for terms, weights, lower, upper in entries(split.side(up), self.transformed):
                total = quicksum(weight * term for term, weight in zip(terms, weights, strict=True))
                child = scip.createChild(float(up), scip.getLocalEstimate())
                scip.addConsNode(child, ExprCons(total, lower, upper), check=False, removable=False)
        return SCIP_RESULT.BRANCHED

    def enforce(self) -> int:
        """Accept the LP's integer point, or cut it off."""
        columns = self._lp_columns()
        self._show(lambda: columns)
        chosen = self._chosen_edges(columns)
        if chosen is None and not self.is_trusted:
            return SCIP_RESULT.CUTOFF
        if chosen is None:
            raise InputError("the formulation lets an edge be fractional while its integer variables are not")
        cuts = self._separation.required(self.part, columns, self.tuning.cuts_per_round, add=True)
        if not len(cuts) and len(broken := self.conditioning.broken(columns)):
            return self._enforce_wide(broken, columns)
        in_doubt = not len(cuts) and self._is_in_doubt(columns)
        if not len(cuts) and not in_doubt and self._accepts(chosen, columns):
            return SCIP_RESULT.FEASIBLE
        if len(cuts) and (key := columns.round(6).tobytes()) not in self._refused:
            self._refused = {key}
            moderate = self.conditioning.for_scip(cuts)
            if np.any(moderate.violations(columns / self.conditioning.units) > 0):
                return self._add_as_given(moderate, force=True, local=False)
        # No separator removes this point, or its cut is within the LP's tolerance.
        if in_doubt:
            self._leave_undecided(chosen)
        elif self.run.is_feasible(chosen, in_model=self.is_trusted and not len(cuts)):
            self.run.accept(chosen)
            self._count_near_tie()
        return self._forbid(chosen)

    def _forbid(self, chosen: Ints) -> int:
        """Add the no-good cut that removes this very set of edges, and no other."""
        self.run.count_cuts("no-good", 1, 0.0)
        edges, used = self.model.usage
        signs = np.where(np.isin(edges, chosen), 1, -1)
        no_good = self.model.stacked([(signs * used).sum() <= len(chosen) - 1])
        return self._add(no_good.on_columns(self.part.ids), force=True)

    def _enforce_wide(self, broken: Rows, columns: Floats) -> int:
        """Add the rows' relaxations under this node's bounds. If those keep the point, branch."""
        box = self.conditioning.box
        lower, upper = box.lower.copy(), box.upper.copy()
        for column in np.unique(broken.column[box.integer[broken.column]]).tolist():
            variable = self.transformed[column]
            lower[column] = max(round(variable.getLbLocal()), lower[column])
            upper[column] = min(round(variable.getUbLocal()), upper[column])
        values = columns / self.conditioning.units
        local = relaxed(broken, Box(lower, upper, box.integer))
        if len(cutting := violated(local, values)):
            return self._add_as_given(local[cutting], force=True, local=True)
        is_free = (box.integer & (lower < upper))[broken.column]
        low_end = np.where(broken.value > 0, lower[broken.column], upper[broken.column])
        adds_to_row = values[broken.column].round() != low_end
        weight = np.abs(broken.value) * np.where(adds_to_row, 1, 1e-3)
        self.scip.branchVar(self.transformed[broken.column[np.argmax(np.where(is_free, weight, -1))]])
        return SCIP_RESULT.BRANCHED

    def _is_in_doubt(self, columns: Floats) -> bool:
        """It matters only where the rows are the truth. Otherwise each constraint's `faults` decides."""
        return self.run.is_gated and self.conditioning.is_in_doubt(columns)

    def _leave_undecided(self, chosen: Ints) -> None:
        problem = self.run.problem
        if self.run.is_feasible(chosen, in_model=True):
            cost = working_cost_of(problem, chosen)
            self._provable = min(self._provable, cost)
            self._in_doubt += 1
        if self._in_doubt > _MOST_IN_DOUBT:
            self.run.note(_TOO_WIDE)
            raise Stopped

    def check(self, solution: Any) -> int:
        """Judge a solution without changing SCIP's state."""
        columns = self._columns(solution)
        chosen = self._chosen_edges(columns)
        if chosen is None or len(self._separation.required(self.part, columns, 1, add=False)):
            return SCIP_RESULT.INFEASIBLE
        if len(self.conditioning.broken(columns)) or self._is_in_doubt(columns):
            return SCIP_RESULT.INFEASIBLE
        return SCIP_RESULT.FEASIBLE if self._accepts(chosen, columns) else SCIP_RESULT.INFEASIBLE

    def enforce_pseudo(self) -> int:
        """Judge a point that came from no LP. No row can be added here, so SCIP must branch or solve one."""
        if self.check(None) == SCIP_RESULT.FEASIBLE:
            return SCIP_RESULT.FEASIBLE
        return SCIP_RESULT.INFEASIBLE

    def _chosen_edges(self, columns: Floats) -> Ints | None:
        edges, used = self.model.usage
        values = used.evaluate(self.part.widened(columns))
        counts = np.rint(values)
        is_integral = np.abs(values - counts).max(initial=0) < 1e-3
        return np.repeat(edges, counts.clip(0).astype(np.int64)) if is_integral else None

    def _accepts(self, chosen: Ints, columns: Floats) -> bool:
        """Whether SCIP may take the point as its incumbent, and prune by its own value for it."""
        run = self.run
        if not run.is_feasible(chosen, in_model=self.is_trusted):
            return False
        self._show(lambda: columns)
        run.accept(chosen)
        value = self.objective.to_working(float(self.objective.coefficients @ columns))
        if run.problem.working.integral:
            is_priced_in_full = value >= run.upper - 1e-5
            may_prune_ties = self._loose_cutoff < run.upper - 0.5
        else:
            is_priced_in_full = value >= run.upper - ROUNDING * run.upper
            may_prune_ties = self._loose_cutoff < run.upper
        return is_priced_in_full and may_prune_ties and self.objective.suits(run)

    def _count_near_tie(self) -> None:
        if self._loose_cutoff >= self.run.upper:
            self._near_ties += 1
        if self._near_ties > _MOST_NEAR_TIES:
            self.run.note("no proof: many trees tie to 8 digits, and floating-point bounds cannot rank them")
            raise Stopped

    def _add(self, rows: Rows, force: bool) -> int:
        return self._add_as_given(self.conditioning.for_scip(rows), force, local=False)

    def _add_as_given(self, rows: Rows, force: bool, local: bool) -> int:
        scip = self.scip
        for terms, weights, lower, upper in entries(rows, self.transformed):
            row = scip.createEmptyRowUnspec("cut", lhs=lower, rhs=upper, local=local)
            scip.cacheRowExtensions(row)
            add_terms(scip.addVarToRow, row, terms, weights)
            scip.flushRowExtensions(row)
            infeasible = scip.addCut(row, forcecut=force)
            if not infeasible and not local and row.getNNonz() > 1:
                scip.addPoolCut(row)
            scip.releaseRow(row)
            if infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED

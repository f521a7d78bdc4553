"""The check at the end of every solve with a user's part.

`faults` and `cost` are the truth, and the search has trusted `impose`, `formulate` and `obstacle`. So trees
that `faults` accepts are held against those: the audited one, the run's candidates, and their neighbours.
Each error comes with a tree that shows it, so a sound part is never accused. A slip may go unseen, since the
trees are a sample.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from bcframe.core.audit import InvalidCutError
from bcframe.core.constraints import Constraint, Lazy, hook
from bcframe.core.costs import TOLERANCE
from bcframe.core.display import printable
from bcframe.core.errors import InputError, TermsError
from bcframe.core.objective import Objective, has_terms
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.solutions import neighbours, random_solution
from bcframe.core.verification import cost_of, faults, working_cost_of
from bcframe.engines.method import Method
from bcframe.engines.scip.small_programs import SmallPrograms
from bcframe.engines.soundness.statement import Finding, PartStatement, statements_of
from bcframe.modelling.combining import built, seconds_to_state
from separators.arrays import Ints

_SHARE = 0.025  # of a run's time
_SHORT_RUN = 0.8  # seconds; the share of a shorter run is too little, so its check gets a fixed time
_SHORT_CHECK, _CHECK_OF_A_SMALL_GRAPH = 0.01, 0.08  # seconds; in a small graph, a sample shows more
_FEW_EDGES = 200
_MOST_EXPLORED = 5000  # columns
_LONGEST_CHECK = 5.0
_AFTER_THE_LIMIT = 0.1  # seconds by which the check may pass a time limit
_TREES, _PROGRAMS = 150, 12  # shown to `faults`, and completed by SCIP, in the check of a short run
_MOST_EDGES_SHOWN = 40


def check_audited_tree(run: Run, method: Method, tree: Ints) -> None:
    """Before the search: no row of a user's part, or of a user's formulation, may remove this tree."""
    problem, programs = run.problem, SmallPrograms()
    parts = [part for part in problem.constraints if not part._built_in]
    statements = []
    for part in parts:
        statements += [build() for build in statements_of(part, problem, programs)]
    if method.gated and method.formulation is not None:
        model = built(method.formulation, problem)
        statements.append(PartStatement(f"the formulation {method.name}", model, programs))
    for statement in filter(None, statements):
        if statement.has_separators and statement.model.width <= _MOST_EXPLORED and not run.stopped:
            statement.explore(np.random.default_rng(run.settings.seed), integral=False)
        found = statement.contradiction(tree, run.clock.remaining)
        if found is not None and not found.is_harmless:
            raise _error(statement.name, found, problem, tree, "audited tree")


def check_parts(run: Run) -> None:
    """After the search: raise an error if some tree shows that a user's part is wrong."""
    problem = run.problem
    parts = [part for part in problem.constraints if _has_reasoning(part)]
    if run.clock.interrupted or problem.n < 3 or not (parts or problem.lazy):
        return
    if problem.shape.is_forest:  # its search has used no more of a user's part than the truth
        return
    try:
        _SolveCheck(run, parts).carry_out()
    except (InvalidCutError, TermsError):
        raise
    except Exception as error:  # at a tree or a point that the search never met, so its answer stands
        run.note(f"your parts could not be checked, since one raised {type(error).__name__}: {error}")


def _has_reasoning(part: Constraint) -> bool:
    """Whether it is a user's part that tells the solvers anything beyond its truth."""
    if part._built_in:
        return False
    stated = ("impose", "formulate", "obstacle", "presolve", "method")
    return any(hook(part, name) for name in stated) or (isinstance(part, Objective) and has_terms(part))


class _SolveCheck:
    def __init__(self, run: Run, parts: list[Constraint]) -> None:
        self.run = run
        self.problem = run.problem
        self.parts = parts
        self.random = np.random.default_rng(run.settings.seed)
        self.programs = SmallPrograms()
        spent = run.clock.seconds
        fixed = _CHECK_OF_A_SMALL_GRAPH if run.problem.graph.m <= _FEW_EDGES else _SHORT_CHECK
        seconds = min(max(_SHARE * spent, min(fixed, _SHORT_RUN - spent)), _LONGEST_CHECK)
        if run.stopped:
            seconds = min(_SHARE * spent, _AFTER_THE_LIMIT)
        self.has_noted = False
        self.effort = max(spent, 1.0)
        self.deadline = time.thread_time() + seconds

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.thread_time()

    def carry_out(self) -> None:
        """A third of the time goes to trees that would beat the run's, which need no model to refute it."""
        run, problem = self.run, self.problem
        accepted, seen = list(run.candidates), set()
        reserve = 2 / 3 * self.seconds_left
        for tree in islice(self._cheaper_neighbours(reserve), int(_TREES * self.effort)):
            if self._is_feasible(tree):
                accepted.append(tree)
        statements = self._affordable_statements()
        if not statements and run.tree is not None and problem.objective is None:
            return
        for tree in islice(self._sample(accepted), int(_TREES * self.effort)):
            if self.seconds_left <= 0:
                return
            if (key := np.sort(tree).tobytes()) in seen:
                continue
            seen.add(key)
            is_feasible = self._is_feasible(tree)
            if is_feasible:
                accepted.append(tree)
            for statement in statements:
                if statement.programs_solved >= _PROGRAMS * self.effort:
                    continue
                if is_feasible:
                    self._hold(statement, tree)
                elif statement.has_separators and len(seen) % 3 == 0 and len(tree) == problem.size:
                    statement.admits(tree, self.seconds_left)

    def _affordable_statements(self) -> list[PartStatement]:
        """Those that the search has used, if building them once more leaves time to ask them."""
        statements = []
        for part in self.parts:
            seconds = seconds_to_state(self.problem).get(id(part), math.inf if self.run.engine is None else 0)
            for build in statements_of(part, self.problem, self.programs):
                if 1.5 * seconds + 2e-6 * self.problem.graph.m < self.seconds_left:
                    statements.append(_if_possible(build))
        return list(filter(None, statements))

    def _hold(self, statement: PartStatement, tree: Ints) -> None:
        found = statement.contradiction(tree, self.seconds_left)
        if found is not None and not found.is_harmless:
            raise _error(statement.name, found, self.problem, tree)
        if found is not None and statement.model.extra_costs and not self.has_noted:
            self.has_noted = True
            self.run.note(f"{statement.name} {found.text}, which makes the search slower")

    def _cheaper_neighbours(self, reserve: float) -> Iterator[Ints]:
        problem, tree = self.problem, self.run.tree
        if tree is None:
            return
        count = min(problem.graph.m, 5 * problem.n)
        cheap = np.argpartition(problem.costs, count - 1)[:count]
        for edge in cheap[np.argsort(problem.costs[cheap], kind="stable")].tolist():
            for other in neighbours(problem, tree, edge):
                if self.seconds_left <= reserve:
                    return
                if problem.objective is not None or self.run.improves(other):
                    yield other

    def _sample(self, accepted: list[Ints]) -> Iterator[Ints]:
        """The best tree, and then by turns a candidate and a neighbour of some accepted tree."""
        problem = self.problem
        random = self.random
        waiting = list(accepted)
        if self.run.tree is not None:
            yield self.run.tree
        while self.seconds_left > 0:
            if waiting:
                yield waiting.pop()
            if not accepted or random.random() < 0.1:
                yield random_solution(problem, random)
                continue
            start = accepted[int(random.integers(len(accepted)))]
            if self.run.tree is not None and random.random() < 0.5:
                start = self.run.tree
            near = list(neighbours(problem, start, int(random.integers(problem.graph.m))))
            for place in random.permutation(len(near))[:2]:
                yield near[place]

    def _is_feasible(self, tree: Ints) -> bool:
        """Whether `faults` accepts a tree. One that does must be within `terms`, and not below the bound."""
        run, problem = self.run, self.problem
        if next(faults(problem, tree), None) is not None:
            return False
        working_cost_of(problem, tree)
        cost, bound = cost_of(problem, tree), run.bound
        is_refuted = run.proven and run.tree is None
        if bound is not None:
            slack = 0.0 if problem.has_integer_costs else 2 * TOLERANCE * max(abs(cost), abs(bound))
            is_refuted = cost < bound - slack - 1e-4 * problem.working.unit
        if is_refuted and not run.is_gated:
            raise self._refutation(tree, cost)
        return True

    def _refutation(self, tree: Ints, cost: float) -> InvalidCutError:
        problem, suspects = self.problem, []
        for part in self.parts:
            name, obstacle = type(part).__name__, problem.hook(part, "obstacle")
            if obstacle is not None and (reason := obstacle(problem)):
                found = Finding(f"says that there is no tree ({reason}), but there is one")
                return _error(f"{name}.obstacle", found, problem, tree)
            for statement in filter(None, map(_if_possible, statements_of(part, problem, self.programs))):
                broken = statement.contradiction(tree, _LONGEST_CHECK)
                if broken is not None and not broken.is_harmless:
                    return _error(statement.name, broken, problem, tree)
            suspects.append(name)
        suspects += [f"the cuts {name}" for name in self.run.settings.cuts]
        if any(isinstance(part, Lazy) for part in problem.constraints):
            suspects.append("a lazy constraint's cuts")
        bound, cost = problem._signed(self.run.bound), problem._signed(cost)
        better = "more" if problem.maximise else "less"
        claim = "there is no tree" if bound is None else f"none costs {better} than {bound:.12g}"
        text = (
            f"has shown that {claim}, but this feasible tree costs {cost:.12g}. It has relied on "
            f"{' and '.join(suspects)}; with this tree as audit=, a cut that removes it is named"
        )
        return _error("the search", Finding(text), problem, tree)


def _if_possible(build: Callable[[], PartStatement | None]) -> PartStatement | None:
    try:
        return build()
    except (KeyError, InputError):  # it reads a view that only the model in use has, or it is too large
        return None


def _error(name: str, found: Finding, problem: Problem, tree: Ints, what: str = "tree") -> InvalidCutError:
    edges = problem.graph.labelled(np.sort(tree))
    listed = ", ".join(map(repr, edges[:_MOST_EDGES_SHOWN]))
    more = f", and {len(edges) - _MOST_EDGES_SHOWN} more" if len(edges) > _MOST_EDGES_SHOWN else ""
    row = f": {found.formula}, whose left side is {found.left:.15g}" if found.formula else ""
    if found.values:
        row += f", from {', '.join(f'{variable} = {value:.12g}' for variable, value in found.values.items())}"
    text = f"{name} {found.text}{row}. The {what} is [{listed}{more}]"
    return InvalidCutError(printable(text), edges)

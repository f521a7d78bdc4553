"""`check_constraint`: a part's rows, separators, prices and obstacle against its `faults` and `cost`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.errors import InputError, TermsError, naming_slips
from bcframe.core.objective import Objective, has_terms
from bcframe.core.problem import Problem
from bcframe.core.roots import refuse_forests
from bcframe.core.tree import Tree
from bcframe.core.verification import faults, working_cost_of
from bcframe.engines.scip.small_programs import SmallPrograms
from bcframe.engines.soundness.statement import Finding, PartStatement, statements_of
from bcframe.formats.objects import problem_of
from bcframe.polyhedra.constraint_report import ConstraintCheck, GraphTried
from bcframe.polyhedra.graphs import RandomData
from bcframe.polyhedra.report import Counterexample, Validity
from bcframe.polyhedra.samples import LARGEST, Sample, small_problems, without
from bcframe.polyhedra.trial import describe
from separators.arrays import Ints

_EXPLORATIONS = 8  # of each statement with separators, on each graph
_MOST_PROGRAMS = 250  # for each statement on a generated graph


def check_constraint(
    part: Constraint,
    *others: Constraint,
    graph: Any = None,
    size: int | None = None,
    seed: int = 0,
    root: Hashable | None = None,
    directed: bool = False,
    weight: str | None = None,
) -> ConstraintCheck:
    """Test what a constraint or an objective tells the solvers against its own `faults` and `cost`.

    The trees are those that `others` allow: all trees of `graph`, or else trees of sparse and complete graphs
    with 3 to `size` vertices (at most 10). The first tree that is wrongly removed or priced is the
    `counterexample`. `directed` asks for directed tours or paths.
    """
    if not isinstance(part, Constraint):
        hint = "; call the class to make one" if isinstance(part, type) else ""
        raise InputError(f"check_constraint takes a constraint or an objective, not {part!r}{hint}")
    for other in others:
        if not isinstance(other, Constraint):
            raise InputError(f"{other!r} is not a constraint; a graph is given as graph=")
    if size is not None and not (isinstance(size, int | np.integer) and 3 <= size <= LARGEST):
        raise InputError(f"the size must be a number of vertices from 3 to {LARGEST}, not {size!r}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    refuse_forests((part, *others), "check_constraint")
    check, parts = _ConstraintChecker(part, seed), (part, *others, _AnyTree())
    with naming_slips():
        if graph is None:
            check.on_each(small_problems(parts, root, directed, size or LARGEST, seed))
        else:
            problem = problem_of(graph, parts, None, weight, root)
            if problem.n < 3:
                raise InputError("a constraint is checked on a graph of 3 vertices or more")
            check.on(problem, is_given=True)
    return check.result()


class _AnyTree(Constraint):
    """Turns off the built-in reductions that keep only a best tree, as any unknown constraint does."""

    def faults(self, tree: Tree) -> None:
        return None


class _ConstraintChecker:
    def __init__(self, part: Constraint, seed: int) -> None:
        self.name = type(part).__name__
        self.random = np.random.default_rng(seed)
        self.programs = SmallPrograms()
        self.part = part
        self.counterexample: Counterexample | None = None
        self.exact: dict[str, bool | None] = {}
        self.admitted: dict[str, list[tuple[Hashable, Hashable]]] = {}
        self.tried: list[GraphTried] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def on_each(self, problems: Iterable[Problem]) -> None:
        """A part that raises on some sizes alone may just need more vertices, or fewer: that is a warning."""
        errors: list[tuple[int, Exception]] = []
        for problem in problems:
            try:
                self.on(problem, is_given=False)
            except Exception as error:
                errors.append((problem.n, error))
            if self.counterexample is not None:
                return
        if errors and not any(each.vertices == errors[-1][0] for each in self.tried):
            last = errors[-1][1]
            if not isinstance(last, InputError | KeyError):
                raise last
            raise InputError(
                f"{self.name} cannot be tried on generated graphs ({last}); give a small graph of your own"
            ) from last
        self.warnings += [f"on {n} vertices it raises {type(each).__name__}: {each}" for n, each in errors]

    def on(self, problem: Problem, is_given: bool) -> None:
        """Try one problem. A graph that `is_given` by the user has all of its trees tried, however many."""
        part = _counterpart(self.part, problem)
        reasons = [obstacle(problem) for obstacle in problem.hooks("obstacle")]
        statements = [] if any(reasons) else self._statements(part, problem)
        problem.graph.forget()  # so that its trees have the attributes that were made up meanwhile
        sample = Sample.of(problem) if is_given else Sample.drawn(problem, self.random)
        rest = without(problem, part)
        trees = [tree for tree in sample.trees if next(faults(rest, tree), None) is None]
        verdicts = [next(faults(problem, tree), None) is None for tree in trees]
        feasible = [tree for tree, is_feasible in zip(trees, verdicts, strict=True) if is_feasible]
        rejected = [tree for tree, is_feasible in zip(trees, verdicts, strict=True) if not is_feasible]
        if not problem.shape.spans:  # the shape, and not a part's rows, sees to the root that it names
            rejected = [tree for tree in rejected if Tree(problem, tree).holds[problem.shape.required].all()]
        most, is_complete = np.inf if is_given else _MOST_PROGRAMS, sample.is_complete
        self.counterexample = next(self._without_a_model(part, problem, feasible), None)
        for statement in statements:
            if self.counterexample is None:
                self._test_exactness(statement, rejected, most / 2)
                self.counterexample, asked = first_contradiction(statement, feasible, self.random, most)
                is_complete &= asked == len(feasible)
        self.tried.append(GraphTried(problem.n, problem.graph.m, len(trees), len(feasible), is_complete))
        for data in (problem.graph.edge_data, problem.graph.vertex_data):
            if isinstance(data, RandomData):
                self.notes += data.notes()

    def _statements(self, part: Constraint, problem: Problem) -> list[PartStatement]:
        built = (build() for build in statements_of(part, problem, self.programs))
        statements = list(filter(None, built))
        for statement in statements:
            self.exact.setdefault(statement.name, None)
        if part is problem.objective and not has_terms(problem.objective):
            self.notes.append("it has no terms, so a solve must try every tree")
        return statements

    def _without_a_model(
        self, part: Constraint, problem: Problem, feasible: list[Ints]
    ) -> Iterator[Counterexample]:
        """What is wrong with `obstacle` and `terms`."""
        obstacle = problem.hook(part, "obstacle")
        if feasible and obstacle is not None and (reason := obstacle(problem)):
            found = Finding(f"says that there is no tree ({reason}), but there is one", "obstacle")
            yield counterexample(f"{self.name}.obstacle", found, problem, feasible[0])
        if part is not problem.objective:
            return
        for tree in feasible:
            try:
                working_cost_of(problem, tree)
            except TermsError as error:
                yield counterexample(f"{self.name}.terms", Finding(error.clause, "terms"), problem, tree)

    def _test_exactness(self, statement: PartStatement, rejected: list[Ints], most_programs: float) -> None:
        """The trees that `faults` rejects also make the separators speak."""
        name = statement.name
        for count, place in enumerate(self.random.permutation(len(rejected)).tolist()):
            is_known = self.exact[name] is False and (count > 20 or not statement.has_separators)
            if is_known or statement.programs_solved >= most_programs:
                return
            admits = statement.admits(rejected[place])
            if admits and self.exact[name] is not False:
                self.exact[name] = False
                self.admitted[name] = statement.problem.graph.labelled(np.sort(rejected[place]))
            elif admits is False and self.exact[name] is None:
                self.exact[name] = True

    def result(self) -> ConstraintCheck:
        accepted = sum(each.feasible for each in self.tried)
        status = Validity.VALID if accepted else Validity.UNTESTED
        rejects_none = self.counterexample is None and accepted == sum(each.trees for each in self.tried)
        if accepted and rejects_none and not isinstance(self.part, Objective | ShapePart):
            self.notes.append("faults rejected no tree, so the graphs may be too small to show a slip")
        if isinstance(self.part, Objective):  # its prices were right, and it need reject no tree
            self.exact = {name: exact is not False for name, exact in self.exact.items()}
        return ConstraintCheck(
            part=self.name,
            status=status if self.counterexample is None else Validity.INVALID,
            counterexample=self.counterexample,
            methods=dict(self.exact) if self.counterexample is None else {},
            admitted=dict(self.admitted) if self.counterexample is None else {},
            coverage=tuple(self.tried),
            warnings=tuple(dict.fromkeys(self.warnings)),
            notes=tuple(dict.fromkeys(self.notes)),
        )


def _counterpart(part: Constraint, problem: Problem) -> Constraint:
    """The part itself, or the copy of it that a problem on fewer vertices has."""
    if any(each is part for each in problem.constraints):
        return part
    return next(each for each in problem.constraints if type(each) is type(part))


def first_contradiction(
    statement: PartStatement, feasible: list[Ints], random: np.random.Generator, most_programs: float
) -> tuple[Counterexample | None, int]:
    """The first of these trees that the statement wrongs, and how many it was asked about."""
    for turn in range(_EXPLORATIONS if statement.has_separators else 0):
        statement.explore(random, integral=turn % 2 == 1)
    before = statement.programs_solved
    order = range(len(feasible)) if len(feasible) <= most_programs else random.permutation(len(feasible))
    for count, place in enumerate(order):
        if statement.programs_solved - before >= most_programs:
            return None, count
        if (found := statement.contradiction(feasible[place], thorough=True)) is not None:
            return counterexample(statement.name, found, statement.problem, feasible[place]), count + 1
    return None, len(feasible)


def counterexample(name: str, found: Finding, problem: Problem, tree: Ints) -> Counterexample:
    graph = problem.graph
    stated = tuple(each for each in problem.constraints if not isinstance(each, _AnyTree))
    return Counterexample(
        graph=graph,
        constraints=describe(problem, stated),
        encoding="",
        edges=graph.labelled(np.sort(tree)),
        vertices=tuple(Tree(problem, tree).vertices),
        oriented=graph.directed,
        roots=(),
        cut=found.formula,
        left=found.left,
        sense=found.sense,
        right=found.right,
        values=found.values,
        point={},
        cut_pairs=graph.labelled(np.array(found.edges, np.int64)),
        row=found.row,
        finding=f"{name} {found.text}",
    )

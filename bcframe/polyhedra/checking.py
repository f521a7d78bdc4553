"""`check_cuts`: the choice of problems to try a separator on, from the smallest up."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint, hook
from bcframe.core.errors import InputError, naming_slips
from bcframe.core.graph import Graph
from bcframe.core.objective import Objective
from bcframe.core.problem import Problem
from bcframe.core.roots import refuse_forests
from bcframe.core.shaping import is_in_limits
from bcframe.formats.objects import problem_of
from bcframe.modelling.model import Formulation
from bcframe.polyhedra.enumeration import MAX_SIZE, of_shape, within_limits
from bcframe.polyhedra.graphs import are_arcs_asked_for, complete_problem, named_vertices, sparse_problems
from bcframe.polyhedra.own_views import check_in_model
from bcframe.polyhedra.report import Counterexample, Coverage, CutCheck, Face, Validity
from bcframe.polyhedra.samples import small_problems
from bcframe.polyhedra.trial import MOST_SHAPES, Findings, Trial
from bcframe.problems.catalogue import cuts_named
from bcframe.problems.depth.constraints import MaxDiameter, MaxHops
from bcframe.problems.depth.limit import has_depth_graph
from bcframe.problems.max_degree.constraints import MaxDegree
from bcframe.problems.min_degree.constraints import MinDegree
from bcframe.problems.tours.constraints import Path, Tour
from separators.calling import name_of
from separators.errors import SeparatorError
from separators.point import DEPTH_VIEWS, MissingViewError, Separator

_MOST_LAZY_CALLS = 5000
_DIAMETERS = (MaxDiameter(4), MaxDiameter(5), MaxDiameter(6))
_TYPICAL = (MaxDiameter(4), MaxDiameter(5), MinDegree(3), MaxDegree(2), MaxDegree(3))
_PROVIDERS: dict[str, Sequence[Constraint]] = {
    "centre": _DIAMETERS,
    "depth": _DIAMETERS,
    **dict.fromkeys(DEPTH_VIEWS, (MaxHops(0, 2), MaxHops(0, 3))),
    "central_edge": (MaxDiameter(3), MaxDiameter(5)),
    "internal": (MinDegree(2), MinDegree(3)),
}


def check_cuts(
    separator: str | Separator,
    *constraints: Constraint,
    size: int | None = None,
    seed: int = 0,
    root: Hashable | None = None,
    directed: bool = False,
    graph: Any = None,
    faces: bool = True,
    objective: Objective | None = None,
    weight: str | None = None,
    method: Formulation | None = None,
) -> CutCheck:
    """Test each cut that a separator yields, violated or not, against every solution of small graphs.

    `separator` is a function or a built-in family's name. The graphs are sparse and complete, with 3 to
    `size` vertices (at most 8), or else just `graph`. Arcs lead from every possible root, or only from
    `root`. Tours are tried both undirected and directed; `directed` asks for directed tours or paths alone.
    Under `Arborescence` the graphs are directed, and under `Terminals` and its like every subtree is tried.
    With `faces`, a valid result has the dimensions of the cuts' faces.

    A separator that reads a model's own views or states is tried in that model: a constraint's, or `method`.
    """
    if method is not None and not callable(method):
        raise InputError(f"the method of check_cuts is a formulation, not {method!r}")
    if not isinstance(separator, str) and not callable(separator):
        raise InputError(f"check_cuts takes a function or the name of a cut family, not {separator!r}")
    if size is not None and not (isinstance(size, int | np.integer) and 3 <= size <= MAX_SIZE):
        raise InputError(f"the size must be a number of vertices from 3 to {MAX_SIZE}, not {size!r}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    refuse_forests((*constraints, objective), "check_cuts")
    is_route = any(isinstance(constraint, Tour | Path) for constraint in constraints)
    if directed and not is_route and not are_arcs_asked_for(constraints):
        raise InputError("only tours and paths can be directed, and trees under Arborescence")
    if graph is not None:
        graph = problem_of(graph, constraints, objective, weight).graph
    check = _Check(separator, size, seed, root, directed and is_route, graph, faces)
    constraints += () if objective is None else (objective,)
    with naming_slips():
        if method is not None:
            check.in_a_model(constraints, method)
            return check.result()
        check.under(constraints)
        if not constraints and not check.notes and check.status == Validity.UNTESTED:
            check.assuming((), _TYPICAL, "it yields nothing without constraints")
    return check.result()


def _has_a_model(part: Constraint) -> bool:
    """Whether it may define views beyond those that `encodings` knows."""
    if is_in_limits(part):
        return isinstance(part, MaxHops)  # under a shape, its model is one of states
    return hook(part, "formulate") is not None or (hook(part, "impose") is not None and not part._built_in)


class _Check:
    def __init__(
        self,
        separator: str | Separator,
        size: int | None,
        seed: int,
        root: Hashable | None,
        directed: bool,
        graph: Graph | None,
        faces: bool,
    ) -> None:
        self.name = separator if isinstance(separator, str) else name_of(separator)
        self.separator = cuts_named(separator) if isinstance(separator, str) else separator
        self.size = size
        self.seed = seed
        self.root = root
        self.directed = directed
        self.wants_faces = faces
        self.graph = graph
        if self.graph is not None and not 3 <= self.graph.n <= MAX_SIZE:
            raise InputError(
                f"cuts are checked on graphs of 3 to {MAX_SIZE} vertices, and this one has {self.graph.n}; "
                "on a larger one, solve with audit="
            )
        self.by_depth = self.has_depths = False
        self.counterexample: Counterexample | None = None
        self.coverage: list[Coverage] = []
        self.faces: list[Face] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    @property
    def status(self) -> Validity:
        if self.counterexample is not None:
            return Validity.INVALID
        return Validity.VALID if any(each.cuts for each in self.coverage) else Validity.UNTESTED

    def result(self) -> CutCheck:
        return CutCheck(
            separator=self.name,
            status=self.status,
            counterexample=self.counterexample,
            faces=tuple(self.faces) if self.status == Validity.VALID else (),
            coverage=tuple(self.coverage),
            warnings=tuple(dict.fromkeys(self.warnings)),
            notes=tuple(dict.fromkeys(self.notes)),
        )

    def under(self, constraints: tuple[Constraint, ...]) -> None:
        """Check under these constraints, and under more if the separator needs a view that they lack."""
        both_ways = constraints == (Tour(),) and self.graph is None and not self.directed
        errors = []
        for directed in (False, True) if both_ways else (self.directed,):
            covered = len(self.coverage)
            try:
                self._sweep(constraints, directed)
            except MissingViewError as error:
                del self.coverage[covered:]
                errors.append(error)
        lacks_depths = bool(errors) and errors[-1].view in DEPTH_VIEWS and self.has_depths
        if len(errors) == 1 + both_ways and not lacks_depths and any(map(_has_a_model, constraints)):
            with suppress(MissingViewError):
                self._sweep_models(constraints, None)
                return
        if lacks_depths and not self.by_depth:
            self.by_depth = True  # these views make every point much longer, so they wait to be asked for
            self.under(constraints)
        elif self.counterexample is None and len(errors) == 1 + both_ways:
            view, kinds = errors[-1].view, {constraint._kind for constraint in constraints}
            more = [each for each in _PROVIDERS.get(view, ()) if each._kind not in kinds]
            if not more or "tour" in kinds or self.directed:
                raise InputError(
                    f"{self.name} asks for the {view!r} view, which the checker does not have under these "
                    f"constraints: {errors[-1]}"
                ) from errors[-1]
            self.assuming(constraints, more, f"it asks for the {view!r} view")

    def in_a_model(self, constraints: tuple[Constraint, ...], method: Formulation | None) -> None:
        try:
            self._sweep_models(constraints, method)
        except MissingViewError as error:
            raise InputError(f"{self.name} asks for a view that the model does not have: {error}") from error

    def _sweep_models(self, constraints: tuple[Constraint, ...], method: Formulation | None) -> None:
        problems: Iterable[Problem] = self._problems(constraints, self.directed)
        if self.graph is None:
            problems = small_problems(constraints, self.root, self.directed, self.size or 7, self.seed)
        for problem in problems:
            random = np.random.default_rng([self.seed, problem.n])
            found, coverage = check_in_model(self.name, self.separator, problem, method, random)
            self.coverage += [] if coverage is None else [coverage]
            self.counterexample = found
            if found is not None:
                return
        self.notes.append(
            "it was tried inside a model, where large graphs are sampled and no faces are given"
        )

    def assuming(self, constraints: tuple[Constraint, ...], more: Sequence[Constraint], reason: str) -> None:
        """Check with each of `more` added in turn. It is enough that one gives the views that are needed."""
        self.notes.append(f"{reason}, so it was tried under each of {', '.join(map(repr, more))}")
        errors = []
        for constraint in more:
            try:
                self.under((*constraints, constraint))
            except InputError as error:
                if not isinstance(error.__cause__, MissingViewError):
                    raise
                errors.append(error)
        if len(errors) == len(more):
            raise errors[0]

    def _sweep(self, constraints: tuple[Constraint, ...], directed: bool) -> None:
        """A separator that raises on small graphs alone may just need more vertices: that is a warning."""
        if self.counterexample is not None:
            return
        findings = Findings()
        measured = None
        covered = len(self.coverage)
        failures: list[tuple[int, Exception]] = []
        problems = list(self._problems(constraints, directed))
        for problem in problems:
            random = np.random.default_rng([self.seed, problem.n])
            self.has_depths = has_depth_graph(problem)
            try:
                trial = self._trials(problem, findings, random)
            except (MissingViewError, InputError, SeparatorError):
                raise
            except Exception as error:
                if problem is problems[-1]:
                    raise
                failures.append((problem.n, error))
                continue
            if self.counterexample is not None:
                return
            measured = trial if trial.valid_cuts else measured
        self.coverage[covered:] = [
            replace(each, encodings=tuple(name for name in each.encodings if name not in findings.lacking))
            for each in self.coverage[covered:]
        ]
        if findings.foreign is not None and not findings.native_cuts:
            self.counterexample = findings.foreign
            return
        self.warnings += [f"on {n} vertices it raises {type(e).__name__}: {e}" for n, e in failures]
        self.warnings += findings.warnings.values()
        if self.wants_faces and measured is not None:
            self._measure(measured)

    def _problems(self, constraints: tuple[Constraint, ...], directed: bool) -> Iterator[Problem]:
        if self.graph is not None:
            yield Problem(self.graph, constraints, None if self.root is None else self.graph.index(self.root))
            return
        least, most = max(len(named_vertices(constraints, self.root)), 3), self.size or MAX_SIZE
        if least > most:
            raise InputError(f"the constraints name {least} vertices, and the graphs have at most {most}")
        for n in range(least, most + 1):
            problem = complete_problem(
                n, constraints, self.root, directed, np.random.default_rng([n, self.seed])
            )
            if (
                self.size is None
                and problem.outside_limits
                and n > least
                and len(within_limits(problem, of_shape(problem))) > _MOST_LAZY_CALLS
            ):
                self.notes.append(f"these constraints are slow to enumerate: give a size to go past {n - 1}")
                return
            yield problem

    def _trials(self, full: Problem, findings: Findings, random: np.random.Generator) -> Trial:
        """Try the subgraphs and then the whole. Returns the last trial."""
        sparse: Iterable[Problem] = sparse_problems(full, random) if self.graph is None else ()
        for problem in [*sparse, full]:
            trial = Trial(self.separator, problem, random)
            effort = 3 * full.n - 6 if problem is full else full.n - 2
            self.counterexample = trial.run(findings, effort if self.graph is None else 40, self.by_depth)
            if len(trial.solutions):
                self.coverage.append(trial.coverage)
            if self.counterexample is not None:
                break
        return trial

    def _measure(self, trial: Trial) -> None:
        faces = list(trial.faces())
        self.faces += faces
        if left := trial.valid_cuts - sum(face.count for face in faces):
            self.notes.append(
                f"faces are given for the {MOST_SHAPES} shortest shapes, which leaves out {left:,} cuts"
            )

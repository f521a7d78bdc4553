"""Cuts that are checked inside a model, because they read views of its own, or views that go by its states.

A tree may stand for many values of such a model's columns. A cut is valid if it leaves each tree some.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.verification import faults
from bcframe.engines.layered.base_rule import rule_of
from bcframe.engines.method import complete_model
from bcframe.engines.scip.small_programs import SmallPrograms
from bcframe.engines.soundness.statement import PartStatement
from bcframe.modelling.combining import complete, formulated, own_model
from bcframe.modelling.dicut import dicut
from bcframe.modelling.model import Formulation, Model
from bcframe.polyhedra.constraint_checking import first_contradiction
from bcframe.polyhedra.report import Counterexample, Coverage
from bcframe.polyhedra.samples import Sample
from bcframe.polyhedra.trial import describe
from bcframe.problems.obstacles import obstacle
from separators.point import MissingViewError, Separator

_MOST_PROGRAMS = 150  # on one graph
_REJECTED = 30  # trees that the separator is shown on one graph


def check_in_model(
    name: str, separator: Separator, problem: Problem, method: Formulation | None, random: np.random.Generator
) -> tuple[Counterexample | None, Coverage | None]:
    """Try the separator in the first model that has its views. Raises `MissingViewError` if none has."""
    if obstacle(problem):
        return None, None
    models, programs = list(_models(problem, method)), SmallPrograms()
    problem.graph.forget()  # so that its trees have the attributes that were made up meanwhile
    sample = Sample.drawn(problem, random)
    is_feasible = [next(faults(problem, tree), None) is None for tree in sample.trees]
    feasible = [tree for tree, fits in zip(sample.trees, is_feasible, strict=True) if fits]
    rejected = [tree for tree, fits in zip(sample.trees, is_feasible, strict=True) if not fits]
    if not feasible:
        return None, None
    errors = []
    for encoding, model in models:
        plain = PartStatement(name, model, programs)
        if method is not None:  # its rows are the truth too
            shown = random.permutation(len(feasible))[: 2 * _MOST_PROGRAMS]
            feasible = [feasible[place] for place in shown if plain.admits(feasible[place])]
        model.strengthen(separator, name)
        statement = PartStatement("The model", model, programs)
        try:
            for place in random.permutation(len(rejected))[:_REJECTED]:
                statement.admits(rejected[place])
            found, asked = first_contradiction(statement, feasible, random, _MOST_PROGRAMS)
        except MissingViewError as error:
            errors.append(error)
            continue
        counts = asked, statement.points, statement.count_cuts(name)
        return found, Coverage(describe(problem), problem.n, problem.graph.m, *counts, (encoding,))
    raise errors[0] if errors else InputError("a cut on views of its own needs the formulation, as method=")


def _models(problem: Problem, method: Formulation | None) -> Iterator[tuple[str, Model]]:
    if method is not None:
        yield f"the formulation {getattr(method, '__name__', '')}".strip(), complete_model(method, problem)
        return
    for part in (
        *problem.outside_limits,
        *(each for each in problem.in_limits if rule_of(each, problem)),
    ):
        if formulated(part, problem) is not None:
            yield f"the model of {type(part).__name__}", complete(own_model(part, problem))
    if not problem.limits.tour:
        yield "arcs from a fixed root", complete(dicut(problem))

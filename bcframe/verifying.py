"""The front door for checking a tree. It loads no solver."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from bcframe.core.constraints import Constraint
from bcframe.core.objective import Objective
from bcframe.core.origin import ResultOrigin
from bcframe.core.problem import Problem
from bcframe.core.verification import Verdict, check_labelled
from bcframe.formats.objects import problem_of
from bcframe.origins.comparing import differences, was_maximised


def verify(
    graph: Any,
    edges: Iterable[Sequence[Hashable]],
    *constraints: Constraint,
    objective: Objective | None = None,
    weight: str | None = None,
    maximise: bool | None = None,
) -> Verdict:
    """Check that pairs of labels, or a networkx graph's edges, are a solution under the constraints.

    A tree of one vertex is a result, a networkx graph, or the loop `[(v, v)]`. If a result was for
    another instance or another problem, the verdict's `notes` say so. `maximise` is by default as in the
    result. It changes no tree's cost, but it decides which of parallel edges counts.
    """
    origin = getattr(edges, "origin", None)
    origin = origin if isinstance(origin, ResultOrigin) else None
    maximise = was_maximised(origin) if maximise is None else maximise
    return verdict_on(problem_of(graph, constraints, objective, weight, maximise=maximise), edges, origin)


def verdict_on(problem: Problem, edges: Iterable[Sequence[Hashable]], origin: ResultOrigin | None) -> Verdict:
    """The verdict on the edges, with notes on how the problem differs from the one that they came from."""
    verdict = check_labelled(problem, edges)[0]
    return verdict if origin is None else replace(verdict, notes=tuple(differences(origin, problem)))

"""Trees for groups beside other constraints, whose heuristics know terminals and no groups.

Once a vertex of each group is chosen, those are terminals. The choice is that of a good tree for the groups
alone, or that of an LP.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.verification import vertices_of
from bcframe.problems.auto import HEURISTIC
from bcframe.problems.fixed_edges.constraints import Forbidden
from bcframe.problems.groups.method import groups_of, suits_sinks
from bcframe.problems.guide_run import GuideRun
from bcframe.problems.steiner.constraints import Terminals
from separators.arrays import Floats
from separators.point import Point


def search_beside_others(run: Run) -> None:
    """Choose the vertices of a good tree for the shape alone."""
    problem = run.problem
    if suits_sinks(problem) or not problem.shape.groups or not run.settings.primal_heuristics or run.done:
        return
    others = [part for part in problem.constraints if not isinstance(part, ShapePart) or not part._built_in]
    counts = [part for part in problem.constraints if part._kind in ("vertex-count", "path")]
    required = [problem.graph.labels[vertex] for vertex in np.flatnonzero(problem.shape.required).tolist()]
    alone = problem._under([*_without(problem, others + counts), Terminals(required)])
    if suits_sinks(alone):
        guide = GuideRun(run, alone)
        guide.search(HEURISTIC.solve)
        if guide.tree is not None:
            _search_with(run, vertices_of(alone, guide.tree).astype(np.float64))


class ChosenByPoint:
    """Chooses the vertices that a point uses most. It is called ever more seldom, since a search is slow."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._calls = self._searches = 0

    def __call__(self, point: Point) -> None:
        self._calls += 1
        if self._calls > self._searches**2 / 2:
            self._searches += 1
            _search_with(self._run, point.vertex.values)


def _search_with(run: Run, liking: Floats) -> None:
    """Take the vertices from the most liked down, where they bring a group and repeat none that must not."""
    problem, graph = run.problem, run.problem.graph
    parts = groups_of(problem)
    is_chosen, is_banned = problem.shape.required.copy(), np.zeros(graph.n, np.bool_)
    exclusive = [group for part in parts if part.exactly_one for group in part.members(graph)]
    in_turn = sorted(problem.shape.groups, key=lambda group: -liking[group].max())
    for group in [np.zeros(0, np.int64), *in_turn]:
        if len(group) and not is_chosen[group].any():
            is_chosen[group[np.where(is_banned[group], -1, liking[group]).argmax()]] = True
        for other in exclusive:
            is_banned[other] |= is_chosen[other].any() & ~is_chosen[other]
    fixed: list[Constraint] = [
        Terminals([graph.labels[vertex] for vertex in np.flatnonzero(is_chosen).tolist()])
    ]
    if is_banned.any():
        fixed.append(
            Forbidden(graph.labelled(np.flatnonzero(is_banned[graph.tails] | is_banned[graph.heads])))
        )
    unguided = [part for part in [problem.objective] if part is not None and not part._built_in]
    GuideRun(run, problem._under([*_without(problem, [*parts, *unguided]), *fixed])).search(HEURISTIC.solve)


def _without(problem: Problem, parts: Sequence[Constraint]) -> list[Constraint]:
    return [each for each in problem.constraints if not any(each is part for part in parts)]

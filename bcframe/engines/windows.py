"""What the user's code sees of a model that a reduction has made.

Cuts, heuristics and branching rules are written for the user's problem. A reduction that searches another
model opens a `Window`: a linear map from that model's points to the user's. A point goes out through the map,
and a cut comes back through it. A valid cut holds at each of the user's trees, so it holds at each tree of
the model that stands for one.

A window may also promise views that it lacks. Reading one of those gives up the reduction.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np
from scipy import sparse

from bcframe.core.plan import GiveUp, Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.tree_points import StateSpace
from bcframe.modelling.linear import Linear
from separators.arrays import Ints
from separators.point import MissingViewError, Point, Space, family_of
from separators.rows import Rows


@dataclass(frozen=True, eq=False)
class Projection:
    """The points of one space as those of `space`."""

    space: Space
    values: Linear | None = None
    """Each variable of `space` in those of the other. None says that the two have the same."""
    promised: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Window:
    reduction: Reduction
    project: Callable[[Space], Projection]
    takes_cuts: bool = True
    """If not, a cut that is violated gives up the reduction."""
    hides_own_views: bool = False
    """Whether the plan without it may have views that it has not promised, such as a constraint's own."""


def restated(space: Space, problem: Problem, root: int | None) -> Space:
    """The same variables, in a problem that has the same vertices."""
    same = Space(problem.graph, problem.limits, space.shapes, root)
    return StateSpace(same, space.states) if isinstance(space, StateSpace) else same


def as_in(problem: Problem) -> Callable[[Space], Projection]:
    """For a model of a problem that differs from this one only in its costs or its constraints."""
    return lambda space: Projection(restated(space, problem, space.root))


def promising_arcs(problem: Problem, *others: str) -> Callable[[Space], Projection]:
    """For a model on edges that takes the place of a directed one."""

    def project(space: Space) -> Projection:
        if "arc" in space.shapes:
            return Projection(restated(space, problem, space.root))
        promised = [view for view in ("arc", *others) if view not in space.shapes]
        return Projection(restated(space, problem, problem.model_root), promised=promised)

    return project


def selection(
    space: Space, views: Mapping[str, str], root: int | None, promised: Collection[str]
) -> Projection:
    """Some of a space's views. `views` maps the name that each is shown under to its own."""
    shown = Space(space.graph, space.limits, {name: space.shapes[own] for name, own in views.items()}, root)
    positions = np.concatenate([np.arange(space.size)[space.slices[own]] for own in views.values()])
    return Projection(shown, values_at(space, positions), promised)


def values_at(space: Space, positions: Ints) -> Linear:
    """The map that takes these of a space's variables, in this order."""
    count = len(positions)
    matrix = sparse.csr_array((np.ones(count), positions, np.arange(count + 1)), shape=(count, space.size))
    return Linear(matrix, np.zeros(count))


@contextmanager
def opened(run: Run, window: Window) -> Iterator[None]:
    """Show the run's points through this window first."""
    before = run._windows
    run._windows = (window, *before)
    try:
        yield
    finally:
        run._windows = before


class Sight:
    """One model's points as the user's code sees them, through all of a run's windows."""

    def __init__(self, windows: tuple[Window, ...], space: Space) -> None:
        self._windows = windows
        self._maps: list[Linear] = []
        promised: dict[str, Callable[[], NoReturn]] = {}
        for window in windows:
            projection = window.project(space)
            space = projection.space
            if projection.values is not None:
                self._maps.append(projection.values)
            promised |= {view: partial(_ask_for, window, view) for view in projection.promised}
        if promised:
            space._promised = promised
        self.space = space

    @classmethod
    def of(cls, run: Run, space: Space) -> Sight:
        """It is made once, so that a separator may keep a cut from one call to the next."""
        if not run._windows:
            return cls((), space)
        known = vars(space).setdefault("_sights", {})
        if run._windows not in known:
            known[run._windows] = cls(run._windows, space)
        return known[run._windows]

    def point(self, point: Point) -> Point:
        if not self._windows:
            return point
        values = point._values
        for each in self._maps:
            values = each.evaluate(values)
        return Point(self.space, values, node_depth=point.node_depth)

    def rows(self, rows: Rows) -> Rows:
        """Rows over the user's space, restated over the model's."""
        for each in reversed(self._maps):
            rows = each._substituted_in(rows)
        return rows

    def cuts(self, rows: Rows) -> Rows:
        """`rows` for cuts that are violated."""
        if not len(rows):
            return rows
        for window in self._windows:
            if not window.takes_cuts:
                raise GiveUp(window.reduction, "cuts off a point")
        return self.rows(rows)

    @contextmanager
    def calling(self, who: str) -> Iterator[None]:
        """Around a call of the user's function with this name."""
        try:
            try:
                yield
            except MissingViewError as error:
                for window in self._windows:
                    if window.hides_own_views:
                        _ask_for(window, error.view)
                raise
        except GiveUp as need:
            need.who = who
            raise


def _ask_for(window: Window, view: str) -> NoReturn:
    raise GiveUp(window.reduction, f"reads the view {family_of(view)!r}", view)

"""How every engine calls separators and heuristics: timed, filtered, ranked and counted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bcframe.algorithms.spanning import greedy_forest
from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError
from bcframe.core.lazy import lazy_view_error, lazy_views
from bcframe.core.problem import Problem
from bcframe.core.run import Heuristic, Run
from bcframe.core.tree_points import restricted
from bcframe.engines.true_cost import TrueCostSearch, has_users_objective
from bcframe.engines.windows import Sight
from bcframe.modelling.model import Model
from bcframe.modelling.part import Part
from bcframe.modelling.structure import Effort, Family
from separators.arrays import Floats, Ints
from separators.calling import blocks_of, name_of
from separators.point import MissingViewError, Point, Separator
from separators.rows import Rows


class _UsersFamily(Family):
    """One of `cuts`. Unlike a constraint's separators, it is written for the user's problem alone."""


def user_families(run: Run) -> list[Family]:
    """The user's `cuts`, which an engine may skip."""
    cuts, schedules = run.settings.cuts, run.settings.schedules
    return [_UsersFamily(name, cuts[name], audited=True, schedule=schedules.get(name)) for name in cuts]


def users_cuts(run: Run, point: Point) -> Rows:
    """Those of the user's `cuts` that a point violates, as rows over its space."""
    return separate(run, user_families(run), point)


def show_point(run: Run, point: Point) -> None:
    """Call the user's heuristics, and the separators that have seen no point yet. No cut is added."""
    idle = [each for each in user_families(run) if not run.cut_statistics[each.name].calls]
    separate(run, idle, point, add=False)
    run_heuristics(run, run.heuristics, point)


def never_called(run: Run) -> list[str]:
    """The names of the user's separators and heuristics that have seen no point."""
    idle = [name for name in run.settings.cuts if not run.cut_statistics[name].calls]
    return idle + [name for name in run.heuristics if name not in run.heuristic_statistics]


def lazy_families(run: Run) -> list[Family]:
    """The problem's lazy constraints, which no engine may skip."""

    def with_lazy_views(separator: Separator) -> Separator:
        def separate(point: Point) -> Iterator[Any]:
            if (shown := _for_lazy(point, run.problem)) is not None:
                try:
                    yield from blocks_of(separator, shown)
                except MissingViewError as error:
                    raise lazy_view_error(run.problem, error) from error

        return separate

    return [
        Family(name_of(separator), with_lazy_views(separator), audited=True) for separator in run.problem.lazy
    ]


def _for_lazy(point: Point, problem: Problem) -> Point | None:
    """Where the edges are integral, a lazy constraint sees a solution with its true views, or nothing.

    So "not all of these edges" is a valid cut, whatever the model's other columns are at.
    """
    point = restricted(point, lazy_views(problem))
    if not point.is_integral:
        return point
    used, n = point.edge.flat > 0.5, problem.n
    tails, heads = point.edge.tails[used], point.edge.heads[used]
    degrees = np.bincount(np.append(tails, heads), minlength=n)
    held = point.vertex.values > 0.5
    if len(tails) + np.count_nonzero(~held) != problem.size or point.edge.flat.max(initial=0) > 1.5:
        return None
    if not np.all(held[tails] & held[heads]):
        return None
    if problem.limits.tour and np.any(degrees != 2):
        return None
    if len(greedy_forest(n, tails, heads, np.arange(len(tails)))) < min(len(tails), n - 1):
        return None
    values = point._values.copy()
    for name in point.views:
        span = point._space.slices[name]
        values[span] = degrees > 1 if name == "internal" else np.rint(values[span])
    return restricted(Point(point._space, values, node_depth=point.node_depth), point.views)


class Separation:
    """A round of cuts on a model: its structures', its separators', the lazy constraints' and the user's."""

    def __init__(self, run: Run, model: Model) -> None:
        self._run, self._model = run, model
        self._lazy, self._optional = lazy_families(run), model.optional + user_families(run)

    @property
    def is_idle(self) -> bool:
        return not (self._model.structures or self._model.required or self._lazy or self._optional)

    def round(self, part: Part, values: Floats, effort: Effort) -> list[tuple[str, Rows]]:
        """The name and the violated rows of each family that has some, over the part's columns."""
        return self.of_structures(part, values, effort) + self.of_separators(part, values, effort)

    def of_separators(self, part: Part, values: Floats, effort: Effort) -> list[tuple[str, Rows]]:
        """The part of a round that is not the structures'."""
        optional = [] if effort.required_only else self._optional
        return self.of_families(part, values, effort, self._model.required + self._lazy + optional)

    def required(self, part: Part, values: Floats, most: int, add: bool) -> Rows:
        """At an integer point: the model's own violated rows or, if there are none, the lazy constraints'."""
        effort = Effort(1e-4, most, required_only=True)
        found = self.of_structures(part, values, effort, add)
        if self._run.is_gated and part.integer.all():  # its rows are the truth, and here they can be exact
            values, effort = np.rint(values), effort._replace(violation=1e-13)
        found += self.of_families(part, values, effort, self._model.required, add)
        if add and not found:
            found = self.of_families(part, values, effort._replace(violation=1e-6), self._lazy)
        return stacked(found, part)

    def of_structures(
        self, part: Part, values: Floats, effort: Effort, add: bool = True
    ) -> list[tuple[str, Rows]]:
        run, found = self._run, []
        start = run.clock.seconds
        for name, rows in part.cuts(run, values, effort):
            if effort.random is None and len(rows):
                rows = rows.strongest(values, 0, effort.most)
            run.count_cuts(name, len(rows) if add else 0, run.clock.seconds - start)
            if len(rows):
                found.append((name, rows))
            start = run.clock.seconds
        return found

    def of_families(
        self, part: Part, values: Floats, effort: Effort, families: Sequence[Family], add: bool = True
    ) -> list[tuple[str, Rows]]:
        if not families:
            return []
        point = part.point(values, effort.depth)
        tolerance = min(effort.violation, 1e-4)
        found = []
        for family in families:
            rows = separate(self._run, [family], point, tolerance, effort.most, add)
            if len(rows):
                found.append((family.name, part.over_columns(rows)))
        return found


def stacked(found: Iterable[tuple[str, Rows]], part: Part) -> Rows:
    return Rows.stack([rows for _, rows in found], len(part.ids))


def separate(
    run: Run,
    families: Sequence[Family],
    point: Point,
    tolerance: float = 1e-4,
    most: int = 100,
    add: bool = True,
) -> Rows:
    """The deepest `most` violated cuts of each family, as rows over the point's space.

    With `add` false the caller is only asking, and no cut is counted as added.
    """
    blocks = []
    for family in families:
        schedule = family.schedule
        if schedule is not None and not schedule.is_due(point.node_depth, max(run.nodes - 1, 0)):
            continue
        if isinstance(family, _UsersFamily):
            sight = Sight.of(run, point._space)
            with sight.calling(family.name):
                rows = _violated(run._users_run, family, sight.point(point), tolerance, most, add)
                blocks.append(sight.cuts(rows))
        else:
            blocks.append(_violated(run, family, point, tolerance, most, add))
    return Rows.stack(blocks, point._space.size)


def _violated(run: Run, family: Family, point: Point, tolerance: float, most: int, add: bool) -> Rows:
    def note_kept() -> None:
        run.note(
            f"{family.name} gave cuts that it kept from another model's point, and those were left out; a "
            "plan may have several models, so keep the sets that you find, and write their cuts at each call"
        )

    start, cuts = run.clock.seconds, []
    for cut in blocks_of(family.separator, point, note_kept if isinstance(family, _UsersFamily) else None):
        cuts.append(cut)
        if len(cuts) % 4096 == 0:
            run.check_time()
    if family.schedule is not None and family.schedule.most is not None:
        most = family.schedule.most
    if cuts:
        rows = Rows.from_cuts(cuts, point._space).strongest(point._values, tolerance, most)
    else:
        rows = Rows.empty(point._space.size)
    run.count_cuts(family.name, len(rows) if add else 0, run.clock.seconds - start)
    if run.audit is not None and family.audited:
        held = Point(point._space, point._values, point._space.shapes, point.node_depth)
        run.audit.check(family.name, family.separator, held if point._space._promised else point)
    elif run.audit is not None and cuts:
        run.audit.check_own(family.name, family.separator, point, rows)
    return rows


def constraint_heuristics(run: Run, constraints: Iterable[Constraint]) -> dict[str, Heuristic]:
    """The heuristics that these constraints bring, by their kinds. A user's objective brings annealing."""
    if not run.settings.primal_heuristics:
        return {}
    problem, parts = run.problem, list(constraints)
    makers = {each._kind: make for each in parts if (make := problem.hook(each, "heuristic"))}
    if has_users_objective(problem) and any(each is problem.objective for each in parts):
        makers["true cost"] = TrueCostSearch
    return {kind: heuristic for kind, make in makers.items() if (heuristic := make(run)) is not None}


def run_heuristics(run: Run, heuristics: Mapping[str, Heuristic], point: Point) -> bool:
    """Offer each heuristic's tree to the run. Returns whether one was the best so far."""
    before = run.cost
    for name, heuristic in heuristics.items():
        if heuristic is run.heuristics.get(name):
            _run_users_heuristic(run, name, point)
        else:
            _run_heuristic(run, name, heuristic, point)
    return run.cost != before


def _run_users_heuristic(run: Run, name: str, point: Point) -> None:
    """Its tree is one of the user's problem. A run on a reduced problem gets it too, if it has the edges."""
    sight, users_run = Sight.of(run, point._space), run._users_run
    with sight.calling(name):
        tree = _run_heuristic(users_run, name, run.heuristics[name], sight.point(point))
    if tree is not None and run is not users_run and (own := run._from_user(tree)) is not None:
        run.offer(own)


def _run_heuristic(run: Run, name: str, heuristic: Heuristic, point: Point) -> Ints | None:
    """Returns its tree, if that is feasible."""
    start, before = run.clock.seconds, run.cost
    found = heuristic(point)
    tree = None if found is None else _edge_ids(run, name, found)
    rejected = tree is not None and not run.is_feasible(tree)
    if tree is not None and not rejected:
        run.accept(tree)
    run.count_heuristic(name, run.cost != before, rejected, run.clock.seconds - start)
    return None if rejected else tree


def _edge_ids(run: Run, name: str, found: Any) -> Ints:
    edges = getattr(found, "edges", found)
    if isinstance(edges, Iterable) and not isinstance(edges, np.ndarray):
        edges = [edge[:2] if isinstance(edge, Sequence) else edge for edge in edges]
    try:
        ends = np.asarray(edges, np.int64).reshape(len(edges), 2)
    except (TypeError, ValueError):
        raise InputError(f"the heuristic {name} must return pairs of vertex numbers, or None") from None
    if ends.size and not 0 <= ends.min() <= ends.max() < run.problem.n:
        raise InputError(f"the heuristic {name} named a vertex outside 0..{run.problem.n - 1}")
    return run.problem.graph.edge_ids(ends[:, 0], ends[:, 1])

"""How constraints combine: each is imposed on one model as rows, or brings a model that is tied to it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from bcframe.core.constraints import Constraint, hook
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import DIRECTED
from bcframe.modelling import gained_views
from bcframe.modelling.linear import Linear, widen
from bcframe.modelling.model import MAX_COLUMNS, Formulation, Model, NoModelError
from bcframe.modelling.part import Part, Task
from bcframe.modelling.structure import Effort, Prices, Structure
from separators.arrays import Bools, Floats
from separators.calling import blocks_of
from separators.rows import Rows

AnyModel = TypeVar("AnyModel", bound=Model)


def built(formulation: Formulation, problem: Problem) -> Model:
    model = formulation(problem)
    if not isinstance(model, Model):
        raise InputError(f"a formulation must return a bcframe.Model, not {type(model).__name__}")
    return model


def seconds_to_state(problem: Problem) -> dict[int, float]:
    """By the `id` of each constraint whose rows have been asked for, the longest that this has taken."""
    return problem.remembered("seconds to state", dict)


@contextmanager
def timed(constraint: Constraint, problem: Problem) -> Iterator[None]:
    start, known = time.thread_time(), seconds_to_state(problem)
    yield
    known[id(constraint)] = max(time.thread_time() - start, known.get(id(constraint), 0))


def own_model(constraint: Constraint, problem: Problem) -> Model:
    """A new copy of the model that a constraint formulates for itself."""
    with timed(constraint, problem):
        model = built(constraint.formulate, problem)
    if problem.hook(constraint, "formulate") is None:
        part = model.for_any_shape()
        if part is None:
            raise NoModelError  # `unused_reasoning` says why
        model = part
    model.imposed.append(constraint)
    model._has_users_columns |= not constraint._built_in
    return model


def formulated(constraint: Constraint, problem: Problem) -> Model | None:
    """The constraint's own model, made once, or None if it has none that suits this problem.

    Under a shape that it has not declared, a user's `formulate` may still give a model that knows all shapes.
    """

    def build() -> Model | None:
        is_declared = problem.hook(constraint, "formulate") is not None
        if not is_declared and (constraint._built_in or problem.shape.is_route):
            return None
        try:
            return own_model(constraint, problem)
        except NoModelError as error:
            _missing_models(problem)[id(constraint)] = str(error)
        except Exception:
            if is_declared:
                raise
        return None  # it was written for spanning trees, and need not even run for this shape

    if hook(constraint, "formulate") is None:
        return None
    return problem.remembered(("model", id(constraint)), build)


def _missing_models(problem: Problem) -> dict[int, str]:
    """By the `id` of each constraint whose own model did not suit the problem, the reason."""
    return problem.remembered("missing models", dict)


def take_model(constraint: Constraint, problem: Problem) -> Model:
    """The constraint's own model, for a caller that will add to it. The first gets that of `formulated`."""
    model = formulated(constraint, problem)
    problem.forget(("model", id(constraint)))
    return model or own_model(constraint, problem)


def unused_reasoning(problem: Problem) -> Iterator[str]:
    """A note for each of a user's parts that had to do with less than it offers."""
    missing, objective = _missing_models(problem), problem.objective
    if (
        objective
        and problem._ignores_added_costs
        and (hook(objective, "impose") or hook(objective, "formulate"))
    ):
        yield (
            f"{type(objective).__name__} was judged by its cost alone, which is slow: its add_cost may be "
            "less than that, and so bounds no maximum. To use it, negate all costs and minimise"
        )
    for constraint in problem.constraints:
        name = type(constraint).__name__
        if missing.get(id(constraint)) and not constraint._built_in:
            yield f"the model of {name} was left out: {missing[id(constraint)]}"
            continue
        unused = [
            method
            for method in ("impose", "formulate")
            if hook(constraint, method) and not problem.hook(constraint, method)
        ]
        if not unused or constraint._built_in or problem.hook(constraint, "impose"):
            continue
        if formulated(constraint, problem) is None:
            traits = ", ".join(map(repr, sorted(problem.shape.traits or [DIRECTED])))
            yield (
                f"{name} was judged by its faults alone, which is slow: its {' and '.join(unused)} is "
                f"for spanning trees. If it is true here too, mark it with @bcframe.holds_for({traits})"
            )


def complete(model: AnyModel, tying: bool = False) -> AnyModel:
    """Add each constraint that the model does not enforce itself.

    With `tying`, each joins with the model that it formulates, if it has one that is not too large. So does
    one that has no other way to join. A constraint with `faults` alone is left to the engines.
    """
    problem = model.problem
    _count_vertices(model)
    for constraint in problem.constraints:
        impose = problem.hook(constraint, "impose")
        if model.holds(constraint):
            continue
        if impose is None or tying:
            other = formulated(constraint, problem)
            if other is not None and model.width + other.width <= MAX_COLUMNS:
                tie(model, other, constraint._kind)
                continue
        if impose is not None:
            known = len(model.columns)
            with timed(constraint, problem):
                returned = impose(model)
            added = {block.name for block in model.columns[known:]} - gained_views.BLOCKS
            model._has_users_columns |= bool(added) and not constraint._built_in
            if returned is not None:
                raise InputError(
                    f"{type(constraint).__name__}.impose must add to the model, and return nothing"
                )
            model.imposed.append(constraint)
    if problem.counts_leaves:
        model.internal  # noqa: B018 (cuts and lazy constraints may read the view)
    return model


def _count_vertices(model: Model) -> None:
    """The rows of a tree that may leave vertices out."""
    shape = model.problem.shape
    if shape.spans:
        return
    vertex = model.vertex
    model.add("required vertices", (vertex[shape.required] == 1).without_empty())
    if shape.limits_count:
        model.add("number of vertices", vertex.sum().between(shape.least, shape.most))


def tie(model: Model, other: Model, name: str) -> None:
    """Give `model` a copy of the columns and rows of `other`, and make both use each edge equally."""
    edges, used = model.usage
    other.vertex  # noqa: B018 (it may add columns, which must come before they are copied)
    task = Task.of(other)
    task = task.keep(task.part.columns_within(edges))
    ids, first = task.part.ids, model.width
    owner = np.repeat(np.arange(len(other.columns)), [len(block.lower) for block in other.columns])[ids]
    priority = np.concatenate([block.priority for block in other.columns])[ids]
    for number, block in enumerate(other.columns):
        in_block = owner == number
        model._variables(
            f"{name}: {block.name}",
            count=int(np.count_nonzero(in_block)),
            lower=task.lower[in_block],
            upper=task.upper[in_block],
            integer=block.integer,
            priority=priority[in_block],
            encode=None,
        )

    def moved(rows: Rows) -> Rows:
        return rows.shifted(0, other.width).on_columns(ids).without_empty().shifted(first, model.width)

    def restated(expressions: Linear) -> Linear:
        matrix = widen(expressions.matrix, other.width)[:, ids]
        padding = sparse.csr_array((expressions.size, first))
        return Linear(sparse.hstack([padding, matrix], format="csr"), expressions.offset)

    model.rows += [(f"{name}: {family}", moved(rows)) for family, rows in other.rows]
    model.first_cuts.append(moved(other.stacked(other.first_cuts)))
    both = np.union1d(edges, other.usage[0])
    own = used.sum_by(both.searchsorted(edges), len(both))
    theirs = restated(other.usage[1]).sum_by(both.searchsorted(other.usage[0]), len(both))
    model.add(f"{name}: same edges", (own == theirs).without_empty())
    if not model.problem.shape.spans:
        model.add(f"{name}: same vertices", (model.vertex == restated(other.vertex)).without_empty())
    if "internal" in other.views and "internal" in model.views:
        model.add(f"{name}: same leaves", model.views["internal"] == restated(other.views["internal"]))
    for view in sorted(other.views.keys() - model.views.keys() - other.oriented_views):
        model.set_view(view, restated(other.views[view]).reshape(other._view_shapes.get(view, -1)))
    for cost in other.extra_costs:
        model.add_cost(restated(cost))
    model.structures.append((slice(first, model.width), _Tied(task.part)))
    model.enforces |= other.enforces
    model.imposed += other.imposed
    model._has_users_columns |= other._has_users_columns


@dataclass(frozen=True, eq=False)
class _Tied(Structure):
    """The columns of a tied model. Its separators go on seeing its own points."""

    part: Part

    @property
    def required(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.part.model.lazy_names

    def keep(self, kept: Bools) -> Structure:
        return _Tied(self.part.keep(kept))

    def anchors(self) -> Bools:
        return self.part.with_anchors(np.zeros(len(self.part.ids), np.bool_))

    def cuts(self, run: Run, values: Floats, effort: Effort) -> Iterator[tuple[str, Rows]]:
        part, model = self.part, self.part.model
        yield from part.cuts(run, values, effort)
        families = model.required if effort.required_only else model.required + model.optional
        if families:
            point = part.point(values, effort.depth)
            for family in families:
                rows = Rows.from_cuts(blocks_of(family.separator, point), model.space)
                if run.audit is not None:
                    run.audit.check_own(family.name, family.separator, point, rows)
                yield family.name, part.over_columns(rows.strongest(point._values, 1e-4, effort.most))

    def prune(self, run: Run, prices: Prices) -> tuple[Structure, float, Bools]:
        part, bound, possible = self.part.prune(run, prices)
        return _Tied(part), bound, possible

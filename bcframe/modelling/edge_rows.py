"""What a problem's constraints say about the edges alone, for searches that have no other columns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.algorithms.propagation import Rules
from bcframe.core.constraints import ANY_CONSTRAINT, Constraint, Lazy
from bcframe.core.objective import Objective
from bcframe.core.problem import Problem
from bcframe.core.tolerance import padded_limit
from bcframe.modelling.combining import timed
from bcframe.modelling.degree_rows import degree_rows
from bcframe.modelling.model import Model, TooLargeError
from bcframe.modelling.structure import Family
from separators.arrays import Bools, Floats
from separators.calling import blocks_of
from separators.paths import long_paths
from separators.point import MissingViewError, Point
from separators.rows import Rows


def edge_rows(problem: Problem) -> Rows:
    """Of the rows that `problem.outside_limits` impose, those with only edges, over the edges' ids."""
    rows, m = edge_model(problem).matrix, problem.graph.m
    return rows[np.flatnonzero(np.bincount(rows.row, rows.column >= m, len(rows)) == 0)].shifted(0, m)


def upper_rows(problem: Problem) -> Rows:
    """`edge_rows` and the bounds on degrees, normalised, each with an upper side alone."""

    def build() -> Rows:
        graph = problem.graph
        degrees = degree_rows(problem.limits, graph.tails, graph.heads, internal=False)
        return one_sided(Rows.stack([degrees, edge_rows(problem)], graph.m).normalised())

    return problem.remembered("upper rows", build)


def usable_edges(problem: Problem) -> Bools:
    """Marks the edges that break none of the `upper_rows` by themselves."""
    rows, usable = upper_rows(problem), np.ones(problem.graph.m, np.bool_)
    has_negative = np.bincount(rows.row, rows.value < 0, len(rows)) > 0
    breaks = ~has_negative[rows.row] & (rows.value > rows.upper[rows.row] + 1e-9)
    usable[rows.column[breaks]] = False
    return usable


def forest_rules(problem: Problem, branches: tuple[int, Floats, float] | None = None) -> Rules:
    """`upper_rows` and the problem's limits. `branches` is a root, the demands, and a capacity."""
    graph = problem.graph
    limits = problem.limits
    rows = upper_rows(problem)
    root, demand, capacity = branches or (0, np.zeros(graph.n), np.inf)
    most_hops = np.full(graph.n, min(graph.n, limits.max_diameter or graph.n))
    for vertex, hops in limits.max_hops.items():
        most_hops[vertex] = min(most_hops[vertex], hops)
    return Rules(
        tails=graph.tails,
        heads=graph.heads,
        rows=CompressedRows.of(rows.matrix),
        upper=rows.upper,
        most_hops=most_hops,
        min_degree=limits.min_degree.copy(),
        root=root,
        demand=demand,
        capacity=padded_limit(capacity, graph.n),
    )


def fits_forest_rules(problem: Problem) -> bool:
    """Whether `forest_rules` can express every constraint. Any other would only judge finished trees."""
    if problem.shape.traits or not problem.has_only(*ANY_CONSTRAINT):
        return False
    return all(constraint._fits_forest_rules for constraint in problem.outside_limits)


def one_sided(rows: Rows) -> Rows:
    """The rows that have an upper side, and then the negatives of those that have a lower one."""
    below = rows[np.flatnonzero(np.isfinite(rows.upper))]
    above = rows[np.flatnonzero(np.isfinite(rows.lower))]
    negated = Rows.from_arrays(
        above.start, above.column, -above.value, -above.upper, -above.lower, rows.width
    )
    both = Rows.stack([below, negated], rows.width)
    no_lower = np.full(len(both), -np.inf)
    return Rows.from_arrays(both.start, both.column, both.value, no_lower, both.upper, rows.width)


def edge_families(model: Model, on_missing_view: Callable[[str], object]) -> list[Family]:
    """The separators of an `edge_model`. One that needs more than the edges gives nothing, but its name."""

    def tolerant(family: Family) -> Family:
        def separator(point: Point) -> list[Any]:
            try:
                return list(blocks_of(family.separator, point))
            except MissingViewError:
                on_missing_view(family.name)
                return []

        return Family(family.name, separator)

    families, limits = [tolerant(family) for family in model.required + model.optional], model.problem.limits
    if limits.max_hops or limits.max_diameter is not None:
        families.append(Family("long-path", long_paths))
    return families


def edge_model(problem: Problem, with_objective: bool = False) -> Model:
    """A column for each edge, in order, and whatever `problem.outside_limits` impose on those."""
    with_objective = with_objective and problem.objective is not None

    def build(parts: list[Constraint]) -> Model:
        model, m = Model(problem), problem.graph.m
        for part in parts:
            try:
                if not model.width:
                    model.set_edges(np.arange(m), model.binaries("edge", m))
                with timed(part, problem):
                    part.impose(model)
            except (TooLargeError, KeyError):  # a KeyError is for a view that this model lacks
                return build([other for other in parts if other is not part])
            model.imposed.append(part)
        return model

    parts = [
        part
        for part in problem.outside_limits
        if problem.hook(part, "impose") and not isinstance(part, Lazy if with_objective else Lazy | Objective)
    ]
    return problem.remembered(("edge model", with_objective), lambda: build(parts))

"""What the constraints and the objective impose, in the form that relax-and-cut dualises."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bcframe.core.costs import safe_bound
from bcframe.core.problem import Problem
from bcframe.modelling.edge_rows import edge_model
from bcframe.modelling.model import Model
from separators.arrays import Bools, Floats
from separators.rows import Rows

_WIDEST = 1e15  # a variable with a wider range counts as unbounded
_MOST_TERMS = 3_000_000  # in rows with other variables than the edges


class Imposed(NamedTuple):
    """Its columns are the edges by id, and then the parts' own variables, each restated from 0 to 1."""

    model: Model
    rows: Rows
    names: list[str]
    costs: Floats
    constant: float
    left_out: list[str]
    """What of the model it lacks, in words."""


def imposed_rows(problem: Problem, with_variables: bool) -> Imposed:
    """Without `with_variables`, only the rows on the edges alone, and no objective."""
    model, m = edge_model(problem, with_objective=with_variables), problem.graph.m
    rows = model.matrix
    names = np.array([name for name, block in model.rows for _ in range(len(block))], object)
    is_usable = np.arange(max(model.width, m)) < m
    why = "they have too many terms"
    if with_variables and model.width > m and np.count_nonzero(rows.column >= m) <= _MOST_TERMS:
        is_usable = np.abs(model.bounds).max(axis=0) <= _WIDEST
        why = "some of their variables have no finite bounds"
    is_kept = np.bincount(rows.row, ~is_usable[rows.column], len(rows)) == 0
    left_out = []
    if not is_kept.all():
        left_out.append(f"the rows {', '.join(map(repr, dict.fromkeys(names[~is_kept])))}, since {why}")
    costs, constant = np.append(problem.costs, np.zeros(len(is_usable) - m)), 0.0
    if model.extra_costs:
        priced, offset = model.working_objective()
        if priced[~is_usable].any():
            left_out.append(f"the cost of {type(problem.objective).__name__}, for its variables")
        else:
            costs, constant = priced, offset
    rows = rows[np.flatnonzero(is_kept)].shifted(0, len(is_usable))
    whole = Imposed(model, rows, names[is_kept].tolist(), costs, constant, left_out)
    return _on_unit_box(whole, is_usable)


def _on_unit_box(imposed: Imposed, is_usable: Bools) -> Imposed:
    """The subproblem takes each variable to the cheaper end of its range, so the range is all it needs."""
    usable, m = np.flatnonzero(is_usable), imposed.model.problem.graph.m
    rows, costs = imposed.rows.on_columns(usable), imposed.costs[usable]
    if len(usable) == m:
        return imposed._replace(rows=rows, costs=costs)
    lower, upper = (side[usable] for side in imposed.model.bounds)
    width = upper - lower
    moved, rounding = rows.matrix @ lower, -safe_bound(0.0, abs(rows.matrix) @ np.abs(lower))
    matrix = rows.matrix @ sparse.diags_array(width)
    return imposed._replace(
        rows=Rows(matrix.tocsr(), rows.lower - moved - rounding, rows.upper - moved + rounding),
        costs=costs * width,
        constant=safe_bound(imposed.constant + float(costs @ lower), float(np.abs(costs) @ np.abs(lower))),
    )

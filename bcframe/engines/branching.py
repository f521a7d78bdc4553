"""The user's branching rule, as every engine asks it."""

from typing import NamedTuple

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.run import Run
from bcframe.engines.windows import Sight
from bcframe.modelling.part import Part
from separators.arrays import Bools, Floats
from separators.calling import name_of
from separators.rows import Rows
from separators.terms import Term


class Split(NamedTuple):
    """A sum of columns that is an integer at every tree, as one row, and its fractional value."""

    row: Rows
    value: float

    def side(self, up: bool) -> Rows:
        """The row of the child that rounds the value up, or down."""
        row, below = self.row, np.floor([self.value])
        if up:
            lower, upper = below + 1, np.full(1, np.inf)
        else:
            lower, upper = np.full(1, -np.inf), below
        return Rows.from_arrays(row.start, row.column, row.value, lower, upper, row.width)


def users_split(run: Run, part: Part, values: Floats, depth: int, least_fraction: float) -> Split | None:
    """What `branch=` chooses, or None if the engine should choose."""
    rule, model = run.settings.branch, part.model
    if rule is None:
        return None
    sight = Sight.of(run, model.space)
    point = sight.point(part.point(values, depth))
    with sight.calling(name_of(rule)):
        term = rule(point)
    if term is None:
        return None
    if not isinstance(term, Term) or term._space is not point._space:
        raise InputError(
            f"the branching rule {name_of(rule)} must return a term of its point, such as point.edge[i, j], "
            f"or None, and not {type(term).__name__}"
        )
    in_views = sight.rows(Rows.from_cuts([term <= 0], sight.space))
    in_views.upper[:] = 0  # without its constant
    row = part.over_columns(in_views)
    known = np.zeros(model.space.size, np.bool_)
    for view in model.integral_views:
        known[model.space.slices[view]] = True
    is_integral = _has_whole_terms(in_views, known) or _has_whole_terms(row, part.integer)
    if not is_integral or row.upper[0] % 1 != 0:
        run.note(
            f"the branching rule {name_of(rule)} gave a term that may be fractional at a tree, and the "
            "default rule was used instead; give integer coefficients to variables that are integers"
        )
        return None
    split = Split(row, float(row.activity(values)[0]))
    return split if least_fraction < split.value % 1 < 1 - least_fraction else None


def _has_whole_terms(row: Rows, is_integer: Bools) -> bool:
    return bool(np.all(row.value % 1 == 0) and np.all(is_integer[row.column]))

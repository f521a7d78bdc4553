"""What SCIP needs to do as well on a model with a user's variables as it would on that model's file.

The package's cuts and heuristics know nothing of those variables, so SCIP's own must work: its presolving,
its heuristics, which come only after the root's cuts and improve only a solution that SCIP holds, and its
restarts, which drop the columns that a good tree has ruled out.
"""

from dataclasses import replace

import numpy as np

from bcframe.core.run import Run
from bcframe.engines.scip.small_programs import SmallPrograms
from bcframe.modelling.part import Task
from separators.arrays import Floats, Ints
from separators.rows import Rows

RESTARTS, ROOT_ROUNDS = "presolving/maxrestarts", "separating/maxroundsroot"
FIRST_ROUNDS = 10
"""Of cuts, before SCIP's heuristics get their turn. The root then starts again, with no such limit."""

_MOST_NODES = 50  # to complete a tree


class OtherColumns:
    """Finds the cheapest values of a task's other columns for a tree, where the model has no encoders."""

    def __init__(self, run: Run, task: Task, costs: Floats) -> None:
        self._run, self._task, self._costs = run, task, costs
        self._programs = SmallPrograms(_MOST_NODES)

    def __call__(self, tree: Ints) -> Floats | None:
        task, part, model = self._task, self._task.part, self._task.part.model
        edges, used = model.usage
        if not np.isin(tree, edges).all():
            return None
        listed = model.stacked([model.matrix, used == np.isin(edges, tree)]).on_columns(part.ids)
        rows = Rows.stack([listed, task.rows], len(part.ids))
        within = replace(task, upper=np.where(part.columns_within(tree), task.upper, 0))
        return self._programs.minimise(within, rows, self._costs, self._run.clock.remaining).columns

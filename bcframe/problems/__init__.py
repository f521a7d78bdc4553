"""One folder for each problem.

In each, `constraints.py` has the classes, their `FLAGS`, a function `from_flags` that makes constraints of
what was typed, and `METHODS`, which says where in the folder each of its methods is. The folder `general` has
no constraint: its methods take any mix. The files here serve all problems.

- `auto.py` chooses the method, and `catalogue.py` finds methods, cuts and heuristics by name.
- `own_objective.py` is what `auto` and `heuristic` do for a user's objective.
- `guide_run.py` runs a heuristic on an easier problem, for trees that may suit the true one.
- `obstacles.py` has the quick reasons why there is no solution.
- `outliers.py` solves with a few huge costs clipped, which would otherwise swamp the rest.
- `unapplied.py` says what an instance states and the solve does not use.
- `degree_flags.py` reads a flag that limits degrees, and `vertex_flags.py` one that lists vertices.
"""

from importlib import import_module
from types import ModuleType

FOLDERS = (
    "depth",
    "distance",
    "min_degree",
    "max_degree",
    "tours",
    "arborescence",
    "forests",
    "steiner",
    "groups",
    "fixed_edges",
    "conflicts",
    "crossings",
    "capacity",
    "loads",
    "budget",
    "pair_costs",
)


def problem_modules() -> dict[str, ModuleType]:
    """The module `constraints` of each folder. They are quick to import, and load no solver."""
    return {folder: import_module(f"{__name__}.{folder}.constraints") for folder in FOLDERS}

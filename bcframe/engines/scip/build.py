"""From a `Model` to SCIP's own, and from there to a file."""

import os
import re
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from bcframe.core.errors import InputError
from bcframe.engines.scip.conditioning import Box, Conditioning, checked_costs
from bcframe.formats.writers.output import write_atomically
from bcframe.modelling.model import Model
from bcframe.modelling.part import Task
from separators.arrays import Floats
from separators.calling import name_of
from separators.rows import Rows

SAFETY = {
    "misc/scaleobj": False,  # bounds from outside SCIP must mean the same inside it
    "misc/usesymmetry": 0,  # symmetry detection cannot see the lazy rows
    "presolving/maxrestarts": 0,  # the driver allows them where it has no need to branch on wide rows
    "estimation/restarts/restartpolicy": "n",
    "misc/catchctrlc": False,  # SCIP would print, and swallow the interrupt
}
"""Parameters that a correct answer depends on. Users cannot change them."""

FOR_WIDE_ROWS = {"presolving/donotaggr": True, "presolving/donotmultaggr": True}
"""The search branches on the columns of wide rows, so each must stay a variable."""


@contextmanager
def new_scip() -> Iterator[Any]:
    """A silent SCIP that is freed on leaving: it and its plugins hold each other, and would linger."""
    scip = pyscipopt.Model()
    try:
        scip.hideOutput()
        yield scip
    finally:
        scip.free()


def is_lp_failure(error: Exception) -> bool:
    """Whether the LP solver gave up on its numbers. PySCIPOpt has no class for that."""
    return type(error) is Exception and "error in LP solver" in str(error)


def set_parameters(scip: Any, parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        try:
            scip.setParam(name, value)
        except Exception as error:  # PySCIPOpt raises several kinds, a bare Exception among them
            raise InputError(f"SCIP's parameter {name!r} cannot be set to {value!r}: {error}") from None


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuse a user's parameters before the solve, which might otherwise never reach SCIP."""
    for name in parameters.keys() & SAFETY.keys():
        if parameters[name] != SAFETY[name]:
            raise InputError(f"SCIP's parameter {name!r} must stay {SAFETY[name]!r}, or answers can be wrong")
    with new_scip() as scip:
        set_parameters(scip, parameters)


def entries(
    rows: Rows, names: Sequence[Any] | None = None
) -> Iterator[tuple[list[Any], list[float], float | None, float | None]]:
    """Each row's columns, or their `names`, its coefficients, and two sides with None for an open one.

    Every row passes here on its way to SCIP, which can end the process on a number that is not finite.
    """
    if not rows._is_finite():
        raise InputError("a row of the model has a number that is infinite, or not a number")
    starts, columns, weights = (a.tolist() for a in (rows.start, rows.column, rows.value))
    columns = columns if names is None else list(map(names.__getitem__, columns))
    for row, (lower, upper) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)):
        span = slice(starts[row], starts[row + 1])
        yield (
            columns[span],
            weights[span],
            None if lower == -np.inf else lower,
            None if upper == np.inf else upper,
        )


def load(
    scip: Any,
    task: Task,
    objective: Floats,
    check_time: Callable[[], None],
    conditioning: Conditioning | None,
) -> list[Any]:
    """Give SCIP the task's columns and listed rows, and return its variables.

    Without a `conditioning` they are as the model states them, and are numbered for a file.
    """
    if conditioning is None:
        box = Box(task.lower, task.upper, task.part.integer)
        variables = _load_columns(scip, task, box, objective, check_time, for_file=True)
    else:
        costs = checked_costs(objective * conditioning.units)
        variables = _load_columns(scip, task, conditioning.box, costs, check_time, for_file=False)
    _load_rows(scip, task, variables, conditioning, check_time)
    return variables


def _load_columns(
    scip: Any, task: Task, box: Box, costs: Floats, check_time: Callable[[], None], for_file: bool
) -> list[Any]:
    """A variable is named by its block and its place there. In a file it has the number of its column."""
    ids = task.part.ids
    is_binary = box.integer & (box.lower >= 0) & (box.upper <= 1)
    kinds = np.select([is_binary, box.integer], ["B", "I"], "C").tolist()
    columns = zip(ids.tolist(), kinds, box.lower.tolist(), box.upper.tolist(), costs.tolist(), strict=True)
    variables: list[Any] = []
    first = 0
    for block in task.part.model.columns:
        stem, priorities = _identifier(block.name), block.priority.tolist()
        end = first + len(block.lower)
        count = int(ids.searchsorted(end)) - len(variables)  # of the block's columns that the task has
        for column, kind, low, high, cost in islice(columns, count):
            place = column - first
            variables.append(scip.addVar(f"{stem}_{column if for_file else place}", kind, low, high, cost))
            if priorities[place]:
                scip.chgVarBranchPriority(variables[-1], priorities[place])
            if len(variables) % 8192 == 1:
                check_time()
        first = end
    return variables


def _load_rows(
    scip: Any,
    task: Task,
    variables: list[Any],
    conditioning: Conditioning | None,
    check_time: Callable[[], None],
) -> None:
    model, ids = task.part.model, task.part.ids
    nothing = pyscipopt.Expr()
    blocks = [(name, rows.shifted(0, model.width).on_columns(ids)) for name, rows in model.rows]
    for number, (name, rows) in enumerate([*blocks, ("part", task.rows)]):
        stem = f"r{number}_{_identifier(name)}"
        given = rows if conditioning is None else conditioning.for_scip(rows)
        for k, (terms, weights, lower, upper) in enumerate(entries(given.without_empty(), variables)):
            if lower is not None or upper is not None:
                constraint = scip.addCons(pyscipopt.ExprCons(nothing, lower, upper), f"{stem}_{k}")
                add_terms(scip.addCoefLinear, constraint, terms, weights)
            if k % 1024 == 0:
                check_time()


def add_terms(
    add: Callable[[Any, Any, float], None], row: Any, terms: list[Any], weights: list[float]
) -> None:
    """Call `add(row, term, weight)` for each term, in a loop that runs without the interpreter."""
    deque(map(add, repeat(row), terms, weights), maxlen=0)


def _identifier(name: str) -> str:
    """A name that an .lp file cannot take for a number, or for the exponent of the number before it."""
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:200]
    return stem if re.match(r"(?![eE](\d|$))[A-Za-z]", stem) else f"v{stem}"


def write_model(model: Model, path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write an .lp or .mps file with the user's costs. Returns the separated families, as its header does."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    problem = model.problem
    unstated = [
        each for each in problem.constraints if not model.holds(each) and not problem.hook(each, "impose")
    ]
    absent = (*model.lazy_names, *map(name_of, problem.lazy), *(each._kind for each in unstated))
    absent += tuple(family.name for family in model.optional)
    objective, constant = model.objective(problem.charged_costs)
    with new_scip() as scip, tempfile.TemporaryDirectory() as folder:
        load(scip, Task.of(model), problem._signed(objective), lambda: None, conditioning=None)
        scip.addObjoffset(problem._signed(constant))
        if problem.maximise:
            scip.setMaximize()
        scip.writeProblem(str(Path(folder, "model" + suffix)), verbose=False)
        text = Path(folder, "model" + suffix).read_text()
    remark = "\\" if suffix == ".lp" else "*"
    header = f"Lazy rows, absent from this file: {', '.join(absent)}" if absent else "No rows are lazy."
    write_atomically(path, f"{remark} {header}\n{text}")
    return absent

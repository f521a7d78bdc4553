"""A bound may ignore part of a problem, and then says which."""

from collections.abc import Iterable

from bcframe.core.constraints import Constraint
from bcframe.core.objective import Objective
from bcframe.core.run import Run


def note_left_out(run: Run, what: str) -> None:
    run.note(f"the bound leaves out {what}")


def note_parts_left_out(run: Run, parts: Iterable[Constraint]) -> None:
    """Name the constraints and the objective that a relaxation has no rows for."""
    for part in parts:
        name = type(part).__name__
        what = f"the cost of {name}" if isinstance(part, Objective) else name
        note_left_out(run, f"{what}, which gives this method no rows")

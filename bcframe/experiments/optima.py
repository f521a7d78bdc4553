"""Known answers, from a CSV file with the columns `file`, `options`, `value` and `status`.

In place of the last two it may have `least` and `most`, between which the optimum lies.
"""

import csv
import io
import math
import shlex
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bcframe.core.errors import InputError
from bcframe.experiments.record import is_maximised
from bcframe.problems import problem_modules

_STATUSES = ("optimal", "best known", "infeasible")
_FLAGS = [flag for module in problem_modules().values() for flag in module.FLAGS]
# The options that change which problem is solved, as opposed to how.
_PROBLEM = {
    *("--index", "--directed", "--symmetrise", "--columns", "--sheet", "--no-edge", "--metric"),
    *("--lazy", "--constraint", "--root", "--maximise", *(flag.name for flag in _FLAGS)),
}
_ADDITIVE = {"--lazy", "--constraint", *(flag.name for flag in _FLAGS if flag.arity == 1)} - {
    "--max-diameter",  # of these two, the last one given states the problem
    "--root-degree",
}
_ROOTED = {
    *("--max-hops", "--max-distance", "--root-degree", "--capacity"),
    *("--arborescence", "--terminals", "--prizes", "--vertex-count", "--vertex-costs", "--groups"),
}
Statement = frozenset[tuple[str, ...]]


class Known(NamedTuple):
    """The fields of a record that a file of optima fills."""

    known_cost: float | None = None
    known_status: str | None = None


class Optima:
    """A row is for the runs whose file's path ends like its own and whose options state the same problem."""

    def __init__(self, path: Path) -> None:
        self._rows: dict[tuple[str, Statement], list[tuple[tuple[str, ...], Known]]] = {}
        try:
            rows = csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig")), restval="")
            names = set(rows.fieldnames or ())
            has_ranges = "value" not in names and {"least", "most"} <= names
            if missing := {"file", "options", "most" if has_ranges else "value"} - names:
                raise InputError(f"{path}: a file of optima needs the column {min(missing)!r}")
            for row in rows:
                if (stated := _from_range(row) if has_ranges else row) is not None:
                    self._add(stated, f"{path}, line {rows.line_num}")
        except (OSError, UnicodeDecodeError, csv.Error) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None

    def _add(self, row: dict[str, str], where: str) -> None:
        status, file = row.get("status", "").strip() or "optimal", PurePosixPath(row["file"].strip())
        if status not in _STATUSES:
            raise InputError(f"{where}: the status must be one of {', '.join(_STATUSES)}, not {status!r}")
        try:
            value = None if status == "infeasible" else float(row["value"])
            statement = _statement(shlex.split(row["options"]))
        except ValueError as error:
            raise InputError(f"{where}: {error}") from None
        if not math.isfinite(value or 0):
            raise InputError(f"{where}: the value must be finite, not {value}")
        folders = tuple(part for part in reversed(file.parent.parts) if part != "..")
        self._rows.setdefault((file.name, statement), []).append((folders, Known(value, status)))

    def known(self, file: str | None, options: Sequence[str], command: str) -> Known:
        """What is known of this problem. Costs mean nothing to `hamilton`, so nothing is known of it."""
        path = PurePosixPath(file or "")
        for folders, known in self._rows.get((path.name, _statement(options)), []):
            same = all(a == b for a, b in zip(folders, reversed(path.parent.parts), strict=False))
            if same and command != "hamilton":
                return known
        return Known()


def _from_range(row: dict[str, str]) -> dict[str, str] | None:
    """The upper end of a range, or under `--maximise` the lower, is the cost of any known tree."""
    least, most = row["least"].strip(), row["most"].strip()
    value = least if is_maximised(row["options"].split()) else most
    if "infeasible" in (value, most):
        return row | {"status": "infeasible"}
    return row | {"value": value, "status": "optimal" if least == most else "best known"} if value else None


def _statement(options: Sequence[str]) -> Statement:
    groups: list[list[str]] = [[""]]
    for word in options:
        if word.startswith("--"):
            groups.append(["--maximise"] if is_maximised([word]) else word.split("=", 1))
        else:
            groups[-1].append(word)
    # Of a repeated option the last counts, except for the constraints that add up.
    last: dict[object, tuple[str, ...]] = {}
    for group in groups:
        flag = group[0]
        if flag in _ADDITIVE:
            last[tuple(group)] = tuple(group)
        elif flag in _PROBLEM:
            last[flag] = tuple(group)
    if not any(group[0] in _ROOTED for group in groups):
        last.pop("--root", None)  # it then only roots the model
    return frozenset(last.values())

"""`bcframe verify`."""

import json
import math
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bcframe.cli.arguments import FileArgument
from bcframe.cli.summary import Row, print_rows
from bcframe.cli.terminal import ExitCode, JsonFlag, print_json, stdout_to_stderr
from bcframe.core.display import number
from bcframe.core.errors import InputError
from bcframe.options import ConstraintFlags, ReadFlags, with_flag_groups

if TYPE_CHECKING:
    from bcframe.core.origin import ResultOrigin

MOST_FAULTS = 20


@with_flag_groups
def verify(
    file: FileArgument,
    tree: Annotated[
        str, typer.Argument(metavar="TREE", help="A stored result, an edge list, GraphML or a tour.")
    ],
    *,
    problem: ConstraintFlags,
    as_json: JsonFlag = False,
    reading: ReadFlags,
) -> None:
    """Check a tree against the instance and the constraints, and price it."""
    from bcframe.formats import read_tree
    from bcframe.formats.objects import problem_of
    from bcframe.verifying import verdict_on

    with stdout_to_stderr() if as_json else nullcontext():
        stored = _stored(tree)
        if stored.get("format") == "bcframe-result" and stored.get("maximise") is True:
            problem = replace(problem, maximise=True)
        graph = reading.read(file, problem)
        problem.root_label(graph)
        edges = read_tree(tree, graph, closed=problem.path is None)
        posed = problem_of(graph, problem.build(graph), maximise=problem.maximise)
        verdict = verdict_on(posed, edges, _origin(stored, tree))
    faults = list(verdict.faults)
    if verdict.cost is not None and (claimed := _claimed_cost(stored)) is not None:
        if isinstance(verdict.cost, int):
            agrees = claimed == verdict.cost
        else:
            agrees = math.isclose(claimed, verdict.cost, rel_tol=1e-6)
        if not agrees:
            faults.append(f"the file states the cost {claimed}, but its edges cost {verdict.cost}")
    if as_json:
        version = {"format": "bcframe-verdict", "format_version": 1}
        found = {"valid": not faults, "cost": verdict.cost, "faults": faults, "notes": list(verdict.notes)}
        print_json(version | found)
    else:
        _print(faults, verdict.cost, verdict.notes)
    if faults:
        raise typer.Exit(ExitCode.FAULT)


def _stored(path: str) -> dict[str, Any]:
    """The file's JSON object. Any other file claims nothing but its edges."""
    from bcframe.formats.text import read_text

    try:
        stored = json.loads(read_text(path))
    except (InputError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _claimed_cost(stored: dict[str, Any]) -> float | None:
    try:
        return stored["cost"] if math.isfinite(stored["cost"]) else None
    except (KeyError, TypeError, OverflowError):
        return None


def _origin(stored: dict[str, Any], path: str) -> "ResultOrigin | None":
    from bcframe.core.origin import ResultOrigin
    from bcframe.formats.text import naming

    if stored.get("format") != "bcframe-result" or stored.get("origin") is None:
        return None
    with naming(path):
        return ResultOrigin.from_dict(stored["origin"])


def _print(faults: list[str], cost: float | None, notes: tuple[str, ...]) -> None:
    rows: list[Row] = [("status", "invalid" if faults else "valid")]
    if cost is not None:
        rows.append(("cost", number(cost)))
    rows += [("fault", fault) for fault in faults[:MOST_FAULTS]]
    if len(faults) > MOST_FAULTS:
        rows.append(("", f"... and {len(faults) - MOST_FAULTS:,} more; --json gives them all"))
    print_rows([*rows, *(("note", note) for note in notes)])

"""`bcframe hamilton`."""

from contextlib import ExitStack, nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from bcframe.cli.arguments import FileArgument, OutFlag, output_flag
from bcframe.cli.output_files import check_outputs, say_not_written, store
from bcframe.cli.progress import ProgressLine
from bcframe.cli.summary import print_order
from bcframe.cli.terminal import ExitCode, JsonFlag, print_json, stdout_to_stderr
from bcframe.options import ConstraintFlags, ReadFlags, Request, RunFlags, with_flag_groups
from bcframe.options.flags import PathFlag

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.problems.tours.hamiltonian import HamiltonResult

INTERRUPTED = "the search was interrupted"


@with_flag_groups
def hamilton(
    file: FileArgument,
    *,
    path: PathFlag = None,
    running: RunFlags,
    as_json: JsonFlag = False,
    out: OutFlag = None,
    plot: Annotated[str | None, output_flag("--plot", "Draw the cycle or path: .png, .svg or .pdf.")] = None,
    trace: Annotated[
        str | None, output_flag("--trace", "Store the ramification index by pivot, as CSV.")
    ] = None,
    reading: ReadFlags,
) -> None:
    """Find any cycle or path through every vertex, or prove that there is none."""
    check_outputs({"--out": out, "--plot": plot, "--trace": trace}, [file], as_json)
    request = Request("hamilton", reading, ConstraintFlags(tour=path is None, path=path), running=running)
    with stdout_to_stderr() if as_json else nullcontext(), ProgressLine(costs=False) as progress:
        progress.show(f"reading {file}")
        graph = request.read(file)
        result = _search(request, graph, progress)
    record = {}
    if as_json or out:
        record = {**result.to_dict(), "edges": result.edges}  # `verify` reads edges
    with ExitStack() as steps:  # these run in reverse, and each even if another fails
        if plot is not None:
            steps.callback(_draw, result, graph, plot)
        if trace is not None:
            steps.callback(_store_trace, result, trace)
        if as_json:
            steps.callback(print_json, record)
        else:
            steps.callback(print_order, result, graph)
        if out is not None:
            store(out, record, graph, result.edges if result.order else None)
    if result.reason == INTERRUPTED:
        raise typer.Exit(ExitCode.INTERRUPTED)


def _search(request: Request, graph: "Graph", progress: ProgressLine) -> "HamiltonResult":
    from bcframe.core.result import Status
    from bcframe.problems.tours.hamiltonian import HamiltonResult

    try:
        return request.run(graph, progress=progress)
    except KeyboardInterrupt:
        closed = request.problem.tour
        return HamiltonResult(
            status=Status.UNKNOWN, reason=INTERRUPTED, seconds=progress.seconds, closed=closed
        )


def _store_trace(result: "HamiltonResult", path: str) -> None:
    from bcframe.formats.writers.output import csv_text, write_atomically

    write_atomically(path, csv_text([("pivot", "index"), *enumerate(result.trace)]))


def _draw(result: "HamiltonResult", graph: "Graph", path: str) -> None:
    from bcframe.plotting import plot

    if result.order:
        plot(result, path, graph)
    else:
        say_not_written(path, "no solution was found")

"""`bcframe bench`: run a suite of experiments, and report on it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bcframe.cli.terminal import ExitCode, console
from bcframe.core.display import counted, printable
from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from bcframe.experiments import Record, Sweep

app = typer.Typer(help="Run experiments, and make tables of them.", add_completion=False)

Configs = Annotated[
    list[str] | None, typer.Option("--config", metavar="NAME", help="Only this config or glob; repeatable.")
]
Instances = Annotated[
    list[str] | None,
    typer.Option("--instance", metavar="NAME", help="Only this instance or glob; repeatable."),
]


@app.command()
def run(
    suite: Annotated[Path, typer.Argument(metavar="SUITE.toml", help="Instances, configs and seeds.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of records, one for each run.")],
    jobs: Annotated[int, typer.Option("--jobs", "-j", metavar="N", help="Runs at a time.")] = 1,
    configs: Configs = None,
    instances: Instances = None,
    again: Annotated[bool, typer.Option("--again", help="Repeat the runs that DIR has already.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask cluster.")
    ] = None,
) -> None:
    """Do the runs of a suite that DIR lacks, each in a process of its own."""
    from bcframe import experiments

    with _progress() as show:
        sweep = experiments.run_suite(
            suite,
            out,
            jobs=jobs,
            configs=configs or (),
            instances=instances or (),
            again=again,
            scheduler=scheduler,
            progress=show,
        )
    counts = f"{sweep.total - sweep.reused} new, {sweep.reused} reused, {len(sweep.failures)} failed"
    print(f"{counted(sweep.total, 'run')} in {printable(out)}: {counts}")
    _exit_if_contradicted(experiments.report(out).contradictions, shown=False)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `bench run` filled.")],
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="The config to compare with; by default the first.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="terminal, csv, markdown, latex or html.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a .txt, .csv, .md, .tex or .html file, or the figure."),
    ] = None,
    tables: Annotated[
        list[str] | None,
        typer.Option(
            "--table",
            metavar="NAME",
            help="instances, classes, summary, baseline, cuts, failures, times, cpu-times, bounds, "
            "root-gaps, class-times, class-cpu-times, class-root-gaps or runs.",
        ),
    ] = None,
    figure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Draw profile, solved or history in a .pdf, .svg or .png file."),
    ] = None,
    configs: Configs = None,
    instances: Instances = None,
    optima: Annotated[Path | None, typer.Option(metavar="CSV", help="Known answers to check.")] = None,
    suite: Annotated[
        Path | None, typer.Option(metavar="SUITE.toml", help="Take classes and short names from this suite.")
    ] = None,
) -> None:
    """Compare the configs, by instance and in summary. Exits with 1 if answers contradict each other."""
    from bcframe import experiments
    from bcframe.formats.writers.output import write_to_stream

    if figure is not None and out is None:
        raise InputError("--figure needs --out with a .pdf, .svg or .png file")
    if figure is not None and (tables or format is not None):
        raise InputError("--figure takes neither --table nor --format; the suffix of --out tells its format")
    found = experiments.report(
        folder,
        baseline=baseline,
        configs=configs or (),
        instances=instances or (),
        optima=optima,
        suite=suite,
    )
    on_terminal = out is None and format in (None, "terminal")
    if out is not None and figure is not None:
        found.figure(figure).save(out)
    elif out is not None:
        found.write(out, format, tables or ())
    elif on_terminal:
        print(found.render("terminal", tables or ()), end="")
    else:
        text = found.render(format or "", tables or ())
        write_to_stream(sys.stdout, text.encode(errors="backslashreplace"))
    if not on_terminal:
        headnotes = (note for table in found.tables.values() for note in table.headnotes)
        for note in dict.fromkeys([*headnotes, *found.notes]):  # a CSV file has no room for them
            print(printable(note), file=sys.stderr)
    _exit_if_contradicted(found.contradictions, shown=on_terminal)


def _exit_if_contradicted(contradictions: tuple[str, ...], shown: bool) -> None:
    if not shown:
        for text in contradictions:
            console(stderr=True).print(f"CONTRADICTION: {printable(text)}", style="bold red")
    if contradictions:
        raise typer.Exit(ExitCode.FAULT)


@contextmanager
def _progress() -> Iterator[Callable[["Sweep"], None]]:
    """A line for each run on standard error and, on a terminal, a bar with the time remaining."""
    from rich import progress

    screen = console(stderr=True)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "elapsed,",
        progress.TimeRemainingColumn(),
        "remaining",
    )
    hidden = not screen.is_terminal
    with progress.Progress(
        *columns,
        console=screen,
        transient=True,
        disable=hidden,
        refresh_per_second=2,
        speed_estimate_period=1e9,
    ) as bar:
        task = bar.add_task("", total=None)

        def show(sweep: "Sweep") -> None:
            done = len(sweep.records)
            if done == sweep.reused:
                bar.reset(task, total=sweep.total, completed=done)
            else:
                last = sweep.records[-1]
                bar.update(task, completed=done)
                screen.print(f"[{done}/{sweep.total}] {_line(last)}", style="red" if last.failed else None)

        yield show


def _line(record: "Record") -> str:
    is_bound = record.command == "bound" and record.bound is not None
    answer = f"bound {record.bound:.10g}" if is_bound else record.status
    ending = f"{record.outcome}: {record.cause}" if record.failed else f"{answer}, {record.seconds:.3g} s"
    return printable(f"{record.config} on {record.instance} (seed {record.seed}): {ending}")

"""The tables of a paper: one measure, with a row for each instance and a column for each config."""

from collections.abc import Callable, Sequence

from bcframe.core.display import number
from bcframe.experiments.contradictions import grouped
from bcframe.experiments.measures import Measures, mean
from bcframe.experiments.record import Record
from bcframe.experiments.table import Cell, Style, Table, percent, three_digits


def grids(measures: Measures) -> dict[str, Table]:
    """The tables `times`, `cpu-times`, `bounds` and `root-gaps`."""

    def time(runs: Sequence[Record]) -> Cell:
        return marked(mean(map(measures.time, runs)), runs)

    def cpu_time(runs: Sequence[Record]) -> Cell:
        return marked(mean(measures.cpu_times(runs)), runs)

    def marked(seconds: float | None, runs: Sequence[Record]) -> Cell:
        return seconds if seconds is None or all(map(measures.solved, runs)) else f">{seconds:g}"

    def bound(runs: Sequence[Record]) -> Cell:
        sound = (run for run in runs if not run.failed and not measures.wrong(run))
        return max((run.bound for run in sound if run.bound is not None), default=None)

    def root_gap(runs: Sequence[Record]) -> Cell:
        gap = mean(map(measures.root_gap, runs))
        return None if gap is None else 100 * gap

    times = "Mean seconds over seeds. After >, some run did not solve it and counts as its time limit."
    gaps = "From the root's bound to the best cost known, in percent; the mean over seeds."
    return {
        "times": _grid(measures, "Time to solve", times, time, three_digits),
        "cpu-times": _grid(measures, "CPU time to solve", times, cpu_time, three_digits),
        "bounds": _grid(measures, "Bounds", "The final bound; the best over seeds.", bound, number),
        "root-gaps": _grid(measures, "Root gaps", gaps, root_gap, percent),
    }


def _grid(
    measures: Measures, title: str, legend: str, measure: Callable[[Sequence[Record]], Cell], style: Style
) -> Table:
    def cell(runs: Sequence[Record]) -> Cell:
        if all(run.failed or measures.wrong(run) for run in runs):
            return measures.status(runs[0]) if runs else None
        return measure(runs)

    def shown(value: str | float) -> str:
        return value if isinstance(value, str) else style(value)

    first = "instance " if "instance" in measures.configs else "instance"  # a config may have that name
    rows = []
    for instance, runs in grouped(measures.records, lambda record: record.instance).items():
        row: dict[str, Cell] = {first: instance}
        for config in measures.configs:
            row[config] = cell([run for run in runs if run.config == config])
        rows.append(row)
    return Table(title, legend, {first: str, **dict.fromkeys(measures.configs, shown)}, rows)

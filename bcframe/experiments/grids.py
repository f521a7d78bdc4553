"""The tables of a paper: one measure, with a row for each instance or class and a column for each config."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from bcframe.core.display import number
from bcframe.experiments.contradictions import grouped
from bcframe.experiments.measures import Measures, mean
from bcframe.experiments.record import Record
from bcframe.experiments.table import Cell, Style, Table, percent, three_digits

_UNSOLVED = "After >, some run did not solve it and counts as its time limit."
_ROOT_GAP = "From the root's bound to the best cost known, in percent; the mean over"


def grids(measures: Measures) -> dict[str, Table]:
    """The tables `times`, `cpu-times`, `bounds` and `root-gaps`, and those of the means by class."""

    def time(runs: Sequence[Record]) -> Cell:
        return marked(mean(map(measures.time, runs)), runs)

    def cpu_time(runs: Sequence[Record]) -> Cell:
        return marked(mean(measures.cpu_times(runs)), runs)

    def marked(seconds: float | None, runs: Sequence[Record]) -> Cell:
        return seconds if seconds is None or all(map(measures.solved, runs)) else f">{seconds:g}"

    def bound(runs: Sequence[Record]) -> Cell:
        sound = (run for run in runs if not run.failed and not measures.wrong(run))
        tighter = min if runs[0].maximise else max
        return tighter((run.bound for run in sound if run.bound is not None), default=None)

    def root_gap(runs: Sequence[Record]) -> Cell:
        gap = mean(map(measures.root_gap, runs))
        return None if gap is None else 100 * gap

    instances = grouped(measures.records, lambda record: record.instance)
    by_instance = partial(_grid, measures, "instance", instances)
    by_class = partial(_grid, measures, "class", measures.classes())
    times = f"Mean seconds over seeds. {_UNSOLVED}"
    class_times = f"Mean seconds over instances and seeds. {_UNSOLVED}"
    class_gaps = f"{_ROOT_GAP} the runs that have one."
    return {
        "times": by_instance("Time to solve", times, time, three_digits),
        "cpu-times": by_instance("CPU time to solve", times, cpu_time, three_digits),
        "bounds": by_instance("Bounds", "The final bound; the best over seeds.", bound, number),
        "root-gaps": by_instance("Root gaps", f"{_ROOT_GAP} seeds.", root_gap, percent),
        "class-times": by_class("Time to solve by class", class_times, time, three_digits),
        "class-cpu-times": by_class("CPU time to solve by class", class_times, cpu_time, three_digits),
        "class-root-gaps": by_class("Root gaps by class", class_gaps, root_gap, percent),
    }


def _grid(
    measures: Measures,
    heading: str,
    groups: Mapping[str, Sequence[Record]],
    title: str,
    legend: str,
    measure: Callable[[Sequence[Record]], Cell],
    style: Style,
) -> Table:
    def cell(runs: Sequence[Record]) -> Cell:
        if all(run.failed or measures.wrong(run) for run in runs):
            return ", ".join(dict.fromkeys(map(measures.status, runs))) or None
        return measure(runs)

    def shown(value: str | float) -> str:
        if not isinstance(value, str):
            return style(value)
        return min(value, f">{style(float(value[1:]))}", key=len) if value.startswith(">") else value

    first = f"{heading} " if heading in measures.configs else heading  # a config may have that name
    rows = []
    for name, runs in groups.items():
        row: dict[str, Cell] = {first: name}
        for config in measures.configs:
            row[config] = cell([run for run in runs if run.config == config])
        rows.append(row)
    return Table(title, legend, {first: str, **dict.fromkeys(measures.configs, shown)}, rows)

"""What the charts show, as numbers. The HTML page and the figures of a paper both draw these."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bcframe.experiments.contradictions import grouped
from bcframe.experiments.measures import RESOLUTION, Measures
from bcframe.experiments.record import Record


class Curve(NamedTuple):
    """A step function: each height holds until the next corner."""

    position: int
    """The place of its config, which decides its look."""
    corners: Sequence[float]
    heights: Sequence[float]
    kind: str = "count"
    """Or in a history "cost" or "bound"."""


class Chart(NamedTuple):
    """Curves over a logarithmic axis, with the labels of the two axes."""

    across: str
    up: str
    curves: Sequence[Curve]
    window: tuple[float, float] | None
    """The heights that are worth showing."""


def performance_profile(measures: Measures) -> Chart:
    """For each factor, the share of its runs that a config solved within that factor of the fastest."""
    cases = grouped(filter(measures.solved, measures.records), lambda run: (run.instance, run.seed))
    fastest = {case: min(map(measures.time, runs)) for case, runs in cases.items()}
    factors = [
        [measures.time(run) / fastest[run.instance, run.seed] for run in runs if measures.solved(run)]
        for runs in measures.configs.values()
    ]
    end = 1.5 * max((factor for each in factors for factor in each), default=2)
    curves = [
        _staircase(position, factors[position], (1, end), 100 / len(runs))
        for position, runs in enumerate(measures.configs.values())
    ]
    return Chart("time, as a multiple of the fastest", "runs solved (%)", curves, (-3, 103))


def solved_over_time(measures: Measures) -> Chart:
    """For each time, the number of runs that a config solved within it."""
    times = [
        [measures.time(run) for run in runs if measures.solved(run)] for runs in measures.configs.values()
    ]
    end = max(run.time_limit for run in measures.records)
    start = min((time for each in times for time in each), default=end / 10) / 1.5
    curves = [_staircase(position, each, (start, end), 1) for position, each in enumerate(times)]
    most = max(map(len, measures.configs.values()))
    return Chart("seconds", "runs solved", curves, (-0.03 * most, 1.03 * most))


def bound_histories(measures: Measures, most: int) -> tuple[dict[str, Chart], str]:
    """The best cost and the bound against time, for the slowest instances; and which runs those are."""
    cases = grouped((run for run in measures.records if len(run.history) > 1), lambda run: run.instance)
    slowest = sorted(cases, key=lambda name: -sum(map(measures.time, cases[name])))[:most]
    charts = {
        name: _history([seeds[0] for seeds in grouped(runs, lambda run: run.config).values()], measures)
        for name, runs in cases.items()
        if name in slowest
    }
    some = f", on the {len(slowest)} slowest of {len(cases)} instances" if len(slowest) < len(cases) else ""
    return charts, f"The first seed of each config{some}."


def _history(runs: Sequence[Record], measures: Measures) -> Chart:
    curves = []
    for run in runs:
        for column, kind in enumerate(("cost", "bound"), 1):
            steps = [(step[0] or 0, value) for step in run.history if (value := step[column]) is not None]
            if steps:
                corners = [max(seconds, RESOLUTION) for seconds, _ in steps]
                position = list(measures.configs).index(run.config)
                curves.append(Curve(position, corners, [value for _, value in steps], kind))
    # First trees and bounds can be far off, and would flatten all that follows.
    finals = [value for run in runs for value in (run.cost, run.bound, run.root_bound) if value is not None]
    window = None
    if finals:
        margin = max(max(finals) - min(finals), 0.1 * abs(max(finals))) or 1
        window = (min(finals) - margin, max(finals) + margin)
    return Chart("seconds", "cost and bound", curves, window)


def _staircase(position: int, values: Iterable[float], span: tuple[float, float], rise: float) -> Curve:
    corners = [span[0], *sorted(values)]
    heights = [rise * count for count in range(len(corners))]
    return Curve(position, [*corners, span[1]], [*heights, heights[-1]])

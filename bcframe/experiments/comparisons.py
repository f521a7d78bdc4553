"""The tables of a report."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from bcframe.core.display import counted, number
from bcframe.experiments import certified
from bcframe.experiments.contradictions import grouped
from bcframe.experiments.grids import grids
from bcframe.experiments.headnotes import headnotes
from bcframe.experiments.intervals import CONFIDENCE
from bcframe.experiments.measures import (
    NODE_SHIFT,
    TIME_SHIFT,
    Measures,
    has_cpu_times,
    mean,
    shifted_geometric_mean,
)
from bcframe.experiments.record import Record
from bcframe.experiments.table import Cell, Style, Table, percent, three_digits, whole

Row = dict[str, tuple[Cell, Style]]


def tables(measures: Measures, baseline: str) -> dict[str, Table]:
    """Every table by name. Some may have no rows."""
    found = {
        "instances": _instances(measures, baseline),
        "classes": _classes(measures),
        **grids(measures),
        "cuts": _cuts(measures),
        "failures": _failures(measures),
        "summary": _summary(measures),
        "baseline": _baseline(measures, baseline),
        "runs": _runs(measures),
    }
    return {
        name: replace(table, headnotes=tuple(headnotes(name, measures, baseline)))
        for name, table in found.items()
    }


def _table(title: str, legend: str, rows: Sequence[Row]) -> Table:
    columns = {name: style for row in rows for name, (_, style) in row.items()}
    return Table(title, legend, columns, [{name: row[name][0] for name in columns} for row in rows])


def _percent(fraction: float | None) -> tuple[Cell, Style]:
    return None if fraction is None else 100 * fraction, percent


def _extreme(choose: Any, values: Iterable[float | None]) -> float | None:
    return choose((value for value in values if value is not None), default=None)


def _tally(words: Iterable[str]) -> str:
    counts = Counter(words)
    return ", ".join(f"{count} {word}" if len(counts) > 1 else word for word, count in counts.items())


def _outcome(measures: Measures, runs: Sequence[Record], spread: bool) -> Row:
    """The columns of one run, or of several seeds."""
    sound = [run for run in runs if not run.failed]
    seconds = [run.time_limit if run.failed else run.seconds for run in runs]
    cpu_seconds = [run.time_limit if run.failed else run.cpu_seconds for run in runs]
    better, tighter = (max, min) if runs[0].maximise else (min, max)
    times: Row = {"time": (mean(seconds), three_digits)}
    if spread:
        times |= {
            "min": (_extreme(min, seconds), three_digits),
            "max": (_extreme(max, seconds), three_digits),
        }
    return {
        "status": (_tally(map(measures.status, runs)), str),
        **({"certified": (_tally(map(certified.mark, runs)), str)} if measures.has_certificates else {}),
        **times,
        "cpu time": (mean(cpu_seconds) if has_cpu_times(runs) else None, three_digits),
        "cost": (_extreme(better, (run.cost for run in sound)), number),
        "bound": (_extreme(tighter, (run.bound for run in sound)), number),
        "known": (runs[0].known_cost, number),
        "gap %": _percent(mean(run.gap for run in sound)),
        "excess %": _percent(mean(map(measures.excess, sound))),
        "nodes": (mean(run.nodes for run in sound), whole),
        "root gap %": _percent(mean(map(measures.root_gap, sound))),
        "first tree": (mean(run.first_tree_seconds for run in sound), three_digits),
        "MB": (_extreme(max, (run.peak_memory for run in runs)), whole),
    }


def _instances(measures: Measures, baseline: str) -> Table:
    cases = grouped(measures.records, lambda record: (record.instance, record.config))
    spread = any(len(runs) > 1 for runs in cases.values())
    baseline_run_of = {}
    for config in measures.configs:
        if config != baseline:
            for ours, theirs in measures.pairs(config, baseline):
                baseline_run_of[ours.instance, config, ours.seed] = theirs

    def closed(runs: Sequence[Record]) -> float | None:
        pairs = []
        for run in runs:
            if theirs := baseline_run_of.get((run.instance, run.config, run.seed)):
                pairs.append((run, theirs))
        return measures.gap_closed(pairs)

    rows: list[Row] = [
        {
            "instance": (instance, str),
            "config": (config, str),
            **_outcome(measures, runs, spread),
            "closed %": _percent(closed(runs)),
        }
        for (instance, config), runs in cases.items()
    ]
    legend = (
        "Times are in seconds, and a failed run shows its limit. Excess and root gap are from the cost and "
        "from the root's bound to the best cost known. MB is peak memory."
    )
    if spread:
        legend += " Over seeds, cost and bound are the best, MB is the most, and the rest are means."
    if measures.has_certificates:
        legend += (
            ' Certified is "yes" if a checked certificate confirms the proof, and "bound" if it shows only a '
            "bound. Times include writing it, and not checking it."
        )
    return _table("By instance", legend, rows)


def _classes(measures: Measures) -> Table:
    rows: list[Row] = []
    for name, members in measures.classes().items():
        by_config = grouped(members, lambda record: record.config)
        for config in filter(by_config.__contains__, measures.configs):
            runs = by_config[config]
            sound = [run for run in runs if not run.failed and not measures.wrong(run)]
            rows.append(
                {
                    "class": (name, str),
                    "config": (config, str),
                    "instances": (len({run.instance for run in runs}), whole),
                    "runs": (len(runs), whole),
                    "solved": (sum(map(measures.solved, runs)), whole),
                    "time": (mean(map(measures.time, runs)), three_digits),
                    "cpu time": (mean(measures.cpu_times(runs)), three_digits),
                    "sgm time": (shifted_geometric_mean(map(measures.time, runs), TIME_SHIFT), three_digits),
                    "nodes": (mean(run.nodes for run in sound), whole),
                    "gap %": _percent(mean(run.gap for run in sound)),
                    "excess %": _percent(mean(map(measures.excess, sound))),
                    "root gap %": _percent(mean(map(measures.root_gap, sound))),
                }
            )
    legend = (
        "Means over instances and seeds. Times are in seconds, and an unsolved run counts as its time limit. "
        f"sgm is the geometric mean shifted by {TIME_SHIFT:g} s. Nodes and gaps are over the runs that have "
        "them, solved or not, but not over failed or wrong runs."
    )
    return _table("By class", legend, rows)


def _runs(measures: Measures) -> Table:
    rows: list[Row] = [
        {
            "instance": (run.instance, str),
            "config": (run.config, str),
            "seed": (run.seed, whole),
            "solved": (int(measures.solved(run)), whole),
            **_outcome(measures, [run], spread=False),
            "root bound": (run.root_bound, number),
            "time limit": (run.time_limit, number),
            "host": (run.machine.get("host"), str),
            "key": (run.key, str),
            "class": (run.instance_class, str),
        }
        for run in measures.records
    ]
    for row, run in zip(rows, measures.records, strict=True):
        row["cpu time"] = row.pop("cpu time")  # these go last, since scripts may read columns by their places
        if measures.has_certificates:
            row["certified"] = row.pop("certified")
            row["certified bound"] = ((run.certified or {}).get("bound"), number)
    return _table("Runs", "Times are in seconds. MB is peak memory.", rows)


def _summary(measures: Measures) -> Table:
    common = measures.solved_by_all()
    rows: list[Row] = []
    for config, runs in measures.configs.items():
        sound = [run for run in runs if not run.failed and not measures.wrong(run)]
        by_seed = [
            shifted_geometric_mean(map(measures.time, each), TIME_SHIFT)
            for each in grouped(runs, lambda record: record.seed).values()
        ]
        nodes = (run.nodes for run in runs if (run.instance, run.seed) in common)
        firsts = [run.first_tree_seconds for run in sound]
        cpu_times = measures.cpu_times(runs)
        confirmed = sum(map(certified.is_confirmed, runs))
        rows.append(
            {
                "config": (config, str),
                "runs": (len(runs), whole),
                "solved": (sum(map(measures.solved, runs)), whole),
                **({"certified": (confirmed, whole)} if measures.has_certificates else {}),
                "failed": (len(runs) - len(sound), whole),
                "total time": (sum(map(measures.time, runs)), three_digits),
                "total cpu": (sum(cpu_times) if cpu_times else None, three_digits),
                "sgm time": (shifted_geometric_mean(map(measures.time, runs), TIME_SHIFT), three_digits),
                "sgm cpu": (shifted_geometric_mean(cpu_times, TIME_SHIFT), three_digits),
                "best seed": (_extreme(min, by_seed) if len(by_seed) > 1 else None, three_digits),
                "worst seed": (_extreme(max, by_seed) if len(by_seed) > 1 else None, three_digits),
                "sgm nodes": (shifted_geometric_mean(nodes, NODE_SHIFT), three_digits),
                "gap %": _percent(mean(run.gap for run in sound)),
                "excess %": _percent(mean(map(measures.excess, sound))),
                "root gap %": _percent(mean(map(measures.root_gap, sound))),
                "first tree": (_extreme(max, firsts), three_digits),
                "MB": (_extreme(max, (run.peak_memory for run in runs)), whole),
            }
        )
    legend = (
        f"An unsolved run counts as its time limit. sgm is the geometric mean shifted by {TIME_SHIFT:g} s or "
        f"{NODE_SHIFT:g} nodes; nodes are over the {counted(len(common), 'run')} that every config solved. "
        "Gaps are means over the runs that have one. First tree and MB are the most of any run."
    )
    return _table("Summary", legend, rows)


def _baseline(measures: Measures, baseline: str) -> Table:
    rows: list[Row] = []
    for config in measures.configs:
        if config == baseline:
            continue
        ratio, pairs = measures.ratio(config, baseline), measures.pairs(config, baseline)
        low, high = ratio.interval or (None, None)
        rows.append(
            {
                "config": (config, str),
                "pairs": (ratio.pairs, whole),
                "neither solved": (ratio.neither, whole),
                "ratio is": (None if ratio.value is None else ratio.relation, str),
                "time ratio": (ratio.value, three_digits),
                "ratio low": (low, three_digits),
                "ratio high": (high, three_digits),
                "verdict": (ratio.verdict, str),
                "faster": (sum(_beats(measures, ours, theirs) for ours, theirs in pairs), whole),
                "slower": (sum(_beats(measures, theirs, ours) for ours, theirs in pairs), whole),
                "root gap closed %": _percent(measures.gap_closed(pairs)),
            }
        )
    legend = (
        "The time ratio is the plain geometric mean of the config's time over the baseline's, over the pairs "
        "of runs of which one or both solved. An unsolved run counts as its limit, making the ratio a bound."
        f" Low and high are the ends of its {CONFIDENCE:.0%} confidence interval over instances and seeds."
    )
    return _table(f"Against {baseline}", legend, rows)


def _beats(measures: Measures, run: Record, other: Record) -> bool:
    return measures.solved(run) and measures.time(run) < measures.time(other)


def _cuts(measures: Measures) -> Table:
    rows: list[Row] = []
    for config, runs in measures.configs.items():
        for family in dict.fromkeys(family for run in runs for family in run.cuts):
            counts = [run.cuts[family] for run in runs if family in run.cuts]
            row: Row = {"config": (config, str), "family": (family, str)}
            for name, style in (("calls", whole), ("added", whole), ("seconds", three_digits)):
                row[name] = (sum(each.get(name, 0) for each in counts), style)
            rows.append(row)
    return _table("Cuts by family", "Totals over all runs.", rows)


def _failures(measures: Measures) -> Table:
    rows: list[Row] = [
        {
            "instance": (run.instance, str),
            "config": (run.config, str),
            "seed": (run.seed, whole),
            "outcome": (run.outcome.value, str),
            "cause": ((run.cause or "")[:300], str),
            "record": (f"run-{run.key}.json", str),
        }
        for run in measures.records
        if run.failed
    ]
    return _table("Failed runs", "Each record has the end of the run's log.", rows)

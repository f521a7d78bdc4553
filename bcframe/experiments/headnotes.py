"""The sentences that stand above a table. Every format prints them, so a new one is added only here."""

from collections.abc import Iterator

from bcframe.core.display import counted
from bcframe.experiments.intervals import CONFIDENCE, LEAST_PAIRS
from bcframe.experiments.measures import Measures, Ratio, lacks_cpu_time
from bcframe.experiments.plan_differences import different_plans
from bcframe.experiments.table import three_digits


def headnotes(table: str, measures: Measures, baseline: str) -> Iterator[str]:
    """What a reader must know before the numbers of the table with this name."""
    if table != "failures":
        yield from different_plans(measures, baseline)
    if table in ("summary", "cpu-times", "class-cpu-times") and (
        lacking := sum(map(lacks_cpu_time, measures.records))
    ):
        runs = counted(len(measures.records), "run")
        yield f"The CPU time is missing for {lacking} of {runs}, which an earlier release stored."
    if table == "baseline":
        for config in measures.configs:
            if config != baseline:
                yield f"{config} against {baseline}: {' '.join(_in_words(measures.ratio(config, baseline)))}"


def _in_words(ratio: Ratio) -> Iterator[str]:
    if ratio.interval is None:
        yield (
            f"there are too few runs for a confidence interval, so the ratio is no evidence. It needs "
            f"{LEAST_PAIRS} pairs of runs of which one or both solved, and has {ratio.pairs}."
        )
        return
    low, high = map(three_digits, ratio.interval)
    interval = f"the {CONFIDENCE:.0%} confidence interval of the time ratio, {low} to {high},"
    if ratio.verdict == "no clear difference":
        yield f"{interval} includes 1, so these runs show no difference in speed."
    elif ratio.verdict == "limits differ":
        yield f"{interval} is no evidence, because unsolved runs with a lower time limit count as faster."
    else:
        capped = "" if ratio.relation == "exactly" else " if unsolved runs count as their limit"
        side = "below" if ratio.verdict == "faster" else "above"
        yield f"{interval} lies {side} 1, so it is {ratio.verdict}{capped}."
    if ratio.instances == 1:
        yield "This rests on one instance, and says nothing of others."
    if ratio.seeds == 1:
        yield "This rests on one seed, and cannot show a seed that is lucky on every instance."

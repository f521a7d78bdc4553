"""The sentences that stand above a table. Every format prints them, so a new one is added only here."""

from collections.abc import Iterator

from bcframe.core.display import counted
from bcframe.experiments.measures import Measures, lacks_cpu_time


def headnotes(table: str, measures: Measures, baseline: str) -> Iterator[str]:
    """What a reader must know before the numbers of the table with this name."""
    if table in ("summary", "cpu-times") and (lacking := sum(map(lacks_cpu_time, measures.records))):
        runs = counted(len(measures.records), "run")
        yield f"The CPU time is missing for {lacking} of {runs}, which an earlier release stored."

"""The measures by which configs are compared."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from bcframe.core.result import relative_gap
from bcframe.experiments.contradictions import contradictions, grouped
from bcframe.experiments.intervals import margin
from bcframe.experiments.record import Outcome, Record

TIME_SHIFT, NODE_SHIFT = 1.0, 100.0
RESOLUTION = 1e-6
"""Shorter times count as this many seconds, so that a ratio is always defined."""


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that there are."""
    present = [value for value in values if value is not None]
    return fmean(present) if present else None


def shifted_geometric_mean(values: Iterable[float | None], shift: float) -> float | None:
    """The geometric mean of `value + shift`, less the shift."""
    logarithm = mean(math.log(max(value, 0) + shift) for value in values if value is not None)
    return None if logarithm is None else round(math.exp(logarithm) - shift, 12) + 0.0


def root_unfinished(record: Record) -> bool:
    """Whether the run was stopped before it branched, so that its bound is not yet the root's."""
    return record.stopped_by is not None and (record.command == "bound" or (record.nodes or 0) <= 1)


def lacks_cpu_time(record: Record) -> bool:
    """Whether the run answered, and was stored by a release that measured no CPU time."""
    return not record.failed and record.cpu_seconds is None


def has_cpu_times(runs: Sequence[Record]) -> bool:
    """Whether their CPU times can stand beside their wall times. A mean of only some of them cannot."""
    return any(run.cpu_seconds is not None for run in runs) and not any(map(lacks_cpu_time, runs))


def idle_cuts(record: Record) -> set[str]:
    """The cut families that were passed to the run and never called."""
    return {family for family, counts in record.cuts.items() if not counts.get("calls")}


class Ratio(NamedTuple):
    """The geometric mean of a config's time over the baseline's."""

    value: float | None
    relation: str
    """The true ratio is "exactly", "at least" or "at most" `value`. Timeouts of both give "no bound"."""
    pairs: int
    neither: int
    """The pairs that neither solved. They say nothing of the ratio, and are not in it."""
    interval: tuple[float, float] | None
    instances: int
    seeds: int
    verdict: str
    """One of "faster", "slower", "no clear difference", "too few runs" and "limits differ"."""


class Measures:
    """Runs, each judged in the light of the others."""

    def __init__(self, records: Sequence[Record], evidence: Sequence[Record]) -> None:
        """`evidence` has these records and any others that may refute them or hold a better tree."""
        self.records = records
        self.contradictions = list(contradictions(evidence))
        self.configs = grouped(sorted(records, key=lambda each: each.position[1:]), lambda each: each.config)
        self.has_certificates = any(record.certified is not None for record in records)
        self._wrong = {contradiction.wrong for contradiction in self.contradictions}
        self._best: dict[str | None, float] = {}
        for record in evidence:
            if record.failed:
                continue
            for cost in (record.cost, record.known_cost):
                if cost is not None:
                    better = max if record.maximise else min
                    self._best[record.problem] = better(cost, self._best.get(record.problem, cost))

    def classes(self) -> dict[str, list[Record]]:
        """The runs by the class of their instance; nothing if no instance has one."""
        if not any(record.instance_class for record in self.records):
            return {}
        return grouped(self.records, lambda record: record.instance_class or "(no class)")

    def wrong(self, record: Record) -> bool:
        return record.key in self._wrong

    def solved(self, record: Record) -> bool:
        return record.solved and not self.wrong(record)

    def status(self, record: Record) -> str:
        """One word or two for a table."""
        if self.wrong(record):
            return "WRONG"
        if record.failed:
            return record.outcome.value
        if (record.seconds or 0) > record.time_limit and record.status in ("optimal", "infeasible"):
            return f"{record.status}, late"
        if record.command == "bound" and record.solved and record.bound is not None:
            return "bound"
        return record.status

    def time(self, record: Record) -> float:
        """The time to solve, or the whole limit for a run that did not."""
        return max(record.seconds or 0, RESOLUTION) if self.solved(record) else record.time_limit

    def cpu_times(self, runs: Sequence[Record]) -> list[float]:
        """The CPU time of each, or of none. A run that did not solve counts as its limit at least."""
        if not has_cpu_times(runs):
            return []
        return [max(run.cpu_seconds or 0, 0 if self.solved(run) else run.time_limit) for run in runs]

    def root_gap(self, record: Record) -> float | None:
        """From the bound before branching, or that of `bound`, to the best cost known for the problem."""
        if record.outcome is not Outcome.FINISHED or self.wrong(record) or root_unfinished(record):
            return None
        bound = record.bound if record.command == "bound" else record.root_bound
        return relative_gap(self._best.get(record.problem), bound, record.maximise)

    def excess(self, record: Record) -> float | None:
        """From the run's cost to the best cost known for the problem."""
        best = self._best.get(record.problem)
        return None if record.failed else relative_gap(record.cost, best, record.maximise)

    def pairs(self, config: str, baseline: str) -> list[tuple[Record, Record]]:
        """The runs of the two on the same instance and seed."""
        theirs = {(record.instance, record.seed): record for record in self.configs[baseline]}
        ours = {(record.instance, record.seed): record for record in self.configs[config]}
        return [(record, theirs[case]) for case, record in ours.items() if case in theirs]

    def ratio(self, config: str, baseline: str) -> Ratio:
        pairs = self.pairs(config, baseline)
        telling = [pair for pair in pairs if any(map(self.solved, pair))]
        ours_all_solved = all(self.solved(ours) for ours, _ in telling)
        theirs_all_solved = all(self.solved(theirs) for _, theirs in telling)
        if ours_all_solved and theirs_all_solved:
            relation = "exactly"
        elif ours_all_solved:
            relation = "at most"
        elif theirs_all_solved:
            relation = "at least"
        else:
            relation = "no bound"
        logarithms = [math.log(self.time(ours) / self.time(theirs)) for ours, theirs in telling]
        instances, seeds = [ours.instance for ours, _ in telling], [ours.seed for ours, _ in telling]
        value = math.exp(fmean(logarithms)) if telling else None
        interval = None
        if value is not None and (half := margin(logarithms, instances, seeds)) is not None:
            interval = (value * math.exp(-half), value * math.exp(half))
        return Ratio(
            value=value,
            relation=relation,
            pairs=len(telling),
            neither=len(pairs) - len(telling),
            interval=interval,
            instances=len(set(instances)),
            seeds=len(set(seeds)),
            verdict=self._verdict(interval, telling),
        )

    def _verdict(self, interval: tuple[float, float] | None, pairs: Sequence[tuple[Record, Record]]) -> str:
        if interval is None:
            return "too few runs"
        if interval[0] <= 1 <= interval[1]:
            return "no clear difference"
        is_faster = interval[1] < 1
        for winner, loser in (pair if is_faster else pair[::-1] for pair in pairs):
            if not self.solved(winner) and self.time(winner) < self.time(loser):
                return "limits differ"  # it gains by giving up sooner
        return "faster" if is_faster else "slower"

    def gap_closed(self, pairs: Iterable[tuple[Record, Record]]) -> float | None:
        """The mean share of the baseline's root gap that is closed, where it has one.

        A pair does not count if a cut that sets its runs apart was never called, lest the cut get credit.
        """
        shares = []
        for ours, theirs in pairs:
            if idle_cuts(ours) - theirs.cuts.keys() or idle_cuts(theirs) - ours.cuts.keys():
                continue
            our_gap, their_gap = self.root_gap(ours), self.root_gap(theirs)
            if our_gap is not None and their_gap is not None and their_gap > 1e-6:
                shares.append(1 - our_gap / their_gap)
        return mean(shares)

    def solved_by_all(self) -> set[tuple[str, int]]:
        """The instances and seeds on which counts of nodes can be compared."""
        solved = (
            {(each.instance, each.seed) for each in runs if self.solved(each)}
            for runs in self.configs.values()
        )
        return set.intersection(*solved)

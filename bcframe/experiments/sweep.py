"""Running a suite: `run_suite`."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from bcframe.core.errors import InputError
from bcframe.experiments import certified, store
from bcframe.experiments.record import Outcome, Record
from bcframe.experiments.suite import read_suite
from bcframe.experiments.task import RunTask

_OUTSIDE_THE_KEY = ("position", "instance_class", "short_name", "known_cost", "known_status")
"""What the suite says of a run that can change without doing the run again."""


@dataclass(frozen=True, repr=False)
class Sweep:
    """A sweep so far. Of its `total` runs, `records` are done; the first `reused` were stored before."""

    total: int
    reused: int
    records: tuple[Record, ...]

    @property
    def failures(self) -> tuple[Record, ...]:
        """The runs that gave no verified answer."""
        return tuple(record for record in self.records if record.failed)

    def __repr__(self) -> str:
        done = f"{len(self.records)} of {self.total} runs done"
        return f"<Sweep: {done}, {self.reused} reused, {len(self.failures)} failed>"


def run_suite(
    suite: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int = 1,
    configs: Sequence[str] = (),
    instances: Sequence[str] = (),
    again: bool = False,
    scheduler: str | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Do each run of the suite that the folder `out` lacks, in a process of its own, and store its record.

    `configs` and `instances` are names or globs that choose a part of the suite, and `again` repeats stored
    runs too. `scheduler` is the address of a dask scheduler to run on, in place of `jobs` local processes.
    `progress` is called at the start and after each run. Ctrl-C kills the runs under way and keeps the rest.
    """
    from bcframe.experiments.cluster import run_on_cluster
    from bcframe.experiments.plan import plan
    from bcframe.experiments.workers import run_here

    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"the number of jobs must be 1 or more, not {jobs!r}")
    if scheduler is not None and jobs > 1:
        raise InputError("give jobs or a scheduler, not both: a cluster does one run on each worker thread")
    folder, planned = Path(out), plan(read_suite(Path(suite)), configs, instances)
    store.prepare(folder)
    stored = store.load(folder)[0]
    # Stamps rise even if another machine's clock, which stamped some of these records, is ahead.
    latest = max((record.stored_at for record in stored), default=0.0)

    def keep(record: Record) -> Record:
        record = replace(record, stored_at=max(time.time(), latest + 1e-3))
        store.save(folder, record)
        return record

    by_key = {record.key: record for record in stored}
    shown = {record.key for record in store.current(stored)}
    reused: list[Record] = []
    tasks: list[RunTask] = []
    for task, blank in planned:
        old = by_key.get(task.key)
        if old is None or again or not _stands(old, task, folder):
            tasks.append(task)
            continue
        new = replace(old, **{name: getattr(blank, name) for name in _OUTSIDE_THE_KEY})
        if new == old and old.key in shown:
            reused.append(old)
        else:  # a new stamp makes it count again, as after an edit that was undone
            reused.append(keep(new))

    sweep = Sweep(total=len(planned), reused=len(reused), records=tuple(reused))
    if progress is not None:
        progress(sweep)
    if not tasks:
        return sweep
    blanks = {blank.key: blank for _, blank in planned}
    runs = run_here(tasks, jobs) if scheduler is None else run_on_cluster(tasks, scheduler)
    with closing(runs):
        for task, findings in runs:
            record = keep(replace(blanks[task.key], **certified.kept(folder, task.key, findings)))
            sweep = replace(sweep, records=(*sweep.records, record))
            if progress is not None:
                progress(sweep)
    return sweep


def _stands(record: Record, task: RunTask, folder: Path) -> bool:
    """Errors and crashes may have had a passing cause, and are tried again. A time limit is in the key."""
    if record.certified is not None and not any(folder.rglob(certified.file_of(folder, record.key).name)):
        return False
    if task.memory_limit is not None and (record.peak_memory or 0) > task.memory_limit:
        return False
    return record.outcome in (Outcome.FINISHED, Outcome.INVALID, Outcome.KILLED)

"""Resuming, and what is left after a sweep is cut short."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import replace
from types import SimpleNamespace

import pytest

import bcframe
import separators
from bcframe import InputError
from bcframe.cli import main
from bcframe.experiments import Outcome, report, run_suite, workers
from bcframe.experiments.attempt import attempt
from bcframe.experiments.plan import plan
from bcframe.experiments.suite import read_suite


@pytest.fixture
def started(monkeypatch):
    """The solvers of the runs started. Each run only says which it is, with no process."""
    solvers = []

    def run_here(tasks, jobs):
        for task in tasks:
            solvers.append(name := task.solver.rpartition(":")[2])
            outcome = {"breaks": Outcome.ERROR, "hangs": Outcome.KILLED}.get(name, Outcome.FINISHED)
            yield task, {"outcome": outcome, "seconds": 1.0, "nodes": len(solvers), "peak_memory": 200.0}

    monkeypatch.setattr(workers, "run_here", run_here)
    return solvers


def test_running_again_repeats_only_errors_unless_asked(bench, started):
    suite = bench.suite("right", "breaks", "hangs")
    run_suite(suite, bench.out)
    assert run_suite(suite, bench.out).reused == 2
    run_suite(suite, bench.out, again=True, configs=["right"])
    assert started == ["right", "breaks", "hangs", "breaks", "right"]
    assert len(list(bench.out.iterdir())) == 3


def test_an_edit_is_run_again_and_undoing_it_restores_the_old_run(bench, started):
    suite = bench.suite("right")
    for edit, shown in (("", 1), ("# edited", 2), ("", 1)):
        bench.add_peers(edit)
        run_suite(suite, bench.out)
        assert [record.nodes for record in report(bench.out).records] == [shown]
    assert len(started) == 2


def test_naming_a_class_repeats_no_run(bench, started):
    def labels(**arguments):
        return {(run.instance_class, run.short_name) for run in report(bench.out, **arguments).records}

    run_suite(bench.suite("right", "hangs"), bench.out)
    suite = bench.suite("right", "hangs", instances="files = 'graph.csv'\nclass = 'tiny'\nshort_name = 'g'")
    assert (labels(), labels(suite=suite)) == ({(None, None)}, {("tiny", "g")})
    run_suite(suite, bench.out, configs=["right"])
    assert labels() == {("tiny", "g")}
    assert started == ["right", "hangs"]
    with pytest.raises(InputError, match="none of the stored runs is on an instance of"):
        labels(suite=bench.suite("right", instances="generate = 'complete -n 5'"))


def test_an_edit_to_bcframe_itself_is_run_again(bench, started, monkeypatch):
    suite = bench.suite("right")
    monkeypatch.setattr(separators, "__path__", [str(bench.folder / "library")])
    for text, reused in (("x = 1", 0), ("x = 1", 1), ("x = 2", 0)):
        bench.write("library/deep/cut.py", text)
        assert run_suite(suite, bench.out).reused == reused
    assert [record.nodes for record in report(bench.out).records] == [2]


def test_a_lower_memory_limit_repeats_the_runs_that_passed_it(bench, started):
    for limit in (500, 300, 100):
        run_suite(bench.suite("right", head=f"time_limit = 5\nmemory_limit = {limit}"), bench.out)
    assert len(started) == 2


def test_a_damaged_record_is_named_and_run_again(bench, started):
    suite = bench.suite("right", "waits")
    damaged = bench.out / f"run-{run_suite(suite, bench.out).records[0].key}.json"
    damaged.write_text(damaged.read_text()[:100])
    assert any(damaged.name in note for note in report(bench.out).notes)
    assert run_suite(suite, bench.out).reused == 1
    assert len(report(bench.out).records) == 2


def test_folders_merge_by_copying(bench, started):
    suite = bench.suite("right", "waits")
    run_suite(suite, bench.out, configs=["waits"])
    run_suite(suite, bench.folder / "other", configs=["right"])
    for file in (bench.folder / "other").iterdir():
        (bench.out / file.name).write_bytes(file.read_bytes())
    assert run_suite(suite, bench.out).reused == 2
    assert [record.config for record in report(bench.out).records] == ["right", "waits"]


def test_a_full_disk_stops_the_sweep_and_loses_no_run(bench, started, monkeypatch):
    spare, fsync, writes = bench.folder / "spare", os.fsync, []
    spare.mkdir()

    def second_write_fails(descriptor):
        writes.append(descriptor)
        if len(writes) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", second_write_fails)
    monkeypatch.setattr(tempfile, "tempdir", str(spare))
    suite = bench.suite("a", "b", "c")
    with pytest.raises(InputError, match=r"No space left.*record is in .*spare"):
        run_suite(suite, bench.out)
    assert started == ["a", "b"] and len(list(bench.out.iterdir())) == 1
    (rescued,) = spare.iterdir()
    rescued.rename(bench.out / rescued.name)
    assert run_suite(suite, bench.out).reused == 2


def test_a_file_edited_during_the_sweep_is_not_run_under_its_old_key(bench):
    ((task, _),) = plan(read_suite(bench.suite("right")), (), ())
    bench.add_peers("# edited")
    with pytest.raises(InputError, match=r"peers\.py was edited"):
        attempt(task, lambda doing, seconds: None)


def test_a_run_outlives_a_server_that_is_lost_before_it_starts_and_refuses_other_source(bench, monkeypatch):
    start, losses = workers.Worker._start, [2]

    def start_and_lose(worker):
        start(worker)
        if losses[0]:
            losses[0] -= 1
            worker._process.kill()

    monkeypatch.setattr(workers.Worker, "_start", start_and_lose)
    ((task, _),) = plan(read_suite(suite := bench.suite("right")), (), ())
    (_, first), (_, second) = workers.run_here([task, replace(task, source="older")], 1)
    assert (first["cost"], losses) == (3, [0])
    assert second["outcome"] is Outcome.ERROR and "source was edited" in second["cause"]

    losses[0] = 100
    with pytest.raises(InputError, match="ended with code -9; run again"):
        run_suite(suite, bench.out)
    assert not list(bench.out.iterdir())


def test_on_macos_no_run_is_forked(bench, monkeypatch):
    bench.add_peers("""
        def tells(problem, time_limit, seed):
            print(sys.orig_argv[-1])
            return right(problem, time_limit, seed)

        def segfaults(problem, time_limit, seed):
            ctypes.string_at(0)
    """)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(**vars(sys) | {"platform": "darwin"}))
    told, crashed = run_suite(bench.suite("tells", "segfaults"), bench.out).records
    assert told.cost == 3 and "_be_spawned" in told.log
    assert "signal 11" in crashed.cause and "in segfaults" in crashed.log


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_sweep_that_is_ended_keeps_finished_runs_and_leaves_no_process(bench, ending, code):
    suite = bench.suite("right", "waits")
    with subprocess.Popen(
        [sys.executable, "-m", "bcframe", "bench", "run", suite, "--out", bench.out],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as sweep:
        try:
            processes = bench.waiting_processes()
            sweep.send_signal(ending)
            assert sweep.wait(60) == code
        finally:
            sweep.kill()
    bench.until_gone(processes)
    assert [(record.config, record.cost) for record in report(bench.out).records] == [("right", 3)]


def test_the_command_runs_generated_instances_and_resumes(bench, capsys):
    suite = bench.suite(instances="generate = 'complete -n 6 --seed 2'", tail="[[configs]]\nname = '[b]a'")
    for expected in ("1 new, 0 reused", "0 new, 1 reused"):
        assert main(["bench", "run", str(suite), "--out", str(bench.out)]) == 0
        assert expected in capsys.readouterr().out
    assert main(["generate", "complete", "-n", "6", "--seed", "2", "--out", str(bench.folder / "g.csv")]) == 0
    assert report(bench.out).records[0].cost == bcframe.solve(bcframe.read(bench.folder / "g.csv")).cost

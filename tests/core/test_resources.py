import os
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import bcframe
from bcframe.core import resources
from bcframe.core.compilation import pool


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Put the process on a machine of eight cores, in control groups with these files."""

    def write(own_groups, files):
        (tmp_path / "own").write_text(own_groups + "\n")
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_ALL_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    return write


@pytest.mark.parametrize(
    ("own_groups", "limits", "expected"),
    [
        (
            "0::/slurm/job_7/step_0",
            {"slurm/job_7/memory.max": 300, "slurm/job_7/step_0/memory.max": "max"},
            300,
        ),
        ("0::/slurm/job_7", {"slurm/job_7/memory.max": 300, "slurm/job_8/memory.max": 100}, 300),
        ("5:cpu:/other\n4:memory:/slurm/job:7\n0::/", {"memory/slurm/job:7/memory.limit_in_bytes": 200}, 200),
        ("4:memory:/docker/outside", {"memory/memory.limit_in_bytes": 100}, 100),
        ("0::/", {"memory.max": 400}, 400),
        ("0::/", {"memory.max": "max"}, psutil.virtual_memory().total / 2**20),
    ],
)
def test_the_memory_is_the_least_limit_on_the_way_to_the_root(own_groups, limits, expected, confine):
    confine(own_groups, {name: each if each == "max" else each * 2**20 for name, each in limits.items()})
    assert resources.usable_memory() == expected


@pytest.mark.parametrize(
    ("own_groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/box", {"cpu/box/cpu.cfs_quota_us": 150000, "cpu/box/cpu.cfs_period_us": 50000}, 3),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 8),
    ],
)
def test_the_cores_are_those_that_the_quota_pays_for(own_groups, files, expected, confine):
    confine(own_groups, files)
    assert resources.usable_cores() == expected


@pytest.mark.parametrize(("cores", "spare", "jobs"), [(8, 9000, 4), (2, 9000, 2), (8, 1000, 2), (8, 50, 1)])
def test_no_more_compilers_start_than_the_container_can_hold(cores, spare, jobs, confine):
    memory = psutil.Process().memory_info().rss + spare * 2**20
    confine("0::/", {"cpu.max": f"{cores}00000 100000", "memory.max": memory})
    assert pool.affordable_jobs(4) == jobs


def test_a_frozen_application_starts_no_compiler(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process was started"))
    with closing(pool.CompilerPool(2)) as compilers:
        assert compilers.claim(["a"]) == "a"


def test_another_interpreter_gets_the_entries_of_the_path_that_python_reads(monkeypatch):
    monkeypatch.setattr(sys, "path", ["first", Path("object"), "", b"bytes", None])
    assert resources.python_path().split(os.pathsep) == ["first", str(Path.cwd())]


def test_tasks_run_side_by_side_and_give_their_values_in_order():
    meeting = threading.Barrier(2, timeout=60)
    tasks = [lambda value=value: (meeting.wait(), value)[1] for value in "abcd"]
    assert resources.on_threads(tasks, 2) == list("abcd")


def test_a_task_that_fails_ends_the_others_that_wait():
    begun = []
    with pytest.raises(IndexError):
        resources.on_threads([[].pop, lambda: begun.append(1)], 1)
    assert not begun


def test_the_caller_does_the_tasks_if_no_thread_starts(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert resources.on_threads([threading.current_thread] * 2, 2) == [threading.current_thread()] * 2


AFTER_THE_MAIN_THREAD = """
import threading
import networkx as nx
import bcframe
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.engines.search import run_each
from bcframe.problems.tours import sat

def work():
    threading.main_thread().join()
    sat._search = lambda arcs, directed: iter([None, "an order"])
    print(list(sat.search_by_sat(None, False)))
    run = Run(bcframe.Problem(bcframe.Graph.from_networkx(nx.path_graph(3))), Settings(threads=2))
    run_each(run, [lambda: run.count_nodes(1)] * 3)
    print(run.nodes)

threading.Thread(target=work).start()
"""


def test_the_searches_work_in_a_thread_that_outlives_the_main_one():
    root = Path(bcframe.__file__).parents[1]
    command = [sys.executable, "-c", AFTER_THE_MAIN_THREAD]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=120)
    assert done.stdout.splitlines() == ["[None, 'an order']", "3"], done.stderr

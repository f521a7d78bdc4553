"""A real scheduler and two worker processes, all on loopback."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from bcframe import InputError
from bcframe.experiments import run_suite

pytest.importorskip("distributed")

WHERE = """
from beside import NODES

def where(problem, time_limit, seed):
    print(__file__)
    return right(problem, time_limit, seed) | {"nodes": NODES}
"""


@pytest.fixture
def cluster(bench):
    """The scheduler's address, and the workers by process id."""
    home = bench.folder / "cluster"
    home.mkdir()
    with ExitStack() as stack:

        def start(*words):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", *words, *local, "--scheduler-file", "scheduler.json"]
            process = stack.enter_context(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("distributed.cli.dask_scheduler", "--port", "0")
        worker = ("distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", home)
        workers = {process.pid: process for process in (start(*worker), start(*worker))}
        file = home / "scheduler.json"
        bench.until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], workers


def test_a_suite_survives_the_loss_of_a_worker_and_stops_when_interrupted(bench, cluster):
    address, workers = cluster
    bench.add_peers(WHERE)
    bench.write("beside.py", "NODES = 7")
    absolute = f"[[configs]]\nname = 'absolute'\nsolver = '{bench.folder}/peers.py:where'"
    suite = bench.suite("waits", "where", tail=absolute)

    with ThreadPoolExecutor() as pool:
        sweep = pool.submit(run_suite, suite, bench.out, scheduler=address)
        processes = bench.waiting_processes()
        bench.write("go", "")
        workers[processes[1].ppid()].kill()
        records = {record.config: record for record in sweep.result(90).records}
    bench.until_gone(processes)
    assert {name: record.cost for name, record in records.items()} == {"waits": 3, "where": 3, "absolute": 3}
    for name in ("where", "absolute"):
        assert records[name].nodes == 7
        assert records[name].log.startswith(str(bench.folder / "cluster"))
    assert run_suite(suite, bench.out).reused == 3

    def interrupt(sweep):
        if sweep.records:
            processes[:] = bench.waiting_processes()
            raise KeyboardInterrupt

    (bench.folder / "go").unlink()
    with pytest.raises(KeyboardInterrupt):
        run_suite(
            bench.suite("right", "waits"), bench.folder / "second", scheduler=address, progress=interrupt
        )
    bench.until_gone(processes)


def test_a_bad_address_is_an_input_error(bench):
    with pytest.raises(InputError, match="cannot reach a dask scheduler"):
        run_suite(bench.suite("right"), bench.out, scheduler="nonsense://127.0.0.1")

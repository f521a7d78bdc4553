"""What only a process of its own can show."""

import json
import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these use signals and pipes")


def start(line, *python_flags, **environment):
    return subprocess.Popen(
        [sys.executable, *python_flags, "-m", "bcframe", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )


@pytest.mark.parametrize("line", ["--help", "solve --help"])
def test_help_imports_nothing_heavy(line):
    out, err = start(line, "-X", "importtime").communicate()
    imported = {row.rpartition("|")[2].strip() for row in err.splitlines()}
    assert "Usage" in out
    assert "typer" in imported
    assert not imported & {"numba", "pyscipopt", "numpy", "scipy", "matplotlib", "networkx"}


def test_ctrl_c_exits_130_with_one_object_on_stdout(cli, write):
    write(
        "wait.py",
        "import atexit, os, time\natexit.register(print, 'goodbye')\ndef wait(point):\n"
        "    print('ready', flush=True)\n    while not os.path.exists('sent'):\n        time.sleep(0.01)\n",
    )
    cli("solve network.csv --path Lugano Basel --out start.csv")
    options = "--max-degree 2 --method dicut --warm-start start.csv --cuts wait.py:wait --json --out best.csv"
    with start(f"solve network.csv {options}") as process:
        assert "ready\n" in process.stderr
        process.send_signal(signal.SIGINT)
        write("sent", "")
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["stopped_by"], "goodbye" in err) == (130, "interrupt", True)
    assert cli("verify network.csv best.csv --max-degree 2").code == 0


def test_a_closed_pipe_is_no_error_to_report():
    with start("generate lattice --side 100") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_labels_survive_an_ascii_terminal():
    out, _ = start("read network.csv", PYTHONIOENCODING="ascii").communicate()
    assert r"Z\xfcrich" in out

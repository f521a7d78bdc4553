import gc
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import bcframe
from bcframe.cli import main
from bcframe.cli.progress import ProgressLine
from bcframe.core.compilation import ahead, pool, record
from bcframe.core.compilation.record import KernelRecord, all_kernels, kernel_name, kernel_record
from bcframe.core.compilation.signatures import decode, encode
from separators import kernel_cache


class Pair(NamedTuple):
    low: object
    high: object


def test_types_survive_being_recorded(monkeypatch):
    monkeypatch.setattr(Pair, "__module__", "tests.brute")
    monkeypatch.setattr("tests.brute.Pair", Pair, raising=False)
    frozen = np.zeros(3, np.int32)
    frozen.flags.writeable = False
    arrays = [frozen, np.zeros((2, 2), np.bool_, order="F"), np.zeros(4)[::2]]
    fields = [("flag", np.bool_), ("three", np.int64, 3)]
    arrays.append(np.zeros(2, np.dtype(fields, align=True)))
    for value in [1, 1.5, True, None, (1, 2), (1, frozen), Pair(1, 2), Pair(Pair(1.0, frozen), 2), *arrays]:
        assert decode(encode(numba.typeof(value))) == numba.typeof(value)
    with pytest.raises(ValueError, match="fields"):
        decode({"tests.brute:Pair": ["int64"]})
    with pytest.raises(ValueError, match="align=True"):
        encode(numba.typeof(np.zeros(2, fields)))


def test_the_record_has_every_kernel():
    """If this fails, run the tests that call the kernel, and then `python -m tests.record_kernels`."""
    kernels, variants = all_kernels(), kernel_record().variants
    assert {kernel_name(variant) for variant in variants} == set(kernels)
    for variant, arguments in variants.items():
        assert len(decode(arguments)) == kernels[kernel_name(variant)].py_func.__code__.co_argcount, variant


def test_the_guess_follows_the_runs_that_began_alike():
    known = KernelRecord({}, [list("abcd"), list("abce"), list("abcd"), list("axyz")])
    assert known.guess({"a", "b"}) == (["c", "d"], ["e"])
    assert known.guess({"a", "x"})[0] == ["y", "z"]
    assert KernelRecord({}, []).guess({"a"}) == ([], [])


KERNELS = """
from separators.compiled import kernel
@kernel
def first(x):
    return x + 1
@kernel
def second(x):
    return x + 2
"""
RECORD = """
from bcframe.core.compilation import pool, record
from separators import fingerprint
fingerprint._OWN_PACKAGES += ("pretend",)
names = ["pretend:first", "pretend:second"]
known = record.KernelRecord(dict.fromkeys(names, ["int64"]), [names])
record.kernel_record = pool.kernel_record = lambda: known
"""
RUN = """
import time
import pretend_record, pretend
from bcframe.core.compilation import ahead, pool
ahead.kernel_record = pool.kernel_record
pool.__name__ = "pretend_record"
compilation = ahead.Compilation()
with compilation.watching(lambda: None):
    pretend.first(0)
    status = compilation.status()
    while not compilation._pool.under_way() and not compilation._pool.compiled:
        time.sleep(0.01)
    print(pretend.second(0), len(pretend.second.stats.cache_misses), status.partition(",")[0])
print([process.returncode is not None for process, _ in compilation._pool._members])
"""


def test_another_process_compiles_the_next_kernel_and_ends_with_the_run(tmp_path):
    (tmp_path / "pretend.py").write_text(KERNELS)
    (tmp_path / "pretend_record.py").write_text(RECORD + "serve = pool.serve")
    root = Path(bcframe.__file__).parents[1]
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{root}", ahead.JOBS_VARIABLE: "2"}
    done = subprocess.run(
        [sys.executable, "-c", RUN], env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.stdout.splitlines() == ["2 0 kernel 1 of about 2", "[True]"], done.stderr


@pytest.mark.parametrize("program", ["no-such-program", "false"])
def test_a_pool_whose_processes_fail_leaves_all_to_its_owner(program, monkeypatch):
    monkeypatch.setattr(sys, "executable", program)
    with closing(pool.CompilerPool(2)) as failing:
        failing.want(["a"])
        assert (failing.claim(["a"]), failing.under_way()) == ("a", set())


def test_the_collector_rests_only_while_numba_compiles():
    seen = []
    with ahead.Compilation().watching(lambda: seen.append(gc.isenabled())):
        with pytest.raises(numba.TypingError):
            numba.njit(lambda: "a" + 1)()
        assert gc.isenabled()
        numba.njit(lambda inner: inner())(numba.njit(lambda: 1))
    assert (seen[0], seen[-1], gc.isenabled()) == (True, False, True)


def test_compile_prepares_what_is_recorded_and_names_the_rest(monkeypatch, capsys):
    name = "bcframe.experiments.server:_start_numba"
    kernels = {name: all_kernels()[name], "new:kernel": None}
    monkeypatch.setattr(record, "all_kernels", lambda: kernels)
    monkeypatch.setattr(kernel_cache, "_faults", [])
    assert main(["compile", "--jobs", "1"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("1 kernel ready") and err.endswith("at first use: new:kernel\n")
    assert kernels[name].signatures == [()]


def test_where_no_cache_can_be_written_the_fix_is_named(monkeypatch, capsys):
    monkeypatch.setattr(kernel_cache, "_faults", [kernel_cache._NOT_WRITABLE])
    with ProgressLine() as line:
        line(bcframe.Progress(0.0, None, None, 0, "starting", compiling=True))
    err = capsys.readouterr().err
    assert "NUMBA_CACHE_DIR" in err and "once" not in err
    assert main(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err

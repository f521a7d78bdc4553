import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from separators import kernel_cache
from separators.fingerprint import fingerprint

SOURCES = {
    "constants": """
from typing import NamedTuple
import numpy as np
STEP, UNUSED = 1, 1
TABLE = np.array([10, 20])
class Pair(NamedTuple):
    low: int
    high: int
""",
    "leaf": """
from separators.compiled import inner
from cached.constants import STEP
@inner
def step(x, times=1):
    return x + times * STEP
""",
    "middle": """
from separators.compiled import subroutine
from cached import constants, leaf
@subroutine
def middle(x):
    return leaf.step(x) + constants.TABLE[0]
""",
    "top": """
from separators.compiled import kernel
from cached.middle import middle
@kernel
def top(pair):
    return middle(pair.low) + 100
@kernel
def apart(x):
    return x + 7
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "cached").mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    forget()


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "cached"]:
        del sys.modules[name]


def load():
    forget()
    return importlib.import_module("cached.top")


def run(module):
    """The answer of `top`, and the kernels that had to be compiled."""
    answer = module.top(sys.modules["cached.constants"].Pair(low=0, high=5))
    assert module.apart(0) == 7
    return answer, [each.__name__ for each in (module.top, module.apart) if each.stats.cache_misses]


def edit(path, old, new):
    """As an installer may, this keeps the file's time."""
    before, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_an_edit_recompiles_just_the_kernels_that_depend_on_it(package):
    assert run(load()) == (111, ["top", "apart"])
    assert run(load()) == (111, [])
    for name, old, new, expected in [
        ("constants", "= 1, 1", "= 1, 2", (111, [])),
        ("constants", "= 1, 2", "= 2, 2", (112, ["top"])),
        ("constants", "[10, 20]", "[30, 20]", (132, ["top"])),
        ("constants", "low: int\n    high: int", "high: int\n    low: int", (132, ["top"])),
        ("leaf", "x + times", "x - times", (128, ["top"])),
        ("leaf", "times=1", "times=2", (126, ["top"])),
        ("leaf", "inner", "subroutine", (126, ["top"])),
        ("top", "100", "200", (226, ["top"])),
    ]:
        edit(package / f"{name}.py", old, new)
        assert run(load()) == expected, new
    assert run(load()) == (226, [])


def test_code_imported_before_an_edit_is_not_stored_as_the_new_code(package):
    module = load()
    edit(package / "leaf.py", "x + times", "x - times")
    assert run(module)[0] == 111
    assert run(load()) == (109, ["top"])


def test_a_damaged_file_is_replaced(package):
    module = load()
    run(module)
    (file,) = Path(module.apart.stats.cache_path).glob("top.apart*")
    whole = file.read_bytes()
    for damaged in (b"", whole[:20], whole[:-1], whole[:500] + bytes([whole[500] ^ 1]) + whole[501:]):
        file.write_bytes(damaged)
        assert run(load()) == (111, ["apart"])
    assert run(load()) == (111, [])


def test_a_cache_that_cannot_be_written_is_no_error(package):
    module = load()
    run(module)
    (file,) = Path(module.apart.stats.cache_path).glob("top.apart*")
    file.unlink()
    file.mkdir()
    assert run(load()) == (111, ["apart"])
    assert list(file.parent.glob("top.apart*")) == [file]


EXTENSIONS = """
import numba
from numba.experimental import jitclass
from numba.extending import overload, overload_method
from separators.compiled import kernel
FACTORS = {"int64": 10}
@jitclass([("count", numba.int64)])
class Counter:
    def __init__(self):
        self.count = 1
    def plus(self, x):
        return self.count + x
def scaled(x):
    raise NotImplementedError
@overload(scaled)
def _scaled(x):
    factor = FACTORS[str(x)]
    return lambda x: factor * x
@overload_method(numba.types.Integer, "shifted")
def _shifted(x):
    return lambda x: x + 100
@kernel
def with_class(x):
    return Counter().plus(x)
@kernel
def with_overloads(x):
    return scaled(x).shifted()
"""


def in_a_new_process(folder, code):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
    done = subprocess.run([sys.executable, "-B", "-c", code], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_an_edit_of_a_jitclass_or_an_overload_recompiles(package):
    file = package / "extended.py"
    file.write_text(EXTENSIONS)
    code = """
from cached.extended import with_class, with_overloads
print([(each(2), len(each.stats.cache_misses)) for each in (with_class, with_overloads)])
"""
    assert in_a_new_process(package.parent, code) == "[(3, 1), (120, 1)]"
    assert in_a_new_process(package.parent, code) == "[(3, 0), (120, 0)]"
    edit(file, "self.count + x", "self.count - x")
    assert in_a_new_process(package.parent, code) == "[(-1, 1), (120, 0)]"
    edit(file, "x + 100", "x + 200")
    assert in_a_new_process(package.parent, code).endswith("(220, 1)]")


def test_the_fingerprint_follows_an_overload_to_what_it_reads_and_a_jitclass_among_the_arguments():
    import numba
    from numba.experimental import jitclass

    factors = {"int64": 10}

    def stub(x): ...

    @numba.extending.overload(stub)
    def implementation(x):
        factor = factors[str(x)]
        return lambda x: factor * x

    def caller(x):
        return stub(x)

    def counter(start):
        class Counter:
            def __init__(self):
                self.count = start

        return (jitclass([("count", numba.int64)])(Counter).class_type.instance_type,)

    before = fingerprint(caller, counter(1))
    assert fingerprint(caller, counter(1)) == before != fingerprint(caller, counter(2))
    factors["int64"] = 20
    assert fingerprint(caller, counter(1)) != before


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.FunctionCache",
        "numba.core.caching.CompileResultCacheImpl.reduce",
        "numba.core.serialize.dumps",
        "numba.core.cpu.CPUTargetOptions",
    ],
)
def test_kernels_work_without_a_private_name_of_numba(package, monkeypatch, name):
    if name.endswith("reduce"):
        monkeypatch.setattr(name, None)
    else:
        monkeypatch.delattr(name)
    monkeypatch.setattr(kernel_cache, "_faults", [])
    monkeypatch.setattr(kernel_cache, "is_built_in", lambda _: True)
    assert run(load()) == (111, ["top", "apart"])
    if not name.endswith("Options"):
        assert "install an earlier numba" in kernel_cache.cache_fault()


def test_a_filled_cache_is_read_where_nothing_can_be_written(package, monkeypatch):
    def refuse(_):
        raise PermissionError

    run(load())
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert run(load()) == (111, [])
    edit(package / "top.py", "100", "200")
    assert run(load()) == run(load()) == (211, ["top"])


def test_a_free_threaded_python_shares_no_file_with_the_usual_one(monkeypatch):
    from numba.core.registry import cpu_target

    cache, names = kernel_cache.KernelCache(edit), set()
    for flags in ("", "t", "d"):
        monkeypatch.setattr(sys, "abiflags", flags, raising=False)
        names.add(cache._file_name((), cpu_target.target_context.codegen()))
    assert len(names) == 3

"""The run server. It imports the package once, then starts a process for each task that it is sent."""

import gc
import pkgutil
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection

from bcframe.experiments import machine
from bcframe.experiments.attempt import REPEAT_BELOW, attempt
from bcframe.experiments.record import Outcome
from bcframe.experiments.supervision import Allow, Channel, supervise
from bcframe.experiments.task import Findings, RunTask
from separators.compiled import kernel

_PACKAGES = (
    "separators",
    "bcframe.algorithms",
    "bcframe.certificates",
    "bcframe.core",
    "bcframe.engines",
    "bcframe.formats",
    "bcframe.modelling",
    "bcframe.problems",
)
_LIBRARIES = ("networkx", "scipy.sparse.csgraph", "scipy.spatial")


def serve(descriptor: int, fork: bool) -> None:
    """Answer each task on this socket with None as it starts, and then with its findings."""
    owner, versions = Connection(descriptor), machine.versions()
    setting = {"machine": machine.machine(), "versions": versions}
    if fork:
        _warm_up()
        gc.freeze()  # or each child's first collection would copy every page of objects
    with suppress(EOFError, ConnectionError):
        while True:
            task = owner.recv()
            owner.send(None)
            if task.source == versions["source"] == machine.source_digest():
                findings = _run(task, owner, fork)
            else:
                cause = "bcframe's source was edited during the sweep, or differs on this worker"
                findings = {"outcome": Outcome.ERROR, "cause": cause}
            owner.send(findings | setting)


def _run(task: RunTask, owner: Channel, fork: bool) -> Findings:
    assert task.memory_limit is not None
    work = partial(attempt if fork else _attempt_afresh, task)
    findings = supervise(work, task.memory_limit, owner, fork)
    if findings.pop("compiled", False) and findings.get("seconds", REPEAT_BELOW) < REPEAT_BELOW:
        # The kernels are cached now, so the compiler's memory is not counted.
        findings = supervise(work, task.memory_limit, owner, fork)
        findings.pop("compiled", None)
    return findings


def _attempt_afresh(task: RunTask, allow: Allow) -> Findings:
    _warm_up()
    return attempt(task, allow)


def _warm_up() -> None:
    """Do once what every run would otherwise do at first use."""
    names = [*_LIBRARIES, "bcframe.solving", "bcframe.toolkit"]
    for package in _PACKAGES:
        modules = pkgutil.walk_packages(
            import_module(package).__path__, f"{package}.", onerror=lambda _: None
        )
        names += [module.name for module in modules]
    for name in names:
        with suppress(Exception):  # a run that needs the module reports why it is broken
            import_module(name)
    _start_numba()


@kernel
def _start_numba() -> int:
    """The first kernel of a process pays for setting up numba."""
    return 0

"""One run in a process of its own, under hard limits of time and memory."""

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeAlias

import psutil

from bcframe.core.errors import InputError
from bcframe.core.resources import MEGABYTE
from bcframe.experiments.record import Outcome
from bcframe.experiments.task import Findings

Channel: TypeAlias = "Connection[Any, Any]"
Allow: TypeAlias = Callable[[str, float], None]
"""With this a run says what it does next, and in how many seconds it is to be killed if it says no more."""
Work: TypeAlias = Callable[[Allow], Findings]

VERIFYING = "its answer was verified"
"""While a run does this it may use twice its memory limit, as the verifier's memory is not the solver's."""

_POLL_SECONDS = 0.05
_POLLS_PER_CENSUS = 10  # finding a run's own subprocesses reads the whole process table
_FIRST_ALLOWANCE = 60.0
_LOG_BYTES = 20_000
_PR_SET_PDEATHSIG = 1


def supervise(work: Work, memory_limit: float, owner: Channel, fork: bool) -> Findings:
    """What `work` finds in a process of its own, or why it failed. No process outlives this call.

    Without `fork` that process is a new interpreter, and `work` must be picklable.
    If the other end of `owner` closes, as it does when its process is killed, this raises `EOFError`.
    """
    messages, child_messages = Pipe(duplex=False)
    log, child_log = os.pipe()
    parent = os.getpid()
    if not fork:
        pid = _spawn(work, child_messages, child_log, owner)
    elif (pid := os.fork()) == 0:
        owner.close()
        _be_the_child(work, parent, child_messages, child_log)
    child_messages.close()
    os.close(child_log)
    os.set_blocking(log, False)
    child = _RunProcess(pid, messages, log)
    try:
        findings = child.watch(memory_limit, owner)
    finally:
        code, peak = child.end()
    if findings is None:
        if code >= 0:
            how = f"exited with code {code}"
        else:
            how = f"died of signal {-code} ({signal.strsignal(-code)})"
        findings = {"outcome": Outcome.CRASHED, "cause": f"the process {how}"}
    peak = max(findings.get("peak_memory") or peak, child.family_peak)
    if peak > memory_limit and "outcome" not in findings:  # it rose and fell between two polls
        findings = _out_of_memory(memory_limit)
    return findings | {"peak_memory": round(peak, 1), "log": child.output.decode(errors="replace")}


def megabytes(max_rss: int) -> float:
    """`ru_maxrss`, whose unit depends on the system, in megabytes."""
    return max_rss * (1 if sys.platform == "darwin" else 1024) / MEGABYTE


def _out_of_memory(limit: float) -> Findings:
    return {"outcome": Outcome.OUT_OF_MEMORY, "cause": f"it passed the memory limit of {limit:.0f} MB"}


def _spawn(work: Work, messages: Channel, log: int, owner: Channel) -> int:
    with tempfile.TemporaryFile() as file:
        pickle.dump(work, file)
        file.seek(0)
        descriptors = (file.fileno(), messages.fileno(), log)
        for descriptor in descriptors:
            os.set_inheritable(descriptor, True)
        os.set_inheritable(owner.fileno(), False)
        code = f"from {__name__} import _be_spawned; _be_spawned{(os.getpid(), *descriptors)}"
        return os.posix_spawn(sys.executable, [sys.executable, "-u", "-P", "-c", code], os.environ)


def _be_spawned(parent: int, work_file: int, messages: int, log: int) -> NoReturn:
    def work(allow: Allow) -> Findings:
        with os.fdopen(work_file, "rb") as file:
            loaded = pickle.load(file)
        return loaded(allow)

    _be_the_child(work, parent, Connection(messages), log)


def _be_the_child(work: Work, parent: int, messages: Channel, log: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
        os.dup2(log, 1)
        os.dup2(log, 2)
        faulthandler.enable(2)
        faulthandler.register(signal.SIGUSR1, 2, chain=True)  # print the stack, then die of the signal
        try:
            findings = work(lambda doing, seconds: messages.send((doing, seconds)))
        except BaseException as error:
            traceback.print_exc()
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            outcome = Outcome.OUT_OF_MEMORY if isinstance(error, MemoryError) else Outcome.ERROR
            findings = {"outcome": outcome, "cause": cause[:2000]}
        ctypes.CDLL(None).fflush(None)
        messages.send(findings)
    finally:
        os._exit(1)


class _RunProcess:
    def __init__(self, pid: int, messages: Channel, log: int) -> None:
        self.pid = pid
        self.messages = messages
        self.log = log
        self.output = b""
        self.family_peak = 0.0
        """The most memory seen in use at once by the run and its subprocesses, if it had any."""
        self._process = psutil.Process(pid)
        self._descendants: list[Any] = []

    def watch(self, memory_limit: float, owner: Channel) -> Findings | None:
        """Wait for the findings. None means that the process died first."""
        doing, deadline = "starting", time.monotonic() + _FIRST_ALLOWANCE
        polls, next_poll = 0, time.monotonic() + _POLL_SECONDS
        sources: list[Any] = [owner, self.messages, self.log]
        while True:
            ready = wait(sources, _POLL_SECONDS)
            if owner in ready:
                raise EOFError
            if self.log in ready and not self._read_log():
                sources.remove(self.log)
            now = time.monotonic()
            if self.messages in ready:
                try:
                    message = self.messages.recv()
                except (EOFError, OSError):
                    return None
                if isinstance(message, dict):
                    return message
                doing, seconds = message
                deadline = now + seconds
            if now >= next_poll:
                polls += 1
                next_poll = now + _POLL_SECONDS
                if self._process.status() == psutil.STATUS_ZOMBIE and not self.messages.poll():
                    return None  # a subprocess of its own holds the pipe open
                allowed = memory_limit * (2 if doing == VERIFYING else 1)
                if self._memory(census=polls % _POLLS_PER_CENSUS == 0) > allowed:
                    return _out_of_memory(memory_limit)
            if now > deadline:
                os.kill(self.pid, signal.SIGUSR1)
                self.messages.poll(0.5)
                return {"outcome": Outcome.KILLED, "cause": f"it passed the hard time limit while {doing}"}

    def end(self) -> tuple[int, float]:
        """Kill the run and all that it started. Returns its exit code and peak memory."""
        for kill in (os.killpg, os.kill):
            with suppress(OSError):
                kill(self.pid, signal.SIGKILL)
        for process in self._descendants:  # those that left the process group
            with suppress(psutil.Error):
                process.kill()
        _, status, usage = os.wait4(self.pid, 0)
        self._read_log()
        os.close(self.log)
        self.messages.close()
        return os.waitstatus_to_exitcode(status), megabytes(usage.ru_maxrss)

    def _read_log(self) -> bool:
        try:
            more = os.read(self.log, MEGABYTE)
        except BlockingIOError:
            return True
        self.output = (self.output + more)[-_LOG_BYTES:]
        return bool(more)

    def _memory(self, census: bool) -> float:
        if census:
            with suppress(psutil.Error):
                self._descendants = self._process.children(recursive=True)
        used = 0.0
        for process in (self._process, *self._descendants):
            with suppress(psutil.Error):
                used += process.memory_info().rss / MEGABYTE
        if self._descendants:
            self.family_peak = max(self.family_peak, used)
        return used

"""Processes that compile kernels into the disk cache, beside the process that needs them."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

import numba

from bcframe.core.compilation.record import kernel_record
from bcframe.core.resources import can_start_python, python_path, spare_memory, usable_cores

_ANSWER = {True: "compiled", False: "failed"}
_MEGABYTES_A_JOB = 400  # a compiler takes about 300


def affordable_jobs(most: int) -> int:
    """How many processes can compile at once, this one included, with the cores and the memory at hand."""
    return max(min(most, usable_cores(), int(spare_memory() // _MEGABYTES_A_JOB)), 1)


class CompilerPool:
    """Each process takes the next variant that nobody has claimed. The owner may claim variants too."""

    def __init__(self, processes: int) -> None:
        self.compiled: set[str] = set()
        self._wanted: list[str] = []
        self._claimed: set[str] = set()
        self._under_way: set[str] = set()
        self._is_closed = False
        self._change = threading.Condition()
        self._members: list[tuple[subprocess.Popen[str], threading.Thread]] = []
        with suppress(OSError, RuntimeError):  # no more processes or threads: the owner compiles the rest
            for _ in range(processes if can_start_python() else 0):
                process = _start_compiler()
                feeder = threading.Thread(target=self._feed, args=(process,), daemon=True)
                self._members.append((process, feeder))
                feeder.start()

    def want(self, variants: list[str]) -> None:
        """From now on the processes work through this list."""
        with self._change:
            self._wanted = variants
            self._change.notify_all()

    def claim(self, variants: Iterable[str]) -> str | None:
        """The first of these that was unclaimed. It is now the caller's to compile."""
        with self._change:
            for variant in variants:
                if variant not in self._claimed:
                    self._claimed.add(variant)
                    return variant
        return None

    def under_way(self) -> set[str]:
        """The variants that the processes are compiling."""
        with self._change:
            return set(self._under_way)

    def wait(self, seconds: float) -> None:
        """Return when a process ends a variant, or after this time."""
        with self._change:
            if self._under_way:
                self._change.wait(seconds)

    def close(self) -> None:
        """End the processes. What they were compiling is lost, and the cache stays whole."""
        with self._change:
            self._is_closed = True
            self._change.notify_all()
        for process, feeder in self._members:
            process.kill()
            if feeder.is_alive():
                feeder.join()
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass

    def _feed(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin is not None and process.stdout is not None
        answer = process.stdout.readline()  # it has started
        while answer and (variant := self._next()) is not None:
            try:
                print(variant, file=process.stdin, flush=True)
                answer = process.stdout.readline().strip()
            except OSError:
                answer = ""
            with self._change:
                self._under_way.remove(variant)
                if answer == _ANSWER[True]:
                    self.compiled.add(variant)
                self._change.notify_all()

    def _next(self) -> str | None:
        with self._change:
            while not self._is_closed:
                if (variant := self.claim(self._wanted)) is not None:
                    self._under_way.add(variant)
                    return variant
                self._change.wait()
        return None


def _start_compiler() -> "subprocess.Popen[str]":
    """A new interpreter. A fork would start sooner, but is unsafe in a process that has threads."""
    environment = os.environ | {
        "PYTHONPATH": python_path(),
        "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
        "OPENBLAS_NUM_THREADS": "1",
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=environment,
        start_new_session=True,  # Ctrl-C is for the owner, which then closes the pool
    )


def serve() -> None:
    """Compile each variant that standard input names. It ends with its owner, which holds that pipe."""
    answers, sys.stdout = sys.stdout, sys.stderr
    gc.disable()
    numba.njit(lambda: 0)()  # numba sets itself up, while the owner learns more of what it will need
    print("started", file=answers, flush=True)
    for line in sys.stdin:
        print(_ANSWER[kernel_record().compile(line.strip())], file=answers, flush=True)
        gc.collect(0)

"""Compiling ahead during one solve."""

import gc
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from bcframe.core.compilation.pool import CompilerPool, affordable_jobs
from bcframe.core.compilation.record import kernel_record, name_of
from bcframe.core.errors import InputError
from separators import kernel_cache
from separators.fingerprint import is_built_in

JOBS_VARIABLE = "BCFRAME_COMPILE_JOBS"
_MOST_JOBS = 4  # a run needs about ten kernels
_TICK = 0.5  # seconds between progress events while another process compiles


class Compilation(event.Listener):  # type: ignore[misc]
    """Watches the kernels that a solve calls. If one is not cached, other processes start on the next."""

    def __init__(self) -> None:
        self._on_progress: Callable[[], None] = lambda: None
        self._pool: CompilerPool | None = None
        self._called: set[str] = set()
        self._compiled_early: set[str] = set()
        """The variants that this process has loaded before their first call, which will go unseen."""
        self._expected = 0
        """How many more kernels the run will probably call."""
        self._count = 0
        """The kernels called since the first that was not cached."""
        self._first_miss = 0.0
        self._depth = 0
        """How many of numba's compilations are open; one begins inside another for each function called."""
        self._is_working_ahead = self._was_collecting = False

    @contextmanager
    def watching(self, on_progress: Callable[[], None]) -> Iterator[None]:
        """`on_progress` is called whenever something is compiled or waited for."""
        self._on_progress = on_progress
        try:
            with event.install_listener("numba:compile", self), kernel_cache.watched_by(self._before_loading):
                yield
        finally:
            self._on_progress = lambda: None
            if self._depth and self._was_collecting:  # an exception came between `on_start` and `on_end`
                gc.enable()
            if self._pool is not None:
                self._pool.close()

    def status(self) -> str:
        """How far it has come, for the progress line."""
        if not self._count:
            return ""
        count = self._count + len(self._compiled_early)
        seconds = time.perf_counter() - self._first_miss
        about = f" of about {count + self._expected}" if self._expected else ""
        return f"kernel {count}{about}, {seconds:.0f} s so far"

    def on_start(self, _: Any) -> None:
        """The compiler makes millions of objects, and collecting them meanwhile costs a tenth of its time."""
        self._on_progress()
        if self._depth == 0:
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1 and self._was_collecting:
            gc.enable()
        self._depth = max(self._depth - 1, 0)

    def _before_loading(self, function: Any, signature: Any, is_stored: bool) -> None:
        """When this returns, the kernel is in the cache or else is the caller's to compile."""
        if self._depth or self._is_working_ahead or not is_built_in(function):
            return
        self._called.add(name_of(function))
        if is_stored and self._pool is None:
            return
        if self._pool is None:
            can_share = kernel_cache.cache_fault() is None
            self._pool = CompilerPool(_jobs() - 1 if can_share else 0)
            self._first_miss = time.perf_counter()
        self._count += 1

        record = kernel_record()
        needed = record.variant_of(function, signature)
        if needed is not None:
            self._pool.claim([needed])
        probable, possible = record.guess(self._called)
        self._expected = len(set(probable) - self._compiled_early)
        self._pool.want(probable + possible)
        while needed in self._pool.under_way():
            self._on_progress()
            if (other := self._pool.claim(probable)) is None:
                self._pool.wait(_TICK)
            else:
                self._compile_meanwhile(other)

    def _compile_meanwhile(self, variant: str) -> None:
        self._is_working_ahead = True
        try:
            kernel_record().compile(variant)
        finally:
            self._is_working_ahead = False
        self._compiled_early.add(variant)


def _jobs() -> int:
    """How many processes compile at once, this one included."""
    text = os.environ.get(JOBS_VARIABLE, "").strip()
    if not text:
        return affordable_jobs(_MOST_JOBS)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"{JOBS_VARIABLE} must be a whole number from 1, not {text!r}")
    return int(text)

"""The tree search: best-first with plunges, on one thread or several."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, Protocol, TypeVar

from bcframe.core.clock import Stopped, checked_by
from bcframe.core.resources import on_threads
from bcframe.core.run import Run

Value = TypeVar("Value")


class Node(Protocol):
    """A part of the search."""

    @property
    def bound(self) -> float:
        """A bound on all of the part's trees that beat the run's. It may rise during `expand`."""

    @property
    def nbytes(self) -> int:
        """About how much memory it holds."""

    @property
    def urgent(self) -> bool:
        """Whether it goes before nodes with lower bounds, as in a plunge."""

    def expand(self) -> Sequence[Node]:
        """Do some work, and return the nodes that hold what is left of the part. It may be one of them."""


def search_best_first(run: Run, nodes: Sequence[Node], most_bytes: int = 600_000_000) -> None:
    """Expand nodes until none is left or the run is done. Between them they must hold an optimal tree.

    Past `most_bytes` in open nodes, those that will close soonest go first.
    """
    frontier = _Frontier(run, nodes, most_bytes)
    run_each(run, [frontier.work] * run.settings.threads)


def run_each(run: Run, tasks: Sequence[Callable[[], None]]) -> None:
    """Do independent tasks on the run's threads. If one fails, the time is up for the others."""

    def guarded(task: Callable[[], None]) -> None:
        try:
            with checked_by(run.check_time):
                task()
        except BaseException:
            run.clock.limit = 0
            raise

    if run.settings.threads == 1:
        for task in tasks:
            task()
    else:
        on_threads([partial(guarded, task) for task in tasks], run.settings.threads)


class PerThread(Generic[Value]):
    """A value that each thread makes for itself, such as a heuristic with its scratch space."""

    def __init__(self, make: Callable[[], Value]) -> None:
        self._make, self._local = make, threading.local()

    def get(self) -> Value:
        if not hasattr(self._local, "value"):
            self._local.value = self._make()
        return self._local.value


class _Frontier:
    def __init__(self, run: Run, nodes: Sequence[Node], most_bytes: int) -> None:
        self._run, self._room = run, most_bytes
        self._heap: list[tuple[float, int, int, Node]] = []  # the bound, newest first, the bytes, the node
        self._urgent: list[Node] = []
        self._active: list[Node] = []
        self._numbers = itertools.count()
        self._changed = threading.Condition()
        self._stopped = False
        self._add(nodes)

    def work(self) -> None:
        """One thread's share. A node whose expansion is cut short stays active, so its bound still counts."""
        try:
            while (node := self._take()) is not None:
                children = node.expand()
                with self._changed:
                    self._active.remove(node)
                    self._add(children)
                    self._changed.notify_all()
        except Stopped:
            self._stopped = True
        with self._changed:
            self._publish()

    def _add(self, nodes: Sequence[Node]) -> None:
        for node in reversed(nodes):
            if node.urgent:
                self._urgent.append(node)
            else:
                heapq.heappush(self._heap, (node.bound, -next(self._numbers), node.nbytes, node))
                self._room -= node.nbytes

    def _publish(self) -> None:
        bounds = [node.bound for node in self._urgent + self._active] + [entry[0] for entry in self._heap[:1]]
        self._run.raise_bound(min(bounds, default=math.inf))

    def _take(self) -> Node | None:
        with self._changed:
            while True:
                self._publish()
                if self._run.done or self._stopped:
                    return None
                if not self._urgent and not self._heap:
                    self._changed.wait(0.05)
                elif (node := self._pop()).bound <= self._run.cutoff:
                    self._active.append(node)
                    return node

    def _pop(self) -> Node:
        """An urgent node, or that of least bound. While memory is short, the highest that holds some."""
        heap = self._heap
        if self._urgent:
            return self._urgent.pop()
        if self._room < 0:
            entry = heap.pop(max(range(len(heap)), key=lambda k: (heap[k][2] > 0, heap[k][0])))
            heapq.heapify(heap)
        else:
            entry = heapq.heappop(heap)
        self._room += entry[2]
        return entry[3]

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
from bcframe.core.plan import GiveUp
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


def search_best_first(
    run: Run,
    nodes: Sequence[Node],
    most_bytes: int = 600_000_000,
    *,
    bound_outside: float = math.inf,
    ends_before: Callable[[Node], bool] = lambda node: False,
) -> None:
    """Expand nodes until none is left or the run is done. Between them they must hold an optimal tree.

    If they may not, `bound_outside` is a bound on the trees that they lack. The run's bound is raised no
    further than that, so the search ends on reaching it. It also ends if `ends_before` is true of the node
    whose turn has come. Past `most_bytes` in open nodes, those that will close soonest go first.
    """
    frontier = _Frontier(run, nodes, most_bytes, bound_outside, ends_before)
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
        return
    limit = run.clock.limit
    try:
        on_threads([partial(guarded, task) for task in tasks], run.settings.threads)
    except GiveUp:
        run.clock.limit = limit  # the solve goes on under another plan
        raise


class PerThread(Generic[Value]):
    """A value that each thread makes for itself, such as a heuristic with its scratch space."""

    def __init__(self, make: Callable[[], Value]) -> None:
        self._make, self._local = make, threading.local()

    def get(self) -> Value:
        if not hasattr(self._local, "value"):
            self._local.value = self._make()
        return self._local.value


class _Frontier:
    def __init__(
        self,
        run: Run,
        nodes: Sequence[Node],
        most_bytes: int,
        bound_outside: float,
        ends_before: Callable[[Node], bool],
    ) -> None:
        self._run = run
        self._room = most_bytes
        self._bound_outside = bound_outside
        self._ends_before = ends_before
        self._heap: list[tuple[float, int, int, Node]] = []  # the bound, newest first, the bytes, the node
        self._urgent: list[Node] = []
        self._active: list[Node] = []
        self._numbers = itertools.count()
        self._changed = threading.Condition()
        self._has_ended = False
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
            self._has_ended = True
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
        self._run.raise_bound(min([*bounds, self._bound_outside]))

    def _take(self) -> Node | None:
        """The next node to expand, or None at the end of the search."""
        with self._changed:
            while True:
                self._publish()
                if self._run.done or self._has_ended:
                    return None
                if not self._has_useful_node():
                    if self._run.lower >= self._bound_outside:
                        self._has_ended = True
                    else:
                        self._changed.wait(0.05)  # for the children of another thread's node
                elif (node := self._pop()).bound <= self._run.cutoff:
                    self._active.append(node)  # its bound counts even if the search ends here
                    if not self._ends_before(node):
                        return node
                    self._has_ended = True

    def _has_useful_node(self) -> bool:
        """Whether a node is waiting that is urgent, or that holds the run's bound down."""
        return bool(self._urgent or (self._heap and self._heap[0][0] <= self._bound_outside))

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

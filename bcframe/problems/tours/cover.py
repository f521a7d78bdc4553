"""Cycle covers of a digraph: finding one, and patching its cycles into a single one.

A cover gives each vertex a successor of its own, so it is a perfect matching of tails with heads.
Both jobs move along alternating paths of that matching.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcframe.problems.tours.arc_lists import ArcLists
from separators.arrays import Ints
from separators.compiled import inner, kernel, subroutine

SLICE = 2_000_000  # array steps between returns to Python
PATCHES = 30  # tries for each vertex before patching is given up
WORSEN = 0.03  # the chance of keeping an exchange that makes one more cycle


class Cover(NamedTuple):
    """A matching, with -1 for a free side, and the scratch arrays of its searches."""

    successor: Ints
    predecessor: Ints
    queue: Ints
    reached_from: Ints
    """For each head, the tail that the current search reached it from; -1 between searches."""

    @classmethod
    def empty(cls, n: int) -> Cover:
        """The matching without arcs."""
        return cls(
            successor=np.full(n, -1),
            predecessor=np.full(n, -1),
            queue=np.full(n, 0),
            reached_from=np.full(n, -1),
        )


def complete(arcs: ArcLists, cover: Cover) -> Iterator[bool]:
    """Grow `cover` in place, yielding True after each slice. False, last, proves that there is no cover."""
    tail = 0
    while 0 <= tail < arcs.n:
        tail = _match_from(arcs, cover, tail)
        yield tail >= 0


def patch(arcs: ArcLists, cover: Cover, rng: np.random.Generator) -> Iterator[Ints | None]:
    """Yield None after each slice of work, and last the order of a Hamiltonian cycle if one is found."""
    tries = min(PATCHES * arcs.n, 1 + SLICE // len(arcs.head))
    for _ in range(PATCHES * arcs.n // tries):
        order = _patch(arcs, cover, tries, rng)
        if len(order):
            yield order
            return
        yield None


@kernel
def _match_from(arcs: ArcLists, cover: Cover, tail: int) -> int:
    """Match the free tails from `tail` on, for one slice. Return the next, or -1 if one has no match."""
    work = 0
    while tail < len(cover.successor) and work < SLICE:
        if cover.successor[tail] < 0:
            steps = _augment(arcs, cover, tail, tail, tail)
            if cover.successor[tail] < 0:
                return -1
            work += steps
        tail += 1
    return tail


@inner
def _augment(arcs: ArcLists, cover: Cover, source: int, frozen: int, turn: int) -> int:
    """Match the free tail `source` along a shortest alternating path that avoids the tail `frozen`.

    Each list is read from position `turn`, to vary the path. Returns the arcs read, which are O(m).
    """
    successor, predecessor, queue, reached_from = cover
    queue[0] = source
    reached = 1
    done = 0
    steps = 0
    free = -1
    while done < reached and free < 0:
        tail = queue[done]
        done += 1
        degree = arcs.start[tail + 1] - arcs.start[tail]
        for step in range(degree):
            head = arcs.head[arcs.start[tail] + (step + turn) % degree]
            steps += 1
            if reached_from[head] < 0 and predecessor[head] != frozen:
                reached_from[head] = tail
                if predecessor[head] < 0:
                    free = head
                    break
                queue[reached] = predecessor[head]
                reached += 1
    head = free
    while head >= 0:
        tail = reached_from[head]
        predecessor[head] = tail
        successor[tail], head = head, successor[tail]
    for place in range(reached):
        if successor[queue[place]] >= 0:
            reached_from[successor[queue[place]]] = -1
    return steps


@kernel
def _patch(arcs: ArcLists, cover: Cover, tries: int, rng: np.random.Generator) -> Ints:
    """Force a random arc out of a cycle and repair the cover; keep that unless it makes more cycles.

    Returns the order of the cover once it is one cycle, and else an empty array. A try costs O(m).
    """
    successor = cover.successor
    predecessor = cover.predecessor
    n = len(cover.successor)
    kept = successor.copy()
    order, bounds = _cycles(successor)
    for _ in range(tries):
        count = len(bounds) - 1
        if count == 1:
            break
        cycle = int(rng.random() * count)
        tail = order[bounds[cycle] + int(rng.random() * (bounds[cycle + 1] - bounds[cycle]))]
        head = arcs.head[arcs.start[tail] + int(rng.random() * (arcs.start[tail + 1] - arcs.start[tail]))]
        if head == successor[tail]:
            continue
        displaced = predecessor[head]
        predecessor[successor[tail]] = successor[displaced] = -1
        successor[tail], predecessor[head] = head, tail
        _augment(arcs, cover, displaced, tail, int(rng.random() * n))
        if successor[displaced] >= 0:
            new_order, new_bounds = _cycles(successor)
            if len(new_bounds) <= len(bounds) + (rng.random() < WORSEN):
                order = new_order
                bounds = new_bounds
                kept = successor.copy()
                continue
        for vertex in range(n):
            successor[vertex], predecessor[kept[vertex]] = kept[vertex], vertex
    return order[: n if len(bounds) == 2 else 0]


@subroutine
def _cycles(successor: Ints) -> tuple[Ints, Ints]:
    """The vertices cycle by cycle, and the positions at which the cycles begin and end. O(n)."""
    n = len(successor)
    order = np.full(n, 0)
    bounds = np.full(n + 1, 0)
    seen = np.full(n, 0)
    count = place = 0
    for first in range(n):
        if not seen[first]:
            vertex = first
            while not seen[vertex]:
                order[place], seen[vertex] = vertex, 1
                vertex, place = successor[vertex], place + 1
            count += 1
            bounds[count] = place
    return order, bounds[: count + 1]

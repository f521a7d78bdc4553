"""An exact search for Hamiltonian cycles that branches on edges and propagates degrees.

It suits graphs of low degree, on which the linear program says little: one half on every doubtful edge
satisfies it. Branching goes where contradictions arose lately, and restarts grow so that the search ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.conditions import NoCycle
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel

SLICE = 3_000_000  # array steps between returns to Python
STEPS_OF_AN_EDGE = 20
FIRST_RESTART = 100  # contradictions; each restart allows a fifth more
FORGETTING = 1.05
FREE, TAKEN, DROPPED = range(3)
SEARCHING, FOUND, EXHAUSTED = range(3)
DECIDED, CHECKED, DEPTH, SIZE, FAILURES, RESTART, WORK = range(7)


class _PartialCycle(NamedTuple):
    """Invariant: the taken edges form disjoint paths, and `mate` pairs the two ends of each."""

    start: Ints
    incident: Ints
    """The edges at vertex v are `incident[start[v]:start[v + 1]]`."""
    tail: Ints
    head: Ints
    status: Ints
    taken: Ints
    left: Ints
    """The number of each vertex's edges that are not dropped."""
    mate: Ints
    trail: Ints
    """The decided edges, oldest first."""
    choices: Ints
    """The positions in `trail` of the edges that were taken by choice."""
    blame: Floats
    """Each vertex's share in recent contradictions, then the weight of the next one."""
    counts: Ints

    @classmethod
    def of(cls, n: int, tail: Ints, head: Ints, rng: np.random.Generator) -> _PartialCycle:
        m, ends = len(tail), np.append(tail, head)
        degree = np.bincount(ends, minlength=n)
        counts = np.full(WORK + 1, 0)
        counts[CHECKED] = -n  # each vertex is checked before the first decision
        counts[RESTART] = FIRST_RESTART
        return cls(
            start=np.append(0, np.cumsum(degree)),
            incident=np.argsort(ends, kind="stable") % m,
            tail=tail,
            head=head,
            status=np.full(m, FREE),
            taken=np.full(n, 0),
            left=degree,
            mate=np.arange(n),
            trail=np.full(m, 0),
            choices=np.full(m, 0),
            blame=1 + rng.random(n + 1),
            counts=counts,
        )


def backtrack(arcs: ArcLists, directed: bool, rng: np.random.Generator) -> Iterator[Ints | None]:
    """Yield None after each slice of work, until a cycle's order is yielded or `NoCycle` is raised."""
    n = arcs.n
    tails = arcs.tails()
    heads = arcs.head
    if directed:  # vertex v becomes the chain v, v + n, v + 2n, entered at its start and left at its end
        chains = np.arange(2 * n)
        state = _PartialCycle.of(3 * n, np.append(tails + 2 * n, chains), np.append(heads, chains + n), rng)
    else:
        tails, heads = tails[tails < heads], heads[tails < heads]
        state = _PartialCycle.of(n, tails, heads, rng)
    while (outcome := _search(state, rng)) == SEARCHING:
        yield None
    if outcome == EXHAUSTED:
        raise NoCycle("backtracking ruled out every order")
    used = state.status[: len(tails)] == TAKEN
    cycle = ArcLists.between(n, tails[used], heads[used])
    yield (cycle if directed else cycle.both_ways()).walk()


@kernel
def _search(state: _PartialCycle, rng: np.random.Generator) -> int:
    """Search for one slice. A failed choice is undone and its edge dropped. A choice costs O(n)."""
    counts = state.counts
    counts[WORK] = 0
    while counts[WORK] < SLICE:
        culprit = _propagate(state)
        if culprit < 0:
            if counts[SIZE] == len(state.taken):
                return FOUND
            if counts[FAILURES] >= counts[RESTART] and counts[DEPTH] > 0:
                _undo(state, state.choices[0])
                counts[DEPTH], counts[FAILURES], counts[RESTART] = 0, 0, counts[RESTART] * 6 // 5
            state.choices[counts[DEPTH]] = counts[DECIDED]
            counts[DEPTH] += 1
            _take(state, _choose(state, rng.random()))
        elif counts[DEPTH] == 0:
            return EXHAUSTED
        else:
            _blame(state, culprit)
            counts[DEPTH] -= 1
            _undo(state, state.choices[counts[DEPTH]])
            _drop(state, state.trail[counts[DECIDED]])
    return SEARCHING


@inner
def _propagate(state: _PartialCycle) -> int:
    """Check the ends of each new decision, and at first every vertex. Returns one that fails, or -1."""
    counts = state.counts
    while counts[CHECKED] < counts[DECIDED]:
        if counts[CHECKED] < 0:
            ends = (-counts[CHECKED] - 1, -counts[CHECKED] - 1)
        else:
            ends = (state.tail[state.trail[counts[CHECKED]]], state.head[state.trail[counts[CHECKED]]])
        counts[CHECKED] += 1
        counts[WORK] += STEPS_OF_AN_EDGE
        for vertex in ends:
            if not _settle(state, vertex):
                return vertex
    return -1


@inner
def _settle(state: _PartialCycle, vertex: int) -> bool:
    """A vertex with two edges taken drops the rest, and one with two left takes both."""
    if (state.taken[vertex] == 2) != (state.left[vertex] == 2):
        for slot in range(state.start[vertex], state.start[vertex + 1]):
            edge = state.incident[slot]
            if state.status[edge] == FREE:
                if state.taken[vertex] == 2:
                    _drop(state, edge)
                elif not _take(state, edge):
                    return False
    return state.left[vertex] >= 2


@inner
def _take(state: _PartialCycle, edge: int) -> bool:
    """Join two paths and drop the edge that would close the result early. False if an end is full."""
    u, v = state.tail[edge], state.head[edge]
    if state.taken[u] == 2 or state.taken[v] == 2:
        return False
    _record(state, edge, TAKEN)
    state.taken[u] += 1
    state.taken[v] += 1
    state.counts[SIZE] += 1
    first, last = state.mate[u], state.mate[v]
    state.mate[first], state.mate[last] = last, first
    if state.counts[SIZE] < len(state.taken) - 1:
        state.counts[WORK] += state.start[first + 1] - state.start[first]
        for slot in range(state.start[first], state.start[first + 1]):
            closing = state.incident[slot]
            if state.status[closing] == FREE and state.tail[closing] + state.head[closing] == first + last:
                _drop(state, closing)
    return True


@inner
def _drop(state: _PartialCycle, edge: int) -> None:
    _record(state, edge, DROPPED)
    state.left[state.tail[edge]] -= 1
    state.left[state.head[edge]] -= 1


@inner
def _record(state: _PartialCycle, edge: int, status: int) -> None:
    state.status[edge], state.trail[state.counts[DECIDED]] = status, edge
    state.counts[DECIDED] += 1


@inner
def _undo(state: _PartialCycle, length: int) -> None:
    """Shorten the trail. An inner vertex still holds the mate that it had when it was last an end."""
    for place in range(state.counts[DECIDED] - 1, length - 1, -1):
        edge = state.trail[place]
        for vertex in (state.tail[edge], state.head[edge]):
            if state.status[edge] == DROPPED:
                state.left[vertex] += 1
            else:
                state.taken[vertex] -= 1
                state.mate[state.mate[vertex] if state.taken[vertex] else vertex] = vertex
        state.counts[SIZE] -= state.status[edge] == TAKEN
        state.status[edge] = FREE
    state.counts[DECIDED] = state.counts[CHECKED] = length


@inner
def _choose(state: _PartialCycle, draw: float) -> int:
    """A random free edge at the vertex with the most blame for each of its free edges."""
    best, best_score = 0, -1.0
    for vertex in range(len(state.taken)):
        free = state.left[vertex] - state.taken[vertex]
        if free > 0 and state.blame[vertex] > best_score * free:
            best, best_score = vertex, state.blame[vertex] / free
    state.counts[WORK] += len(state.taken)
    slot, skips = state.start[best] - 1, int(draw * (state.left[best] - state.taken[best]))
    while skips >= 0:
        slot += 1
        skips -= state.status[state.incident[slot]] == FREE
    return state.incident[slot]


@inner
def _blame(state: _PartialCycle, culprit: int) -> None:
    blame, n = state.blame, len(state.taken)
    state.counts[FAILURES] += 1
    edge = state.trail[state.choices[state.counts[DEPTH] - 1]]
    for vertex in (culprit, state.tail[edge], state.head[edge]):
        blame[vertex] += blame[n]
    blame[n] *= FORGETTING
    if blame[n] > 1e100:
        for vertex in range(n + 1):
            blame[vertex] = max(blame[vertex] * 1e-100, 1e-200)

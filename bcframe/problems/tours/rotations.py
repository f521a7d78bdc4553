"""Hamiltonian cycles of undirected graphs by extension and rotation (Pósa).

When the end of a path has no unvisited neighbour, an edge from the end to an inner vertex w lets the part
after w be reversed. That keeps the vertices and gives the path a new end.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import isqrt
from typing import NamedTuple

import numpy as np

from bcframe.problems.tours.arc_lists import ArcLists
from separators.arrays import Ints
from separators.compiled import inner, kernel, subroutine

ATTEMPTS = 8
PATIENCE = 20  # fruitless rotations for each vertex before an attempt is given up
SLICE = 4_000_000  # array steps between returns to Python
STEER_AFTER = 64  # fruitless rotations before the first look at the whole graph
WANDER = 0.3  # the share of rotations that ignore the steering, so that it cannot trap the path
LENGTH, RUNS, STALLED, NEXT_STEER, LAST_END = range(5)


class _RotatedPath(NamedTuple):
    """A path as about sqrt(n) runs of `order`, so that a rotation reverses runs and not vertices."""

    order: Ints
    place: Ints
    """Each vertex's position in `order`, or -1 while it is unvisited."""
    run_from: Ints
    run_to: Ints
    """Run r reads `order` from `run_from[r]` to `run_to[r]`, both included, upward or downward."""
    exits: Ints
    """The number of each vertex's unvisited neighbours."""
    distance: Ints
    """At 2v, the shortest even walk from v to an end that would make progress; at 2v + 1, the odd one."""
    counts: Ints

    @classmethod
    def starting_at(cls, arcs: ArcLists, first: int) -> _RotatedPath:
        place = np.full(arcs.n, -1)
        place[first] = 0
        exits = np.diff(arcs.start)
        exits[arcs.head[arcs.start[first] : arcs.start[first + 1]]] -= 1
        counts = np.full(LAST_END + 1, 0)
        counts[LENGTH] = counts[RUNS] = 1
        counts[NEXT_STEER] = STEER_AFTER
        counts[LAST_END] = -1
        most_runs = 4 + isqrt(arcs.n)
        return cls(
            order=np.full(arcs.n, first),
            place=place,
            run_from=np.full(most_runs, 0),
            run_to=np.full(most_runs, 0),
            exits=exits,
            distance=np.full(2 * arcs.n, 0),
            counts=counts,
        )


def rotate(arcs: ArcLists, rng: np.random.Generator) -> Iterator[Ints | None]:
    """Yield None after each slice of work, and last the order of a cycle if one is found."""
    for _ in range(ATTEMPTS):
        path = _RotatedPath.starting_at(arcs, int(rng.integers(arcs.n)))
        while path.counts[STALLED] < PATIENCE * arcs.n:
            if _advance(arcs, path, rng):
                yield path.order
                return
            yield None


@kernel
def _advance(arcs: ArcLists, path: _RotatedPath, rng: np.random.Generator) -> bool:
    """Extend and rotate for one slice; True once `order` is a Hamiltonian cycle."""
    n = len(path.order)
    counts = path.counts
    work = 0
    while work < SLICE and counts[STALLED] < PATIENCE * n:
        if counts[RUNS] == len(path.run_to):
            _join_runs(path)
            work += n
        end = path.order[path.run_to[counts[RUNS] - 1]]
        work += (arcs.start[end + 1] - arcs.start[end]) * (8 + counts[RUNS] // 2)
        if path.exits[end] > 0:
            _append(arcs, path, _most_urgent(arcs, path, end))
            continue
        if counts[LENGTH] == n:
            for arc in range(arcs.start[end], arcs.start[end + 1]):
                if arcs.head[arc] == path.order[path.run_from[0]]:
                    _join_runs(path)
                    return True
        counts[STALLED] += 1
        if counts[STALLED] == counts[NEXT_STEER]:
            _reverse_runs(path, 0)  # the other end takes over
            _steer(arcs, path)
            counts[NEXT_STEER] += STEER_AFTER + counts[STALLED] // 4
            work += 4 * len(arcs.head)
        else:
            _rotate_at(path, _choose_pivot(arcs, path, end, rng))
            counts[LAST_END] = end
    return False


@inner
def _append(arcs: ArcLists, path: _RotatedPath, vertex: int) -> None:
    counts, place = path.counts, path.counts[LENGTH]
    path.order[place], path.place[vertex] = vertex, place
    if path.run_to[counts[RUNS] - 1] != place - 1:
        path.run_from[counts[RUNS]] = place
        counts[RUNS] += 1
    path.run_to[counts[RUNS] - 1] = place
    counts[LENGTH] = place + 1
    counts[STALLED] = 0
    counts[NEXT_STEER] = STEER_AFTER
    for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
        path.exits[arcs.head[arc]] -= 1


@inner
def _most_urgent(arcs: ArcLists, path: _RotatedPath, end: int) -> int:
    """The unvisited neighbour with the fewest exits left (Warnsdorff's rule)."""
    best = -1
    for arc in range(arcs.start[end], arcs.start[end + 1]):
        vertex = arcs.head[arc]
        if path.place[vertex] < 0 and (best < 0 or path.exits[vertex] < path.exits[best]):
            best = vertex
    return best


@subroutine
def _choose_pivot(arcs: ArcLists, path: _RotatedPath, end: int, rng: np.random.Generator) -> int:
    """A neighbour of `end` whose rotation gives an end with an exit, or else, mostly, one near progress.

    Undoing the last rotation is the last resort: in a cubic graph the walk would otherwise diffuse.
    """
    steered = path.counts[STALLED] > STEER_AFTER and rng.random() > WANDER
    best, best_score = -1, np.inf
    for arc in range(arcs.start[end], arcs.start[end + 1]):
        new_end = path.order[_locate(path, arcs.head[arc])[1]]
        if path.exits[new_end] > 0:
            return arcs.head[arc]
        score = rng.random() + (path.distance[2 * new_end] if steered else 0)
        score += 4 * len(path.order) * ((new_end == path.counts[LAST_END]) + 2 * (new_end == end))
        if score < best_score:
            best, best_score = arcs.head[arc], score
    return best


@inner
def _locate(path: _RotatedPath, vertex: int) -> tuple[int, int]:
    """The run that holds an inner vertex, and the position in `order` of the vertex that follows it."""
    run, place = 0, path.place[vertex]
    while (path.run_from[run] - place) * (path.run_to[run] - place) > 0:
        run += 1
    if place == path.run_to[run]:
        return run, path.run_from[run + 1]
    return run, place + (1 if place < path.run_to[run] else -1)


@inner
def _rotate_at(path: _RotatedPath, pivot: int) -> None:
    """Reverse the path after `pivot`. What is cut from the pivot's run becomes the last run."""
    run, following = _locate(path, pivot)
    _reverse_runs(path, run + 1)
    if path.place[pivot] != path.run_to[run]:
        path.run_from[path.counts[RUNS]], path.run_to[path.counts[RUNS]] = path.run_to[run], following
        path.run_to[run] = path.place[pivot]
        path.counts[RUNS] += 1


@inner
def _reverse_runs(path: _RotatedPath, low: int) -> None:
    for run in range(low, path.counts[RUNS]):
        mirror = low + path.counts[RUNS] - 1 - run
        path.run_from[run], path.run_to[mirror] = path.run_to[mirror], path.run_from[run]


@subroutine
def _join_runs(path: _RotatedPath) -> None:
    """Rewrite `order` as a single run, in O(n)."""
    old, length = path.order.copy(), 0
    for run in range(path.counts[RUNS]):
        step = 1 if path.run_from[run] <= path.run_to[run] else -1
        for place in range(path.run_from[run], path.run_to[run] + step, step):
            path.order[length], path.place[old[place]] = old[place], length
            length += 1
    path.run_from[0] = 0
    path.run_to[0] = length - 1
    path.counts[RUNS] = 1


@subroutine
def _steer(arcs: ArcLists, path: _RotatedPath) -> None:
    """Fill `distance` breadth first from the unvisited vertices, or the first vertex if there are none.

    A rotation moves the end by two edges, so only walks of the right parity count. O(m).
    """
    n, distance = len(path.order), path.distance
    queue = np.full(2 * n, 0)
    reached = 0
    done = 0
    for vertex in range(n):
        distance[2 * vertex] = distance[2 * vertex + 1] = 2 * n
        if path.place[vertex] == (path.run_from[0] if path.counts[LENGTH] == n else -1):
            queue[reached], distance[2 * vertex + 1] = 2 * vertex + 1, 0
            reached += 1
    while done < reached:
        state = queue[done]
        done += 1
        for arc in range(arcs.start[state >> 1], arcs.start[(state >> 1) + 1]):
            onward = 2 * arcs.head[arc] + 1 - (state & 1)
            if distance[onward] == 2 * n:
                queue[reached], distance[onward] = onward, distance[state] + 1
                reached += 1

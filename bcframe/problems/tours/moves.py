"""The compiled moves of the tour search: Or-opt swaps, Lin-Kernighan chains of flips, and kicks.

A tour is an array with its inverse. Each move is a few reversals of O(n), found in O(1) from the candidates.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel, subroutine

CHAIN = 12  # flips in one Lin-Kernighan move
KICK_SPAN = 30  # the longest of the three segments that a kick reorders
SLICE = 3_000_000  # array steps between returns to Python
STEPS_OF_A_SCAN = 150
AWAKE, WORK = 0, 1


class ArcCosts(NamedTuple):
    """Arcs in lists sorted by head, and for each vertex the few that moves may add, cheapest first."""

    start: Ints
    head: Ints
    cost: Floats
    near_start: Ints
    near: Ints
    near_cost: Floats
    absent: float
    """What the search charges for a pair that is no arc. A tour that keeps one is never returned."""
    tolerance: float
    symmetric: bool


class ArrayTour(NamedTuple):
    """A cyclic order, its inverse, and a stack of the vertices at which a move may have become possible."""

    order: Ints
    place: Ints
    stack: Ints
    stacked: Ints
    counts: Ints
    chain: Ints
    """The flips of the current Lin-Kernighan move, three vertices each."""


@kernel
def descend(costs: ArcCosts, tour: ArrayTour) -> float:
    """Make improving moves until no vertex is awake or the slice is used up. Returns the gain."""
    gain = 0.0
    while tour.counts[AWAKE] > 0 and tour.counts[WORK] < SLICE:
        tour.counts[AWAKE] -= 1
        tour.counts[WORK] += STEPS_OF_A_SCAN
        vertex = tour.stack[tour.counts[AWAKE]]
        tour.stacked[vertex] = 0
        for side in range(1, -2 if costs.symmetric else 0, -2):
            gain += _swap_segments(costs, tour, vertex, side)
            if costs.symmetric:
                gain += _flip_chain(costs, tour, vertex, _next(tour, vertex, side))
    return gain


@kernel
def kick(
    costs: ArcCosts, tour: ArrayTour, kicks: int, behind: float, slack: float, rng: np.random.Generator
) -> tuple[int, float]:
    """Kick and descend up to `kicks` times in one slice, undoing each result that is over `slack` worse.

    `behind` is the tour's cost above the record. Stops at a new record; returns the kicks made and `behind`.
    """
    n, made = len(tour.order), 0
    while made < kicks and tour.counts[WORK] < SLICE and behind >= -costs.tolerance:
        before = tour.order.copy()
        gain = _double_bridge(costs, tour, rng)
        gain += descend(costs, tour)
        if gain >= -slack * rng.random() - costs.tolerance:
            behind -= gain
        else:
            for place in range(n):
                tour.order[place], tour.place[before[place]] = before[place], place
        made += 1
        tour.counts[WORK] += n
    return made, behind


@kernel
def is_cycle(costs: ArcCosts, order: Ints) -> bool:
    """Whether an arc leads from each vertex of the order to the next. O(n log n)."""
    missing = 0
    for place in range(len(order)):
        missing += _cost(costs, order[place - 1], order[place]) == costs.absent
    return missing == 0


@inner
def _cost(costs: ArcCosts, tail: int, head: int) -> float:
    low, high = costs.start[tail], costs.start[tail + 1]
    if high - low == len(costs.start) - 2:
        return costs.cost[low + head - (head > tail)]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if costs.head[middle] <= head else (low, middle)
    return costs.cost[low] if costs.head[low] == head else costs.absent


@inner
def _next(tour: ArrayTour, vertex: int, side: int) -> int:
    place = tour.place[vertex] + side
    return tour.order[0 if place == len(tour.order) else place]


@inner
def _steps(tour: ArrayTour, source: int, target: int, side: int) -> int:
    steps = (tour.place[target] - tour.place[source]) * side
    return steps + len(tour.order) if steps < 0 else steps


@inner
def _wake(tour: ArrayTour, vertex: int) -> None:
    if not tour.stacked[vertex]:
        tour.stack[tour.counts[AWAKE]], tour.stacked[vertex] = vertex, 1
        tour.counts[AWAKE] += 1


@inner
def _reverse(tour: ArrayTour, low: int, length: int) -> None:
    """Reverse `length` positions from `low` on, round the end of the array if need be."""
    order = tour.order
    place = tour.place
    n = len(tour.order)
    low, high = low % n, (low + length - 1) % n
    for _ in range(length // 2):
        order[low], order[high] = order[high], order[low]
        place[order[low]], place[order[high]] = low, high
        low, high = (0 if low == n - 1 else low + 1), (n - 1 if high == 0 else high - 1)
    tour.counts[WORK] += length + 20


@inner
def _exchange(tour: ArrayTour, low: int, first: int, second: int) -> None:
    """Swap the neighbouring segments of these lengths that begin at position `low`, turning neither."""
    _reverse(tour, low, first)
    _reverse(tour, low + first, second)
    _reverse(tour, low, first + second)


@inner
def _swap_segments(costs: ArcCosts, tour: ArrayTour, a: int, side: int) -> float:
    """Or-opt of any length: a a2..b b2..c c2 becomes a b2..c a2..b c2. Valid for asymmetric costs."""
    n, a2 = len(tour.order), _next(tour, a, side)
    opened = _cost(costs, a, a2)
    for first in range(costs.near_start[a], costs.near_start[a + 1]):
        b2, gain = costs.near[first], opened - costs.near_cost[first]
        if gain <= costs.tolerance:
            break
        b = _next(tour, b2, -side)
        gain += _cost(costs, b, b2)
        rest = _steps(tour, b2, a2, side)
        for second in range(costs.near_start[b], costs.near_start[b + 1]):
            c2, total = costs.near[second], gain - costs.near_cost[second]
            if total <= costs.tolerance:
                break
            middle = _steps(tour, b2, c2, side)
            if not 0 < middle < rest:
                continue
            c = _next(tour, c2, -side)
            total += _cost(costs, c, c2) - _cost(costs, c, a2)
            if total > costs.tolerance:
                if side == 1:
                    _swap_shortest(tour, tour.place[a2], n - rest, middle)
                else:
                    _swap_shortest(tour, tour.place[c], middle, n - rest)
                for vertex in (a, a2, b, b2, c, c2):
                    _wake(tour, vertex)
                return total
    return 0.0


@inner
def _swap_shortest(tour: ArrayTour, low: int, first: int, second: int) -> None:
    """Swapping any two of a cycle's three segments gives the same cycle, so leave the longest in place."""
    third = len(tour.order) - first - second
    while third < max(first, second):
        low, first, second, third = low + first, second, third, first
    _exchange(tour, low, first, second)


@inner
def _flip(tour: ArrayTour, anchor: int, loose: int, far: int) -> None:
    """Reverse the stretch from `loose`, a neighbour of `anchor`, to `far`; or the rest, if shorter."""
    side = 1 if _next(tour, anchor, 1) == loose else -1
    low, length = tour.place[loose if side == 1 else far], _steps(tour, loose, far, side) + 1
    if 2 * length > len(tour.order):
        low, length = low + length, len(tour.order) - length
    _reverse(tour, low, length)


@inner
def _flip_chain(costs: ArcCosts, tour: ArrayTour, anchor: int, first_loose: int) -> float:
    """A Lin-Kernighan move that opens the edge (anchor, first_loose): each first flip, then greedy ones."""
    chain, opened = tour.chain, _cost(costs, anchor, first_loose)
    for first in range(costs.near_start[first_loose], costs.near_start[first_loose + 1]):
        if costs.near_cost[first] >= opened:
            break
        loose = first_loose
        gain = opened
        depth = 0
        best = costs.tolerance
        best_depth = 0
        low, high = first, first + 1
        while depth < CHAIN:
            joined, far, gain = _best_flip(costs, tour, anchor, loose, gain, low, high, depth)
            if far < 0:
                break
            _flip(tour, anchor, loose, far)
            chain[3 * depth] = loose
            chain[3 * depth + 1] = joined
            chain[3 * depth + 2] = far
            loose, depth = far, depth + 1
            low, high = costs.near_start[loose], costs.near_start[loose + 1]
            closed = gain - _cost(costs, anchor, loose)
            if closed > best:
                best, best_depth = closed, depth
        for step in range(depth - 1, best_depth - 1, -1):
            _flip(tour, anchor, chain[3 * step + 2], chain[3 * step])
        if best_depth > 0:
            _wake(tour, anchor)
            for step in range(3 * best_depth):
                _wake(tour, chain[step])
            return best
    return 0.0


@inner
def _best_flip(
    costs: ArcCosts, tour: ArrayTour, anchor: int, loose: int, gain: float, low: int, high: int, depth: int
) -> tuple[int, int, float]:
    """Among candidates `low` to `high`: the vertex to join to `loose`, the next loose end, and the gain."""
    side = 1 if _next(tour, anchor, 1) == loose else -1
    best_joined = -1
    best_far = -1
    best = -np.inf
    for candidate in range(low, high):
        if costs.near_cost[candidate] >= gain:
            break
        joined = costs.near[candidate]
        far = _next(tour, joined, -side)
        allowed = joined != anchor and far != loose
        for step in range(depth):
            allowed &= joined != tour.chain[3 * step + 1]
        if allowed:
            total = gain - costs.near_cost[candidate] + _cost(costs, joined, far)
            if total > best:
                best_joined = joined
                best_far = far
                best = total
    return best_joined, best_far, best


@subroutine
def _double_bridge(costs: ArcCosts, tour: ArrayTour, rng: np.random.Generator) -> float:
    """Turn three short neighbouring segments B C D into D C B, which no single move undoes."""
    n = len(tour.order)
    span, low = min(KICK_SPAN, (n - 1) // 3), int(rng.random() * n)
    b = 1 + int(rng.random() * span)
    c = 1 + int(rng.random() * span)
    d = 1 + int(rng.random() * span)
    gain = _joints(costs, tour, low, b, c, d)
    _exchange(tour, low, b, c + d)
    _exchange(tour, low, c, d)
    return gain - _joints(costs, tour, low, d, c, b)


@inner
def _joints(costs: ArcCosts, tour: ArrayTour, low: int, first: int, second: int, third: int) -> float:
    """The cost of the four arcs at the ends of three neighbouring segments. Wakes their vertices."""
    total = 0.0
    for place in (low, low + first, low + first + second, low + first + second + third):
        tail, head = tour.order[(place - 1) % len(tour.order)], tour.order[place % len(tour.order)]
        total += _cost(costs, tail, head)
        _wake(tour, tail)
        _wake(tour, head)
    return total

"""Chains of edge exchanges on a spanning tree with degree bounds: Lin and Kernighan's idea, for trees.

A chain drops an edge, gives one loose end a new edge, relieves that edge's far end by dropping another,
and so on while it is ahead. It is kept if it ends in a better tree. Costs lie in [0, 1] and each unit of
broken bound costs STRAIN, so the same moves first repair a tree and then improve it. Work is counted in
steps along the tree, of which a move takes O(depth).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel

STRAIN = 64.0
NOISE = 1e-11
LONGEST_CHAIN = 12
BREADTH = 10  # the first steps tried at a vertex
JOURNAL = 1024
KICKS = 3
KICK_TENURE = 10  # for this many chains a kick may not be undone

WORK, CHAIN, LOGGED, FRONT, BACK = range(5)  # places in `ChainForest.counters`


class ChainForest(NamedTuple):
    """A spanning tree, or two trees in the middle of a chain, within a graph of candidate edges."""

    tails: Ints
    heads: Ints
    costs: Floats
    start: Ints  # vertex v's edges are incident[start[v]:start[v + 1]], most promising first
    incident: Ints
    lower: Ints
    upper: Ints
    internal: Ints  # the least degree of a vertex that is not a leaf
    degree: Ints
    parent: Ints
    up: Ints  # the edge to the parent
    chosen: Bools
    frozen: Ints  # the last chain that may not touch the edge
    journal: Ints  # the edges flipped, in order
    queue: Ints  # a ring of the vertices to start chains from
    queued: Bools
    counters: Ints


@kernel
def plant(forest: ChainForest) -> None:
    """Set parents and degrees from `chosen`, breadth first from vertex 0. O(m)."""
    forest.parent[0] = forest.up[0] = -1
    forest.queue[0], reached = 0, 1
    for position in range(len(forest.parent)):
        vertex = forest.queue[position]
        forest.degree[vertex] = 0
        for edge in forest.incident[forest.start[vertex] : forest.start[vertex + 1]]:
            if forest.chosen[edge]:
                forest.degree[vertex] += 1
                if edge != forest.up[vertex]:
                    child = _other(forest, edge, vertex)
                    forest.parent[child], forest.up[child] = vertex, edge
                    forest.queue[reached] = child
                    reached += 1


@kernel
def advance(forest: ChainForest, centres: Ints, draws: Floats, until: int) -> int:
    """Empty the queue; then kick the tree at each centre and descend, undoing all that ends worse.

    `draws` has a row of KICKS uniform numbers for each centre. Stops when the work reaches `until`, and
    returns the number of kicks made.
    """
    counters = forest.counters
    _descend(forest, until, False)
    for trial, centre in enumerate(centres):
        if counters[WORK] >= until:
            return trial
        counters[LOGGED] = 0
        gain = _kick(forest, centre, draws[trial])
        _wake(forest, 0)
        if gain + _descend(forest, until, True) < -NOISE:
            _undo(forest, 0)
        while counters[FRONT] < counters[BACK]:
            _pop(forest)
    return len(centres)


@inner
def _descend(forest: ChainForest, until: int, undoable: bool) -> float:
    """Start chains from queued vertices until none is left or the work reaches `until`. Returns the gain."""
    gain, counters = 0.0, forest.counters
    while counters[FRONT] < counters[BACK] and counters[WORK] < until:
        if not undoable:
            counters[LOGGED] = 0
        if counters[LOGGED] + 2 * LONGEST_CHAIN >= JOURNAL:
            break
        vertex, mark = _pop(forest), counters[LOGGED]
        gain += _improve_at(forest, vertex, until)
        _wake(forest, mark)
    return gain


@inner
def _kick(forest: ChainForest, vertex: int, draws: Floats) -> float:
    """Force random edges into the tree along a walk from `vertex`, whatever they break."""
    gain = 0.0
    for draw in draws:
        first, count = forest.start[vertex], forest.start[vertex + 1] - forest.start[vertex]
        edge = forest.incident[first + int(draw * count)]
        far = _other(forest, edge, vertex)
        if not forest.chosen[edge]:
            _evert(forest, vertex)
            leaving, far = forest.up[far], forest.parent[far]
            gain += _move(forest, leaving) + _move(forest, edge)
            forest.frozen[edge] = forest.frozen[leaving] = forest.counters[CHAIN] + KICK_TENURE
        vertex = far
    return gain


@inner
def _improve_at(forest: ChainForest, vertex: int, until: int) -> float:
    """Try every first step of a chain at `vertex` until one gains."""
    edges = forest.incident[forest.start[vertex] : forest.start[vertex + 1]]
    forest.counters[WORK] += len(edges)
    relief = _relief(forest, vertex, 1)
    for entering in edges[: BREADTH + forest.degree[vertex]]:
        if forest.chosen[entering]:
            continue
        forest.counters[WORK] += len(edges)
        for leaving in edges:
            if forest.chosen[leaving] and forest.counters[WORK] < until:
                hope = forest.costs[leaving] + _relief(forest, _other(forest, leaving, vertex), -1)
                if hope > forest.costs[entering]:
                    gain = _chain(forest, vertex, entering, leaving)
                    if gain > 0:
                        return gain
        if relief > 0 or (relief == 0 and _relief(forest, _other(forest, entering, vertex), 1) >= 0):
            gain = _chain(forest, vertex, entering, -1)
            if gain > 0:
                return gain
    return 0.0


@inner
def _chain(forest: ChainForest, loose: int, entering: int, opening: int) -> float:
    """Drop `opening` (if not -1), add `entering` at `loose`, and go on greedily. The gain, or 0 if undone."""
    counters, split = forest.counters, opening >= 0
    counters[CHAIN] += 1
    if _is_frozen(forest, entering) or (split and _is_frozen(forest, opening)):
        return 0.0
    mark = counters[LOGGED]
    gain = _move(forest, opening) if split else 0.0
    _evert(forest, loose)
    _, leaving, following = _price(forest, loose, entering, gain + _relief(forest, loose, 1), split)
    for _ in range(LONGEST_CHAIN):
        if following < 0:
            break
        if leaving >= 0:
            gain += _move(forest, leaving)
        gain += _move(forest, entering)
        if gain > NOISE and (leaving < 0 or not split):
            return gain
        if leaving < 0:
            break
        loose = following
        entering, leaving, following = _best_step(forest, loose, gain, split)
    _undo(forest, mark)
    return 0.0


@inner
def _best_step(forest: ChainForest, loose: int, gain: float, split: bool) -> tuple[int, int, int]:
    """The edge to add at `loose`, the edge to drop and the next loose end; all -1 if no step stays ahead."""
    best, step = -np.inf, (-1, -1, -1)
    gain += _relief(forest, loose, 1)
    forest.counters[WORK] += forest.start[loose + 1] - forest.start[loose]
    for edge in forest.incident[forest.start[loose] : forest.start[loose + 1]]:
        if gain > forest.costs[edge] and not forest.chosen[edge] and not _is_frozen(forest, edge):
            _evert(forest, loose)
            value, leaving, following = _price(forest, loose, edge, gain, split)
            if value > best:
                best, step = value, (edge, leaving, following)
    return step


@inner
def _price(
    forest: ChainForest, loose: int, entering: int, gain: float, split: bool
) -> tuple[float, int, int]:
    """The gain after adding `entering` at the root `loose`, the best edge to drop, and the next loose end.

    An edge that joins the two trees with a profit drops nothing (-1) and is worth infinity.
    """
    far = _other(forest, entering, loose)
    gain -= forest.costs[entering]
    relief = _relief(forest, far, 1)
    best = -np.inf
    leaving = -1
    following = -1
    if split and _root(forest, far) != loose:
        if gain + relief > NOISE:
            return np.inf, -1, far
        forest.counters[WORK] += forest.start[far + 1] - forest.start[far]
        for edge in forest.incident[forest.start[far] : forest.start[far + 1]]:
            if forest.chosen[edge] and not _is_frozen(forest, edge):
                value = gain + forest.costs[edge] + _relief(forest, _other(forest, edge, far), -1)
                if value > best:
                    best = value
                    leaving = edge
                    following = _other(forest, edge, far)
        return best, leaving, following
    below = far
    while below != loose and (below == far or relief >= 0):
        edge, above = forest.up[below], forest.parent[below]
        value = gain + forest.costs[edge]
        value += -_relief(forest, loose, 1) if above == loose else _relief(forest, above, -1)
        if below != far:
            value += relief + _relief(forest, below, -1)
        if value > best and not _is_frozen(forest, edge):
            best = value
            leaving = edge
            following = above
        below = above
        forest.counters[WORK] += 2
    return best, leaving, following


@inner
def _relief(forest: ChainForest, vertex: int, change: int) -> float:
    """The gain in strain if the degree of `vertex` changes by this much."""
    degree, lower, upper = forest.degree[vertex], forest.lower[vertex], forest.upper[vertex]
    internal, changed = forest.internal[vertex], degree + change
    before = max(0, degree - upper, lower - degree, min(degree - 1, internal - degree))
    after = max(0, changed - upper, lower - changed, min(changed - 1, internal - changed))
    return STRAIN * (before - after)


@inner
def _move(forest: ChainForest, edge: int) -> float:
    """Flip `edge`, log it and freeze it for this chain. Returns the gain."""
    change = -1 if forest.chosen[edge] else 1
    gain = _relief(forest, forest.tails[edge], change) + _relief(forest, forest.heads[edge], change)
    _flip(forest, edge)
    forest.frozen[edge] = forest.counters[CHAIN]
    forest.journal[forest.counters[LOGGED]] = edge
    forest.counters[LOGGED] += 1
    return gain - change * forest.costs[edge]


@inner
def _undo(forest: ChainForest, mark: int) -> None:
    while forest.counters[LOGGED] > mark:
        forest.counters[LOGGED] -= 1
        _flip(forest, forest.journal[forest.counters[LOGGED]])


@inner
def _flip(forest: ChainForest, edge: int) -> None:
    """Cut a chosen edge, or link two trees by one that is not."""
    u, v = forest.tails[edge], forest.heads[edge]
    if forest.chosen[edge]:
        child = u if forest.up[u] == edge else v
        forest.parent[child] = forest.up[child] = -1
    else:
        if forest.parent[v] < 0:
            u, v = v, u
        _evert(forest, u)
        forest.parent[u], forest.up[u] = v, edge
    change = -1 if forest.chosen[edge] else 1
    forest.chosen[edge] = change > 0
    forest.degree[u] += change
    forest.degree[v] += change


@inner
def _evert(forest: ChainForest, vertex: int) -> None:
    """Make `vertex` the root of its tree."""
    below = -1
    edge = -1
    steps = 0
    while vertex >= 0:
        above, next_edge = forest.parent[vertex], forest.up[vertex]
        forest.parent[vertex], forest.up[vertex] = below, edge
        below = vertex
        edge = next_edge
        vertex = above
        steps += 1
    forest.counters[WORK] += steps


@inner
def _root(forest: ChainForest, vertex: int) -> int:
    steps = 0
    while forest.parent[vertex] >= 0:
        vertex = forest.parent[vertex]
        steps += 1
    forest.counters[WORK] += steps
    return vertex


@inner
def _wake(forest: ChainForest, mark: int) -> None:
    """Queue the ends of the edges logged since `mark`."""
    for edge in forest.journal[mark : forest.counters[LOGGED]]:
        for vertex in (forest.tails[edge], forest.heads[edge]):
            if not forest.queued[vertex]:
                forest.queued[vertex] = True
                forest.queue[forest.counters[BACK] % len(forest.queue)] = vertex
                forest.counters[BACK] += 1


@inner
def _pop(forest: ChainForest) -> int:
    vertex = forest.queue[forest.counters[FRONT] % len(forest.queue)]
    forest.counters[FRONT] += 1
    forest.queued[vertex] = False
    return vertex


@inner
def _other(forest: ChainForest, edge: int, vertex: int) -> int:
    return forest.tails[edge] + forest.heads[edge] - vertex


@inner
def _is_frozen(forest: ChainForest, edge: int) -> bool:
    return forest.frozen[edge] >= forest.counters[CHAIN]

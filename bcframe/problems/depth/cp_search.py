"""Depth-first search over the depths of vertices, below one centre (Noronha, Ribeiro and Santos, Fig. 1).

A vertex's depth lies between LOW and HIGH. Its parent is in the slots FIRST:END of its neighbour list, which
is sorted by cost, and is one that can be exactly one level up and costs no more than the cutoff leaves room
for. These four numbers only ever tighten along a branch, so the trail that undoes them has a fixed size.
"""

from typing import NamedTuple

import numpy as np

from bcframe.core.graph import Adjacency
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel
from separators.point import Limits

LOW, HIGH, FIRST, END = range(4)
_TRAIL, _STACK, _LEVEL = range(3)  # the places in `cursor`


class Search(NamedTuple):
    """A search that can be paused. Without `dominance` it branches on parents too, and meets every tree."""

    start: Ints
    neighbour: Ints
    cost: Floats
    """By slot."""
    deepest: int
    dominance: bool
    degree_limits: Ints
    """Three rows: the required degree, the minimum degree of an internal vertex, and the maximum degree."""
    degrees: Ints
    """Two rows of scratch space: the degree that is certain, and the degree that is possible."""
    order: Ints
    """The order in which vertices are branched on."""
    domain: Ints
    trail: Ints
    """For each change: the row of `domain`, the vertex and the old value."""
    stack: Ints
    """For each branch still to take: the row, vertex and value to set, the trail's length, and the level."""
    cursor: Ints
    parent_slot: Ints
    """The tree last found, with -1 at a centre."""


def new_search(adjacency: Adjacency, costs: Floats, deepest: int, limits: Limits, dominance: bool) -> Search:
    """All the memory that the search will use, which is O(n L + m)."""
    n, slots = len(adjacency.start) - 1, len(adjacency.edge)
    return Search(
        adjacency.start,
        adjacency.neighbour,
        costs[adjacency.edge],
        deepest,
        dominance,
        degree_limits=np.array([limits.required_degree, limits.min_degree, limits.max_degree]),
        degrees=np.zeros((2, n), np.int64),
        order=np.zeros(n, np.int64),
        domain=np.zeros((4, n), np.int64),
        trail=np.zeros((n * (deepest + 4) + slots, 3), np.int64),
        stack=np.zeros((n * (deepest + 1), 5), np.int64),
        cursor=np.zeros(3, np.int64),
        parent_slot=np.zeros(n, np.int64),
    )


def begin(search: Search, a: int, b: int, order: Ints) -> None:
    """Lines 2-4: start afresh below the centre a = b, or below the central edge [a, b]."""
    domain = search.domain
    domain[LOW] = 1
    domain[HIGH] = search.deepest
    domain[FIRST] = search.start[:-1]
    domain[END] = search.start[1:]
    domain[: HIGH + 1, [a, b]] = 0
    search.order[:] = order
    search.cursor[:] = 0


@kernel
def resume(search: Search, central_edges: int, cutoff: float, budget: int) -> tuple[int, bool, bool]:
    """Go on for `budget` nodes, or until a tree whose arcs cost at most `cutoff` is in `parent_slot`.

    Returns the number of nodes, whether a tree was found, and whether any branch is left.
    """
    domain, cursor = search.domain, search.cursor
    for node in range(1, budget + 1):
        alive = _propagate(search, cutoff) and (search.dominance or _degrees_fit(search, central_edges))
        while alive and cursor[_LEVEL] < search.deepest and _undecided(search) < 0:
            if search.dominance and _drop_dominated(search):
                alive = _propagate(search, cutoff)
            cursor[_LEVEL] += 1
        if alive and _branch(search):
            continue
        if alive:
            for vertex in range(len(search.order)):
                search.parent_slot[vertex] = domain[FIRST, vertex] if domain[HIGH, vertex] else -1
        more = _backtrack(search)
        if alive or not more:
            return node, alive, more
    return budget, False, True


@inner
def _set(search: Search, row: int, vertex: int, value: int) -> None:
    trail, size = search.trail, search.cursor[_TRAIL]
    trail[size, 0] = row
    trail[size, 1] = vertex
    trail[size, 2] = search.domain[row, vertex]
    search.cursor[_TRAIL], search.domain[row, vertex] = size + 1, value


@inner
def _undecided(search: Search) -> int:
    """Line 6: the first vertex that may be at the present level or deeper, or -1."""
    for vertex in search.order:
        if search.domain[LOW, vertex] == search.cursor[_LEVEL] < search.domain[HIGH, vertex]:
            return vertex
    return -1


@inner
def _branch(search: Search) -> bool:
    """Line 7: put a vertex below this level, and later on it. Returns false if the tree is complete."""
    domain, level = search.domain, search.cursor[_LEVEL]
    vertex = _undecided(search)
    if vertex >= 0:
        _postpone(search, HIGH, vertex, level)
        _set(search, LOW, vertex, level + 1)
        return True
    if not search.dominance:
        for vertex in search.order:
            if domain[HIGH, vertex] and domain[END, vertex] > domain[FIRST, vertex] + 1:
                _postpone(search, FIRST, vertex, domain[FIRST, vertex] + 1)
                _set(search, END, vertex, domain[FIRST, vertex] + 1)
                return True
    return False


@inner
def _postpone(search: Search, row: int, vertex: int, value: int) -> None:
    stack = search.stack
    cursor = search.cursor
    top = search.cursor[_STACK]
    stack[top, 0] = row
    stack[top, 1] = vertex
    stack[top, 2] = value
    stack[top, 3] = cursor[_TRAIL]
    stack[top, 4] = cursor[_LEVEL]
    cursor[_STACK] = top + 1


@inner
def _backtrack(search: Search) -> bool:
    """Take the branch that was postponed last. Returns false if there is none."""
    stack = search.stack
    trail = search.trail
    cursor = search.cursor
    top = search.cursor[_STACK] - 1
    if top < 0:
        return False
    for change in range(cursor[_TRAIL] - 1, stack[top, 3] - 1, -1):
        search.domain[trail[change, 0], trail[change, 1]] = trail[change, 2]
    cursor[_TRAIL] = stack[top, 3]
    cursor[_LEVEL] = stack[top, 4]
    cursor[_STACK] = top
    _set(search, stack[top, 0], stack[top, 1], stack[top, 2])
    return True


@inner
def _fits(domain: Ints, parent: int, child: int) -> bool:
    return domain[LOW, parent] < domain[HIGH, child] and domain[HIGH, parent] + 1 >= domain[LOW, child]


@inner
def _propagate(search: Search, cutoff: float) -> bool:
    """Tighten the domains by (46)-(48) until nothing changes. Returns false if one is empty."""
    domain, n = search.domain, len(search.order)
    while True:
        room = cutoff
        for vertex in range(n):
            if domain[HIGH, vertex]:
                slot = domain[FIRST, vertex]
                while slot < domain[END, vertex] and not _fits(domain, search.neighbour[slot], vertex):
                    slot += 1
                if slot == domain[END, vertex]:
                    return False
                if slot > domain[FIRST, vertex]:
                    _set(search, FIRST, vertex, slot)
                room -= search.cost[slot]
        if room < 0:
            return False
        before = search.cursor[_TRAIL]
        for vertex in range(n):
            if domain[HIGH, vertex] and not _tighten_depths(search, vertex, room):
                return False
        if search.cursor[_TRAIL] == before:
            return True


@inner
def _tighten_depths(search: Search, child: int, room: float) -> bool:
    """(47): the child is one level below a parent that it can afford. A sole such parent is bound too."""
    domain, first = search.domain, search.domain[FIRST, child]
    low = domain[LOW, child]
    high = domain[HIGH, child]
    dearest = search.cost[first] + room
    parents = 0
    parent = -1
    shallowest = high
    deepest = low
    for slot in range(first, domain[END, child]):
        if search.cost[slot] > dearest:
            break
        if _fits(domain, search.neighbour[slot], child):
            parents, parent = parents + 1, search.neighbour[slot]
            shallowest = min(shallowest, domain[LOW, parent] + 1)
            deepest = max(deepest, domain[HIGH, parent] + 1)
            if shallowest <= low and deepest >= high and (parents > 1 or _is_fixed(domain, parent)):
                return True
    if shallowest > low:
        _set(search, LOW, child, shallowest)
    if deepest < high:
        _set(search, HIGH, child, deepest)
    if parents == 1 and domain[LOW, parent] < low - 1:
        _set(search, LOW, parent, low - 1)
    if parents == 1 and domain[HIGH, parent] > high - 1:
        _set(search, HIGH, parent, high - 1)
    return parents > 0


@inner
def _is_fixed(domain: Ints, vertex: int) -> bool:
    return domain[LOW, vertex] == domain[HIGH, vertex]


@inner
def _drop_dominated(search: Search) -> bool:
    """Lines 8-11: a vertex that can hang from the level just finished takes no dearer parent further down.

    Moving it up would save cost and lengthen no path from the centre. Returns whether a domain changed.
    """
    domain = search.domain
    level = search.cursor[_LEVEL]
    before = search.cursor[_TRAIL]
    for child in range(len(search.order)):
        if domain[LOW, child] == level + 1:
            slot, end = domain[FIRST, child], domain[END, child]
            while slot < end and domain[HIGH, search.neighbour[slot]] != level:
                slot += 1
            dearer = slot
            while dearer < end and search.cost[dearer] == search.cost[slot]:
                dearer += 1
            if dearer < end:
                _set(search, END, child, dearer)
    return search.cursor[_TRAIL] > before


@inner
def _degrees_fit(search: Search, central_edges: int) -> bool:
    """Whether each vertex can still meet its degree bounds, given the children that it has or may get."""
    domain, degrees, limits = search.domain, search.degrees, search.degree_limits
    for vertex in range(len(search.order)):
        degrees[0, vertex] = degrees[1, vertex] = 1 if domain[HIGH, vertex] else central_edges
    for child in range(len(search.order)):
        parents = 0
        for slot in range(domain[FIRST, child], domain[END, child]):
            if _fits(domain, search.neighbour[slot], child):
                degrees[1, search.neighbour[slot]] += 1
                parents += 1
        if parents == 1:
            degrees[0, search.neighbour[domain[FIRST, child]]] += 1
    for vertex in range(len(search.order)):
        certain, possible = degrees[0, vertex], degrees[1, vertex]
        if possible < limits[0, vertex] or (certain > 1 and possible < limits[1, vertex]):
            return False
        if certain > limits[2, vertex]:
            return False
    return True

"""Propagation for searches that fix edges: which free edges can no longer join the forest of fixed ones."""

from typing import Any, NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from separators.arrays import Floats, Ints
from separators.compiled import inner, subroutine

OUT = 0
IN = 1
FREE = 2
SLACK = 1e-9

_APART = 10**6  # hops between two components


class Rules(NamedTuple):
    """What a tree must meet: `rows @ x <= upper`, limits by vertex, and a capacity at the root."""

    tails: Ints
    heads: Ints
    rows: CompressedRows
    upper: Floats
    most_hops: Ints
    """From each vertex to any other."""
    min_degree: Ints
    root: int
    demand: Floats
    capacity: float


@inner
def propagate_rows(rows: CompressedRows, upper: Floats, slacks: Floats, state: Any) -> bool:
    """Fix the edges whose other value would break a row. False if a row must break.

    `slacks` gets how far each row's least activity is below its upper side.
    """
    taken = 1
    while taken:
        taken = 0
        for row in range(len(upper)):
            slack, widest = upper[row] + SLACK * (1 + abs(upper[row])), 0.0
            for entry in range(rows.start[row], rows.start[row + 1]):
                value, fixed = rows.value[entry], state[rows.other[entry]]
                slack -= value * ((fixed == IN) | ((fixed == FREE) & (value < 0)))
                widest = max(widest, abs(value) * (fixed == FREE))
            slacks[row] = slack
            if slack < 0:
                return False
            if widest <= slack:
                continue
            for entry in range(rows.start[row], rows.start[row + 1]):
                if state[rows.other[entry]] == FREE and abs(rows.value[entry]) > slack:
                    state[rows.other[entry]] = IN if rows.value[entry] < 0 else OUT
                    taken += rows.value[entry] < 0
    return True


@subroutine
def exclude(rules: Rules, state: Ints) -> bool:
    """Drop each free edge that would break a rule. False if the fixed ones do. O(n^3), for small graphs."""
    if not propagate_rows(rules.rows, rules.upper, np.empty(len(rules.upper)), state):
        return False
    n = len(rules.demand)
    hops = np.full((n, n), _APART)
    degree = np.zeros(n, np.int64)
    reach = np.zeros(n, np.int64)
    for vertex in range(n):
        hops[vertex, vertex] = 0
    for edge in range(len(state)):
        for end in (rules.tails[edge], rules.heads[edge]):
            degree[end] += state[edge] == IN
            reach[end] += state[edge] != OUT
        if state[edge] == IN and not _join(hops, rules.tails[edge], rules.heads[edge]):
            return False
    farthest = np.zeros(n, np.int64)  # hops from each vertex within its component
    hops_left = rules.most_hops.copy()  # how much farther the tree may go from it
    load = np.zeros(n)  # the demand that is certain to share its branch
    spare = n - 2
    for vertex in range(n):
        for other in range(n):
            if hops[vertex, other] < _APART:
                farthest[vertex] = max(farthest[vertex], hops[vertex, other])
                hops_left[vertex] = min(hops_left[vertex], rules.most_hops[other] - hops[vertex, other])
                is_in_branch = hops[vertex, other] < hops[vertex, rules.root] + hops[rules.root, other]
                load[vertex] += rules.demand[other] * is_in_branch
        if degree[vertex] > 1 and reach[vertex] < rules.min_degree[vertex]:
            return False
        spare -= _children(rules, vertex, degree[vertex])
    for edge in range(len(state)):
        one, other = rules.tails[edge], rules.heads[edge]
        more = _children(rules, one, degree[one] + 1) - _children(rules, one, degree[one])
        more += _children(rules, other, degree[other] + 1) - _children(rules, other, degree[other])
        is_too_long = farthest[one] >= hops_left[other] or farthest[other] >= hops_left[one]
        if state[edge] == FREE and (is_too_long or more > spare or load[one] + load[other] > rules.capacity):
            state[edge] = OUT
    return spare >= 0


@inner
def _children(rules: Rules, vertex: int, degree: int) -> int:
    """The least that a vertex of this degree so far adds to the degrees less 1, which come to n - 2."""
    if degree <= 1:
        return 0
    return max(degree, rules.min_degree[vertex]) - 1


@inner
def _join(hops: Ints, tail: int, head: int) -> bool:
    """Add an edge to the distances. False if it closes a cycle."""
    if hops[tail, head] < _APART:
        return False
    for one in range(len(hops)):
        for other in range(len(hops)):
            if hops[one, tail] + 1 + hops[head, other] < hops[one, other]:
                hops[one, other] = hops[other, one] = hops[one, tail] + 1 + hops[head, other]
    return True

"""Annealing over exchanges of edges in a spanning tree, with penalties for what the tree must not exceed."""

from typing import Any, NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.algorithms.draws import allowance, below
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel


class ExchangeInstance(NamedTuple):
    """A tree pays for its edges and its `pairs` of edges, and a penalty for each excess."""

    tails: Ints
    heads: Ints
    costs: Floats
    pairs: CompressedRows
    rows: CompressedRows
    upper: Floats
    """The most that each row may add up to."""
    demand: Floats
    capacity: float
    """The most demand in one branch at the root."""
    root: int


class ExchangeState(NamedTuple):
    parent: Ints
    edge: Ints
    """Each vertex's edge to its parent."""
    load: Floats
    """The demand at or below each vertex."""
    price: Floats
    """Each edge's cost, with that of its pairs with the tree's edges."""
    activity: Floats
    weight: Floats
    """The penalty for a unit of excess in each row and, last, in a branch."""
    bias: Floats
    """What is added to each edge's price to steer the moves. It is no part of the cost."""
    mark: Ints
    """Scratch for finding cycles. Its last entry counts the searches."""


@inner
def _toggle(instance: ExchangeInstance, state: ExchangeState, edge: int, sign: float, apply: bool) -> float:
    """What taking an edge in (+1) or out (-1) adds to the cost and the rows' penalties.

    `apply` acts through a factor and an empty range. With an `if`, annealing takes three times as long.
    """
    change = sign * (state.price[edge] + state.bias[edge])
    for entry in range(instance.rows.start[edge], instance.rows.start[edge + 1]):
        row, step = instance.rows.other[entry], sign * instance.rows.value[entry]
        excess = state.activity[row] - instance.upper[row]
        change += state.weight[row] * (max(excess + step, 0.0) - max(excess, 0.0))
        state.activity[row] += step * apply
    for entry in range(instance.pairs.start[edge], instance.pairs.start[edge + 1] if apply else 0):
        state.price[instance.pairs.other[entry]] += sign * instance.pairs.value[entry]
    return change


@inner
def _branch_load(instance: ExchangeInstance, state: ExchangeState, vertex: int) -> float:
    while vertex != instance.root and state.parent[vertex] != instance.root:
        vertex = state.parent[vertex]
    return 0.0 if vertex == instance.root else state.load[vertex]


@inner
def rehang(state: Any, top: int, vertex: int, parent: int, edge: int) -> None:
    """Cut off the subtree of `top`, turn it so that `vertex` is its top, and hang it from `parent`.

    The state has the arrays `parent`, `edge` and `load` of an `ExchangeState`. Its loads may be whole.
    """
    moved, above = state.load[top], state.parent[top]
    while above >= 0:
        state.load[above] -= moved
        above = state.parent[above]
    above, lower = parent, 0 * moved
    while above >= 0:
        state.load[above] += moved
        above = state.parent[above]
    while parent != top:
        following, former, own = state.parent[vertex], state.edge[vertex], state.load[vertex]
        state.parent[vertex] = parent
        state.edge[vertex] = edge
        state.load[vertex] = moved - lower
        parent = vertex
        vertex = following
        edge = former
        lower = own


@inner
def _exchange(
    instance: ExchangeInstance, state: ExchangeState, edge: int, stamp: int, allowed: float
) -> None:
    """Take an edge in for the best other edge of its cycle, unless that adds more than `allowed`."""
    ends = instance.tails[edge], instance.heads[edge]
    if state.edge[ends[0]] == edge or state.edge[ends[1]] == edge:
        return
    meeting = ends[0]
    while meeting >= 0:
        state.mark[meeting] = stamp
        meeting = state.parent[meeting]
    meeting = ends[1]
    while state.mark[meeting] != stamp:
        meeting = state.parent[meeting]
    is_across = meeting == instance.root and instance.capacity < np.inf  # load moves to another branch
    loads = (0.0, 0.0)
    if is_across:
        loads = _branch_load(instance, state, ends[0]), _branch_load(instance, state, ends[1])
    allowed -= _toggle(instance, state, edge, 1.0, True)
    top, chosen = -1, 0
    for side in range(2):
        vertex = ends[side]
        own, other = loads[side] - instance.capacity, loads[1 - side] - instance.capacity
        while vertex != meeting:
            change = _toggle(instance, state, state.edge[vertex], -1.0, False)
            moved = state.load[vertex]
            if is_across:
                after = max(own - moved, 0.0) + max(other + moved, 0.0)
                change += state.weight[-1] * (after - max(own, 0.0) - max(other, 0.0))
            if change <= allowed:
                top = vertex
                chosen = side
                allowed = change
            vertex = state.parent[vertex]
    _toggle(instance, state, edge if top < 0 else state.edge[top], -1.0, True)
    if top >= 0:
        rehang(state, top, ends[chosen], ends[1 - chosen], edge)


@inner
def _adapt(instance: ExchangeInstance, state: ExchangeState, least_weight: Floats) -> float:
    """Raise the penalties of what is broken. Returns the cost, or inf if anything is.

    Those of the rows fall mainly while all hold, or else one of thousands would always be broken.
    """
    cost, overload = 0.0, False
    for vertex in range(len(state.parent)):
        if vertex != instance.root:
            cost += (instance.costs[state.edge[vertex]] + state.price[state.edge[vertex]]) / 2
            overload |= state.parent[vertex] == instance.root and state.load[vertex] > instance.capacity
    is_feasible = not overload
    for row in range(len(instance.upper)):
        if state.activity[row] > instance.upper[row]:
            is_feasible = False
    for row in range(len(state.weight)):
        if row == len(instance.upper):  # the capacity
            factor = 1.015 if overload else 0.96
        elif state.activity[row] > instance.upper[row]:
            factor = 1.15
        else:
            factor = 0.92 if is_feasible else 0.9997
        state.weight[row] = min(max(state.weight[row] * factor, least_weight[row]), 1e9 * least_weight[row])
    return cost if is_feasible else np.inf


@kernel
def anneal(
    instance: ExchangeInstance,
    state: ExchangeState,
    candidates: Ints,
    temperatures: Floats,
    moves: int,
    least_weight: Floats,
    stream: Ints,
    best: Ints,
    least: float,
) -> float:
    """Try `moves` exchanges at each temperature. A feasible tree cheaper than `least` goes to `best`.

    Returns the new `least`. An exchange takes time in proportion to its cycle, and to that cycle's entries.
    """
    for temperature in temperatures:
        for _ in range(moves):
            state.mark[-1] += 1
            edge = candidates[below(stream, len(candidates))]
            _exchange(instance, state, edge, state.mark[-1], allowance(stream, temperature))
        cost = _adapt(instance, state, least_weight)
        if cost < least:
            least = cost
            for vertex in range(len(best)):
                best[vertex] = state.edge[vertex]
    return least

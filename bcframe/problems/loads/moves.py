"""Annealing over exchanges of edges in a forest whose edges cost by their loads.

Overloads, crossings and the excess of each row are allowed, for a penalty that adapts. Each edge that is
drawn is first tried in a swap of two subtrees, and then in an exchange.
"""

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.algorithms.draws import allowance, below
from bcframe.algorithms.exchanges import rehang
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel

OVERLOAD, CROSSING = -2, -1
"""The places of their penalties, after those of the rows."""

# The least temperature, as a share of the penalty for an overload: a frozen forest would stay overloaded.
_WARMTH = 0.005


class LoadInstance(NamedTuple):
    """Edges are numbered among those that the search may use."""

    tails: Ints
    heads: Ints
    costs: Floats
    least_costs: Floats
    """What each edge costs at the price that suits it best."""
    directed: bool
    prices: Floats
    """By load. The last load is the capacity, and its price is also that of an overload."""
    leaving: CompressedRows
    """For each vertex, the others that may hang from it, each with 1 more than their edge as the value."""
    crossings: CompressedRows
    rows: CompressedRows
    upper: Floats
    pace: float
    """By what share a penalty rises at each temperature, while what it is for is broken."""


class LoadState(NamedTuple):
    parent: Ints
    """It is -1 at the roots, and at the vertices that no root reaches."""
    edge: Ints
    load: Ints
    crossed: Ints
    """For each edge, how many of the forest's cross it."""
    activity: Floats
    weight: Floats
    """The penalty for a unit of excess in each row, of `OVERLOAD`, and of a `CROSSING`."""
    mark: Ints
    """Scratch for finding cycles. Its last entry counts the searches."""
    paths: Ints
    """Scratch for the two halves of a cycle."""


@inner
def _price(instance: LoadInstance, load: int) -> float:
    return instance.prices[min(load, len(instance.prices) - 1)]


@inner
def _overload(instance: LoadInstance, load: int) -> int:
    return max(load - len(instance.prices) + 1, 0)


@inner
def _toggle(instance: LoadInstance, state: LoadState, edge: int, sign: float, apply: bool) -> float:
    """What taking an edge in (+1) or out (-1) adds to the rows' penalties."""
    change = 0.0
    for entry in range(instance.rows.start[edge], instance.rows.start[edge + 1]):
        row, step = instance.rows.other[entry], sign * instance.rows.value[entry]
        excess = state.activity[row] - instance.upper[row]
        change += state.weight[row] * (max(excess + step, 0.0) - max(excess, 0.0))
        state.activity[row] += step * apply
    return change


@inner
def _count_crossings(instance: LoadInstance, state: LoadState, edge: int, sign: int) -> None:
    for entry in range(instance.crossings.start[edge], instance.crossings.start[edge + 1]):
        state.crossed[instance.crossings.other[entry]] += sign


@inner
def _find_cycle(state: LoadState, first: int, second: int) -> tuple[int, int, bool]:
    """Fill `paths` with the vertices whose edges lead from these two to where they meet, or to their roots.

    Returns the number on each side, and whether the paths end at roots.
    """
    state.mark[-1] += 1
    stamp, vertex = state.mark[-1], first
    while vertex >= 0:
        state.mark[vertex] = stamp
        vertex = state.parent[vertex]
    meeting, second_length = second, 0
    while state.mark[meeting] != stamp and state.parent[meeting] >= 0:
        state.paths[1, second_length] = meeting
        second_length += 1
        meeting = state.parent[meeting]
    vertex, first_length = first, 0
    while vertex != meeting and state.parent[vertex] >= 0:
        state.paths[0, first_length] = vertex
        first_length += 1
        vertex = state.parent[vertex]
    return first_length, second_length, state.parent[meeting] < 0


@inner
def _repriced(
    instance: LoadInstance, state: LoadState, side: int, place: int, length: int, other_length: int
) -> float:
    """What the cycle's other edges cost if the subtree at this place of one side moves to the other."""
    moved, cost = state.load[state.paths[side, place]], 0.0
    for k in range(place):  # these are turned round
        vertex = state.paths[side, k]
        cost += instance.costs[state.edge[vertex]] * _price(instance, moved - state.load[vertex])
    for k in range(place + 1, length):
        vertex = state.paths[side, k]
        cost += instance.costs[state.edge[vertex]] * _price(instance, state.load[vertex] - moved)
    for k in range(other_length):
        vertex = state.paths[1 - side, k]
        cost += instance.costs[state.edge[vertex]] * _price(instance, state.load[vertex] + moved)
    return cost


@inner
def _exchange(instance: LoadInstance, state: LoadState, edge: int, allowed: float) -> None:
    """Take an edge in for the best other edge of its cycle, unless that adds more than `allowed`."""
    ends = instance.heads[edge], instance.tails[edge]
    if state.edge[ends[0]] == edge or state.edge[ends[1]] == edge:
        return
    first_length, second_length, is_across = _find_cycle(state, ends[0], ends[1])
    lengths = first_length, second_length
    least_cost = 0.0
    for side in range(2):
        for k in range(lengths[side]):
            vertex = state.paths[side, k]
            allowed += instance.costs[state.edge[vertex]] * _price(instance, state.load[vertex])
            least_cost += instance.least_costs[state.edge[vertex]]
    allowed -= _toggle(instance, state, edge, 1.0, True) + state.weight[CROSSING] * state.crossed[edge]
    top, chosen = -1, 0
    for side in range(1 if instance.directed else 2):
        length, other_length = lengths[side], lengths[1 - side]
        own = state.load[state.paths[side, length - 1]] if is_across and length else 0
        other = state.load[state.paths[1 - side, other_length - 1]] if is_across and other_length else 0
        before = _overload(instance, own) + _overload(instance, other)
        for place in range(min(length, 1) if instance.directed else length):
            vertex = state.paths[side, place]
            leaving, moved = state.edge[vertex], state.load[vertex]
            change = instance.costs[edge] * _price(instance, moved)
            change += _toggle(instance, state, leaving, -1.0, False)
            change -= state.weight[CROSSING] * state.crossed[leaving]
            if is_across:
                after = _overload(instance, own - moved) + _overload(instance, other + moved)
                change += state.weight[OVERLOAD] * (after - before)
            if change + least_cost - instance.least_costs[leaving] <= allowed:
                change += _repriced(instance, state, side, place, length, other_length)
                if change <= allowed:
                    top = vertex
                    chosen = side
                    allowed = change
    _toggle(instance, state, edge if top < 0 else state.edge[top], -1.0, True)
    if top >= 0:
        _count_crossings(instance, state, state.edge[top], -1)
        _count_crossings(instance, state, edge, 1)
        rehang(state, top, ends[chosen], ends[1 - chosen], edge)


@inner
def _replace(instance: LoadInstance, state: LoadState, old: int, new: int) -> float:
    """Count one edge in the place of another. Returns what that adds to the penalties."""
    change = _toggle(instance, state, old, -1.0, True) - state.weight[CROSSING] * state.crossed[old]
    _count_crossings(instance, state, old, -1)
    change += _toggle(instance, state, new, 1.0, True) + state.weight[CROSSING] * state.crossed[new]
    _count_crossings(instance, state, new, 1)
    return change


@inner
def _is_above(state: LoadState, top: int, vertex: int) -> bool:
    while vertex >= 0 and vertex != top:
        vertex = state.parent[vertex]
    return vertex == top


@inner
def _swap(
    instance: LoadInstance, state: LoadState, edge: int, parent: int, vertex: int, allowed: float
) -> None:
    """Hang a vertex from a new parent, and a child of that with the same load from its old one.

    No load changes. So this passes where a single exchange would overload an edge or need a dearer type.
    """
    old_parent, old_edge, load = state.parent[vertex], state.edge[vertex], state.load[vertex]
    if old_parent < 0 or old_parent == parent:
        return
    for entry in range(instance.leaving.start[old_parent], instance.leaving.start[old_parent + 1]):
        other = instance.leaving.other[entry]
        if state.parent[other] != parent or state.load[other] != load:
            continue
        second, old_second = int(instance.leaving.value[entry]) - 1, state.edge[other]
        change = instance.costs[edge] + instance.costs[second] - instance.costs[old_edge]
        change = (change - instance.costs[old_second]) * _price(instance, load)
        if change - state.weight[CROSSING] * (state.crossed[old_edge] + state.crossed[old_second]) > allowed:
            continue
        if _is_above(state, vertex, parent) or _is_above(state, other, old_parent):
            continue
        change += _replace(instance, state, old_edge, edge) + _replace(instance, state, old_second, second)
        if change <= allowed:
            state.parent[vertex], state.edge[vertex] = parent, edge
            state.parent[other], state.edge[other] = old_parent, second
            return
        _replace(instance, state, second, old_second)
        _replace(instance, state, edge, old_edge)


@inner
def _adapt(instance: LoadInstance, state: LoadState, least_weight: Floats) -> float:
    """Raise the penalties of what is broken, and lower the others. Returns the cost, or inf if any is."""
    cost, is_overloaded, is_crossed = 0.0, False, False
    for vertex in range(len(state.parent)):
        if state.parent[vertex] >= 0:
            cost += instance.costs[state.edge[vertex]] * _price(instance, state.load[vertex])
            is_overloaded |= _overload(instance, state.load[vertex]) > 0
            is_crossed |= state.crossed[state.edge[vertex]] > 0
    rows = len(instance.upper)
    for row in range(rows + 2):
        if row < rows:
            is_broken = state.activity[row] > instance.upper[row]
        else:
            is_broken = is_overloaded if row == rows else is_crossed
        factor = 1 + instance.pace if is_broken else 1 - instance.pace / 4
        state.weight[row] = min(max(state.weight[row] * factor, least_weight[row]), 1e9 * least_weight[row])
        if is_broken:
            cost = np.inf
    return cost


@kernel
def anneal_loads(
    instance: LoadInstance,
    state: LoadState,
    temperatures: Floats,
    moves: int,
    least_weight: Floats,
    stream: Ints,
    best: Ints,
    least: float,
) -> float:
    """Try `moves` exchanges at each temperature. A feasible forest cheaper than `least` goes to `best`.

    Returns the new `least`. An exchange takes time up to the square of its cycle's length.
    """
    for planned in temperatures:
        growth = state.weight[OVERLOAD] / least_weight[OVERLOAD] - 1
        temperature = max(planned, _WARMTH * growth * least_weight[CROSSING])
        for _ in range(moves):
            edge, allowed = below(stream, len(instance.costs)), allowance(stream, temperature)
            tail, head = instance.tails[edge], instance.heads[edge]
            _swap(instance, state, edge, tail, head, allowed)
            if not instance.directed:
                _swap(instance, state, edge, head, tail, allowed)
            _exchange(instance, state, edge, allowed)
        cost = _adapt(instance, state, least_weight)
        if cost < least:
            least = cost
            for vertex in range(len(best)):
                best[vertex] = state.edge[vertex]
    return least

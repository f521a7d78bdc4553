"""Compiled maximum flow, and the search for directed cuts that is built on it."""

from typing import Any, NamedTuple

import numpy as np

from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel, subroutine

_EMPTY = 1e-9  # residual capacity that counts as none
_SCALING = 8
_THINNEST = 2e-4


class Network(NamedTuple):
    """A residual network. Node v's slots are `start[v]:start[v + 1]`; `twin` is a slot's reverse."""

    start: Ints
    target: Ints
    twin: Ints
    capacity: Floats


def network(size: int, tails: Ints, heads: Ints, capacity: Floats, undirected: bool = False) -> Network:
    """The network on `size` nodes with these arcs, or with these edges if it is undirected."""
    sources = np.concatenate([tails, heads])
    order = np.argsort(sources, kind="stable")
    slot = np.empty_like(order)
    slot[order] = np.arange(len(order))
    return Network(
        sources[order].searchsorted(np.arange(size + 1)),
        np.concatenate([heads, tails])[order],
        np.concatenate([slot[len(tails) :], slot[: len(tails)]])[order],
        np.concatenate([capacity, capacity if undirected else np.zeros(len(tails))])[order],
    )


class Preflow(NamedTuple):
    """A flow that may leave an `excess` at any node, for later sinks to draw on. A source's is infinite."""

    residual: Floats
    excess: Floats


class _Sweep(NamedTuple):
    distance: Ints
    """From the sink. It is -1 everywhere between two searches."""
    via: Ints
    """The next of a node's slots to try."""
    queue: Ints
    path: Ints


@subroutine
def _new_sweep(size: int) -> _Sweep:
    return _Sweep(
        np.full(size, -1), np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    )


@inner
def _search_back(
    net: Network, flow: Preflow, sink: int, wanted: float, thin: float, work: _Sweep
) -> tuple[int, float]:
    """Breadth-first search from the sink against the arcs, until it has met the `wanted` excess.

    Fills the queue with the nodes met. Returns their number, and their excess. Arcs with no more than `thin`
    left count as full, here and in `_block`.
    """
    distance, queue = work.distance, work.queue
    queue[0], distance[sink] = sink, 0
    done, size = 0, 1
    met = 0.0
    while done < size and met < wanted:
        node = queue[done]
        done += 1
        for slot in range(net.start[node], net.start[node + 1]):
            other = net.target[slot]
            if distance[other] < 0 and flow.residual[net.twin[slot]] > thin:
                distance[other], queue[size] = distance[node] + 1, other
                size += 1
                met += flow.excess[other] if flow.excess[other] > _EMPTY else 0.0
    return size, met


@inner
def _block(net: Network, flow: Preflow, sink: int, enough: float, thin: float, work: _Sweep) -> None:
    """Fill the shortest paths from the nodes with excess, until the sink has `enough`."""
    (residual, excess), (distance, via, _, path) = flow, work
    node, length = sink, 0  # the path has the slots of its arcs, from the sink backwards
    while excess[sink] < enough:
        if length and excess[node] > _EMPTY:
            amount = excess[node]
            for slot in path[:length]:
                amount = min(amount, residual[slot])
            excess[node] -= amount
            excess[sink] += amount
            for place in range(length - 1, -1, -1):
                slot = path[place]
                residual[slot] -= amount
                residual[net.twin[slot]] += amount
                if residual[slot] <= thin:
                    node, length = net.target[slot], place
            continue
        slot, end = via[node], net.start[node + 1]
        while slot < end and not (
            distance[net.target[slot]] == distance[node] + 1 and residual[net.twin[slot]] > thin
        ):
            slot += 1
        via[node] = slot
        if slot < end:
            node, path[length] = net.target[slot], net.twin[slot]
            length += 1
        elif length:
            distance[node], length = -1, length - 1
            node = net.target[path[length]]
        else:
            return


@inner
def _can_still_enter(net: Network, flow: Preflow, size: int, work: _Sweep) -> float:
    """What is left of the arcs into the nodes that the last search has met."""
    left = 0.0
    for node in work.queue[:size]:
        for slot in range(net.start[node], net.start[node + 1]):
            if work.distance[net.target[slot]] < 0:
                left += flow.residual[net.twin[slot]]
    return left


@inner
def _draw(
    net: Network, flow: Preflow, sink: int, enough: float, side: Bools, work: _Sweep, quick: Any
) -> None:
    """Dinic's algorithm, until the sink has `enough`. If it gets less, its side is marked in `side`.

    With `quick` it takes thick arcs first, and ends at the first set that too little can enter. That spares
    it the many phases in which the thin arcs of a rough point fill up.
    """
    thin = max((enough - flow.excess[sink]) / _SCALING, _EMPTY) if quick else _EMPTY
    while flow.excess[sink] < enough and not side[sink]:
        size, met = _search_back(net, flow, sink, enough - flow.excess[sink], thin, work)
        is_cut = met == 0 and (
            thin <= _EMPTY or flow.excess[sink] + _can_still_enter(net, flow, size, work) < enough
        )
        for node in work.queue[:size]:
            work.via[node], side[node] = net.start[node], is_cut
        if met:
            _block(net, flow, sink, enough, thin, work)
        else:
            thin = thin / _SCALING if thin > _THINNEST else _EMPTY
        for node in work.queue[:size]:
            work.distance[node] = -1


@subroutine
def push(net: Network, residual: Floats, source: int, sink: int, enough: float, side: Bools) -> float:
    """Send flow until `enough` flows. If less does, `side` marks the sink's side."""
    flow, found = Preflow(residual, np.zeros(len(side))), np.zeros(len(side), np.bool_)
    flow.excess[source] = np.inf
    _draw(net, flow, sink, enough, found, _new_sweep(len(side)), np.bool_(False))
    if found[sink]:
        for node in range(len(side)):
            side[node] = found[node]
    return flow.excess[sink]


@kernel
def minimum_cut(net: Network, source: int, sink: int, enough: float) -> tuple[float, Bools]:
    """The maximum flow and the smallest sink side of a minimum cut. It stops, with no side, at `enough`."""
    side = np.zeros(len(net.start) - 1, np.bool_)
    return push(net, net.capacity.copy(), source, sink, enough, side), side


@kernel
def deficient_sets(net: Network, source: int, sinks: Ints, demand: float, nested: int, most: int) -> Bools:
    """Sets of nodes, each around a sink and without the source, that less than `demand` can enter.

    The search is exact: it returns no set only if there is none. After finding a set it fills the arcs that
    enter it, and looks again up to `nested` times for that sink, which gives cuts with no arc in common. A
    sink inside a set already found is skipped. Returns at most `most` masks, one a row.
    """
    flow = Preflow(net.capacity.copy(), np.zeros(len(net.start) - 1))
    flow.excess[source] = np.inf
    covered = np.zeros(len(flow.excess), np.bool_)
    return uncovered_sets(net, flow, sinks, demand, nested, most, covered, np.bool_(False))


@kernel
def uncovered_sets(
    net: Network,
    flow: Preflow,
    sinks: Ints,
    demand: float,
    nested: int,
    most: int,
    covered: Bools,
    apart: Any,
) -> Bools:
    """`deficient_sets` for a search in several calls. `covered` marks the nodes in the sets so far.

    Each sink goes on from the flow that the earlier ones have left, so it mostly finds its own nearby. One
    that gets its demand is in no deficient set, and so becomes a source (Hao and Orlin 1994). With `apart`,
    every sink becomes one and none is skipped. The sets are then many and small, but not the most deficient.
    """
    size = len(net.start) - 1
    found, count = np.zeros((most, size), np.bool_), 0
    work = _new_sweep(size)
    for sink in sinks:
        if flow.excess[sink] == np.inf or covered[sink]:
            continue
        filled = flow
        for attempt in range(nested):
            if count == most:
                return found
            side = found[count]
            _draw(net, filled, sink, demand, side, work, apart)
            if not side[sink]:
                if attempt == 0:
                    flow.excess[sink] = np.inf
                break
            count += 1
            if attempt == 0:
                filled = Preflow(flow.residual.copy(), flow.excess.copy())
            for node in range(size):
                if side[node]:
                    covered[node] |= attempt == 0 and not apart
                    for slot in range(net.start[node], net.start[node + 1]):
                        if not side[net.target[slot]] and net.capacity[net.twin[slot]] > 0:
                            filled.residual[net.twin[slot]] += demand
        if apart:
            flow.excess[sink] = np.inf
    return found[:count]

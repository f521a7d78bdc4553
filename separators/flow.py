"""Compiled maximum flow, and the search for directed cuts that is built on it."""

from typing import NamedTuple

import numpy as np

from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel, subroutine

_EMPTY = 1e-9  # residual capacity that counts as none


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


@inner
def _search_back(net: Network, residual: Floats, source: int, sink: int, distance: Ints, queue: Ints) -> int:
    """Breadth-first search from the sink against the arcs, until it meets the source.

    Fills `queue` with the nodes met, and returns their number. `distance` must be -1 everywhere on entry.
    """
    queue[0], distance[sink] = sink, 0
    done, size = 0, 1
    while done < size:
        node = queue[done]
        done += 1
        for slot in range(net.start[node], net.start[node + 1]):
            other = net.target[slot]
            if distance[other] < 0 and residual[net.twin[slot]] > _EMPTY:
                distance[other], queue[size] = distance[node] + 1, other
                size += 1
                if other == source:
                    return size
    return size


@inner
def _block(
    net: Network, residual: Floats, source: int, sink: int, enough: float, distance: Ints, via: Ints
) -> float:
    """Fill the shortest paths, until `enough` flows. `via[v]` is the next of v's slots to try."""
    flow, node = 0.0, source
    while flow < enough and distance[source] > 0:
        if node == sink:
            amount, node = np.inf, source
            while node != sink:
                amount, node = min(amount, residual[via[node]]), net.target[via[node]]
            node = source
            while node != sink:
                residual[via[node]] -= amount
                residual[net.twin[via[node]]] += amount
                node = net.target[via[node]]
            flow, node = flow + amount, source
        slot, end = via[node], net.start[node + 1]
        while slot < end and not (
            distance[net.target[slot]] == distance[node] - 1 and residual[slot] > _EMPTY
        ):
            slot += 1
        via[node] = slot
        if slot < end:
            node = net.target[slot]
        else:
            distance[node], node = -1, source
    return flow


@subroutine
def push(net: Network, residual: Floats, source: int, sink: int, enough: float, side: Bools) -> float:
    """Dinic's algorithm, until `enough` flows. If less does, `side` marks the sink's side."""
    distance = np.full(len(side), -1)
    via = np.empty(len(side), np.int64)
    queue = np.empty(len(side), np.int64)
    flow = 0.0
    while flow < enough:
        size = _search_back(net, residual, source, sink, distance, queue)
        if distance[source] < 0:
            for node in range(len(side)):
                side[node] = distance[node] >= 0
            break
        for node in queue[:size]:
            via[node] = net.start[node]
        flow += _block(net, residual, source, sink, enough - flow, distance, via)
        for node in queue[:size]:
            distance[node] = -1
    return flow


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
    covered = np.zeros(len(net.start) - 1, np.bool_)
    return uncovered_sets(net, source, sinks, demand, nested, most, covered)


@kernel
def uncovered_sets(
    net: Network, source: int, sinks: Ints, demand: float, nested: int, most: int, covered: Bools
) -> Bools:
    """`deficient_sets` for a search in several calls. `covered` marks the nodes in the sets so far."""
    size = len(net.start) - 1
    found, count = np.zeros((most, size), np.bool_), 0
    for sink in sinks:
        if sink == source or covered[sink]:
            continue
        residual, missing = net.capacity.copy(), demand
        for attempt in range(nested):
            if count == most:
                return found
            side = found[count]
            missing -= push(net, residual, source, sink, missing, side)
            if not side[sink]:
                break
            count += 1
            for node in range(size):
                if side[node]:
                    covered[node] |= attempt == 0
                    for slot in range(net.start[node], net.start[node + 1]):
                        if not side[net.target[slot]] and net.capacity[net.twin[slot]] > 0:
                            residual[net.twin[slot]] += demand
    return found[:count]

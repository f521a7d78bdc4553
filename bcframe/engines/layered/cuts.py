"""Directed cuts on the layered graph: finding the violated sets of nodes, and writing them as short rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.sink_order import along_heaviest_arcs
from bcframe.engines.layered.layers import Centres, Layers
from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel
from separators.flow import Preflow, network, uncovered_sets
from separators.rows import Rows

NESTED = 2
_NESTED_APART = 4
_HEAVY = 0.01  # the least value of an arc that decides the order of the sinks
CELLS_AT_ONCE = 5_000_000  # sets times nodes
_SLOTS_AT_ONCE = 1_000_000  # sinks times the slots of the network


class Flow(NamedTuple):
    """The values of a relaxation."""

    arc: Floats
    centre: Floats
    absent: Floats
    """By vertex."""


class NodeSets(NamedTuple):
    """The set `inside[k]` holds every copy of the vertex `terminal[k]`."""

    inside: Bools
    terminal: Ints


def sink_order(layers: Layers, flow: Flow, random: np.random.Generator) -> Ints:
    """The vertices in an order that makes `violated_sets` quick, from a random one on."""
    arcs = np.flatnonzero(flow.arc > _HEAVY)
    tails, heads = layers.vertex[layers.tail[arcs]], layers.vertex[_heads(layers, arcs)]
    return along_heaviest_arcs(layers.n, tails, heads, flow.arc[arcs], int(random.integers(layers.n)))


def _heads(layers: Layers, arcs: Ints) -> Ints:
    return layers.start.searchsorted(arcs, side="right") - 1


def violated_sets(
    layers: Layers, centres: Centres, flow: Flow, order: Ints, violation: float, apart: bool = False
) -> Iterator[NodeSets]:
    """Sets around all copies of a vertex that less enters than the vertex is present, by maximum flow.

    The network has the nodes in use. It has a hub for each centre in use, which feeds both of its ends, and a
    sink for each vertex, which its copies and its absence feed. The sets come in batches, which may be empty,
    and none of which takes long or much memory. For `apart`, see `uncovered_sets`.
    """
    faint = 1e-3 * violation
    arcs, used = np.flatnonzero(flow.arc > faint), np.flatnonzero(flow.centre > faint)
    terminals = order[flow.absent[order] < 1 - violation]
    tails, heads = layers.tail[arcs], _heads(layers, arcs)
    ends = np.append(centres.first[used], centres.second[used])
    idle = np.ones(layers.nodes, np.bool_)
    idle[tails] = idle[heads] = idle[ends] = False
    busy, place = np.flatnonzero(~idle), np.cumsum(~idle) - 1

    # A vertex with one copy that is wholly present is its own sink, so that a set around many is found once.
    top = layers.top[terminals]
    is_own_sink = (
        (layers.lower[top] == terminals) & idle[terminals] & ~idle[top] & (flow.absent[terminals] <= 0)
    )
    others = terminals[~is_own_sink]
    sink = np.full(layers.n, -1)
    sink[others] = len(busy) + np.arange(len(others))
    copies = busy[sink[layers.vertex[busy]] >= 0]
    sink[terminals[is_own_sink]] = place[top[is_own_sink]]
    partly = others[flow.absent[others] > 0]
    source = len(busy) + len(others)
    hubs = source + 1 + np.arange(len(used))
    links = [
        (place[tails], place[heads], flow.arc[arcs]),
        (np.full(len(used), source), hubs, flow.centre[used]),
        (np.append(hubs, hubs), place[ends], np.full(len(ends), np.inf)),
        (place[copies], sink[layers.vertex[copies]], np.full(len(copies), np.inf)),
        (np.full(len(partly), source), sink[partly], flow.absent[partly]),
    ]
    sources, targets, capacities = map(np.concatenate, zip(*links, strict=True))
    net = network(source + 1 + len(used), sources, targets, capacities)
    sinks, covered = sink[terminals], np.zeros(len(net.start) - 1, np.bool_)
    nested = _NESTED_APART if apart else NESTED
    at_once = max(min(_SLOTS_AT_ONCE // (len(net.target) + 1), CELLS_AT_ONCE // (nested * layers.nodes)), 1)
    drawn = Preflow(net.capacity.copy(), np.where(np.arange(len(covered)) == source, np.inf, 0.0))
    waiting = sinks
    while len(waiting := waiting[~covered[waiting]]):
        some, waiting = waiting[:at_once], waiting[at_once:]
        found = uncovered_sets(net, drawn, some, 1 - violation, nested, nested * len(some), covered, apart)
        sets = NodeSets(np.zeros((len(found), layers.nodes), np.bool_), np.zeros(len(found), np.int64))
        if len(found):
            sets.inside[:, busy] = found[:, : len(busy)]
            sets.terminal[:] = terminals[(found[:, sinks] * (2 - flow.absent[terminals])).argmax(axis=1)]
            _add_copies(layers, sets, idle)
        yield sets


@kernel
def _add_copies(layers: Layers, sets: NodeSets, idle: Bools) -> None:
    """Put in each set all copies of its terminal.

    A node that no flow touches may lie on either side. Below an inner copy, inside is stronger.
    """
    for row in range(len(sets.terminal)):
        inside = sets.inside[row]
        for vertex in range(layers.n):
            node, is_below = layers.top[vertex], False
            while node >= 0:
                if vertex == sets.terminal[row] or (is_below and idle[node]):
                    inside[node] = True
                is_below = layers.monotone and (is_below or inside[node])
                node = layers.lower[node]


def cut_rows(layers: Layers, centres: Centres, optional: Ints, sets: NodeSets) -> Rows:
    """For each set, the row "a tree enters it, or lacks its terminal".

    The columns are the arcs, the nodes, the centres, and the absences of the `optional` vertices.
    """
    first = len(layers.tail) + layers.nodes + len(centres.first)
    absence = np.full(layers.n, -1)
    absence[optional] = first + np.arange(len(optional))
    inside = np.ascontiguousarray(sets.inside)  # another layout would be compiled again
    start, column, value, lower = _write_rows(layers, centres, inside, absence[sets.terminal])
    return Rows.from_arrays(start, column, value, lower, np.full(len(lower), np.inf), first + len(optional))


@inner
def _write_centres(
    layers: Layers, centres: Centres, inside: Bools, column: Ints, value: Floats, size: int
) -> tuple[int, float]:
    """Append "the centre has an end in the set" to a row. Returns the new size, and the row's right side.

    That is also 1 less the centres with no end inside, and the vertices inside less the edges with two.
    """
    arcs = len(layers.tail)
    nodes = len(layers.start) - 1
    none = 0
    both = 0
    vertices = 0
    for centre in range(len(centres.first)):
        first, second = centres.first[centre], centres.second[centre]
        none += not (inside[first] or inside[second])
        both += inside[first] and inside[second] and first != second
    for vertex in range(layers.n):
        vertices += inside[vertex]
    some = len(centres.first) - none
    by_vertices = vertices + both < min(some, none)
    by_none = not by_vertices and none < some
    if by_vertices:
        for vertex in range(layers.n):
            column[size], value[size] = arcs + vertex, 1.0
            size += inside[vertex]
    for centre in range(len(centres.first)):
        first, second = centres.first[centre], centres.second[centre]
        column[size], value[size] = arcs + nodes + centre, -1.0 if by_vertices or by_none else 1.0
        if by_vertices:
            size += inside[first] and inside[second] and first != second
        else:
            size += (inside[first] or inside[second]) != by_none
    return size, 0.0 if by_none else 1.0


@kernel
def _write_rows(
    layers: Layers, centres: Centres, sets: Bools, absences: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """What enters a node from outside the set is also its own variable less what enters it from inside.

    Each node is written in whichever way is shorter.
    """
    arcs, nodes = len(layers.tail), len(layers.start) - 1
    start, widest = np.zeros(len(sets) + 1, np.int64), arcs + nodes + len(centres.first) + 2
    column = np.empty(4 * widest, np.int64)
    value = np.empty(4 * widest)
    size = 0
    lower = np.ones(len(sets))
    for row in range(len(sets)):
        if size + widest > len(column):
            column, value = np.concatenate((column, column)), np.concatenate((value, value))
        inside = sets[row]
        for node in range(layers.n, nodes):
            if not inside[node]:
                continue
            first = layers.start[node]
            end = layers.start[node + 1]
            within = 0
            for arc in range(first, end):
                within += inside[layers.tail[arc]]
            by_inside = 2 * within + 1 < end - first
            if by_inside:
                column[size], value[size] = arcs + node, 1.0
                size += 1
            for arc in range(first, end):
                column[size], value[size] = arc, -1.0 if by_inside else 1.0
                size += inside[layers.tail[arc]] == by_inside
        size, lower[row] = _write_centres(layers, centres, inside, column, value, size)
        if absences[row] >= 0:
            column[size], value[size] = absences[row], 1.0
            size += 1
        start[row + 1] = size
    return start, column[:size].copy(), value[:size].copy(), lower  # a view would keep the whole buffer

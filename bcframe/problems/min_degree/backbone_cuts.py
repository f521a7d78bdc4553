"""Backbone cuts of the two-layer model. For a set S and a vertex t:   x(S, S) + a(S, t) <= k(S - t).

With S = {i, j} and t = j this is the link a_ij + x_ij + x_ji <= k_i.
"""

import numpy as np

from bcframe.problems.min_degree.columns import (
    BACKBONE,
    ENTRIES,
    INTERNAL,
    LEAF,
    ROWS,
    Columns,
    Found,
    ScanLimits,
    Support,
    end_row,
    has_space,
    write,
)
from separators.arrays import Bools, Ints
from separators.compiled import inner, kernel
from separators.flow import Network, network

_MOSTLY = 0.85  # of a leaf that must hang from a set for the leaf to join it


@inner
def _write_backbone_cut(columns: Columns, members: Ints, inside: Bools, terminal: int, found: Found) -> None:
    for i in members:
        for column in range(columns.first[i], columns.first[i + 1]):
            kind, j = columns.kind[column], columns.head[column]
            if kind == INTERNAL and i != terminal:
                write(found, column, -1.0)
            elif (kind == BACKBONE and inside[j]) or (kind == LEAF and j == terminal):
                write(found, column, 1.0)
    end_row(found, 0.0)


@inner
def _write_as_cutset(columns: Columns, inside: Bools, root: int, terminal: int, found: Found) -> None:
    """The same cut, given the model's equations: a path from the root to the terminal enters the set."""
    for i in range(len(columns.first) - 1):
        for column in range(columns.first[i], columns.first[i + 1]):
            j = columns.head[column]
            if columns.kind[column] == BACKBONE:
                if inside[j] and not inside[i]:
                    write(found, column, -1.0)
            elif j == (root if inside[i] else terminal):
                write(found, column, -1.0)
    end_row(found, -1.0)


@inner
def _keep_shorter(found: Found, first: int, second: int) -> None:
    """Of the last two rows, which begin at these entries, keep the one with fewer."""
    length = found.size[ENTRIES] - second
    found.size[ROWS] -= 1
    found.size[ENTRIES] = second
    if length < second - first:
        for k in range(length):
            found.column[first + k] = found.column[second + k]
            found.value[first + k] = found.value[second + k]
        found.high[found.size[ROWS] - 1] = found.high[found.size[ROWS]]
        found.size[ENTRIES] = first + length


@kernel
def find_links(columns: Columns, support: Support, limits: ScanLimits, found: Found) -> None:
    """Write each violated link. Linear in the support, plus the columns of each link's ends."""
    arcs, n = support.arcs, len(support.internal)
    load = np.zeros(n)
    inside = np.zeros(n, np.bool_)
    pair = np.zeros(2, np.int64)
    for j in range(n):
        entering = support.entering[support.first_in[j] : support.first_in[j + 1]]
        for arc in entering:
            load[arcs.tail[arc]] += support.value[arc]
        for arc in range(arcs.first[j], arcs.first[j + 1]):
            if arcs.kind[arc] == BACKBONE and load[arcs.head[arc]] > 0:
                load[arcs.head[arc]] += support.value[arc]
        for arc in entering:
            i = arcs.tail[arc]
            if load[i] > support.internal[i] + limits.violation and has_space(columns, found):
                pair[0], pair[1] = min(i, j), max(i, j)
                inside[i] = inside[j] = True
                _write_backbone_cut(columns, pair, inside, j, found)
                inside[i] = inside[j] = False
            load[i] = 0.0


def two_layers(support: Support, root: int) -> Network:
    """Node i is vertex i's backbone copy and node n + i its terminal. The root's terminal is the source."""
    n, arcs = len(support.internal), support.arcs
    flagged = np.flatnonzero(support.internal)
    tails = np.append(arcs.tail, flagged)
    heads = np.append(np.where(arcs.kind == LEAF, arcs.head + n, arcs.head), flagged + n)
    turned = heads == n + root
    capacity = np.append(support.value, support.internal[flagged])
    return network(2 * n, np.where(turned, heads, tails), np.where(turned, tails, heads), capacity)


@inner
def _fill_in(support: Support, inside: Bools) -> None:
    """Add the vertices that are wholly leaves, and hang mostly from the set. That keeps the cut's violation.

    Without them, the cut could be met by a short detour out of the set and back through one of them.
    """
    arcs = support.arcs
    for j in range(len(support.internal)):
        if arcs.first[j] == arcs.first[j + 1] and not inside[j]:
            held = 0.0
            for arc in support.entering[support.first_in[j] : support.first_in[j + 1]]:
                held += support.value[arc] * inside[arcs.tail[arc]]
            inside[j] = held > _MOSTLY


@kernel
def write_backbone_cuts(columns: Columns, support: Support, sets: Bools, root: int, found: Found) -> None:
    """Write the cut of each set of nodes of `two_layers`. Sets with the same vertices give only one."""
    n = len(columns.first) - 1
    members, written = np.zeros(n, np.int64), np.zeros(len(sets))
    for turn in range(len(sets)):
        if not has_space(columns, found):
            return
        inside = sets[turn]
        _fill_in(support, inside)
        size, terminal, fingerprint = 0, -1, 0.0
        for i in range(n):
            if inside[n + i]:
                terminal = i
            if inside[i]:
                members[size] = i
                size += 1
                fingerprint += np.sin(i + 1.0)
        is_new = size > 0
        for earlier in range(turn):
            is_new &= written[earlier] != fingerprint
        if is_new:
            written[turn] = fingerprint
            first = found.size[ENTRIES]
            _write_backbone_cut(columns, members[:size], inside, terminal, found)
            second = found.size[ENTRIES]
            if size > 3:
                _write_as_cutset(columns, inside, root, terminal, found)
                _keep_shorter(found, first, second)

"""Compiled separation for the two-layer model.

Backbone cuts, for a set S and a vertex t:   x(S, S) + a(S, t) <= k(S - t).
With S = {i, j} and t = j this is the link a_ij + x_ij + x_ji <= k_i.

Capacity cuts, for a set H whose internal vertices need c children each, and a set T that can supply only
(q + 1) c - r of them, 0 < r < c:   r (k(H) - q) <= (x + a)(H, V - T).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.first_order import Indices, Matrix, Rows
from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel
from separators.flow import Network, minimum_cut, network

INTERNAL, BACKBONE, LEAF = 0, 1, 2
"""The kinds of column: k_i, x_ij and a_ij."""

MOST_WORK = 2_000_000  # arcs visited by one family in one call
FAINT = 30  # an arc counts as unused if its value is this many times less than the violation sought
MOST_ENTRIES = 500_000  # written by one family in one call
LARGEST_GROUP = 30


class Columns(NamedTuple):
    """Some of the model's columns, sorted by tail. Vertex i owns those from `first[i]` to `first[i + 1]`."""

    first: Ints
    kind: Ints
    tail: Ints
    head: Ints

    def subset(self, chosen: Ints) -> "Columns":
        """The columns with these ascending numbers."""
        return Columns(
            np.searchsorted(chosen, self.first), self.kind[chosen], self.tail[chosen], self.head[chosen]
        )


class _Support(NamedTuple):
    """The arcs in use. Those that enter j are `entering[first_in[j]:first_in[j + 1]]`."""

    arcs: Columns
    value: Floats
    first_in: Ints
    entering: Ints
    internal: Floats


class _Effort(NamedTuple):
    violation: float
    start: int
    work: int


class _Found(NamedTuple):
    """Room for rows of the form `matrix @ x <= high`. `size` counts the rows and the entries written."""

    row: Indices
    column: Indices
    value: Floats
    high: Floats
    size: Ints


class Separation:
    """The cuts that `values` violates by more than `violation`. A cut may come more than once.

    With a `start`, a search on a large graph begins at that vertex and stops after a fixed amount of work.
    """

    def __init__(self, columns: Columns, values: Floats, violation: float, start: int | None = None) -> None:
        n, is_flag = len(columns.first) - 1, columns.kind == INTERNAL
        internal = np.zeros(n)
        internal[columns.tail[is_flag]] = values[is_flag]
        used = np.flatnonzero((values > violation / FAINT) & ~is_flag)
        arcs = columns.subset(used)
        entering = np.argsort(arcs.head, kind="stable")
        first_in = np.searchsorted(arcs.head[entering], np.arange(n + 1))
        self._columns, self._support = columns, _Support(arcs, values[used], first_in, entering, internal)
        self._effort = _Effort(violation, start or 0, 2**62 if start is None else MOST_WORK)

    def links(self) -> Rows:
        """The backbone cuts on two vertices."""
        return self._collect(_find_links, self._support)

    def backbone_cuts(self, root: int) -> Rows:
        """The other backbone cuts."""
        return self._collect(_find_backbone_cuts, _two_layers(self._support, root), root)

    def capacity_cuts(self, root: int, children: Ints) -> Rows:
        """Capacity cuts, given the least number of children that each vertex has if it is internal."""
        return self._collect(_find_capacity_cuts, self._support, root, children)

    def _collect(self, find: Callable[..., None], *arguments: object) -> Rows:
        width = len(self._columns.kind)
        entries = 2 * width + min(4 * width + 50_000, MOST_ENTRIES)
        row, column = np.empty((2, entries), np.uint32)
        high = np.empty(len(self._support.value) + len(self._support.internal) + 1)
        found = _Found(row, column, np.empty(entries), high, np.zeros(2, np.int64))
        find(self._columns, *arguments, self._effort, found)
        rows, entries = found.size
        return Rows(
            Matrix(row[:entries], column[:entries], found.value[:entries]),
            np.full(rows, -np.inf),
            high[:rows],
        )


@inner
def _write(found: _Found, column: int, value: float) -> None:
    entry = found.size[1]
    found.row[entry], found.column[entry], found.value[entry] = found.size[0], column, value
    found.size[1] += 1


@inner
def _end_row(found: _Found, high: float) -> None:
    found.high[found.size[0]] = high
    found.size[0] += 1


@inner
def _has_room(columns: Columns, found: _Found) -> bool:
    return found.size[1] + 2 * len(columns.kind) <= len(found.value)


@inner
def _write_backbone_cut(columns: Columns, members: Ints, inside: Bools, terminal: int, found: _Found) -> None:
    for i in members:
        for column in range(columns.first[i], columns.first[i + 1]):
            kind, j = columns.kind[column], columns.head[column]
            if kind == INTERNAL and i != terminal:
                _write(found, column, -1.0)
            elif (kind == BACKBONE and inside[j]) or (kind == LEAF and j == terminal):
                _write(found, column, 1.0)
    _end_row(found, 0.0)


@inner
def _write_as_cutset(columns: Columns, inside: Bools, root: int, terminal: int, found: _Found) -> None:
    """The same cut, given the model's equations: a path from the root to the terminal enters the set."""
    for i in range(len(columns.first) - 1):
        for column in range(columns.first[i], columns.first[i + 1]):
            j = columns.head[column]
            if columns.kind[column] == BACKBONE:
                if inside[j] and not inside[i]:
                    _write(found, column, -1.0)
            elif j == (root if inside[i] else terminal):
                _write(found, column, -1.0)
    _end_row(found, -1.0)


@inner
def _keep_shorter(found: _Found, first: int, second: int) -> None:
    """Of the last two rows, which begin at these entries, keep the one with fewer."""
    length = found.size[1] - second
    found.size[0] -= 1
    found.size[1] = second
    if length < second - first:
        for k in range(length):
            found.column[first + k], found.value[first + k] = (
                found.column[second + k],
                found.value[second + k],
            )
        found.high[found.size[0] - 1], found.size[1] = found.high[found.size[0]], first + length


@kernel
def _find_links(columns: Columns, support: _Support, effort: _Effort, found: _Found) -> None:
    """Write each violated link. Linear in the support, plus the columns of each link's ends."""
    arcs, n = support.arcs, len(support.internal)
    load, inside, pair = np.zeros(n), np.zeros(n, np.bool_), np.zeros(2, np.int64)
    for j in range(n):
        entering = support.entering[support.first_in[j] : support.first_in[j + 1]]
        for arc in entering:
            load[arcs.tail[arc]] += support.value[arc]
        for arc in range(arcs.first[j], arcs.first[j + 1]):
            if arcs.kind[arc] == BACKBONE and load[arcs.head[arc]] > 0:
                load[arcs.head[arc]] += support.value[arc]
        for arc in entering:
            i = arcs.tail[arc]
            if load[i] > support.internal[i] + effort.violation and _has_room(columns, found):
                pair[0], pair[1] = min(i, j), max(i, j)
                inside[i] = inside[j] = True
                _write_backbone_cut(columns, pair, inside, j, found)
                inside[i] = inside[j] = False
            load[i] = 0.0


def _two_layers(support: _Support, root: int) -> Network:
    """Node i is vertex i's backbone copy and node n + i its terminal. The root's terminal is the source."""
    n, arcs = len(support.internal), support.arcs
    flagged = np.flatnonzero(support.internal)
    tails = np.append(arcs.tail, flagged)
    heads = np.append(arcs.head + n * (arcs.kind == LEAF), flagged + n)
    turned = heads == n + root
    capacity = np.append(support.value, support.internal[flagged])
    return network(2 * n, np.where(turned, heads, tails), np.where(turned, tails, heads), capacity)


@kernel
def _find_backbone_cuts(columns: Columns, layers: Network, root: int, effort: _Effort, found: _Found) -> None:
    """For each terminal that less than a unit of flow reaches, write the minimum cut nearest to it.

    A set gives one cut, for its first terminal. The cost is one maximum flow a terminal.
    """
    n = len(columns.first) - 1
    members, written = np.zeros(n, np.int64), np.zeros(n)
    work = 0
    for turn in range(n):
        terminal = (effort.start + turn) % n
        if work > effort.work or not _has_room(columns, found):
            return
        if terminal == root:
            continue
        work += len(layers.target) + n
        flow, inside = minimum_cut(layers, n + root, n + terminal, 1 - effort.violation)
        if flow >= 1 - effort.violation:
            continue
        size, fingerprint = 0, 0.0
        for i in range(n):
            if inside[i]:
                members[size] = i
                size, fingerprint = size + 1, fingerprint + np.sin(i + 1.0)
        is_new = size > 0
        for earlier in range(turn):
            is_new &= written[earlier] != fingerprint
        if is_new:
            written[turn] = fingerprint
            first = found.size[1]
            _write_backbone_cut(columns, members[:size], inside, terminal, found)
            second = found.size[1]
            if size > 3:
                work += len(columns.kind) // 8
                _write_as_cutset(columns, inside, root, terminal, found)
                _keep_shorter(found, first, second)


class _Group(NamedTuple):
    """A growing set H of vertices, and the vertices that it serves in part."""

    members: Ints
    is_member: Bools
    clients: Ints
    served: Floats
    affinity: Floats
    """For each vertex, how far it serves the same clients as the members."""
    size: Ints
    """The numbers of members and of clients."""


@inner
def _serve(group: _Group, j: int, amount: float) -> None:
    if group.served[j] == 0:
        group.clients[group.size[1]] = j
        group.size[1] += 1
    group.served[j] += amount


@inner
def _join(support: _Support, group: _Group, i: int, root: int) -> None:
    group.members[group.size[0]] = i
    group.size[0] += 1
    group.is_member[i] = True
    _serve(group, i, 1e-12)
    for arc in range(support.arcs.first[i], support.arcs.first[i + 1]):
        j = support.arcs.head[arc]
        if j != root:
            _serve(group, j, support.value[arc])
            for place in range(support.first_in[j], support.first_in[j + 1]):
                other = support.entering[place]
                group.affinity[support.arcs.tail[other]] += support.value[arc] * support.value[other]


@inner
def _leave(support: _Support, group: _Group) -> None:
    """Empty the group."""
    for j in group.clients[: group.size[1]]:
        group.served[j], group.is_member[j] = 0.0, False
        for place in range(support.first_in[j], support.first_in[j + 1]):
            group.affinity[support.arcs.tail[support.entering[place]]] = 0.0
    group.size[0] = group.size[1] = 0


@inner
def _closest(support: _Support, group: _Group, children: Ints, need: int) -> int:
    """The vertex that shares most with the group and needs at least `need` children, or -1."""
    best, chosen = 0.0, -1
    for i in group.clients[: group.size[1]]:
        if not group.is_member[i] and children[i] >= need and support.internal[i] > 1e-3:
            score = (group.affinity[i] + group.served[i]) / support.internal[i]
            if score > best:
                best, chosen = score, i
    return chosen


@inner
def _best_supply(group: _Group, count: float, need: int) -> tuple[float, int, bool]:
    """The violation and the r of the group's best cut when k(H) = `count`, and whether its T contains H.

    T takes the clients served more than the fraction of `count`. If T contains H, its vertex nearest the root
    is no child of H, so T supplies one fewer.
    """
    fraction = count - int(count)
    supply, outside, own, own_outside = 0, 0.0, 0, 0.0
    for j in group.clients[: group.size[1]]:
        if group.served[j] > fraction:
            supply += 1
        else:
            outside += group.served[j]
            own += group.is_member[j]
            own_outside += group.served[j] * group.is_member[j]
    contains = (own - 1) * fraction < own_outside
    if contains:
        supply, outside = supply + own - 1, outside - own_outside
    short = (int(count) + 1) * need - supply
    return (short * fraction - outside if 0 < short < need else 0.0), short, contains


@inner
def _write_capacity_cut(
    columns: Columns, group: _Group, root: int, count: float, need: int, found: _Found
) -> None:
    _, short, contains = _best_supply(group, count, need)
    for i in group.members[: group.size[0]]:
        for column in range(columns.first[i], columns.first[i + 1]):
            j = columns.head[column]
            if columns.kind[column] == INTERNAL:
                _write(found, column, float(short))
            elif (
                j != root and group.served[j] <= count - int(count) and not (contains and group.is_member[j])
            ):
                _write(found, column, -1.0)
    _end_row(found, float(short * int(count)))


@kernel
def _find_capacity_cuts(
    columns: Columns, support: _Support, root: int, children: Ints, effort: _Effort, found: _Found
) -> None:
    """Grow a group greedily from each fractional vertex, and write the first violated cut on the way."""
    n = len(children)
    group = _Group(
        np.zeros(n, np.int64),
        np.zeros(n, np.bool_),
        np.zeros(n, np.int64),
        np.zeros(n),
        np.zeros(n),
        np.zeros(2, np.int64),
    )
    covered, work = np.zeros(n, np.bool_), 0
    for turn in range(n):
        i = (effort.start + turn) % n
        if work > effort.work or not _has_room(columns, found):
            return
        if covered[i] or not effort.violation < support.internal[i] < 1 - effort.violation:
            continue
        need, count = children[i], 0.0
        while i >= 0 and group.size[0] < LARGEST_GROUP:
            _join(support, group, i, root)
            count += support.internal[i]
            work += 4 * group.size[1]
            excess, short, _ = _best_supply(group, count, need)
            if excess > effort.violation * max(short, 1) ** 0.5:
                _write_capacity_cut(columns, group, root, count, need, found)
                for member in group.members[: group.size[0]]:
                    covered[member] = True
                break
            i = _closest(support, group, children, need)
        _leave(support, group)

"""Capacity cuts of the two-layer model.

For a set H whose internal vertices need c children each, and a set T that can supply only (q + 1) c - r of
them, 0 < r < c:   r (k(H) - q) <= (x + a)(H, V - T).
"""

from typing import NamedTuple

import numpy as np

from bcframe.problems.min_degree.columns import (
    INTERNAL,
    Columns,
    Found,
    ScanLimits,
    Support,
    end_row,
    has_space,
    write,
)
from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel, subroutine

LARGEST_GROUP = 30
MEMBERS, CLIENTS = 0, 1  # places in `_Group.size`


class _Group(NamedTuple):
    """A growing set H of vertices, and the vertices that it serves in part."""

    members: Ints
    is_member: Bools
    clients: Ints
    served: Floats
    affinity: Floats
    """For each vertex, how far it serves the same clients as the members."""
    size: Ints
    """Its numbers of `MEMBERS` and of `CLIENTS`."""


@inner
def _serve(group: _Group, j: int, amount: float) -> None:
    if group.served[j] == 0:
        group.clients[group.size[CLIENTS]] = j
        group.size[CLIENTS] += 1
    group.served[j] += amount


@inner
def _join(support: Support, group: _Group, i: int, root: int) -> None:
    group.members[group.size[MEMBERS]] = i
    group.size[MEMBERS] += 1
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
def _leave(support: Support, group: _Group) -> None:
    """Empty the group."""
    for j in group.clients[: group.size[CLIENTS]]:
        group.served[j], group.is_member[j] = 0.0, False
        for place in range(support.first_in[j], support.first_in[j + 1]):
            group.affinity[support.arcs.tail[support.entering[place]]] = 0.0
    group.size[MEMBERS] = group.size[CLIENTS] = 0


@inner
def _closest(support: Support, group: _Group, children: Ints, need: int) -> int:
    """The vertex that shares most with the group and needs at least `need` children, or -1."""
    best, chosen = 0.0, -1
    for i in group.clients[: group.size[CLIENTS]]:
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
    supply = 0
    outside = 0.0
    own = 0
    own_outside = 0.0
    for j in group.clients[: group.size[CLIENTS]]:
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
    violation = short * fraction - outside if 0 < short < need else 0.0
    return violation, short, contains


@inner
def _write_capacity_cut(
    columns: Columns, group: _Group, root: int, count: float, need: int, found: Found
) -> None:
    _, short, contains = _best_supply(group, count, need)
    for i in group.members[: group.size[MEMBERS]]:
        for column in range(columns.first[i], columns.first[i + 1]):
            j = columns.head[column]
            is_in_supply = group.served[j] > count - int(count) or (contains and group.is_member[j])
            if columns.kind[column] == INTERNAL:
                write(found, column, float(short))
            elif j != root and not is_in_supply:
                write(found, column, -1.0)
    end_row(found, float(short * int(count)))


@subroutine
def _empty_group(n: int) -> _Group:
    return _Group(
        members=np.zeros(n, np.int64),
        is_member=np.zeros(n, np.bool_),
        clients=np.zeros(n, np.int64),
        served=np.zeros(n),
        affinity=np.zeros(n),
        size=np.zeros(2, np.int64),
    )


@inner
def _grow(
    support: Support, group: _Group, i: int, root: int, children: Ints, violation: float, covered: Bools
) -> tuple[float, int]:
    """Grow the group greedily from a vertex. Returns k(H) if its cut is violated, or else 0; and the work."""
    if covered[i] or not violation < support.internal[i] < 1 - violation:
        return 0.0, 0
    need = children[i]
    count = 0.0
    work = 0
    while i >= 0 and group.size[MEMBERS] < LARGEST_GROUP:
        _join(support, group, i, root)
        count += support.internal[i]
        work += 4 * group.size[CLIENTS]
        excess, short, _ = _best_supply(group, count, need)
        if excess > violation * max(short, 1) ** 0.5:
            for member in group.members[: group.size[MEMBERS]]:
                covered[member] = True
            return count, work
        i = _closest(support, group, children, need)
    return 0.0, work


@kernel
def find_capacity_cuts(
    columns: Columns, support: Support, root: int, children: Ints, limits: ScanLimits, found: Found
) -> None:
    """Grow a group from each fractional vertex, and write the first violated cut on the way."""
    n = len(children)
    group = _empty_group(n)
    covered, work = np.zeros(n, np.bool_), 0
    for turn in range(n):
        i = (limits.start + turn) % n
        if work > limits.work or not has_space(columns, found):
            return
        count, spent = _grow(support, group, i, root, children, limits.violation, covered)
        work += spent
        if count > 0:
            _write_capacity_cut(columns, group, root, count, children[i], found)
        _leave(support, group)


@kernel
def find_capacity_sets(
    support: Support, root: int, children: Ints, limits: ScanLimits
) -> list[tuple[Ints, Ints, int, bool]]:
    """The same cuts, each as H, the rest of T, c, and whether T contains H."""
    n = len(children)
    group = _empty_group(n)
    covered, work = np.zeros(n, np.bool_), 0
    found = []
    for turn in range(n):
        i = (limits.start + turn) % n
        if work > limits.work:
            break
        count, spent = _grow(support, group, i, root, children, limits.violation, covered)
        work += spent
        if count > 0:
            contains = _best_supply(group, count, children[i])[2]
            supply, size = np.empty(group.size[CLIENTS], np.int64), 0
            for j in group.clients[: group.size[CLIENTS]]:
                supply[size] = j
                size += group.served[j] > count - int(count) and not (contains and group.is_member[j])
            found.append((group.members[: group.size[MEMBERS]].copy(), supply[:size], children[i], contains))
        _leave(support, group)
    return found

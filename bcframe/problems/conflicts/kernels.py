"""Compiled searches in the conflict graph, whose vertices are the edges of the problem's graph."""

from typing import NamedTuple

import numpy as np

from bcframe.toolkit import Bools, Floats, Ints, inner, kernel, union


class ConflictGraph(NamedTuple):
    """Edge e is in conflict with `other[start[e]:start[e + 1]]`, which is sorted."""

    start: Ints
    other: Ints


@kernel
def disconnecting(n: int, tails: Ints, heads: Ints, conflicts: ConflictGraph, order: Ints) -> Bools:
    """Probing: marks the edges whose conflicts disconnect the graph. O(m) for each edge, at worst."""
    useless = np.zeros(len(tails), np.bool_)
    banned = np.full(len(tails), -1)  # the latest edge that excludes each
    leader = np.empty(n, np.int64)
    for _ in range(3):
        marked = 0
        for edge in range(len(tails)):
            if useless[edge] or conflicts.start[edge] == conflicts.start[edge + 1]:
                continue
            for other in conflicts.other[conflicts.start[edge] : conflicts.start[edge + 1]]:
                banned[other] = edge
            for vertex in range(n):
                leader[vertex] = vertex
            parts = n
            for other in order:
                if parts == 1:
                    break
                if banned[other] != edge and not useless[other]:
                    parts -= union(leader, tails[other], heads[other])
            if parts > 1:
                useless[edge] = True
                marked += 1
        if not marked:
            break
    return useless


@inner
def _common(conflicts: ConflictGraph, edge: int, candidates: Ints, count: int) -> int:
    """Keep those of the first `count` candidates, which are sorted, that conflict with the edge."""
    place = conflicts.start[edge]
    end = conflicts.start[edge + 1]
    kept = 0
    for candidate in candidates[:count]:
        while place < end and conflicts.other[place] < candidate:
            place += 1
        if place < end and conflicts.other[place] == candidate:
            candidates[kept] = candidate
            kept += 1
    return kept


@kernel
def cliques(conflicts: ConflictGraph, weights: Floats, least: float, most_entries: int) -> tuple[Ints, Ints]:
    """Maximal cliques, each grown greedily by weight from a conflict that none so far has covered.

    Only those whose weight is above `least` are kept; with a negative one, they cover every conflict. Past
    `most_entries`, conflicts stay as they are. Returns where each clique starts, and their members.
    """
    covered = np.zeros(len(conflicts.other), np.bool_)
    candidates = np.empty(len(weights), np.int64)
    inside = np.zeros(len(weights), np.bool_)
    start = np.zeros(len(covered) + 1, np.int64)
    members = np.empty(most_entries + len(covered) + len(weights), np.int64)
    count = 0
    for edge in range(len(weights)):
        for slot in range(conflicts.start[edge], conflicts.start[edge + 1]):
            chosen = conflicts.other[slot]
            if covered[slot] or chosen < edge or min(weights[edge], weights[chosen]) <= least - 1:
                continue
            members[start[count]] = edge
            size, total = start[count] + 1, weights[edge]
            left = conflicts.start[edge + 1] - conflicts.start[edge] if size < most_entries else 0
            for place in range(left):
                candidates[place] = conflicts.other[conflicts.start[edge] + place]
            while chosen >= 0:
                members[size] = chosen
                size += 1
                total += weights[chosen]
                left = _common(conflicts, chosen, candidates, left)
                chosen = _heaviest(candidates, left, weights)
            if total > least:
                _cover(conflicts, members[start[count] : size], inside, covered)
                count += 1
                start[count] = size
    return start[: count + 1], members[: start[count]]


@inner
def _heaviest(candidates: Ints, count: int, weights: Floats) -> int:
    """The heaviest of the first `count` candidates, or -1 if there is none."""
    chosen = -1
    for candidate in candidates[:count]:
        if chosen < 0 or weights[candidate] > weights[chosen]:
            chosen = candidate
    return chosen


@inner
def _cover(conflicts: ConflictGraph, clique: Ints, inside: Bools, covered: Bools) -> None:
    for edge in clique:
        inside[edge] = True
    for edge in clique:
        for slot in range(conflicts.start[edge], conflicts.start[edge + 1]):
            covered[slot] |= inside[conflicts.other[slot]]
    for edge in clique:
        inside[edge] = False

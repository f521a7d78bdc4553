"""The lifted depth inequalities (29)-(35) of Santos, Lucena and Ribeiro, separated by inspection."""

from collections.abc import Iterator

import numpy as np

from separators.arrays import Floats
from separators.pairs import Pairs
from separators.point import Point
from separators.terms import Cut
from separators.views import PairView

_MOST = 300
_SLACK = 1e-6


def lifted_bounds(point: Point) -> Iterator[Cut]:
    """Exact separation. In terms of `depth`, (31) is the same as (33), and (34) as (35)."""
    point._refuse_subtrees("lifted-bounds")
    depth = point.depth
    arc = point.arc
    limit = _deepest(point)
    u = depth.values
    tails = arc.tails
    heads = arc.heads
    forth, back = arc.flat, _reversed(arc, point.n)
    for k in _worst(u[tails] - u[heads] + (limit + 1) * forth + (limit - 1) * back - limit):
        i, j = tails[k], heads[k]
        yield depth[i] - depth[j] + (limit + 1) * arc[i, j] + (limit - 1) * arc[j, i] <= limit  # (29)
    for k in _worst(u[tails] + forth - limit):
        yield depth[tails[k]] <= limit - arc[tails[k], heads[k]]  # (31), (33)
    for j in _worst(np.bincount(heads, forth, point.n) - u):
        yield depth[j] >= arc.into([j])  # (34), (35)
    if "central_edge" in point.views:
        first, second, values = point.central_edge.nonzero()
        for ends, others in (first, second), (second, first):
            for k in _worst(u[ends] + limit * values - limit):
                yield depth[ends[k]] <= limit - limit * point.central_edge[ends[k], others[k]]  # (32)
    elif "centre" in point.views:
        for i in _worst(u + limit * point.centre.values - limit):
            yield depth[i] <= limit - limit * point.centre[i]  # (30)


def _deepest(point: Point) -> int:
    """L: no vertex is deeper than this, counting from the root if there is one, and else from the centre."""
    diameter, hops = point.limits.max_diameter, point.n - 1
    if point.root is not None:
        return min(hops, point.limits.max_hops.get(point.root, hops), diameter or hops)
    return hops if diameter is None else min(hops, diameter // 2)


def _reversed(arc: PairView, n: int) -> Floats:
    """For each arc, the value of the opposite one, without the n x n matrix."""
    opposite = Pairs(n, arc.tails, arc.heads, directed=True).find(arc.heads, arc.tails)
    return np.where(opposite >= 0, arc.flat[opposite], 0.0)


def _worst(violations: Floats) -> list[int]:
    violated = np.flatnonzero(violations > _SLACK)
    return violated[np.argsort(-violations[violated], kind="stable")[:_MOST]].tolist()

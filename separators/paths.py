"""Path cuts, which impose diameter and hop limits on a model that has only edges."""

from collections.abc import Iterator
from itertools import pairwise

from separators.point import Point
from separators.terms import Cut


def long_paths(point: Point) -> Iterator[Cut]:
    """A tree lacks an edge of each path that is one edge too long. Exact when the point is a tree."""
    neighbours: list[list[tuple[int, float]]] = [[] for _ in range(point.n)]
    for u, v, value in zip(*(array.tolist() for array in point.edge.nonzero()), strict=True):
        neighbours[u].append((v, value))
        neighbours[v].append((u, value))
    limits = list(point.limits.max_hops.items())
    if point.limits.max_diameter is not None:
        limits += [(start, point.limits.max_diameter) for start in range(point.n)]
    for start, limit in limits:
        for path in _heavy_paths(neighbours, start, limit + 1):
            yield point.edge.sum(pairwise(path)) <= limit


def _heavy_paths(neighbours: list[list[tuple[int, float]]], start: int, length: int) -> list[list[int]]:
    """Paths of `length` edges whose values fall short of `length` by less than 1, at most one to a vertex."""
    best = {start: (0.0, [start])}
    for _ in range(length):
        extended: dict[int, tuple[float, list[int]]] = {}
        for vertex, (shortfall, path) in best.items():
            for other, value in neighbours[vertex]:
                total = shortfall + 1 - value
                if total < extended.get(other, (1.0,))[0] and other not in path:
                    extended[other] = (total, [*path, other])
        best = extended
        if not best:
            break
    return [path for _, path in best.values()]

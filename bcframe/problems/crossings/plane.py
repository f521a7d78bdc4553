"""Which segments cross: those that each have the ends of the other strictly on their two sides.

A coordinate means the decimal that it prints as, so (0.1, 0.3) lies on the line from (0, 0) to (1, 3). The
test is in floating point, and the few pairs that rounding leaves in doubt are tested again in whole numbers.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.tolerance import as_whole_numbers
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel

_EXACT_SPAN = 2**26  # below this, a determinant of whole numbers is exact in floating point
_DOUBT = 2.0**-48  # more than rounding can change a determinant of coordinates from 0 to 1


class Segments(NamedTuple):
    tails: Ints
    heads: Ints


@dataclass(frozen=True, eq=False)
class Plane:
    """The places of a graph's vertices. `exact` has them as Python's whole numbers, from 0 on."""

    exact: Any
    points: Floats
    doubt: float
    """A determinant of `points` that is smaller than this may have the wrong sign."""
    hub: int = -1
    """A vertex that has no place, so that its edges cross nothing."""

    @classmethod
    def of(cls, graph: Graph) -> Plane:
        exact = np.array(as_whole_numbers(places_of(graph).ravel().tolist())[0], object).reshape(-1, 2)
        exact -= exact.min(axis=0)
        if (span := exact.max()) < _EXACT_SPAN:
            return cls(exact, exact.astype(np.float64), 0.0)
        return cls(exact, (exact / span).astype(np.float64), _DOUBT)

    def below_hub(self) -> Plane:
        """The same places after a new vertex 0."""
        return Plane(
            np.vstack([self.exact[:1], self.exact]), np.vstack([self.points[:1], self.points]), self.doubt, 0
        )

    def among(self, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """The positions of each two of these segments that cross, the smaller first."""
        segments, count = Segments(tails, heads), len(tails)
        return self.between(segments, segments, np.arange(count) + 1, np.full(count, count))

    def between(self, first: Segments, second: Segments, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The same for the k-th of the `first` segments and those of the `second` at `start[k]:end[k]`."""
        one, other, is_sure = _may_cross(self.points, self.doubt, first, second, start, end).T
        crosses = is_sure > 0
        if not crosses.all():
            a, b = (self.exact[ends[one[~crosses]]] for ends in first)
            c, d = (self.exact[ends[other[~crosses]]] for ends in second)
            crosses[~crosses] = _separates(a, b, c, d) & _separates(c, d, a, b)
        if self.hub >= 0:
            ends = first.tails[one], first.heads[one], second.tails[other], second.heads[other]
            crosses &= np.all(np.array(ends) != self.hub, axis=0)
        return one[crosses], other[crosses]


def places_of(graph: Graph) -> Floats:
    """The graph's coordinates, which must be points in a plane."""
    if graph.coordinates is None:
        raise InputError(
            "NoCrossings needs the coordinates of the vertices, and this graph has none; read a list of "
            "points, or give each vertex of a networkx graph a 'pos'"
        )
    places = np.asarray(graph.coordinates, np.float64)
    if places.shape != (graph.n, 2):
        raise InputError(f"NoCrossings needs two coordinates for each vertex, not {places.size // graph.n}")
    if not (is_known := np.isfinite(places).all(axis=1)).all():
        raise InputError(f"NoCrossings needs a place for {graph.labels[int(is_known.argmin())]!r}")
    return places


def _separates(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Row by row, whether c and d are on different sides of the line through a and b."""

    def side(point: Any) -> Any:
        return (b - a)[:, 0] * (point - a)[:, 1] - (b - a)[:, 1] * (point - a)[:, 0]

    return (side(c) * side(d) < 0).astype(np.bool_)


@inner
def _clearance(points: Floats, a: int, b: int, c: int, d: int) -> float:
    """The smaller size of the determinants of c and d at the line ab; negative if they have one sign."""
    across, up = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    first = across * (points[c, 1] - points[a, 1]) - up * (points[c, 0] - points[a, 0])
    second = across * (points[d, 1] - points[a, 1]) - up * (points[d, 0] - points[a, 0])
    return max(min(first, -second), min(-first, second))


@kernel
def _may_cross(
    points: Floats, doubt: float, first: Segments, second: Segments, start: Ints, end: Ints
) -> Ints:
    """A row for each pair that may cross: its two positions, and 1 if it surely does. O(pairs tried)."""
    found, size = np.empty((64, 3), np.int64), 0
    for one in range(len(start)):
        if size + end[one] - start[one] > len(found):
            found = np.concatenate((found, np.empty((len(found) + end[one] - start[one], 3), np.int64)))
        a, b = first.tails[one], first.heads[one]
        for other in range(start[one], end[one]):
            c, d = second.tails[other], second.heads[other]
            clearance = _clearance(points, a, b, c, d)
            if clearance > -doubt and a != c and a != d and b != c and b != d:
                clearance = min(clearance, _clearance(points, c, d, a, b))
                found[size, 0], found[size, 1], found[size, 2] = one, other, clearance > doubt
                size += clearance > -doubt
    return found[:size]

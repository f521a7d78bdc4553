"""The hull of the encoded solutions, projected on the views that a cut uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from bcframe.polyhedra.encodings import Encoded
from bcframe.polyhedra.rank import dimension
from separators.arrays import Floats, Ints
from separators.pairs import Pairs
from separators.point import Space
from separators.terms import Cut

_BLOCK = 2**18  # activities computed at a time, few enough to stay in the cache
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Inequality:
    """`lower <= weights @ values <= upper` over the views that the cut uses, and a point that gave it."""

    cut: Cut
    views: tuple[str, ...]
    weights: Floats
    lower: float
    upper: float
    point: Floats

    @cached_property
    def key(self) -> tuple[object, ...]:
        return self.views, self.weights.tobytes(), self.lower, self.upper

    @property
    def side(self) -> float:
        return self.lower if self.cut.sense == ">=" else self.upper


class Polytope:
    """`points` has a column for each encoded solution. `valid` gathers the cuts that all of them meet."""

    def __init__(self, encoded: Encoded, space: Space, views: tuple[str, ...]) -> None:
        self.encoded = encoded
        self.space = space
        self.views = views
        self.valid: dict[tuple[object, ...], Inequality] = {}
        self.points = encoded.values(space, views)

    def first_broken(self, cuts: Sequence[Inequality]) -> tuple[Inequality, int, float] | None:
        """The shortest cut that removes a point, the point that breaks it most, and its left side there."""
        cuts = sorted((cut for cut in cuts if cut.key not in self.valid), key=_length)
        if not cuts:
            return None
        weights = np.array([cut.weights for cut in cuts])
        if np.all(weights == np.rint(weights)) and np.abs(weights).sum(axis=1).max() < 2**20:
            weights = weights.astype(np.float32)  # exact for these, and twice as fast
        least, most = np.full(len(cuts), np.inf), np.full(len(cuts), -np.inf)
        for first in range(0, self.points.shape[1], 2048):
            chunk = self.points[:, first : first + 2048].astype(weights.dtype)
            for start in range(0, len(cuts), _BLOCK // 2048):
                part = slice(start, start + _BLOCK // 2048)
                activity = weights[part] @ chunk
                least[part] = np.minimum(least[part], activity.min(axis=1))
                most[part] = np.maximum(most[part], activity.max(axis=1))
        for cut, low, high in zip(cuts, least, most, strict=True):
            if low < cut.lower or high > cut.upper:
                activity, excess = self._excess(cut)
                if excess.max() > 0:
                    return cut, int(excess.argmax()), float(activity[excess.argmax()])
            self.valid[cut.key] = cut
        return None

    def _excess(self, cut: Inequality) -> tuple[Floats, Floats]:
        """At each point: the left side, and by how much it breaks the cut, which is 0 where it is tight.

        Whole coefficients add up exactly. Others, such as 1/3, come rounded, and are allowed that error.
        """
        activity, size = np.zeros((2, self.points.shape[1]))
        exact = np.all(cut.weights == np.rint(cut.weights)) and cut.side % 1 == 0
        for variable in np.flatnonzero(cut.weights):
            term = cut.weights[variable] * self.points[variable]
            activity += term
            if not exact:
                size += np.abs(term)
        excess = np.maximum(cut.lower - activity, activity - cut.upper)
        if not exact:
            excess[np.abs(excess) <= _ROUNDING * np.maximum(size, min(np.abs(cut.weights).max(), 1))] = 0
        return activity, excess

    @cached_property
    def dimension(self) -> int:
        return dimension(self.points)

    def face_dimension(self, cut: Inequality) -> int:
        """The dimension of the points at which a valid cut is tight."""
        return dimension(self.points.take(np.flatnonzero(self._excess(cut)[1] == 0), axis=1))

    def shapes(self) -> Iterator[tuple[Inequality, int]]:
        """One valid cut of each shape, shortest first, and how many there are of that shape.

        Two cuts have one shape if a symmetry of the problem turns one into the other, so their faces have
        one dimension. They are matched by a 64-bit hash of each image.
        """
        cuts = sorted(self.valid.values(), key=_length)
        random = np.random.default_rng(0)
        numbers, codes = np.unique([cut.weights for cut in cuts], return_inverse=True)
        weights = random.integers(2**63, size=len(numbers))[codes.reshape(len(cuts), -1)]
        images = random.integers(2**63, size=len(self.points))[self._symmetries()]
        hashes, sides = weights @ images[0], np.array([(cut.lower, cut.upper) for cut in cuts])
        waiting = np.ones(len(cuts), np.bool_)
        for number, cut in enumerate(cuts):
            if waiting[number]:
                alike = np.isin(hashes, images @ weights[number]) & (sides == sides[number]).all(axis=1)
                waiting &= ~alike
                yield cut, int(alike.sum())

    def _symmetries(self) -> Ints:
        """Where each variable goes under each symmetry of the problem, the identity first."""
        problem = self.encoded.problem
        limits = self.space.limits
        n = self.encoded.problem.n
        complete = problem.graph.m == n * (n - 1) // (1 if problem.graph.directed else 2)
        orders = np.array(
            list(permutations(range(n))) if complete and not problem.outside_limits else [range(n)]
        )
        hops = [limits.max_hops.get(vertex, -1) for vertex in range(n)]
        roots = [vertex == self.encoded.encoding.root for vertex in range(n)]
        directed_from = [vertex == problem.shape.root for vertex in range(n)]
        degrees = limits.min_degree, limits.max_degree, limits.required_degree
        for trait in np.array([*degrees, hops, roots, problem.shape.required, directed_from]):
            orders = orders[(trait[orders] == trait).all(axis=1)]
        blocks: list[Ints] = []
        for view in self.views:
            shape, moved = self.space.shapes[view], orders
            if isinstance(shape, Pairs):
                moved = shape.find(*np.indices((n, n)))[orders[:, shape.tails], orders[:, shape.heads]]
            blocks.append(moved + sum(block.shape[1] for block in blocks))
        return np.hstack(blocks)


def _length(cut: Inequality) -> int:
    return int(np.count_nonzero(cut.weights))

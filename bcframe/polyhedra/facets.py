"""From a fractional point to a facet that it violates, of the hull of all solutions of a small problem."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
from scipy import optimize

from bcframe.core.constraints import Constraint
from bcframe.core.display import printable
from bcframe.core.errors import InputError, naming_slips
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.roots import refuse_forests
from bcframe.polyhedra.enumeration import MAX_SIZE, Small, feasible, of_shape
from bcframe.polyhedra.graphs import are_arcs_asked_for
from bcframe.polyhedra.rank import dimension, gram, null_space
from separators.arrays import Floats, Ints
from separators.point import Point

_TRIES = 8  # centres from which to look for a facet; the one with the smallest coefficients is returned
_VIOLATION = 1e-6
_OFF_THE_HULL = 0.01  # a first-order point meets the equations only so closely


@dataclass(frozen=True, eq=False, repr=False)
class Facet:
    """The sum of `coefficients[i, j] * edge[i, j]` over the edges is at most `rhs` at every solution.

    A directed tree has `arc[i, j]` in place of `edge[i, j]`. A tree that may leave vertices out has the terms
    `vertex_coefficients[i] * vertex[i]` too.
    """

    coefficients: Ints
    """An n x n array by vertex number, which is symmetric unless the facet is `directed`."""
    rhs: int
    violation: float
    """By how much the point breaks it."""
    dimension: int
    polytope_dimension: int
    labels: tuple[Hashable, ...] = field(default=())
    vertex_coefficients: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    directed: bool = False

    def __str__(self) -> str:
        labels, view = self.labels, "arc" if self.directed else "edge"
        pairs = np.argwhere(self.coefficients if self.directed else np.triu(self.coefficients))
        named = [(f"{view}[{labels[u]}, {labels[v]}]", self.coefficients[u, v]) for u, v in pairs]
        for vertex in np.flatnonzero(self.vertex_coefficients):
            named.append((f"vertex[{labels[vertex]}]", self.vertex_coefficients[vertex]))
        terms = []
        for name, weight in sorted(named, key=lambda term: -term[1]):
            size = "" if abs(weight) == 1 else f"{abs(weight)} "
            terms.append(f"{'-' if weight < 0 else '+'} {size}{name}")
        return printable(f"{' '.join(terms).removeprefix('+ ') or 0} <= {self.rhs}")

    __repr__ = __str__


def separate(point: Point, *constraints: Constraint) -> Facet | None:
    """A facet of the hull of the graph's feasible trees that the point violates, or None if it is inside.

    The graph is the point's, with at most 8 vertices. The facet's validity and dimension are verified in
    exact arithmetic, against every solution. If there is no solution, it is `0 <= -1`.
    """
    if not isinstance(point, Point):
        raise InputError(f"separate takes a point, such as bound(...).point, not {type(point).__name__}")
    graph = point._space.graph
    if not isinstance(graph, Graph) or not 3 <= point.n <= MAX_SIZE:
        raise InputError(f"separate takes a point on a graph of 3 to {MAX_SIZE} vertices")
    problem = _problem_of(point, graph, constraints)
    with naming_slips():
        every = feasible(problem, of_shape(problem))
    x = (point.arc if graph.directed else point.edge).values[graph.tails, graph.heads]
    solutions = every.used[graph.tails, graph.heads].view(np.int8)
    if not problem.shape.spans:
        x, solutions = np.append(x, point.vertex.values), np.vstack([solutions, every.holds.view(np.int8)])
    hull = _Hull(solutions)
    found = [(np.zeros(len(x), np.int64), -1)] if hull.dimension < 0 else list(hull.violated(x))
    if not found:
        return None
    weights, rhs = min(found, key=lambda cut: (np.abs(cut[0]).max(), np.abs(cut[0]).sum()))
    coefficients = np.zeros((graph.n, graph.n), np.int64)
    coefficients[graph.tails, graph.heads] = weights[: graph.m]
    return Facet(
        coefficients=coefficients if graph.directed else coefficients + coefficients.T,
        rhs=rhs,
        violation=float(weights @ x - rhs),
        dimension=dimension(solutions[:, weights @ solutions == rhs]),
        polytope_dimension=hull.dimension,
        labels=tuple(graph.labels),
        vertex_coefficients=weights[graph.m :],
        directed=graph.directed,
    )


def _problem_of(point: Point, graph: Graph, constraints: tuple[Constraint, ...]) -> Problem:
    """Refuse a point of another shape than the constraints state: any facet would say nothing about it."""
    if graph.directed and not are_arcs_asked_for(constraints):
        raise InputError("separate takes a point on an undirected graph, or on arcs beside Arborescence")
    refuse_forests(constraints, "separate")
    problem = Problem(graph, constraints)
    if problem.shape.spans and not point.limits.spanning:
        raise InputError(
            "this point may leave vertices out, so give separate its Terminals, Prizes or other shape too"
        )
    return problem


class _Hull:
    """The hull of the columns of `points`. Its `equations` have their constants last."""

    def __init__(self, points: Small) -> None:
        self.points, self._floats = points, points.astype(np.float64)
        self.equations, pivots = null_space(gram(points)[::-1, ::-1])
        self.equations = self.equations[:, ::-1]
        self.free = np.sort([len(points) - pivot for pivot in pivots if pivot]).astype(np.int64)
        """Coordinates that determine the others. In these, the hull has full dimension."""
        self.dimension = len(pivots) - 1

    def violated(self, x: Floats) -> Iterator[tuple[Ints, int]]:
        """Facets that x violates. Off the affine hull, any facet is one, given enough of an equation."""
        random, residuals = np.random.default_rng(0), self.equations @ np.append(x, 1)
        worst = int(np.abs(residuals).argmax())
        equation = self.equations[worst] * int(np.sign(residuals[worst]))
        is_outside = abs(residuals[worst]) > _OFF_THE_HULL
        if not self.dimension and is_outside:
            yield equation[:-1], -int(equation[-1])
        for turn in range(_TRIES if self.dimension else 0):
            some = self._floats[:, random.integers(self.points.shape[1], size=3)].mean(axis=1)
            centre = np.average([self._floats.mean(axis=1), some], axis=0, weights=(1, min(turn, 2)))
            if (facet := self._facet_towards(x, centre, random)) is None:
                continue
            weights, rhs = self._simplified(*facet)
            if (excess := weights @ x - rhs) > _VIOLATION:
                yield weights, rhs
            elif is_outside:
                times = int((_VIOLATION - excess) / abs(residuals[worst])) + 1
                yield weights + times * equation[:-1], rhs - times * int(equation[-1])
            elif turn == 0:
                return

    def _facet_towards(
        self, x: Floats, centre: Floats, random: np.random.Generator
    ) -> tuple[Ints, int] | None:
        """Where the ray from the centre to x leaves the hull: a vertex of the polar, by row generation."""
        spokes = self._floats[self.free] - centre[self.free, None]
        direction = (x - centre)[self.free] + 1e-8 * random.normal(size=len(self.free))
        rows = random.integers(spokes.shape[1], size=20 * len(self.free))
        while True:
            limits = {"A_ub": spokes[:, rows].T, "b_ub": np.ones(len(rows)), "bounds": (-1e5, 1e5)}
            normal = optimize.linprog(-direction, **limits, method="highs-ds").x
            excess = normal @ spokes - 1
            if not len(new := np.setdiff1d(np.flatnonzero(excess > 1e-7), rows)):
                break
            rows = np.append(rows, new[np.argsort(-excess[new])[:200]])
        planes = null_space(gram(self.points[self.free][:, excess > -1e-6]))[0]
        if len(planes) != 1:
            return None
        weights = np.zeros(len(x), np.int64)
        weights[self.free] = planes[0, :-1] * (1 if planes[0, :-1] @ normal > 0 else -1)
        activity = weights @ self.points
        is_valid = dimension(self.points[:, activity == activity.max()]) == self.dimension - 1
        return (weights, int(activity.max())) if is_valid else None

    def _simplified(self, weights: Ints, rhs: int) -> tuple[Ints, int]:
        """The same facet, with the multiples of the equations that make its coefficients least in all."""
        normals, m = self.equations[:, :-1].T, len(weights)
        sizes = np.block([[normals, -np.eye(m)], [-normals, -np.eye(m)]])
        costs = np.append(np.zeros(normals.shape[1]), np.ones(m))
        best = optimize.linprog(
            costs, sizes, np.append(-weights, weights), bounds=(None, None), method="highs-ds"
        )
        shares: list[Any] = [Fraction(share).limit_denominator(1000) for share in best.x[: normals.shape[1]]]
        scale = lcm(*(share.denominator for share in shares))
        row = (
            scale * np.append(weights, -rhs)
            + np.array([int(share * scale) for share in shares]) @ self.equations
        )
        row //= np.gcd.reduce(row)
        return row[:-1], -int(row[-1])

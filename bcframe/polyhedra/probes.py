"""The points that a separator is fed, and the cuts that it gives for them.

Most separators yield only what a point violates, and a point of the polytope violates nothing. So most points
come from a weak relaxation, whose vertices have cycles, separate parts, deep branches and halves.
"""

from __future__ import annotations

from itertools import islice
from typing import cast

import numpy as np
from scipy import optimize

from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.polyhedra.encodings import Encoded
from bcframe.polyhedra.polytope import Inequality
from separators.arrays import Floats
from separators.calling import cuts_of, name_of
from separators.point import Point, Separator, Space
from separators.rows import Rows
from separators.terms import Cut
from separators.vectors import Cuts
from separators.views import VertexView

_ROUNDS = 4
_PATIENCE = 2  # a separator that has yielded nothing sees so many times the points
_CUTS_PER_EFFORT = 1000  # a separator that yields a whole family at each point need not see many
_MOST_CUTS = 200_000


class Probe:
    """Feeds one separator the points of one space. `found` keeps the distinct cuts, even if it raises."""

    def __init__(self, separator: Separator, problem: Problem, space: Space, random: np.random.Generator):
        self.found: dict[tuple[object, ...], Inequality] = {}
        self.points = self.yielded = 0
        self._separator = separator
        self._problem = problem
        self._space = space
        self._random = random

    def run(self, solutions: Encoded, others: Encoded, effort: int) -> None:
        """Feed LP optima with rounds of cuts, solutions, `others` that may be infeasible, and mixtures."""
        equations, limits = _relaxation(self._problem, self._space)
        upper = np.ones(self._space.size)
        if "depth" in self._space.shapes:
            upper[self._space.slices["depth"]] = _most_depth(self._problem, self._space)
        pool: list[Floats] = []
        loose = upper.copy()  # many models let both arcs of an edge be 1 until a cut forbids it
        loose[self._space.slices["edge"]] += "arc" in self._space.shapes
        for turn in range(_PATIENCE * effort):
            if turn >= effort and (self.yielded or effort == 1):
                return
            rows = [equations, limits] if turn % 3 != 1 else [equations]
            pool += self._cutting_planes(self._objective(turn), rows, loose if turn % 5 == 4 else upper)
            for encoded in (solutions, others):
                if not len(encoded.numbers):  # a single vertex has no central edge
                    continue
                entry = self._random.integers(len(encoded.numbers), size=1)
                pool.append(np.minimum(encoded.values(self._space, self._space.shapes, entry)[:, 0], upper))
                self._feed(pool[-1])
            for count in (2, 2, 3, len(pool)) if pool else ():
                chosen = np.array(pool)[self._random.integers(len(pool), size=count)]
                shares = self._random.dirichlet(np.ones(count)) if self._random.random() < 0.6 else None
                self._feed(np.average(chosen, axis=0, weights=shares).round(12))
            if turn and self.yielded > effort * _CUTS_PER_EFFORT:
                return

    def _cutting_planes(self, objective: Floats, blocks: list[Rows], upper: Floats) -> list[Floats]:
        optima = []
        for _ in range(_ROUNDS):
            rows = Rows.stack(blocks, len(upper))
            result = optimize.milp(
                objective, constraints=(rows.matrix, rows.lower, rows.upper), bounds=(0, upper)
            )
            if result.x is None:
                break
            optima.append(np.clip(result.x.round(12), 0, upper) + 0.0)
            blocks = [rows, self._feed(optima[-1]).strongest(optima[-1], 1e-4, 30)]
            if not len(blocks[1]):
                break
        return optima

    def _objective(self, turn: int) -> Floats:
        """The graph's costs, and then random ones: plain, on all views, or low on cliques or odd cycles."""
        space = self._space
        random = self._random
        n = self._problem.n
        edge = Point(space, np.zeros(space.size)).edge
        costs = random.random((n, n))
        if turn == 0:
            costs = np.minimum(space.cost_matrix, space.cost_matrix.T)
        elif turn % 4 != 3:
            group = random.permutation(n) // random.integers(3, max(n - 1, 4))
            costs += group[:, None] != group
            if turn % 4 == 2:  # a cheap matching between the groups makes the halves that blossoms need
                first, second = random.permutation(np.flatnonzero(group == 0)), np.flatnonzero(group == 1)
                costs[first[: len(second)], second] = costs[second, first[: len(second)]] = -1
        objective = random.normal(size=space.size) * (1 if turn % 4 == 3 else 1e-3)
        objective[space.slices["edge"]] += costs[edge.tails, edge.heads]
        if "vertex" in space.shapes:  # prizes, or the optima would have as few vertices as they may
            objective[space.slices["vertex"]] -= 2 * random.random(n) * costs[edge.tails, edge.heads].mean()
        return objective

    def _feed(self, values: Floats) -> Rows:
        space = self._space
        self.points += 1
        cuts = list(islice(cuts_of(self._separator, Point(space, values)), _MOST_CUTS + 1))
        if len(cuts) > _MOST_CUTS:
            raise InputError(f"{name_of(self._separator)} yields over {_MOST_CUTS:,} cuts at one point")
        self.yielded += len(cuts)
        rows = Rows.from_cuts(cuts, space)
        dense = rows.matrix.toarray()
        uses = np.array([dense[:, span].any(axis=1) for span in space.slices.values()]).T.tolist()
        for cut, weights, used, lower, upper in zip(cuts, dense, uses, rows.lower, rows.upper, strict=True):
            views = tuple(view for view, is_used in zip(space.slices, used, strict=True) if is_used)
            if not views and lower <= 0 <= upper:
                continue
            views = views or ("edge",)
            weights = np.concatenate([weights[space.slices[view]] for view in views])
            inequality = Inequality(cut, views, weights, float(lower), float(upper), values)
            self.found.setdefault(inequality.key, inequality)
        return rows


def _most_depth(problem: Problem, space: Space) -> int:
    limits = problem.limits
    most = (limits.max_diameter or 0) // 2 if space.root is None else limits.max_hops[space.root]
    return min(most, problem.n - 1)


def _relaxation(problem: Problem, space: Space) -> tuple[Rows, Rows]:
    """The rows that tie the views together, which any model has, and weak rows for the constraints."""
    point = Point(space, np.zeros(space.size))
    limits = problem.limits
    vertices = range(problem.n)
    edge = point.edge
    vertex = point.vertex
    views = point.views
    shape = problem.shape
    pairs = list(zip(edge.tails.tolist(), edge.heads.tolist(), strict=True))
    degree = [edge.degree(v) for v in vertices]
    ties: list[Cut | Cuts] = [edge.sum() + problem.n - vertex.sum() == problem.size]
    weak: list[Cut | Cuts] = []
    if not shape.spans:
        ties += [vertex[np.flatnonzero(shape.required)] == 1, vertex.sum() >= shape.least]
        ties.append(vertex.sum() <= shape.most)
        weak += [edge[edge.tails, edge.heads] <= vertex[ends] for ends in (edge.tails, edge.heads)]
    for v in vertices:
        bounds = [degree[v] >= limits.required_degree[v] * vertex[v], degree[v] <= limits.max_degree[v]]
        (ties if limits.tour or problem.graph.directed else weak).extend(bounds)
    if "arc" in views:
        for u, v in pairs:
            central = point.central_edge[u, v] if "central_edge" in views else 0
            ties.append(point.arc[u, v] + point.arc[v, u] + central == edge[u, v])
        tops = next((name for name in ("centre", "first_vertex") if name in views), None)
        for v in vertices:
            is_top = v == space.root if tops is None else cast(VertexView, point.view(tops))[v]
            ties.append(point.arc.into([v]) == vertex[v] - is_top)
    if "centre" in views and space.root is not None:
        ties += [point.centre[space.root] == 1, point.depth[space.root] == 0]
    if "central_edge" in views:
        ties.append(point.central_edge.sum() == 1)
        weak += [point.central_edge[u, v] <= point.centre[end] for u, v in pairs for end in (u, v)]
    if "depth" in views:
        most = _most_depth(problem, space)
        for u, v in [*pairs, *((v, u) for u, v in pairs)]:
            weak.append(point.depth[u] - point.depth[v] + (most + 1) * point.arc[u, v] <= most)
    if "arc_at(1)" in views:
        tails = point.arc.tails
        heads = point.arc.heads
        every = np.arange(problem.n)
        depths, alone = range(1, _most_depth(problem, space) + 1), np.eye(problem.n, dtype=np.bool_)
        ties.append(sum(point.arc_at(h)[tails, heads] for h in depths) == point.arc[tails, heads])
        ties.append(point.vertex_at(0)[every] == point.centre[every])
        for h in depths:
            ties.append(point.arc_at(h).into(alone) == point.vertex_at(h)[every])
            weak.append(point.arc_at(h)[tails, heads] <= point.vertex_at(h - 1)[tails])
    if "internal" in views and not shape.spans:
        for v in vertices:
            weak.append(degree[v] >= max(limits.min_degree[v], 2) * point.internal[v])
            ties.append(degree[v] - vertex[v] <= (problem.n - 2) * point.internal[v])
    elif "internal" in views:
        for v in vertices:
            weak.append(degree[v] - 1 >= max(limits.min_degree[v] - 1, 1) * point.internal[v])
            ties.append(degree[v] - 1 <= (problem.n - 2) * point.internal[v])
            ties.append(degree[v] >= 1)
    return Rows.from_cuts(ties, space), Rows.from_cuts(weak, space)

"""A Lagrangian relaxation by walks, which bounds and guides depth limits on large sparse graphs.

Each vertex has a multiplier, which it pays for each time that it is reached, instead of being reached once.
The best tree of walks that never step straight back then follows by dynamic programming, in time linear in
the edges times the depth. Its choices are smoothed, so that the counts respond gradually to the multipliers.
Walks may go around cycles, so the bound is good only where short ones are rare.
"""

import numpy as np
from numpy.typing import NDArray

from bcframe.core.costs import safe_bound
from bcframe.core.run import Run
from bcframe.engines.layered.layers import Centres
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel

# The first and last values of a climb, relative to a typical edge's cost.
_SMOOTHING = 0.3, 0.1
_STEP, _STEP_AT_ONE_CENTRE = (0.07, 0.02), (0.03, 0.005)
_COMMON_STEP = 2.0  # for all multipliers together, relative to the step over the depth
_SHARPNESS = 6  # the power of its earnings that is a centre's weight
_CERTAIN = 255


class Walks:
    """The relaxation of trees with at most `depth` arcs from one of the `centres`."""

    def __init__(self, run: Run, centres: Centres, depth: int, typical: float) -> None:
        self._run = run
        self.centres = centres
        self._typical = typical
        graph, costs = run.problem.graph, run.problem.costs
        self._ends = np.column_stack([graph.tails, graph.heads]).astype(np.uint32)
        self._taken = np.empty((depth, graph.m, 2), np.uint8)
        self._multipliers = (
            costs[run.problem.adjacency.edge[run.problem.adjacency.start[:-1]]] + 0.2 * typical
        )
        self._reached = np.zeros((depth + 1, graph.n))

    @property
    def depths(self) -> Ints:
        """The depth at which each vertex was reached most in the last passes."""
        return len(self._reached) - 1 - self._reached[::-1].argmax(axis=0)

    def bound(self) -> float:
        """A bound on every tree on the centres. Each step of a walk is also paid its rounding error."""
        magnitude = float(np.abs(self._multipliers).sum())
        earned = self._earnings(-safe_bound(-self._multipliers, magnitude), 1e-9).max()
        return float(safe_bound(self._multipliers.sum() - earned, magnitude)) if np.isfinite(earned) else 0.0

    def keep_best_centre(self) -> None:
        best = self._earnings(self._multipliers, _SMOOTHING[1]).argmax()
        self.centres = self.centres.take(np.array([best]))

    def climb(self, passes: int) -> None:
        """Raise the multipliers of the vertices that are reached less than others, and lower the rest."""
        first, second, _ = self.centres
        n = len(self._multipliers)
        depth = len(self._taken)
        steps = self._typical * np.geomspace(*(_STEP if len(first) > 1 else _STEP_AT_ONE_CENTRE), passes)
        for step, smoothing in zip(steps, np.geomspace(*_SMOOTHING, passes), strict=True):
            self._run.check_time()
            earned = self._earnings(self._multipliers, smoothing)
            if not np.isfinite(earned).all():
                return
            weights = (np.maximum(earned, 1e-9) / max(earned.max(), 1e-9)) ** _SHARPNESS
            top = np.bincount(first, weights, n) + np.bincount(second, weights * (first != second), n)
            reached = _reach(self._ends, top / weights.sum(), self._taken)
            count = reached.sum(axis=0)
            share = count / count.mean()
            rise = 2 * (1 - share) / (1 + share)
            common = _COMMON_STEP / depth * np.log(count.mean()).clip(-3, 3)
            self._multipliers += step * (rise - (rise * share).mean() - common)
            self._reached += 0.2 * (reached / count.mean() - self._reached)

    def _earnings(self, multipliers: Floats, smoothing: float) -> Floats:
        """By centre. The smoothing grows towards the centre, where each choice moves more."""
        widths = smoothing * self._typical * np.geomspace(10, 1, len(self._taken))
        earned = _earn(self._ends, self._run.problem.costs, multipliers, widths, self._taken)
        first, second, cost = self.centres
        return earned[first] + np.where(first != second, earned[second], 0) - cost


@inner
def _smoothed(gain: float, width: float) -> tuple[float, int]:
    """A little more than `max(gain, 0)`, and its slope out of `_CERTAIN`."""
    slope = min(max(0.5 + gain * (0.5 / width), 0.0), 1.0)
    return width * slope * slope + max(gain - width, 0.0), int(_CERTAIN * slope + 0.5)


@kernel
def _earn(
    ends: NDArray[np.uint32], costs: Floats, multipliers: Floats, widths: Floats, taken: NDArray[np.uint8]
) -> Floats:
    """The earnings at depth 0. `taken[h, e, k]` is the share of edge e from its end k at depth h."""
    earned, gains = multipliers.copy(), np.zeros((len(costs), 2))
    for depth in range(len(taken) - 1, -1, -1):
        below = earned
        earned = multipliers.copy()
        width = widths[depth]
        for edge in range(len(costs)):
            u, v = ends[edge, 0], ends[edge, 1]
            from_u, taken[depth, edge, 0] = _smoothed(below[v] - gains[edge, 1] - costs[edge], width)
            from_v, taken[depth, edge, 1] = _smoothed(below[u] - gains[edge, 0] - costs[edge], width)
            gains[edge, 0], gains[edge, 1] = from_u, from_v
            earned[u] += from_u
            earned[v] += from_v
    return earned


@kernel
def _reach(ends: NDArray[np.uint32], top: Floats, taken: NDArray[np.uint8]) -> Floats:
    """How often the walks reach each vertex at each depth, given how often they start there."""
    reached, flows = np.zeros((len(taken) + 1, len(top))), np.zeros((len(ends), 2))
    for vertex in range(len(top)):
        reached[0, vertex] = top[vertex]
    for depth in range(len(taken)):
        above, below = reached[depth], reached[depth + 1]
        for edge in range(len(ends)):
            u, v = ends[edge, 0], ends[edge, 1]
            from_u = (above[u] - flows[edge, 1]) * taken[depth, edge, 0] * (1 / _CERTAIN)
            from_v = (above[v] - flows[edge, 0]) * taken[depth, edge, 1] * (1 / _CERTAIN)
            flows[edge, 0], flows[edge, 1] = from_u, from_v
            below[v] += from_u
            below[u] += from_v
    return reached

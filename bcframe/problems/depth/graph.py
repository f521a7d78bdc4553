"""The layered graph of a limit on depths: a copy of each vertex at each depth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bcframe.core.graph import Adjacency
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.layered.layers import Layers
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.modelling.structure import Effort
from bcframe.problems.depth.limit import DepthLimit
from bcframe.problems.depth.subtree_cuts import SUBTREE_SIZE, SubtreeCuts
from separators.arrays import Bools, Floats
from separators.rows import Rows

_MOST_PAIRS = 1_000_000  # of a centre and a vertex, for the dominance rule


@dataclass(frozen=True, eq=False)
class DepthGraph(LayeredGraph):
    """With `dominance` the depth limit is the only constraint, so that any vertex could hang from the centre.

    None then prefers a parent that costs as much as the centre does.
    """

    dominance: bool = False
    subtree_cuts: SubtreeCuts | None = None

    def cuts(self, run: Run, values: Floats, effort: Effort) -> Iterator[tuple[str, Rows]]:
        yield from super().cuts(run, values, effort)
        if self.subtree_cuts is not None and not effort.required_only:
            yield SUBTREE_SIZE, self.subtree_cuts.violated(self.layers, values, effort)

    def useless_from(self) -> Floats:
        layers, costs = self.layers, super().useless_from()
        if not self.dominance or not 0 < len(self.bounds) <= min(layers.n, _MOST_PAIRS // layers.n):
            return costs
        to_centre = np.minimum(*map(self.costs_from, self.centres[:2])).max(axis=0)
        if not self.problem.working.integral:  # shifting real costs can round two of them to a tie
            to_centre = np.nextafter(to_centre, np.inf)
        return np.where(layers.state >= 2, np.minimum(costs, to_centre[layers.vertex]), costs)


def depth_graph(
    problem: Problem,
    limit: DepthLimit,
    dominance: bool = False,
    pruned: bool = False,
    subtree_cuts: SubtreeCuts | None = None,
) -> DepthGraph:
    """Every arc and every centre. `dominance` and `pruned` may drop trees that others are as good as."""
    centres = limit.centres(problem)
    layers = _every_arc(problem.adjacency, problem.costs, limit.depth, centres.vertices(problem.n))
    if limit.shallow:
        heads = layers.head
        layers = layers.keep(layers.state[heads] <= limit.deepest(problem.n)[layers.vertex[heads]])
    if has_leaf_layer(problem):
        layers = _with_leaf_layer(layers)
    return DepthGraph(
        problem,
        layers,
        centres,
        np.zeros(len(centres.cost)),
        in_order=True,
        pruned=pruned,
        dominance=dominance,
        subtree_cuts=subtree_cuts,
    )


def has_leaf_layer(problem: Problem) -> bool:
    return problem.shape.spans and bool(problem.limits.min_degree.max() > 2)


def _every_arc(adjacency: Adjacency, costs: Floats, depth: int, tops: Bools) -> Layers:
    """Every edge in both directions at every depth, except that only the `tops` have arcs from depth 0.

    Node `h * n + v` is the vertex v at depth h.
    """
    n, slot_costs = len(tops), costs[adjacency.edge]
    first = np.flatnonzero(tops[adjacency.neighbour])
    counts = [np.zeros(n + 1, np.int64), np.diff(first.searchsorted(adjacency.start))]
    tails, arc_costs = [adjacency.neighbour[first]], [slot_costs[first]]
    for above in range(1, depth):
        counts.append(np.diff(adjacency.start))
        tails.append(adjacency.neighbour + above * n)
        arc_costs.append(slot_costs)
    state, vertex = np.divmod(np.arange((depth + 1) * n), n)
    start = np.cumsum(np.concatenate(counts))
    return Layers.of(vertex, state, start, np.concatenate(tails), np.concatenate(arc_costs), monotone=True)


def _with_leaf_layer(layers: Layers) -> Layers:
    """The same graph with every arc also leading to the last layer, which then holds the leaves of any depth.

    The copies in the layers between are internal vertices, so no flow passes through a leaf.
    """
    inner, leaves = layers.start[layers.nodes - layers.n], layers.vertex[layers.head]
    order = np.lexsort((layers.cost, leaves))
    last_starts = inner + leaves[order].searchsorted(np.arange(layers.n + 1))
    start, arcs = np.append(layers.start[: -layers.n - 1], last_starts), np.append(np.arange(inner), order)
    return layers._replace(start=start, tail=layers.tail[arcs], cost=layers.cost[arcs])

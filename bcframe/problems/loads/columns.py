"""The columns of the priced model: an arc with a load, and the price of that load."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.core.problem import Problem
from bcframe.modelling.gained_views import arcs_of
from bcframe.modelling.model import check_columns
from bcframe.problems.loads.loading import LoadGrid, Loading
from bcframe.problems.loads.settings import SETTINGS
from separators.arrays import Floats, Ints


class PricedArcs(NamedTuple):
    """Each `piece` is an arc whose load is from `least` to `most`, with a column at either end.

    A load in between is a mix of the two, and so is its price. They are sorted by their ranges.
    """

    tail: Ints
    head: Ints
    edge: Ints
    least: Ints
    most: Ints
    piece: Ints
    load: Ints
    price: Floats
    """Times the edge's cost, that mix is at most the true cost."""

    @property
    def has_ranges(self) -> bool:
        return bool(np.any(self.least < self.most))


def priced_arcs(problem: Problem, loading: Loading) -> PricedArcs:
    """The columns of all arcs that lead to a vertex which is no root."""
    grid, graph = loading.grid, problem.graph
    tails, heads, edges = arcs_of(graph)
    is_usable = ~np.isin(heads, [loading.top, *loading.roots]) & (grid.demand[heads] <= grid.capacity)
    is_usable &= grid.demand[tails] <= grid.capacity - grid.demand[heads]
    tails, heads, edges = tails[is_usable], heads[is_usable], edges[is_usable]
    first, last = _ranges(grid, len(tails))
    check_columns(len(first) * len(tails) // 2)

    least = np.maximum(first[:, None], grid.demand[heads])
    most = np.minimum(last[:, None], grid.capacity - grid.demand[tails])
    span, arc = np.nonzero(least <= most)
    least, most = least[span, arc], most[span, arc]
    piece = np.repeat(np.arange(len(arc)), 1 + (least < most))
    load = np.where(np.diff(piece, prepend=-1) > 0, least[piece], most[piece])
    span, arc = span[piece], arc[piece]

    price = _below(grid.low, first, last, span, load)
    if (is_negative := graph.costs[edges[arc]] < 0).any():
        price = np.where(is_negative, -_below(-grid.high, first, last, span, load), price)
    return PricedArcs(tails[arc], heads[arc], edges[arc], least[piece], most[piece], piece, load, price)


def _ranges(grid: LoadGrid, arcs: int) -> tuple[Ints, Ints]:
    """The first and the last load of each range. Low loads are the commoner, and get the narrower ranges."""
    levels = grid.levels
    most = SETTINGS.most_columns if len(levels) <= SETTINGS.few_loads else SETTINGS.few_columns
    if len(levels) * arcs <= most or len(levels) < 2:
        return levels, levels
    count = int(np.clip(SETTINGS.most_columns // (4 * arcs), 2, SETTINGS.ranges))
    steps = steps_of(grid, count // 2)
    spaced = (
        len(levels) * (np.arange(max(count - len(steps), 1)) / max(count - len(steps), 1)) ** 1.5
    ).astype(int)
    starts = np.union1d(spaced, levels.searchsorted(steps))
    return levels[starts], levels[np.append(starts[1:], len(levels)) - 1]


def steps_of(grid: LoadGrid, most: int) -> Ints:
    """The loads at which the price jumps by far more than at most others. The highest jumps come first."""
    levels = grid.levels
    jumps = np.abs(np.diff(grid.low[levels])) / np.diff(levels)
    if not len(jumps):
        return levels[:0]
    highest = np.argsort(-jumps, kind="stable")[:most]
    return levels[1 + highest[jumps[highest] > 10 * np.quantile(jumps, 0.25)]]


def _below(prices: Floats, first: Ints, last: Ints, span: Ints, load: Ints) -> Floats:
    """At each load, the value of a line that is nowhere above the prices of its range: the lowered chord."""
    slope = (prices[last] - prices[first]) / np.maximum(last - first, 1)
    levels = np.flatnonzero(prices < np.inf)
    own = first.searchsorted(levels, "right") - 1
    at_first = np.full(len(first), np.inf)
    np.minimum.at(at_first, own, prices[levels] - slope[own] * (levels - first[own]))
    return at_first[span] + slope[span] * (load - first[span])

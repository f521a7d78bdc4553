"""Some centres, and the arcs that a better tree on them could use: their bounds, cuts and elimination."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from bcframe.core.costs import safe_bound
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.layered.cuts import CELLS_AT_ONCE, Flow, NodeSets, cut_rows, sink_order, violated_sets
from bcframe.engines.layered.dual_ascent import Dual, Group, ascend, centre_bounds
from bcframe.engines.layered.junctions import is_wanted
from bcframe.engines.layered.layers import Centres, Layers
from bcframe.engines.layered.long_rows import LagrangianCosts, long_rows
from bcframe.engines.layered.multipliers import best_multipliers
from bcframe.engines.layered.paths import ArcPrices, arcs_within, arcs_within_in_order
from bcframe.modelling.structure import Effort, Prices, Structure
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows

CONNECTION = "layered-connection"

_MOST_ENTRIES = 3_000_000  # in the rows of one round
_ENTRIES_AN_ARC = 10  # for a graph that needs more
_MOST_TRACKED = 50_000_000  # terminals times nodes, to recover the sets of an ascent

Block = TypeVar("Block")


class ByColumn(NamedTuple, Generic[Block]):
    """Something for each block of a layered graph's columns, which come in this order."""

    arc: Block
    node: Block
    centre: Block
    absent: Block
    """For each of the problem's optional vertices."""


class Choices(NamedTuple):
    """Reduced costs after each vertex has paid its `least`: those of its arcs and of each centre."""

    arc: Floats
    centre: Floats
    least: Floats


@dataclass(frozen=True, eq=False)
class LayeredGraph(Structure):
    """`bounds[c]` holds for each tree on centre c that beats the run's."""

    problem: Problem
    layers: Layers
    centres: Centres
    bounds: Floats
    in_order: bool = False
    """Whether every arc leads to a later node."""
    pruned: bool = False
    """Whether to look only at the trees in which no leaf is a junction."""
    any_root: bool = False
    """Whether any vertex of a tree can be its centre, so that a vertex is in no better tree if it is none."""
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))
    """Of the problem's long rows, as the last ascent had them, or none. They are only a hint."""
    required = (CONNECTION,)

    @property
    def bound(self) -> float:
        return float(self.bounds.min(initial=math.inf))

    @property
    def size(self) -> int:
        return len(self.layers.tail) + len(self.bounds)

    @property
    def is_plain(self) -> bool:
        """Whether it is that of a Steiner tree with no states, whose paths may be very long."""
        return self.pruned and not self.layers.state.any()

    def arc_costs(self, costs: LagrangianCosts) -> Floats:
        """Each arc's cost with the long rows priced in."""
        return costs.edge[self._edges] + np.repeat(costs.lift[self.layers.vertex], np.diff(self.layers.start))

    @cached_property
    def _edges(self) -> Ints:
        layers = self.layers
        return self.problem.graph.edge_ids(layers.vertex[layers.tail], layers.vertex[layers.head])

    @property
    def _widths(self) -> list[int]:
        return [len(self.layers.tail), self.layers.nodes, len(self.bounds), len(self.problem.optional)]

    def split(self, by_column: Block) -> ByColumn[Block]:
        """An array by column, in its four blocks."""
        ends = np.cumsum([0, *self._widths]).tolist()
        return ByColumn(*(by_column[ends[k] : ends[k + 1]] for k in range(4)))  # type: ignore[index]

    def flow(self, values: Floats) -> Flow:
        """The values of its columns, with the absences by vertex."""
        columns, absent = self.split(values), np.zeros(self.layers.n)
        absent[self.problem.optional] = columns.absent
        return Flow(columns.arc, columns.centre, absent)

    def take(self, centres: Ints) -> Self:
        """The graph with only these centres."""
        return replace(self, centres=self.centres.take(centres), bounds=self.bounds[centres])

    def keep(self, kept: Bools) -> Self:
        marks = self.split(kept)
        return replace(self.take(marks.centre.nonzero()[0]), layers=self.layers.keep(marks.arc))

    def anchors(self) -> Bools:
        return np.repeat([False, True, False, True], self._widths)

    def halves(self) -> tuple[Self, Self]:
        """The centres split in two, so that near ones stay together and share more of their arcs."""
        first, second = in_two_halves(self.problem, self.centres)
        return self.take(first), self.take(second)

    def costs_from(self, vertices: Ints) -> Floats:
        """A row of edge costs for each vertex: 0 to itself, and infinite where there is no edge."""
        return _costs_from(self.problem, vertices)

    def cuts(self, run: Run, values: Floats, effort: Effort) -> Iterator[tuple[str, Rows]]:
        flow = self.flow(values)
        if effort.random is None:
            order = np.arange(self.layers.n)
        elif self.is_plain:
            order = effort.random.permutation(self.layers.n)
            # The cuts of a junction add little to a bound, unless a branching has put it in the tree.
            order = order[(is_wanted(self.problem) | ((flow.absent == 0) & (effort.depth > 0)))[order]]
        else:
            order = sink_order(self.layers, flow, effort.random)
        sets = violated_sets(self.layers, self.centres, flow, order, effort.violation, self.is_plain)
        yield CONNECTION, self.rows_of(run, sets)

    def rows_of(self, run: Run, batches: Iterable[NodeSets]) -> Rows:
        """The directed cut of each set of nodes, as far as one round of cuts has room for them."""
        blocks, room = [], max(_MOST_ENTRIES, _ENTRIES_AN_ARC * self.size)
        for sets in batches:
            run.check_time()
            if len(sets.terminal):
                blocks.append(cut_rows(self.layers, self.centres, self.problem.optional, sets))
                room -= len(blocks[-1].value)
            if room < 0:
                break
        return Rows.stack(blocks, sum(self._widths))

    def ascent(
        self, run: Run, random: np.random.Generator, every_node: bool = False, quick: bool = False
    ) -> Dual:
        """Dual ascent for all centres at once. It may track `every_node`; `quick` is weaker.

        If the problem has long rows, it is the best of several, with those priced into the costs.
        """
        first, second, _ = self.centres
        ends = np.unique(np.append(first, second)) if np.any(first != second) else first[:0]
        under = partial(self._ascent_under, run, random.permutation(self.layers.n), 3.0 if quick else 1.4)

        def bound_at(multipliers: Floats) -> float:
            return float(self.bounds_from(under(multipliers, ends)).min(initial=math.inf))

        multipliers = np.zeros(0)
        if len(sides := long_rows(self.problem).upper):
            start = self.multipliers if len(self.multipliers) else np.zeros(len(sides))
            multipliers = best_multipliers(bound_at, start, sides, run.cutoff, lambda: run.done)
        return under(multipliers, np.arange(self.layers.nodes) if every_node else ends)

    def _ascent_under(self, run: Run, order: Ints, growth: float, multipliers: Floats, tracked: Ints) -> Dual:
        """One ascent, with the long rows priced at these multipliers. The rest is as for `ascend`."""
        n, (first, second, _) = self.layers.n, self.centres
        group = Group(np.bincount(first, minlength=n) > 0, np.bincount(second, minlength=n) > 0)

        def on(layers: Layers, absences: Floats, cutoff: float) -> Dual:
            most = np.minimum(absences, 1.01 * cutoff + 2)
            return ascend(layers, group, tracked, order[most[order] > 0], most, growth, lambda: run.done)

        if not multipliers.any():
            return on(self.layers, self.problem.absence_costs, run.cutoff)
        costs = LagrangianCosts.of(self.problem, multipliers)
        layers, place = self.layers.with_costs(self.arc_costs(costs))
        dual = on(layers, self.problem.absence_costs + costs.lift, run.cutoff - costs.constant)
        credit = (dual.credit + layers.cost)[place] - self.layers.cost
        return dual._replace(credit=credit, multipliers=multipliers)

    def ascent_cuts(self, run: Run, random: np.random.Generator) -> tuple[Rows, Floats, Floats]:
        """The directed cuts that an ascent gives value to, those values, and the long rows' multipliers."""
        rises = [np.zeros(0)]

        def batches(dual: Dual) -> Iterator[NodeSets]:
            terminal, level, rise = _levels(run, dual)
            at_once = max(CELLS_AT_ONCE // self.layers.nodes, 1)
            for some in (slice(first, first + at_once) for first in range(0, len(level), at_once)):
                inside = dual.holding[dual.row[terminal[some]]] >= level[some, None]
                # Sets that hold most of the centres have long rows and large values, which only slow an LP.
                useful = (inside[:, self.centres.first] | inside[:, self.centres.second]).mean(axis=1) < 0.5
                rises.append(rise[some][useful])
                yield NodeSets(inside[useful], terminal[some][useful])

        if np.count_nonzero(self.problem.absence_costs) * self.layers.nodes > _MOST_TRACKED:
            return self.rows_of(run, ()), np.zeros(0), np.zeros(0)
        dual = self.ascent(run, random, every_node=True)
        return self.rows_of(run, batches(dual)), np.concatenate(rises), dual.multipliers

    def bounds_from(self, dual: Dual) -> Floats:
        """Each centre's bound under one dual solution."""
        first, second, own = self.centres
        bounds, magnitude = centre_bounds(dual, first, second), 4 * dual.value.sum()
        if not dual.multipliers.any():
            return safe_bound(bounds + own, magnitude)
        costs = LagrangianCosts.of(self.problem, dual.multipliers)
        is_edge = first != second
        edges = self.problem.graph.edge_ids(first[is_edge], second[is_edge])
        bounds += costs.constant + costs.lift[first]
        bounds[is_edge] += costs.edge[edges] + costs.lift[second[is_edge]]
        return safe_bound(bounds, magnitude + costs.magnitude + own)

    def reduced(self, dual: Dual, cutoff: float) -> Self:
        """The graph without the centres and arcs that a dual solution rules out."""
        judged, kept = self._judge(self.bounds_from(dual), ArcPrices(dual.potential, dual.credit), cutoff)
        return replace(judged.keep(kept), multipliers=dual.multipliers)

    def choices(self, reduced: Floats) -> Choices:
        """The reduced costs of the arcs and centres with the nodes that they fill, and each vertex's least.

        Every vertex is filled once: by an arc, by the centre, or by its absence. Taking each vertex's least
        gives the best duals for those equations, which a first-order method only approaches.
        """
        layers, (first, second, _) = self.layers, self.centres
        columns, heads = self.split(reduced), layers.head
        arcs, least = columns.arc + columns.node[heads], np.full(layers.n, np.inf)
        least[self.problem.optional] = columns.absent
        np.minimum.at(least, layers.vertex[heads], arcs)
        least[least == np.inf] = 0
        ends = columns.node[: layers.n] - least
        centres = columns.centre + ends[first] + (first != second) * ends[second]
        return Choices(arcs - least[layers.vertex[heads]], centres, least)

    def prune(self, run: Run, prices: Prices) -> tuple[Self, float, Bools]:
        """Restate the duals of a linear program as a bound for each centre and a reduced cost for each arc.

        A tree costs at least the program's bound, if each column's share of that bound is replaced by its
        reduced cost times its value in the tree. By `choices`, those products add up to at least each
        vertex's least, plus the centre's reduced cost, plus those of the tree's arcs.
        """
        cutoff, reduced = run.cutoff, prices.reduced
        surcharge = (prices.upper == 0) * (2 * cutoff + 2)  # no tree here uses these columns, so none pays it
        arcs, centres, least = self.choices(reduced + surcharge)
        shares = reduced * np.where(reduced > 0, prices.lower, prices.upper)
        magnitude = np.abs(least).sum() + np.abs(shares).sum() + np.abs(centres)
        bounds = safe_bound(prices.bound - shares.sum() + least.sum() + centres, magnitude)
        arc_prices = ArcPrices(potential=np.zeros(self.layers.nodes), credit=arcs - self.layers.cost)
        judged, kept = self._judge(bounds, arc_prices, cutoff)
        return judged, judged.bound, kept

    def _judge(self, bounds: Floats, prices: ArcPrices, cutoff: float) -> tuple[Self, Bools]:
        """The graph with its bounds raised by one dual solution, and the columns that a better tree may use.

        That solution has `bounds` by centre and `prices` by arc. A tree costs at least its centre's bound
        plus the reduced costs of its arcs, none of which is negative. So:

        1. A centre goes if its best bound, from this solution or an earlier one, is above the cutoff.
        2. Each arc of a tree lies on a path from the centre, which costs no more than all of the tree's arcs.
           An arc goes if each such path, added to its centre's bound, is above the cutoff. Here only `bounds`
           will do: an earlier solution's bound may already count what these reduced costs would add.
        """
        best_bounds = np.where(self._holds_every_orphan(), np.maximum(bounds, self.bounds), np.inf)
        judged = replace(self, bounds=best_bounds)
        is_live = best_bounds <= cutoff
        live = judged.take(np.flatnonzero(is_live))

        kept = self.anchors()
        marks = self.split(kept)  # views of `kept`
        marks.centre[:] = is_live
        marks.arc[:] = live._arcs_on_cheap_paths(bounds[is_live], prices, cutoff)
        return judged, kept

    def _holds_every_orphan(self) -> Bools:
        """For each centre, whether it has all the required vertices that no arc enters, as it must."""
        layers, (first, second, _) = self.layers, self.centres
        entering = np.bincount(layers.vertex, np.diff(layers.start), layers.n)
        is_orphan = (entering == 0) & self.problem.shape.required
        held = is_orphan[first].astype(np.int64) + (is_orphan[second] & (first != second))
        return held == is_orphan.sum()

    def _arcs_on_cheap_paths(self, bounds: Floats, prices: ArcPrices, cutoff: float) -> Bools:
        """Marks the arcs on a path whose reduced costs and whose centre's bound are within the cutoff.

        All centres are taken at once: a path from a vertex starts with the least bound of a centre that has
        it. If the trees are `pruned`, the path must also go on to a vertex that may be a leaf.
        """
        layers = self.layers
        spent = np.full(layers.n, np.inf)
        np.minimum.at(spent, self.centres.first, bounds)
        np.minimum.at(spent, self.centres.second, bounds)
        useless_from = self.useless_from()
        if self.in_order and not self.pruned:  # then one pass over the arcs is enough
            return arcs_within_in_order(layers, prices, spent, cutoff, useless_from)
        reduced = np.where(layers.cost < useless_from[layers.head], prices.reduced_costs(layers), np.inf)
        may_be_leaf = is_wanted(self.problem) if self.pruned else np.ones(layers.n, np.bool_)
        return arcs_within(layers, reduced, spent, cutoff, may_be_leaf)

    def useless_from(self) -> Floats:
        """For each node, the cost from which on an arc into it is of no use."""
        is_centre = self.centres.vertices(self.layers.n)[self.layers.vertex]
        is_surely_centre = is_centre & (len(self.bounds) == 1)  # and so has no parent
        is_in_no_tree = ~is_centre & self.any_root
        return np.where(is_surely_centre | is_in_no_tree, -np.inf, np.inf)


def in_two_halves(problem: Problem, centres: Centres) -> tuple[Ints, Ints]:
    """The numbers of the centres, split by which of two distant ones they are nearer to."""
    first, second, _ = centres

    def distance(centre: int) -> Floats:
        near = _costs_from(problem, np.array([first[centre], second[centre]])).clip(max=problem.costs.max())
        return (near[:, first] + near[:, second]).sum(axis=0)

    one = distance(int(distance(0).argmax()))
    order = np.argsort(one - distance(int(one.argmax())), kind="stable")
    return order[: len(order) // 2], order[len(order) // 2 :]


def _costs_from(problem: Problem, vertices: Ints) -> Floats:
    ids = problem.graph.edge_ids(vertices[:, None], np.arange(problem.n))
    costs = np.where(ids < 0, np.inf, problem.costs[ids])
    costs[np.arange(len(vertices)), vertices] = 0
    return costs


def _levels(run: Run, dual: Dual) -> tuple[Ints, Floats, Floats]:
    """For each set of an ascent: its terminal, the least `holding` of its nodes, and its own value."""
    terminals = [np.zeros(0, np.int64)]
    levels = [np.zeros(0)]
    rises = [np.zeros(0)]
    for terminal in np.flatnonzero(dual.value).tolist():
        run.check_time()
        held = dual.holding[dual.row[terminal]]
        levels.append(np.unique(held[held > 0]))
        terminals.append(np.full(len(levels[-1]), terminal))
        rises.append(np.diff(levels[-1], prepend=0))
    return np.concatenate(terminals), np.concatenate(levels), np.concatenate(rises)

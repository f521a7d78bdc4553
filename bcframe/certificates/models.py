"""Which of the checker's models to prove a problem in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.certificates import settings
from bcframe.certificates.ascents import ascent
from bcframe.certificates.proof_run import ProofRun
from bcframe.certificates.rounding import plain_step
from bcframe.certificates.units import unit_of
from bcframe.checker.columns import ARC
from bcframe.checker.reading import Record
from bcframe.checker.statement import LoadLimit, Reach, Statement
from bcframe.checker.subproblem import TreeSubset
from bcframe.checker.trees import StatedTree
from separators.arrays import Floats

_MOST_UNITS = 10_000  # in a capacity
_FEWEST_RANGES, _MOST_RANGES, _MOST_PRICED_RANGES = 4, 24, 64
_MOST_LOAD_COLUMNS = 400_000


@dataclass(frozen=True)
class Design:
    """The `roots` of a proof, or None for centres; and the limits that are to be unrolled, by number."""

    roots: list[int] | None
    reaches: list[int] = field(default_factory=list)
    is_exact: bool = False
    """Whether its states hold all limits on paths, so that no path has to be cut off."""
    is_loose: bool = False
    """Whether it leaves out all limits on paths, in the hope that no better tree breaks them."""

    @property
    def has_states(self) -> bool:
        return self.roots is None or bool(self.reaches)

    @property
    def is_monotone(self) -> bool:
        """Whether the copies of a vertex rise in one state."""
        return len(self.reaches) <= 1


def plain_design(run: ProofRun, is_loose: bool = False) -> Design:
    """Without states. With no required vertex, the roots are the smallest group, or else all vertices.

    Those come first whose absence raises the bound most.
    """
    statement, graph = run.statement, run.problem.graph
    named = [each.root for each in _by_importance(statement)] + [0] * bool(statement.roots)
    if statement.source is not None or named:
        return Design([named[0] if statement.source is None else statement.source], is_loose=is_loose)
    ends, costs = np.append(graph.tails, graph.heads), np.tile(run.grid.costs[: graph.m].astype(float), 2)
    mean_cost = np.bincount(ends, costs, graph.n) / np.maximum(graph.degrees, 1)
    if statement.required:  # a central root shortens the flows
        return Design([min(statement.required, key=lambda v: (mean_cost[v], v))], is_loose=is_loose)
    is_unused = ~np.isin(np.arange(graph.n), list(run.best.links) if run.best else [])
    order = np.lexsort((mean_cost, is_unused, -run.grid.costs[graph.m : -1]))
    if statement.groups:
        smallest = min(
            (list(each.members) for each in statement.groups), key=lambda g: (len(g), mean_cost[g].sum())
        )
        order = order[np.isin(order, smallest)]
    return Design(order.tolist(), is_loose=is_loose)


def _by_importance(statement: Statement) -> list[LoadLimit]:
    return sorted(statement.capacities, key=lambda each: each is not statement.priced)


def designs(run: ProofRun) -> Iterator[Design]:
    """Those to try in turn. The search leaves a loose one as soon as the limits turn out to matter."""
    statement = run.statement
    reaches = [number for number, reach in enumerate(statement.reaches) if _can_bind(reach, statement.n)]
    if not reaches and (statement.diameter is None or statement.diameter >= statement.n - 1):
        yield replace(plain_design(run), is_exact=True)
        return
    if _has_slack(run):
        yield plain_design(run, is_loose=True)
    yield _strongest(run, _unrolling(run, reaches))


def _most_in_time(run: ProofRun) -> float:
    """Columns. Building a model cannot be stopped halfway."""
    return settings.COLUMNS_A_SECOND * max(run.seconds_left, 0.3)


def _can_bind(reach: Reach, n: int) -> bool:
    return reach.limit < (n - 1) * max(reach.lengths, default=0)


def _unrolling(run: ProofRun, numbers: list[int]) -> list[Design]:
    """The designs that unroll the diameter or some of these limits, as far as they are small enough."""
    statement, reaches = run.statement, run.statement.reaches
    most_layers = min(settings.MOST_COLUMNS, _most_in_time(run)) / max(2 * statement.m, 1)
    by_falling_limit = sorted(numbers, key=lambda number: -reaches[number].limit)
    tightest = {reaches[number].root: number for number in by_falling_limit if reaches[number].counts_hops}
    hops = [reaches[number].limit for number in tightest.values()]
    distances = [number for number in numbers if not reaches[number].counts_hops]
    implied = min([statement.n - 1, *(2 * limit for limit in hops)])
    diameter = implied if statement.diameter is None else min(implied, statement.diameter)

    by_root = {root: [number] for root, number in tightest.items() if reaches[number].limit <= most_layers}
    for number in distances:  # these come last, since their lengths can be rounded to fit
        by_root.setdefault(reaches[number].root, []).append(number)
    is_exact = diameter == implied and any(len(own) == len(hops) + len(distances) for own in by_root.values())
    rooted = [Design([root], own, is_exact) for root, own in by_root.items()]

    cases = diameter - min([diameter, *hops]) + 1
    if (len(hops) <= 1 and diameter == implied) or cases * diameter / 2 > most_layers:
        return rooted
    return [Design(None, is_exact=not distances), *(each for each in rooted if each.reaches[-1] in distances)]


def _strongest(run: ProofRun, choices: list[Design]) -> Design:
    """That with the best ascent. The limits that it does not unroll become cuts."""
    plain, capacities = plain_design(run), run.statement.capacities
    if not choices:
        run.first.note("the graph is too large for a layered model, so the certificate has a weaker one")
        return plain
    if run.statement.priced is not None:  # without their loads, the edges have only their least prices
        return next((each for each in choices if each.roots == plain.roots), plain)
    if len(choices) == 1 and (not capacities or choices[0].roots == plain.roots):
        return choices[0]
    bounds = [_first_bound(run, each) for each in choices]
    if capacities and run.best is not None:  # the loads may matter more, and they need their own root
        without = _first_bound(run, plain)
        if max(bounds) - without < 0.3 * (run.cutoff - without):
            return next((each for each in choices if each.roots == plain.roots), plain)
    return choices[int(np.argmax(bounds))]


def _first_bound(run: ProofRun, design: Design) -> float:
    bounds = [math.inf]
    for subproblem in TreeSubset.firsts(run.statement, run.grid, design.roots):
        for number in design.reaches[:1]:
            subproblem = subproblem.after(states_step(run, subproblem, number))
        subproblem = subproblem.after(plain_step(subproblem, []))
        if subproblem.bound < math.inf:
            bounds.append(ascent(run, subproblem, np.zeros(0), True, run.random)[1])
        run.check_time()
    return min(bounds)


def _has_slack(run: ProofRun) -> bool:
    """Whether the best tree would meet tighter limits on its paths, or is a cheapest spanning tree anyway."""
    statement, tree = run.statement, run.best
    if tree is None:
        return False
    graph, costs = run.problem.graph, run.grid.costs[: statement.m]
    if statement.spans and not statement.directed:
        cheapest = minimum_spanning_tree(graph.n, graph.tails, graph.heads, run.problem._charged_graph.costs)
        if sum(costs[cheapest].tolist()) > run.cutoff:
            return True
    return has_short_paths(tree, margin=1)


def has_short_paths(tree: StatedTree, margin: int) -> bool:
    """Whether it would meet the limits on its paths if they were lower by so many of its typical edges."""
    statement = tree.statement
    if statement.diameter is not None and tree.diameter() + margin > statement.diameter:
        return False
    for root, lengths, limit, _ in statement.reaches:
        typical = sum(lengths[edge] for edge in tree.edges) // max(len(tree.edges), 1)
        if root in tree.links and max(tree.distances(root, lengths).values()) + margin * typical > limit:
            return False
    return True


def states_step(run: ProofRun, subproblem: TreeSubset, number: int) -> Record:
    """With the finest unit that leaves the model a size that can be searched."""
    reach, model = run.statement.reaches[number], subproblem.model
    unit = math.gcd(*reach.lengths) or 1
    if not reach.counts_hops:
        columns = model.columns.take(model.columns.kind == ARC)
        lengths = np.array([min(each, reach.limit + 1) / unit for each in reach.lengths])
        tails = model.vertex[columns.tail]
        spare = reach.limit / unit + 1 - _distances(run, reach, lengths)[tails] - lengths[columns.element]
        copies = np.where(tails == reach.root, 1, spare.clip(0)).sum()
        most = min(settings.MOST_STATE_COLUMNS, settings.MOST_STATES * len(tails) + 1, _most_in_time(run))
        unit *= max(math.ceil(copies / most), reach.limit // unit // 2**30 + 1)
    return {"rule": "states", "reach": number, "unit": unit}


def _distances(run: ProofRun, reach: Reach, lengths: Floats) -> Floats:
    graph = run.problem.graph
    links = sparse.csr_array((lengths, (graph.tails, graph.heads)), shape=(graph.n, graph.n))
    return csgraph.dijkstra(links, directed=False, indices=reach.root)


def counts_leaves(statement: Statement) -> bool:
    return max(statement.internal_degree) > 2


def loads_step(subproblem: TreeSubset, roots: list[int] | None) -> Record | None:
    """For the prices, or else for the first capacity at the model's root that the demands can exceed."""
    statement = subproblem.model.statement
    for capacity in _by_importance(statement):
        is_priced = capacity is statement.priced
        if [capacity.root] == roots and (is_priced or capacity.limit < sum(capacity.demands)):
            number = next(place for place, each in enumerate(statement.capacities) if each is capacity)
            unit = unit_of(capacity.demands, capacity.limit, _MOST_UNITS)
            ranges = _MOST_LOAD_COLUMNS // max(len(subproblem.model.columns.kind), 1)
            units = int(min(capacity.limit, sum(capacity.demands)) // unit)
            most = _MOST_PRICED_RANGES if is_priced else _MOST_RANGES
            ranges = min(max(ranges, _FEWEST_RANGES), most, max(units, 1))
            starts = np.arange(ranges) * units // ranges + 1
            return {"rule": "loads", "capacity": number, "unit": unit, "starts": starts.tolist()}
    return None

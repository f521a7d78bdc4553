"""A model in which every feasible tree is a set of columns.

A tree hangs from a centre, which is a vertex or an edge. A node is a copy of a vertex, and the tree puts each
vertex at one of its copies. So each vertex is filled by exactly one column: the centre, the arc from its
parent's node, or its absence. Each function below turns a model of some trees into a finer one of them all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .reading import Ints, Marks, Number, require
from .statement import LoadLimit, Reach, Statement

ARC, CENTRE, ABSENT = 0, 1, 2
MOST_ITEMS = 2**25  # in a list that a step makes
MOST_COEFFICIENT = 2**31


class ColumnTable(NamedTuple):
    """A column fills the node `head`. A central edge fills `tail` too; others with no edge have tail = head.

    Its `element` is its edge e, or m + v for the absence of v, or m + n for a central vertex. Under
    `with_loads`, the demand at and below the head of an arc is from `low` to `high`. If its `grade` is
    t + 1, its edge costs at least what it does with the price of the type t. The grade 0 says nothing.
    """

    kind: Ints
    tail: Ints
    head: Ints
    element: Ints
    low: Ints
    high: Ints
    grade: Ints

    @classmethod
    def of(cls, kind: int, tail: Ints, head: Ints, element: Ints | int) -> ColumnTable:
        zeros = np.zeros(len(tail), np.int64)
        return cls(zeros + kind, tail, head, zeros + element, zeros, zeros, zeros)

    def take(self, chosen: Ints | Marks) -> ColumnTable:
        return ColumnTable(*(array[chosen] for array in self))


@dataclass(frozen=True, eq=False)
class TreeModel:
    """Node i is a copy of `vertex[i]`, which has a degree from `least[i]` to `most[i]` if it is there."""

    statement: Statement
    columns: ColumnTable  # sorted by head
    vertex: Ints
    least: Ints
    most: Ints
    rank: Ints  # by vertex; no vertex of a tree has a lower rank than its centre
    demand: Ints  # by vertex, in the unit of the loads; without loads, all demands and loads are 0
    depot: int = -1  # the root of the loads

    @property
    def sources(self) -> Marks:
        """Marks the vertices that take in any load: the depot, and the roots of a forest."""
        return np.isin(np.arange(self.statement.n), [self.depot, *self.statement.roots])

    def with_columns(self, *tables: ColumnTable) -> TreeModel:
        require(sum(len(each.tail) for each in tables) <= MOST_ITEMS, "the model has too many columns")
        columns = ColumnTable(*map(np.concatenate, zip(*tables, strict=True)))
        return replace(self, columns=columns.take(np.argsort(columns.head, kind="stable")))

    def keep(self, kept: Marks) -> TreeModel:
        return replace(self, columns=self.columns.take(kept))

    def columns_into(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Each place in `nodes`, paired with each column that has that node as its head."""
        return matches(nodes, self.columns.head, len(self.vertex))

    def require_root(self, root: int) -> None:
        centres = self.columns.take(self.columns.kind == CENTRE)
        ends = self.vertex[np.append(centres.tail, centres.head)]
        require(np.all(ends == root), "the trees do not hang from the root of that constraint")


def matches(wanted: Ints, keys: Ints, size: int) -> tuple[Ints, Ints]:
    """All pairs i, j with wanted[i] == keys[j]. The keys are sorted, and both are below `size`."""
    start = np.searchsorted(keys, np.arange(size + 1))
    counts = start[wanted + 1] - start[wanted]
    require(counts.sum() <= MOST_ITEMS, f"the step would list more than {MOST_ITEMS:,} items")
    i = np.repeat(np.arange(len(wanted)), counts)
    return i, np.arange(len(i)) + (start[wanted + 1] - np.cumsum(counts))[i]


def rounded_down(values: Sequence[Number], unit: Number, most: int, shift: Number = 0) -> Ints:
    """Each `(value - shift) // unit`, or `most` if that is less. None comes out higher than it is."""
    (p, q), (r, s) = shift.as_integer_ratio(), unit.as_integer_ratio()
    ratios = (value.as_integer_ratio() for value in values)  # fractions themselves are ten times slower
    steps = [min((a * q - p * b) * s // (b * q * r), most) for a, b in ratios]
    require(min(steps, default=0) >= -most, "a negative number is too large for its unit")
    return np.array(steps, np.int64)


def _plain(statement: Statement, tops: Ints, central_edges: bool = False) -> TreeModel:
    """The trees from the vertices `tops`. Node v is v as a centre, n + v is v absent, 2n + v is v a child."""
    n, m = statement.n, statement.m
    edges = np.setdiff1d(np.arange(m), list(statement.forbidden_edges))
    u, v = np.array(statement.ends, np.int64).reshape(m, 2)[edges].T
    optional = np.setdiff1d(np.arange(n), list(statement.required))
    tables = [ColumnTable.of(CENTRE, tops, tops, m + n)]
    tables.append(ColumnTable.of(ABSENT, n + optional, n + optional, m + optional))
    if central_edges:
        tables.append(ColumnTable.of(CENTRE, u, v, edges))
    for parent, child in ((u, v), (v, u)):
        from_top = ColumnTable.of(ARC, parent, 2 * n + child, edges)
        tables.append(from_top.take(np.isin(parent, tops) | central_edges))
        tables.append(ColumnTable.of(ARC, 2 * n + parent, 2 * n + child, edges))
    vertex, zeros = np.tile(np.arange(n), 3), np.zeros(n, np.int64)
    least, most = np.array(statement.least_degree)[vertex], np.array(statement.most_degree)[vertex]
    return TreeModel(statement, tables[0], vertex, least, most, zeros, zeros).with_columns(*tables)


def from_roots(statement: Statement, roots: Ints) -> TreeModel:
    """Each tree hangs from one of the `roots` that it has: that which is listed first."""
    every = set(roots.tolist())
    has_a_group = any(members <= every for members, _ in statement.groups)
    is_met = every & statement.required or has_a_group or len(every) == statement.n
    require(is_met, "a tree may have none of the roots")
    rank = np.full(statement.n, len(roots))
    np.minimum.at(rank, roots, np.arange(len(roots)))
    model = replace(_plain(statement, np.unique(roots)), rank=rank)
    if every == {0} and statement.roots:  # then the parent of each root of the forest is the hub
        into_root = (model.columns.kind == ARC) & np.isin(model.vertex[model.columns.head], statement.roots)
        model = model.keep(~into_root | (model.columns.tail == 0))
    if every != {statement.source}:
        return model
    heads = np.array([head for _, head in statement.ends] + [-1] * (statement.n + 1))
    columns = model.columns  # the arcs of an arborescence lead away from its root, as the model's do
    return model.keep((columns.kind != ARC) | (heads[columns.element] == model.vertex[columns.head]))


def from_centres(statement: Statement) -> Iterator[TreeModel]:
    """One model for each diameter d, in which a tree hangs from the middle of a longest path.

    No vertex is deeper than d // 2, and one at depth h has another h + ceil(d / 2) edges away. That turns a
    limit on hops into one on the depth of its root. If no such limit is below d, then none can be broken,
    and the model has the smaller diameters too: any edge at a central vertex serves as a central edge.
    """
    n = statement.n
    hops = [(reach.root, reach.limit) for reach in statement.reaches if reach.counts_hops]
    limits = [n - 1, *(2 * limit for _, limit in hops)]
    longest = min(limits if statement.diameter is None else [*limits, statement.diameter])
    shortest = min([longest, *(limit for _, limit in hops)])
    for diameter in range(shortest, longest + 1):
        depth, odd = divmod(diameter, 2)
        deepest = np.full(n, depth)
        for root, limit in hops:
            deepest[root] = min(int(deepest[root]), limit - depth - odd)
        has_central_vertex = not odd or not statement.spans  # a tree of one vertex has no central edge
        model = _plain(statement, np.arange(n if has_central_vertex else 0), central_edges=bool(odd))
        yield _unrolled(model, np.ones(statement.m, np.int64), deepest)


def with_states(model: TreeModel, reach: Reach, unit: int) -> TreeModel:
    """A copy for each distance from the root. Lengths are rounded down, so no feasible path gets too long."""
    model.require_root(reach.root)
    limit = reach.limit // unit
    require(limit < MOST_COEFFICIENT, "the unit of the states is too fine")
    return _unrolled(model, rounded_down(reach.lengths, unit, limit + 1), np.full(model.statement.n, limit))


def _unrolled(model: TreeModel, lengths: Ints, limits: Ints) -> TreeModel:
    """Copy each node for each length of a path to it from the centre, up to the limit of its vertex.

    A copy is known by its key, `length * size + node`, and copies are numbered in the order of their keys.
    """
    size, columns = len(model.vertex), model.columns
    others = columns.take(columns.kind != ARC)
    arcs = columns.take(columns.kind == ARC)
    arcs = arcs.take(np.argsort(arcs.tail, kind="stable"))

    def arcs_from(keys: Ints) -> ColumnTable:
        key, arc = matches(keys % size, arcs.tail, size)
        found = arcs.take(arc)
        length = keys[key] // size + lengths[found.element]
        is_allowed = length <= limits[model.vertex[found.head]]
        return found._replace(tail=keys[key], head=length * size + found.head).take(is_allowed)

    keys = new = np.unique(np.concatenate([np.arange(2 * model.statement.n), others.tail, others.head]))
    tables, count = [others], 0
    for _ in range(model.statement.n - 1):  # no path of a tree has more arcs
        if len(new):
            tables.append(arcs_from(new))
            require((count := count + len(tables[-1].tail)) <= MOST_ITEMS, "the states have too many columns")
            new = np.setdiff1d(tables[-1].head, keys)
            keys = np.union1d(keys, new)
    old, columns = keys % size, model.with_columns(*tables).columns
    columns = columns._replace(tail=keys.searchsorted(columns.tail), head=keys.searchsorted(columns.head))
    nodes = model.vertex[old], model.least[old], model.most[old]
    return TreeModel(model.statement, columns, *nodes, model.rank, model.demand, model.depot)


def with_leaves(model: TreeModel) -> TreeModel:
    """A vertex of degree 0 or 1 moves to a new copy, so that each old one has the minimum degree.

    It takes the node `size + v` if it is in the centre, where it may have a child, and else `size + n + v`.
    """
    statement, columns, size = model.statement, model.columns, len(model.vertex)
    top, leaf = size + model.vertex, size + statement.n + model.vertex
    is_alone = (columns.kind == CENTRE) & (columns.tail == columns.head)
    alone = columns.take(is_alone)
    first_arcs = columns.take((columns.kind == ARC) & np.isin(columns.tail, alone.tail))
    central = columns.take((columns.kind == CENTRE) & ~is_alone)
    new_tails = [part._replace(tail=top[part.tail]) for part in (first_arcs, central)]
    columns = model.with_columns(columns, *new_tails).columns
    edges = columns.take(columns.tail != columns.head)
    new_heads = edges._replace(head=np.where(edges.kind == CENTRE, top[edges.head], leaf[edges.head]))
    new = np.tile(np.arange(statement.n), 2)
    internal = np.maximum(model.least, np.array(statement.internal_degree)[model.vertex])
    least = np.append(internal, np.array(statement.least_degree)[new])
    most = np.append(model.most, np.minimum(statement.most_degree, 1)[new])
    model = replace(model, vertex=np.append(model.vertex, new), least=least, most=most)
    return model.with_columns(columns, new_heads, alone._replace(tail=top[alone.tail], head=top[alone.head]))


def with_loads(model: TreeModel, capacity: LoadLimit, unit: Number, starts: Ints) -> TreeModel:
    """A copy of each arc for each range of the demand below its head. The ranges begin at 0 and `starts`.

    Demands are rounded down, so a feasible branch stays feasible. The tail's own demand is in that branch.
    """
    model.require_root(capacity.root)
    limit = capacity.limit // unit
    require(limit < MOST_COEFFICIENT // 4, "the unit of the loads is too fine")
    demand = rounded_down(capacity.demands, unit, limit + 1)
    statement = model.statement
    demand[[capacity.root, *statement.roots]] = 0
    is_loaded = (model.columns.kind == ARC) & ~np.isin(model.vertex[model.columns.head], statement.roots)
    arcs = model.columns.take(is_loaded)
    first = np.union1d([0], starts)
    last = np.append(first[1:] - 1, limit)
    arc, span = matches(np.zeros_like(arcs.tail), np.zeros_like(first), 1)  # each arc with each range
    arcs = arcs.take(arc)
    own, room = demand[model.vertex[arcs.head]], limit - demand[model.vertex[arcs.tail]]
    arcs = arcs._replace(low=own + first[span], high=np.minimum(own + last[span], room))
    arcs = arcs.take(arcs.low <= arcs.high)
    if capacity is statement.priced:
        arcs = _by_type(statement, arcs, unit, is_exact=not any(each % unit for each in capacity.demands))
    model = replace(model, demand=demand, depot=capacity.root)
    return model.with_columns(model.columns.take(~is_loaded), arcs)


def _by_type(statement: Statement, arcs: ColumnTable, unit: Number, is_exact: bool) -> ColumnTable:
    """Cut each range at the limits of the types.

    A load that was rounded down may need a later type. That is no cheaper, unless the cost is negative.
    """
    limits = rounded_down(statement.type_limits, unit, MOST_COEFFICIENT)
    arc, own = matches(np.zeros_like(arcs.tail), np.zeros_like(limits), 1)  # each arc with each type
    arcs, least = arcs.take(arc), np.append(0, limits[:-1] + 1)
    low, high = np.maximum(arcs.low, least[own]), np.minimum(arcs.high, limits[own])
    is_known = np.array([is_exact or cost >= 0 for cost in statement.charges], np.bool_)[arcs.element]
    return arcs._replace(low=low, high=high, grade=(own + 1) * is_known).take(low <= high)

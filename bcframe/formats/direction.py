"""Whether the rows of a list and the entries of a matrix are edges or arcs. Every reader asks here.

They are arcs if the source says so, if the user does, or if the problem is directed and the source does not
say otherwise. Rows that are then taken as edges must agree with their opposites in all that is read of them.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bcframe.core.attributes import (
    Attributes,
    RecordReader,
    SourceRows,
    all_matching_names,
    record_reader,
    with_blanks,
)
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph, check_size
from bcframe.core.opposite_arcs import OfOpposites, as_edges, difference_at, differing_arcs, of_reverse
from bcframe.formats.doubts import doubt_listed_markers
from bcframe.formats.geometry import numbered
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import SIDES, Source
from separators.arrays import Bools, Floats, Ints

_CHOOSE_A_SIDE = f"choose a side with --symmetrise {'|'.join(SIDES)}"
_OPTIONS = f"use --directed, or {_CHOOSE_A_SIDE}"


# Matrices


def square_costs(entries: Numbers, n: int) -> Floats:
    """The n x n cost matrix of these entries. The diagonal may hold anything."""
    values = entries.values.reshape(n, n).copy()
    np.fill_diagonal(values, np.inf)
    return Numbers(values, entries.lines.reshape(n, n)).costs()


def matrix_graph(costs: Floats, source: Source, labels: Sequence[Hashable] | None = None) -> Graph:
    """The graph of a matrix. An asymmetric one is refused unless the user has said what it means."""
    costs = np.where(costs == source.no_edge, np.inf, costs)
    graph = Graph.from_matrix(costs, numbered(len(costs)) if labels is None else labels)
    if graph.directed and not (source.reads_arcs or source.symmetrise):
        row, column = np.argwhere(costs != costs.T)[0]
        u, v = graph.labels[row], graph.labels[column]
        raise InputError(
            f"the matrix is not symmetric: {u} to {v} costs {costs[row, column]:.15g}, but {v} to {u} costs "
            f"{costs[column, row]:.15g}; {_CHOOSE_A_SIDE}, or use --directed"
        )
    return graph


def mirrored(costs: Floats, is_blank: Bools, source: Source) -> Floats:
    """The matrix with its only triangle on both sides, unless that is meant as the arcs of an acyclic graph.

    Distances fill their triangle and leave the other blank, without a mark such as `inf`.
    """
    lower = np.tri(len(costs), k=-1, dtype=np.bool_)
    filled = [side for side in (lower, lower.T) if np.any(costs[side] < np.inf)]
    if len(filled) == 1:
        has_distances = not is_blank[filled[0]].any() and bool(is_blank[filled[0].T].all())
        if not triangle_has_arcs(has_distances, source):
            return np.minimum(costs, costs.T)
    return costs


def triangle_has_arcs(has_distances: bool, source: Source) -> bool:
    """Whether the entries of a matrix that has them all on one side of its diagonal are arcs."""
    if source.directed:
        return True
    if source.wants_arcs and not has_distances:
        source.note("the entries fill one triangle, and are read as arcs; --symmetrise min makes them edges")
        return True
    doubt = "the entries fill one triangle, and each runs both ways; --directed makes them arcs"
    if source.wants_arcs:
        source.warn(doubt)
    elif not source.symmetrise:
        source.remarks.guessed_undirected = True
        if not has_distances:
            source.note(doubt)
    return False


# Lists


def unstated_arcs(count: int, source: Source) -> Bools:
    """Which rows are arcs, in a list that does not say."""
    if source.wants_arcs and not source.directed:
        source.note("each row is read as an arc, as under --directed; --symmetrise min makes it an edge")
    source.remarks.guessed_undirected = not (source.directed or source.needs.arcs or source.symmetrise)
    return np.full(count, source.reads_arcs)


def listed_graph(
    labels: Sequence[Hashable],
    ends: Ints,
    costs: Floats,
    is_arc: Bools,
    source: Source,
    data: Mapping[str, Floats] | None = None,
) -> Graph:
    """The graph of these pairs. If any is an arc it is directed, and each of the others runs both ways."""
    if source.no_edge is None:
        doubt_listed_markers(len(labels), ends, costs, source)
    costs = np.where(costs == source.no_edge, np.inf, costs)
    build = partial(Graph, labels, _keeps_heaviest=source.needs.heaviest)
    listed = partial(build, ends[:, 0], ends[:, 1], costs, edge_data=data or {})
    if not is_arc.any():
        edges = listed(directed=False)
        if edges.m == len(costs):
            return edges
        arcs = listed(directed=True)
        if arcs.m == edges.m:
            return edges
        if not source.symmetrise:
            return _with_opposite_rows(arcs, edges, source)
        is_arc = (arcs.edge_ids(ends[:, 1], ends[:, 0]) >= 0) & (costs < np.inf)  # which have two sides
    if is_arc.all():
        return listed(directed=True)
    both = TwoWayRows(data or {}, ~is_arc)
    ends = np.vstack([ends, ends[~is_arc, ::-1]])
    return build(ends[:, 0], ends[:, 1], costs[both.rows], directed=True, edge_data=both)


def _with_opposite_rows(arcs: Graph, edges: Graph, source: Source) -> Graph:
    """The graph of a list without arcs, in which some pairs stand in both orders."""
    differing = differing_arcs(arcs, arcs.costs, 1e-12)
    with_opposite = 2 * (arcs.m - edges.m)
    most_run_both_ways = 3 * with_opposite >= 2 * arcs.m
    if len(differing):
        example = difference_at(arcs, arcs.costs, differing[0], "costs")
        if not most_run_both_ways or len(differing) <= 2:
            better = "heavier" if source.needs.heaviest else "cheaper"
            source.warn(f"{example}, and the {better} counts both ways; otherwise {_OPTIONS}")
        elif source.may_be_directed:
            return arcs
        else:
            raise InputError(f"the costs differ by direction: {example}; {_OPTIONS}")
    if not source.remarks.guessed_undirected:  # the source calls them edges, so they are parallel ones
        return edges
    if not source.may_be_directed:
        return as_edges(arcs, f"for a tree add --arborescence, for a tour --directed, or {_CHOOSE_A_SIDE}")
    limited = all_matching_names(arcs.edge_data, source.needs.not_costs)
    if most_run_both_ways and any(len(differing_arcs(arcs, arcs.edge_data[name])) for name in limited):
        return arcs
    return as_edges(arcs, "ask for an Arborescence, or list each pair of vertices once")


class TwoWayRows(Attributes):
    """The attributes of all rows, and then again of those that also run backwards.

    `backward` maps the name of a column to that of its values for the other direction, if it has one.
    """

    def __init__(
        self, data: Mapping[str, Floats], runs_back: Bools, backward: Mapping[str, str] | None = None
    ) -> None:
        self._data, self._count = data, len(runs_back)
        self.rows = np.append(np.arange(self._count), np.flatnonzero(runs_back))
        readers = {name: partial(_rows_of, data, name, self.rows) for name in data}
        for name, other in (backward or {}).items():
            readers[name] = partial(_there_and_back, data, name, other, runs_back)
        super().__init__(readers)

    def step_back(self, wanted: SourceRows, limited: Sequence[str]) -> SourceRows:
        is_reversed = wanted.is_reversed ^ (wanted.rows >= self._count)
        return SourceRows(self._data, self.rows[wanted.rows], is_reversed)

    def records(self) -> RecordReader:
        record = record_reader(self._data)
        return lambda row: record(self.rows[row])


def _rows_of(data: Mapping[str, Floats], name: str, rows: Ints) -> Floats:
    return with_blanks(data, name)[rows]


def _there_and_back(data: Mapping[str, Floats], name: str, other: str, runs_back: Bools) -> Floats:
    return np.append(with_blanks(data, name), with_blanks(data, other)[runs_back])


# The options


def both_ways(graph: Graph) -> Graph:
    """The directed graph with two opposite arcs for each edge."""
    check_size(graph.n, 2 * graph.m)
    tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
    data = TwoWayRows(graph.edge_data, np.ones(graph.m, np.bool_))
    costs = graph.costs[data.rows]
    return replace(graph, tails=tails, heads=heads, costs=costs, directed=True, edge_data=data)


def reverse_costs(graph: Graph) -> Floats:
    """For each arc, the cost of the opposite arc, or infinity where there is none."""
    return of_reverse(graph, graph.costs)


def symmetrised(graph: Graph, side: str) -> Graph:
    """The undirected graph that takes, of two opposite arcs, the values that `side` names."""
    if side in ("upper", "lower"):
        costs = np.where((graph.tails < graph.heads) == (side == "upper"), graph.costs, np.inf)
        return replace(graph, costs=costs, directed=False)
    costs = (np.minimum if side == "min" else np.maximum)(graph.costs, reverse_costs(graph))
    data = OfOpposites(graph, partial(_of_both, np.fmin if side == "min" else np.fmax))
    return replace(graph, costs=costs, directed=False, edge_data=data)


def _of_both(choose: np.ufunc, arcs: Graph, name: str) -> Floats:
    values = with_blanks(arcs.edge_data, name)
    return choose(values, of_reverse(arcs, values))

"""Edge lists: tables with the two ends of an edge, and perhaps its cost, in each row."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph, check_size
from bcframe.formats.direction import listed_graph, unstated_arcs
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, roles
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.text import quoted
from separators.arrays import Bools, Floats, Ints


class EdgeRoles(NamedTuple):
    """The columns of an edge list."""

    ends: list[int]
    cost: int | None
    rivals: list[int]
    """The columns of numbers that the cost was chosen among, if the user did not choose."""


def edge_roles(records: ListTable, source: Source) -> EdgeRoles:
    """The columns of the two ends, and of the cost if there is one."""
    names = records.names
    chosen = columns.chosen_columns(source.columns, names)
    if len(chosen) > 3:
        raise InputError("--columns takes COST, or FROM,TO, or FROM,TO,COST for an edge list")
    if len(chosen) == 3:
        return EdgeRoles(chosen[:2], chosen[2], [])
    if len(chosen) == 2:
        return EdgeRoles(chosen, None, list(filter(records.has_numbers, records.other_columns(chosen))))
    named = columns.named_costs(names)
    ends = roles.end_columns(records, chosen or named, source)
    others = records.other_columns(ends)
    if chosen or not others:
        return EdgeRoles(ends, chosen[0] if chosen else None, [])
    if not any(names):
        if len(others) > 1:
            raise InputError(f"there are {len(names)} columns and no header; choose, as in --columns 1,2,3")
        return EdgeRoles(ends, others[0], [])
    others = [column for column in others if column != columns.reverse_cost_column(names)]
    numeric = [column for column in others if column in named or records.has_numbers(column)]
    return EdgeRoles(ends, roles.cost_column(names, numeric, source), numeric)


def edge_list_graph(records: ListTable, source: Source) -> Graph:
    """The graph of rows `from, to, cost`. Without a column of costs, each edge costs 1."""
    check_size(1, len(records))
    found = edge_roles(records, source)
    labels, ends = records.vertices(found.ends)
    if found.cost is None:
        costs = np.ones(len(records))
    else:
        costs = records.numbers(found.cost, "a cost (or inf for no edge)").costs()
    roles.say_unused_costs(records.names, found.rivals, costs, source, found.cost)
    reverse = columns.reverse_cost_column(records.names)
    if reverse is not None and found.cost not in (None, reverse) and not source.columns:
        backwards = records.numbers(reverse, "a reverse cost").values
        return _two_way_graph(labels, ends, np.append(costs, backwards), source)
    return listed_graph(
        labels, ends, costs, _arcs_among(records, source), source, records.attributes(found.ends)
    )


def _two_way_graph(labels: Sequence[Hashable], ends: Ints, costs: Floats, source: Source) -> Graph:
    """pgRouting's table, with `costs` forwards and then backwards. A negative one closes its direction."""
    is_directed = source.directed or source.wants_arcs
    if np.any(costs < 0):
        source.note("a negative cost or reverse cost closes that direction, as in pgRouting")
    if not is_directed:
        source.note("an edge that is open in either direction can be used; --directed keeps the directions")
    ends, costs = np.vstack([ends, ends[:, ::-1]]), np.where(costs < 0, np.inf, costs)
    return listed_graph(labels, ends, costs, np.full(len(costs), is_directed), source)


def _arcs_among(records: ListTable, source: Source) -> Bools:
    """Which rows say `directed` in a column called `type`, or `true` in one called `directed`."""
    column = columns.direction_column(records.names)
    if column is None:
        return unstated_arcs(len(records), source)
    if columns.key(records.names[column]) == "directed":
        meanings = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    else:
        meanings = {"directed": True, "undirected": False}
    kinds = records.texts(column)
    is_arc = {kind: meanings.get(kind.casefold()) for kind in dict.fromkeys(kinds)}
    if all(meaning is None for meaning in is_arc.values()):  # a type of cable, say
        return unstated_arcs(len(records), source)
    for kind, meaning in is_arc.items():
        if meaning is None and any(is_arc.values()):
            raise records.error_at(kinds.index(kind), f"expected {' or '.join(meanings)}, not {quoted(kind)}")
    arcs = {kind for kind, meaning in is_arc.items() if meaning}
    return np.fromiter(map(arcs.__contains__, kinds), np.bool_, len(kinds)) | source.directed

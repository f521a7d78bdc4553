"""Edge lists: tables with the two ends of an edge, and perhaps its cost, in each row."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bcframe.core.attributes import all_matching_names
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph, check_size
from bcframe.formats.direction import TwoWayRows, listed_graph
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, roles
from bcframe.formats.tables.direction_columns import Directions, arcs_among, direction_column
from bcframe.formats.tables.false_friends import doubt_first_line
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.ticks import are_ticks
from bcframe.formats.text import quoted
from separators.arrays import Floats, Ints

_MOST_DIRECTIONS = 4  # forwards, backwards, both and neither


class EdgeRoles(NamedTuple):
    """The columns of an edge list."""

    ends: list[int]
    cost: int | None
    rivals: list[int]
    """The columns of numbers that the cost was chosen among, if the user did not choose."""
    directions: Directions | None


def edge_roles(records: ListTable, source: Source) -> EdgeRoles:
    """The columns of the two ends, and of the cost and the directions if there are such."""
    found = _roles(records, source)
    source.remarks.cost_name = None if found.cost is None else records.names[found.cost]
    return found


def _roles(records: ListTable, source: Source) -> EdgeRoles:
    names = records.names
    chosen = columns.chosen_columns(source.columns, names)
    if len(chosen) > 3:
        raise InputError("--columns takes COST, or FROM,TO, or FROM,TO,COST for an edge list")
    named = columns.named_costs(names)
    ends = chosen[:2] if len(chosen) > 1 else roles.end_columns(records, chosen or named, source)
    others = records.other_columns(ends + chosen)
    if directions := direction_column(records, others):
        others.remove(directions.column)
    if len(chosen) == 2:
        return EdgeRoles(ends, None, list(filter(records.has_numbers, others)), directions)
    if chosen or not others:
        return EdgeRoles(ends, chosen[-1] if chosen else None, [], directions)
    if not any(names):
        if len(others) > 1:
            raise InputError(f"there are {len(names)} columns and no header; choose, as in --columns 1,2,3")
        return EdgeRoles(ends, others[0], [], directions)
    others = [column for column in others if column != columns.reverse_cost_column(names)]
    numeric = [column for column in others if column in named or records.has_numbers(column)]
    return EdgeRoles(ends, roles.cost_column(names, numeric, source), numeric, directions)


def edge_list_graph(records: ListTable, source: Source) -> Graph:
    """The graph of rows `from, to, cost`. Without a column of costs, each edge costs 1."""
    check_size(1, len(records))
    names, found = records.names, edge_roles(records, source)
    labels, ends = records.vertices(found.ends)
    if found.cost is None:
        costs = np.ones(len(records))
    else:
        costs = records.numbers(found.cost, "a cost (or inf for no edge)").costs()
    if len(ends):
        doubt_first_line(records, labels, ends, costs, source)
    roles.say_unused_costs(names, found.rivals, costs, source, found.cost)
    if _has_both_ways(names, found, source):
        return _two_way_graph(records, found, labels, ends, costs, source)
    _say_unused_directions(records, found, source)
    is_arc = arcs_among(records, ends, found.directions, source)
    return listed_graph(labels, ends, costs, is_arc, source, records.attributes(found.ends))


def _has_both_ways(names: list[str], found: EdgeRoles, source: Source) -> bool:
    """Whether it is pgRouting's table. For edges, a cost that the user has chosen is the only one."""
    reverse = columns.reverse_cost_column(names)
    return (
        reverse is not None
        and found.cost not in (None, reverse)
        and (source.reads_arcs or not source.columns)
    )


def _two_way_graph(
    records: ListTable,
    found: EdgeRoles,
    labels: Sequence[Hashable],
    ends: Ints,
    costs: Floats,
    source: Source,
) -> Graph:
    """A negative `cost` or `reverse_cost` closes its direction, also where another column gives the costs."""
    names, backward = records.names, columns.backward_columns(records.names)
    reverse = columns.reverse_cost_column(names)
    assert reverse is not None and found.cost is not None
    gates = np.append(costs, records.numbers(reverse, "a reverse cost").values)
    forward = [names.index(name) for name, other in backward.items() if other == names[reverse]]
    forward += [column for column, name in enumerate(names) if columns.is_sure_cost(name)]
    if forward and forward[0] != found.cost:
        gates[: len(costs)] = records.numbers(forward[0], "a cost").values
        own = names.index(backward.get(names[found.cost], names[found.cost]))
        costs = np.append(costs, records.numbers(own, "a reverse cost").values)
    else:
        costs = gates
    if np.any(gates < 0):
        source.note("a negative cost or reverse cost closes that direction, as in pgRouting")
    if not source.reads_arcs:
        source.note("an edge that is open in either direction can be used; --directed keeps the directions")
        source.remarks.guessed_undirected = not source.symmetrise
    ends, costs = np.vstack([ends, ends[:, ::-1]]), np.where(gates < 0, np.inf, costs)
    data = records.attributes(found.ends)
    both = TwoWayRows(data, np.ones(len(records), np.bool_), columns.backward_columns(list(data)))
    return listed_graph(labels, ends, costs, np.full(len(costs), source.reads_arcs), source, both)


def _say_unused_directions(records: ListTable, found: EdgeRoles, source: Source) -> None:
    """Name the other columns that may bear on a row's direction."""
    names = records.names
    read = all_matching_names(names, source.needs.not_costs)
    read += [] if found.cost is None else [names[found.cost]]
    for name, backward in columns.backward_columns(names).items():
        if name in read or names.index(backward) == columns.reverse_cost_column(names) != found.cost:
            source.warn(f"{quoted(backward)} is not used; to use it, give the way back a row of its own")
    if source.wants_arcs and not source.directed and found.directions is None:
        for column in records.other_columns(found.ends):
            if names[column] in read or column == found.cost:
                continue
            kinds = records.kinds(column)
            if 1 < len(kinds) <= _MOST_DIRECTIONS and (are_ticks(kinds) or not records.has_numbers(column)):
                name = columns.listed(names, [column])
                source.warn(f"each row is read as an arc, whatever {name} says; --directed confirms that")

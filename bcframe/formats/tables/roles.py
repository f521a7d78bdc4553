"""Which columns of an edge list hold its ends and its costs.

Files, sheets, frames and the attributes of graph files all ask here. A column's name decides where it can,
and its cells where it cannot. What neither settles is refused, and what is left over is said.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from bcframe.core.attributes import all_matching_names
from bcframe.core.errors import InputError
from bcframe.formats.cells import counts_up
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats

_MOST_BEFORE_ENDS = 12
_GEOMETRY = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?(POINT|LINESTRING|POLYGON) ?Z?M? ?\(", re.IGNORECASE)


# The ends of an edge


def end_columns(records: ListTable, taken: Sequence[int], source: Source) -> list[int]:
    """The columns named as the ends of an edge, or else the first two that can be."""
    names = records.names
    if ends := columns.end_columns(names):
        return ends
    if records.has_unnamed_index and _numbers_rows(records, taken):
        taken = [0, *taken]
    free = records.other_columns(list(taken))
    if any(names):
        free = free[_columns_before_ends(records, free, has_cost=bool(taken)) :]
    if len(free) < 2:
        problem = "an edge list needs two columns of vertices; if the file has them, name its --delimiter"
        raise line_error(records.rows.lines[0], problem) if len(records) else InputError(problem)
    ends = free[:2]
    refuse_geometry([cell for end in ends for cell in records.sample(end)[:1]])
    if all(columns.is_axis(names[end]) for end in ends) and len(free) > 3:
        raise _unknown_ends(names, "hold coordinates", ends)
    if any(names) and not all(name.isdigit() for name in names):
        guess = f"the ends of the edges are those of {columns.listed(names, ends, ' and ')}"
        has_rival = not all(map(records.has_numbers, free[2:])) or (len(free) > 2 and bool(taken))
        if has_rival and not _meet(records, *ends):
            source.warn(f"{guess}; for others, use --columns FROM,TO,COST")
        else:
            source.note(guess)
    return ends


def _numbers_rows(records: ListTable, taken: Sequence[int]) -> bool:
    """Whether a first column without a name only numbers the rows. A frame's index may hold one end."""
    cells, free = records.sample(0), records.other_columns([0, *taken])
    if not any(cells) or counts_up(cells):
        return True
    if len(set(cells)) < len(cells) and not all(map(str.isdecimal, cells)):
        return False
    return len(free) > 1 and (_meet(records, *free[:2]) or not _meet(records, 0, free[0]))


def _meet(records: ListTable, first: int, second: int) -> bool:
    """Whether two columns have a cell in common, as the ends of edges nearly always do."""
    return not set(records.texts(first)).isdisjoint(records.texts(second))


def _columns_before_ends(records: ListTable, free: list[int], has_cost: bool) -> int:
    """How many of the free columns come before the ends, being ids or descriptions of the edges."""
    if len(free) > 2 and not _meet(records, *free[:2]):
        for at, pair in enumerate(pairwise(free[:_MOST_BEFORE_ENDS])):
            if not any(map(records.has_numbers, pair)) and _meet(records, *pair):
                return at
    at = 0
    while len(free) - at > 2 and _identifies_rows(records, free[at:], has_cost):
        at += 1
    return at


def _identifies_rows(records: ListTable, free: list[int], has_cost: bool) -> bool:
    """Whether the first of the free columns names the edges, so that the ends come after it."""
    first, second, third = free[:3]
    names, cells = records.names, records.sample(first)
    refuse_geometry(cells[:1] + records.sample(second)[:1])
    if len(set(cells)) < len(cells) or columns.names_vertices(names[first]):
        return False  # the first is no id
    if columns.is_extra(names[third]) and not columns.is_id(names[third]):
        return False  # the third is no end

    # There are two readings: the ends are the first two columns, or the next two.
    has_loop = any(map(str.__eq__, cells, records.sample(second)))
    first_two_fit = not has_loop and _meet(records, first, second)
    next_two_fit = _meet(records, second, third)
    if columns.is_id(names[first]):
        if first_two_fit and not next_two_fit:
            return False  # a vertex and its parent
    elif not (next_two_fit and has_cost and _holds_ids(records, first, others=(second, third))):
        return False  # neither its name nor its cells speak for an id

    # The first looks like an id, but is taken for one only if no other reading is left.
    third_may_be_cost = not has_cost and len(free) == 3 and records.has_numbers(third)
    if first_two_fit or not next_two_fit or third_may_be_cost:
        raise _unknown_ends(names, "may be an id and one end", [first, second])
    return True


def _holds_ids(records: ListTable, column: int, others: Sequence[int]) -> bool:
    """Whether a column of distinct cells counts the rows, or has nothing in common with the others."""
    cells = records.sample(column)
    if len(cells) > 3 and counts_up(cells):
        return True
    return not any(_meet(records, column, other) for other in others)


def _unknown_ends(names: Sequence[str], doubt: str, ends: list[int]) -> InputError:
    return InputError(
        f"no columns are named as the ends of an edge, and {columns.listed(names, ends, ' and ')} {doubt}; "
        "name the ends, as in --columns FROM,TO,COST"
    )


def has_geometry(cells: Sequence[str]) -> bool:
    """Whether one of the cells is a point, a line or a polygon in WKT."""
    return any(map(_GEOMETRY.match, cells))


def refuse_geometry(cells: Sequence[str]) -> None:
    """Refuse a row whose only vertices or coordinates are inside a geometry."""
    for cell in cells:
        if shape := _GEOMETRY.match(cell):
            if shape[1].upper() == "POINT":
                advice = "export the coordinates as columns X and Y (in GDAL, -lco GEOMETRY=AS_XY)"
            else:
                advice = "add columns `from` and `to` for the ends of each line, or name them with --columns"
            raise InputError(f"a geometry in WKT, such as {quoted(cell)}, is not read; {advice}")


# Costs


def cost_column(names: Sequence[str], numeric: Sequence[int], source: Source) -> int | None:
    """Which of the `numeric` columns holds the costs: the one with a name for it, or the only one that could.

    An id is never taken. Neither is a column that a constraint names, unless it is called `cost`.
    """
    reserved = _reserved(names, source)
    possible = [column for column in numeric if _could_be_cost(names[column])]
    free = [column for column in possible if column not in reserved or says_cost(names[column])]
    named = [free[at] for at in columns.named_costs([names[column] for column in free])]
    if source.needs.heaviest and not any(columns.is_sure_cost(names[column]) for column in named):
        named = [column for column in free if columns.is_merit(names[column])] or named
    if not named and len(free) < len(possible):
        free = _instead_of_reserved(names, possible, free)
    candidates = named or free
    if len(candidates) > 1:
        choices = columns.listed(names, candidates, " or ")
        raise InputError(f"the costs could be in {choices}; choose with --columns, as in --columns NAME")
    if not candidates:
        if numeric:
            source.note(f"each edge costs 1; {quoted(names[numeric[0]])} was not taken for a cost")
        return None
    column = candidates[0]
    name = source.remarks.guessed_cost = source.remarks.cost_name = names[column]
    if column in reserved and len(possible) > 1:
        verb = "maximise" if source.needs.heaviest else "minimise"
        source.warn(f"{quoted(name)} is both the cost and limited; to {verb} another, use --columns NAME")
    elif columns.is_extra(name) and not named:
        source.warn(f"the costs are those of {quoted(name)}")
    elif not columns.is_sure_cost(name):
        source.note(f"the costs are those of {quoted(name)}")
    return column


def _reserved(names: Sequence[str], source: Source) -> list[int]:
    """The columns that constraints name."""
    matches = all_matching_names(names, source.needs.not_costs)
    return [column for column, name in enumerate(names) if name in matches]


def _could_be_cost(name: str) -> bool:
    return not columns.is_id(name) or bool(columns.named_costs([name]))


def says_cost(name: str) -> bool:
    """Whether the name is `cost`, and not `weight`, which a budget may mean as well."""
    return columns.is_sure_cost(name) and not columns.value_columns([name], "weight")


def _instead_of_reserved(names: Sequence[str], possible: list[int], free: list[int]) -> list[int]:
    """The candidates for the cost when no free column is named like one. A lone `weight` serves twice."""
    if plausible := [column for column in free if not columns.is_extra(names[column])]:
        return plausible
    reserved = [column for column in possible if column not in free]
    if weights := [column for column in reserved if columns.is_sure_cost(names[column])]:
        return weights
    raise InputError(
        f"a constraint names {columns.listed(names, reserved, ' and ')}, and no other column looks like a "
        "cost; say which is, as in --columns NAME, even if it is the same"
    )


def say_unused_costs(
    names: Sequence[str], numeric: Sequence[int], costs: Floats, source: Source, used: int | None
) -> None:
    """Name the other columns that could have been the costs. Beside costs that are all 1, they likely are."""
    reserved = _reserved(names, source)
    others = [column for column in numeric if column != used and column not in reserved]
    others = [column for column in others if _measures_edges(names[column])]
    if not others:
        return
    unused = columns.listed(names, others, " or ")
    if len(costs) > 1 and (costs == 1).all():
        source.warn(f"each edge costs 1; if the costs are in {unused}, say so, as in --columns NAME")
    else:
        source.note(f"the costs are not those of {unused}; to change that, use --columns NAME")


def _measures_edges(name: str) -> bool:
    return bool(name) and (
        bool(columns.named_costs([name])) or not (columns.is_extra(name) or columns.is_axis(name))
    )


def attribute_costs(
    names: Sequence[str], numeric: Sequence[int], read: Callable[[int | None], Floats], source: Source
) -> Floats:
    """The costs among named attributes. `read` gives the values of one, or ones for None."""
    if chosen := columns.chosen_columns(source.columns, names):
        source.remarks.cost_name = names[chosen[-1]]
        return read(chosen[-1])
    numeric = sorted({*numeric, *columns.named_costs(names)})
    column = cost_column(names, numeric, source)
    costs = read(column)
    say_unused_costs(names, numeric, costs, source, column)
    return costs

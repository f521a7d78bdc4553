"""Which columns of a side table hold its vertices and its numbers. Its graph shows what a vertex is."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum, auto

from bcframe.core.errors import InputError
from bcframe.formats.cells import counts_up
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.roles import says_cost
from bcframe.formats.tables.wanted import Wanted
from bcframe.formats.text import quoted


class _Rank(IntEnum):
    """How surely a column's name says that it holds the vertices, the surest first."""

    VERTEX = auto()
    WITH_VERTEX = auto()
    NAME = auto()
    ID = auto()
    INDEX = auto()
    OTHER = auto()
    ROW_NUMBER = auto()


def vertex_column(records: ListTable, shares: dict[int, float], wanted: Wanted, source: Source) -> int | None:
    """The column of single vertices. `shares` has, for each free column, the part of it that names one."""
    names, best = records.names, max(shares.values(), default=0)
    ranks = {column: _rank_as_vertices(records, column, wanted.kind) for column in shares}
    likely = [at for at in shares if 2 * shares[at] >= best or (shares[at] and ranks[at] == _Rank.VERTEX)]
    ends = [likely[at] for at in columns.end_columns([names[column] for column in likely])]
    likely = [column for column in likely if column not in ends]
    if not likely:
        return None
    first = min(likely, key=lambda at: (ranks[at], -shares[at], bool(records.kinds(at))))
    has_index = 0 in shares and records.has_unnamed_index
    if len(records.other_columns([])) == wanted.width:  # the only other column has the numbers
        if has_index and ranks[first] != _Rank.VERTEX:
            return 0
        if ranks[first] != _Rank.OTHER:
            return first
    if has_index and not wanted.number_count and names[1:] == ["0"] and 1 in likely:
        first = 1  # a series without a name, which lists its values
    for other in sorted(shares.keys() - {first, *ends}):
        if ranks[other] == _Rank.ROW_NUMBER:
            could_be = shares[other] >= shares[first]
        else:
            could_be = other in likely or (shares[other] > 0 and ranks[other] <= _Rank.ID)
        is_rival = best > 0 and could_be and records.texts(other) != records.texts(first)
        if is_rival and not columns.is_coordinate(names, other):
            _doubt_rival(records, first, other, ranks, wanted, source)
        elif not names[first] and ranks[other] <= _Rank.ID and records.sample(first)[0].isdecimal():
            source.warn(_taken_for_vertices(names, first, other, wanted))
    return first


def _doubt_rival(
    records: ListTable, first: int, rival: int, ranks: dict[int, _Rank], wanted: Wanted, source: Source
) -> None:
    """Two columns name vertices. One that repeats them is likelier to be a count."""
    names, repeats = records.names, bool(records.kinds(rival))
    if (ranks[first], ranks[rival]) == (_Rank.INDEX, _Rank.OTHER):
        if not (repeats and wanted.number_count):
            both = columns.listed(names, [first, rival], " or ")
            raise InputError(f"the vertices could be in the column {both}; {_how_to_choose(wanted)}")
    elif not repeats and _is_in_doubt(records, first, rival, ranks):
        source.warn(_taken_for_vertices(names, first, rival, wanted))


def _taken_for_vertices(names: Sequence[str], taken: int, other: int, wanted: Wanted) -> str:
    first, second = (columns.listed(names, [column]) for column in (taken, other))
    return f"the vertices are taken from the column {first}, and not {second}; {_how_to_choose(wanted)}"


def _how_to_choose(wanted: Wanted) -> str:
    return f"name the right column vertex, or choose it as in {wanted.example}"


def _rank_as_vertices(records: ListTable, column: int, kind: str) -> _Rank:
    name = records.names[column]
    if not name and column == 0 and any(records.names):
        return _Rank.ROW_NUMBER if counts_up(records.texts(0)) else _Rank.INDEX
    if not name:
        return _Rank.OTHER
    if columns.only_names_vertices(name) or columns.is_named_only_for(name, kind):
        return _Rank.VERTEX
    if columns.names_vertices(name) or columns.value_columns([name], kind):
        return _Rank.WITH_VERTEX
    if columns.key(name) in ("name", "label", "v"):
        return _Rank.NAME
    return _Rank.ID if columns.is_id(name) else _Rank.OTHER


def _is_in_doubt(records: ListTable, first: int, rival: int, ranks: dict[int, _Rank]) -> bool:
    """Whether a column could hold the vertices as well as the one that is preferred."""
    if ranks[rival] == ranks[first]:
        return bool(records.names[rival])
    if ranks[first] == _Rank.VERTEX:
        return False
    if ranks[rival] == _Rank.ROW_NUMBER:
        return ranks[first] == _Rank.OTHER
    return ranks[rival] != _Rank.OTHER or counts_up(records.texts(first))


def edge_columns(names: Sequence[str], shares: dict[int, float], count: int) -> list[list[int]]:
    """The ways to take the columns as the ends of `count` edges, from the likeliest. There may be none."""
    best = max(shares.values(), default=0)
    free = list(shares)
    likely = [column for column in free if 2 * shares[column] >= best]
    if len(likely) > 2 * count and any(names):
        likely = [column for column in likely if names[column]]
    if len(likely) > 2 * count and any(names):
        likely = [column for column in likely if not _is_row_id(names[column])]
    if len(likely) < 2 * count and len(free) == 2 * count:
        likely = free
    if len(columns.end_pairs([names[column] for column in likely], with_letters=True)) > count:
        return []
    for among in (likely, free):
        if named := _named_edges(names, among, count):
            own = [names[end] for end in named]
            is_firm = count == 1 or count in (len(columns.end_pairs(own)), len(columns.numbered_edges(own)))
            is_in_order = sorted(named)[:2] in (sorted(named[:2]), sorted(named[2:]))
            return [named] if is_firm or is_in_order else [named, sorted(named)]
    return [likely] if len(likely) == 2 * count else []


def _is_row_id(name: str) -> bool:
    return columns.is_id(name) and not columns.names_vertices(name)


def _named_edges(names: Sequence[str], among: list[int], count: int) -> list[int]:
    own = [names[column] for column in among]
    if count == 1:
        return [among[at] for at in columns.end_columns(own)]
    for pairs in (columns.end_pairs(own, with_letters=True), columns.numbered_edges(own)):
        if len(pairs) == count:
            return [among[end] for pair in pairs for end in pair]
    if len(among) == 2 * count == 4 and (pairs := columns.end_pairs(own)):  # the other two are the other edge
        one = [among[end] for end in pairs[0]]
        return one + [column for column in among if column not in one]
    return []


def value_column(records: ListTable, taken: Sequence[int], kind: str, source: Source) -> int | None:
    """The column of a side table's numbers, where none is named for the kind: the only one that could be."""
    names, free = records.names, records.other_columns(list(taken))
    numeric = [column for column in free if records.has_numbers(column)]
    if len(free) == 1:
        candidates = free
    elif not any(names):
        return None
    else:
        candidates = [at for at in numeric if not columns.is_id(names[at]) and not columns.is_axis(names[at])]
    plausible = [column for column in candidates if not _is_named_otherwise(names[column], kind)]
    if len(plausible or candidates) > 1:
        raise several_values(names, plausible or candidates, kind)
    if not candidates:
        return None
    column = (plausible or candidates)[0]
    if len(candidates) > 1 or (not plausible and not columns.is_sure_cost(names[column])):
        source.warn(
            f"no column is named {kind!r}, so {quoted(names[column])} is taken; FILE#COLUMN names the column"
        )
    return column


def _is_named_otherwise(name: str, kind: str) -> bool:
    return says_cost(name) or columns.kind_of_value(name) not in (None, kind, "weight", "length")


def several_values(names: Sequence[str], candidates: Sequence[int], kind: str) -> InputError:
    """The refusal of a side table in which several columns could hold the numbers."""
    return InputError(
        f"the {kind.replace('_', ' ')} could be in {columns.listed(names, candidates, ' or ')}; "
        "name the column after the file, as in FILE#COLUMN"
    )

"""The column of an edge list that says which rows are arcs, as Gephi, OSMnx and OmicsIntegrator have one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.formats.cells import TICKS
from bcframe.formats.direction import unstated_arcs
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.text import quoted
from separators.arrays import Bools, Ints

_STATED = {"directed": True, "undirected": False}
_WORDS = {
    **_STATED,
    **dict.fromkeys(("d", "oneway", "one-way", "one way", "->"), True),
    **dict.fromkeys(("u", "twoway", "two-way", "two way", "both", "bidirectional", "<->"), False),
}
_ONE_WAY = {tick: bool(value) for tick, value in TICKS.items() if tick}
_TWO_WAY = {tick: not is_arc for tick, is_arc in _ONE_WAY.items()}
_BY_NAME = {
    **dict.fromkeys(("directed", "isdirected"), _WORDS | _ONE_WAY),
    **dict.fromkeys(("oneway", "isoneway"), _WORDS | _ONE_WAY | {"": False}),  # as in OpenStreetMap
    **dict.fromkeys(("undirected", "bidirectional", "isbidirectional", "twoway"), _WORDS | _TWO_WAY),
}
_LOOSE_NAMES = ("direction", "dir", "directionality")
_OPTIONS = "--directed makes each row an arc, and --symmetrise min an edge"


class Directions(NamedTuple):
    """A column of directions."""

    column: int
    meanings: dict[str, bool]
    """For each value that can be read, in lower case, whether its row is an arc."""
    is_binding: bool
    """Whether it makes the graph directed for any problem. One-way streets do not bind a tree of pipes."""


def direction_column(records: ListTable, others: list[int]) -> Directions | None:
    """The likeliest of these columns, by its name or else by its values."""
    found = []
    for column in others:
        name, values = records.names[column], {cell.casefold() for cell in records.sample(column)} - {""}
        if columns.key(name) == "directed":
            found.append(Directions(column, _BY_NAME["directed"], is_binding=True))
        elif columns.stem(name) == "type" and not _STATED.keys().isdisjoint(values):
            found.append(Directions(column, _WORDS, is_binding=True))
        elif columns.key(name) in _BY_NAME:
            found.append(Directions(column, _BY_NAME[columns.key(name)], is_binding=False))
        elif columns.stem(name) in _LOOSE_NAMES or _spell_directions(values, name):
            found.append(Directions(column, _WORDS, is_binding=False))
    return max(found, key=lambda directions: directions.is_binding, default=None)


def _spell_directions(values: set[str], name: str) -> bool:
    """Under a name that says nothing of directions, D may be a class of cable."""
    return bool(values) and values <= _WORDS.keys() and not (name and values <= {"d", "u", "both"})


def arcs_among(records: ListTable, ends: Ints, directions: Directions | None, source: Source) -> Bools:
    """Which rows are arcs."""
    if directions is None:
        return unstated_arcs(len(records), source)
    name, texts = columns.listed(records.names, [directions.column]), records.texts(directions.column)
    meaning_of = {text: directions.meanings.get(text.casefold()) for text in dict.fromkeys(texts)}
    meanings = set(meaning_of.values())
    if not (directions.is_binding or source.reads_arcs):
        if meanings != {False} and not source.symmetrise:
            source.warn(
                f"each row is read as an edge, whatever the column {name} says; --directed applies it"
            )
        return unstated_arcs(len(records), source)
    unread = [text for text in meaning_of if meaning_of[text] is None and (text or meanings != {False, None})]
    if unread:
        problem = f"the column {name} has {quoted(unread[0])}, which is not read as a direction"
        claims_the_role = meanings != {None} or directions.meanings is not _WORDS
        if claims_the_role and not (source.directed or source.symmetrise):
            raise records.error_at(
                texts.index(unread[0]), f"{problem}; write directed or undirected. {_OPTIONS}"
            )
        source.warn(f"{problem}, so each row is read as {'an edge' if source.symmetrise else 'an arc'}")
        return np.full(len(texts), not source.symmetrise)
    is_arc = np.fromiter(map(meaning_of.__getitem__, texts), np.bool_, len(texts))
    if not directions.is_binding:
        source.note(f"the column {name} says which rows are arcs, and the others run both ways")
        return is_arc | _have_their_way_back(ends, ~is_arc)
    if source.directed and not is_arc.all():
        source.warn(f"under --directed each row is an arc, whatever the column {name} says")
    return is_arc | source.directed


def _have_their_way_back(ends: Ints, is_two_way: Bools) -> Bools:
    """OSMnx lists a two-way street from both its ends, each time with the values for that direction."""
    size = ends.max(initial=0) + 1
    return np.isin(ends @ (1, size), ends[is_two_way] @ (size, 1))

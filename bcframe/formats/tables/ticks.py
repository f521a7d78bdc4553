"""Which rows count, in a table that lists vertices or edges without numbers.

A column that is named for the table's kind, such as `terminal`, says so, and must be read whole. Any other
that could say so is not applied, and gets a warning.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from bcframe.core.containers import TICK_WORDS
from bcframe.core.errors import InputError
from bcframe.formats.cells import TICKS, among, counts_up, is_number
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.labels import Labels
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.wanted import ChosenColumns, Wanted
from bcframe.formats.text import quoted, some
from separators.arrays import Bools

_UNTICKED = ("vertex", "edge", "value", "conflict")
"""The kinds of table in which a column of the kind's name only numbers the rows."""
_OF_OTHER_VERTICES = ("steiner", "steinernode", "steinerpoint", "optional", "free", "candidate")
_OF_OTHER_EDGES = ("required", "forbidden", "optional", "allowed", "free", "candidate")


def tick_column(
    records: ListTable, wanted: Wanted, chosen: ChosenColumns, labels: Labels, source: Source
) -> tuple[int, Bools] | None:
    """The column that says which rows count, if there is one, and those rows."""
    if chosen.values:
        return chosen.ticks[0], _rows_with(records, chosen.ticks[0], chosen.values)
    if chosen.ticks:
        return chosen.ticks[0], _ticked(records, chosen.ticks[0], wanted)
    if wanted.number_count or len(records.names) <= wanted.width:
        return None
    named = [at for at in columns.value_columns(records.names, wanted.kind) if at not in chosen.vertices]
    readable = [column for column in named if not _unread(records.texts(column), wanted)]
    if len({_ticked(records, column, wanted).tobytes() for column in readable}) > 1:
        rivals = columns.listed(records.names, readable, " or ")
        raise InputError(f"the rows could be those that {rivals} ticks; choose with FILE#COLUMN")
    claiming = (
        column for column in named if not chosen.vertices and _claims_ticks(records, column, wanted, labels)
    )
    for column in readable or claiming:
        return column, _ticked(records, column, wanted)
    for column in range(len(records.names)):
        kinds = list(dict.fromkeys(records.texts(column)))
        own = [kind for kind in kinds if _is_kind(kind, wanted)]
        if own and not any(map(labels.has, kinds)):
            if others := _unread(kinds, wanted) + [kind for kind in kinds if TICKS.get(kind.casefold())]:
                source.warn(
                    f"the rows with {some(others)} in the column {columns.listed(records.names, [column])} "
                    f"are left out; {_selector(records, column, own + others[:1])} says which count"
                )
            return column, _rows_with(records, column, own)
    return None


def are_ticks(cells: Sequence[str]) -> bool:
    """Whether each cell is a 1 or a 0, a yes or a no, or blank."""
    return all(cell.casefold() in TICKS for cell in cells)


def _claims_ticks(records: ListTable, column: int, wanted: Wanted, labels: Labels) -> bool:
    """Whether a column called `terminal` is to tick the rows. It may as well list or name the terminals."""
    if wanted.kind in _UNTICKED or not columns.is_named_only_for(records.names[column], wanted.kind):
        return False
    cells = records.texts(column)
    others = [other for other in range(len(records.names)) if other != column]
    shares = [labels.share(records.sample(other)) for other in others]
    if wanted.vertex_count == 1 and labels.share(cells) > max(shares):
        return False
    if records.kinds(column) or not all(cells):
        return True
    if counts_up(cells) or (wanted.vertex_count == 1 and labels.share(cells) == 1):
        return False
    are_numbered = all(any(map(str.isdigit, cell)) for cell in cells)
    return any(are_ticks([cell]) for cell in cells) or (len(cells) < 3 and not are_numbered)


def _is_kind(cell: str, wanted: Wanted) -> bool:
    return cell.isalpha() and bool(columns.value_columns([cell.casefold()], wanted.kind))


def _unread(cells: Sequence[str], wanted: Wanted) -> list[str]:
    """The values that say neither that a row counts nor that it does not."""
    others = _OF_OTHER_VERTICES if wanted.vertex_count == 1 else _OF_OTHER_EDGES

    def is_read(cell: str) -> bool:
        word = columns.key(cell)
        is_denied = word.startswith(("non", "not")) and _is_kind(word[3:], wanted)
        return cell.casefold() in TICKS or _is_kind(cell, wanted) or word in others or is_denied

    return [cell for cell in dict.fromkeys(cells) if not is_read(cell)]


def _ticked(records: ListTable, column: int, wanted: Wanted) -> Bools:
    cells = records.texts(column)
    records.rows.refuse_uncomputed(records.rows.cells[:, column])
    if unread := _unread(cells, wanted):
        raise records.error_at(
            cells.index(unread[0]),
            f"the column {columns.listed(records.names, [column])} has {quoted(unread[0])}, where 1 or 0, or "
            "yes or no, is expected; list the values that tick a row, as in "
            f"{_selector(records, column, ['VALUE', 'VALUE'])}, or have all rows read by {wanted.example}",
        )
    return among(cells, {cell for cell in set(cells) if TICKS.get(cell.casefold()) or _is_kind(cell, wanted)})


def _rows_with(records: ListTable, column: int, values: Sequence[str]) -> Bools:
    return have_values(records.texts(column), values, columns.listed(records.names, [column]))


def have_values(cells: Sequence[str], values: Sequence[str], name: str) -> Bools:
    """Marks the cells of the column `name` that have one of the values, in any case. Each must occur."""
    folded = list(map(_folded, cells))
    for value in values:
        if _folded(value) not in folded:
            raise InputError(f"the column {name} has no value {quoted(value)}, but {some(cells)}")
    return among(folded, set(map(_folded, values)))


def _folded(cell: str) -> str:
    """pandas writes the kind 1 as 1.0 once its column has had a blank."""
    return cell.casefold().removesuffix(".0")


def _selector(records: ListTable, column: int, values: Collection[str]) -> str:
    return f"FILE#{records.names[column] or column + 1}={','.join(value[:40] for value in values)}"


def doubt_every_row(
    records: ListTable, unused: list[int], wanted: Wanted, labels: Labels, source: Source
) -> None:
    """Warn of each column that may be meant to say which rows count."""
    is_whole = labels.graph is not None and len(records) >= (labels.graph.n, labels.graph.m)[wanted.width > 1]
    for column in unused:
        if _may_sort_rows(records, column, wanted, is_whole and wanted.width <= 2):
            cells = records.texts(column)
            source.warn(
                f"every row is read, though the column {columns.listed(records.names, [column])} has "
                f"{some(cells)}; {_selector(records, column, ['VALUE'])} reads those with a value, and "
                f"{wanted.example} all"
            )


def _may_sort_rows(records: ListTable, column: int, wanted: Wanted, is_whole: bool) -> bool:
    """A table `is_whole` if it lists all vertices or edges, which nobody means to choose."""
    name = records.names[column]
    cells = records.texts(column)
    kinds = records.kinds(column)
    if len(set(cells)) < 2 or columns.is_coordinate(records.names, column):
        return False
    if columns.is_remark(name) or columns.is_sure_cost(name):
        return False
    if not name:
        return column > 0 and are_ticks(cells)
    if columns.names_kinds(name) or (
        wanted.kind not in _UNTICKED and columns.value_columns([name], wanted.kind)
    ):
        return not counts_up(cells)
    if not all(map(is_number, filter(None, set(cells)))):
        return bool(kinds) or any(cell.casefold() in TICK_WORDS for cell in cells)
    has_two_kinds = are_ticks(cells) or (len(kinds) == 2 and len(cells) > 3)
    return not columns.is_id(name) and (has_two_kinds or (is_whole and bool(kinds)))

"""A side table that names no vertex: each row is a type of edge, with its capacity and its price."""

from __future__ import annotations

import numpy as np

from bcframe.core.graph import MAX_COST
from bcframe.formats.cells import is_number
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.lists import ListTable, below_header, without_total
from bcframe.formats.tables.table import TITLE_ROWS, CellTable, split_cells
from bcframe.formats.tables.wanted import Wanted
from bcframe.formats.text import line_error

_EXPECTED = "expected 2 cells: a capacity and a price"


def price_rows(source: Source, wanted: Wanted) -> list[tuple[int, float, float]]:
    """Each row's line, capacity and price."""
    table = split_cells(source).without_margins()
    table = table.below(_titles(table)).without_margins()
    has_header = len(table) > 0 and not any(map(is_number, table.cells[0].tolist()))
    records = without_total(below_header(table, 0 if has_header else None, source), source)
    if not len(records) or len(records.names) < 2:
        raise line_error(table.lines[0] if len(table) else 1, _EXPECTED)
    first, second = _columns(records, wanted, source)
    capacities, prices = records.numbers(first, "a capacity"), records.numbers(second, "a price")
    capacities.require((capacities.values >= 0) & (capacities.values < np.inf), "a capacity, 0 or more")
    prices.require(np.abs(prices.values) <= MAX_COST, f"a price of size at most {MAX_COST:g}")
    return list(
        zip(records.rows.lines.tolist(), capacities.values.tolist(), prices.values.tolist(), strict=True)
    )


def _titles(table: CellTable) -> int:
    """How many rows at the top have just one cell, and no number."""
    rows = table.cells[:TITLE_ROWS].tolist()
    is_title = [sum(map(bool, cells)) == 1 and not any(map(is_number, cells)) for cells in rows]
    return is_title.index(False) if False in is_title else 0


def _columns(records: ListTable, wanted: Wanted, source: Source) -> list[int]:
    """By the user's choice, by their names, or else by their order."""
    names = records.names
    if wanted.column is not None:
        chosen = columns.chosen_columns([each.strip() for each in wanted.column.split(",")], names, "#")
        if len(chosen) != 2:
            raise records.error_at(0, "name two columns, as in FILE#CAPACITY,PRICE")
        return chosen
    numeric = [column for column in range(len(names)) if records.has_numbers(column)]
    if len(numeric) < 2:
        raise records.error_at(0, _EXPECTED)
    if not any(names):
        if len(numeric) > 2:
            source.warn("its first two columns of numbers are taken for capacity and price; FILE#1,2 says so")
        return numeric[:2]
    capacity, price = (
        [each for each in columns.value_columns(names, kind) if each in numeric]
        for kind in ("capacity", "price")
    )
    if len(numeric) == 2 and len(capacity + price) < 2:  # one name tells both, and else their order does
        return numeric[::-1] if capacity == numeric[1:] or price == numeric[:1] else numeric
    if len(capacity) != 1 or len(price) != 1 or capacity == price:
        shown = columns.listed(names, numeric, ", ")
        raise records.error_at(
            0, f"cannot tell the capacity and the price among {shown}; name them as in FILE#CAPACITY,PRICE"
        )
    return capacity + price

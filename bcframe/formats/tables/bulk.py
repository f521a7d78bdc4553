"""A short cut for long edge lists of plain numbers, which never makes a Python object of a cell."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph, check_size
from bcframe.formats.cells import dots_may_group
from bcframe.formats.direction import listed_graph, unstated_arcs
from bcframe.formats.numbers import Numbers, plain_integers
from bcframe.formats.source import Remarks, Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.edge_lists import edge_roles
from bcframe.formats.tables.false_friends import doubt_first_line
from bcframe.formats.tables.lists import ListTable, split_header
from bcframe.formats.tables.table import split_table
from bcframe.formats.text import check_value_count

MIN_ROWS = 10_000
"""More rows than a point list or a matrix may have, so the table can only be an edge list."""

_HEAD = 2**14
_INTEGER = r"(?:0|[1-9][0-9]{0,14}+)"  # few enough digits to be exact as a float
_DECIMAL = r"-?+[0-9]++(?:\.[0-9]++)?+(?:e[-+]?+[0-9]++)?+"


def read_in_bulk(source: Source) -> Graph | None:
    """The graph that `edge_list_graph` would give, or None unless each row is two integers and a cost."""
    if source.text.count("\n") < MIN_ROWS:
        return None
    try:
        head = replace(source, text=source.text[: source.text.rfind("\n", 0, _HEAD) + 1], remarks=Remarks())
        records = split_header(split_table(head), head)
        found = edge_roles(records, head)
    except InputError:
        return None  # the general reader has the whole file to explain the fault with
    chosen = found.ends if found.cost is None else [*found.ends, found.cost]
    width, delimiter = len(chosen), records.rows.delimiter
    says_directed = found.directions is not None and columns.stem(records.names[-1]) == "type"
    if sorted(chosen) != list(range(width)) or len(records.names) != width + says_directed:
        return None
    if not len(records.rows) or columns.coordinate_columns(records.names):
        return None
    first_line = int(records.rows.lines[0])
    body = source.text.split("\n", first_line - 1)[-1].rstrip("\n") + "\n"
    ending = f"{delimiter}directed\n" if says_directed else "\n"
    if not re.fullmatch(f"(?:{_row_pattern(records, chosen)}{re.escape(ending)})++", body):
        return None
    if (m := body.count("\n")) < MIN_ROWS:
        return None
    check_size(1, m)
    check_value_count(m * width)
    data = body.replace(ending, "\n").replace(delimiter, " ").encode()
    integers = plain_integers(data)
    values = (np.fromstring(data, sep=" ") if integers is None else integers).reshape(m, width)
    labels, ends = np.unique(values[:, chosen[:2]].astype(np.int64), return_inverse=True)
    costs = values[:, chosen[2]].astype(np.float64) if width == 3 else np.ones(m)
    costs = Numbers(costs, np.arange(first_line, first_line + m)).costs()
    vertices, ends = labels.tolist(), ends.reshape(m, 2)
    doubt_first_line(records, vertices, ends, costs, source)
    source.remarks.extend(head.remarks)
    is_arc = np.ones(m, np.bool_) if says_directed else unstated_arcs(m, source)
    named = {records.names[chosen[2]]: costs} if width == 3 and any(records.names) else None
    return listed_graph(vertices, ends, costs, is_arc, source, named)


def _row_pattern(records: ListTable, chosen: list[int]) -> str:
    rows = records.rows
    cost = _INTEGER if dots_may_group(rows.decimal, rows.delimiter) else _DECIMAL
    return re.escape(rows.delimiter).join(_INTEGER if at in chosen[:2] else cost for at in range(len(chosen)))

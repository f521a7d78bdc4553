"""What a source has on its edges and vertices besides the costs, as text to be written with them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from bcframe.core.attributes import SourceRows, all_matching_names, given_columns, with_blanks
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.tables import columns
from separators.arrays import Bools, Floats, Ints

TextColumns: TypeAlias = dict[str, list[str]]
"""By name, a text for each row. A blank is empty."""

NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def edge_columns(graph: Graph, tails: Ints, heads: Ints, limited: Sequence[str]) -> tuple[TextColumns, Bools]:
    """The columns for these edges or loops, and marks on the edges that their source lists from the head.

    The `limited` columns choose among parallel edges of one cost, as they did for the solver.
    """
    data, ids = graph.edge_data, graph.edge_ids(tails, heads)
    is_edge, is_reversed = ids >= 0, np.zeros(len(ids), np.bool_)
    names = [
        name for name in data if not (len(data) == 1 or _names_costs(name)) or not _has_costs(graph, name)
    ]
    if not names or not is_edge.any():
        return {}, is_reversed
    ids, limited = ids[is_edge], all_matching_names(data, limited)
    source = SourceRows(data, ids, graph.tails[ids] != tails[is_edge]).traced(limited)
    rows = np.full(len(is_edge), -1)
    rows[is_edge], is_reversed[is_edge] = source.rows, source.is_reversed
    found = _texts(source.data, names, rows)
    return {name: texts for name, texts in found.items() if not _states_direction(name, texts)}, is_reversed


def vertex_columns(graph: Graph, vertices: Ints, without: Collection[str]) -> TextColumns:
    """The columns for these vertices."""
    return _texts(graph.vertex_data, [name for name in graph.vertex_data if name not in without], vertices)


def beside(own: Sequence[str], others: TextColumns, is_instance: bool) -> TextColumns:
    """The columns under other names than the writer's `own`. In an instance, none rivals an end or cost."""
    taken, renamed = {name.casefold() for name in own}, {}
    for name, texts in others.items():
        if is_instance and (columns.stem(name) in ("from", "to") or _rivals_costs(name)):
            name = f"original_{name}"
        while name.casefold() in taken or name in renamed:
            name = f"original_{name}"
        renamed[name] = texts
    return renamed


def text_of_value(value: Any) -> str:
    """A geometry's text is its WKT. Characters that no file can hold are written as their escapes."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    return NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)


def _texts(data: Mapping[str, Floats], names: Sequence[str], rows: Ints) -> TextColumns:
    """The row -1 is blank."""
    found = {}
    for name, values in given_columns(data, names).items():
        found[text_of_value(name)] = [text_of_value(values[row]) if row >= 0 else "" for row in rows.tolist()]
    return found


def _names_costs(name: Any) -> bool:
    return str(name).casefold() in ("cost", "weight")


def _rivals_costs(name: str) -> bool:
    return columns.named_costs(["cost", name]) != [0] or columns.reverse_cost_column([name]) is not None


def _has_costs(graph: Graph, name: str) -> bool:
    with suppress(InputError):  # a column of text
        return np.array_equal(with_blanks(graph.edge_data, name), graph.costs)
    return False


def _states_direction(name: str, texts: list[str]) -> bool:
    """The writer says that itself, and for the graph as it now is."""
    is_stated = not {"directed", "undirected"}.isdisjoint(map(str.casefold, set(texts)))
    return columns.key(name) == "directed" or (columns.stem(name) == "type" and is_stated)

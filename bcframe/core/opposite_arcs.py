"""When two opposite arcs are one edge: if they agree in their costs, and in each attribute that is read.

The costs are compared at once. Which attributes a problem reads is not known to a reader, nor always declared
by a user's constraint. So each is compared when it is asked for, and refused if it has no one value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from bcframe.core.attributes import Attributes, RecordReader, SourceRows, record_reader, with_blanks
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from separators.arrays import Floats, Ints


class DirectionError(InputError):
    """An attribute of an edge was asked for, and it has one value for each direction."""


class Refused:
    """Stands for such an attribute in a dictionary, and raises its error when it is used as a number."""

    def __init__(self, error: DirectionError) -> None:
        self._text = str(error)

    def _refuse(self, *_: object) -> NoReturn:
        raise DirectionError(self._text)

    __float__ = __int__ = __bool__ = __neg__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _refuse


def direction_errors(graph: Graph, names: Iterable[str]) -> dict[str, DirectionError]:
    """For each of these attributes of the edges that differs by direction, the error that says so."""
    errors = {}
    for name in names:
        try:
            with_blanks(graph.edge_data, name)
        except DirectionError as error:
            errors[name] = error
        except InputError:  # such as a column of text
            continue
    return errors


def as_edges(arcs: Graph, advice: str) -> Graph:
    """The undirected graph of these arcs. `advice` says what to do about an attribute that is refused."""
    return replace(arcs, directed=False, edge_data=OfOpposites(arcs, partial(_same_both_ways, advice)))


def of_reverse(arcs: Graph, values: Floats) -> Floats:
    """For each arc, the value of the opposite arc, or infinity where there is none."""
    return np.append(values, np.inf)[arcs.edge_ids(arcs.heads, arcs.tails)]


def differing_arcs(arcs: Graph, values: Floats, tolerance: float = 1e-9) -> Ints:
    """The arcs whose opposite has another value. A blank is no other value."""
    opposite = arcs.edge_ids(arcs.heads, arcs.tails)
    reverse = values[opposite]
    has_both = (opposite >= 0) & ~np.isnan(values) & ~np.isnan(reverse)
    return np.flatnonzero(has_both & ~np.isclose(values, reverse, rtol=tolerance, atol=0))


def difference_at(arcs: Graph, values: Floats, arc: int, verb: str) -> str:
    """An arc and its opposite, for a message."""
    u, v = arcs.labels[arcs.tails[arc]], arcs.labels[arcs.heads[arc]]
    reverse = of_reverse(arcs, values)[arc]
    return f"{u} to {v} {verb} {values[arc]:.15g}, but {v} to {u} {verb} {reverse:.15g}"


class OfOpposites(Attributes):
    """The attributes of arcs that are about to be taken as edges. `join` gives opposite arcs one value."""

    def __init__(self, arcs: Graph, join: Callable[[Graph, str], Floats]) -> None:
        super().__init__({name: partial(join, arcs, name) for name in arcs.edge_data})
        self._data = arcs.edge_data

    def step_back(self, wanted: SourceRows, limited: Sequence[str]) -> SourceRows:
        return wanted._replace(data=self._data)

    def records(self) -> RecordReader:
        return record_reader(self._data)


def _same_both_ways(advice: str, arcs: Graph, name: str) -> Floats:
    """Where the costs differ too, the cheaper arc is the edge, with all its attributes."""
    values = with_blanks(arcs.edge_data, name)
    differing = np.setdiff1d(differing_arcs(arcs, values), differing_arcs(arcs, arcs.costs, 1e-12))
    if len(differing):
        example = difference_at(arcs, values, differing[0], "has")
        raise DirectionError(f"{name!r} differs by direction, which an edge cannot: {example}; {advice}")
    return values

"""A constraint's argument that gives each edge a number: a mapping by labels, or an attribute's name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bcframe.core.constraints import as_edge, finite
from bcframe.core.containers import as_values
from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from separators.arrays import Floats


def checked_numbers(given: Any, owner: str, noun: str) -> Mapping[Any, float] | str:
    """The name, or a copy of the mapping. `owner` and `noun`, as "budget" and "weight", are for errors."""
    if isinstance(given, str):
        return given
    if not hasattr(given, "items"):
        raise InputError(f"a {owner}'s {noun}s are a mapping from edges to numbers, or an attribute's name")
    values = as_values(given, f"a {owner}'s {noun}s", may_repeat=True)
    return {as_edge(edge): finite(number, f"a {noun}") for edge, number in values.items()}


def edge_numbers(given: Mapping[Any, float] | str, graph: Graph, owner: str, noun: str) -> Floats:
    """The numbers by edge id. Every edge must have one."""
    import numpy as np

    from bcframe.core.attributes import named

    if isinstance(given, str):
        numbers = np.asarray(named(graph.edge_data, given, "edges"), np.float64)
    else:
        edges = [edge for edge in given if edge[0] != edge[1]]
        ids = graph.find_edges(edges, f"the {owner}")
        values = np.array([given[edge] for edge in edges], np.float64)
        numbers = np.full(graph.m, np.nan)
        numbers[ids] = values
        if twice := graph.labelled(ids[numbers[ids] != values][:1]):
            raise InputError(f"the {owner} has two {noun}s for the edge {twice[0]!r}")
    if lacking := graph.labelled(np.flatnonzero(~np.isfinite(numbers))[:1]):
        raise InputError(
            f"the {owner} has no finite {noun} for the edge {lacking[0]!r}; every edge needs one, if only 0"
        )
    return numbers

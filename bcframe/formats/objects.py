"""A `Graph` from the objects that users hold. Neither pandas nor igraph is imported to tell theirs."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from bcframe.core.attributes import matching_names, named, numeric_attributes
from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError, warn
from bcframe.core.graph import Graph, check_size
from bcframe.core.objective import Objective
from bcframe.core.problem import Problem
from bcframe.core.roots import Roots
from bcframe.formats.direction import triangle_has_arcs
from bcframe.formats.doubts import doubt_matrix
from bcframe.formats.source import Needs, Source
from bcframe.formats.tables import roles

_LINE = r"\bline(?= \d)"


def problem_of(
    graph: Any,
    constraints: Iterable[Constraint],
    objective: Objective | None = None,
    weight: str | None = None,
    root: Hashable | None = None,
    maximise: bool = False,
) -> Problem:
    """The problem that the arguments of `solve` describe."""
    if objective is not None and not isinstance(objective, Objective):
        raise InputError(f"{objective!r} is not an objective such as bcframe.PairCosts({{...}})")
    if isinstance(root, Roots):
        raise InputError("root= only roots a model; for a forest, give Roots(...) among the constraints")
    if not isinstance(maximise, bool | np.bool_):
        raise InputError(f"maximise must be True or False, not {maximise!r}")
    constraints = tuple(constraints)
    graph, extra = (
        as_graph(graph, weight, _needs_of(constraints, bool(maximise))),
        () if objective is None else (objective,),
    )
    graph.forget()
    return Problem(graph, (*constraints, *extra), None if root is None else graph.index(root), bool(maximise))


def _needs_of(constraints: Iterable[Constraint], maximise: bool) -> Needs:
    parts = [each for each in constraints if isinstance(each, Constraint)]
    not_costs = tuple(name for part in parts for name in part.edge_columns())
    heaviest = maximise and all(getattr(part, "counts_edges", True) for part in parts if part._built_in)
    return Needs(not_costs, arcs=any(part._takes_arcs for part in parts), heaviest=heaviest)


def as_graph(source: Any, weight: str | None = None, needs: Needs | None = None) -> Graph:
    """`weight` names the attribute or column that holds the costs. A matrix has none."""
    reading = Source(columns=() if weight is None else (str(weight),), needs=needs or Needs())
    if isinstance(source, Graph):
        if weight is None or (weight == "weight" and weight not in source.edge_data):
            return _as_needed(source, replace(reading, columns=()))
        costs = named(source.edge_data, str(weight), "edges")
        return replace(source, costs=costs, origin=source.origin._replace(cost_name=str(weight)))
    if hasattr(source, "get_edgelist") and hasattr(source, "es"):
        from bcframe.formats.standard.networks import from_igraph

        return _read_object(lambda: from_igraph(source, reading), reading)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        graph = Graph.from_networkx(
            source, "weight" if weight is None else weight, maximise=reading.needs.heaviest
        )
        if needs is not None and graph.coordinates is not None and graph.m > 1 and not graph.edge_data:
            warn("each edge costs 1, though the vertices have places; for distances, give each a 'weight'")
        return graph
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        from bcframe.formats.tables.frames import from_frame

        try:
            graph = _read_object(lambda: from_frame(source, reading), reading)
        except InputError as error:
            raise InputError(f"the data frame: {re.sub(_LINE, 'row', str(error))}") from None
        return _symmetrised_by(graph, "a frame that has each pair of vertices once, or with one cost")
    if not sparse.issparse(source) and not isinstance(source, np.ndarray | list | tuple):
        raise InputError(
            "expected a networkx or igraph graph, a cost matrix, a data frame or the result of "
            f"bcframe.read(path), not {type(source).__name__}"
        )
    if weight not in (None, "weight"):
        raise InputError(f"weight={weight!r} names an attribute of the edges, and a matrix has none")
    if sparse.issparse(source):
        return _symmetrised_by(
            _from_sparse(source, reading), "matrix.maximum(matrix.T), which keeps every entry"
        )
    if reading.needs.heaviest and isinstance(source, np.ndarray) and source.dtype.kind == "f":
        source = np.ma.masked_where(source == -np.inf, source)  # which is how parsers mark a missing arc
    graph = _symmetrised_by(Graph.from_matrix(source), "np.minimum(costs, costs.T)")
    doubt_matrix(np.ma.filled(np.ma.asarray(source, np.float64), np.inf))
    return graph


def _symmetrised_by(graph: Graph, advice: str) -> Graph:
    if not graph.directed:
        return graph
    return replace(graph, origin=graph.origin._replace(how_to_symmetrise=advice))


def _read_object(read: Callable[[], Graph], source: Source) -> Graph:
    """What `read` gives, with its notes, warnings and errors in the terms of Python."""
    try:
        graph = read()
    except InputError as error:
        raise InputError(_in_python_terms(str(error))) from None
    source.remarks.notes = list(map(_in_python_terms, source.remarks.notes))
    return source.finished(graph, lambda text: warn(_in_python_terms(text)))


def _in_python_terms(text: str) -> str:
    text = text.replace("--columns NAME", "weight='NAME'").replace("with --columns,", "with weight=,")
    if re.search(r"--[a-z]", text):
        return f"{text} (bcframe.read takes such options, on the data saved as CSV)"
    return text


def _as_needed(graph: Graph, source: Source) -> Graph:
    """A graph that was read before the constraints were known, as it would have been read with them."""
    if source.needs.arcs and graph.origin.guessed_undirected and not graph.directed:
        warn("the file was read as edges, which run both ways; for arcs, read it with directed=True")
    guess, data = graph.origin.guessed_cost, graph.edge_data
    if guess is None or not any(matching_names([guess], name) for name in source.needs.not_costs):
        return graph
    numeric = numeric_attributes(data)
    if guess not in numeric or not np.array_equal(numeric[guess], graph.costs):
        return graph
    names = list(numeric)

    def choose_again() -> Graph:
        column = roles.cost_column(names, range(len(names)), source)
        return graph if column is None else replace(graph, costs=numeric[names[column]])

    source.remarks.notes = [note for note in graph.notes if not note.startswith("the costs are")]
    return _read_object(choose_again, source)


def _from_sparse(matrix: Any, source: Source) -> Graph:
    """The stored entries are the edges. Two triangles that agree are an undirected graph."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a cost matrix must be square, but this one has the shape {matrix.shape}")
    if np.iscomplexobj(matrix):
        raise InputError("a cost matrix must hold real numbers, and these are complex")
    check_size(matrix.shape[0], matrix.nnz // 2)
    entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
    if matrix.format != "csr" or not matrix.has_canonical_format:
        entries.sum_duplicates()
    if matrix.format in ("bsr", "dia"):  # which pad their blocks and diagonals with zeros
        entries.eliminate_zeros()
    graph = Graph(range(matrix.shape[0]), entries.row, entries.col, entries.data, directed=True)
    if len(np.unique(graph.tails < graph.heads)) == 1:
        return _read_object(lambda: replace(graph, directed=triangle_has_arcs(False, source)), source)
    return replace(graph, directed=False) if graph.is_symmetric else graph

"""`read`: from a path to a graph."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bcframe.core.errors import InputError, warn
from bcframe.core.graph import Graph
from bcframe.formats.detect import TABLE, detect_format
from bcframe.formats.direction import both_ways, symmetrised
from bcframe.formats.foreign import YAML, is_yaml, refuse_foreign_text
from bcframe.formats.source import Needs, Source
from bcframe.formats.standard import families, networks, or_library, quadratic
from bcframe.formats.standard.graphml import read_graphml
from bcframe.formats.standard.matrix_market import read_matrix_market
from bcframe.formats.standard.pajek import read_pajek
from bcframe.formats.standard.stp import read_stp
from bcframe.formats.standard.tagged import read_dimacs
from bcframe.formats.standard.tsplib import read_tsplib
from bcframe.formats.tables import columns as column_names
from bcframe.formats.tables import table_layout
from bcframe.formats.tables.places import with_metric
from bcframe.formats.text import FilePath, naming, suffix_of

_READERS: dict[str, Callable[[Source], Graph]] = {
    "edges": table_layout.read_edges,
    "points": table_layout.read_points,
    "matrix": table_layout.read_matrix,
    TABLE: table_layout.read_table,
    "tsplib": read_tsplib,
    "stp": read_stp,
    "dimacs": read_dimacs,
    "graphml": read_graphml,
    "gml": networks.read_gml,
    "gexf": networks.read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "node-link": networks.read_node_link,
    "edgelist": networks.read_dictionaries,
    "santos": families.read_santos,
    "santos_dzn": families.read_santos_dzn,
    "estein": families.read_estein,
    "tc_te": or_library.read_tc_te,
    "orlib_steiner": or_library.read_steiner,
    "crd": families.read_crd,
    "sym": families.read_triangle,
    "str": families.read_triangle,
    "shrd": families.read_triangle,
    "ieee": families.read_ieee,
    "andinst": families.read_andinst,
    "de": families.read_de,
    "dr": families.read_dr,
    "conflicts": families.read_conflicts,
    "ampl": quadratic.read_ampl,
    "qmst": quadratic.read_quadratic_matrix,
}
FORMATS = tuple(_READERS)
"""The names that `format` takes."""

_SYNONYMS = {
    "tsv": TABLE,
    "tsp": "tsplib",
    "atsp": "tsplib",
    "hcp": "tsplib",
    "fhcp": "tsplib",
    "steinlib": "stp",
    "phylip": "matrix",
    "pace": "dimacs",
    "vrp": "tsplib",
    "xlsx": TABLE,
    "json": "node-link",
    "net": "pajek",
    "gcc": "conflicts",
    "cms": "conflicts",
    "capmst": "tc_te",
}
_NETWORKS = ("graphml", "gml", "gexf", "pajek", "node-link")
_SELF_DESCRIBING = (TABLE, "tsplib", "stp", "dimacs", "santos_dzn", "mtx", *_NETWORKS)
_OF_SEVERAL_PROBLEMS = ("estein", "graphml", "tc_te")


def read(
    path: FilePath,
    *,
    format: str | None = None,
    index: int | None = None,
    directed: bool = False,
    symmetrise: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    columns: str | Sequence[str] | None = None,
    ignore_fixed_edges: bool = False,
    sheet: str | int | None = None,
    no_edge: float | str | None = None,
    metric: str | None = None,
    skip_unknown: bool = False,
    maximise: bool = False,
) -> Graph:
    """The graph in a file, plain or gzipped. An option is needed only where an error asks for it.

    Args:
        format: One of `FORMATS`; by default it is told from the contents.
        index: Which problem, from 1, of a file that holds several.
        directed: Take each listed edge or matrix entry as an arc.
        symmetrise: Make an asymmetric matrix or a directed graph undirected: upper, lower, min or max.
        encoding: The encoding of a file that has no byte-order mark.
        delimiter: What separates the cells of a table: one character, "tab" or "space".
        decimal: The decimal mark of a table, "." or ",".
        header: Whether a table's first row holds names.
        columns: By name or by number from 1: "COST", "FROM,TO" or "FROM,TO,COST", or the coordinates.
        ignore_fixed_edges: Read a TSPLIB file without the edges that it fixes.
        sheet: Which sheet of a workbook, by name or by number from 1.
        no_edge: The number that marks a missing edge, such as 0 or -1; or "none", if all are costs.
        metric: How coordinates give costs: "euclidean", "rounded", "manhattan" or "great-circle".
        skip_unknown: In the tables that go with the graph, skip the rows that name what it lacks.
        maximise: Read it for `solve(..., maximise=True)`, so that the heaviest of parallel edges counts.

    Raises:
        InputError: If the file cannot be read or could be read in several ways.
    """
    return read_for(
        Needs(heaviest=maximise),
        path,
        format=format,
        index=index,
        directed=directed,
        symmetrise=symmetrise,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        columns=columns,
        ignore_fixed_edges=ignore_fixed_edges,
        sheet=sheet,
        no_edge=no_edge,
        metric=metric,
        skip_unknown=skip_unknown,
    )


def read_for(
    needs: Needs,
    path: FilePath,
    *,
    format: str | None,
    encoding: str | None,
    sheet: str | int | None,
    columns: str | Sequence[str] | None,
    no_edge: float | str | None,
    **options: Any,
) -> Graph:
    """`read`, for a problem that is known already."""
    name = None if format is None else _SYNONYMS.get(format.lower(), format.lower())
    if name is not None and name not in _READERS:
        raise InputError(f"there is no --format {format!r}; the formats are {', '.join(FORMATS)}")
    choices = columns.split(",") if isinstance(columns, str) else columns or ()
    options["columns"] = tuple(str(choice).strip() for choice in choices)
    with naming(path):
        options |= {"format": name, "suffix": suffix_of(path)}
        source = Source.of(path, encoding, sheet, no_edge=_marker(no_edge), needs=needs, **options)
        graph = _read_as(name, source) if name else _read_detected(source, Path(path))
        graph = _with_degree_limits(_with_options(graph, source), source)
    origin = graph.origin._replace(
        path=os.path.realpath(path),
        sheet_title=source.sheet and source.sheet.title,
        encoding=encoding,
        delimiter=source.delimiter,
        decimal=source.decimal,
        sheet=sheet,
        skip_unknown=source.skip_unknown,
    )
    stem = Path(Path(path).name.removesuffix(".gz")).stem
    name = stem if source.index is None else f"{stem}#{source.index}"
    return source.finished(graph, lambda text: warn(f"{os.fspath(path)}: {text}"), name=name, origin=origin)


def _with_options(graph: Graph, source: Source) -> Graph:
    """The graph under the options that mean the same for every format."""
    if source.no_edge is not None:
        graph = replace(graph, costs=np.where(graph.costs == source.no_edge, np.inf, graph.costs))
    if source.metric and not source.remarks.is_measured:
        graph = with_metric(graph, source)
    if source.symmetrise and graph.directed:
        return symmetrised(graph, source.symmetrise)
    if source.directed and not graph.directed:
        return both_ways(graph)
    return graph


def _with_degree_limits(graph: Graph, source: Source) -> Graph:
    """The graph with the limits in a column or attribute `max_degree`. A blank is no limit."""
    names = list(graph.vertex_data)
    column = column_names.degree_limit_column(list(map(str, names)))
    if column is None or graph.degree_limits is not None:
        return graph
    with suppress(InputError):
        limits = {label: most for label, most in graph.vertex_values(names[column]).items() if most < np.inf}
        if all(most >= 0 and most.is_integer() for most in limits.values()):
            return replace(graph, degree_limits={label: int(most) for label, most in limits.items()})
    source.warn(f"{names[column]!r} does not hold whole numbers, so it gives no degree limits")
    return graph


def _marker(no_edge: float | str | None) -> float | None:
    try:
        return None if no_edge is None else np.inf if str(no_edge).lower() == "none" else float(no_edge)
    except ValueError:
        raise InputError(f"--no-edge takes a number or 'none', not {no_edge!r}") from None


def _read_as(name: str, source: Source) -> Graph:
    if name not in _OF_SEVERAL_PROBLEMS:
        source.chosen_problem(1)
    if source.sheet is not None and name not in (TABLE, *table_layout.MEANINGS):
        raise InputError(f"a sheet is a table of edges, points or costs, and cannot have the --format {name}")
    graph = _READERS[name](source)
    has_places = name in _NETWORKS and graph.coordinates is not None
    if has_places and not source.metric and graph.m > 1 and np.all(graph.costs == 1):
        source.warn(
            "each edge costs 1, though the vertices have coordinates; "
            "for their distances, use --metric euclidean or --metric great-circle"
        )
    return graph


def _read_detected(source: Source, path: Path) -> Graph:
    refuse_foreign_text(source.text)
    name = detect_format(source, path) if source.sheet is None else TABLE
    if (
        name == TABLE
        and not source.delimiter
        and (source.suffix in (".yaml", ".yml") or is_yaml(source.text))
    ):
        raise InputError(f"this is {YAML}")
    try:
        return _read_as(name, source)
    except InputError as error:
        if name in _SELF_DESCRIBING or "--" in str(error):
            raise
        raise InputError(f"{error} (the file was taken for --format {name})") from None

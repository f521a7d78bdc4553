"""Which of an edge list, a point list and a matrix a table is."""

from __future__ import annotations

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.cells import is_number, number_in
from bcframe.formats.source import Source, ambiguous
from bcframe.formats.tables import columns, roles
from bcframe.formats.tables.bulk import read_in_bulk
from bcframe.formats.tables.edge_lists import edge_list_graph
from bcframe.formats.tables.false_friends import (
    doubt_adjacency_list,
    refuse_allele_profiles,
    refuse_interactions,
)
from bcframe.formats.tables.lists import ListTable, split_header
from bcframe.formats.tables.matrices import Matrix, labelled_matrix_graph, split_labels
from bcframe.formats.tables.places import point_list_graph
from bcframe.formats.tables.table import (
    SAMPLE_ROWS,
    TITLE_ROWS,
    CellTable,
    split_cells,
    split_table,
    without_titles,
)
from bcframe.formats.tables.triangles import labelled_triangle

MEANINGS = {"edges": "an edge list", "points": "a point list", "matrix": "a cost matrix"}


def read_edges(source: Source) -> Graph:
    """A table of edges."""
    return read_in_bulk(source) or edge_list_graph(split_header(split_table(source), source), source)


def read_points(source: Source) -> Graph:
    """A table of points."""
    return point_list_graph(split_header(split_table(source), source), source)


def read_matrix(source: Source) -> Graph:
    """A table of costs."""
    cells = split_cells(source)
    matrix = labelled_triangle(cells) or split_labels(without_titles(cells), source)
    return labelled_matrix_graph(matrix, source)


def read_table(source: Source) -> Graph:
    """A table of any of the three kinds, told by its header or else by its cells."""
    if graph := read_in_bulk(source):
        return graph
    cells = split_cells(source)
    table = without_titles(cells)
    if not source.columns:
        if roles.has_geometry(last := table.cells[-1, :2].tolist()) and not _has_header(table):
            roles.refuse_geometry(last)
        refuse_interactions(table, source)
        doubt_adjacency_list(table, source)
        if triangle := labelled_triangle(cells):
            return labelled_matrix_graph(triangle, source)
        matrix = split_labels(table, source)
        if matrix.has_matching_labels or (
            not columns.is_header(table.cells[0].tolist()) and _is_matrix(matrix)
        ):
            return labelled_matrix_graph(matrix, source)
    records = split_header(table, source)
    kinds = kinds_of_list(records, source)
    if not (source.columns or source.metric or columns.is_header(records.names)):
        refuse_allele_profiles(records)
    if len(kinds) > 1:
        raise _ambiguous(*kinds)
    return (edge_list_graph if kinds == ["edges"] else point_list_graph)(records, source)


def _has_header(table: CellTable) -> bool:
    return any(map(columns.is_header, table.cells[:TITLE_ROWS].tolist()))


def kinds_of_list(records: ListTable, source: Source) -> list[str]:
    """The kinds of table that these records could be: by their names, the options, or else their cells."""
    names = records.names
    if columns.end_columns(names):
        return ["edges"]
    if axes := columns.coordinate_columns(names):
        has_costs = len(names) == 3 and any(column not in axes for column in columns.named_costs(names))
        return ["edges", "points"] if has_costs and not source.metric else ["points"]
    if source.metric:
        return ["points"]
    if source.columns:
        return _kinds_by_choice(records, columns.chosen_columns(source.columns, names))
    return ["edges"] if columns.named_costs(names) else _kinds_by_cells(records)


def _ambiguous(*kinds: str) -> InputError:
    return ambiguous({kind: MEANINGS[kind] for kind in kinds})


def _is_matrix(matrix: Matrix) -> bool:
    """Whether the entries have a matrix's diagonal and, if they are as narrow as a list, its symmetry."""
    cells = matrix.entries.cells
    if not matrix.has_diagonal:
        return False
    if matrix.entries.width > 3:
        return len(cells) > 1
    if len(cells) != matrix.entries.width or (len(cells) == 1 and matrix.side is not None):
        return False
    if cells.size == 1:
        return not number_in(cells[0, 0])  # any other lone number is the start of a longer file
    if all(map(is_number, cells.ravel())) and not np.array_equal(cells, cells.T):
        if number_in(cells[0, 0]) != 0:
            return False
        raise _ambiguous("matrix", "edges", "points")
    return True


def _kinds_by_choice(records: ListTable, chosen: list[int]) -> list[str]:
    """`--columns` names ends or coordinates. Fractions are no vertices, and neither are numbers far apart."""
    if len(chosen) < 2:
        return ["edges"]
    first, second = ([number_in(cell) for cell in records.sample(column)] for column in chosen[:2])
    values = [value for value in first + second if value is not None]
    if len(values) < len(first + second):
        return ["edges"]
    could_connect = len({*records.texts(chosen[0]), *records.texts(chosen[1])}) <= len(records) + 1
    if not all(value.is_integer() for value in values):
        return ["edges", "points"] if could_connect else ["points"]
    return ["edges"] if could_connect or 0 in chosen else ["edges", "points"]


def _kinds_by_cells(records: ListTable) -> list[str]:
    """The kinds of list that the first two columns allow."""
    cells = records.rows.cells
    width = len(records.other_columns([]))
    if width < 2 or not len(cells):
        return ["edges"]  # whose reader says what is wrong
    first, second = ([number_in(cell) for cell in cells[:SAMPLE_ROWS, column]] for column in (0, 1))
    if None in first or None in second:
        if None in second or 2 * first.count(None) <= len(first) or len(set(cells[:, 0])) < len(cells):
            return ["edges"]
        return ["points"] if width > 2 else ["edges", "points"]
    if width > 3:
        return ["points", "matrix" if width == len(cells) and not any(records.names) else "edges"]
    if not all(value is not None and value.is_integer() for value in first + second):
        return ["points"]
    return ["edges"] if _are_vertices(records, width) else ["edges", "points"]


def _are_vertices(records: ListTable, width: int) -> bool:
    """Whether two columns of whole numbers look like the ends of edges rather than like coordinates."""
    tails, heads = records.rows.cells[:, 0].tolist(), records.rows.cells[:, 1].tolist()
    distinct = {*tails, *heads}
    is_numbering = any(distinct.issuperset(map(str, range(at, at + len(distinct)))) for at in (0, 1))
    could_connect = len(distinct) <= len(tails) + 1
    if width == 2:
        return could_connect and is_numbering and not any(map(str.__eq__, tails, heads))
    return is_numbering or could_connect

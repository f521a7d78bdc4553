"""Graphs from pandas frames. A frame is a table like a file's, whose values are not parsed again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bcframe.core.attributes import Column, matching_names
from bcframe.core.containers import counts_rows
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.cells import Exact, number_in, refuse_missing_labels, to_labels
from bcframe.formats.direction import mirrored
from bcframe.formats.doubts import doubt_matrix
from bcframe.formats.geometry import check_complete_size
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.edge_lists import edge_list_graph
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.places import point_list_graph
from bcframe.formats.tables.table import SAMPLE_ROWS, CellTable
from bcframe.formats.tables.table_layout import kinds_of_list
from bcframe.formats.text import line_error
from separators.arrays import Floats, Ints


@dataclass(frozen=True)
class FrameTable(ListTable):
    """A frame as a list. `rows` may hold only its first rows, as text, to guess the roles by."""

    frame: Any

    @classmethod
    def of(cls, frame: Any, rows: int) -> FrameTable:
        head = frame.iloc[:rows]
        cells = np.empty(head.shape, object)
        for column in range(head.shape[1]):
            cells[:, column] = _cells(head.iloc[:, column])
        lines, widths = np.arange(1, len(head) + 1), np.full(len(head), head.shape[1])
        return cls(_names(frame), CellTable(cells, lines, widths, ",", None, has_exact=True), frame)

    def __len__(self) -> int:
        return len(self.frame)

    def texts(self, column: int) -> list[str]:
        return list(map(str, self.frame.iloc[:, column].tolist()))

    def error_at(self, row: int, problem: str) -> InputError:
        return line_error(row + 1, problem)

    def numbers(self, column: int, what: str) -> Numbers:
        return Numbers(_numbers(self.frame.iloc[:, column]), np.arange(1, len(self) + 1))

    def reader(self, column: int) -> Callable[[], Floats]:
        values = self.frame.iloc[:, column]
        return Column(partial(_numbers, values), partial(_as_given, values))

    def vertices(self, ends: list[int]) -> tuple[Sequence[Hashable], Ints]:
        if self.frame.iloc[:, ends].isna().to_numpy().any():
            raise InputError("each row needs the two ends of an edge")
        pairs = zip(*(_labels(self.frame.iloc[:, end]) for end in ends), strict=True)
        index: dict[Hashable, int] = {}
        try:
            vertices = [index.setdefault(label, len(index)) for pair in pairs for label in pair]
        except TypeError as error:
            raise InputError(f"a label must be hashable, like a number or a string: {error}") from None
        if any(isinstance(label, str) for label in index):
            by_text = {str(label): vertex for label, vertex in index.items()}
            refuse_missing_labels(list(by_text), lambda text: vertices.index(by_text[text]) // 2 + 1)
        return tuple(index), np.array(vertices, np.int64).reshape(-1, 2)

    def labels(self, column: int) -> Sequence[Hashable]:
        super().labels(column)  # which refuses blanks and repeats
        labels = _labels(self.frame.iloc[:, column])
        return to_labels(labels) if all(isinstance(label, str) for label in labels) else labels


def from_frame(frame: Any, source: Source) -> Graph:
    """A frame whose rows bear the labels of its columns is a matrix. Any other is told as a file is."""
    if not len(frame) or frame.shape[1] + frame.index.nlevels < 3:
        raise InputError("it needs some rows, and two columns or more")
    graph = _graph_of(frame.infer_objects(), source)
    attributes = dict(frame.attrs)
    if "crs" not in frame.columns and (crs := getattr(frame, "crs", None)) is not None:  # GeoPandas
        attributes["crs"] = crs
    return replace(graph, origin=graph.origin._replace(attributes=attributes))


def _graph_of(frame: Any, source: Source) -> Graph:
    if len(frame) == frame.shape[1] - 1 > 2 and _is_matrix(labelled := _indexed_by_first(frame)):
        frame = labelled
    if any(dtype.kind == "m" for dtype in frame.dtypes):
        source.warn("durations are counted in seconds; for another unit, divide them by a Timedelta")
    weight = source.columns[0] if source.columns else None
    if _is_matrix(frame):
        return _matrix(frame, weight, source)
    return _list(frame, weight, replace(source, may_be_directed=True, header=True))


def _names(frame: Any) -> list[str]:
    """`read_csv` calls a column without a name `Unnamed: 0`."""
    return ["" if str(name).startswith("Unnamed: ") else str(name) for name in frame.columns]


def _indexed_by_first(frame: Any) -> Any:
    return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].tolist())


def _is_matrix(frame: Any) -> bool:
    names = _names(frame)
    if len(frame) != len(names) or sorted(map(str, frame.index)) != sorted(names):
        return False
    if len(names) > 3 or names != list(map(str, range(len(names)))):
        return True
    # A few unnamed columns may as well be a few edges.
    return all(_cells(frame.iloc[:, at])[at] in ("", "0", "inf") for at in range(len(names)))


def _matrix(frame: Any, weight: str | None, source: Source) -> Graph:
    if weight not in (None, "weight"):
        raise InputError(f"weight={weight!r} names a column of an edge list, and this is a matrix")
    column_of = {name: column for column, name in enumerate(_names(frame))}
    costs = np.column_stack([_numbers(frame.iloc[:, column_of[str(label)]]) for label in frame.index])
    is_blank = np.isnan(costs)
    costs = mirrored(np.where(is_blank, np.inf, costs), is_blank, source)
    np.fill_diagonal(costs, 0)
    doubt_matrix(costs)
    return Graph.from_matrix(costs, frame.index.tolist())


def _list(frame: Any, weight: str | None, source: Source) -> Graph:
    names = _names(frame)
    with_index = [*map(str, frame.index.names), *names]
    # OSMnx and a stacked matrix have the ends in the index.
    if not columns.is_header(names) and (frame.index.nlevels > 1 or columns.end_columns(with_index)):
        frame = frame.reset_index(allow_duplicates=True)
    records = FrameTable.of(frame, SAMPLE_ROWS)
    if columns.coordinate_columns(records.names) and not columns.end_columns(records.names):
        return _points(frame, replace(source, columns=()))
    if weight is None and kinds_of_list(records, source) == ["points"]:
        if any((number_in(cell) or 0) % 1 for cell in records.sample(1)):
            return _points(frame, source)
        source.warn("the rows are taken for edges; if they are points, name their columns x and y")
    if weight is not None and not matching_names(records.names, weight):
        raise InputError(f"there is no column {weight!r}; there are {', '.join(map(repr, names[:12]))}")
    return edge_list_graph(records, source)


def _points(frame: Any, source: Source) -> Graph:
    """The index labels the points, unless a column is named for that or the index only counts from 0."""
    check_complete_size(len(frame))
    has_labels = any(frame.iloc[:, column].is_unique for column in columns.label_columns(_names(frame)))
    if not counts_rows(frame.index) and not has_labels and frame.index.is_unique:
        index = frame.index.to_flat_index()
        frame = frame.reset_index(drop=True)
        frame.insert(0, "label", index, allow_duplicates=True)
    graph = point_list_graph(FrameTable.of(frame, len(frame)), source)
    if isinstance(graph.labels, range):
        source.warn(
            "the points are numbered from 1, and not by the frame's index; "
            "to keep the index, name it, as in frame.rename_axis('id')"
        )
    return graph


def _labels(column: Any) -> list[Any]:
    """Whole numbers are integers again, where a missing value or a column of reals made them floats."""
    labels = column.tolist()
    if column.dtype.kind == "f" and all(label.is_integer() for label in labels):
        return list(map(int, labels))
    return labels


def _cells(column: Any) -> list[str]:
    """A column as the cells of a table."""
    is_numeric = column.dtype.kind in "iufm"
    values = _numbers(column).tolist() if column.dtype.kind == "m" else column.tolist()
    cells = []
    for value, is_blank in zip(values, column.isna().tolist(), strict=True):
        if is_blank:
            cells.append("")
        elif is_numeric or type(value) in (int, float):
            cells.append(Exact.of(value))
        else:
            cells.append(str(value).strip())
    return cells


def _as_given(column: Any) -> list[Any]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_blank else value for value, is_blank in pairs]


def _numbers(column: Any) -> Floats:
    """A column's numbers, with NaN for a blank. Durations are in seconds."""
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind in "Mc":
        raise InputError(f"the column {column.name!r} must hold real numbers, not {column.dtype}")
    try:
        return np.array(column.to_numpy(np.float64, na_value=np.nan))
    except (TypeError, ValueError):
        table = FrameTable.of(column.to_frame(), len(column)).rows
        return table.reader(0, f"a number as {column.name!r}")()

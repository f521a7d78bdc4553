"""Point lists: tables of coordinates, in the plane or on the Earth."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.cells import counts_up, is_number, number_in
from bcframe.formats.geometry import METRICS, check_complete_size, complete_graph
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, roles
from bcframe.formats.tables.false_friends import ALLELES
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.table import SAMPLE_ROWS
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats

_MOST_DEGREES = (360, 90)
_OR_PLANAR = " (for other units, use --metric euclidean)"
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_MARKS = r"[\s°º˚d:'\u2032\u2019\u00b4\"\u2033\u201d]"
_ANGLE = re.compile(
    rf"([NSEW+\u2212-]?)\s*{_PART}(?:{_MARKS}+{_PART})?(?:{_MARKS}+{_PART})?{_MARKS}*([NSEW]?)"
)


def point_list_graph(records: ListTable, source: Source) -> Graph:
    """The complete graph on rows of coordinates, with a label to each or not."""
    names, rows = records.names, records.rows
    check_complete_size(len(rows))
    axes = columns.chosen_columns(source.columns, names) or columns.coordinate_columns(names)
    axes = axes or _unnamed_axes(records, source)
    angles = [axes[at] for at in columns.geographic_columns([names[axis] for axis in axes])]
    metric = source.metric or ("great-circle" if angles and len(axes) == 2 else "euclidean")
    labels = _point_labels(records, records.other_columns(axes), source)
    if metric == "great-circle":
        if len(axes) < 2:
            raise InputError("--metric great-circle needs two columns, as in --columns LONGITUDE,LATITUDE")
        longitude, latitude = (columns.angle_parts(names, axis) for axis in angles or axes[:2])
        values = np.column_stack([_degrees(records, longitude, "EW"), _degrees(records, latitude, "NS")])
        points, axes = Numbers(values, np.c_[rows.lines, rows.lines]), latitude + longitude
        points.require(np.abs(values) <= _MOST_DEGREES, f"a longitude or latitude in degrees{_OR_PLANAR}")
    else:
        points = rows.numbers(rows.cells[:, axes], "a coordinate")
    distance, meaning = METRICS[metric]
    source.remarks.is_measured = True
    source.note(f"the costs are {meaning}, from the columns {columns.listed(names, axes)}")
    if metric == "euclidean" and not source.metric and not source.columns:
        _doubt_plane(names, axes, points.coordinates(), source)
    if not any(names) and source.header is None and points.values[0].tolist() == [len(rows) - 1, len(axes)]:
        source.warn(
            "the first line is read as a point; if it counts points and dimensions, --header skips it"
        )
    _doubt_error_values(records, axes, source)
    graph = complete_graph(points.coordinates(), distance, labels)
    return replace(graph, vertex_data=records.attributes(axes))


def _doubt_error_values(records: ListTable, axes: list[int], source: Source) -> None:
    for column in records.other_columns(axes):
        if columns.kind_of_value(records.names[column]) and "#N/A" in (cells := records.texts(column)):
            line = records.rows.lines[cells.index("#N/A")]
            source.warn(f"the spreadsheet's error #N/A on line {line}, and any like it, is read as a blank")


def _doubt_plane(names: list[str], axes: list[int], points: Floats, source: Source) -> None:
    """Say so if the table has latitudes too, or if its x and y look like those of a region on the Earth."""
    angles = columns.geographic_columns(names)
    if angles and set(angles).isdisjoint(axes):
        source.note(f"{columns.listed(names, angles, ' and ')} are not used; --columns chooses coordinates")
    elif points.shape[1] == 2 and len(points) > 2 and np.all(np.abs(points) <= (180, 90)):
        is_precise = np.any(np.abs(points - points.round(2)) > 1e-9)
        is_far_from_zero = np.ptp(points, axis=0).max() < np.abs(points).max(axis=0).max() / 2
        if is_precise and is_far_from_zero:
            source.note(
                "if the coordinates are longitudes and latitudes in degrees, use --metric great-circle"
            )


def with_metric(graph: Graph, source: Source) -> Graph:
    """The graph whose edges cost the distances between its vertices, as `--metric` measures them."""
    points = graph.coordinates
    if points is None:
        raise InputError("--metric needs coordinates for every vertex, and the file has none")
    if source.metric == "great-circle":
        if points.shape[1] < 2 or np.any(np.abs(points[:, :2]) > _MOST_DEGREES):
            raise InputError("--metric great-circle needs longitudes and latitudes in degrees")
        points = points[:, :2]
    distance, meaning = METRICS[source.metric or "euclidean"]
    source.note(f"the costs are {meaning}, from the coordinates of the vertices")
    source.remarks.guessed_cost = source.remarks.cost_name = None
    return replace(graph, costs=distance(points[graph.tails], points[graph.heads]))


def _unnamed_axes(records: ListTable, source: Source) -> list[int]:
    """Every column of the rest that could be a coordinate, where no name says which are."""
    names, others = records.names, records.other_columns([0] if _starts_with_labels(records) else [])
    roles.refuse_geometry(records.rows.cells[0].tolist())
    axes = [column for column in others if not columns.is_extra(names[column])]
    if len(axes) < len(others) and len(axes) != 2:
        extra = quoted(next(names[column] for column in others if column not in axes))
        raise InputError(f"{extra} is no coordinate, and others may be none; name them, as in --columns X,Y")
    if not axes:
        raise InputError(
            "a point list needs columns of coordinates; if the file has them, name its --delimiter"
        )
    if len(axes) > 2 and any(names):
        source.warn(f"all {len(axes)} columns of numbers are taken for coordinates; --columns chooses some")
    if len(axes) > 3 and all(cell.isdecimal() for axis in axes for cell in records.sample(axis)):
        source.warn(f"the numbers are taken for coordinates; if they are allele profiles, {ALLELES}")
    return axes


def _degrees(records: ListTable, parts: list[int], sides: str) -> Floats:
    """Decimal degrees, from those or from degrees, minutes and seconds with a sign or one of the `sides`."""
    rows = records.rows
    cells = [" ".join(filter(None, row)) for row in rows.cells[:, parts].tolist()]
    if len(parts) == 1 and all(is_number(cell) and " " not in cell for cell in cells):
        return rows.numbers(rows.cells[:, parts], "a coordinate").values.ravel()
    angles = []
    for cell, line in zip(cells, rows.lines, strict=True):
        found = _ANGLE.fullmatch(cell.upper().replace("D", "d")[:60])
        sign = found[1] + found[5] if found else None
        numbers = [float(part.replace(",", ".")) for part in found.groups()[1:4] if part] if found else []
        if sign not in ("", "+", "-", "\u2212", *sides) or max(numbers[1:], default=0) >= 60:
            raise line_error(
                line, f"expected degrees, as in 10.75 or 10°45'{sides[0]}, but found {quoted(cell)}"
            )
        size = sum(number / 60**place for place, number in enumerate(numbers))
        angles.append(size if sign in ("", "+", sides[0]) else -size)
    return np.array(angles)


def _starts_with_labels(records: ListTable) -> bool:
    """Whether the first column labels the points: it is named so, holds text, or numbers the rows."""
    cells = records.rows.cells
    first = cells[:, 0].tolist()
    is_text = 2 * sum(map(is_number, first)) < len(first)
    if is_text or columns.label_columns(records.names[:1]):
        return True
    if len(records.names) < 3 or not all(map(str.isdecimal, first)) or len(set(first)) < len(first):
        return False
    has_fractions = any((number_in(cell) or 0) % 1 for cell in cells[:SAMPLE_ROWS, 1])
    return has_fractions or counts_up([cell.lstrip("0") or "0" for cell in first])


def _point_labels(records: ListTable, others: list[int], source: Source) -> Sequence[Hashable] | None:
    """The labels in the likeliest column that tells all points apart."""

    def tells_apart(column: int) -> bool:
        return len(set(records.texts(column)) - {""}) == len(records)

    names = records.names
    named = [column for column in columns.label_columns(names) if column in others]
    ids = [column for column in others if names[column] and columns.is_id(names[column])]
    if named:
        column = next(filter(tells_apart, named + ids), named[0])
        if column != named[0]:
            source.note(
                f"the labels are those of {quoted(names[column])}, "
                f"since {quoted(names[named[0]])} does not tell all points apart"
            )
        return records.labels(column)
    if 0 in others and _starts_with_labels(records):
        return records.labels(0)
    texts = [column for column in others if not all(map(is_number, filter(None, records.texts(column))))]
    index = [0] if 0 in others and records.has_unnamed_index else []
    for column in texts + ids + index:
        if tells_apart(column):
            return records.labels(column)
    return None

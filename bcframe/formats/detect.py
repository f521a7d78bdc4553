"""Telling a file's format from its contents. Its name only settles what they leave open."""

from __future__ import annotations

import re
from math import isqrt
from pathlib import Path

import numpy as np

from bcframe.core.errors import InputError
from bcframe.formats.numbers import Numbers, parse_numbers
from bcframe.formats.source import Source, ambiguous
from bcframe.formats.standard.families import DE_TRAILER, NAME_LINE, triangle_side
from bcframe.formats.standard.tagged import DIMACS_PROBLEM
from bcframe.formats.text import last_line, line_error
from separators.arrays import Floats

TABLE = "csv"

_HEAD = 2**16
_FLAGS = re.MULTILINE | re.IGNORECASE
_SIGNATURES = {
    "gexf": re.compile(r"\A\s*<(?s:.{0,2000}?)(?<=<)gexf\b", _FLAGS),
    "graphml": re.compile(r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", _FLAGS),
    "mtx": re.compile(r"\A\s*%+MatrixMarket\b", _FLAGS),
    "ampl": re.compile(r"^[ \t]*param[ \t]+n[ \t]*:?=[ \t]*\d", _FLAGS),
    "stp": re.compile(r"^[ \t]*(33D32945[ \t]+STP|SECTION[ \t]+(Graph|Comment)[ \t]*$)", _FLAGS),
    "tsplib": re.compile(
        r"^[ \t]*(DIMENSION[ \t]*:?[ \t]*\d+[ \t]*$|TYPE[ \t]*:[ \t]*(A?TSP|HCP|A?CVRP)\b)", _FLAGS
    ),
    "dimacs": DIMACS_PROBLEM,
    "gml": re.compile(r'\A(?:\s++|#.*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\[', re.MULTILINE),
    "pajek": re.compile(r"^[ \t]*\*vertices[ \t]+\d", _FLAGS),
    "node-link": re.compile(r"\A\s*(\{|\[\s*[][{])"),
    "edgelist": re.compile(r"\A(?:#[^{\n]*+\n|\s)*+[^{\n\"]++(?<=[\s,;|])\{(?:['\"].*)?\}[ \t]*$", _FLAGS),
    "conflicts": re.compile(
        rf"\A(?:#.*+\n|\s)*+(?:{NAME_LINE})?(?:\s*+\d++[ \t]*+\n){{3}}\s*+\d+[ \t]+\d+[ \t]+\S+[ \t]*$",
        _FLAGS,
    ),
    "tc_te": re.compile(
        r"\A[\s-]*+(?:(?:t[ce]|cm)\d[\w.-]*+\s++\d++[ \t]*+(?:\d++[ \t]*+)?|priz\d[\w.-]*+[ \t]*+)\n\s*+\d",
        _FLAGS,
    ),
    "santos_dzn": re.compile(r"^[ \t]*(diameter|nbV|nbE)[ \t]*=[ \t]*\d+[ \t]*;|^en[ \t]*=[ \t]*\[", _FLAGS),
}
# The first lines of these formats, for a file that is cut short before its signature.
_OPENINGS = {
    "tsplib": re.compile(r"(?:(?:NAME|COMMENT|TYPE) *:.*+\n?)++[A-Z_ :]*"),
    "dimacs": re.compile(r"(?=(?s:.*)^c(?: \S+:|(?: +\S+){3}))(?:[cp](?: .*+|$)\n*)++", re.MULTILINE),
}
_NOT_NUMERIC = re.compile(r"[^0-9eE+.\s-]")
_FAMILY_NAME = re.compile(r"(crd|sym|str|shrd|ieee|santos)(?![a-z])|[cs]_v\d+_a\d+_d\d+", re.IGNORECASE)
_VERTEX_ZERO = re.compile(r"\n[ \t]*(?:[0-9]+[ \t]+)?0[ \t]")
_IEEE_DIAGONAL = 1e9
_CRD_LINE = 10  # with fewer numbers to a line, each line could as well be one point


def detect_format(source: Source, path: Path) -> str:
    """The name of the file's format, or `TABLE` for any kind of table."""
    head = source.text[:_HEAD]
    for name, signature in _SIGNATURES.items():
        if signature.search(head):
            return name
    for name, opening in _OPENINGS.items():
        if opening.fullmatch(head):
            return name
    table_options = source.delimiter, source.decimal, source.header, source.columns or None
    start = _leading_numbers(head, is_whole=len(source.text) <= _HEAD)
    if start is None or any(option is not None for option in table_options):
        return TABLE
    family = _family_in_name(path)
    if _labels_a_matrix(start) or (head.startswith("\t") and family is None):  # a blank corner
        return TABLE
    return _counted_family(start, source.text, family) or _bare_family(start, source.text, family)


def _leading_numbers(head: str, is_whole: bool) -> Numbers | None:
    """The numbers on the first lines, as far as those hold nothing else."""
    if other := _NOT_NUMERIC.search(head):
        head = head[: head.rfind("\n", 0, other.start()) + 1]
    elif not is_whole:
        head = head[: max(head.rfind("\n"), 0) or head.rfind(" ") + 1]
    try:
        numbers = parse_numbers(head)
    except InputError:
        return None
    return numbers if len(numbers) else None


def _labels_a_matrix(start: Numbers) -> bool:
    """Whether the first line lists the numbers with which the longer lines below it start."""
    n, *widths = start.line_widths.tolist()
    top, side = start.values[:n], start.values[n :: n + 1]
    return len(widths) >= min(n, 4) and set(widths[:-1]) == {n + 1} and set(side) <= set(top)


def _family_in_name(path: Path) -> str | None:
    """The family that the file's name starts with, or that its folder is named after."""
    named = _FAMILY_NAME.match(path.name) or _FAMILY_NAME.fullmatch(path.parent.name)
    return None if named is None else (named[1] or "santos").lower()


def _counted_family(start: Numbers, text: str, family: str | None) -> str | None:
    """The family whose opening counts the file has. It may still be cut short, which its reader reports."""
    values, widths = start.values, start.line_widths.tolist()
    if not all(value >= 0 and value.is_integer() for value in values[: widths[0]].tolist()) or values[0] < 1:
        return None
    if widths[:3] == [1, 1, 2]:
        return "estein"
    if widths[:2] == [1, 2] and values[0] == 1 and (widths[2:3] != [3] or DE_TRAILER in text):
        return "de"
    if widths[:3] == [2, 2, 2] and _has_pair_matrix(start, text):
        return "qmst"
    if _has_degrees_first(values, widths):
        return "dr"
    if widths[:2] == [2, 3] and widths[2:3] != [4]:
        return "orlib_steiner" if _counts_terminals(text, int(values[1])) else "andinst"
    if widths[0] == 3 and set(widths[1:-1]) <= {3}:
        return "santos" if _is_santos(start, text, family) else None
    if widths[0] == 1 and len(values) > values[0] + 3 and _has_diagonal(values[1:], int(values[0]) + 1):
        return None if widths[1:3] == [2, 3] or _counts_its_rows(start) else "tc_te"
    return "tc_te" if _is_wrapped_square(start) else None


def _is_wrapped_square(start: Numbers) -> bool:
    """Whether a lone n is followed by an n x n matrix whose rows take several lines."""
    n, widths = int(start.values[0]), start.line_widths.tolist()
    if widths[0] != 1 or n < 3 or len(start) <= 2 * n + 3 or max(widths) >= n or widths[1] < 4:
        return False
    return _has_diagonal(start.values[1:], n)


def _has_pair_matrix(start: Numbers, text: str) -> bool:
    """Whether `n m` and m edges are followed by m x m numbers."""
    n, m = map(int, start.values[:2])
    return n - 1 <= m <= n * n and len(text) > 2 * m * m and len(text.split()) == 2 + 2 * m + m * m


def _counts_terminals(text: str, m: int) -> bool:
    """Whether a number on a line of its own follows the sizes and the m edges, and more follows that."""
    after_edges = list(filter(str.strip, text.split("\n")))[m + 1 :]
    return len(after_edges) > 1 and len(after_edges[0].split()) == 1


def _has_degrees_first(values: Floats, widths: list[int]) -> bool:
    """Whether n is followed by n lines of two numbers, and then by three."""
    n, pairs = int(values[0]), widths[1 : int(values[0]) + 1]
    return widths[0] == 1 and set(pairs) == {2} and widths[n + 1 : n + 2] == [3]


def _is_santos(start: Numbers, text: str, family: str | None) -> bool:
    """Whether the first line is `n m D` rather than an edge like the others."""
    n, m = start.values[:2].tolist()
    if len(start) == 3 and _NOT_NUMERIC.search(text[:_HEAD]):  # its edges have names for ends
        return family == "santos"
    if np.any(start.values[3::3] >= n) or np.any(start.values[4::3] >= n):
        return family == "santos"
    if len(text) > _HEAD and family != "santos" and not _VERTEX_ZERO.search(text):
        return False  # it counts from 1, and its last vertex comes later
    # As an edge, the first line would join two vertices that no other edge touches.
    if family == "santos" or n <= m <= n * (n - 1) / 2:
        return True
    if sum(map(bool, map(str.strip, text.split("\n")))) != m + 1:
        return False
    if m >= n:
        return True
    raise ambiguous({"santos": f"{m:.0f} edges below a first line of sizes", "edges": f"{m + 1:.0f} edges"})


def _has_diagonal(values: Floats, n: int) -> bool:
    """Whether the values start a matrix of n columns whose diagonal is all zero or all its largest value."""
    diagonal = values[:: n + 1]
    return len(diagonal) > 1 and bool(np.all(diagonal == values[0])) and values[0] in (0, values.max())


def _counts_its_rows(numbers: Numbers) -> bool:
    """Whether a lone number is followed by that many lines of one width."""
    first, *widths = numbers.line_widths.tolist()
    return first == 1 and numbers.values[0] == len(widths) and len(set(widths)) == 1 and widths[0] > 1


def _bare_family(start: Numbers, text: str, family: str | None) -> str:
    """The format of numbers that have no counts: a table, points, a triangle or a wrapped matrix."""
    widths = start.line_widths
    if family == "crd" and np.all(widths == 2):
        return "crd"
    is_list = np.bincount(widths).argmax() in (2, 3) or (widths[0] in (2, 3) and len(widths) == 2)
    if is_list or (_NOT_NUMERIC.search(text) and family is None and widths[0] < _CRD_LINE):
        return "ieee" if widths[0] == 1 and start.values[0] == _IEEE_DIAGONAL else TABLE
    if _NOT_NUMERIC.search(text) or text.count("\t\t"):
        return TABLE if family is None else family
    numbers = parse_numbers(text)
    values, widths = numbers.values, numbers.line_widths
    is_staircase = len(widths) > 2 and np.array_equal(widths[:-1], np.arange(1, len(widths)))
    if _counts_its_rows(numbers) or (widths[0] > 3 and _has_diagonal(values, widths[0])):
        return TABLE
    if is_staircase:
        return TABLE if np.all(values[np.cumsum(widths[:-1]) - 1] == 0) else "sym"
    side = isqrt(len(values))
    if values[0] == _IEEE_DIAGONAL or (
        side > 2 and side * side == len(values) and _has_diagonal(values, side)
    ):
        return "ieee"
    return family or (TABLE if len(values) == 1 else _only_reading(numbers, text))


def _only_reading(numbers: Numbers, text: str) -> str:
    count, widths = len(numbers), numbers.line_widths
    if len(widths) > 2 and np.all(np.diff(widths) == -1):
        raise InputError(
            "this looks like an upper triangle; give the full matrix, or the lower triangle by rows"
        )
    readings = {}
    if count % 2 == 0:
        readings["crd"] = f"{count // 2:,} points in the plane"
    if (n := triangle_side(count)) * (n - 1) == 2 * count:
        readings["sym"] = f"the lower triangle of a matrix for {n} vertices"
    is_rectangle = len(widths) > 1 and widths[0] > 1 and np.all(widths == widths[0])
    if is_rectangle and (widths[0] < _CRD_LINE or np.any(numbers.values != np.floor(numbers.values))):
        readings["points"] = f"{len(widths):,} points in {widths[0]} dimensions"
        if widths[0] == len(widths):
            readings["matrix"] = "a cost matrix"
    if len(readings) > 1:
        raise ambiguous(readings)
    has_whole_points = np.all(widths[:-1] == widths[0]) and widths[0] % 2 == 0
    if not readings or ("crd" in readings and not has_whole_points):
        raise line_error(
            last_line(text),
            f"the data ends after {count:,} numbers, which fill no triangle, square or lines of points; "
            "it may be cut short, or need --format",
        )
    return next(iter(readings))

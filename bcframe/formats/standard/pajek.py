"""Pajek's .net files: `*Vertices`, and then sections of edges or arcs."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bcframe.core.graph import Graph, check_size
from bcframe.formats.cells import to_labels
from bcframe.formats.direction import listed_graph
from bcframe.formats.geometry import numbered
from bcframe.formats.numbers import Numbers, NumberStream
from bcframe.formats.source import Source
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats

_REAL = r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?|inf(?:inity)?|nan)"
_VERTEX = re.compile(
    rf'([0-9]{{1,12}})(?:\s+(?:"([^"]*)"|(\S+))(?:\s+({_REAL})\s+({_REAL})(?!\S))?.*)?', re.I
)
_EDGE = re.compile(rf"([0-9]{{1,12}})\s+([0-9]{{1,12}})(?:\s+({_REAL}))?(?:\s+[a-z].*)?", re.IGNORECASE)
_NOT_APPLIED = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


@dataclass
class _Section:
    name: str
    title: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)
    """Each with the number of its line."""


def read_pajek(source: Source) -> Graph:
    """Edges and arcs, as pairs, as lists of neighbours or as a matrix. One without a weight costs 1."""
    sections = _sections(source)
    opening = re.match(r"\S+\s+([0-9]{1,12})(?!\S)", sections[0].title) if sections else None
    if opening is None or sections[0].name != "*vertices":
        raise line_error(sections[0].line if sections else 1, "expected *Vertices and their number")
    n = int(opening[1])
    check_size(n, sum(len(section.rows) for section in sections[1:]))
    links = [link for section in sections[1:] for link in _links(section, n)]
    tails, heads, costs, is_arc, lines = np.array(links, np.float64).reshape(-1, 5).T
    costs = Numbers(costs, lines.astype(np.int64)).costs()
    ends = np.c_[tails, heads].astype(np.int64) - 1
    labels, places = _vertices(sections[0], n)
    graph = listed_graph(labels, ends, costs, (is_arc > 0) | source.directed, source, {"weight": costs})
    if places is None:
        return graph
    return replace(graph, coordinates=places, vertex_data={"x": places[:, 0], "y": places[:, 1]})


def _sections(source: Source) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in enumerate(map(str.strip, source.text.split("\n")), start=1):
        if line.startswith("*"):
            name = line.split()[0].lower()
            if name in _NOT_APPLIED:
                source.note(f"the section {quoted(line)} on line {number}, and what follows, is not applied")
                break
            if name != "*network":
                sections.append(_Section(name, line, number))
        elif line and not line.startswith("%") and sections:
            sections[-1].rows.append((number, line))
    return sections


def _vertices(section: _Section, n: int) -> tuple[Sequence[Hashable], Floats | None]:
    """The labels if all vertices have different ones, and their places if all have one and they differ."""
    labels: dict[int, str] = {}
    places: dict[int, tuple[float, float]] = {}
    for number, line in section.rows:
        found = _VERTEX.fullmatch(line)
        if found is None or not 1 <= int(found[1]) <= n:
            raise line_error(number, f"expected a vertex from 1 to {n}, but found {quoted(line.split()[0])}")
        labels[int(found[1])] = found[2] or found[3] or found[1]
        if found[4]:
            places[int(found[1])] = float(found[4]), float(found[5])
    points = np.array([places[vertex] for vertex in numbered(n)]) if len(places) == n else None
    if points is not None and not (np.isfinite(points).all() and np.ptp(points, axis=0).any()):
        points = None
    if len(set(labels.values())) < n:
        return numbered(n), points
    return to_labels([labels[vertex] for vertex in numbered(n)]), points


def _links(section: _Section, n: int) -> Iterator[tuple[int, int, float, bool, int]]:
    """The ends and the cost of each link, whether it is an arc, and its line."""
    is_arc = section.name.startswith("*arcs")
    if section.name in ("*edges", "*arcs"):
        for number, line in section.rows:
            found = _EDGE.fullmatch(line)
            if found is None or not (1 <= int(found[1]) <= n and 1 <= int(found[2]) <= n):
                problem = f"expected two vertices from 1 to {n} and a weight, but found {quoted(line)}"
                raise line_error(number, problem)
            yield int(found[1]), int(found[2]), float(found[3] or 1), is_arc, number
    elif section.name in ("*edgeslist", "*arcslist"):
        for number, line in section.rows:
            tail, *heads = NumberStream(line, number).rest.integers(1, n, "a vertex").tolist()
            yield from ((tail, head, 1, is_arc, number) for head in heads)
    elif section.name == "*matrix":
        yield from _matrix_links(section, n)
    else:
        raise line_error(
            section.line, f"cannot read the section {quoted(section.name)}; give *Edges or *Arcs"
        )


def _matrix_links(section: _Section, n: int) -> Iterator[tuple[int, int, float, bool, int]]:
    """In Pajek's matrix, 0 is a missing link."""
    stream = NumberStream("\n".join(line for _, line in section.rows), section.line + 1)
    entries = stream.take(n * n, f"the {n} x {n} matrix")
    stream.finish(f"the {n} x {n} matrix")
    costs = entries.values.reshape(n, n)
    is_directed = not np.array_equal(costs, costs.T)
    for tail, head in np.argwhere(costs if is_directed else np.triu(costs, 1)).tolist():
        yield tail + 1, head + 1, costs[tail, head], is_directed, entries.lines[tail * n + head]

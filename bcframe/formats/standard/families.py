"""The benchmark families of the literature, most of which are bare numbers."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace
from math import isqrt

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import MAX_COST, Graph, check_size
from bcframe.formats.direction import matrix_graph, square_costs
from bcframe.formats.geometry import check_complete_size, complete_graph, numbered, rounded_euclidean
from bcframe.formats.numbers import Numbers, NumberStream
from bcframe.formats.source import Source
from bcframe.formats.text import last_line, line_at, line_error

DE_TRAILER = "X-Y COORDINATES:"
NAME_LINE = r"[A-Za-z_][^\s,;]*+[ \t]*+\n"


def read_santos(source: Source) -> Graph:
    """`n m D`, then m lines `u v cost` numbered from 0. The diameter D is left to the user."""
    stream = NumberStream(source.text)
    n, m = _sizes(stream)
    diameter = stream.count("the diameter")
    source.note(f"the file states the diameter {diameter}; only --max-diameter applies one")
    edges = stream.records(m, "u v cost")
    stream.finish(f"the {m} edges")
    return edges.as_graph(n, source.directed, first=0)


def read_santos_dzn(source: Source) -> Graph:
    """MiniZinc data with the sizes `nbV` and `nbE`, the pairs `en` and their costs `ws`."""
    text = re.sub(r"%.*", "", source.text)
    n, m = _assigned(text, "nbV").count("nbV", least=1), _assigned(text, "nbE").count("nbE")
    check_size(n, m)
    pairs, weights = _assigned(text, "en"), _assigned(text, "ws")
    ends, costs = pairs.records(m, "u v", wrapped=True), weights.take(m, "ws").costs()
    pairs.finish(f"the {m} pairs of en")
    weights.finish(f"the {m} costs of ws")
    tails, heads = ends.vertices(n).T
    return Graph(numbered(n), tails, heads, costs, source.directed)


def read_estein(source: Source) -> Graph:
    """The number of problems; for each, n and then n lines `x y`. Costs are exact distances."""
    stream = NumberStream(source.text)
    count = stream.count("the number of problems", least=1)
    problems = [stream.records(stream.count("the number of points", least=1), "x y") for _ in range(count)]
    stream.finish(f"the {count} problems")
    return complete_graph(problems[source.chosen_problem(count)].coordinates())


def read_crd(source: Source) -> Graph:
    """`x y x y ...`. Costs are distances rounded to the nearest integer."""
    stream = NumberStream(source.text)
    points = stream.records((len(stream.rest) + 1) // 2, "x y", wrapped=True)
    return complete_graph(points.coordinates(), rounded_euclidean)


def read_triangle(source: Source) -> Graph:
    """The strict lower triangle of a matrix by rows, wrapped anywhere."""
    stream = NumberStream(source.text)
    n = triangle_side(len(stream.rest))
    check_complete_size(n)
    costs = stream.take(n * (n - 1) // 2, f"the lower triangle for {n} vertices").costs()
    tails, heads = np.tril_indices(n, -1)
    return Graph(numbered(n), tails, heads, costs)


def read_ieee(source: Source) -> Graph:
    """A full matrix wrapped anywhere, with the same value all along its diagonal."""
    stream = NumberStream(source.text)
    n = isqrt(max(len(stream.rest) - 1, 0)) + 1
    entries = stream.take(n * n, f"a {n} x {n} matrix")
    diagonal, corner = entries[:: n + 1], entries.values[0]
    diagonal.require(diagonal.values == corner, f"{corner:.15g} on the diagonal of a {n} x {n} matrix")
    return matrix_graph(square_costs(entries, n), source)


def read_andinst(source: Source) -> Graph:
    """`n m`, then m lines `u v cost`, then n lines `v max_degree`."""
    stream = NumberStream(source.text)
    n, m = _sizes(stream)
    edges = stream.records(m, "u v cost")
    if not len(stream.rest):
        raise line_error(
            stream.last_line,
            "the data ends without degree limits; if it is only edges below a first line of counts, --header "
            "skips that line",
        )
    limits = stream.records(n, "v max_degree")
    stream.finish(f"the {n} degree limits")
    by_vertex = _degree_limits(limits[:, 1][limits[:, 0].vertex_order()])
    return replace(edges.as_graph(n, source.directed), degree_limits=by_vertex)


def read_dr(source: Source) -> Graph:
    """n, then n lines `v max_degree`, then lines `u v cost`. Vertices count from 1, or from 0."""
    stream = NumberStream(source.text)
    n = stream.count("the number of vertices", least=1)
    check_size(n, len(stream.rest) // 3)
    limits = stream.records(n, "v max_degree")
    first = int(limits.values[:, 0].min() > 0)
    order = Numbers(limits.values[:, 0] + 1 - first, limits.lines[:, 0]).vertex_order()
    graph = stream.records(len(stream.rest.line_widths), "u v cost").as_graph(n, source.directed, first)
    by_vertex = _degree_limits(limits[:, 1][order]).values()
    return replace(graph, degree_limits=dict(zip(graph.labels, by_vertex, strict=True)))


def read_conflicts(source: Source) -> Graph:
    """n, m and a count; m lines `u v cost`, from 0; then lines `u v p q`, for a conflict of uv and pq."""
    text = re.sub(r"(?m)^#.*", "", source.text)
    stream = NumberStream(re.sub(rf"\A(\s*+){NAME_LINE}", r"\1\n", text))
    (n, m), count = _sizes(stream), stream.count("the number of conflicts")
    graph = stream.records(m, "u v cost").as_graph(n, source.directed, first=0)
    pairs = stream.records(max(count, len(stream.rest) // 4), "u v p q")
    stream.finish(f"the {count} conflicts")
    ends = pairs.vertices(n, first=0).reshape(-1, 2)
    ids = graph.edge_ids(*ends.T)
    if np.any(ids < 0):
        at = ids.argmin()
        problem = f"the conflict names {tuple(ends[at].tolist())}, which is no edge"
        raise line_error(pairs.lines[at // 2, 0], problem)
    firsts = np.sort(np.unique(np.sort(ids.reshape(-1, 2)) @ (graph.m, 1), return_index=True)[1])
    if count not in (len(firsts), len(ids) // 2):  # some files list each conflict in both orders
        raise line_error(pairs.lines[count, 0], f"{len(firsts)} conflicts are listed, not {count}")
    listed = ends.reshape(-1, 4)[firsts].tolist()
    return replace(graph, conflicts=tuple(((u, v), (p, q)) for u, v, p, q in listed))


def read_de(source: Source) -> Graph:
    """1, `n m`, n degree limits and m triples `u v cost`; then, optionally, a seed and the coordinates."""
    body, has_trailer, trailer = source.text.partition(DE_TRAILER)
    stream = NumberStream(body)
    if stream.count("the number of problems") != 1:
        raise InputError("a file of the de family starts with the number 1")
    n, m = _sizes(stream)
    limits = _degree_limits(stream.take(n, "the list of degree limits"))
    edges = stream.records(m, "u v cost", wrapped=True)
    stream.take(min(len(stream.rest), 1), "the seed")
    stream.finish(f"the {m} edges")
    graph = replace(edges.as_graph(n, source.directed), degree_limits=limits)
    if not has_trailer:
        return graph
    places = NumberStream(re.sub(r"(I1|X|Y) *=", " ", trailer), line_at(body, len(body))).records(n, "v x y")
    return replace(graph, coordinates=places[:, 1:].coordinates()[places[:, 0].vertex_order()])


def triangle_side(count: int) -> int:
    """The fewest vertices whose strict triangle has at least this many entries."""
    return (isqrt(8 * max(count - 1, 0) + 1) + 1) // 2 + 1


def _sizes(stream: NumberStream) -> tuple[int, int]:
    n, m = stream.count("the number of vertices", least=1), stream.count("the number of edges")
    check_size(n, m)
    return n, m


def _degree_limits(limits: Numbers) -> dict[Hashable, int]:
    return dict(enumerate(limits.integers(0, MAX_COST, "a degree limit").tolist(), start=1))


def _assigned(text: str, name: str) -> NumberStream:
    """The numbers that MiniZinc data assigns to this name."""
    assignment = re.search(rf"\b{name}\s*=([^;]*)(;?)", text)
    if assignment is None:
        raise line_error(last_line(text), f"the data ends without a value for {name}")
    if not assignment[2] and not assignment[1].rstrip().endswith("]"):
        raise line_error(last_line(text), f"the data ends too soon, in the value of {name}")
    return NumberStream(re.sub(r"[][|,]", " ", assignment[1]), line_at(text, assignment.start(1)))

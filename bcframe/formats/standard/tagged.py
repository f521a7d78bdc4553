"""Formats in which a tag at the start of each line says what the line holds, and DIMACS among them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bcframe.core.graph import Graph, check_size
from bcframe.formats.direction import reverse_costs
from bcframe.formats.numbers import Numbers, NumberStream
from bcframe.formats.source import Source
from bcframe.formats.text import last_line, line_at, line_error, quoted

ANY_CASE_BY_LINE = re.MULTILINE | re.IGNORECASE
DIMACS_PROBLEM = re.compile(r"^[ \t]*p[ \t]+[a-z]+[ \t]+(\d+[ \t]+\d+)[ \t]*$", ANY_CASE_BY_LINE)


def read_dimacs(source: Source) -> Graph:
    """`p edge n m` with lines `e u v [cost]`, `p sp n m` with `a u v cost`, or PACE's bare lines `u v`."""
    text = source.text
    problem = DIMACS_PROBLEM.search(text)
    if problem is None:
        raise line_error(last_line(text), "the file ends without a problem line such as `p edge 10 45`")
    sizes = NumberStream(problem[1], line_at(text, problem.start()))
    n, m = sizes.count("the number of vertices", least=1), sizes.count("the number of edges")
    check_size(n, m)
    has_arcs = has_tag(text, "a")
    if has_arcs or has_tag(text, "e"):
        tag = "a" if has_arcs else "e"
        refuse_other_tags(text, f"{tag}|c.*|[pnvdx]")
        stream = tagged(text, tag)
    else:
        refuse_other_tags(text, "[0-9]+|c.*|[pnvdx]")
        stream = NumberStream(re.sub(r"^[ \t]*[a-z].*", "", text, flags=ANY_CASE_BY_LINE))
        stream.last_line = last_line(text)
    if has_tag(text, "n"):
        source.note("the file's lines `n`, with values on vertices, are not applied")
    fields = "u v cost" if stream.rest[:3].line_widths.tolist() == [3] else "u v"
    if not has_arcs and len(stream.rest.line_widths) == 2 * m and _is_mirrored(stream.rest, fields):
        m *= 2
    edges = stream.records(m, fields)
    stream.finish(f"the {m} edges")
    graph = edges.as_graph(n, has_arcs or source.directed)
    # Road networks list each street as two arcs.
    if has_arcs and not source.directed and np.array_equal(graph.costs, reverse_costs(graph)):
        return replace(graph, directed=False)
    return graph


def _is_mirrored(numbers: Numbers, fields: str) -> bool:
    """Whether each edge is listed from both ends, which some files count as one edge and some as two."""
    width = len(fields.split())
    tails, heads = numbers.values[0::width].tolist(), numbers.values[1::width].tolist()
    return set(zip(tails, heads, strict=False)) == set(zip(heads, tails, strict=False))


def has_tag(text: str, tag: str) -> bool:
    """Whether a line starts with this tag, which may be a regular expression."""
    return re.search(rf"^[ \t]*{tag}[ \t]", text, ANY_CASE_BY_LINE) is not None


def tagged(text: str, tag: str) -> NumberStream:
    """The numbers on the lines that start with this tag."""
    stream = NumberStream(re.sub(rf"^(?:[ \t]*{tag}(?=[ \t])|.+)", "", text, flags=ANY_CASE_BY_LINE))
    stream.last_line = last_line(text)
    return stream


def refuse_other_tags(text: str, known: str) -> None:
    """Raise an error at the first line that starts with none of the `known` tags."""
    if other := re.search(rf"^[ \t]*(?!(?:{known})(?!\S))\S.*", text, ANY_CASE_BY_LINE):
        raise line_error(line_at(text, other.start()), f"cannot read {quoted(other[0].strip())}")

"""OR-Library's files for capacitated trees and for Steiner trees."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcframe.core.graph import Graph, check_size
from bcframe.formats.direction import matrix_graph, square_costs
from bcframe.formats.geometry import check_complete_size
from bcframe.formats.numbers import NumberStream, parse_numbers
from bcframe.formats.source import Source
from bcframe.formats.text import line_error

_RULE = re.compile(r"^[ \t]*-{4,}[ \t]*$", re.MULTILINE)
_NAME = re.compile(r"\s*([A-Za-z]\S*)")


class Listing(NamedTuple):
    """One of the files that OR-Library has joined into one, with lines of dashes between them."""

    name: str
    text: str
    """Its numbers, starting at the first."""
    first_line: int

    @property
    def holds_demands(self) -> bool:
        return self.name.lower().startswith("priz")


def listings(text: str) -> list[Listing]:
    """The parts of the text between lines of dashes."""
    found, line = [], 1
    for part in _RULE.split(text):
        name = _NAME.match(part)
        numbers = part[name.end() if name else 0 :].lstrip()
        line += part.count("\n")
        if name or numbers:
            found.append(Listing(name[1] if name else "", numbers, line - numbers.count("\n")))
    return found


def read_tc_te(source: Source) -> Graph:
    """n, then a matrix wrapped anywhere, whose last vertex is the root.

    The matrix has n + 1 rows in the sets tc and te. In the set cm it has n, and the demands are in the
    listing `priz` of that size.
    """
    parts = listings(source.text)
    problems = [part for part in parts if not part.holds_demands]
    if not problems:
        raise line_error(1, "the file holds no matrix; give a list of demands to --demands")
    problem = problems[source.chosen_problem(len(problems))]
    graph = _capacitated_graph(problem, source)
    if len(problems) > 1:
        source.note(f"this is {problem.name or 'a problem without a name'}, of {len(problems)} in the file")
    if not problem.name.lower().startswith("cm"):
        return graph
    for part in parts:
        demands = parse_numbers(part.text if part.holds_demands else "", part.first_line)
        if len(demands) in (graph.n - 1, graph.n):
            with_root = np.append(demands.coordinates(), 0)[: graph.n]
            return replace(graph, vertex_data={"demand": with_root})
    source.note("the demands of the set cm are in a file of their own, for --demands")
    return graph


def _capacitated_graph(problem: Listing, source: Source) -> Graph:
    stream = NumberStream(problem.text, problem.first_line)
    first_line_has_two = stream.rest[:3].line_widths[:1].tolist() == [2]
    count = stream.count("the number of vertices")
    check_complete_size(count + 1)
    is_cm = problem.name.lower().startswith("cm")
    expected = count**2 if is_cm else (count + 1) ** 2
    if len(stream.rest) < expected and len(stream.rest) != count**2 and re.search(r"[0-9]{5}", problem.text):
        sizes, _, body = problem.text.partition("\n")
        spaced = re.sub(r"(.{4})", r"\1 ", body)  # fields of four characters, which may touch
        stream = NumberStream(f"{sizes}\n{spaced}", problem.first_line)
        stream.count("the number of vertices")
    entries = len(stream.rest) - first_line_has_two
    counts_the_root = entries == count**2 or (is_cm and entries < count**2)
    n = count if counts_the_root and count > 1 else count + 1
    capacity = stream.count("the capacity") if first_line_has_two and entries == n * n else None
    costs = square_costs(stream.take(n * n, f"the {n} x {n} matrix"), n)
    stream.finish(f"the {n} x {n} matrix")
    return replace(matrix_graph(costs, source), depot=n, capacity=capacity)


def read_steiner(source: Source) -> Graph:
    """`n m`, then m lines `u v cost`, the number of terminals, and the terminals."""
    stream = NumberStream(source.text)
    n, m = stream.count("the number of vertices", least=1), stream.count("the number of edges")
    check_size(n, m)
    graph = stream.records(m, "u v cost").as_graph(n, source.directed)
    count = stream.count("the number of terminals")
    terminals = stream.take(count, "the list of terminals").distinct_vertices(n)
    stream.finish(f"the {count} terminals")
    return replace(graph, terminals=tuple(graph.labels[vertex] for vertex in terminals))

"""SteinLib's STP format, which the DIMACS and PACE challenges on Steiner trees also use."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import MAX_COST, Graph, check_size
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.standard.tagged import ANY_CASE_BY_LINE, has_tag, refuse_other_tags, tagged
from bcframe.formats.text import last_line, line_error

_OPENING = re.compile(r"^[ \t]*SECTION[ \t]+(\S.*)$", ANY_CASE_BY_LINE)
_CLOSING = re.compile(r"^[ \t]*END\b", ANY_CASE_BY_LINE)
_KNOWN_SECTIONS = {
    *("comment", "comments", "graph", "coordinates"),
    *("terminals", "profitablevertices", "maximumdegrees"),
}
_STATED_LIMITS = {"Budget": "budget", "HopLimit": "hop_limit"}


def read_stp(source: Source) -> Graph:
    """The graph, with the terminals, prizes, root and limits that the file states. None is applied here."""
    sections = _sections(source)
    if "graph" not in sections:
        raise line_error(last_line(source.text), "the file ends without a SECTION Graph")
    graph = _graph(sections["graph"], source)
    for name in ("terminals", "profitablevertices"):
        try:
            graph = _with_terminals(graph, sections.get(name, ""), source)
        except InputError as error:  # such as groups of terminals, which leave the graph as good
            source.warn(f"the file's terminals and prizes cannot be used: {error}")
    for text in (sections["graph"], sections.get("terminals", "")):
        graph = _with_root_and_limits(graph, text)
    if "maximumdegrees" in sections:
        graph = _with_degree_limits(graph, sections["maximumdegrees"])
    return _with_coordinates(graph, sections.get("coordinates", ""))


def _sections(source: Source) -> dict[str, str]:
    """By its name in lower case, the inside of each section, after blank lines that keep its line numbers."""
    text = re.sub(r"#.*", "", source.text)
    sections: dict[str, str] = {}
    for opening in _OPENING.finditer(text):
        title = opening[1].strip()
        name = title.lower()
        if name not in _KNOWN_SECTIONS:
            source.note(f"the file's SECTION {title[:40]} is not applied")
            continue
        closing = _CLOSING.search(text, opening.end())
        if closing is None:
            raise line_error(last_line(text), f"the data ends too soon: SECTION {title} has no END")
        blank_lines = "\n" * text.count("\n", 0, opening.end())
        if name in sections and not name.startswith("comment"):
            raise line_error(len(blank_lines) + 1, f"the file has a second SECTION {title}")
        sections[name] = blank_lines + text[opening.end() : closing.start()]
    return sections


def _graph(text: str, source: Source) -> Graph:
    counter = "Arcs" if has_tag(text, "Arcs") else "Edges"
    has_arcs = counter == "Arcs" or (has_tag(text, "A") and not has_tag(text, "E"))
    tag = "A" if has_arcs else "E"
    n = tagged(text, "Nodes").count("the number of Nodes", least=1)
    m = tagged(text, counter).count(f"the number of {counter}")
    check_size(n, m)
    refuse_other_tags(text, f"Nodes|{counter}|{tag}|Optimal|Root|Budget|HopLimit")
    stream = tagged(text, tag)
    edges = stream.records(m, "u v cost")
    stream.finish(f"the {m} edges")
    graph = edges.as_graph(n, has_arcs or source.directed)
    return replace(graph, edge_data={"cost": graph.costs})


def _with_terminals(graph: Graph, text: str, source: Source) -> Graph:
    """`T v` is a terminal. `TP v prize` and `PV v revenue` give a prize."""
    refuse_other_tags(text, "Terminals|ProfitableVertices|T|TP|PV|RootP?|Budget|HopLimit")
    terminals = _all_records(text, "T", "v").vertices(graph.n).ravel()
    prizes = _all_records(text, "(?:TP|PV)", "v prize")
    counts = tagged(text, "(?:Terminals|ProfitableVertices)").rest.values
    listed = len(terminals) + len(prizes)
    with_root = listed + has_tag(text, "RootP?")  # which some files count, and some do not
    if len(counts) and counts[0] not in (listed, with_root):
        source.warn(f"the file announces {counts[0]:.15g} terminals, and lists {listed}")
    if len(terminals):
        graph = replace(graph, terminals=tuple(graph.labels[v] for v in dict.fromkeys(terminals.tolist())))
    if len(prizes):
        by_vertex = np.zeros(graph.n)
        prizes[:, 1].require(np.abs(prizes.values[:, 1]) <= MAX_COST, f"a prize of at most {MAX_COST:g}")
        by_vertex[prizes[:, 0].distinct_vertices(graph.n)] = prizes.values[:, 1]
        graph = replace(graph, vertex_data={"prize": by_vertex})
    return graph


def _with_root_and_limits(graph: Graph, text: str) -> Graph:
    roots = _all_records(text, "RootP?", "v")
    if len(roots) > 1:
        raise line_error(roots.lines[1, 0], "the file names a second root")
    if len(roots):
        graph = replace(graph, root=graph.labels[roots.vertices(graph.n)[0, 0]])
    for tag, name in _STATED_LIMITS.items():
        if has_tag(text, tag):
            limit = float(tagged(text, tag).take(1, tag).values[0])
            limit = int(limit) if limit.is_integer() else limit
            graph = replace(graph, stated={**graph.stated, name: limit})
    return graph


def _with_degree_limits(graph: Graph, text: str) -> Graph:
    """A line `MD d` for each vertex in turn."""
    refuse_other_tags(text, "MD")
    stream = tagged(text, "MD")
    limits = stream.records(graph.n, "max_degree").integers(0, MAX_COST, "a degree limit")
    stream.finish(f"the {graph.n} degree limits")
    return replace(graph, degree_limits=dict(zip(graph.labels, limits.ravel().tolist(), strict=True)))


def _with_coordinates(graph: Graph, text: str) -> Graph:
    for tag, fields in (("DD", "v x y"), ("DDD", "v x y z")):
        if has_tag(text, tag):
            points = tagged(text, tag).records(graph.n, fields)
            graph = replace(graph, coordinates=points[:, 1:].coordinates()[points[:, 0].vertex_order()])
    return graph


def _all_records(text: str, tag: str, fields: str) -> Numbers:
    stream = tagged(text, tag)
    return stream.records(len(stream.rest.line_widths), fields)

"""SteinLib's STP format, which the DIMACS and PACE challenges and SCIP-Jack also use.

One tag means different things in different problems, so the kind of problem is settled first.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import MAX_COST, Graph, Origin, check_size
from bcframe.core.grouping import Members
from bcframe.formats.geometry import numbered
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.standard.steiner_kinds import SteinerKind, kind_named
from bcframe.formats.standard.tagged import ANY_CASE_BY_LINE, has_tag, refuse_other_tags, tagged
from bcframe.formats.text import last_line, line_error, quoted

_OPENING = re.compile(r"^[ \t]*SECTION[ \t]+(\S.*)$", ANY_CASE_BY_LINE)
_CLOSING = re.compile(r"^[ \t]*END\b", ANY_CASE_BY_LINE)
_PROBLEM = re.compile(r'^[ \t]*Problem\b[ \t:=]*"?([^"\n]*)', ANY_CASE_BY_LINE)
_KNOWN_SECTIONS = {
    *("comment", "comments", "graph", "coordinates", "presolve"),
    *("terminals", "profitablevertices", "maximumdegrees", "nodeweights"),
}
_SECTIONS_BESIDE_THE_PROBLEM = ("tree decomposition", "tree", "solution", "solutions", "finalsolution", "run")
_STATED_LIMITS = {"Budget": "budget", "HopLimit": "hop_limit"}
_NO_ARC = 1e15  # which SCIP-Jack writes for the direction that an arc does not have


def read_stp(source: Source) -> Graph:
    """The graph, with the terminals, groups, prizes, root and limits in the file. None is applied here."""
    sections = _sections(source)
    if "graph" not in sections:
        raise line_error(last_line(source.text), "the file ends without a SECTION Graph")
    kind = _kind(sections, source)
    graph = _graph(sections["graph"], kind, source)
    for name in ("terminals", "profitablevertices"):
        try:
            graph = _with_terminals(graph, sections.get(name, ""), kind, source)
        except InputError as error:  # the graph is still good
            source.warn(f"the file's terminals, groups and prizes cannot be used: {error}")
            kind = SteinerKind.UNKNOWN
    if kind is SteinerKind.GROUPS and graph.groups is None:
        source.note("the file has no lines TG, so its groups are taken to be stated by its terminals")
        kind = SteinerKind.PLAIN
    for text in (sections["graph"], sections.get("terminals", "")):
        graph = _with_root_and_limits(graph, text)
    if "maximumdegrees" in sections:
        graph = _with_degree_limits(graph, sections["maximumdegrees"])
    if "nodeweights" in sections:
        graph = _with_node_weights(graph, sections["nodeweights"])
    if len(fixed := tagged(sections.get("presolve", ""), "Fixed").rest) and fixed.values[0]:
        source.note(f"the file is presolved; a tree of the original costs {fixed.values[0]:.15g} more")
    has_plain_limits = kind not in (SteinerKind.LIMITED_ARCS, SteinerKind.REVENUES)
    graph = replace(graph, origin=Origin(problem=kind.value, has_plain_limits=has_plain_limits))
    return _with_coordinates(graph, sections.get("coordinates", ""), source)


def _sections(source: Source) -> dict[str, str]:
    """By its name in lower case, the inside of each section, after blank lines that keep its line numbers."""
    text = re.sub(r"#.*", "", source.text)
    sections: dict[str, str] = {}
    for opening in _OPENING.finditer(text):
        title = opening[1].strip()
        name = title.lower()
        if name not in _KNOWN_SECTIONS:
            say = source.note if name in _SECTIONS_BESIDE_THE_PROBLEM else source.warn
            say(f"the file's SECTION {title[:40]} is not applied")
            continue
        closing = _CLOSING.search(text, opening.end())
        if closing is None and name != "presolve":
            raise line_error(last_line(text), f"the data ends too soon: SECTION {title} has no END")
        blank_lines = "\n" * text.count("\n", 0, opening.end())
        if name in sections and not name.startswith("comment"):
            raise line_error(len(blank_lines) + 1, f"the file has a second SECTION {title}")
        sections[name] = blank_lines + text[opening.end() : closing and closing.start()]
        if name == "presolve" and "graph" in sections and has_tag(sections[name], "OrgNodes"):
            break  # what follows is the instance as it was before presolving
    return sections


def _kind(sections: dict[str, str], source: Source) -> SteinerKind:
    """The kind that only some tags have, or else the one that the file names."""
    graph, terminals = sections["graph"], sections.get("terminals", "")
    stated = _PROBLEM.search(sections.get("comment", "") + sections.get("comments", ""))
    name = stated[1].strip() if stated else ""
    named = kind_named(name)
    if "coordinates" in sections and not has_tag(graph, "(?:Edges|Arcs|E|A|AA)"):
        raise InputError(
            "this is a rectilinear or Euclidean Steiner problem, whose tree may branch anywhere in space; no "
            "flags state that yet. For a tree on its points alone, save them as CSV"
        )
    if has_tag(terminals, "(?:TG|Groups)"):
        return SteinerKind.GROUPS
    if "nodeweights" in sections:
        return SteinerKind.NODE_WEIGHTS
    if _has_line(terminals, "TR?", 2) and _has_line(graph, "E", 2):
        return SteinerKind.HEAVIEST_SUBGRAPH
    has_prizes = "profitablevertices" in sections or has_tag(terminals, "(?:TP|PV)")
    if has_prizes and (has_tag(graph, "Budget") or has_tag(terminals, "Budget")):
        return SteinerKind.REVENUES
    if named is SteinerKind.UNKNOWN:
        source.warn(f"the file's Problem {quoted(name)} is not known here, so it is read by its tags")
    elif named is SteinerKind.PLAIN and not has_tag(graph, "E") and has_tag(graph, "HopLimit"):
        return SteinerKind.LIMITED_ARCS
    return named


def _has_line(text: str, tag: str, count: int) -> bool:
    """Whether the first line with this tag has so many numbers."""
    found = re.search(rf"^[ \t]*{tag}[ \t](.*)", text, ANY_CASE_BY_LINE)
    return found is not None and len(found[1].split()) == count


def _graph(text: str, kind: SteinerKind, source: Source) -> Graph:
    counter = "Arcs" if has_tag(text, "Arcs") else "Edges"
    has_arcs = counter == "Arcs" or (not has_tag(text, "E") and has_tag(text, "AA?"))
    tag = "AA?" if has_arcs else "E"
    n = tagged(text, "Nodes").count("the number of Nodes", least=1)
    m = tagged(text, counter).count(f"the number of {counter}")
    check_size(n, m)
    refuse_other_tags(text, f"Nodes|{counter}|{tag}|Optimal|Root|Budget|HopLimit")
    stream = tagged(text, tag)
    if kind is SteinerKind.HEAVIEST_SUBGRAPH:
        edges = stream.records(m, "u v weight" if _has_line(text, tag, 3) else "u v")
        edges[:, 2:].require(
            edges.values[:, 2:] == 0, "no weight on an edge of a heaviest connected subgraph"
        )
        tails, heads = edges[:, :2].vertices(n).T
        graph = Graph(numbered(n), tails, heads, np.zeros(m), has_arcs or source.directed)
    elif _has_line(text, tag, 4) or (has_arcs and has_tag(text, "AA")):
        if counter == "Arcs" and len(stream.rest) == 2 * m:
            m //= 2  # it counts each line as two arcs
        graph = _two_way_graph(stream.records(m, "u v cost reverse_cost"), n, source)
    else:
        graph = stream.records(m, "u v cost").as_graph(n, has_arcs or source.directed)
    stream.finish(f"the {m} edges")
    return replace(graph, edge_data={"cost": graph.costs})


def _two_way_graph(lines: Numbers, n: int, source: Source) -> Graph:
    """Each line has the costs from u to v, and from v to u."""
    tails, heads = lines[:, :2].vertices(n).T
    is_missing = lines.values[:, 2:] >= _NO_ARC
    if is_missing.any():
        source.note(f"a cost of {_NO_ARC:g} or more is a missing arc, as in SCIP-Jack")
    costs = Numbers(np.where(is_missing, np.inf, lines.values[:, 2:]), lines.lines[:, 2:]).costs()
    return Graph(
        numbered(n), np.append(tails, heads), np.append(heads, tails), costs.T.ravel(), directed=True
    )


def _with_terminals(graph: Graph, text: str, kind: SteinerKind, source: Source) -> Graph:
    """`T v` and `TF v` are terminals. `TP v prize` and `PV v revenue` give a prize.

    For a heaviest subgraph, `T v weight` gives a prize too, and `TR v weight` a terminal with one.
    """
    refuse_other_tags(text, "Terminals|ProfitableVertices|Groups|T[FGPR]?|PV|RootP?|Budget|HopLimit")
    has_weights = kind is SteinerKind.HEAVIEST_SUBGRAPH
    if _has_line(text, "TR", 1):  # without a weight
        text = re.sub(r"^([ \t]*)TR\b", r"\1TF", text, flags=ANY_CASE_BY_LINE)
    plain = _all_records(text, "TF" if has_weights else "TF?", "v")
    prizes = _all_records(text, "(?:T[PR]?|PV)" if has_weights else "(?:T[PR]|PV)", "v prize")
    weighted = _all_records(text, "TR", "v weight")
    terminals = np.append(plain.vertices(graph.n), weighted[:, 0].vertices(graph.n))
    counts = tagged(text, "(?:Terminals|ProfitableVertices)").rest.values
    listed = len(plain) + len(prizes)
    with_root = listed + has_tag(text, "RootP?")  # which some files count, and some do not
    if has_tag(text, "(?:TG|Groups)"):  # files count the groups, their rows or their vertices as terminals
        graph = replace(graph, groups=_groups(graph, text))
    elif len(counts) and counts[0] not in (listed, with_root):
        source.warn(f"the file announces {counts[0]:.15g} terminals, and lists {listed}")
    if len(terminals):
        graph = replace(graph, terminals=tuple(graph.labels[v] for v in dict.fromkeys(terminals.tolist())))
    if len(prizes):
        by_vertex = np.zeros(graph.n)
        prizes[:, 1].require(np.abs(prizes.values[:, 1]) <= MAX_COST, f"a prize of at most {MAX_COST:g}")
        by_vertex[prizes[:, 0].distinct_vertices(graph.n)] = prizes.values[:, 1]
        graph = replace(graph, vertex_data={"prize": by_vertex})
    return graph


def _groups(graph: Graph, text: str) -> Members:
    """`TG v g` puts the vertex v in the group g. `Groups k` says that they are numbered from 1 to k."""
    rows = _all_records(text, "TG", "v group")
    count = tagged(text, "Groups").count("the number of Groups", least=1) if has_tag(text, "Groups") else None
    numbers = rows[:, 1].integers(1, count or MAX_COST, "the number of a group").tolist()
    members: dict[int, dict[Hashable, None]] = {number: {} for number in sorted(numbers)}
    for vertex, number in zip(rows[:, 0].vertices(graph.n).tolist(), numbers, strict=True):
        members[number][graph.labels[vertex]] = None
    if len(members) < (count or 0):
        raise line_error(last_line(text), f"the file announces {count} groups, and lists {len(members)}")
    return tuple(map(tuple, members.values()))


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


def _with_node_weights(graph: Graph, text: str) -> Graph:
    """A line `NW weight` for each vertex in turn, or lines `NW v weight`."""
    refuse_other_tags(text, "NW")
    if _has_line(text, "NW", 2):
        listed, weights = _all_records(text, "NW", "v weight"), np.zeros(graph.n)
        weights[listed[:, 0].distinct_vertices(graph.n)] = listed[:, 1].costs()
    else:
        stream = tagged(text, "NW")
        weights = stream.records(graph.n, "weight").costs().ravel()
        stream.finish(f"the {graph.n} weights")
    return replace(graph, vertex_data={**graph.vertex_data, "node_weight": weights})


def _with_coordinates(graph: Graph, text: str, source: Source) -> Graph:
    for tag, fields in (("DD", "v x y"), ("DDD", "v x y z")):
        points = _all_records(text, tag, fields)
        if len(points) >= graph.n:
            points = points[: graph.n]
            graph = replace(graph, coordinates=points[:, 1:].coordinates()[points[:, 0].vertex_order()])
        elif len(points):
            source.note(f"only {len(points)} of the {graph.n} vertices have coordinates, so none is used")
    return graph


def _all_records(text: str, tag: str, fields: str) -> Numbers:
    stream = tagged(text, tag)
    return stream.records(len(stream.rest.line_widths), fields)

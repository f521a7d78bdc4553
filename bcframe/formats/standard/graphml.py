"""GraphML, read with the line of each element so that errors can name it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from xml.parsers import expat

import numpy as np

from bcframe.core.attributes import Attributes, Column, Records
from bcframe.core.errors import InputError
from bcframe.core.graph import MAX_COST, Graph, Origin, check_size
from bcframe.formats.cells import is_number, to_labels, to_numbers
from bcframe.formats.direction import listed_graph
from bcframe.formats.numbers import Numbers
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, roles
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats

DEGREE_LIMIT = "max_degree"
_DIRECTIONS = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}
_NUMERIC = ("int", "long", "float", "double")


@dataclass(slots=True)
class _Element:
    """A key, graph, node or edge: its XML attributes, and the text of its data by key."""

    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)

    def required(self, name: str) -> str:
        if name not in self.attributes:
            raise line_error(self.line, f"this element has no {name!r}")
        return self.attributes[name]


@dataclass
class _Content:
    """One graph of the file."""

    element: _Element
    nodes: list[_Element] = field(default_factory=list)
    edges: list[_Element] = field(default_factory=list)


class _Document:
    """The keys and graphs of a file."""

    def __init__(self, text: str) -> None:
        self.keys: list[_Element] = []
        self.graphs: list[_Content] = []
        self._open: list[tuple[str, _Element]] = []
        self._parser = expat.ParserCreate(encoding="utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self._open.pop()
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = self._refuse_entities
        stripped = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(stripped))
        try:
            self._parser.Parse(stripped.encode(errors="replace"), True)
        except expat.ExpatError as error:
            problem = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
            raise line_error(error.lineno + self._blank_lines, problem) from None
        if not self.graphs:
            raise InputError("the XML holds no GraphML <graph>")

    def _refuse_entities(self, *_: object) -> None:
        raise line_error(self._parser.CurrentLineNumber + self._blank_lines, "XML entities are not supported")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        element = _Element(self._parser.CurrentLineNumber + self._blank_lines, attributes)
        parent = self._open[-1][0] if self._open else None
        if tag == "hyperedge" or (tag == "graph" and parent in ("node", "edge", "graph")):
            raise line_error(element.line, "hyperedges and nested graphs are not supported")
        if tag == "key":
            self.keys.append(element)
        elif tag == "graph":
            self.graphs.append(_Content(element))
        elif tag in ("node", "edge") and parent == "graph":
            (self.graphs[-1].nodes if tag == "node" else self.graphs[-1].edges).append(element)
        self._open.append((tag, element))

    def _text(self, text: str) -> None:
        tag, element = self._open[-1]
        if tag in ("data", "default") and len(self._open) > 1:
            data, key = self._open[-2][1].data, element.attributes.get("key", tag)
            data[key] = data.get(key, "") + text

    def used_keys(self, kind: str, elements: list[_Element]) -> dict[str, list[_Element]]:
        """By name, the keys that give a value to any of these elements; a name may have several types."""
        used = {key for element in elements for key, text in element.data.items() if text.strip()}
        named: dict[str, list[_Element]] = {}
        for key in self.keys:
            has_default = (
                key.attributes.get("for", "all") in (kind, "all") and key.data.get("default", "").strip()
            )
            if key.required("id") in used or has_default:
                named.setdefault(key.attributes.get("attr.name", key.attributes["id"]), []).append(key)
        return named


def read_graphml(source: Source) -> Graph:
    """The graph, with the nodes' ids as labels."""
    document = _Document(source.text)
    content = document.graphs[source.chosen_problem(len(document.graphs))]
    nodes, edges = content.nodes, content.edges
    check_size(len(nodes), len(edges))
    vertex_of: dict[str, int] = {}
    for vertex, node in enumerate(nodes):
        if vertex_of.setdefault(node.required("id"), vertex) != vertex:
            raise line_error(node.line, f"there is already a node {quoted(node.attributes['id'])}")
    ends = np.array(
        [_vertex(edge, end, vertex_of) for edge in edges for end in ("source", "target")], np.int64
    )
    is_directed = _is_directed(content.element, "edgedefault", False)
    is_arc = np.array([_is_directed(edge, "directed", is_directed) for edge in edges], np.bool_)
    keys, labels = document.used_keys("edge", edges), to_labels(list(vertex_of))
    costs = _costs(keys, edges, source)
    graph = listed_graph(labels, ends.reshape(-1, 2), costs, is_arc, source, _attributes(keys, edges))
    whole = [content.element]
    attributes = {name: _texts(own, whole)[0] for name, own in document.used_keys("graph", whole).items()}
    directed = graph.directed or (is_directed and not edges)
    graph = replace(graph, directed=directed, origin=Origin(attributes=attributes))
    return _with_node_data(graph, document.used_keys("node", nodes), nodes)


def graphml_pairs(source: Source) -> list[tuple[str, str]]:
    """The ends of each edge as written, repeats and loops included."""
    graphs = _Document(source.text).graphs
    edges = graphs[source.chosen_problem(len(graphs))].edges
    return [(edge.required("source"), edge.required("target")) for edge in edges]


def _is_directed(element: _Element, name: str, default: bool) -> bool:
    if (text := element.attributes.get(name)) is None:
        return default
    if text.strip().lower() not in _DIRECTIONS:
        expected = "true or false" if name == "directed" else "directed or undirected"
        raise line_error(element.line, f"expected {expected} as {name!r}, but found {quoted(text)}")
    return _DIRECTIONS[text.strip().lower()]


def _vertex(edge: _Element, end: str, vertex_of: dict[str, int]) -> int:
    if (node := edge.required(end)) not in vertex_of:
        raise line_error(edge.line, f"the edge's {end} {quoted(node)} is not a node of the graph")
    return vertex_of[node]


def _texts(keys: list[_Element], elements: list[_Element]) -> list[str]:
    """Each element's value under one of these keys, or their default, or nothing."""
    texts = [next((key.data["default"] for key in keys if "default" in key.data), "")] * len(elements)
    for key in keys:
        texts = [
            element.data.get(key.attributes["id"], text)
            for element, text in zip(elements, texts, strict=True)
        ]
    return [text.strip() for text in texts]


def _numbers(keys: list[_Element], elements: list[_Element], what: str) -> Numbers:
    lines = np.array([element.line for element in elements], np.int64)
    return Numbers(to_numbers(np.array(_texts(keys, elements), object), lines, what, None, ","), lines)


def _attributes(keys: dict[str, list[_Element]], elements: list[_Element]) -> Attributes:
    """The elements' data. An edge's own id is among them, unless a key has that name."""
    texts = {name: _texts(keys[name], elements) for name in keys}
    if (
        "id" not in texts
        and elements
        and all({"id", "source"} <= each.attributes.keys() for each in elements)
    ):
        texts["id"] = [edge.attributes["id"] for edge in elements]
    return Attributes(
        {name: Column(partial(_values, own, name), partial(_as_given, own)) for name, own in texts.items()}
    )


def _as_given(texts: list[str]) -> list[str | None]:
    return [text or None for text in texts]


def _values(texts: list[str], name: str) -> Floats:
    marks = {"": None, "true": 1, "false": 0}
    return Records([{name: marks.get(text.lower(), text)} for text in texts]).with_blanks(name)


def _costs(keys: dict[str, list[_Element]], edges: list[_Element], source: Source) -> Floats:
    names = list(keys)

    def read(column: int | None) -> Floats:
        if column is None:
            return np.ones(len(edges))
        return _numbers(keys[names[column]], edges, f"a number as the edge's {quoted(names[column])}").costs()

    numeric = [at for at, name in enumerate(names) if keys[name][0].attributes.get("attr.type") in _NUMERIC]
    if columns.named_costs(names) or all(columns.is_id(names[column]) for column in numeric):
        numeric += [at for at, name in enumerate(names) if all(map(is_number, _texts(keys[name], edges)))]
    return roles.attribute_costs(names, numeric, read, source)


def _with_node_data(graph: Graph, keys: dict[str, list[_Element]], nodes: list[_Element]) -> Graph:
    """The graph with its degree limits, and its coordinates if every node has them."""
    names, graph = list(keys), replace(graph, vertex_data=_attributes(keys, nodes))
    axes = [keys[names[column]] for column in columns.coordinate_columns(names)]
    if axes and all(all(map(is_number, _texts(axis, nodes))) for axis in axes):
        places = np.column_stack([_numbers(axis, nodes, "a coordinate").coordinates() for axis in axes])
        graph = replace(graph, coordinates=places)
    if DEGREE_LIMIT in keys:
        limited = [vertex for vertex, text in enumerate(_texts(keys[DEGREE_LIMIT], nodes)) if text]
        numbers = _numbers(keys[DEGREE_LIMIT], [nodes[vertex] for vertex in limited], "a degree limit")
        limits = zip(limited, numbers.integers(0, MAX_COST, "a degree limit").tolist(), strict=True)
        graph = replace(graph, degree_limits={graph.labels[vertex]: limit for vertex, limit in limits})
    return graph

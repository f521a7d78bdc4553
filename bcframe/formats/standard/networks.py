"""What networkx and Gephi write, through networkx's readers, and igraph's graphs. No text is run as code."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bcframe.core.attributes import Records
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph, Origin, check_size
from bcframe.formats.cells import is_number, to_labels
from bcframe.formats.direction import listed_graph, unstated_arcs
from bcframe.formats.source import Source
from bcframe.formats.tables import columns, roles
from bcframe.formats.text import check_value_count, line_at, line_error, quoted
from separators.arrays import Bools, Floats

_MOST_NESTING = 50
_OF_GEXF_ITSELF = ("mode", "node_default", "edge_default")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_GML_STRING_OR_NUMBER = re.compile(r'"[^"]*+"|(?<![\w.])(?:([0-9]++)([eE][-+]?[0-9]++)|(Inf|inf)\b)')


@contextmanager
def _reading(kind: str, line: Callable[[], int] | None = None) -> Iterator[Any]:
    """networkx, whose readers raise errors of many kinds for a damaged file."""
    import networkx as nx

    try:
        yield nx
    except InputError:
        raise
    except (RecursionError, MemoryError):
        raise InputError(f"the {kind} is nested too deeply") from None
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        found = re.search(r"at \((\d+), \d+\)|line (\d+)", cause)
        number = line() if line else found and int(found[1] or found[2])
        problem = f"the {kind} is damaged or cut short: {cause}"
        raise (line_error(number, problem) if number else InputError(problem)) from None


def _check_nesting(text: str, kind: str) -> None:
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\\n]++|\\.)*+"', "", text).encode(errors="replace"), np.uint8)
    check_value_count(int(np.isin(brackets, list(b"[{,\n")).sum()))
    steps = np.isin(brackets, list(b"[{")).view(np.int8) - np.isin(brackets, list(b"]}")).view(np.int8)
    if steps[steps != 0].cumsum().max(initial=0) > _MOST_NESTING:
        raise InputError(f"the {kind} is nested more than {_MOST_NESTING} deep")


def read_gml(source: Source) -> Graph:
    """GML. Vertices go by their labels if all have different ones, and else by their ids."""
    _check_nesting(source.text, "GML")
    text = re.sub(r"\bmultigraph\s+\d", "", source.text, count=1)  # so that parallel edges are no error
    text = re.sub(r"\bgraph(\s*\[)", r"graph\1 multigraph 1 ", text, count=1)
    text = _GML_STRING_OR_NUMBER.sub(_as_gml_real, text)
    with _reading("GML") as nx:
        network = nx.parse_gml(text, label=None)
    for _, record in network.nodes(data=True):
        record.update(record["graphics"] if isinstance(record.get("graphics"), dict) else {})
    has_labels = any("label" in record for _, record in network.nodes(data=True))
    return _graph_of(network, source, "label" if has_labels else "name")


def _as_gml_real(token: re.Match[str]) -> str:
    """networkx takes `5e-05` for 5 and a key `e`, since a real of GML has a point."""
    if token[1]:
        return f"{token[1]}.0{token[2]}"
    return "INF" if token[3] else token[0]


def read_gexf(source: Source) -> Graph:
    """GEXF. An edge without a weight has the format's default of 1, if others have one."""
    if entity := re.search(r"<!ENTITY", source.text):
        raise line_error(line_at(source.text, entity.start()), "XML entities are not supported")
    check_value_count(source.text.count("<"))
    text = re.sub(r"<\?xml[^>]*>", "", source.text, count=1)
    text = re.sub(
        r"(xmlns(?::viz)?=.)https?://(?:www\.)?gexf.net/1\.[\w]+", r"\1http://www.gexf.net/1.2draft", text
    )
    with _reading("GEXF") as nx:
        network = nx.read_gexf(io.BytesIO(_of_one_kind(text).encode()))
    records = [record for _, _, record in network.edges(data=True)]
    defaults = dict(network.graph.get("edge_default", {}))
    if any("weight" in record for record in records):
        defaults.setdefault("weight", 1)
    for record in records:
        record.update(defaults | record)
    for _, record in network.nodes(data=True):
        record.update(network.graph.get("node_default", {}) | record)
        position = record.get("viz", {}).get("position", {})
        record.update({axis: position[axis] for axis in "xy" if axis in position})
    return _graph_of(network, source, "label")


def _of_one_kind(text: str) -> str:
    """networkx refuses edges beside arcs. In a directed graph it does take `mutual` for two arcs."""
    kinds = set(re.findall(r"""<edge\b[^>]*\stype=["'](\w+)""", text))
    default = re.search(r"""\sdefaultedgetype=["'](\w+)["']""", text)
    is_directed = default is not None and default[1] == "directed"
    if ("undirected" if is_directed else "directed") not in kinds:
        return text
    if not is_directed:
        text = re.sub(r"<edge(?=\s)(?![^>]*\stype=)", '<edge type="mutual"', text)
        text = text.replace(default[0], "", 1) if default else text
        text = re.sub(r"<graph\b", '<graph defaultedgetype="directed"', text, count=1)
    return re.sub(r"""(<edge\b[^>]*\stype=["'])undirected""", r"\1mutual", text)


def read_node_link(source: Source) -> Graph:
    """JSON with `nodes`, and with `links` or `edges`."""
    _check_nesting(source.text, "JSON")
    with _reading("JSON") as nx:
        content = json.loads(source.text)
        keys = [key for key in ("links", "edges") if isinstance(content, dict) and key in content]
        if not keys or "nodes" not in content or not all(isinstance(row, dict) for row in content[keys[0]]):
            raise InputError('this JSON is no node-link graph, which has "nodes", and "links" or "edges"')
        links = [{name: value for name, value in link.items() if name != "key"} for link in content[keys[0]]]
        if not any(isinstance(node, dict) for node in content["nodes"]):
            content["nodes"] = _bare_nodes(content["nodes"], links)
        network = nx.node_link_graph({**content, "multigraph": True, "edges": links}, edges="edges")
    if len(network) != len(content["nodes"]):
        raise InputError("the JSON lists a node twice, or a link has an end that is not the id of a node")
    return _graph_of(network, source, None if any("id" in node for node in content["nodes"]) else "name")


def _bare_nodes(labels: list[Any], links: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Nodes that are only labels. The links give their ends by those, or else by their places from 0."""
    ends = {link.get(end) for link in links for end in ("source", "target")}
    field = "id" if ends <= set(labels) or not all(isinstance(label, str) for label in labels) else "name"
    return [{field: label} for label in labels]


def read_dictionaries(source: Source) -> Graph:
    """networkx's default edge list: `u v {'weight': 3}`."""
    number = 0

    def rows() -> Iterator[str]:
        nonlocal number
        for number, line in enumerate(source.text.split("\n"), start=1):
            if line.strip() and not (line.startswith("#") and "{" not in line):
                head, brace, rest = line.partition("{")
                ends = _two_ends(head, source.delimiter)
                if not brace or len(ends) != 2 or len(rest) > 2**16:
                    raise line_error(
                        number, "expected two vertices and a dictionary, as in a b {'weight': 3}"
                    )
                yield "\0".join([*ends, brace + _NUMPY_SCALAR.sub(r"\1", rest)])

    with _reading("edge list", lambda: number) as nx:
        network = nx.parse_edgelist(rows(), comments=None, delimiter="\0", create_using=nx.MultiDiGraph)
    edges = list(network.edges(data=True))
    is_arc = unstated_arcs(len(edges), source)
    return _assembled(list(network.nodes(data=True)), edges, is_arc, source, None, retype=True)


def _two_ends(text: str, delimiter: str | None) -> list[str]:
    """The labels before a dictionary. The character that ends them separates them too."""
    mark = delimiter or text.rstrip(" ")[-1:]
    if mark and (delimiter or mark in "\t,;|") and mark != " ":
        return [cell.strip() for cell in text.rstrip(" ").removesuffix(mark).split(mark)]
    return re.findall(r"\([^()]*\)|\S+", text)  # networkx writes a grid's vertices as (0, 1)


def from_igraph(network: Any, source: Source) -> Graph:
    """Vertices go by `name` if they have one. The costs are found as in a file."""
    vertices = [(vertex.index, vertex.attributes()) for vertex in network.vs]
    edges = [(*edge.tuple, edge.attributes()) for edge in network.es]
    label = "name" if "name" in network.vs.attributes() else "_nx_name"
    is_arc = np.full(len(edges), network.is_directed())
    graph = _assembled(vertices, edges, is_arc, source, label, retype=False)
    return replace(graph, origin=Origin(attributes={name: network[name] for name in network.attributes()}))


def _graph_of(network: Any, source: Source, label: str | None) -> Graph:
    edges = list(network.edges(data=True))
    is_arc = np.full(len(edges), network.is_directed() or source.directed)
    graph = _assembled(list(network.nodes(data=True)), edges, is_arc, source, label, retype=True)
    attributes = {name: value for name, value in network.graph.items() if name not in _OF_GEXF_ITSELF}
    return replace(graph, origin=Origin(attributes=attributes))


def _assembled(
    vertices: Sequence[tuple[Hashable, Mapping[str, Any]]],
    edges: Sequence[tuple[Hashable, Hashable, Mapping[str, Any]]],
    is_arc: Bools,
    source: Source,
    label: str | None,
    retype: bool,
) -> Graph:
    check_size(len(vertices), len(edges))
    index = {key: vertex for vertex, (key, _) in enumerate(vertices)}
    labels: Any = [record.get(label or "") for _, record in vertices]
    all_have_one = all(isinstance(each, Hashable) and each not in (None, "") for each in labels)
    if not all_have_one or len(set(labels)) < len(labels):
        labels = list(index)
    if retype and all(isinstance(each, str) for each in labels):
        labels = to_labels(labels)
    ends = np.array([index[end] for edge in edges for end in edge[:2]], np.int64).reshape(-1, 2)
    data, on_vertices = Records([edge[2] for edge in edges]), Records([record for _, record in vertices])
    graph = listed_graph(labels, ends, _costs(data, edges, source), is_arc, source, data)
    return replace(graph, vertex_data=on_vertices, coordinates=_places(on_vertices))


def _costs(data: Records, edges: Sequence[tuple[Any, Any, Mapping[str, Any]]], source: Source) -> Floats:
    keys = list(data)
    names = list(map(str, keys))

    def is_numeric(key: str) -> bool:
        values = (edge[2][key] for edge in edges if edge[2].get(key) is not None)
        return all(type(value) in (int, float) or is_number(str(value)) for value in values)

    def read(column: int | None) -> Floats:
        if column is None:
            return np.ones(len(edges))
        for u, v, record in edges:
            if record.get(keys[column]) is None:
                name = quoted(names[column])
                raise InputError(f"the edge ({u!r}, {v!r}) has no {name}, though others have one")
        return data[keys[column]]

    numeric = [column for column, key in enumerate(keys) if is_numeric(key)]
    return roles.attribute_costs(names, numeric, read, source)


def _places(data: Records) -> Floats | None:
    """The vertices' coordinates, if all have them and they are not all in one place."""
    keys = list(data)
    with suppress(InputError):
        if axes := columns.coordinate_columns(list(map(str, keys))):
            places = np.column_stack([data[keys[axis]] for axis in axes])
            return places if np.isfinite(places).all() and np.ptp(places, axis=0).any() else None
    return None

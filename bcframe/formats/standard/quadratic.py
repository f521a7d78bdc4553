"""The two layouts in which instances of the quadratic minimum spanning tree problem are published."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bcframe.core.graph import Graph, check_size
from bcframe.formats.geometry import numbered
from bcframe.formats.numbers import Numbers, NumberStream
from bcframe.formats.source import Source
from bcframe.formats.text import last_line, line_at, line_error
from separators.arrays import Floats, Ints

_PUNCTUATION = str.maketrans("[](),", "     ")


def read_ampl(source: Source) -> Graph:
    """AMPL data: `param n`, `set Edges`, the costs `param c` by `[u,v]`, and `param q` by `[u,v,p,q]`."""
    text = re.sub(r"#.*", "", source.text)
    n = _statement(text, "param n").count("n", least=1)
    m = _statement(text, "param m").count("m")
    check_size(n, m)
    stream = _statement(text, "param c")
    edges = stream.records(m, "u v cost", wrapped=True)
    stream.finish(f"the {m} costs")
    first = 0 if m and edges.values[:, :2].min() == 0 else 1
    graph = edges.as_graph(n, directed=False, first=first)
    stream = _statement(text, "param q")
    pairs = stream.records((len(stream.rest) + 4) // 5, "u v p q cost", wrapped=True)
    one, other = _edge_ids(graph, pairs[:, :2], first), _edge_ids(graph, pairs[:, 2:4], first)
    return _with_pair_costs(graph, one, other, pairs[:, 4].coordinates(), source)


def read_quadratic_matrix(source: Source) -> Graph:
    """`n m`, m lines `u v`, and an m x m matrix of pair costs with the edges' own costs on its diagonal."""
    stream = NumberStream(source.text)
    n, m = stream.count("the number of vertices", least=1), stream.count("the number of edges", least=1)
    check_size(n, m)
    edges = stream.records(m, "u v", wrapped=True)
    matrix = stream.take(m * m, f"the {m} x {m} matrix").coordinates().reshape(m, m)
    stream.finish(f"the {m} x {m} matrix")
    first = 0 if edges.values.min() == 0 else 1
    tails, heads = edges.vertices(n, first).T
    graph = Graph(numbered(n) if first else range(n), tails, heads, matrix.diagonal())
    if graph.m < m:
        raise line_error(edges.lines[0, 0], "the list of edges has a loop, or has an edge twice")
    ids = graph.edge_ids(tails, heads)
    one, other = np.nonzero(~np.eye(m, dtype=np.bool_))
    return _with_pair_costs(graph, ids[one], ids[other], matrix[one, other], source)


def _statement(text: str, name: str) -> NumberStream:
    """The numbers after `name :=`."""
    words = name.replace(" ", r"\s+")
    found = re.search(rf"\b{words}\s*(?:default\s+0\s*)?:?=([^;]*)(;?)", text)
    if found is None or not found[2]:
        raise line_error(last_line(text), f"the data ends without a whole statement `{name} := ... ;`")
    return NumberStream(found[1].translate(_PUNCTUATION), line_at(text, found.start(1)))


def _edge_ids(graph: Graph, ends: Numbers, first: int) -> Ints:
    ids = graph.edge_ids(*ends.vertices(graph.n, first).T)
    if np.any(ids < 0):
        u, v = ends.values[ids.argmin()]
        raise line_error(ends.lines[ids.argmin(), 0], f"a pair cost names ({u:g}, {v:g}), which is no edge")
    return ids


def _with_pair_costs(graph: Graph, one: Ints, other: Ints, costs: Floats, source: Source) -> Graph:
    """Every entry counts, so those for (e, f) and (f, e) add up. One for (e, e) is a cost of e."""
    is_own = one == other
    if costs[is_own].any():
        source.note("the pair cost of an edge with itself is added to its cost")
        graph = replace(graph, costs=graph.costs + np.bincount(one[is_own], costs[is_own], graph.m))
    keys = np.minimum(one, other) * graph.m + np.maximum(one, other)
    distinct, pair = np.unique(keys[~is_own], return_inverse=True)
    totals = np.bincount(pair, costs[~is_own], len(distinct))
    edges = graph.labelled(np.arange(graph.m))
    entries = zip(distinct.tolist(), totals.tolist(), strict=True)
    pair_costs = {(edges[key // graph.m], edges[key % graph.m]): total for key, total in entries if total}
    return replace(graph, pair_costs=pair_costs)

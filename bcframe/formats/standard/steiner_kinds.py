"""The kinds of problem that STP files pose, and the flags that state each."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from bcframe.core.graph import Graph
from bcframe.formats.tables.side_tables import find_vertex_column


class SteinerKind(Enum):
    """`graph.origin.problem` has the value. `PLAIN` is any problem that the file's tags state as they are."""

    PLAIN = "Steiner tree"
    LIMITED_ARCS = "directed Steiner tree with a limit on its arcs (HCDST)"
    REVENUES = "Steiner tree with revenues and a budget"
    HEAVIEST_SUBGRAPH = "heaviest connected subgraph (MWCS)"
    NODE_WEIGHTS = "Steiner tree with weights on its vertices"
    GROUPS = "group Steiner tree"
    UNKNOWN = "problem of an unknown kind"


_NAMES = {
    r"d?hcds?tp?|dhcstp?|hop.constrained directed.*": SteinerKind.LIMITED_ARCS,
    r"r?mwcsp?|(rooted )?maximum.(node.)?weight.connected.subgraph.*": SteinerKind.HEAVIEST_SUBGRAPH,
    r"gstp?|group.steiner.*": SteinerKind.GROUPS,
    r"stprbh?|.*\brevenues?\b.*": SteinerKind.REVENUES,
    r"|spg|stp|sap|r?pcs(pg|tp?)|nws(pg|tp?)|dcstp?|rsmt|oarsmt": SteinerKind.PLAIN,
    r"((classical|rooted|prize.collecting|directed|degree.constrained|node.weighted|minimum|rectilinear) )*"
    r"steiner( tree| arborescence)?( problem)?( in graphs)?": SteinerKind.PLAIN,
}
MAXIMISED = (SteinerKind.HEAVIEST_SUBGRAPH, SteinerKind.REVENUES)
"""The kinds in which the tree is to have the most of what the reader keeps as prizes."""


def kind_named(name: str) -> SteinerKind:
    """The kind that a file's line `Problem` names."""
    found = (kind for pattern, kind in _NAMES.items() if re.fullmatch(pattern, name, re.IGNORECASE))
    return next(found, SteinerKind.UNKNOWN)


def kind_of(graph: Graph) -> SteinerKind | None:
    """That of the STP file which a graph was read from."""
    return None if graph.origin.problem is None else SteinerKind(graph.origin.problem)


def vertex_cost_column(graph: Graph) -> str | None:
    """The column that `--vertex-costs file` means."""
    if kind_of(graph) in MAXIMISED and "prize" in graph.vertex_data:
        return "prize"
    return find_vertex_column(graph, "vertex_cost", "--vertex-costs")


class Posed(NamedTuple):
    """The problem of a file."""

    kind: SteinerKind
    flags: dict[str, str]
    """By the kind of each constraint, or else by the flag's name, what is typed for it."""
    remark: str

    @property
    def has_flags(self) -> bool:
        """Whether the flags state the whole problem."""
        return self.kind is not SteinerKind.UNKNOWN

    def __str__(self) -> str:
        if not self.has_flags:
            return f"a {self.kind.value}, which no flags state: only the tags that are known here are read"
        return f"a {self.kind.value}, which {' '.join(self.flags.values())} states{self.remark}"


def posed_by(graph: Graph) -> Posed | None:
    """The problem of the STP file that a graph was read from, unless that is a spanning tree's."""
    if (kind := kind_of(graph)) is None:
        return None
    flags = _flags_for_vertices(graph, kind)
    remark = ""
    root = "--root V " if graph.root is None else ""
    hops, budget = graph.stated.get("hop_limit"), graph.stated.get("budget")
    if graph.directed and (graph.root is not None or not graph.is_symmetric):
        flags["arborescence"] = f"{root}--arborescence"
    if graph.degree_limits is not None:
        flags["max-degree"] = "--max-degree file"
    if budget is not None:
        flags["budget"] = f"--budget cost={budget}"
    if hops is not None and kind is SteinerKind.LIMITED_ARCS:
        flags["vertex-count"] = f"--vertex-count ..{hops + 1}"
        remark = f"; its HopLimit {hops} counts the arcs of the whole tree, and is no depth"
    elif hops is not None:
        flags["max-hops"] = f"{root}--max-hops {hops}"
    if "max-hops" in flags and hops is not None and kind is not SteinerKind.REVENUES:
        remark = (
            f", if its HopLimit is a depth; if that counts the tree's edges, use --vertex-count ..{hops + 1}"
        )
    if graph.root is not None and flags.keys().isdisjoint({"arborescence", "max-hops"}):
        remark += f"; in Python, add Terminals([{graph.root}]) for its root"
    posed = Posed(kind, flags, remark)
    return posed if flags or not posed.has_flags else None


def _flags_for_vertices(graph: Graph, kind: SteinerKind) -> dict[str, str]:
    flags = {}
    if graph.terminals is not None:
        flags["terminals"] = "--terminals file"
    if graph.groups is not None:
        flags["groups"] = "--groups file"
    if "prize" in graph.vertex_data and kind in MAXIMISED:
        flags["vertex-costs"] = "--vertex-costs file"
        if kind is SteinerKind.REVENUES:
            flags["free-edges"] = "--free-edges"
        flags["maximise"] = "--maximise"
    elif "prize" in graph.vertex_data:
        flags["prizes"] = "--prizes file"
    if "node_weight" in graph.vertex_data:
        flags["vertex-costs"] = "--vertex-costs file"
    return flags

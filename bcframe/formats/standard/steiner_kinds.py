"""The kinds of problem that STP files pose, and the flags that state each."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from bcframe.core.graph import Graph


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
_WITHOUT_FLAGS = {
    SteinerKind.REVENUES: (
        "its edges' costs count toward the budget alone. In Python, solve "
        "dataclasses.replace(graph, costs=0 * graph.costs) with Prizes('prize') and the file's limits"
    ),
    SteinerKind.NODE_WEIGHTS: "the weights, in the column 'node_weight', are not applied",
    SteinerKind.GROUPS: "the groups are not applied",
    SteinerKind.UNKNOWN: "only the tags that are known here are read",
}


def kind_named(name: str) -> SteinerKind:
    """The kind that a file's line `Problem` names."""
    found = (kind for pattern, kind in _NAMES.items() if re.fullmatch(pattern, name, re.IGNORECASE))
    return next(found, SteinerKind.UNKNOWN)


class Posed(NamedTuple):
    """The problem of a file."""

    kind: SteinerKind
    flags: dict[str, str]
    """By the kind of each constraint, what is typed for it."""
    remark: str

    @property
    def has_flags(self) -> bool:
        """Whether the flags state the whole problem."""
        return self.kind not in _WITHOUT_FLAGS

    def __str__(self) -> str:
        if not self.has_flags:
            return f"a {self.kind.value}, which no flags state yet: {_WITHOUT_FLAGS[self.kind]}"
        return f"a {self.kind.value}, which {' '.join(self.flags.values())} states{self.remark}"


def posed_by(graph: Graph) -> Posed | None:
    """The problem of the STP file that a graph was read from, unless that is a spanning tree's."""
    if graph.origin.problem is None:
        return None
    kind = SteinerKind(graph.origin.problem)
    flags = {}
    remark = ""
    root = "--root V " if graph.root is None else ""
    hops, budget = graph.stated.get("hop_limit"), graph.stated.get("budget")
    if graph.terminals is not None:
        flags["terminals"] = "--terminals file"
    if "prize" in graph.vertex_data:
        flags["prizes"] = "--prizes file"
    if graph.directed and (graph.root is not None or not graph.is_symmetric):
        flags["arborescence"] = f"{root}--arborescence"
    if graph.degree_limits is not None:
        flags["max-degree"] = "--max-degree file"
    if hops is not None and kind is SteinerKind.LIMITED_ARCS:
        flags["vertex-count"] = f"--vertex-count ..{hops + 1}"
        remark = f"; its HopLimit {hops} counts the arcs of the whole tree, and is no depth"
    elif hops is not None:
        flags["max-hops"] = f"{root}--max-hops {hops}"
        remark = (
            f", if its HopLimit is a depth; if that counts the tree's edges, use --vertex-count ..{hops + 1}"
        )
    if budget is not None:
        flags["budget"] = f"--budget cost={budget}"
    if kind is SteinerKind.HEAVIEST_SUBGRAPH and "prizes" in flags:
        total = graph.vertex_data["prize"].sum()
        remark = f"; the cost is the weight left out, so the subgraph weighs {total:.15g} less the cost"
    if graph.root is not None and flags.keys() <= {"terminals", "prizes", "max-degree"}:
        remark += f"; in Python, add Terminals([{graph.root}]) for its root"
    posed = Posed(kind, flags, remark)
    return posed if flags or not posed.has_flags else None

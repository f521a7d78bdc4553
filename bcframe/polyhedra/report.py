"""What a check of cuts returns, as data and as text."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from itertools import groupby
from typing import Any

from bcframe.core.display import counted, printable
from bcframe.core.graph import Graph
from bcframe.core.result import label_to_json

FORMAT_VERSION = 1


class Validity(StrEnum):
    VALID = "valid"
    """The separator yielded cuts, and none removes a solution of the graphs tried."""
    INVALID = "invalid"
    """A cut removes a solution."""
    UNTESTED = "untested"
    """There was no cut to test."""


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """A feasible tree or tour that a cut or a row removes, or a model misprices. Vertices go by label."""

    graph: Graph
    constraints: str
    encoding: str
    edges: list[tuple[Hashable, Hashable]]
    """The solution. If it is `oriented`, each pair is an arc, except the one between two `roots`."""
    vertices: tuple[Hashable, ...] = ()
    """Those of the solution."""
    oriented: bool
    roots: tuple[Hashable, ...]
    """The vertices at depth 0, if the cut depends on them."""
    cut: str
    left: float
    sense: str
    right: float
    values: Mapping[str, float]
    """The cut's variables at this solution. Where it leaves them free, those nearest to meeting the cut."""
    point: Mapping[str, float]
    """The variables that were not zero at the point for which the separator yielded the cut."""
    cut_pairs: list[tuple[Hashable, Hashable]] = field(repr=False)
    """The edges and arcs that the cut has a term for."""
    row: str = ""
    """In a model: the name of the rows or of the separator."""
    finding: str = ""
    """In a model: what is wrong, in words."""

    @property
    def _noun(self) -> str:
        return "row" if self.finding and not self.values else "cut"

    def is_arc(self, edge: tuple[Hashable, Hashable]) -> bool:
        return self.oriented and not set(edge) <= set(self.roots)

    def __str__(self) -> str:
        graph = self.graph
        links = zip(graph.tails, graph.heads, graph.costs, strict=True)
        dash = "->" if graph.directed else "-"
        solution = ", ".join(f"{u}{'->' if self.is_arc((u, v)) else '-'}{v}" for u, v in self.edges)
        rows = {
            "graph": f"{graph.n} vertices; "
            + ", ".join(f"{graph.labels[u]}{dash}{graph.labels[v]} (cost {c:g})" for u, v, c in links),
            "constraints": self.constraints,
            "solution": solution or "".join(f"the vertex {vertex} alone" for vertex in self.vertices),
            "encoding": self.encoding + (f": {', '.join(map(str, self.roots))}" if self.roots else ""),
            "name": self.row,
            self._noun: self.cut,
            "values": ", ".join(f"{name} = {value:.12g}" for name, value in self.values.items()),
            "sides": self.sides,
            "yielded at": ", ".join(f"{name} = {value:.4g}" for name, value in self.point.items()),
        }
        return "\n".join(f"  {name:<12} {printable(text)}" for name, text in rows.items() if text)

    @property
    def sides(self) -> str:
        """The two sides, in words."""
        if not self.sense:
            return ""
        return f"the left is {self.left:.15g} and the right {self.right:.15g}, so {self.sense} fails"

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw it in a .png, .svg or .pdf file."""
        from bcframe.polyhedra.picture import draw

        draw(self).save(path)

    def to_dict(self) -> dict[str, Any]:
        graph = self.graph
        links = zip(graph.tails, graph.heads, graph.costs.tolist(), strict=True)
        return {
            "graph": {
                "vertices": label_to_json(tuple(graph.labels)),
                "edges": [label_to_json((graph.labels[u], graph.labels[v], cost)) for u, v, cost in links],
                "directed": graph.directed,
            },
            "edges": label_to_json(tuple(self.edges)),
            "vertices": label_to_json(self.vertices),
            "roots": label_to_json(self.roots),
            **{name: getattr(self, name) for name in ("constraints", "encoding", "oriented", "cut", "sense")},
            "left": self.left if self.sense else None,
            "right": self.right if self.sense else None,
            **({"row": self.row, "finding": self.finding} if self.finding else {}),
            "values": dict(self.values),
            "point": dict(self.point),
        }


@dataclass(frozen=True)
class Face:
    """The face that a valid cut defines. `count` cuts were found that a symmetry turns into this one."""

    cut: str
    count: int
    dimension: int
    """It is -1 if the cut is never tight."""
    polytope_dimension: int
    polytope: str
    """Which polytope: the graph, the constraints, and the views that it is projected on."""

    @property
    def is_facet(self) -> bool:
        return 0 <= self.dimension == self.polytope_dimension - 1

    @property
    def kind(self) -> str:
        """One of "facet", "no facet", "equation" (always tight) and "never tight"."""
        if self.dimension < 0:
            return "never tight"
        return (
            "facet"
            if self.is_facet
            else "equation"
            if self.dimension == self.polytope_dimension
            else "no facet"
        )


def shortened(cut: str, most: int = 6) -> str:
    """A cut's text with only its first terms and its last."""
    terms = re.split(r"(?<=\]) (?=[-+] )", cut)
    if len(terms) <= most:
        return cut
    return " ".join([*terms[: most - 2], f"... ({len(terms) - most + 1} more)", terms[-1]])


def _wrapped(text: str, indent: int) -> str:
    """Lines for a terminal of 80 columns. None breaks inside a variable, after a sign or before a side."""
    joined = re.sub(
        r"\[[^]]*\]|(?<= )(?:[-+]|[<>=]=) (?:[\d.]+ (?=\w))?", lambda found: found[0].replace(" ", "\0"), text
    )
    return textwrap.fill(joined, 80, subsequent_indent=" " * indent, break_on_hyphens=False).replace(
        "\0", " "
    )


@dataclass(frozen=True)
class Coverage:
    """What was tried on one graph. `cuts` counts the distinct ones, each tested on all `solutions`."""

    constraints: str
    vertices: int
    edges: int
    solutions: int
    points: int
    cuts: int
    encodings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class CutCheck:
    """The outcome of `check_cuts`. It is true only if the status is `valid`; `str()` gives the report."""

    separator: str
    status: Validity
    counterexample: Counterexample | None = None
    faces: tuple[Face, ...] = ()
    coverage: tuple[Coverage, ...] = ()
    warnings: tuple[str, ...] = ()
    """Other methods, or small sizes, on which the separator failed."""
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == Validity.VALID

    def __repr__(self) -> str:
        return f"<CutCheck of {self.separator}: {self.status}>"

    def _repr_html_(self) -> str:
        from bcframe.polyhedra.picture import html_of_check

        return html_of_check(self)

    def __str__(self) -> str:
        if self.counterexample is not None:
            finding = self.counterexample.finding
            lines = [
                f"{self.separator}: invalid. {printable(finding) or 'A cut removes a feasible solution'}.",
                str(self.counterexample),
            ]
        elif self:
            cuts = sum(each.cuts for each in self.coverage)
            caveat = ", but see the warnings" if self.warnings else ""
            lines = [f"{self.separator}: valid on every graph tried ({counted(cuts, 'cut')}){caveat}."]
            lines += [*self._coverage(), *self._faces()]
        elif self.coverage:
            lines = [f"{self.separator}: untested. It yielded no cut at any point.", *self._coverage()]
        else:
            lines = [f"{self.separator}: untested. No graph this small has a feasible solution."]
        remarks = [*(f"warning: {text}" for text in self.warnings), *(f"note: {text}" for text in self.notes)]
        return "\n".join([*lines, *([""] if remarks else []), *remarks])

    def _coverage(self) -> Iterator[str]:
        for constraints, group in groupby(self.coverage, lambda each: each.constraints):
            graphs = list(group)
            if self and not any(each.cuts for each in graphs):
                yield f"\nUnder {constraints}: no cut at {sum(each.points for each in graphs):,} points"
                continue
            names = dict.fromkeys(name for each in graphs for name in each.encodings)
            yield "\n" + _wrapped(f"Under {constraints}, encoded with: {'; '.join(names)}", 2)
            yield "  vertices  graphs  solutions  points    cuts"
            for vertices, same in groupby(graphs, lambda each: each.vertices):
                rows = [(1, each.solutions, each.points, each.cuts) for each in same]
                yield "  {:8}  {:6}  {:9,}  {:6,}  {:6,}".format(vertices, *map(sum, zip(*rows, strict=True)))

    def _faces(self) -> Iterator[str]:
        for (polytope, size), faces in groupby(self.faces, lambda f: (f.polytope, f.polytope_dimension)):
            yield "\n" + _wrapped(f"Faces of the polytope of dimension {size} ({polytope})", 2)
            yield "  dimension               cuts  for example"
            for face in faces:
                cut = printable(shortened(face.cut))
                yield _wrapped(f"  {face.dimension:9}  {face.kind:<11}  {face.count:4}  {cut}", 32)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "format": "bcframe-cut-check",
            "format_version": FORMAT_VERSION,
            "separator": self.separator,
            "status": self.status.value,
            "counterexample": self.counterexample.to_dict() if self.counterexample else None,
            "faces": [asdict(face) | {"kind": face.kind} for face in self.faces],
            "coverage": [asdict(each) | {"encodings": list(each.encodings)} for each in self.coverage],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

"""A counterexample as a picture: the vertices on a circle, the solution, and the terms of the cut."""

import textwrap
from collections.abc import Hashable

import numpy as np

from bcframe.core.display import printable
from bcframe.plotting import notebook
from bcframe.plotting.canvas import ACCENT, BAND, FAINT, INK, Picture, drawing
from bcframe.polyhedra.report import Counterexample, CutCheck, shortened


def html_of_check(check: CutCheck) -> str:
    """The verdict, with the counterexample drawn or the faces in a table."""
    parts = [notebook.paragraph(str(check).partition("\n")[0])]
    if check.counterexample is not None:
        parts += [notebook.verbatim(str(check.counterexample)), draw(check.counterexample).html]
    tried = [(c.constraints, c.vertices, c.edges, c.solutions, c.points, c.cuts) for c in check.coverage]
    faces = [(f.dimension, f.polytope_dimension, f.kind, f.count, f.cut, f.polytope) for f in check.faces]
    parts.append(notebook.table(("dimension", "of", "kind", "cuts", "for example", "polytope"), faces))
    parts.append(notebook.table(("constraints", "vertices", "edges", "solutions", "points", "cuts"), tried))
    return "".join([*parts, *map(notebook.verbatim, check.warnings), *map(notebook.paragraph, check.notes)])


def draw(found: Counterexample) -> Picture:
    graph = found.graph
    angles = 2 * np.pi * np.arange(graph.n) / graph.n
    place = dict(zip(graph.labels, np.column_stack([np.sin(angles), np.cos(angles)]), strict=True))
    absent = set(graph.labels) - set(found.vertices or graph.labels)
    cut = textwrap.fill(printable(shortened(found.cut, 16)).replace(", ", ","), 70)
    title = "\n\n".join(filter(None, [textwrap.fill(printable(found.finding), 70), cut, found.sides]))
    with drawing((6, 6), None, title) as (picture, axes):

        def line(edge: tuple[Hashable, Hashable], colour: str, width: float, layer: int) -> None:
            axes.plot(*np.transpose([place[end] for end in edge]), color=colour, lw=width, zorder=layer)

        for edge in graph.labelled(np.arange(graph.m)):
            line(edge, FAINT, 1, 1)
        for edge in found.cut_pairs:
            line(edge, BAND, 8, 0)
        for edge in found.edges:
            line(edge, INK, 2, 2)
            if found.is_arc(edge):
                tail, head = place[edge[0]], place[edge[1]]
                style = {"arrowstyle": "-|>", "color": INK, "mutation_scale": 24}
                axes.annotate("", tail + 0.7 * (head - tail), tail + 0.6 * (head - tail), arrowprops=style)
        for label, (x, y) in place.items():
            colour = ACCENT if label in found.roots else INK
            filling = "white" if label in absent else colour
            axes.plot(x, y, "o", color=colour, markerfacecolor=filling, markersize=11, zorder=3)
            axes.text(1.15 * x, 1.15 * y, printable(label), ha="center", va="center", fontsize=12)
        axes.plot([], [], color=INK, lw=2, label="the feasible solution")
        axes.plot([], [], color=FAINT, lw=1, label="other edges")
        if found.cut_pairs:
            axes.plot([], [], color=BAND, lw=8, label=f"has a term in the {found._noun}")
        if found.roots:
            axes.plot([], [], "o", color=ACCENT, markersize=9, label="depth 0")
        if absent:
            axes.plot([], [], "o", color=INK, markerfacecolor="white", markersize=9, label="not in the tree")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, ncols=2)
        axes.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(min(np.cos(angles)) - 0.3, 1.3))
        axes.set_axis_off()
    return picture

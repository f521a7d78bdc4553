"""Pictures of results: a tree, tour or path, and the convergence of a bound."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bcframe.core.display import counted, number, percentage
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.result import Result
from bcframe.formats.objects import as_graph
from bcframe.plotting import layout
from bcframe.plotting.canvas import ACCENT, FAINT, GREY, INK, Picture, drawing, picture_format, short
from bcframe.plotting.point_pictures import point_picture
from separators.arrays import Floats, Ints
from separators.point import Point

if TYPE_CHECKING:
    from bcframe.problems.tours.hamiltonian import HamiltonResult

MOST_LABELS = 100
MOST_ARROWS = 500
MOST_DOTS = 5_000
MOST_SHAPES = 20_000
_TYPE_COLOURS = ("#56b4e9", "#009e73", "#e69f00", "#0072b2", "#cc79a7", "#000000")  # for any colour vision
_ROLES = {  # each with its marker, its size, its outline and its filling
    "terminal": ("s", 6.0, INK, INK),
    "prize taken": ("D", 5.0, INK, INK),
    "junction": ("o", 4.0, INK, "white"),
    "prize forgone": ("D", 5.0, GREY, "white"),
    "absent": ("o", 2.5, GREY, GREY),
}


def plot(
    result: Result | HamiltonResult | Point,
    path: str | os.PathLike[str] | None = None,
    graph: Any = None,
    *,
    highlight: Any = None,
) -> Picture | None:
    """Draw a result's tree, tour or path, or a point; for a result with no tree, its bound's convergence.

    The picture goes to a .png, .svg or .pdf file or, without a path, is returned. Vertices lie on their
    coordinates, or else are laid out. `graph` supplies the coordinates for a result that does not carry its
    graph: one of `hamilton`, or one loaded from a file. `highlight` marks some labels, a cut or a facet on a
    point.
    """
    if path is not None:
        picture_format(path)
    if isinstance(result, Point):
        return _delivered(point_picture(result, highlight), path)
    if highlight is not None:
        raise InputError("highlight marks a set or a cut on a point, such as bound(...).point")
    if isinstance(result, Result) and result.cost is None and result.bound is not None:
        return plot_convergence(result, path)
    return _delivered(solution_picture(result, graph), path)


def _delivered(picture: Picture, path: str | os.PathLike[str] | None) -> Picture | None:
    if path is None:
        return picture
    picture.save(path)
    return None


def solution_picture(result: Result | HamiltonResult, graph: Any = None) -> Picture:
    known = getattr(result, "graph", None) if graph is None else as_graph(graph)
    if not isinstance(result, Result) and result.order:
        title = f"a Hamiltonian {'cycle' if result.closed else 'path'}"
        scene = _Scene.of(
            result.edges, result.order, known, (), directed=known is not None and known.directed
        )
    elif isinstance(result, Result) and result.cost is not None:
        title = f"{result.status}, cost {number(result.cost)}{' (maximised)' if result.maximise else ''}"
        if result.gap:
            title += f", gap {percentage(result.gap)}"
        if result.spanning:
            labels, pieces = result.vertices or [""], max(len(result.roots), 1)
            scene = _Scene.of(result.edges, labels, known, result.centre, result.directed, pieces)
        else:
            scene = _Scene.of_subtree(result, known)
        if scene.marks and (result.roots or result.edge_prices):
            scene = replace(scene, marks={"root": next(iter(scene.marks.values()))})
        if result.edge_prices:
            scene = replace(scene, loads=result.loads, types=result.edge_types)
    else:
        raise InputError(f"there is nothing to draw: the status is {result.status}")
    with drawing((8, 8), known, title) as (picture, axes):
        scene.draw(axes)
    return picture


def plot_convergence(result: Result, path: str | os.PathLike[str] | None = None) -> Picture | None:
    """Draw the relaxation's value at each Lagrangian step or round of cuts."""
    if result.bound is None:
        raise InputError(f"there is no bound to draw: the status is {result.status}")
    values = np.array(result.convergence or (result.bound,), np.float64)
    steps, best = (
        np.arange(1, len(values) + 1),
        (np.minimum if result.maximise else np.maximum).accumulate(values),
    )
    title = f"{result.method}, bound {number(result.bound)} after {counted(len(values), 'step')}"
    with drawing((8, 5), result.graph, title) as (picture, axes):
        axes.plot(steps, best, color=INK, marker="o" if len(values) <= 60 else "", ms=4, label="best bound")
        if result.cost is not None:
            axes.axhline(result.cost, color=ACCENT, linestyle="--", label=f"best cost {number(result.cost)}")
        if (values != best).any():
            low, high = axes.get_ylim()
            axes.plot(steps, values, color=INK, alpha=0.35, linewidth=0.7, label="value at each step")
            (bottom, top), room = axes.get_ylim(), (high - low) / 2  # early steps can be far off
            axes.set_ylim(
                (low, min(top, high + room)) if result.maximise else (max(bottom, low - room), high)
            )
        axes.set(xlabel="step", ylabel="cost")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.ticklabel_format(useOffset=False, useMathText=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=FAINT, linewidth=0.5)
        axes.legend(loc="upper right" if result.maximise else "lower right")
    return _delivered(picture, path)


@dataclass(frozen=True)
class _Scene:
    """A solution in vertex numbers, with a place for each vertex."""

    labels: Sequence[Hashable]
    places: Floats
    ends: Ints
    background: Ints
    """The graph's edges, where they are few enough to show."""
    marks: dict[str, list[int]]
    directed: bool
    roles: dict[str, Ints] | None = None
    """For a tree that may leave vertices out: the vertices in each of the `_ROLES`."""
    loads: list[float] | None = None
    types: list[float] | None = None

    @classmethod
    def of(
        cls,
        edges: list[tuple[Hashable, Hashable]],
        labels: Sequence[Hashable],
        graph: Graph | None,
        centre: Sequence[Hashable],
        directed: bool,
        pieces: int = 1,
    ) -> _Scene:
        """A forest has several `pieces`, each with a vertex of the `centre`."""
        if graph is None:
            number_of = {label: vertex for vertex, label in enumerate(labels)}
            index = number_of.__getitem__
        else:
            labels, index = graph.labels, graph.index
        n = len(labels)
        ends = np.array([(index(u), index(v)) for u, v in edges], np.int64).reshape(-1, 2)
        if len(ends) not in (n - pieces, n):
            raise InputError(
                f"the result has {len(ends)} edges, so it is not from this graph of {n} vertices"
            )
        marks = {"root" if directed else "centre": [index(label) for label in centre]} if centre else {}
        is_walk = len(ends) > 1 and np.array_equal(ends[1:, 0], ends[:-1, 1])
        if is_walk and not centre and len(ends) < n:
            marks = {"start": [int(ends[0, 0])], "end": [int(ends[-1, 1])]}
        is_sparse = graph is not None and graph.m <= 4 * n and 2 * graph.m < n * (n - 1)
        no_edges = np.empty((0, 2), np.int64)
        background = no_edges
        if graph is not None and is_sparse:
            background = np.column_stack((graph.tails, graph.heads))
        places = None if graph is None else layout.projected(graph.coordinates)
        if places is None:
            if not is_walk or pieces > 1:
                places = layout.of_tree(n, ends, [index(label) for label in centre])
                background = no_edges
            elif is_sparse and n > 30:
                places = layout.by_distances(n, background)
            else:
                places = layout.circular(np.append(ends[:, 0], ends[-1, 1])[:n])
        if n > MOST_DOTS:
            background = no_edges
        return cls(labels, places, ends, background, marks, directed)

    @classmethod
    def of_subtree(cls, result: Result, graph: Graph | None) -> _Scene:
        """Without coordinates, the tree is laid out alone, and the absent vertices lie in a ring round it."""
        labels = result.vertices if graph is None else graph.labels
        index = (
            {label: vertex for vertex, label in enumerate(labels)}.__getitem__
            if graph is None
            else graph.index
        )
        n, held = len(labels), np.sort([index(label) for label in result.vertices])
        ends = np.array([(index(u), index(v)) for u, v in result.edges], np.int64).reshape(-1, 2)
        centre = [index(label) for label in result.centre] if result.edges or result.roots else []

        is_held, is_terminal, has_prize = np.zeros((3, n), np.bool_)
        is_held[held] = True
        is_terminal[[index(label) for label in result.required_vertices]] = True
        if graph is not None and result._prizes:
            has_prize[[index(label) for label, prize in result._prizes.items() if prize > 0]] = True
        role = np.select([is_terminal, is_held & has_prize, is_held, has_prize], range(4), 4)
        roles = {name: np.flatnonzero(role == number) for number, name in enumerate(_ROLES)}

        background = np.empty((0, 2), np.int64)
        places = None if graph is None else layout.projected(graph.coordinates)
        if places is None:
            places = layout.of_subtree(is_held, ends, centre)
        elif graph is not None and graph.m <= 4 * n and n <= MOST_DOTS:
            background = np.column_stack((graph.tails, graph.heads))
        marks = {"root" if result.directed else "centre": centre} if centre else {}
        return cls(labels, places, ends, background, marks, result.directed, roles)

    def draw(self, axes: Any) -> None:
        n = len(self.labels)
        scale = float(np.clip(12 / np.sqrt(max(len(self.ends) + 1, n / 4)), 0.15, 1.6))
        self._lines(axes, self.background, FAINT, 0.6 * scale)
        if self.loads is None:
            self._lines(axes, self.ends, INK, 1.1 * scale)
        else:
            self._draw_loads(axes, self.loads, scale)
        if self.directed and 0 < len(self.ends) <= MOST_ARROWS:
            tails, heads = self.places[self.ends.T]
            steps = (heads - tails) * 0.7
            shape = {
                "width": 0.001,
                "headwidth": 12 * scale,
                "headlength": 15 * scale,
                "headaxislength": 13 * scale,
            }
            axes.quiver(*tails.T, *steps.T, angles="xy", scale_units="xy", scale=1, color=INK, **shape)
        if self.roles is not None:
            self._draw_roles(axes, self.roles, scale)
        elif n <= MOST_DOTS:
            axes.plot(*self.places.T, "o", color=INK, markersize=3.5 * scale)
        for (name, vertices), marker in zip(self.marks.items(), "*s", strict=False):
            points = self.places[vertices].T
            axes.plot(*points, color=ACCENT, linewidth=2.5 if self._are_joined(vertices) else 0)
            size = 17 if marker == "*" else 8
            axes.plot(*points, marker, color=ACCENT, markersize=size, markeredgecolor="white", label=name)
        if n <= MOST_LABELS:
            self._write_labels(axes, range(n))
        elif len(self.ends) < MOST_LABELS:
            self._write_labels(axes, np.unique(self.ends).tolist())
        if self.marks or self.roles:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, ncols=3)
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        margin = 0.05 * (high - low).max() or 1.0  # the same on both axes, since the places may be in line
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect=1)
        axes.set_axis_off()

    def _draw_loads(self, axes: Any, loads: list[float], scale: float) -> None:
        """A heavier type has a wider line in a colour of its own. Without types, the loads are grouped."""
        if self.types is None:
            classes = np.unique(np.quantile(loads, [0.25, 0.5, 0.75, 1], method="higher"))
        else:
            classes = np.unique(self.types)
        own = classes.searchsorted(loads if self.types is None else self.types)
        for place, most in enumerate(classes.tolist()):
            colour, width = _TYPE_COLOURS[place % len(_TYPE_COLOURS)], 1 + 2.5 * place / len(classes)
            name = f"{'loads up to' if self.types is None else 'type'} {number(most)}"
            self._lines(axes, self.ends[own == place], colour, width * scale, label=name)
        if len(loads) <= MOST_LABELS:
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
            for middle, load in zip(self.places[self.ends].mean(axis=1), loads, strict=True):
                style = {"fontsize": 6.5, "fontstyle": "italic", "ha": "center", "va": "center"}
                axes.text(*middle, f"{load:.4g}", bbox=backing, **style)

    def _draw_roles(self, axes: Any, roles: dict[str, Ints], scale: float) -> None:
        for name, (marker, size, outline, filling) in _ROLES.items():
            count, is_in_tree = len(roles[name]), outline == INK
            if count:
                axes.plot(
                    *self.places[roles[name]].T,
                    marker,
                    color=outline,
                    markerfacecolor=filling,
                    markersize=size * scale,
                    markeredgewidth=0.8 * scale,
                    zorder=2 if is_in_tree else 1.5,
                    rasterized=count > MOST_SHAPES,
                    label=f"{name} ({count:,})",
                )

    def _are_joined(self, vertices: list[int]) -> bool:
        return len(vertices) == 2 and bool(np.isin(self.ends, vertices).all(axis=1).any())

    def _lines(self, axes: Any, ends: Ints, colour: str, width: float, **more: Any) -> None:
        """All edges as one broken line, which is far quicker to draw than a line for each."""
        points = np.full((len(ends), 3, 2), np.nan)
        points[:, :2] = self.places[ends]
        axes.plot(
            *points.reshape(-1, 2).T,
            color=colour,
            linewidth=width,
            rasterized=len(ends) > MOST_SHAPES,
            **more,
        )

    def _write_labels(self, axes: Any, shown: Iterable[int]) -> None:
        style = {
            "fontsize": 9 if len(self.labels) <= 30 else 6.5,
            "ha": "center",
            "textcoords": "offset points",
        }
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3}
        marked = {vertex for vertices in self.marks.values() for vertex in vertices}
        absent = set() if self.roles is None else {*self.roles["absent"], *self.roles["prize forgone"]}
        for vertex in shown:
            lift = 11 if vertex in marked else 8 if self.roles else 6
            colour = GREY if vertex in absent else "black"
            text = short(self.labels[vertex], 24)
            axes.annotate(text, self.places[vertex], (0, lift), bbox=backing, color=colour, **style)

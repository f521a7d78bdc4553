"""One separator on one small problem, in every encoding."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from bcframe.core.constraints import Constraint, Lazy
from bcframe.core.problem import Problem
from bcframe.polyhedra.encodings import TREE_VIEWS, Encoded, Encoding, encodings
from bcframe.polyhedra.enumeration import feasible, of_shape
from bcframe.polyhedra.polytope import Inequality, Polytope
from bcframe.polyhedra.probes import Probe
from bcframe.polyhedra.report import Counterexample, Coverage, Face
from separators.calling import name_of
from separators.pairs import Pairs
from separators.point import MissingViewError, Separator, Space

MOST_SHAPES = 20


@dataclass
class Findings:
    """What the trials under one set of constraints have learnt, by the name of the encoding."""

    lacking: dict[str, MissingViewError] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    foreign: Counterexample | None = None
    """A counterexample in an encoding that is not native."""
    native_cuts: bool = False


class Trial:
    def __init__(self, separator: Separator, problem: Problem, random: np.random.Generator) -> None:
        self.problem = problem
        self._separator = separator
        self._random = random
        every = of_shape(problem)
        self.solutions = feasible(problem, every)
        self._others = every[random.integers(len(every), size=min(len(every), 200))]
        self._polytopes: dict[tuple[Encoding | None, tuple[str, ...]], Polytope] = {}
        self._points = self._cuts = 0
        self._tried: dict[str, None] = {}

    def run(self, findings: Findings, effort: int, by_depth: bool) -> Counterexample | None:
        """Look for a counterexample. Raises `MissingViewError` if the fullest encodings lack a view."""
        every = encodings(self.problem, by_depth)
        main = [each for each in every if each.native and "arc" in each.views] or every
        for encoding in every if len(self.solutions) else ():
            if encoding.name in findings.lacking or encoding.name in findings.warnings:
                continue
            is_first = encoding.name not in self._tried
            is_main = encoding in main
            share = effort if is_main and is_first else effort // 2 if encoding.native and is_first else 1
            try:
                found = self._try(encoding, max(share, 1), findings)
            except MissingViewError as error:
                findings.lacking[encoding.name] = error
                if all(each.name in findings.lacking for each in main):
                    raise findings.lacking[every[0].name] from None
                continue
            except Exception as error:
                if is_main:
                    raise
                findings.warnings[encoding.name] = (
                    f"at points with {encoding.name}, it raises {type(error).__name__}: {error}"
                )
                continue
            if found and encoding.native:
                return found
            if found:
                findings.foreign = found
                findings.warnings[encoding.name] = (
                    "it is INVALID under methods that take these constraints as extra rows, such as dicut, "
                    f"whose arcs lead from any point.root. There a cut removes a feasible solution:\n{found}"
                )
        return None

    def _try(self, encoding: Encoding, effort: int, findings: Findings) -> Counterexample | None:
        """Even a separator that raises has its cuts tested. One root's polytopes are kept for `faces`."""
        keep = encoding.native and encoding.name not in self._tried
        problem, space = self.problem, encoding.space(self.problem)
        encoded = Encoded(problem, self.solutions, encoding)
        probe = Probe(self._separator, problem, space, self._random)
        try:
            probe.run(encoded, Encoded(problem, self._others, encoding, problem.n), effort)
        except Exception:
            if found := self._test(probe, encoded, space, keep):
                return found
            raise
        self._points += probe.points
        findings.native_cuts |= encoding.native and bool(probe.found)
        self._tried[encoding.name] = None
        return self._test(probe, encoded, space, keep)

    def _test(self, probe: Probe, encoded: Encoded, space: Space, keep: bool) -> Counterexample | None:
        """Cuts that do not depend on the encoding share one polytope, which has each solution once."""
        by_views: dict[tuple[str, ...], list[Inequality]] = {}
        for cut in probe.found.values():
            by_views.setdefault(cut.views, []).append(cut)
        for views, cuts in by_views.items():
            shared = TREE_VIEWS.issuperset(views) and not self.problem.graph.directed
            key = (None if shared else encoded.encoding, views)
            if (polytope := self._polytopes.get(key)) is None:
                plain = Encoded(self.problem, self.solutions, Encoding("", TREE_VIEWS))
                polytope = Polytope(plain if shared else encoded, space, views)
                if keep or shared:
                    self._polytopes[key] = polytope
            before = len(polytope.valid)
            broken = polytope.first_broken(cuts)
            self._cuts += len(polytope.valid) - before
            if broken:
                return _counterexample(polytope, encoded.encoding, space, *broken)
        return None

    @property
    def coverage(self) -> Coverage:
        sizes = self.problem.n, self.problem.graph.m, len(self.solutions), self._points, self._cuts
        return Coverage(describe(self.problem), *sizes, tuple(self._tried))

    @property
    def valid_cuts(self) -> int:
        """How many cuts `faces` could speak of."""
        return sum(len(polytope.valid) for polytope in self._polytopes.values())

    def faces(self) -> Iterator[Face]:
        """The faces of the first `MOST_SHAPES` shapes of cut in each polytope."""
        graph = self.problem.graph
        for polytope in self._polytopes.values():
            encoding = polytope.encoded.encoding
            name = f"{graph.n} vertices, {graph.m} {'arcs' if graph.directed else 'edges'}"
            name += f"; {describe(self.problem)}; in {', '.join(polytope.views)}"
            if encoding.root is not None:
                name += f"; root {graph.labels[encoding.root]}"
            for cut, count in islice(polytope.shapes(), MOST_SHAPES) if polytope.valid else ():
                text = cut.cut.describe(graph.labels.__getitem__, most=len(cut.weights))
                yield Face(text, count, polytope.face_dimension(cut), polytope.dimension, name)


def describe(problem: Problem, parts: Sequence[Constraint] | None = None) -> str:
    """The constraints as a user would write them."""
    names = [
        f"Lazy({name_of(each.separator)})" if isinstance(each, Lazy) else _written(each)
        for each in (problem.constraints if parts is None else parts)
    ]
    return (", ".join(names) or "no constraints") + (", directed" if problem.graph.directed else "")


def _written(part: Constraint) -> str:
    has_repr = type(part).__repr__ is not object.__repr__
    return textwrap.shorten(repr(part), 200) if has_repr else type(part).__name__


def _counterexample(
    polytope: Polytope, encoding: Encoding, space: Space, cut: Inequality, entry: int, left: float
) -> Counterexample:
    encoded, problem = polytope.encoded, polytope.encoded.problem
    graph, label = problem.graph, problem.graph.labels.__getitem__
    depth = dict(zip(graph.labels, encoded.depth[:, entry].tolist(), strict=False))
    number = int(encoded.numbers[entry])
    edges = graph.labelled(encoded.solutions.edge_ids(problem, number))
    positions = np.concatenate([np.arange(space.size)[space.slices[view]] for view in cut.views])
    terms = np.flatnonzero(cut.weights)
    in_cut = np.isin(np.arange(space.size), positions[terms])
    return Counterexample(
        graph=graph,
        constraints=describe(problem),
        encoding=encoding.name if depth or not encoding.native else "",
        edges=[(v, u) if depth and depth[v] < depth[u] else (u, v) for u, v in edges],
        vertices=tuple(map(label, np.flatnonzero(encoded.solutions.holds[:, number]).tolist())),
        oriented=bool(depth) or graph.directed,
        roots=tuple(vertex for vertex in depth if depth[vertex] == 0),
        cut=cut.cut.describe(label, most=space.size),
        left=left + 0.0,
        sense=cut.cut.sense,
        right=cut.side + 0.0,
        values={space.describe(positions[k], label): int(polytope.points[k, entry]) for k in terms},
        point={space.describe(int(k), label): float(cut.point[k]) for k in np.flatnonzero(cut.point)},
        cut_pairs=[
            (label(shape.tails[k]), label(shape.heads[k]))
            for view, shape in space.shapes.items()
            if isinstance(shape, Pairs)
            for k in np.flatnonzero(in_cut[space.slices[view]])
        ],
    )

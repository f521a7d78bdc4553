"""The end of a relaxation as `bound` shows it: its point, and its duals and reduced costs in users' units."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.result import Relaxed
from bcframe.modelling.model import Model
from separators.arrays import Floats
from separators.point import Point


class ByEdge(Mapping[tuple[Hashable, Hashable], float]):
    """A number for each edge of a graph, by its two labels. NumPy reads it as an array by edge id."""

    def __init__(self, graph: Graph, numbers: Floats) -> None:
        self._graph, self._numbers = graph, numbers

    def __getitem__(self, edge: Any) -> float:
        try:
            tail, head = map(self._graph.index, edge)
        except (InputError, TypeError, ValueError):
            raise KeyError(edge) from None
        if (found := int(self._graph.edge_ids(tail, head))) < 0:
            raise KeyError(edge)
        return float(self._numbers[found])

    def __iter__(self) -> Iterator[tuple[Hashable, Hashable]]:
        return iter(self._graph.labelled(np.arange(len(self))))

    def __len__(self) -> int:
        return len(self._numbers)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return np.array(self._numbers, dtype)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 100 else f"<a number for each of {len(self):,} edges>"


def by_name(names: Sequence[str], numbers: Floats, expected: Sequence[str] = ()) -> dict[str, Floats]:
    """The numbers grouped by the name that each has. An `expected` name that none has gets an empty array."""
    tags = np.array(names, object)
    return {name: numbers[tags == name] for name in dict.fromkeys([*names, *expected])}


@dataclass(frozen=True, eq=False)
class Maximised:
    """The end of a relaxation that minimised the negatives of the user's costs, in the user's sign."""

    relaxed: Relaxed
    graph: Graph

    @property
    def point(self) -> Point:
        return self.relaxed.point

    @cached_property
    def duals(self) -> Mapping[str, Floats]:
        return {name: 0.0 - duals for name, duals in self.relaxed.duals.items()}

    @cached_property
    def reduced_costs(self) -> ByEdge:
        return ByEdge(self.graph, 0.0 - np.asarray(self.relaxed.reduced_costs))


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """A linear program's solution over all of a model's columns, in working costs."""

    model: Model
    columns: Floats
    reduced: Floats
    row_duals: Floats
    """One for each listed row of the model, then one for each of `cut_names`."""
    cut_names: Sequence[str]
    families: Sequence[str]

    @cached_property
    def point(self) -> Point:
        return self.model.point(self.columns)

    @cached_property
    def duals(self) -> Mapping[str, Floats]:
        names = [name for name, rows in self.model.rows for _ in range(len(rows))]
        duals = self.row_duals * self.model.problem.working.unit
        duals[: len(names)] += self._of_the_shift()
        expected = [*(name for name, _ in self.model.rows), *self.families]
        return by_name([*names, *self.cut_names], duals, expected)

    def _of_the_shift(self) -> Floats:
        """Working costs lack the same amount on each edge. The equations that count the edges pay for it."""
        from scipy.sparse.linalg import lsqr

        model, rows = self.model, self.model.matrix
        duals, equations = np.zeros(len(rows)), np.flatnonzero(rows.lower == rows.upper)
        if model.problem.working.shift and len(equations):
            counts = model.objective(np.ones(model.problem.graph.m), 0, np.ones(model.problem.n))[0]
            duals[equations] = lsqr(rows[equations].matrix.T, counts, atol=1e-14, btol=1e-14)[0]
        return duals * model.problem.working.shift

    @cached_property
    def reduced_costs(self) -> ByEdge:
        """The least of an edge's columns. An edge that the model lacks has infinity."""
        (edges, used), problem = self.model.usage, self.model.problem
        entries, least = used.matrix.tocoo(), np.full(problem.graph.m, np.inf)
        counted = entries.data != 0
        rates = self.reduced[entries.col[counted]] / entries.data[counted]
        np.minimum.at(least, edges[entries.row[counted]], rates)
        return ByEdge(problem.graph, least * problem.working.unit)

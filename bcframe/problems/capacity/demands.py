"""A capacity constraint by vertex number, and its demands as whole numbers."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bcframe import Graph, InputError, Problem
from bcframe.toolkit import (
    Bools,
    Floats,
    Ints,
    demand_by_vertex,
    exact_sum,
    exceeds,
    padded_limit,
    root_numbers,
)

_MOST_UNITS = 24 * 2**12  # in the capacity; finer demands are rounded down
_MOST_DECIMALS = 4


class Demands(NamedTuple):
    """A capacity constraint by vertex number. The root's demand is 0."""

    root: int
    demand: Floats
    capacity: float

    @classmethod
    def of(cls, graph: Graph, root: Hashable, q: float, given: Mapping[Any, float] | str | None) -> Demands:
        return cls(root_numbers(root, graph)[0], demand_by_vertex(graph, root, given), float(q))

    @property
    def most_load(self) -> float:
        """No branch within the capacity has more, however its demands are added up."""
        return padded_limit(self.capacity, len(self.demand))

    def check_root(self, problem: Problem) -> None:
        if problem.graph.directed and problem.shape.root != self.root and not problem.shape.roots:
            raise InputError("Capacity and Arborescence must have the same root")

    def obstacle(self, problem: Problem, roots: Sequence[int] = ()) -> str | None:
        """Why no tree exists, if that is plain from the demands. `roots` may list several."""
        graph, required = problem.graph, problem.shape.required
        demand = self.demand * required
        total = exact_sum(demand.tolist())
        if exceeds(demand.max(), self.capacity):
            label, most = graph.labels[int(demand.argmax())], demand.max()
            return f"{label!r} alone has the demand {most:.15g}, above the capacity {self.capacity:.15g}"
        roots = list(roots) or [self.root]
        allowed = int(np.minimum(graph.degrees, problem.limits.max_degree)[roots].sum())
        needed = self.branches(total)
        if np.delete(required, [self.root, *roots]).any() and needed > allowed:
            owner = "root" if len(roots) == 1 else "roots"
            return f"the demand {total:.15g} needs {needed:g} branches, and the {owner} can have {allowed}"
        return None

    @np.errstate(over="ignore")
    def branches(self, demands: Any) -> Any:
        """The fewest branches that serve a set of vertices with this total demand."""
        return np.maximum(np.ceil(np.minimum(demands, sys.float_info.max) / (self.most_load or 1)), 1)

    def fit_together(self, tails: Ints, heads: Ints) -> Bools:
        """Marks the edges whose two ends fit into one branch."""
        return self.demand[tails] <= self.most_load - self.demand[heads]

    def in_exact_units(self) -> tuple[Ints, int] | None:
        """Small whole demands and a whole capacity that say the same as the true ones, if there are such."""
        if self.greatest_load >= 2**53:
            return None
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = self.fitting * 10**decimals
            whole = np.rint(scaled)
            if whole.max() < 2**53 and np.allclose(scaled, whole, rtol=1e-14, atol=0):
                unit = max(int(np.gcd.reduce(whole.astype(np.int64))), 1)
                units = max(math.floor(self.greatest_load * 10**decimals / unit * (1 + 1e-13)), 1)
                if units <= _MOST_UNITS:
                    return np.where(self.fit_alone, whole.astype(np.int64) // unit, units + 1), units
        return None

    def in_units(self) -> tuple[Ints, int]:
        """`in_exact_units`; or else demands that are rounded down, and so allow a little more."""
        exact = self.in_exact_units()
        if exact is not None:
            return exact
        # The 1e-12 keeps a third of the capacity a third. It adds less than a unit to a branch.
        shares = self.shares * (1 + 1e-12)
        return np.floor(shares * _MOST_UNITS).astype(np.int64), _MOST_UNITS

    @property
    def fit_alone(self) -> Bools:
        """Marks the vertices that a tree can have."""
        return self.demand <= self.most_load

    @property
    def fitting(self) -> Floats:
        """The demands, with 0 for the vertices that no tree can have."""
        return np.where(self.fit_alone, self.demand, 0)

    @property
    def greatest_load(self) -> float:
        """`most_load`, or the total of the `fitting` demands if that is less."""
        return min(self.most_load, padded_limit(exact_sum(self.fitting.tolist()), len(self.demand)))

    @property
    def shares(self) -> Floats:
        """The demands as fractions of `greatest_load`, with 2 for the vertices that no tree can have."""
        return np.where(self.fit_alone, self.fitting / (self.greatest_load or 1), 2)

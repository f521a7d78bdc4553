"""The tour heuristics on behalf of a run: each offers the run whatever it finds."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bcframe.core.run import Run
from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.circuit import Circuit
from bcframe.problems.tours.local_search import TourSearch
from bcframe.problems.tours.patching import patch_along
from separators.arrays import Floats, Ints
from separators.point import Point

SPARSE = 12  # arcs for each vertex up to which a digraph leaves local search too few moves, so it is patched


class Routes:
    """Looks for cheap cycles of the circuit among `arcs`, which must hold a cycle cover."""

    def __init__(self, run: Run, circuit: Circuit, arcs: ArcLists) -> None:
        self.run = run
        self.circuit = circuit
        self.arcs = arcs
        self.search = TourSearch(circuit, arcs, run.problem.costs, run.check_time)
        self._ranks = run.problem.costs

    def follow(self, edges: Ints, ranks: Floats) -> None:
        """From now on prefer these edges, and among them those of least rank."""
        self._ranks = np.full(self.circuit.graph.m, ranks.max() + 1)
        self._ranks[edges] = ranks
        self.search.rank_by(self._ranks)

    def improve(self, kicks: int) -> None:
        """Local search from the best route so far, or else from a greedy order."""
        run = self.run
        order = self.search.greedy(run.random) if run.tree is None else self.circuit.cycle(run.tree)
        self.offer(self.search.improve(order, kicks, run.random))

    def round(self, point: Point) -> None:
        """Start from the solution of an LP: patch its nearest cover, or improve an order that follows it."""
        run = self.run
        graph = self.circuit.graph
        edges = self.search.edges
        tails, heads, values = (point.arc if graph.directed else point.edge).nonzero()
        if graph.directed and len(edges) <= SPARSE * graph.n:
            used = np.append(np.zeros(graph.m), 1.0)  # the arc that closes a path has the id -1
            used[graph.edge_ids(tails, heads)] = values
            cycles = patch_along(self.arcs, used[edges], self._ranks[edges], run.random, run.check_time)
        else:
            order = self.search.along(tails, heads, values, run.random)
            cycles = self.search.improve(order, graph.n, run.random)
        self.offer(cycles)

    def offer(self, cycles: Iterable[Ints | None]) -> None:
        """Take slices of a search until it ends or the run is done."""
        for cycle in cycles:
            if cycle is not None:
                self.run.offer(self.circuit.edges(cycle))
            if self.run.done:
                return

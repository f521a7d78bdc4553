"""Everything short of branch-and-cut that finds a Hamiltonian cycle or proves that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from scipy.sparse import csgraph

from bcframe.algorithms import hamilton_conditions as conditions
from bcframe.algorithms import hamilton_cover as covers
from bcframe.algorithms import ramification
from bcframe.algorithms.ramification import Arcs
from bcframe.algorithms.ramification_pivots import LOWER, pivots
from bcframe.algorithms.rotations import rotate
from bcframe.graph import Graph
from separators.arrays import Ints

SWEEPS = 24  # lattices need under ten; where more are needed, patching finishes sooner
REDUCTION_ROUNDS = 50


@dataclass(frozen=True)
class Circuit:
    """A graph whose Hamiltonian cycles are the wanted cycles, or the wanted paths once they are closed.

    A directed path is closed by an arc from its target to its source, an undirected one through a new
    last vertex. An undirected edge appears as two arcs.
    """

    graph: Graph
    ends: tuple[int, int] | None
    arcs: Arcs

    @classmethod
    def of(cls, graph: Graph, ends: tuple[int, int] | None) -> Circuit:
        """The circuit for cycles of `graph`, or for its paths between two different vertices."""
        n, tails, heads = graph.n, graph.tails, graph.heads
        if ends is not None and graph.directed:
            usable = (heads != ends[0]) & (tails != ends[1])
            tails, heads = np.append(tails[usable], ends[1]), np.append(heads[usable], ends[0])
        elif ends is not None:
            n, tails, heads = n + 1, np.append(tails, ends), np.append(heads, (n, n))
        arcs = Arcs.between(n, tails, heads)
        return cls(graph, ends, arcs if graph.directed else arcs.both_ways())

    def edge_ids(self, tails: Ints, heads: Ints) -> Ints:
        """The graph's edge for each of these arcs of the circuit; -1 for those that close a path."""
        closing = np.maximum(tails, heads) == self.graph.n
        if self.ends is not None and self.graph.directed:
            closing = tails == self.ends[1]
        return np.where(closing, -1, self.graph.edge_ids(tails * ~closing, heads * ~closing))

    def edges(self, cycle: Ints) -> Ints:
        """The graph's edges along a cycle of the circuit."""
        ids = self.edge_ids(cycle, np.roll(cycle, -1))
        return ids[ids >= 0]

    def order(self, cycle: Ints) -> Ints:
        """The graph's vertices along a cycle of the circuit, from the path's source or from vertex 0."""
        order = np.roll(cycle, -int(np.argmax(cycle == (self.ends[0] if self.ends else 0))))
        if order[1] == self.graph.n:
            order = np.roll(order[::-1], 1)
        return order[: self.graph.n]


@dataclass
class Finding:
    """What is known of a circuit so far."""

    arcs: Arcs
    """The arcs that may still lie on a Hamiltonian cycle."""
    cycle: Ints | None = None
    impossible: bool = False
    reason: str = ""
    trace: list[Ints] = field(default_factory=list)
    """The first ramification index, then its changes pass by pass."""


def find_cycle(circuit: Circuit, rng: np.random.Generator, stopped: Callable[[], bool]) -> Finding:
    """Try the conditions, the reductions and the heuristics, asking `stopped` between slices of work."""
    finding = Finding(circuit.arcs)
    try:
        for _ in _steps(circuit, finding, rng):
            if finding.cycle is not None or stopped():
                break
    except conditions.NoCycle as proof:
        graph, finding.impossible = circuit.graph, True
        closing = proof.vertex == graph.n
        label = graph.labels[circuit.ends[1] if circuit.ends and closing else proof.vertex]
        finding.reason = "the ends cannot be joined" if closing else proof.reason.format(repr(label))
    return finding


def _steps(circuit: Circuit, finding: Finding, rng: np.random.Generator) -> Iterator[None]:
    arcs, directed = circuit.arcs, circuit.graph.directed
    conditions.check_degrees(arcs, directed)
    origin = circuit.ends[0] if circuit.ends else arcs.sparsest_vertex()
    cover = covers.Cover.empty(arcs.n)
    if directed:
        yield from _ramify(finding, origin, cover, rng)
    for coverable in covers.complete(arcs, cover):
        if not coverable:
            conditions.check_connection(arcs, directed, origin)  # the plainer reason, if it holds
            raise conditions.NoCycle("the vertices cannot each be given a successor of their own")
        yield
    finding.arcs = conditions.without_uncovered_arcs(arcs, cover)
    for _ in range(0 if directed else REDUCTION_ROUNDS):
        before, finding.arcs = finding.arcs, conditions.without_blocked_edges(finding.arcs)
        if len(finding.arcs.head) == len(before.head):
            break
        yield
    conditions.check_degrees(finding.arcs, directed)
    conditions.check_connection(finding.arcs, directed, origin)
    for cycle in covers.patch(finding.arcs, cover, rng) if directed else rotate(finding.arcs, rng):
        if cycle is not None:
            finding.cycle, finding.reason = (
                cycle,
                f"found by {'patching cycles' if directed else 'rotations'}",
            )
        yield


def _ramify(finding: Finding, origin: int, cover: covers.Cover, rng: np.random.Generator) -> Iterator[None]:
    """Algorithm 3 from a greedy start. If it fails, its paths become the first arcs of `cover`."""
    n = finding.arcs.n
    # Numbering the vertices breadth first keeps neighbours close in memory, whatever their labels.
    old = csgraph.breadth_first_order(finding.arcs.matrix(), origin, return_predecessors=False)
    if len(old) < n:
        return
    arcs = ramification.split(finding.arcs.renumbered(old), 0)
    if (parent := ramification.arborescence(arcs, n)) is None:
        return
    finding.trace.append(np.array([ramification.index_by_successors(parent)]))
    for changes in islice(pivots(arcs, parent, "sweep", LOWER, rng), SWEEPS):
        finding.trace.append(changes)
        if sum(int(part.sum()) for part in finding.trace) == 0:
            break
        yield
    if (order := ramification.path_order(parent)) is not None:
        finding.cycle, finding.reason = old[order[:n]].astype(np.int64), "found by ramification pivots"
        yield
    cover.predecessor[old[parent[:n] % n]] = old
    heads = np.flatnonzero(cover.predecessor >= 0)
    cover.successor[cover.predecessor[heads]] = heads

"""Everything short of branch-and-cut that finds a Hamiltonian cycle or proves that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat

import numpy as np
from scipy.sparse import csgraph

from bcframe.problems.tours import conditions
from bcframe.problems.tours import cover as covers
from bcframe.problems.tours import ramification_index as ramification
from bcframe.problems.tours.backtracking import SLICE, backtrack
from bcframe.problems.tours.circuit import Circuit
from bcframe.problems.tours.ramification_pivots import LOWER, pivots
from bcframe.problems.tours.rotations import rotate
from separators.arrays import Ints

SWEEPS = 24  # lattices need under ten; where more are needed, patching finishes sooner
REDUCTION_ROUNDS = 50
HEAD_START = 20  # slices that the heuristic and backtracking each get before SAT joins
ARCS_OF_A_HEAD_START = 20_000  # so many arcs earn as many slices again
MOST_SAT_ARCS = 200_000  # past this, one call of the solver may overrun the deadline by seconds


class CycleSearch:
    """Conditions, reductions and heuristics, then backtracking and SAT. It can be paused and resumed."""

    def __init__(self, circuit: Circuit, rng: np.random.Generator, stopped: Callable[[], bool]) -> None:
        self.circuit = circuit
        self.arcs = circuit.arcs
        """The arcs that may still lie on a Hamiltonian cycle."""
        self.cycle: Ints | None = None
        self.reason: str | None = None
        """What found the cycle, or else why there is none. None while the question is open."""
        self.trace: list[Ints] = []
        """The first ramification index, then its changes pass by pass."""
        self._rng, self._stopped = rng, stopped
        self._preparation, self._searches = self._prepare(), self._take_turns()

    @property
    def impossible(self) -> bool:
        """Whether there is a proof that no cycle exists."""
        return self.reason is not None and self.cycle is None

    def advance(self, effort: int) -> None:
        """Go on until settled or stopped, or for `effort` slices of search; more in a large graph."""
        slices = effort * (1 + self.arcs.n**2 // SLICE)
        steps = chain(self._preparation, islice(self._searches, slices))
        try:
            for _ in steps:
                if self.reason is not None or self._stopped():
                    break
        except conditions.NoCycle as proof:
            labels = self.circuit.graph.labels
            if proof.vertex < len(labels):
                self.reason = proof.reason.format(repr(labels[proof.vertex]))
            else:
                self.reason = "the rest of the graph does not link the two ends"
        if self.reason is not None:
            # The generators and this object hold each other, and large arrays.
            self._preparation = self._searches = iter(())

    def _prepare(self) -> Iterator[None]:
        arcs = self.arcs
        directed = self.circuit.graph.directed
        ends = self.circuit.ends
        conditions.check_degrees(arcs, directed)
        origin = ends[0] if ends else arcs.sparsest_vertex()
        self._cover = covers.Cover.empty(arcs.n)
        if directed:
            yield from self._ramify(origin)
        for coverable in covers.complete(arcs, self._cover):
            if not coverable:
                conditions.check_connection(arcs, directed, origin)  # the plainer reason, if it holds
                raise conditions.NoCycle("the vertices cannot each be given a successor of their own")
            yield
        self.arcs = conditions.without_uncovered_arcs(arcs, self._cover)
        if not directed:
            yield from self._drop_blocked_edges()
        conditions.check_degrees(self.arcs, directed)
        conditions.check_connection(self.arcs, directed, origin)

    def _drop_blocked_edges(self) -> Iterator[None]:
        for _ in range(REDUCTION_ROUNDS):
            yield
            before = len(self.arcs.head)
            self.arcs = conditions.without_blocked_edges(self.arcs)
            if len(self.arcs.head) == before:
                return

    def _ramify(self, origin: int) -> Iterator[None]:
        """Algorithm 3 from a greedy start. If it fails, its paths become the first arcs of the cover."""
        n = self.arcs.n
        # Numbering the vertices breadth first keeps neighbours close in memory, whatever their labels.
        old = csgraph.breadth_first_order(self.arcs.matrix(), origin, return_predecessors=False)
        if len(old) < n:
            return
        arcs = ramification.split(self.arcs.renumbered(old), 0)
        if (parent := ramification.arborescence(arcs, n)) is None:
            return
        index = ramification.index_by_successors(parent)
        self.trace.append(np.array([index]))
        for changes in islice(pivots(arcs, parent, "sweep", LOWER, self._rng), SWEEPS):
            self.trace.append(changes)
            index += int(changes.sum())
            if index == 0:
                break
            yield
        if (order := ramification.path_order(parent)) is not None:
            self.cycle, self.reason = old[order[:n]].astype(np.int64), "found by ramification pivots"
            yield
        self._cover.predecessor[old[parent[:n] % n]] = old
        heads = np.flatnonzero(self._cover.predecessor >= 0)
        self._cover.successor[self._cover.predecessor[heads]] = heads

    def _take_turns(self) -> Iterator[None]:
        """A slice of each search in turn. The heuristic gives up after a while; the other two are exact."""
        directed, rng = self.circuit.graph.directed, self._rng
        heuristic = covers.patch(self.arcs, self._cover, rng) if directed else rotate(self.arcs, rng)
        searches = {
            "patching cycles" if directed else "rotations": heuristic,
            "backtracking": backtrack(self.arcs, directed, rng),
            "the SAT solver": self._sat_after_a_while(),
        }
        while True:
            for name, search in searches.items():
                if (found := next(search, None)) is not None:
                    self.cycle, self.reason = found, f"found by {name}"
                yield

    def _sat_after_a_while(self) -> Iterator[Ints | None]:
        """Most graphs are settled sooner than a formula could be written."""
        if len(self.arcs.head) > MOST_SAT_ARCS:
            return
        yield from repeat(None, HEAD_START * (1 + len(self.arcs.head) // ARCS_OF_A_HEAD_START))
        from bcframe.problems.tours.sat import search_by_sat

        yield from search_by_sat(self.arcs, self.circuit.graph.directed)

"""Hamiltonian cycles by SAT, with lazy cuts (Ohashi et al., 2025), on the solver CaDiCaL.

A formula says only that the chosen arcs cover the vertices with cycles. The cycles of each solution are
merged as far as two-edge exchanges go. If several remain, the vertex set S of each gets clauses which say
that the cycle must leave S and come back. Every Hamiltonian cycle satisfies all clauses, so a formula that
has no solution is a proof.

    by arcs:   x(out of v) = x(into v) = 1     x(out of S) >= 1,  x(into S) >= 1
    by edges:  x(edges at v) = 2               x(edges across S) >= 2

Each of the two solves undirected graphs on which the other is hopeless, so there they take turns.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

from bcframe.core.resources import on_threads
from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.conditions import NoCycle
from bcframe.problems.tours.forced_edges import contracted_digraph, in_two_edge_cuts
from bcframe.problems.tours.merging import merge_cycles
from separators.arrays import Bools, Ints

CONFLICTS, DECISIONS = 1000, 100_000  # one call of the solver ends at either
PROPAGATIONS, CALLS = 200_000, 100  # a slice of work ends at either
FEW_LITERALS = 7  # a count over more than these takes auxiliary variables
ARCS_OF_A_SLICE = 3000  # while the formula is written
_REFUTED = "the SAT solver ruled out every order"


def search_by_sat(arcs: ArcLists, directed: bool) -> Iterator[Ints | None]:
    """Yield None after each slice of work, until a cycle's order is yielded or `NoCycle` is raised.

    The graph must have passed `check_degrees` and `check_connection`.
    """
    slices = _search(arcs, directed)
    while True:
        # On the main thread, PySAT would take Ctrl-C over, and jump out of the solver wherever it is.
        (order,) = on_threads([slices.__next__], 1)
        yield order
        if order is not None:
            return


def _search(arcs: ArcLists, directed: bool) -> Iterator[Ints | None]:
    is_symmetric = arcs.n > 2 and arcs.reverses().min() >= 0
    if directed and not is_symmetric:
        yield from _take_turns([_ArcFormula(arcs, forced=None)])
        return
    forced = in_two_edge_cuts(arcs)
    hidden = contracted_digraph(arcs, forced)
    if hidden is None:
        yield from _take_turns([_EdgeFormula(arcs, forced), _ArcFormula(arcs, forced)])
        return
    digraph, paths = hidden
    for order in _take_turns([_ArcFormula(digraph, forced=None)]):
        yield None if order is None else np.concatenate([paths[vertex] for vertex in order])


def _take_turns(formulas: list[_Formula]) -> Iterator[Ints | None]:
    """The formula that has had least work goes next. Work is counted, not timed, so that a run repeats."""
    for formula in formulas:
        yield from formula.write()
    while True:
        formula = min(formulas, key=lambda each: each.work)
        end = formula.work + PROPAGATIONS
        for _ in range(CALLS):
            if (order := formula.refine()) is not None:
                yield order
                return
            if formula.work >= end:
                break
        yield None


class _Formula(ABC):
    """The clauses so far. `forced` marks the arcs of edges that must be used, and is None for a digraph."""

    def __init__(self, arcs: ArcLists, forced: Bools | None, variable: Ints) -> None:
        self.arcs = arcs
        self.tails = arcs.tails()
        self.forced = forced
        self.variable = variable
        """The variable of each arc. They count from 1, and a negative number is a negation."""
        self.solver = Cadical195()
        self._last_variable = self._last_of_an_arc = int(variable.max(initial=0))
        self._solutions = 0

    @abstractmethod
    def write(self) -> Iterator[None]:
        """State that the arcs cover the vertices with cycles. Yields after each slice."""

    @abstractmethod
    def cut_off(self, leaving: list[int], entering: list[int]) -> None:
        """State that the cycle crosses a cut, which has these variables each way."""

    @property
    def work(self) -> int:
        return self.solver.accum_stats()["propagations"] + self._solutions * len(self.variable)

    def refine(self) -> Ints | None:
        """Search for a while. A solution either yields a Hamiltonian cycle's order, or is cut off."""
        self.solver.conf_budget(CONFLICTS)
        self.solver.dec_budget(max(DECISIONS, len(self.variable)))  # enough to decide every arc
        is_satisfied = self.solver.solve_limited()
        if is_satisfied is None:
            return None
        if not is_satisfied:
            raise NoCycle(_REFUTED)
        self._solutions += 1
        values = np.array(self.solver.get_model()[: self._last_of_an_arc]) > 0
        successor, cycle = merge_cycles(self.arcs, values[self.variable - 1], self.forced is not None)
        if np.all(cycle == cycle[0]):
            return ArcLists(np.arange(self.arcs.n + 1), successor).walk()
        cycle_of_tail, cycle_of_head = cycle[self.tails], cycle[self.arcs.head]
        across = cycle_of_tail != cycle_of_head
        names = np.unique(cycle)
        leaving = _grouped(self.variable[across], cycle_of_tail[across], names)
        entering = _grouped(self.variable[across], cycle_of_head[across], names)
        if len(names) == 2:  # both have the same cut
            del leaving[1], entering[1]
        for out_of_cycle, into_cycle in zip(leaving, entering, strict=True):
            self.cut_off(out_of_cycle, into_cycle)
        return None

    def ends_a_slice(self, vertex: int) -> bool:
        first, end = self.arcs.start[vertex : vertex + 2] // ARCS_OF_A_SLICE
        return bool(first < end)

    def at_most(self, count: int, literals: list[int]) -> None:
        if len(literals) <= FEW_LITERALS:
            for too_many in combinations(literals, count + 1):
                self.solver.add_clause([-literal for literal in too_many])
        else:
            counter = CardEnc.atmost(literals, count, self._last_variable, encoding=EncType.seqcounter)
            self._last_variable = max(self._last_variable, counter.nv)
            self.solver.append_formula(counter.clauses)

    def at_least(self, count: int, literals: list[int]) -> None:
        if len(literals) < count:
            raise NoCycle(_REFUTED)
        if count == 1:
            self.solver.add_clause(literals)
        else:
            self.at_most(len(literals) - count, [-literal for literal in literals])


class _ArcFormula(_Formula):
    """A variable for each arc."""

    def __init__(self, arcs: ArcLists, forced: Bools | None) -> None:
        super().__init__(arcs, forced, np.arange(1, len(arcs.head) + 1))

    def write(self) -> Iterator[None]:
        vertices = np.arange(self.arcs.n)
        leaving = _grouped(self.variable, self.tails, vertices)
        entering = _grouped(self.variable, self.arcs.head, vertices)
        reverses = self.arcs.reverses()
        for vertex in range(self.arcs.n):
            for literals in (leaving[vertex], entering[vertex]):
                self.at_least(1, literals)
                self.at_most(1, literals)
            for arc in range(self.arcs.start[vertex], self.arcs.start[vertex + 1]):
                if reverses[arc] > arc and self.arcs.n > 2:
                    both_ways = self.variable[[arc, reverses[arc]]].tolist()
                    self.at_most(1, both_ways)
                    if self.forced is not None and self.forced[arc]:
                        self.at_least(1, both_ways)
            if self.ends_a_slice(vertex):
                yield

    def cut_off(self, leaving: list[int], entering: list[int]) -> None:
        self.at_least(1, leaving)
        self.at_least(1, entering)


class _EdgeFormula(_Formula):
    """A variable for each edge of an undirected graph, which both of its arcs share."""

    def __init__(self, arcs: ArcLists, forced: Bools) -> None:
        first_arc = np.minimum(np.arange(len(arcs.head)), arcs.reverses())
        super().__init__(arcs, forced, np.unique(first_arc, return_inverse=True)[1] + 1)

    def write(self) -> Iterator[None]:
        for variable in np.unique(self.variable[self.forced]).tolist():
            self.solver.add_clause([variable])
        for vertex, literals in enumerate(_grouped(self.variable, self.tails, np.arange(self.arcs.n))):
            self.at_most(2, literals)
            self.at_least(2, literals)
            if self.ends_a_slice(vertex):
                yield

    def cut_off(self, leaving: list[int], entering: list[int]) -> None:
        # The degrees make the number of edges across even, so for a wide cut the cheaper clause will do.
        self.at_least(2 if len(leaving) <= FEW_LITERALS else 1, leaving)


def _grouped(values: Ints, keys: Ints, names: Ints) -> list[list[int]]:
    """The values under each of the sorted `names`, among which every key is."""
    order = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[order], names[1:])
    return [group.tolist() for group in np.split(values[order], starts)]

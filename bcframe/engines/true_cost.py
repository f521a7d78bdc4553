"""Good solutions of any problem, by annealing that asks nothing but `faults` and the true cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, islice, product
from random import Random

import numpy as np

from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.errors import InputError
from bcframe.core.moves import Layout, Moves
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.solutions import random_solution
from bcframe.core.tree import Tree
from bcframe.core.tree_points import edge_values
from bcframe.core.verification import constraint_faults, cost_of
from bcframe.engines.cooling import falling, temperature_for
from bcframe.engines.first_tree import shortest_paths
from bcframe.engines.pacing import Pace
from separators.arrays import Floats, Ints
from separators.point import Point

_STAGES, _FROZEN = 30, 3  # temperatures in a round, and stages at 0 after them
_MOST_SAMPLES = 300  # moves that are tried to set the temperatures
_MOST_HEAT, _SWEEPS_FOR_MOST_HEAT = 0.1, 500
"""The share of worsening moves that a round takes at first. A short one has no time to cool from so much."""
_LAST_HEAT = 0.06  # as a fraction of the first
_MOVES_FOR_A_START = 50
_MOST_REMEMBERED = 500_000  # solutions
_FEW_NEW = 0.02  # of a round's moves

_Judge = Callable[[Layout], float]


def has_users_objective(problem: Problem) -> bool:
    """Whether the problem has an objective that no other heuristic of the package knows."""
    return problem.objective is not None and not problem.objective._built_in


class TrueCostSearch:
    """Anneals by the problem's true cost and its constraints' `faults`, and offers its trees to the run.

    It takes any shape, constraints and objective, and shows an objective feasible solutions alone. Each move
    calls Python code, so a search that knows the problem is faster by far.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self._pace = Pace.of(run)
        self._numbers = run.new_random()
        self._random = Random(int(self._numbers.integers(2**62)))
        self._costs: dict[int, float] = {}
        """By the hash of a solution. A collision only misleads the search, since the run verifies."""
        self._judged = 0

    def improve(self, moves: int) -> None:
        """Try about so many moves, from the run's tree. If it has none, they first go to finding one."""
        self._round(moves // 5, self.run.clock.remaining / 5)
        self._round(moves - moves // 5, self.run.clock.remaining)

    def __call__(self, point: Point) -> None:
        """As a heuristic: anneal if the search has earned that, and try the tree nearest to the point."""
        self._anneal_if_due(point)

    def _anneal_if_due(self, point: Point | None = None) -> None:
        pace = self._pace
        if pace.lock.acquire(blocking=False):  # one thread's annealing is enough
            try:
                if pace.is_due(self.run, has_point=point is not None):
                    self._next_round(pace.seconds_to_spare(self.run), point)
            finally:
                pace.lock.release()

    def _next_round(self, seconds: float, point: Point | None = None) -> None:
        """A round that is longer than the last."""
        run, moves = self.run, self._pace.next_moves
        start, cost, judged = run.clock.seconds, run.cost, self._judged
        self._round(moves, seconds, point)
        is_exhausted = self._judged - judged < _FEW_NEW * moves and run.tree is not None
        self._pace.count_round(run.clock.seconds - start, run.cost != cost, is_exhausted)

    def _round(self, moves: int, seconds: float, point: Point | None = None) -> None:
        """Cool once. If the moves would take longer than `seconds`, the cooling goes by the clock."""
        run = self.run
        if moves <= 0 or not run.settings.primal_heuristics or run.done or not run.problem.graph.m:
            return
        deadline = run.clock.seconds + 0.95 * seconds
        starts = self._fresh_starts(1 + moves // _MOVES_FOR_A_START, run.clock.seconds + seconds / 4, point)
        if run.tree is not None and (own := self._moves.layout(run.tree)) is not None:
            starts.insert(0, own)
        if not starts:
            return
        start = min(starts, key=self._cost)
        if self._cost(start) == math.inf:
            start, taken = self._repaired(starts, moves, deadline)
            moves -= taken
        if self._cost(start) < math.inf:
            self._offer(start)
            self._anneal_costs(start, moves, deadline)

    def _repaired(self, starts: list[Layout], moves: int, deadline: float) -> tuple[Layout, int]:
        """The solution with the fewest faults that annealing finds, and the moves that it took."""
        best, taken = min(starts, key=self._faults), 0
        for found, taken in self._walk(best, self._faults, moves, deadline):
            best = found
            if self._faults(best) == 0:
                return best, taken
        self._pace.nearest = np.array([edge for edge in best.edges if edge >= 0], np.int64)
        return best, moves

    def _anneal_costs(self, start: Layout, moves: int, deadline: float) -> None:
        """A tree that is offered to a user's formulation may cost a search, so that gets the last alone."""
        best = offered = start
        for best, taken in self._walk(start, self._cost, moves, deadline):
            if not self.run.is_gated and taken % self.run.problem.n == 0 and best is not offered:
                self._offer(offered := best)
        self._offer(best)

    def _offer(self, solution: Layout) -> None:
        if self.run.cost is None or self._cost(solution) < self.run.cost:
            self.run.offer(np.array(solution.edges, np.int64))

    def _walk(
        self, start: Layout, judge: _Judge, moves: int, deadline: float
    ) -> Iterator[tuple[Layout, int]]:
        """Anneal. After each move, yield the best solution so far and the number of moves."""
        run, random, began = self.run, self._random, self.run.clock.seconds
        best = current = start
        least = value = judge(start)
        # Where few moves change the value, as under a bottleneck, the edges' own costs may show the way. They
        # may mislead too, so they break ties in every other round.
        self._pace.breaks_ties = breaks_ties = not self._pace.breaks_ties
        samples = min(moves // 8, _MOST_SAMPLES)
        rises, tied_rises = self._sampled_rises(start, judge, samples, began + (deadline - began) / 8)
        heat = _MOST_HEAT * min(moves / (_SWEEPS_FOR_MOST_HEAT * run.problem.n), 1) ** 0.5
        temperatures, for_ties = _temperatures(rises, heat), _temperatures(tied_rises, heat)
        stage = 0
        for taken in range(samples + 1, moves + 1):
            progress = max((taken - 1) / moves, (run.clock.seconds - began) / max(deadline - began, 1e-9))
            if progress >= 1 or run.done:
                return
            if stage < (stage := int(progress * len(temperatures))):
                self._chooser.adapt()
            if (other := self._chooser.draw(current)) is not None and (judged := judge(other)) < math.inf:
                rise, temperature = judged - value, temperatures[stage]
                if rise == 0 and breaks_ties:
                    rise, temperature = self._length(other) - self._length(current), for_ties[stage]
                if rise <= temperature * random.expovariate(1):
                    if set(other.edges) != set(current.edges):
                        self._chooser.reward(judged != value)
                    current, value = other, judged
                    if value <= least:
                        best, least = current, value
            yield best, taken

    def _sampled_rises(
        self, start: Layout, judge: _Judge, count: int, deadline: float
    ) -> tuple[Floats, Floats]:
        """How much some moves change the value, and how much those that keep it change the length."""
        value, rises, tied = judge(start), [], []
        for _ in range(count):
            if self.run.stopped or self.run.clock.seconds > deadline:
                break
            if (other := self._chooser.draw(start)) is not None and (judged := judge(other)) < math.inf:
                rises.append(judged - value)
                tied.append(self._length(other) - self._length(start) if judged == value else 0)
        return np.array(rises, np.float64), np.array(tied, np.float64)

    def _cost(self, solution: Layout) -> float:
        """Infinite if the solution is not feasible."""
        key = hash(frozenset(solution.edges))
        if (cost := self._costs.get(key)) is None:
            problem, edges = self.run.problem, np.array(solution.edges, np.int64)
            is_feasible = -1 not in solution.edges and not any(
                constraint_faults(problem, Tree(problem, edges))
            )
            cost = cost_of(problem, edges) if is_feasible else math.inf
            if len(self._costs) >= _MOST_REMEMBERED:
                self._costs.clear()
            self._costs[key] = cost
            self._judged += 1
        return cost

    def _faults(self, solution: Layout) -> float:
        """How far a solution is from feasible. Steps that the graph lacks count most, and then the limits."""
        problem, weight = self.run.problem, self.run.problem.n
        if lacking := solution.edges.count(-1):
            return lacking * weight**2
        tree = Tree(problem, np.array(solution.edges, np.int64))
        count = sum(1 for _ in constraint_faults(problem, tree))
        return count and count + weight * _excess(problem, tree)

    def _length(self, solution: Layout) -> float:
        return float(self._lengths[solution.edges].sum())

    @cached_property
    def _lengths(self) -> Floats:
        """The edges' own costs, whether or not they count, made positive."""
        costs = self.run.problem._signed(self.run.problem.graph.costs)
        costs = costs - min(costs.min(), 0)
        return costs + (1e-9 * costs.max() or 1)

    @cached_property
    def _moves(self) -> Moves:
        return Moves.of(self.run.problem, self._random)

    @cached_property
    def _chooser(self) -> _Chooser:
        return _Chooser(self._moves, self._random)

    def _fresh_starts(self, count: int, deadline: float, point: Point | None) -> list[Layout]:
        """Up to so many more of the `_plain_trees`, and those that the run and the point suggest."""
        run, starts = self.run, []

        def trees() -> Iterator[Ints]:
            if run.tree is None and self._pace.nearest is not None:
                yield self._pace.nearest
            if point is not None:
                yield self._cheapest(self._lengths * (1.001 - edge_values(run.problem.graph, point)))
            yield from islice(self._plain_trees, count)
            if run.tree is None:
                yield from (random_solution(run.problem, self._numbers) for _ in range(count))

        for edges in trees():
            if (start := self._moves.layout(edges)) is not None:
                starts.append(start)
                self._cost(start)
            if run.stopped or run.clock.seconds > deadline:
                break
        return starts

    @cached_property
    def _plain_trees(self) -> Iterator[Ints]:
        """The cheapest tree, and then those of shortest paths, which are shallow and spread their loads."""

        def trees() -> Iterator[Ints]:
            problem = self.run.problem
            yield self._cheapest(self._lengths)
            for hub, lengths in product(self._hubs(), (self._lengths, np.ones(problem.graph.m))):
                yield shortest_paths(problem, hub, lengths)

        return trees()

    def _hubs(self) -> list[int]:
        """The vertices that a tree may gather round: first those that the parts name."""
        problem, named = self.run.problem, []
        if problem.shape.is_route:
            return []
        if problem.graph.directed:
            return [problem.model_root or 0]
        for label in (label for part in problem.constraints for label in part.required_vertices()):
            with suppress(InputError):  # a user's `root` need not be a label
                named.append(problem.graph.index(label))
        return list(dict.fromkeys([*named, *self._numbers.permutation(problem.n).tolist()]))

    def _cheapest(self, lengths: Floats) -> Ints:
        """Edges for a start. For another shape than a spanning tree they are only a rough one."""
        problem, graph = self.run.problem, self.run.problem.graph
        if graph.directed and not problem.shape.is_route:
            return shortest_paths(problem, problem.model_root or 0, lengths)
        return minimum_spanning_tree(graph.n, graph.tails, graph.heads, lengths)


def _excess(problem: Problem, tree: Tree) -> int:
    """By how much a tree passes the limits that are known as numbers. Its faults only say that it does."""
    limits, shape, size = problem.limits, problem.shape, int(np.count_nonzero(tree.holds))
    over = [np.array(tree.degrees) - limits.max_degree, [shape.least - size, size - shape.most]]
    over += [np.array(tree.hops_from(root)) - most for root, most in limits.max_hops.items()]
    if limits.max_diameter is not None and len(tree.edge_ids):
        centred = RootedTree.centred(problem.graph, tree.edge_ids, odd=limits.max_diameter % 2 == 1)
        over.append(centred.depth - limits.max_diameter // 2)
    return int(np.concatenate(over).clip(0).sum())


def _temperatures(changes: Floats, heat: float) -> list[float]:
    """At the first, this share of the worsening moves is taken."""
    sizes = changes[changes > 0] if np.any(changes > 0) else -changes[changes < 0]
    if not len(sizes):
        return [0.0] * (_STAGES + _FROZEN)
    first, last = temperature_for(sizes, heat), temperature_for(sizes, _LAST_HEAT * heat)
    return falling(first, max(last, first / 100), _STAGES, _FROZEN).tolist()


class _Chooser:
    """Draws a kind of move, along a cheap edge or along any. It favours those that have been taken lately."""

    def __init__(self, moves: Moves, random: Random) -> None:
        self._options = list(product(moves.kinds, (moves.near_neighbour, moves.any_neighbour)))
        self._random = random
        self._tried, self._taken = [10.0] * len(self._options), [1.0] * len(self._options)
        self._last = 0
        self.adapt()

    def draw(self, solution: Layout) -> Layout | None:
        (self._last,) = self._random.choices(range(len(self._options)), cum_weights=self._weights)
        self._tried[self._last] += 1
        move, neighbour = self._options[self._last]
        first = self._random.choice(solution.order)
        return None if (second := neighbour(first)) == first else move(solution, first, second)

    def reward(self, changes_value: bool) -> None:
        """The last move was taken."""
        self._taken[self._last] += 1 if changes_value else 0.1

    def adapt(self) -> None:
        """Weigh each option by its success, but leave none out. Then forget some of the past."""
        rates = [(taken + 0.1) / (tried + 1) for taken, tried in zip(self._taken, self._tried, strict=True)]
        self._weights = list(accumulate(rate + 0.3 * sum(rates) / len(rates) for rate in rates))
        self._tried, self._taken = ([0.8 * count for count in each] for each in (self._tried, self._taken))

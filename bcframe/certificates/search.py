"""The nodes of the second search: ascents while they pay, and then branch-and-cut."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bcframe.certificates import connections, cuts, settings
from bcframe.certificates.ascents import AsLayers, ascent, lagrangian_multipliers
from bcframe.certificates.branching import Brancher, on_centres, on_first_root
from bcframe.certificates.models import (
    Design,
    counts_leaves,
    has_degree_limits,
    has_short_paths,
    list_all_rows,
    list_edge_rows,
    loads_step,
    states_step,
)
from bcframe.certificates.program import ProofProgram
from bcframe.certificates.proof import ProofCursor
from bcframe.certificates.proof_run import ProofRun
from bcframe.certificates.rounding import bound_step, plain_step
from bcframe.certificates.settings import LAYERED, ProofSettings
from bcframe.certificates.witnesses import Witness
from bcframe.checker.columns import CENTRE, TreeModel
from bcframe.checker.trees import StatedTree
from bcframe.core.clock import Stopped
from bcframe.engines.first_order.branching import Decision
from bcframe.engines.layered.layers import Centres
from bcframe.engines.layered.structure import in_two_halves
from bcframe.engines.search import Node
from bcframe.engines.typical_costs import mean_cost, typical_cost
from bcframe.modelling.structure import Effort
from bcframe.problems.min_degree.two_layer_model import DegreeRule, typical_step
from separators.arrays import Bools, Floats


class LimitsMatter(Exception):
    """A loose design has met a better tree that breaks a limit on paths."""


@dataclass(eq=False)
class AscentNode:
    """Shrinks by dual ascent, splits its centres and refines its model, until it is fit for a program."""

    run: ProofRun
    design: Design
    brancher: Brancher
    cursor: ProofCursor
    random: np.random.Generator
    unrolled: int = 0
    """How many of the design's limits the model has."""
    halvings: int = 3
    """How often its centres are to be split, once ascents on all of them together no longer pay."""
    is_halving: bool = False
    is_new_side: bool = False
    """Whether its last row is that of a branching, which has not yet removed its columns."""
    multipliers: Floats | None = None
    urgent: bool = False

    @property
    def bound(self) -> float:
        return self.run.bound_of(self.cursor.subproblem)

    @property
    def size(self) -> int:
        return len(self.cursor.subproblem.model.columns.kind)

    @property
    def nbytes(self) -> int:
        return 0 if self.is_new_side else 48 * self.size

    def expand(self) -> Sequence[Node]:
        run, cursor = self.run, self.cursor
        if self.is_new_side:
            self.is_new_side = False
            cursor.price(plain_step(cursor.subproblem, [len(cursor.subproblem.rows.sides) - 1]))
            cursor.take({"rule": "forget", "rows": [len(cursor.subproblem.rows.sides) - 1]})
            return [self]
        if not self.unrolled and self.design.reaches:
            return self._unroll()
        if not self.is_halving:
            before = self.size
            self._ascend()
            if self.bound > run.cutoff or self.size < 0.8 * before:
                return [self]
        return self._split() or self._unroll() or self._for_a_program()

    def _ascend(self) -> None:
        run, cursor, statement = self.run, self.cursor, self.run.statement
        run.enter("dual ascent")
        if self.multipliers is None:
            if statement.spans and not statement.directed and not self.design.has_states:
                list_edge_rows(run, cursor, self.design.roots)
            elif statement.budgets:
                list_edge_rows(run, cursor, self.design.roots)
                cursor.take({"rule": "forget", "rows": list(range(len(cursor.subproblem.rows.sides)))})
            self.multipliers = np.zeros(len(cursor.subproblem.rows.sides))
        subproblem = cursor.subproblem
        if not np.any(subproblem.model.columns.kind == CENTRE):
            cursor.price(plain_step(subproblem, []))
            return
        if len(self.multipliers):
            self.multipliers = lagrangian_multipliers(run, subproblem, self.multipliers)
        rows = subproblem.rows
        costs = subproblem.costs - np.bincount(
            rows.column, self.multipliers[rows.row] * rows.value, self.size
        )
        levels, bound = ascent(run, subproblem.model, costs, self.design.is_monotone, self.random)
        gap = run.cutoff - bound - float(self.multipliers @ np.array(rows.sides, float))
        loss = -gap / 3 if gap < 0 else min(gap, abs(bound)) / 300
        step = bound_step(run, subproblem, self.multipliers, levels, loss)
        if gap < 0 and run.target is None:
            cursor.price(step | {"weight": 0})
        if self.bound <= run.cutoff:
            cursor.price(step if cursor.subproblem is subproblem else plain_step(cursor.subproblem, []))

    def _split(self) -> Sequence[Node]:
        model, statement = self.cursor.subproblem.model, self.run.statement
        if self.design.roots is not None:
            has_counts = statement.least_count > 1 or statement.most_count < statement.n
            step = None if has_counts else on_first_root(model)
        else:
            is_due = self.size > (LAYERED.small_group if self.halvings else _most_for_a_program(self.run))
            has_several = np.count_nonzero(model.columns.kind == CENTRE) > 1
            step = on_centres(model, _near_half(self.run, model)) if is_due and has_several else None
        if step is None:
            was_halving, self.is_halving, self.halvings = self.is_halving, False, 0
            return [self] if was_halving else []
        halvings = max(self.halvings - 1, 0) if self.design.roots is None else 0
        common = {"halvings": halvings, "is_halving": halvings > 0, "is_new_side": True}
        sides = self.cursor.split(step)[::-1]
        return [replace(self, cursor=side, random=self.run.new_random(), **common) for side in sides]

    def _unroll(self) -> Sequence[Node]:
        if self.unrolled == len(self.design.reaches):
            return []
        step = states_step(self.run, self.cursor.subproblem, self.design.reaches[self.unrolled])
        self.cursor.take(step)
        if step["unit"] > (math.gcd(*self.run.statement.reaches[step["reach"]].lengths) or 1):
            self.design = replace(self.design, is_exact=False)
        self.unrolled += 1
        self.multipliers = None
        return [self]

    def _for_a_program(self) -> Sequence[Node]:
        run, cursor, statement = self.run, self.cursor, self.run.statement
        if self.size > 4 * LAYERED.most_program:
            run.first.note("the certificate's model is too large for a linear program")
            raise Stopped
        run.enter("branch-and-cut")
        if counts_leaves(statement):
            cursor.take({"rule": "leaves"})
        if step := loads_step(cursor.subproblem, self.design.roots):
            cursor.take(step)
        listed = list_all_rows(run, cursor, self.design.roots)
        if self.bound > run.cutoff:
            return []
        strategy = ProofStrategy(run, self.design, self.brancher, cursor.subproblem.model, listed.first)
        return [
            ProgramNode(
                strategy,
                strategy.root(cursor, listed.in_program, self.random),
                self.random,
                urgent=self.urgent,
            )
        ]


def _most_for_a_program(run: ProofRun) -> float:
    in_time = max(LAYERED.arcs_a_second * (run.deadline - run.clock.seconds), LAYERED.quick_program)
    return min(LAYERED.most_program // min(run.settings.threads, 3), in_time)


def _near_half(run: ProofRun, model: TreeModel) -> Bools:
    """Half of the centres, which are near each other and so share more of their arcs."""
    centres = model.columns.take(model.columns.kind == CENTRE)
    ends = Centres(model.vertex[centres.tail], model.vertex[centres.head], np.zeros(len(centres.kind)))
    return np.isin(np.arange(len(centres.kind)), in_two_halves(run.problem, ends)[0])


class ProofStrategy:
    """What the nodes below one linear program share: its settings and its separators."""

    def __init__(
        self, run: ProofRun, design: Design, brancher: Brancher, model: TreeModel, first: dict[str, int]
    ) -> None:
        statement = run.statement
        self.run, self.design = run, design
        self.brancher, self.first = brancher, first
        self.has_two_layers = counts_leaves(statement) and not design.has_states
        self.settings = self._settings()
        self.separators: list[Callable[[cuts.Sighting], Iterable[Witness]]] = []
        if not design.is_loose and not design.is_exact:
            self.separators.append(cuts.long_paths)
        if statement.capacities:
            self.separators.append(cuts.crowded_subtours)
        if statement.conflicts:
            self.separators.append(cuts.ConflictCuts(statement))
        if design.roots is not None and len(design.roots) == 1:
            if "balances" in first:
                self.separators.append(cuts.ExtendedCapacities(model, design.roots[0]))
            if self.has_two_layers:
                self.separators.append(partial(cuts.scarce_children, root=design.roots[0]))
        if min(statement.most_degree) < statement.n - 1 and statement.spans and not statement.directed:
            self.separators.append(cuts.blossoms)

    def _settings(self) -> ProofSettings:
        statement = self.run.statement
        if "balances" in self.first:
            return settings.WITH_LOADS
        if self.has_two_layers:
            return settings.TWO_LAYERS
        has_degrees = counts_leaves(statement) or has_degree_limits(statement) or statement.conflicts
        return settings.WITH_DEGREES if has_degrees else settings.WITH_STATES

    def root(self, cursor: ProofCursor, listed: list[int], random: np.random.Generator) -> ProofProgram:
        run, subproblem = self.run, cursor.subproblem
        typical = self._typical_cost(run.bound_of(subproblem))
        lp = ProofProgram(run, cursor, listed, self.settings.engine, typical)
        if counts_leaves(run.statement) and run.statement.spans:
            lp.add_cuts([cuts.internal_count(lp.model, self.first)], stay=True)
        if self.settings.from_ascent:
            levels, _ = ascent(run, lp.model, subproblem.costs.astype(float), self.design.is_monotone, random)
            lp.add_connections(*connections.of_levels(lp.model, levels))
        lp.start_duals(typical / 2 if self.has_two_layers else 0)
        return lp

    def _typical_cost(self, bound: float) -> float:
        """The size of a typical dual value."""
        run, problem = self.run, self.run.problem
        costs = run.grid.costs.astype(float)
        if self.has_two_layers and run.statement.spans and not run.statement.directed:
            return typical_step(problem, DegreeRule.of(problem)) * problem.working.unit / float(run.grid.unit)
        edges = run.best.edges if run.best is not None else []
        if run.statement.spans:
            mean = max(bound / problem.n, 1.0)
            return mean if not edges else min(mean, 10 * typical_cost(costs[edges]))
        if costs[edges].any():
            return mean_cost(costs[edges])
        return mean_cost(costs[costs > 0]) if costs.any() else 1.0


@dataclass(eq=False)
class ProgramNode:
    """A node of branch-and-cut. Each dual solution that removes enough columns becomes a step."""

    strategy: ProofStrategy
    lp: ProofProgram
    random: np.random.Generator
    depth: int = 0
    decision: Decision | None = None
    taken: frozenset[Hashable] = frozenset()
    """The keys of the branchings above it."""
    urgent: bool = False
    reached: float = -math.inf
    """The best bound that the program has given, whether it is written down or not."""
    _bounds: tuple[float, ...] = ()
    """`reached` at the start, and after each batch of rounds."""
    _latest: float = -math.inf
    """The bound of the present dual solution, unless that is written down."""
    _average: Floats | None = None
    _graph: AsLayers | None = field(default=None, repr=False)

    @property
    def bound(self) -> float:
        return self.strategy.run.bound_of(self.lp.cursor.subproblem)

    @property
    def nbytes(self) -> int:
        subproblem = self.lp.cursor.subproblem
        return self.lp.program.nbytes + 24 * len(subproblem.rows.row) + 24 * len(self.lp.program.x)

    def expand(self) -> Sequence[Node]:
        run = self.strategy.run
        is_first_batch, before = not self._bounds, self.reached
        if is_first_batch:
            self._begin()
        try:
            self._tighten(is_solved=not is_first_batch)
        except Stopped:
            self._write_down()
            raise
        if is_first_batch and self.decision is not None:
            self.decision.learn(max(min(max(self.reached, self.bound), run.cutoff) - before, 0))
        if self.bound <= run.cutoff:
            self._consider_the_point()
        self._bounds += (self.reached,)
        if self.bound <= run.cutoff and self._persists():
            return [self]
        if self.bound <= run.cutoff:
            self._write_down()
        return [] if self.bound > run.cutoff else self._children()

    def _begin(self) -> None:
        self._bounds = (self.reached,)
        self.strategy.run.count_nodes(1)
        if self.depth:
            self.lp.add_last_row()
            subproblem = self.lp.cursor.subproblem
            self._shrink(self.lp.cursor.price(plain_step(subproblem, [len(subproblem.rows.sides) - 1])))
            self.lp.program.price()

    def _tighten(self, is_solved: bool) -> None:
        run, engine = self.strategy.run, self.strategy.settings.engine
        has_patience = self.depth == 0 or self.strategy.settings.headway is not None
        for turn in range(engine.rounds):
            run.check_time()
            if self.bound > run.cutoff:
                return
            program, before = self.lp.program, self.reached
            if is_solved or turn:
                self._separate()
            program.improve(engine.iterations, engine.most_work)
            self._latest, removed = self.lp.prospect()
            self.reached = max(self.reached, min(self._latest, run.cutoff))
            if self._latest > run.cutoff or (
                removed > self.strategy.settings.worth_a_step and run.target is not None
            ):
                self._write_down()
            else:
                self.lp.shrink()
            expected_rise = max(
                engine.patience * (self.reached - before), 1.5 * (program.value - self.reached)
            )
            if turn and not has_patience and expected_rise < run.cutoff - self.reached:
                return

    def _write_down(self) -> None:
        bound, self._latest = self._latest, -math.inf
        if bound > -math.inf:
            self._shrink(self.lp.write_down(bound))

    def _shrink(self, kept: Bools) -> None:
        if self.bound > self.strategy.run.cutoff:
            return
        average = None if self._average is None else self._average[kept]
        self.lp.shrink(kept)
        self._average = average
        if not kept.all():
            self._graph = None

    @property
    def _values(self) -> Floats:
        """By variable: without faint traces, and whole if all nearly are."""
        x, noise = self.lp.program.x, self.strategy.settings.engine.noise
        return np.rint(x) if np.all(np.abs(x - np.rint(x)) < noise) else np.where(x > noise / 10, x, 0)

    def _separate(self) -> None:
        strategy, lp, values = self.strategy, self.lp, self._values
        engine, count = strategy.settings.engine, len(lp.model.columns.kind)
        if strategy.has_two_layers:
            found = lp.add_connections(connections.links(lp, values, engine.violation))
            if found > lp.model.statement.n // 3:  # while many links are violated, larger sets say little
                return
        self._graph = self._graph or AsLayers.of(lp.model, strategy.design.is_monotone)
        by_flow = partial(
            connections.by_flow, lp, self._graph, violation=engine.violation, random=self.random
        )
        found = 0
        if engine.memory:  # as in `Relaxation._cut_near_average`
            earlier = values[:count] if self._average is None else self._average
            self._average = values[:count] + engine.memory * (earlier - values[:count])
            nearly_pays = lp.program.reduced[:count] < engine.creeps_below * lp.program.scale
            found = lp.add_connections(by_flow(self._average + engine.creep * nearly_pays))
        if found < engine.few_cuts:
            lp.add_connections(by_flow(values))
        point = self._sighting(values)
        lp.add_cuts([witness for separator in strategy.separators for witness in separator(point)])

    def _sighting(self, values: Floats) -> cuts.Sighting:
        strategy, lp = self.strategy, self.lp
        effort = Effort(strategy.settings.engine.violation, random=self.random, depth=self.depth)
        columns = values[: len(lp.model.columns.kind)]
        return cuts.Sighting(strategy.run, lp.model, strategy.first, columns, lp.by_node(values), effort)

    def _consider_the_point(self) -> None:
        """Its edges may be a better tree."""
        run, point = self.strategy.run, self._sighting(self._values)
        statement, columns = run.statement, point.model.columns
        used = np.flatnonzero(np.bincount(columns.element, point.columns, len(run.grid.costs))[:-1] > 0.5)
        if len(used) != statement.n - 1 or run.grid.costs[used].sum(dtype=float) > run.cutoff:
            return
        start = np.setdiff1d(np.arange(statement.n), used - statement.m)[0]
        self._consider(StatedTree(statement, used[used < statement.m].tolist(), int(start)))

    def _consider(self, tree: StatedTree) -> None:
        self.strategy.run.consider(tree)
        if self.strategy.design.is_loose and tree.is_tree() and not has_short_paths(tree, 0):
            raise LimitsMatter

    def _persists(self) -> bool:
        run, bounds, own = self.strategy.run, self._bounds, self.strategy.settings
        if own.headway is not None:
            return (
                len(bounds) % 2 == 0 or bounds[-1] - bounds[-3] > own.headway * (run.cutoff - bounds[-1]) > 0
            )
        if self.depth > 0 or len(bounds) > own.engine.root_batches:
            return False
        enough = 0.1 * min(run.cutoff - self.reached, 0.01 * self.reached)
        return not (len(bounds) > 2 and 0 < bounds[-1] - bounds[-2] < enough)

    def _children(self) -> Sequence[Node]:
        strategy, lp = self.strategy, self.lp
        point, least = self._sighting(lp.program.x), strategy.settings.engine.least_fraction
        for branching in strategy.brancher.candidates(
            lp.model, point.columns, point.nodes, self.reached, least
        ):
            if branching.key is None or branching.key not in self.taken:
                break
        else:
            self._consider(lp.cursor.subproblem.last_tree())
            lp.cursor.take({"rule": "last-tree"})
            return []
        sides = zip(lp.cursor.split(branching.step), branching.decisions, strict=True)
        common = {"depth": self.depth + 1, "taken": self.taken | {branching.key}, "_bounds": ()}
        children = [
            replace(self, lp=lp.at(side), random=self.random.spawn(1)[0], decision=decision, **common)
            for side, decision in sides
        ]
        return children[::-1]

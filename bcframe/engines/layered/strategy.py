"""How the first-order engine searches a layered model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from bcframe.core.costs import ROUNDING
from bcframe.core.run import Heuristic
from bcframe.engines.callbacks import constraint_heuristics
from bcframe.engines.first_order.branching import Child, PseudoCosts
from bcframe.engines.first_order.relaxation import Relaxation
from bcframe.engines.first_order.search import RelaxationNode, Strategy
from bcframe.engines.layered.case import Case
from bcframe.engines.layered.columns import ONE_CENTRE, ONE_DEPTH, ONE_PARENT
from bcframe.engines.layered.layers import Centres
from bcframe.engines.layered.long_rows import LONG_ROW, long_rows_in
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.structure import CONNECTION, LayeredGraph
from bcframe.engines.scip.search import Tuning
from bcframe.engines.typical_costs import mean_cost, typical_cost
from separators.arrays import Bools, Floats, Ints


class LayeredStrategy(Strategy):
    """Starts from a dual ascent, looks for trees along the flow, and branches on centres and states."""

    def __init__(self, case: Case, graph: LayeredGraph) -> None:
        problem = case.run.problem
        self.case = case
        self.graph = replace(graph, layers=graph.layers.without_idle_nodes(), any_root=False)
        model = case.model(self.graph)
        has_other_rows = not case.is_alone and bool(problem.outside_limits or problem.shape.limits_count)
        settings = replace(case.settings.engine, propagate=has_other_rows or len(model.structures) > 1)
        self._headway = case.settings.headway
        self._is_plain = self.graph.is_plain and case.is_alone
        if self._is_plain:
            self._headway = case.settings.plain_headway
        self._least_sweeps = case.settings.least_sweeps
        capped = np.count_nonzero(problem.limits.max_degree < problem.n - 1)
        self._limits_degrees = problem.counts_leaves or int(capped) > 1
        if self._limits_degrees:
            settings = replace(
                settings,
                rounds=min(settings.rounds, case.settings.rounds_with_degrees),
                scale=case.settings.scale_with_degrees,
                creeps_below=case.settings.creeps_below_with_degrees,
                weights=settings.weights._replace(own_dual=case.settings.own_dual_with_degrees),
            )
            self._headway = case.settings.headway_with_degrees
            self._least_sweeps = case.settings.least_sweeps_with_degrees
        super().__init__(case.run, model, settings)

    def typical_cost(self) -> float:
        problem, tree = self.run.problem, self.run.tree
        if problem.shape.spans and self.graph.bound:
            return max(self.graph.bound / problem.n, 1.0)
        if tree is not None and len(tree) and problem.costs[tree].any():
            # The dear edges that some terminals hang by are paid for by the first ascent, once and for all.
            return (typical_cost if self.graph.is_plain else mean_cost)(problem.costs[tree])
        prizes = problem.absence_costs[problem.optional]
        if prizes.any() and not problem.costs.any():
            return mean_cost(prizes[prizes > 0])
        return super().typical_cost()

    def root(self) -> Relaxation:
        """The cuts and rows of an ascent keep their values, and the equations get the best duals beside."""
        root = super().root()
        graph = self.graph
        model = self.model
        program = root.program
        cuts, cut_duals, multipliers = graph.ascent_cuts(self.run, root.random)
        program.add(cuts, root.families.setdefault(CONNECTION, len(root.families)), cut_duals)
        if multipliers.any():  # as copies, since the model may write these rows in any way
            family = root.families.setdefault(LONG_ROW, len(root.families))
            program.add(
                long_rows_in(model)[np.flatnonzero(multipliers)], family, -multipliers[multipliers > 0]
            )
        program.price()

        choices = graph.choices(program.reduced)
        node_costs = graph.split(program.reduced).node
        program._set_duals(model._span_of(ONE_CENTRE), choices.centre.min())
        program._set_duals(model._span_of(ONE_DEPTH), choices.least)
        program._set_duals(model._span_of(ONE_PARENT), choices.least[graph.layers.vertex] - node_costs)
        program.price()
        root.bound = graph.bound
        return root

    def heuristics(self) -> dict[str, Heuristic]:
        return constraint_heuristics(self.run, self.case.helpers)

    def find_trees(self, node: Relaxation) -> None:
        """The effort is in step with that of the linear program."""
        may_skip = self._limits_degrees and self.run.tree is not None
        if not may_skip or node.random.random() < self.case.settings.annealed_with_degrees:
            graph = graph_of(node)
            moves = len(node.program.rows.value) // self.case.settings.entries_a_move
            sweeps = self._least_sweeps + moves // graph.layers.n
            self.case.primal.from_flow(graph, graph.flow(node.values), sweeps, node.random)
        super().find_trees(node)

    def patience(self, node: Relaxation) -> float:
        return math.inf

    def persists(self, node: Relaxation, bounds: Sequence[float]) -> bool:
        if len(bounds) % 2 == 0:
            return True
        return bounds[-1] - bounds[-3] > self._headway * (self.run.cutoff - bounds[-1]) > 0

    def plunges(self, node: RelaxationNode) -> bool:
        """Rounding finds good trees only deep in the search, so some nodes plunge while the gap is wide."""
        relaxation, settings = node.relaxation, self.case.settings
        if self._is_plain:  # its bound is mostly near the optimum, and what it lacks is the best tree
            return True
        if relaxation.depth == 0:
            return node.urgent and self.run.tree is None
        is_wide = self.run.cutoff - node.bound > settings.wide_gap * node.bound
        return node.urgent or (is_wide and relaxation.random.random() < settings.plunge_share)

    def split(self, node: Relaxation) -> list[Child]:
        """Split on the centre, on whether a vertex is in the tree, on an edge, or on a vertex's state.

        A small node is left to SCIP, unless the costs are whole and have more digits than SCIP tells apart.
        That of a plain Steiner tree is not, since SCIP is slow to find the many cuts that it needs.
        """
        graph = graph_of(node)
        vertices = np.count_nonzero(np.bincount(graph.layers.vertex, np.diff(graph.layers.start))) + 1
        suits_scip = ROUNDING * self.run.cutoff < 0.5 or not self.run.problem.working.integral
        if (
            suits_scip
            and not self._is_plain
            and len(graph.layers.tail) <= self.case.settings.few_arcs * vertices
        ):
            return []
        children = _split_centres(node, graph, self.case.settings) or self._split_presence(node, graph)
        if not children and self.run.cutoff - node.bound < self.case.settings.narrow_gap * node.bound:
            children = self._edge_branching.split(node)
        children = children or _split_states(node, graph, by_children=self._limits_degrees)
        return children if children or (self.case.is_alone and suits_scip) else super().split(node)

    def _split_presence(self, node: Relaxation, graph: LayeredGraph) -> list[Child]:
        """Under a long row, most fractions just move on to another vertex, so pseudo-costs choose."""
        if self._prices_presence:
            return self._presence_branching.split(node)
        return _split_most_fractional(node, graph)

    def scip_tuning(self, random: np.random.Generator) -> Tuning:
        heuristic = partial(self.case.primal.from_point, random=random)
        return replace(self.settings.scip, heuristics={"annealing": heuristic})

    @property
    def branchings(self) -> list[PseudoCosts]:
        return [self._edge_branching, *([self._presence_branching] if self._prices_presence else [])]

    @property
    def _prices_presence(self) -> bool:
        return bool(self.graph.multipliers.any() and len(self.graph.problem.optional))

    @cached_property
    def _presence_branching(self) -> PseudoCosts:
        return PseudoCosts(self.model, (1 - self.model.vertex)[self.run.problem.optional])

    @cached_property
    def _edge_branching(self) -> PseudoCosts:
        _, used = self.model.usage
        return PseudoCosts(self.model, used)


def graph_of(node: Relaxation) -> LayeredGraph:
    """What a node of the search has left of the layered graph."""
    graph = node.part.structures[0][1]
    assert isinstance(graph, LayeredGraph)
    return graph


def _split_centres(node: Relaxation, graph: LayeredGraph, settings: LayeredSettings) -> list[Child]:
    """A child for the centres of each of the likeliest vertices, and one for all others.

    That last child is nearly as slow as its parent, so several vertices are split off at once.
    """
    columns = graph.split(np.arange(len(node.values))).centre
    if len(columns) == 1:
        return []
    values, left = node.values[columns], np.arange(len(columns))
    parts: list[Ints] = []
    while len(left) > 1 and len(parts) < settings.most_centres_split_off:
        has_vertex = _with_likeliest_vertex(graph.centres.take(left), values[left], graph.layers.n)
        parts.append(left[has_vertex])
        left = left[~has_vertex]
        if values[left].sum() <= settings.centres_left_together:
            break
    return [Child(node.with_bounds(np.delete(columns, part), upper=0)) for part in (*parts, left)]


def _with_likeliest_vertex(centres: Centres, values: Floats, n: int) -> Bools:
    """Marks the centres that have the likeliest vertex. A vertex in every centre is passed over."""
    first, second, _ = centres
    is_edge = first != second
    ends = np.append(first, second[is_edge])
    likelihood = np.bincount(ends, np.append(values, values[is_edge]), n)
    count = np.bincount(ends, minlength=n)
    vertex = np.where((count > 0) & (count < len(values)), likelihood, -1).argmax()
    return (first == vertex) | (second == vertex)


def _split_most_fractional(node: Relaxation, graph: LayeredGraph) -> list[Child]:
    """The most fractional vertex, if it is fractional enough, is in the tree or not.

    In a plain Steiner tree, a vertex counts for more the more children it has.
    """
    columns = graph.split(np.arange(len(node.values))).absent
    fractions = np.minimum(node.values[columns], 1 - node.values[columns])
    is_fractional = fractions >= 2 * node.settings.least_fraction
    if not is_fractional.any():
        return []
    if graph.is_plain:
        layers = graph.layers
        children = np.bincount(layers.vertex[layers.tail], graph.split(node.values).arc, layers.n)
        fractions = fractions * children[graph.problem.optional]
    chosen = columns[[np.where(is_fractional, fractions, -1).argmax()]]
    return [Child(node.with_bounds(chosen, upper=0)), Child(node.with_bounds(chosen, lower=1))]


def _split_states(node: Relaxation, graph: LayeredGraph, by_children: bool) -> list[Child]:
    """A vertex is at most in some state, or above it. Low states come first: more of the tree hangs there.

    With `by_children`, a node counts for more the more the arcs to its children cost.
    """
    layers, values = graph.layers, graph.split(node.values).node
    by_vertex = np.argsort(layers.vertex, kind="stable")
    totals = np.bincount(layers.vertex, values, layers.n)
    within = np.empty(layers.nodes)  # the value of each node and the copies before it
    within[by_vertex] = np.cumsum(values[by_vertex]) - (np.cumsum(totals) - totals)[layers.vertex[by_vertex]]
    fractions = np.minimum(within, totals[layers.vertex] - within)
    fractions[: layers.n] = 0
    scores = np.where(fractions < node.settings.least_fraction, 0, fractions / np.maximum(layers.state, 1))
    if by_children:
        hanging = np.bincount(layers.tail, graph.split(node.values).arc * layers.cost, layers.nodes)
        weighted = scores * hanging / np.where(values > node.settings.least_fraction, values, np.inf)
        scores = weighted if weighted.any() else scores
    chosen = int(scores.argmax())
    heads, vertex = layers.head, layers.vertex[chosen]
    entering = layers.vertex[heads] == vertex
    banned = [np.flatnonzero(entering & (heads > chosen)), np.flatnonzero(entering & (heads <= chosen))]
    if not scores.any() or not all(map(len, banned)):
        return []
    if 2 * within[chosen] < totals[vertex]:  # a higher state is likelier
        banned.reverse()
    return [Child(node.with_bounds(arcs, upper=0)) for arcs in banned]

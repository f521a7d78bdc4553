"""How the first-order engine searches the priced model."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.run import Heuristic, Run
from bcframe.core.tree_points import merge_pairs
from bcframe.engines.callbacks import constraint_heuristics
from bcframe.engines.first_order.branching import Child, default_candidates, split_on_column
from bcframe.engines.first_order.relaxation import Relaxation
from bcframe.engines.first_order.search import Strategy
from bcframe.engines.search import PerThread
from bcframe.engines.true_cost import TrueCostSearch
from bcframe.modelling.linear import Linear
from bcframe.problems.loads.annealing import LoadSearch, blind_spots
from bcframe.problems.loads.columns import steps_of
from bcframe.problems.loads.loading import Loading
from bcframe.problems.loads.model import LoadModel
from bcframe.problems.loads.settings import ENGINE, SETTINGS
from separators.arrays import Bools, Floats


class PricedStrategy(Strategy):
    def __init__(self, run: Run, model: LoadModel, loading: Loading) -> None:
        super().__init__(run, model, ENGINE)
        self._loaded = model
        self._loading = loading
        self._search = PerThread(lambda: LoadSearch(run, loading))
        self._credit = 0.0
        """The work that the heuristics may still do."""
        self._turns = 0

    def typical_cost(self) -> float:
        """What an edge costs in the best tree, or else twice the cheapest column into a vertex."""
        run, problem = self.run, self.run.problem
        if run.tree is not None and problem.least_extra == 0:
            return max(run.upper / problem.n, 1.0)
        least = self._least_by_vertex(np.abs(self.model.working_objective()[0]))
        return max(2 * float(least[least < np.inf].sum()) / problem.n, 1.0)

    def _least_by_vertex(self, by_column: Floats) -> Floats:
        least = np.full(self.run.problem.n, np.inf)
        np.minimum.at(least, self._loaded.arcs.head, by_column[self._loaded.priced_columns])
        return least

    def root(self) -> Relaxation:
        """A unit of load is first priced by its way to a root on full edges, and a vertex by its best arc.

        From duals of 0, the first rounds would have to iterate on all columns.
        """
        root, model = super().root(), self._loaded
        program = root.program
        if self._loading.is_priced:
            rows, duals = model._span_of("loads"), self._transport_costs(program.cost) * model.row_unit
            program._set_duals(rows, SETTINGS.transport_share * duals / model.matrix.scales()[rows])
            program.price()
        least = self._least_by_vertex(program.reduced)
        program._set_duals(model._span_of("one parent"), np.where(least < np.inf, least, 0)[model.children])
        program.price()
        return root

    def _transport_costs(self, costs: Floats) -> Floats:
        """For each vertex that has rows, the least cost for each unit of load on a path from a root."""
        model, n = self._loaded, self.run.problem.n
        pairs, arc = merge_pairs(n, model.arcs.tail, model.arcs.head, directed=True)
        rates = np.full(len(pairs.tails), np.inf)
        np.minimum.at(rates, arc, costs[model.priced_columns].clip(0) / np.maximum(model.arcs.load, 1))
        links = sparse.csr_array((rates, (pairs.tails, pairs.heads)), shape=(n, n))
        distances = csgraph.dijkstra(links, indices=self._loading.roots, min_only=True)
        return np.where(distances < np.inf, distances, 0)[model.children]

    def heuristics(self) -> dict[str, Heuristic]:
        if not (unseen := blind_spots(self.run.problem)) or not self.run.settings.primal_heuristics:
            return {}
        return {**constraint_heuristics(self.run, unseen), "true cost": TrueCostSearch(self.run)}

    def find_trees(self, node: Relaxation) -> None:
        """Anneal from the node's point, and every other time from the end of a dive. They share the work."""
        self._credit += SETTINGS.heuristic_share * (node.work + SETTINGS.node_work)
        if self._credit <= 0:
            return
        self._turns += 1
        if self._turns % 2 == 0:
            node = self._dive(node)
        n, values = self.run.problem.n, node.edge_values
        sweeps = SETTINGS.guided_sweeps * min(n, 100)
        self._search.get().follow(values, sweeps, self._promising(node) | (values > 0.001))
        self._credit -= SETTINGS.move_work * sweeps * n
        super().find_trees(node)

    def _dive(self, node: Relaxation) -> Relaxation:
        """Fix the whole arcs and one or two more, until no better tree is left. Returns the last node."""
        model, n = self._loaded, self.run.problem.n
        arc_of_column = np.full(model.width, -1)
        arc_of_column[model.priced_columns] = model.arcs.head * n + model.arcs.tail
        for _ in range(n):
            own = arc_of_column[node.part.ids]
            arcs, place = np.unique(own, return_inverse=True)
            values = np.bincount(place, node.program.x) * (arcs >= 0)
            scores = np.where(np.abs(values - 0.5) < 0.45, values * node.random.uniform(0.7, 1, len(arcs)), 0)
            if not scores.any():
                break
            best = np.argsort(-scores)[:2]
            chosen = arcs[[best[0], *best[values[best] > 0.6], *np.flatnonzero(values > 0.98)]]
            child = node.with_bounds(np.isin(own // n, chosen // n) & ~np.isin(own, chosen), upper=0)
            child.tighten(SETTINGS.dive_rounds)
            self._credit -= child.work + SETTINGS.node_work / 3
            if not child.is_open:
                break
            node = child
        self.run.offer(np.flatnonzero(node.edge_values > 0.5))
        return node

    def _promising(self, node: Relaxation) -> Bools:
        """Marks the edges of the least reduced costs, a few for each vertex."""
        model, graph = self._loaded, self.run.problem.graph
        reduced = np.full(model.width, np.inf)
        reduced[node.part.ids] = np.where(node.program.upper > 0, node.program.reduced, np.inf)
        by_edge = np.full(graph.m + 1, np.inf)
        np.minimum.at(by_edge, model.arcs.edge, reduced[model.priced_columns])
        count = min(int(SETTINGS.promising * graph.n * node.random.uniform(0.6, 1.4)), graph.m)
        return by_edge[:-1] < np.partition(by_edge, count)[count]

    def candidates(self) -> list[Linear]:
        """First the number of arcs out of the roots, in all and above each step in the prices.

        Then, beside the edges, whether a vertex's arc has a load above such a step.
        """
        model, steps = self._loaded, steps_of(self._loading.grid, SETTINGS.ranges).tolist()
        is_feeder = np.isin(model.arcs.tail, self._loading.roots)
        feeders = [model.by_load[is_feeder & (model.arcs.least >= load)].sum() for load in (0, *steps)]
        *first, edges, columns = default_candidates(model)
        by_vertex = [model.above(load) for load in steps]
        return [Linear.concatenate(feeders), *first, Linear.concatenate([edges, *by_vertex]), columns]

    def split(self, node: Relaxation) -> list[Child]:
        """A whole point may still cost less than its tree, if the prices within a range are not in line."""
        return super().split(node) or split_on_column(node)

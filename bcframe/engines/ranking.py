"""Spanning trees in order of cost, until one is feasible: the search for constraints that give no rows.

It is Lawler's partition. A node holds the trees with some edges forced in and some out. Its children share
out all of those but the cheapest, by the first of that tree's free edges which they lack.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bcframe.algorithms.spanning import greedy_forest
from bcframe.core.run import Run
from bcframe.engines.search import Node, search_best_first
from separators.arrays import Ints


def search_in_order(run: Run, between: Callable[[], None] = lambda: None) -> None:
    """`between` is called before each node, and may offer trees."""
    run.enter("trees in order of cost")
    order, none = np.argsort(run.problem.costs, kind="stable"), np.empty(0, np.int64)

    def ends_before(_: Node) -> bool:
        between()
        return False

    search_best_first(run, _Trees.holding(run, order, none, none), ends_before=ends_before)


@dataclass(eq=False, slots=True)
class _Trees:
    run: Run
    order: Ints
    cheapest: Ints
    """Its first `forced` edges are in all of the node's trees."""
    forced: int
    banned: Ints
    bound: float
    urgent: bool = False

    @property
    def nbytes(self) -> int:
        return 500 + self.cheapest.nbytes + self.banned.nbytes

    @classmethod
    def holding(cls, run: Run, order: Ints, forced: Ints, banned: Ints) -> list[_Trees]:
        """The node of these trees, unless none of them can beat the run's."""
        graph, usable = run.problem.graph, np.ones(len(order), np.bool_)
        usable[banned] = False
        forced_first = np.concatenate((forced, order[usable[order]]))
        tree = greedy_forest(graph.n, graph.tails, graph.heads, forced_first)
        bound = float(run.problem.costs[tree].sum())
        if len(tree) < graph.n - 1 or bound > run.cutoff:
            return []
        return [cls(run, order, cheapest=tree, forced=len(forced), banned=banned, bound=bound)]

    def expand(self) -> Sequence[_Trees]:
        run = self.run
        tree = self.cheapest
        children = []
        run.count_nodes(1)
        run.offer(tree)
        for k in range(self.forced, len(tree)):
            children += _Trees.holding(run, self.order, tree[:k], np.append(self.banned, tree[k]))
            if k % 64 == 63:
                run.check_time()
        return children

"""Good trees under minimum degrees. Dives in the two-layer relaxation choose the internal vertices."""

import numpy as np

from bcframe.core.run import Run
from bcframe.engines.first_order.relaxation import Relaxation
from bcframe.engines.first_order.search import find_trees
from bcframe.modelling.combining import complete
from bcframe.problems.min_degree.annealing import Annealer
from bcframe.problems.min_degree.decomposition import decompose
from bcframe.problems.min_degree.settings import SCHEDULE, SETTINGS
from bcframe.problems.min_degree.strategy import TwoLayerStrategy
from bcframe.problems.min_degree.two_layer_model import TwoLayer
from separators.arrays import Ints


def search(run: Run) -> None:
    """Offer ever better trees until the search stalls. A time limit makes it more patient."""
    annealer = Annealer(run)
    persist(annealer, warm_up(annealer))


def persist(annealer: Annealer, sweeps: int) -> None:
    """Go on after `warm_up`: by dives on a small graph, and by longer annealing on a large one."""
    run = annealer.run
    patient = run.settings.time_limit is not None
    if run.problem.n > SETTINGS.most_guided:
        while patient and not run.proven:
            annealer.restart(sweeps, SCHEDULE.warm)
            annealer.restart(sweeps, SCHEDULE.hot)
            sweeps *= 2
    elif not run.proven:
        edges, failures = _candidates(run, annealer), 0
        model = TwoLayer(run.problem, edges)
        strategy = TwoLayerStrategy(run, complete(model))
        root = _settled_root(strategy, is_exact=edges is None)
        while root.is_open and failures < (50 if patient else 5):
            before = run.upper
            _dive(root, strategy)
            annealer.restart(sweeps, SCHEDULE.hot)
            failures = 0 if run.upper < before else failures + 1


def warm_up(annealer: Annealer) -> int:
    """Anneal for ever longer, so that a first tree comes early. Returns the number of sweeps to try next.

    A large graph starts from the values of the decomposition, which also bounds it.
    """
    run = annealer.run
    n = annealer.run.problem.n
    sweeps = 16
    if n > SETTINGS.most_guided:
        if run.problem.graph.m > 20 * n:
            annealer.restart(sweeps, SCHEDULE.hot)
        for passes in (30, 200):
            annealer.round(decompose(run, passes), sweeps)
    while sweeps <= max(16, min(10 * n, SETTINGS.most_moves // n)) and not run.proven:
        annealer.restart(sweeps, SCHEDULE.hot)
        sweeps *= 3
    return sweeps


def _candidates(run: Run, annealer: Annealer) -> Ints | None:
    """Each vertex's nearest edges and those of a spanning tree, or None for all edges."""
    graph = run.problem.graph
    if graph.m <= SETTINGS.few_edges:
        return None
    start, _, edge = run.problem.adjacency
    owner = np.repeat(np.arange(graph.n), np.diff(start))
    reach = np.minimum(annealer.instance.reach + 4, 100)
    rank = np.arange(len(edge)) - start[owner]  # of each edge among its owner's, cheapest first
    return np.union1d(edge[rank < reach[owner]], annealer.best_tree)


def _settled_root(strategy: TwoLayerStrategy, is_exact: bool) -> Relaxation:
    """Tighten a first relaxation until its bound stalls, rounding it on the way.

    Its bound is the run's if it `is_exact`, that is if it has all edges of every tree better than the run's.
    """
    root = strategy.root()
    bounds = [root.reached]
    while root.is_open and strategy.persists(root, bounds):
        root.tighten(strategy.settings.rounds)
        find_trees(strategy, root)
        bounds.append(root.reached)
        if is_exact:
            root.run.raise_bound(root.bound)
    return root


def _dive(node: Relaxation, strategy: TwoLayerStrategy) -> None:
    """Make likely vertices internal, a few at a time, and then likely arcs, until nothing better is left."""
    k_columns = strategy.model.views["internal"].matrix.indices
    while node.is_open:
        x = node.program.x
        free = (node.program.lower < node.program.upper) & node.part.integer
        undecided = np.flatnonzero(free & (np.abs(x - 0.5) < 0.45))
        if not len(undecided):
            return
        vertices = undecided[np.isin(node.part.ids[undecided], k_columns)]
        choices = vertices if len(vertices) else undecided
        order = np.argsort(-x[choices] * node.run.random.uniform(0.3, 1, len(choices)))
        node = node.with_bounds(choices[order[: 1 + len(choices) // 40]], lower=1)
        node.tighten(3, strategy.settings.patience)
        if node.is_open:
            strategy.annealers.get().round(node.edge_values, 50)
            find_trees(strategy, node)

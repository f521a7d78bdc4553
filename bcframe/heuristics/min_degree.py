"""Good trees under minimum degrees. Dives in the two-layer relaxation choose the internal vertices."""

import math

import numpy as np

from bcframe.callbacks import run_heuristics
from bcframe.formulations.two_layer import TwoLayer
from bcframe.formulations.two_layer_relaxation import Relaxation
from bcframe.heuristics.min_degree_annealer import HOT, Annealer
from bcframe.run import Run
from separators.arrays import Ints

FEW_EDGES = 12_000  # up to here the relaxation has all edges, and beyond only each vertex's nearest
MOST_GUIDED = 2_000  # vertices
MOST_MOVES = 20_000_000  # in one annealing, unless there is a time limit to fill
SWEEPS = 200
BATCHES = 12  # of ten rounds, at most, for a first relaxation
STALL = 0.1
CAP = 0.01


def search(run: Run) -> None:
    """Offer ever better trees to the run, until the search stalls or the time is up."""
    annealer = Annealer(run)
    annealer.restart(SWEEPS // 4)
    improve(run, annealer, thorough=True)


def improve(run: Run, annealer: Annealer, thorough: bool) -> None:
    """Anneal for ever longer and, on all but large graphs, dive in between."""
    n, root = run.problem.n, None
    fills_time = thorough and run.settings.time_limit is not None
    patience = 30 if fills_time else 5 if thorough else 1
    if n <= MOST_GUIDED and not run.proven:
        root = Relaxation(run, TwoLayer(run.problem, _candidates(run, annealer)))
        settle(root, annealer)
    sweeps, failures = SWEEPS, 0
    while failures < patience and not run.proven:
        before = run.upper
        if root is not None and root.is_open:
            _dive(root, annealer)
        elif sweeps * n > MOST_MOVES and not fills_time:
            return
        elif root is None:
            sweeps *= 2
        annealer.restart(sweeps, HOT)
        failures = 0 if run.upper < before else failures + 1


def _candidates(run: Run, annealer: Annealer) -> Ints | None:
    """Each vertex's nearest edges and those of a spanning tree, or None for all edges."""
    graph = run.problem.graph
    if graph.m <= FEW_EDGES:
        return None
    start, _, edge = graph.adjacency
    owner = np.repeat(np.arange(graph.n), np.diff(start))
    reach = np.minimum(annealer.land.reach + 4, 100)
    return np.union1d(edge[np.arange(len(edge)) < (start[:-1] + reach)[owner]], annealer.best_tree)


def settle(root: Relaxation, annealer: Annealer) -> None:
    """Tighten a first relaxation until its bound stalls, rounding it on the way."""
    last = -math.inf
    for _ in range(BATCHES):
        root.tighten(10, patience=math.inf)
        if root.is_open:
            round_off(root, annealer, SWEEPS)
        if root.model.has_all_edges:
            root.run.raise_bound(root.bound if root.is_open else math.inf)
        if not root.is_open or 0 < root.bound - last < STALL * min(
            root.cutoff - root.bound, CAP * root.bound
        ):
            return
        last = root.bound


def round_off(relaxation: Relaxation, annealer: Annealer, sweeps: int) -> None:
    """Look for trees near the relaxation's point, by annealing and by the user's heuristics."""
    run = relaxation.run
    if run.heuristics:
        run_heuristics(run, run.heuristics, relaxation.point)
    annealer.round(relaxation.edge_values, sweeps)


def _dive(node: Relaxation, annealer: Annealer) -> None:
    """Make likely vertices internal, a few at a time, and then likely arcs, until nothing better is left."""
    random = node.run.random
    while node.is_open:
        x, free = node.program.x, node.program.lower < node.program.upper
        open_columns = np.flatnonzero(free & (np.abs(x - 0.5) < 0.45))
        flags = np.intersect1d(open_columns, node.flags_of(np.arange(node.model.problem.n)))
        choices = flags if len(flags) else open_columns
        if not len(choices):
            return
        likely = choices[
            np.argsort(-x[choices] * random.uniform(0.3, 1, len(choices)))[: 1 + len(choices) // 40]
        ]
        node = node.restricted(likely, len(likely), len(likely))
        node.tighten(3)
        if node.is_open:
            round_off(node, annealer, SWEEPS // 2)

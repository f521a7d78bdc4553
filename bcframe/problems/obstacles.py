"""Quick reasons why a problem has no solution, so that `infeasible` comes with its cause."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.problem import Problem
from bcframe.core.shape import DIRECTED
from bcframe.problems.forests.obstacles import forest_obstacle


def obstacle(problem: Problem) -> str | None:
    """A reason why no solution exists, or None if none is evident."""
    graph = problem.graph
    if problem.shape.is_forest:
        return forest_obstacle(problem) or _count_obstacle(problem)
    if reason := _reach_obstacle(problem):
        return reason
    if problem.limits.tour and graph.n < (2 if graph.directed else 3):
        return f"the graph has too few vertices for a cycle: {graph.n}"
    for check in problem.hooks("obstacle"):
        if reason := check(problem):
            return reason
    reason = _degree_obstacle(problem) if problem.shape.spans else _count_obstacle(problem)
    return reason or _degree_sum_obstacle(problem)


def _reach_obstacle(problem: Problem) -> str | None:
    """The required vertices must lie in one part of the graph, and a directed tree's root must reach them."""
    graph, shape, root = problem.graph, problem.shape, problem.model_root
    if root is None:
        return None
    links = sparse.csr_array((np.ones(graph.m, np.int8), (graph.tails, graph.heads)), (graph.n, graph.n))
    if DIRECTED in shape.traits:
        unreached = shape.required.copy()
        unreached[csgraph.breadth_first_order(links, root, return_predecessors=False)] = False
        if unreached.any():
            ends = f"the root {graph.labels[root]!r} to {graph.labels[int(unreached.argmax())]!r}"
            return f"no path leads from {ends}"
        return None
    parts, part = csgraph.connected_components(links, directed=False)
    first = int(shape.required.argmax())
    apart = shape.required & (part != part[first])
    if apart.any():
        ends = f"{graph.labels[first]!r} and {graph.labels[int(apart.argmax())]!r}"
        return f"the graph is disconnected: it has {parts} parts, and no path joins {ends}"
    return None


def _count_obstacle(problem: Problem) -> str | None:
    shape = problem.shape
    least = max(shape.least, int(shape.required.sum()))
    if least > shape.most:
        return f"the tree needs at least {least} vertices, and can have at most {shape.most}"
    return None


def _degree_obstacle(problem: Problem) -> str | None:
    graph = problem.graph
    limits = problem.limits
    total = 2 * problem.size
    available = graph.degrees
    low, high = limits.required_degree, np.minimum(limits.max_degree, available)
    if np.any(low > high):
        vertex = int(np.argmax(low > high))
        limit = "its limit is" if high[vertex] < available[vertex] else "its edges in the graph number"
        return f"{graph.labels[vertex]!r} needs degree {low[vertex]} or more, and {limit} {high[vertex]}"
    if high.sum() < total:
        return f"the degrees must add up to {total}, and the limits and the graph allow {high.sum()}"
    if low.sum() > total:
        return f"the degrees must add up to {total}, and the constraints ask for {low.sum()}"
    if graph.n > 2 and np.all(limits.min_degree > high):
        return "some vertex must be internal, and none can reach its minimum degree"
    return None


def _degree_sum_obstacle(problem: Problem) -> str | None:
    """In a tree of k vertices, the degrees less one add up to k - 2. Limits may leave gaps in such sums."""
    shape, limits = problem.shape, problem.limits
    least, most = max(shape.least, int(shape.required.sum())), min(shape.most, problem.n)
    if limits.tour or least < 3:
        return None
    must_be_internal = shape.required & (limits.required_degree > 1)
    low = np.maximum(limits.min_degree, np.where(must_be_internal, limits.required_degree, 2)) - 1
    high = np.minimum(limits.max_degree, problem.graph.degrees) - 1
    sums, mask = 1, (1 << most - 1) - 1  # the bit s says that the sum s is possible
    if np.any((low > high)[must_be_internal]):
        sums = 0
    else:
        sums = _with_any_of(sums, int(low[must_be_internal].sum()), int(high[must_be_internal].sum()), mask)
    may_be_internal = ~must_be_internal & (low <= high)
    ranges, counts = np.unique((low * problem.n * 2 + high)[may_be_internal], return_counts=True)
    for both, count in zip(ranges.tolist(), counts.tolist(), strict=True):
        (each_low, each_high), bundle = divmod(both, problem.n * 2), 1
        while count and not sums >> least - 2:  # any number of such vertices is a sum of these bundles
            sums |= _with_any_of(sums, bundle * each_low, bundle * each_high, mask)
            count -= bundle
            bundle = min(2 * bundle, count)
    if sums >> least - 2:
        return None
    total = 2 * least - 2 if least == most else f"an even number from {2 * least - 2} to {2 * most - 2}"
    return f"the degrees must add up to {total}, and no choice of allowed ones does"


def _with_any_of(sums: int, low: int, high: int, mask: int) -> int:
    """The set of bits that has each of the `sums` plus each number from `low` to `high`, within the mask."""
    most = mask.bit_length()
    sums, covered = (sums << min(low, most)) & mask, 1
    while (step := min(covered, min(high, most) - low + 1 - covered)) > 0:
        sums, covered = (sums | sums << step) & mask, covered + step
    return sums

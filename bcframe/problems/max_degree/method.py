"""The method `glover-klingman`, which is exact if one vertex alone has a bound on its degree."""

from bcframe.algorithms.glover_klingman import order_curve
from bcframe.core.errors import InputError
from bcframe.core.run import Run
from bcframe.engines.method import Method
from bcframe.modelling.degree_rows import bounded_vertices


def solve_one_degree(run: Run) -> None:
    graph, limits = run.problem._charged_graph, run.problem.limits
    bounded = bounded_vertices(limits)
    if len(bounded) > 1:
        raise InputError(
            f"the method glover-klingman bounds the degree of one vertex, not {len(bounded)}; "
            "the methods auto, dicut and lagrangian take several"
        )
    root = int(bounded.max(initial=0))
    curve = order_curve(graph.n, graph.tails, graph.heads, graph.costs, root)
    if curve is None:
        run.conclude("the graph is disconnected")
        return
    order = curve.best_order(int(limits.required_degree[root]), int(limits.max_degree[root]))
    if order is None:
        run.conclude(
            f"every spanning tree has from {curve.least} to {curve.most} edges at {graph.labels[root]!r}"
        )
        return
    run.offer(curve.tree(order))
    run.conclude()


GLOVER_KLINGMAN = Method(
    name="glover-klingman",
    summary="Glover and Klingman's exchanges, for the degree of one vertex",
    solve=solve_one_degree,
    needs=("root-degree",),
    takes=("root-degree",),
)

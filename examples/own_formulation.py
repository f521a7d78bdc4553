"""A formulation of your own: undirected edges, held together by one flow from the first vertex.

python examples/own_formulation.py
"""

from pathlib import Path

import numpy as np

import bcframe


def edge_flow(problem: bcframe.Problem) -> bcframe.Model:
    """Any spanning tree. bcframe adds the objective, and rows for the problem's constraints."""
    graph, n = problem.graph, problem.n
    model = bcframe.Model(problem)
    used = model.binaries("used", graph.m)
    flow = model.reals("flow", graph.m, -(n - 1), n - 1)  # from tail to head, or back if negative
    model.set_edges(np.arange(graph.m), used)  # the `edge` view, which cuts and constraints read

    kept = flow.sum_by(graph.heads, n) - flow.sum_by(graph.tails, n)
    model.add("size", used.sum() == n - 1)
    model.add("each other vertex keeps one unit", kept[1:] == 1)
    model.add("forward capacity", flow <= (n - 1) * used)
    model.add("backward capacity", -flow <= (n - 1) * used)
    return model


if __name__ == "__main__":
    network, limit = bcframe.read(Path(__file__).with_name("network.csv")), bcframe.MaxDegree(2)
    print("LP bound:", bcframe.bound(network, limit, method=edge_flow).bound)
    print("with subtour cuts:", bcframe.bound(network, limit, method=edge_flow, cuts=["subtour"]).bound)
    print(bcframe.solve(network, limit, method=edge_flow, cuts=["subtour"]))

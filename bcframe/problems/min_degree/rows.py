"""Rows that impose the minimum degrees on any model."""

import numpy as np

from bcframe.modelling.degree_rows import most_internal
from bcframe.modelling.model import Model


def add_minimum_degrees(model: Model) -> None:
    """A vertex is internal or a leaf (n is at least 3). Only internal vertices and roots have children."""
    problem = model.problem
    n = model.problem.n
    internal = model.internal
    extra = np.maximum(problem.limits.min_degree, 2) - 1
    model.enforces.add("min-degree")
    if not problem.shape.spans:  # the tree may have one vertex or two, and then none is internal
        model.add("minimum degree", model.degree >= (extra + 1) * internal)
        return
    model.add("minimum degree", model.degree - 1 >= extra * internal)
    model.add("number of internal vertices", internal.sum() <= most_internal(problem.limits.min_degree, n))
    edges, used = model.usage
    model.add(
        "no edge joins two leaves",
        used <= internal[problem.graph.tails[edges]] + internal[problem.graph.heads[edges]],
    )
    if "arc" in model.views:
        tails, arc = model.pairs["arc"].tails, model.views["arc"]
        if model.root is None and "centre" in model.views:
            model.add("a parent is internal", arc <= (internal + model.views["centre"])[tails])
        elif model.root is not None:
            below = tails != model.root
            model.add("a parent is internal", arc[below] <= internal[tails[below]])

"""The quadratic spanning tree problem: costs for pairs of edges.

    minimise  c x + sum over the pairs e < f of q[e, f] x[e] x[f]   such that x is a tree

Dense costs are bounded as Gilmore and Lawler bound the quadratic assignment problem, with a spanning tree for
each edge. Sparse ones get a column y[e, f] for each product.
docs/conflicts-capacities-budgets-pair-costs.md has the sources.

- `constraints.py` declares `PairCosts` and its flag.
- `model.py` adds the columns y and their rows to any model.
- `kernels.py` has the bound, its dual ascent and a depth-first search.
- `method.py` anneals for a tree, and then runs that search.
- `settings.py` has the tuning values.
"""

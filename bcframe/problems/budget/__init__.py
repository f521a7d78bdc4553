"""A limit on a second weight of the tree. This is the smallest problem to copy.

    minimise c x   such that   x is a tree,   w x <= limit

One multiplier prices the row, and the line search of Handler and Zang finds the best. Many trees then nearly
tie, and annealing among them leaves a gap that branching soon closes.
docs/conflicts-capacities-budgets-pair-costs.md has the sources.

- `constraints.py` declares `Budget` and its flag.
- `model.py` adds the row and its cover cuts to any model.
- `method.py` has the line search, the annealing and the branching.
- `settings.py` has the tuning values.
"""

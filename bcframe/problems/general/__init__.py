"""The methods that take any mix of constraints. They call on the heuristics of several problems.

`auto` runs `RELAX_AND_BRANCH` if no constraint names a method, as under bounds on degrees alone:

1. Relax-and-cut dualises the degrees and the rows on edges, over spanning trees.
2. Trees come from the Lagrangian costs, and each better one eliminates edges by their reduced costs.
3. SCIP finishes the directed cut model on the edges that are left, from the cuts that have multipliers.

docs/max-degree.md and docs/lagrangian.md have the sources and the argument for each step.

- `method.py` has those steps, and the method `dicut`.
- `lagrangian.py` has steps 1 and 2, and the method `lagrangian`.
- `glover_klingman_heuristic.py` builds a tree by fixing one degree after another.
- `long_paths.py` finds trees of degree 2 by the searches for tours.
- `settings.py` has the tuning values.
"""

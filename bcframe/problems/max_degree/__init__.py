"""Bounds on the degrees of all vertices, or of one.

    minimise c x   such that   x is a tree,   least[v] <= x(edges at v) <= most[v]  for each vertex v

With one bounded vertex the problem is polynomial: Glover and Klingman (1974) go from a minimum spanning tree
to the cheapest tree of any degree there by exchanges. With more it is NP-hard, and `problems/general` solves
it by relax-and-cut, with the heuristics of this folder. docs/max-degree.md describes both.

- `constraints.py` declares `MaxDegree`, `RootDegree` and their flags. The rows are in
  `modelling/degree_rows.py`.
- `method.py` is the exact method for one vertex.
- `ordered_trees.py` offers the paper's algorithms to users, on the labels in `glover_klingman_labels.py`.
- `heuristic.py` builds a greedy tree and improves it. `chain_search.py` drives the moves in `chains.py`.
- `free_path.py` is a smaller model for trees whose degrees are at most 2.
- `settings.py` has the tuning values.
"""

"""Compiled graph algorithms that several problems share: arrays in, arrays out.

- `spanning.py` has Kruskal's algorithm and union-find, and `arborescence.py` the cheapest directed tree.
- `reduced_costs.py` says what forcing an edge into a minimum spanning tree costs.
- `glover_klingman.py` has the cheapest trees for each degree of one vertex, and `one_tree.py` the one-trees.
- `voronoi.py` finds each vertex's nearest terminal, and `root_paths.py` prunes a tree of parents.
- `exchanges.py` anneals over exchanges of edges, and `sink_order.py` orders the sinks of a search for cuts.
- `depth_first.py` is the stack of a search that fixes edges, and `propagation.py` fixes what follows.
- `compressed_rows.py`, `heap.py` and `draws.py` are a sparse matrix, a heap and random numbers for kernels.
"""

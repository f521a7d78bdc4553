"""Trees that have a vertex of each of some groups: group Steiner trees, and generalised spanning trees.

With y[v] = 1 if the vertex v is in the tree, any model with arcs x gains these rows:

    y(G) >= 1, or y(G) = 1        for each group G
    x(arcs into S) >= 1           for each set S that has a whole group, and not the root

They are those of the directed model of Myung, Lee and Tcha (1995). Without other constraints the problem is
restated as a Steiner tree, in which each group is one more terminal (Duin, Volgenant and Voss 2004).

- `constraints.py` declares the shape and its flags.
- `sinks.py` makes that Steiner problem, and `method.py` solves it.
- `model.py` adds the rows to any model, and `heuristic.py` finds trees beside other constraints.
"""

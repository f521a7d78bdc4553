"""Trees that have a vertex of each of some groups: group Steiner trees, and generalised spanning trees.

With y[v] = 1 if the vertex v is in the tree, any model gains these rows:

    y(G) >= 1, or y(G) = 1     for each group G
    x(edges within S) <= y(S) - 1   for each set S that has a whole group

The second family is that of Myung, Lee and Tcha (1995).

- `constraints.py` declares the shape and its flags.
- `model.py` adds the rows to a model.
"""

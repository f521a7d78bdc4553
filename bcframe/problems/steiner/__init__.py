"""Trees that choose their vertices: Steiner trees, prizes, and a given number of vertices.

With a[v] = 1 if the vertex v is absent, which a terminal never is:

    minimise c x + p a   such that   x(arcs into v) + a[v] = 1 for each v but the root,
                                     x(arcs into S) + a[v] >= 1 for each v in a set S without the root

This is the directed cut model of Wong (1984), with prizes as in Ljubic et al. (2006). The solver in
`bcframe/engines/layered` searches it.

- `constraints.py` declares the three shapes and their flags.
- `reductions.py` has the tests that find edges which an optimal tree has, or does without.
- `contraction.py` applies them in rounds, to make a smaller graph.
- `expansion.py` shows users' code the points of that as those of their own graph.
- `method.py` reduces the graph, and hands it to the solver.
"""

"""Trees that choose their vertices: Steiner trees, prizes, vertex costs, and a given number of vertices.

With a[v] = 1 if the vertex v is absent, which a terminal never is:

    minimise c x + p a   such that   x(arcs into v) + a[v] = 1 for each v but the root,
                                     x(arcs into S) + a[v] >= 1 for each v in a set S without the root

This is the directed cut model of Wong (1984), with prizes as in Ljubic et al. (2006). The solver in
`bcframe/engines/layered` searches it. A vertex cost is a prize of the other sign, and a constant.

- `constraints.py` declares the four shapes and their flags.
- `method.py` makes the plan, and `rounds.py` takes its steps in turn. `settings.py` has the tuning values.
- `reductions.py` has the tests that find edges which an optimal tree has, or does without.
- `contraction.py` applies them in rounds, to make a smaller graph.
- `expansion.py` shows users' code the points of that as those of their own graph.
- `ascents.py` rules out edges by dual ascents from several roots.
- `subsets.py` is the dynamic program for few terminals. `subset_states.py` has its rules for pruning, and
  `subset_tables.py` its data.
"""

"""The set-partitioning model of a capacity, which has a column z for each branch B:

    minimise    sum of cost(B) z(B)
    such that   sum of z(B) over the branches B that hold v  =  1,   for each vertex v but the root.

A branch is a set of vertices within the capacity. It costs its minimum spanning tree and its cheapest edge to
the root, so the model holds an optimal tree only if nothing but the capacity limits the trees.

Column generation gives a bound. A better tree can then use only branches whose reduced cost is within the
gap, so those are listed, and the first-order engine searches them. Baldacci, Christofides and Mingozzi (2008)
solve vehicle routing in that way.

    search.py        the stages: tighten the bound, list branches, search them
    master.py        column generation with cuts, and the bound
    set_cuts.py      capacity cuts and subset-row cuts, and their separation
    users_rows.py    the user's cuts, as rows of the master
    branches.py      the columns
    pricing.py       the branches of least reduced cost, seed by seed
    enumeration.py   the compiled search from one seed
    completion.py    the bound that prunes it
"""

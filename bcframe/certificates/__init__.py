"""Writes certificates, by a second search that uses only the rules of `bcframe.checker`.

The search works in floating point, and hands each step that it wants to keep to the checker's own code. It
goes on from what that code returns, so a proof is valid as it is written. docs/certificates.md has the rules.

    certifying.py   shares the time between the two searches, and writes the file
    statements.py   a problem as a statement
    checking.py     `check_certificate`, which can also compare a statement with an instance
    proof_run.py    the best tree and the target of the second search, on the grid of the proof's costs
    units.py        the units of costs, weights and demands
    proof.py        the steps so far
    rounding.py     from dual values to the whole numbers of a step
    models.py       which model to prove a problem in
    listed_rows.py  the rows that such a model starts with
    ascent_node.py  the upper part of the search
    program_node.py the lower part, which is branch-and-cut
    strategy.py     what the nodes below one linear program share
    ascents.py      dual ascent, on the costs or on Lagrangian ones
    program.py      the linear program of a subproblem
    kernels.py      writes that program's rows
    witnesses.py    cuts as the checker is told of them
    connections.py  finds directed cuts
    cuts.py         finds the cuts of the constraints
    branching.py    how a subproblem is split
    settings.py     the tuning values
"""

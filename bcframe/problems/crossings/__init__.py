"""Trees in the plane whose edges do not cross.

A complete graph on n points has about n^4 / 30 pairs of crossing edges, so they are never listed. A tree is
tested by its own pairs, and a model gets the cuts that its point violates.

    constraints.py   `NoCrossings` and its flag
    plane.py         which edges cross, judged exactly
    cuts.py          the cuts

Its local search is that of `problems/loads`, which knows crossings.
"""

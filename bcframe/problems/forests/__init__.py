"""Forests with a tree at each of several roots. Each is solved as a single tree, so no engine knows them.

If no part tells the roots apart, they become one vertex. Otherwise they hang from a new vertex, the hub.

    constraints.py   the flag; `Roots` itself is a shape of the core
    one_tree.py      what both forms are, and how trees and points cross between a form and the forest
    merged.py        the form with one vertex for all roots
    hub.py           the form with a hub
    hub_parts.py     the parts that differ there
    obstacles.py     quick reasons why there is no forest
    forest_run.py    solves a form inside the user's run
"""

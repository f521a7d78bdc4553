"""Costs by load: each edge costs its own cost times a price for the demand that it carries.

The model is the load-indexed one of `problems/capacity`, with the same cuts and a price on each column. It
also serves a capacity that no rule of dominance holds for: one beside `NoCrossings`, or one at several roots.

    constraints.py   `LoadCosts` and its flag
    prices.py        a list of types, or a function of the load
    loading.py       the part by vertex number, and its loads on a grid of whole numbers
    method.py        which of the steps below run, and in what order

    annealing.py     local search over exchanges of edges; moves.py is its kernel
    columns.py       the arcs by load, or by range of loads
    model.py         the rows, and the cuts
    elimination.py   drops the columns whose cheapest subtree and path to the root are too dear
    strategy.py      steers the search
    settings.py      the tuning values
"""

"""The cut library. A separator is a function from a `Point` to `Cut`s.

Each built-in family is the function of the same name in a module of its own, for example
`from separators.connection import connection`. The families are in blossom.py, connection.py, cycle.py,
lifted_bounds.py, quadric.py and subtour.py; `separators.quadric.quadric_cuts` takes any binary variables and
their products. Only importing a family loads numba. The library imports neither SCIP nor bcframe.

The way of a cut, such as `point.edge.within(S) <= len(S) - 1`:

    point.py    a `Point` holds the values of a model's views, end to end
    views.py    a view turns sets and pairs into terms. arguments.py checks those, and pairs.py looks them up
    terms.py    comparing a `Term` makes a `Cut`. vectors.py has `Terms` and `Cuts`, for many at once
    calling.py  calls a separator, and names the line of a mistake with errors.py
    rows.py     cuts as sparse `Rows`, and the choice of the deepest. entries.py and sparse.py build them

The families stand on flow.py, which has maximum flows and minimum cuts. paths.py has the lazy cuts that
impose a limit on hops in a model of edges alone.

Kernels, here and in bcframe, use the decorators in compiled.py and the array types in arrays.py.
kernel_cache.py keeps them on disk, and fingerprint.py tells it when one is out of date.
"""

from separators.point import MissingViewError, Point, Separator
from separators.terms import Cut, Term
from separators.vectors import Cuts, Terms

__all__ = ["Cut", "Cuts", "MissingViewError", "Point", "Separator", "Term", "Terms"]

"""Checks by enumeration: of cuts and constraints, of facets, and the facet that a point violates.

Cuts:

- `checking.py` is `check_cuts`, which tries the small problems of `graphs.py` from the smallest up.
- `trial.py` tries one problem. `enumeration.py` lists its solutions, `encodings.py` shows them as each method
  would, and `probes.py` feeds points to the separator.
- `own_views.py` tries a separator inside a model, if it reads that model's own views or states.

Constraints:

- `constraint_checking.py` is `check_constraint`, on the problems and trees of `samples.py`.

Faces and reports:

- `polytope.py` is the hull of the solutions, `rank.py` its exact dimension, and `facets.py` is `separate`.
- `report.py` and `constraint_report.py` are what the checks return, and `picture.py` draws a counterexample.
"""

from bcframe.polyhedra.checking import check_cuts
from bcframe.polyhedra.constraint_checking import check_constraint
from bcframe.polyhedra.constraint_report import ConstraintCheck
from bcframe.polyhedra.facets import Facet, separate
from bcframe.polyhedra.report import Counterexample, Coverage, CutCheck, Face, Validity

__all__ = [
    "ConstraintCheck",
    "Counterexample",
    "Coverage",
    "CutCheck",
    "Face",
    "Facet",
    "Validity",
    "check_constraint",
    "check_cuts",
    "separate",
]

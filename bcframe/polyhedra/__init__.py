"""Checks of cuts by enumeration: whether they are valid, and which are facets."""

from bcframe.polyhedra.checking import check_cuts
from bcframe.polyhedra.report import Counterexample, Coverage, CutCheck, Face, Validity

__all__ = ["Counterexample", "Coverage", "CutCheck", "Face", "Validity", "check_cuts"]

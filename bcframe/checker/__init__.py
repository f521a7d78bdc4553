"""Checks a certificate: that a tree is feasible, and that no feasible tree costs less than a bound.

This folder needs only NumPy, so a copy of it runs alone, as `python -m checker FILE`. It believes nothing
in a proof. Each step only chooses among things that are true whatever it chooses, so a wrong step can make
the proof fail, and never make it pass. All arithmetic is exact. Read the files in this order:

    reading.py       opens the file, and tests the form of what is in it
    statement.py     the problem and the claim
    trees.py         what makes a tree feasible, and what it costs
    columns.py       a model in which every feasible tree is a set of columns
    inequalities.py  rows that the columns of every feasible tree satisfy
    families.py      each family of such rows, beside its argument
    pricing.py       from multipliers to a bound, and to the columns that a cheap tree cannot have
    subproblem.py    the steps of a proof
    replay.py        takes them in turn, and gives the verdict
    __main__.py      the command
"""

from .replay import CertificateCheck, check

__all__ = ["CertificateCheck", "check"]

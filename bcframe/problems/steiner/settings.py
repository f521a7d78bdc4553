"""The tuning values of the method for Steiner trees."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SteinerSettings:
    """A unit of work is about two nanoseconds of the search over subsets."""

    least_progress: float = 0.04
    """The part of the edges that a round of tests must remove, for another to follow."""
    least_elimination: float = 0.15
    """The same for a round of ascents, after which the tests start again."""
    other_roots: int = 4
    """The most ascents from other roots in such a round."""
    walk_effort: int = 150
    """The edges that the search for short walks looks at from each vertex, besides its own."""
    most_terminals: int = 100
    """For the search over subsets, as are the values below."""
    most_holdings: int = 20_000_000
    """Terminals times vertices."""
    most_subsets: int = 200_000
    few_terminals: int = 32
    """With no more, it starts before the ascents that eliminate."""
    first_work: int = 15_000_000
    first_work_an_edge: int = 12_000
    """With `first_work`, its head start."""
    work_an_entry: int = 300
    """What it gets for each entry of the LP in a round of the branch-and-cut, which takes about as long."""


SETTINGS = SteinerSettings()

"""Directed tours from the cheapest cycle cover (after Karp), even where local search finds no move."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bcframe.algorithms.hamilton_cover import Cover, patch
from bcframe.algorithms.ramification import Arcs
from separators.arrays import Floats, Ints

WIDTHS = (1.8, 2.0, 2.2, 2.5, 3.0, 4.0, 6.0, 12.0)  # arcs for each vertex that patching may use
SLICES = 10


def patch_cheaply(
    arcs: Arcs, reduced: Floats, cover: Cover, rng: np.random.Generator
) -> Iterator[Ints | None]:
    """Patch the cover with ever more of the arcs of least reduced cost. Yields as `patch` does."""
    in_cover = cover.successor[arcs.tails()] == arcs.head
    for limit in np.unique(np.quantile(reduced, np.minimum(np.array(WIDTHS) * arcs.n / len(reduced), 1))):
        copy = Cover(*(array.copy() for array in cover))
        yield from islice(patch(arcs.only(in_cover | (reduced <= limit)), copy, rng), SLICES)

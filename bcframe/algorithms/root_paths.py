"""The part of a tree of parents that some vertices need."""

import numpy as np

from separators.arrays import Bools, Ints
from separators.compiled import kernel


@kernel
def on_root_paths(parent: Ints, wanted: Bools) -> Ints:
    """The vertices on the way up from each wanted one, without the roots, whose `parent` is negative."""
    is_met = np.zeros(len(parent), np.bool_)
    for first in range(len(parent)):
        vertex = first
        while wanted[first] and parent[vertex] >= 0 and not is_met[vertex]:
            is_met[vertex] = True
            vertex = parent[vertex]
    return np.flatnonzero(is_met)

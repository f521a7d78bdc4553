"""The order in which a search for directed cuts should take its sinks."""

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import kernel


@kernel
def along_heaviest_arcs(n: int, tails: Ints, heads: Ints, values: Floats, start: int) -> Ints:
    """All n vertices from `start` on, depth first along each one's heaviest entering arc. Linear time.

    In this order, a sink mostly needs only the end of the last one's flow to be turned its way.
    """
    heaviest = np.full(n, -1)
    for arc in range(len(values)):
        head = heads[arc]
        if heaviest[head] < 0 or values[arc] > values[heaviest[head]]:
            heaviest[head] = arc
    first_child, sibling = np.full(n, -1), np.full(n, -1)
    for arc in range(len(values) - 1, -1, -1):
        if heaviest[heads[arc]] == arc:
            sibling[heads[arc]] = first_child[tails[arc]]
            first_child[tails[arc]] = heads[arc]

    is_met = np.zeros(n, np.bool_)
    order, stack, count = np.zeros(n, np.int64), np.zeros(n, np.int64), 0
    for turn in range(n):
        top = (start + turn) % n
        while not is_met[top]:
            stack[0], size, is_met[top] = top, 1, True
            while size:
                size -= 1
                order[count] = stack[size]
                child = first_child[stack[size]]
                count += 1
                while child >= 0:
                    if not is_met[child]:
                        stack[size], is_met[child] = child, True
                        size += 1
                    child = sibling[child]
            if heaviest[top] >= 0:
                top = tails[heaviest[top]]
    return order

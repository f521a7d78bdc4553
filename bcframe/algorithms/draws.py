"""Random numbers inside kernels, from a state of one integer."""

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import inner


def new_stream(random: np.random.Generator) -> Ints:
    """The state for `below` and `allowance`."""
    return random.integers(2**62, size=1)


@inner
def below(stream: Ints, bound: int) -> int:
    """A number from 0 to `bound - 1`, from the high bits of a linear congruential generator."""
    stream[0] = stream[0] * 6364136223846793005 + 1442695040888963407
    return (((stream[0] >> 33) & 0x7FFFFFFF) * bound) >> 31


EXPONENTIAL: Floats = -np.log((np.arange(1024) + 0.5) / 1024)


@inner
def allowance(stream: Ints, temperature: float) -> float:
    """By how much annealing lets the next move raise the cost."""
    return temperature * EXPONENTIAL[below(stream, 1024)]

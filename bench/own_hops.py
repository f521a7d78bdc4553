"""A user's hop limit as a `PathConstraint`, as a ratio of the time that `MaxHops` takes in the same run.

python bench/own_hops.py
"""

import statistics
from dataclasses import dataclass

import numpy as np

import bcframe
from bcframe.formats import generators


@dataclass(frozen=True)
class OwnHops(bcframe.PathConstraint):
    """Written as the manual says, with no option."""

    root: int
    most: int

    def extend(self, graph, state, arcs):
        return np.where(state < self.most, state + 1, -1)


def main():
    ratios = []
    for n in (12, 40, 60, 80, 100):
        for family in (generators.points, generators.random_costs):
            for hops in (3, 4, 5):
                graph = family(n, seed=n + hops)
                limits = bcframe.MaxHops(graph.labels[0], hops), OwnHops(graph.labels[0], hops)
                built_in, own = (bcframe.solve(graph, limit, time_limit=60) for limit in limits)
                assert (own.status, own.cost) == (built_in.status, built_in.cost)
                if n > 12:  # the smallest graphs only load the kernels
                    ratios.append(own.seconds / built_in.seconds)
                    print(f"{family.__name__:12} {n:3} {hops} {built_in.seconds:6.2f} {own.seconds:6.2f}")
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()

"""The tuning values of the method for loads."""

from typing import NamedTuple

from bcframe.engines.first_order.settings import FirstOrderSettings, StepWeights


class LoadSettings(NamedTuple):
    few_columns: int = 200_000
    """Up to so many, each load has a column of its own."""
    few_loads: int = 32
    most_columns: int = 1_000_000
    """It also has if the loads are few and the columns at most so many."""
    ranges: int = 24
    """Otherwise, about how many ranges of loads there are."""
    cut_entries: int = 3_000_000
    """The cuts of one round are at most this over the number of columns, though at least 10."""

    transport_share: float = 0.8
    """Of the cost of carrying a load on full edges, how much the first duals charge."""

    width: int = 10
    """The edges at each vertex that annealing may bring in, besides those at a root."""
    heat: float = 0.4
    cold: float = 0.02
    """The first and the last temperature, relative to the cost of a typical edge."""
    first_sweeps: float = 1.0
    """The longest annealing before the model is built, as a multiple of n^2 sweeps."""
    slow_moves: float = 2
    """For each sweep, the moves of the search by true costs, beside a part that annealing cannot see."""

    guided_heat: float = 0.08
    guided_sweeps: int = 40
    """For each vertex, in annealing near a point of the relaxation."""
    promising: float = 4
    """The edges for each vertex that it may bring in, by their reduced costs."""
    dive_rounds: int = 2
    heuristic_share: float = 0.5
    """The work of dives and annealing, over that of the nodes. Work is in entries of a program, by round."""
    node_work: int = 100_000
    move_work: float = 4.5
    """What a node takes besides its rounds, and what a move of annealing takes."""


SETTINGS = LoadSettings()

ENGINE = FirstOrderSettings(
    scale=0.1,
    iterations=200,
    most_work=200_000_000,
    violation=0.02,
    patience=8,
    weights=StepWeights(own_dual=0.4),
)

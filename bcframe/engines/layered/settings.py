"""The tuning values of the layered solver."""

from dataclasses import dataclass, field

from bcframe.engines.first_order.settings import FirstOrderSettings, StepWeights


@dataclass(frozen=True, kw_only=True)
class LayeredSettings:
    """Sizes count arcs and centres."""

    engine: FirstOrderSettings = field(
        default_factory=lambda: FirstOrderSettings(
            iterations=150,
            most_work=600_000_000,
            weights=StepWeights(unused_column=0.4, used_column=1.9, permanent_row=1.2, cut=0.3),
            memory=0.5,
            creep=0.0015,
            noise=0.003,
            rounds=4,
            least_fraction=0.05,
            propagate=False,
        )
    )
    headway: float = 0.1
    """The part of the gap that two batches of rounds must close, or else the node is split."""
    plain_headway: float = 0.2
    """The same for a Steiner tree with no other constraint."""
    headway_with_degrees: float = 0.7
    """Degree limits leave a gap that cuts close slowly and branching quickly."""
    rounds_with_degrees: int = 2
    scale_with_degrees: float = 0.5
    creeps_below_with_degrees: float = 0.15
    """It is relative to the scale. Each arc that creeps slows the search for cuts."""
    own_dual_with_degrees: float = 0.6
    """A child more is worth far more near the centre than near the leaves, so the duals differ widely."""
    most_centres_split_off: int = 6
    """The vertices that get a child of their own when a node is split on its centre."""
    centres_left_together: float = 0.4
    """No more are split off once the other centres have so little value."""
    narrow_gap: float = 0.001
    """Within it, edges are branched on before states, most of which can then change at no cost."""
    wide_gap: float = 0.015
    plunge_share: float = 0.1
    """Of the nodes whose gap is above `wide_gap`, those that start a plunge."""
    entries_a_move: int = 16
    """Of the program's matrix, for each move of annealing."""
    least_sweeps: int = 30
    least_sweeps_with_degrees: int = 100
    annealed_with_degrees: float = 0.2
    """The share of the batches that annealing follows. Under degree limits, a few long runs find more."""
    few_arcs: int = 4
    """By vertex. With fewer, the simplex method is quick, and SCIP finishes the node."""
    groups: int = 8
    small_group: int = 15_000
    """The centres of a smaller graph stay together."""
    quick_program: int = 75_000
    arcs_a_second: int = 10_000
    """A larger program than `quick_program` starts only if there is this much time left for it."""
    most_program: int = 500_000
    """It takes about 2 GB."""
    most_program_pairs: int = 300_000_000
    """Nodes times terminals, which is the size of one round's sets."""
    large: int = 1_000_000
    """Past this, a quick ascent gives a first bound."""
    most_arcs: int = 30_000_000
    most_terminal_pairs: int = 2_000_000_000
    """Terminals times candidate centres."""
    quick_degrees: int = 100
    """Vertices up to which the other constraints alone are soon solved."""
    most_exact: int = 4_000_000
    """The most arcs that `extend` is asked about, for a graph with every reachable state."""
    round_from: int = 400_000
    """Past this, the states of a monotone rule are rounded down, unless each vertex has `few_states`."""
    few_states: int = 24
    coarse_arcs: int = 100_000
    """The size that the first rounded graph aims at."""
    most_rounded: int = 1_000_000
    """A rounded graph of this size is refined no more."""


@dataclass(frozen=True, kw_only=True)
class CoolingSettings:
    """The local search. Temperatures and prizes are in units of a typical arc's cost."""

    hot: float = 0.4
    warm: float = 0.2
    cold: float = 0.03
    moves_a_sweep: float = 0.1
    """For each vertex of the tree. One of these moves does the work of several simple ones."""
    moves_at_a_temperature: int = 200
    most_path_moves: int = 20_000
    """In one annealing of a tree that need not span, whose moves take longer."""
    moves_to_cool: int = 20
    """For each vertex of such a tree."""
    knapsack_slope: float = 0.3
    """The part of its price that a row over many edges, such as a budget, charges even while it holds."""
    multiplier_share: float = 0.8
    """Once such a row has a multiplier, it charges this part of that instead."""
    repair_prize: float = 3.0
    """What a repair adds to the prize of a required vertex that is still absent."""
    repairs_a_sweep: int = 3
    moves_a_repair: int = 100


@dataclass(frozen=True, kw_only=True)
class MultiplierSettings:
    """The search for the multipliers of the long rows. Each trial is one dual ascent."""

    most_rows: int = 4
    least_length: float = 0.5
    """The entries of a long row, for each vertex."""
    sweeps: int = 3
    """Over the rows, if several of them bind."""
    most_trials: int = 14
    """For one row in one sweep."""
    first_step: float = 0.05
    """Relative to a multiplier that an earlier search has found."""
    least_gain: float = 0.1
    """The part of the gap that another trial must be able to close."""


MULTIPLIERS = MultiplierSettings()

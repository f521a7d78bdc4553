"""Directed cuts: those that a point violates, and those that an ascent has given a value."""

from itertools import pairwise

import numpy as np

from bcframe.certificates.ascents import AsLayers
from bcframe.certificates.program import ProofProgram
from bcframe.certificates.rounding import NodeLevels
from bcframe.certificates.witnesses import Connections
from bcframe.checker.columns import ABSENT, ARC, CENTRE, TreeModel
from bcframe.engines.layered.cuts import Flow, sink_order, violated_sets
from separators.arrays import Floats

_MOST_MEMBERS = 1_000_000  # in the sets of one round


def links(lp: ProofProgram, values: Floats, violation: float) -> Connections:
    """The cuts around a terminal and one node: the arcs between the two are at most that node's variable."""
    model = lp.model
    kind, tail, head, *_ = model.columns
    used = np.flatnonzero((values[: len(kind)] > violation / 30) & (kind == ARC))
    tail, head, size = tail[used], head[used], len(model.vertex)
    pairs = np.append(model.vertex[head] * size + tail, model.vertex[tail] * size + head)
    keys, places = np.unique(pairs, return_inverse=True)
    between = np.bincount(places, np.tile(values[used], 2), len(keys))
    keys = keys[between > lp.by_node(values)[keys % size] + violation]
    return Connections(keys // size, np.arange(len(keys) + 1), keys % size)


def by_flow(
    lp: ProofProgram, graph: AsLayers, violation: float, random: np.random.Generator, values: Floats
) -> Connections:
    model, layers = lp.model, graph.layers
    absences = np.flatnonzero(model.columns.kind == ABSENT)
    absent = np.bincount(model.vertex[model.columns.head[absences]], values[absences], layers.n).astype(
        np.float64
    )
    flow = Flow(np.append(values, 1.0)[graph.arc_columns], values[graph.centre_columns], absent)
    is_left = np.append(lp.layout.variable, -1)[graph.nodes] >= 0
    nothing = np.zeros(0, np.int64)
    terminals, sizes, members = [nothing], [np.zeros(1, np.int64)], [nothing]
    for sets in violated_sets(layers, graph.centres, flow, sink_order(layers, flow, random), violation):
        lp.run.check_time()
        inside = sets.inside & is_left & (layers.vertex != sets.terminal[:, None])
        terminals.append(sets.terminal)
        sizes.append(inside.sum(axis=1))
        members.append(graph.nodes[np.flatnonzero(inside) % layers.nodes])
        if sum(map(len, members)) > _MOST_MEMBERS:
            break
    return Connections(np.concatenate(terminals), np.concatenate(sizes).cumsum(), np.concatenate(members))


def of_levels(model: TreeModel, levels: NodeLevels) -> tuple[Connections, Floats]:
    """The nested sets that add up to these levels, and the value of each.

    Sets that hold most of the centres are left out. Their long rows and large values only slow a program.
    """
    centres = model.columns.take(model.columns.kind == CENTRE)
    starts = [*np.flatnonzero(np.diff(levels.terminal, prepend=-1)).tolist(), len(levels.terminal)]
    terminals, values = [], []
    members = [np.zeros(0, np.int64)]
    for start, end in pairwise(starts):
        nodes, heights = levels.node[start:end], levels.level[start:end]
        by_node = np.zeros(len(model.vertex))
        by_node[nodes] = heights
        most_centres = np.median(np.maximum(by_node[centres.tail], by_node[centres.head]))
        steps = np.unique(heights)
        for step, rise in zip(steps.tolist(), np.diff(steps, prepend=0).tolist(), strict=True):
            if step > most_centres and rise > 1e-9 * step:
                terminals.append(levels.terminal[start])
                members.append(nodes[heights >= step])
                values.append(rise)
    ends = np.cumsum(list(map(len, members)))
    return Connections(np.array(terminals, np.int64), ends, np.concatenate(members)), np.array(values)

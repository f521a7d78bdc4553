"""From dual values in floating point to the whole numbers of a step."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bcframe.certificates.proof_run import ProofRun
from bcframe.checker.pricing import MOST_PRICE
from bcframe.checker.reading import Record
from bcframe.checker.subproblem import TreeSubset
from separators.arrays import Floats, Ints


class NodeLevels(NamedTuple):
    """The level that a terminal gives a node, sorted by terminal.

    A vertex's own copies are left out. The terminal n + g is the group g, and lists its members' copies too.
    """

    terminal: Ints
    node: Ints
    level: Floats


NO_LEVELS = NodeLevels(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def bound_step(
    run: ProofRun, subproblem: TreeSubset, multipliers: Floats, levels: NodeLevels, bound: float
) -> Record:
    """The step of a dual solution that gives about this bound. It has no more digits than it needs."""
    gap = run.cutoff - bound
    loss = min(-gap / 3, run.cutoff + 1) if gap < 0 else min(gap, abs(bound) + 1) / 200
    rows = subproblem.rows
    largest = np.ones(len(rows.sides), np.int64)
    np.maximum.at(largest, rows.row, np.abs(rows.value))
    finest = max(loss, 1e-9) / (2 * run.statement.n)
    weight = 10 ** max(math.ceil(-math.log10(finest / largest[multipliers > 0].max(initial=1))), 0)

    tops = np.zeros(run.statement.n + len(run.statement.groups))
    np.maximum.at(tops, levels.terminal, levels.level)
    size = float(subproblem.costs.max(initial=1)) + float(multipliers @ largest) + float(tops.sum())
    room = MOST_PRICE / 4 / size
    weight = min(weight, 10 ** max(math.floor(math.log10(room)), 0))
    factor = min(weight, room)  # smaller multipliers give a weaker bound, which is better than none

    heights = _rounded(levels.level * factor, finest * factor)
    terminal, node, heights = levels.terminal[heights > 0], levels.node[heights > 0], heights[heights > 0]
    starts = [*np.flatnonzero(np.diff(terminal, prepend=-1)).tolist(), len(terminal)]
    nodes, values = node.tolist(), heights.tolist()
    return {
        "rule": "bound",
        "weight": 0 if gap < 0 and run.target is None else weight,  # above all costs, the rows alone conflict
        "target": run.target,
        "multipliers": _rounded(multipliers * factor, finest * factor / largest).tolist(),
        "terminals": terminal[starts[:-1]].tolist(),
        "nodes": [nodes[start:end] for start, end in pairwise(starts)],
        "levels": [values[start:end] for start, end in pairwise(starts)],
    }


def plain_step(subproblem: TreeSubset, rows: list[int]) -> Record:
    """A step that adds up these rows, with no weight on the costs, and so drops what their sum rules out."""
    multipliers = np.bincount(np.array(rows, np.int64), minlength=len(subproblem.rows.sides)).tolist()
    return {
        "rule": "bound",
        "weight": 0,
        "multipliers": multipliers,
        "terminals": [],
        "nodes": [],
        "levels": [],
    }


def _rounded(values: Floats, finest: Floats | float) -> Ints:
    """To the nearest multiple of the largest power of ten, 1 or more, that is at most `finest`."""
    step = 10 ** np.floor(np.log10(np.clip(finest, 1, 1e15)))
    return (np.rint(values / step) * step).astype(np.int64)

"""The rows by which any model has a vertex of each group."""

from functools import partial
from typing import Any

import numpy as np

from bcframe.modelling.model import Model
from separators.arrays import Ints
from separators.flow import deficient_sets, network
from separators.point import Point
from separators.vectors import Cuts

_NESTED = 3
_MOST = 300
_VIOLATION = 1e-3


def add_groups(model: Model, groups: tuple[Ints, ...], exactly_one: bool) -> None:
    if not groups:
        return
    members, owner = np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
    held = model.vertex[members].sum_by(owner, len(groups))
    model.add("one of each group", held == 1 if exactly_one else held >= 1)
    model.strengthen(partial(_unreached_groups, members, owner), "group-connection")


def _unreached_groups(members: Ints, owner: Ints, point: Point) -> Cuts | tuple[()]:
    """A set with a whole group is entered, unless the tree starts in it. The group g is the sink n + g."""
    tops = next((name for name in ("first_vertex", "centre") if name in point.views), None)
    if "arc" not in point.views or (point.root is None and tops is None):
        return ()
    n, count = point.n, int(owner[-1]) + 1
    top: Any = point.view(str(tops)) if point.root is None else None
    supply = top.values if point.root is None else 2.0 * (np.arange(n) == point.root)
    tails, heads, values = point.arc.nonzero()
    source = n + count
    net = network(
        source + 1,
        np.concatenate([tails, members, np.full(n, source)]),
        np.concatenate([heads, n + owner, np.arange(n)]),
        np.concatenate([values, np.full(len(members), np.inf), supply]),
    )
    sets = deficient_sets(net, source, n + np.arange(count), 1 - _VIOLATION, _NESTED, _MOST)[:, :n]
    if point.root is None:
        return point.arc.into(sets) + top.sum(sets) >= 1
    return point.arc.into(sets) >= 1

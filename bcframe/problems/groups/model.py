"""The rows by which any model has a vertex of each group."""

import numpy as np

from bcframe.modelling.model import Model
from separators.arrays import Ints


def add_groups(model: Model, groups: tuple[Ints, ...], exactly_one: bool) -> None:
    if not groups:
        return
    owner = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    held = model.vertex[np.concatenate(groups)].sum_by(owner, len(groups))
    model.add("one of each group", held == 1 if exactly_one else held >= 1)

"""A capacity as a flow from the root (Gavish), for directed trees and for those that leave vertices out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bcframe import Model
from bcframe.toolkit import padded_limit

if TYPE_CHECKING:
    from bcframe.problems.capacity.demands import Demands


def impose_by_flow(model: Model, demands: Demands) -> None:
    """Each vertex of the tree keeps its own demand. An arc carries that of its head and of all below."""
    problem, root = model.problem, demands.root
    demands.check_root(problem)
    share = demands.shares  # flows are such fractions too, which keeps the rows' numbers near 1
    most = padded_limit(1.0 if demands.greatest_load else 0.0, problem.n)
    arcs = model.arcs_from(root)
    usable = np.flatnonzero(np.isin(arcs.edges, model.usage[0]) & (arcs.heads != root))
    tails, heads, arc = arcs.tails[usable], arcs.heads[usable], arcs[usable]

    flow = model.reals("load", len(usable), 0, most)
    kept = flow.sum_by(heads, problem.n) - flow.sum_by(tails, problem.n)
    model.add("demand", (kept - share * model.vertex)[np.arange(problem.n) != root] == 0)
    model.add("least load", flow >= share[heads] * arc)
    model.add("most load", flow <= (most - share[tails]).clip(0) * arc)

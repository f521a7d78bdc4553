"""What the user's code sees when several limits on depths share their layered graphs.

Its points have the arcs and depths of the tightest limit, whichever plan is in use. A shared graph has those
of a tree's true centre instead. If the tightest limit is a diameter of the same parity, they will serve.
Otherwise the edges are shown, and arcs are promised: the model gains a few columns that turn them round, once
somebody reads them. Depths cannot be had in that way, so reading them gives up the sharing.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from bcframe.core.plan import Reduction
from bcframe.core.problem import Problem
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.engines.windows import Projection, Window, restated, selection
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from bcframe.problems.depth.limit import DepthLimit
from separators.arrays import Ints
from separators.point import DEPTH_VIEWS, Space, family_of

TURNED_VIEWS = ("arc", "centre", "central_edge")
_ORIENTED = (*TURNED_VIEWS, "depth", *DEPTH_VIEWS)
_TURNED = "turned "


def shared_window(problem: Problem) -> Window:
    return Window(Reduction.SHARED_GRAPH, partial(_project, problem, DepthLimit.of(problem)))


def _project(problem: Problem, tightest: DepthLimit, space: Space) -> Projection:
    if _serves(tightest, is_odd="central_edge" in space.shapes):
        return Projection(restated(space, problem, None))
    views = {name.removeprefix(_TURNED): name for name in space.shapes if family_of(name) not in _ORIENTED}
    wanted = ["arc", "centre", "depth", "vertex_at(0)", *["central_edge"] * tightest.odd]
    wanted += [f"{family}({depth})" for family in DEPTH_VIEWS for depth in range(1, tightest.depth + 1)]
    return selection(space, views, tightest.root, [name for name in wanted if name not in views])


def _serves(tightest: DepthLimit, is_odd: bool) -> bool:
    """A centre under a smaller diameter of the same parity is a centre under the tightest limit too."""
    return tightest.root is None and tightest.odd == is_odd


def add_turned_views(model: Model, limit: DepthLimit, graph: LayeredGraph) -> Model:
    """Give the model of one shared graph the arcs and the centre of the tightest limit."""
    tightest = DepthLimit.of(model.problem)
    if tightest.root is not None:
        _turn_towards(model, limit, graph, tightest.root)
    elif limit.odd and not tightest.odd:
        _choose_an_end(model)
    elif tightest.odd and not limit.odd:
        _choose_an_edge(model)
    return model


def _turn_towards(model: Model, limit: DepthLimit, graph: LayeredGraph, root: int) -> None:
    """The arcs from `root` are those from the centre, with the path between the two turned round."""
    n = model.problem.n
    layers = graph.layers
    pairs = model.pairs["arc"]
    arc = model.views["arc"]
    is_shallow = layers.state[layers.tail] < limit.deepest(n)[root]
    near = np.unique(pairs.find(layers.vertex[layers.tail], layers.vertex[layers.head])[is_shallow])
    tails, heads = pairs.tails[near], pairs.heads[near]
    on_path = model.binaries("on the path to the root", len(near))
    model.add("the path has arcs", on_path <= arc[near])
    parts = [(pairs.tails, pairs.heads, arc - on_path.sum_by(near, len(pairs))), (heads, tails, on_path)]
    start = model.views["centre"]
    if limit.odd:  # the path starts at the end that is nearer to the root, which is the other's parent
        edges, central = model.pairs["central_edge"], model.views["central_edge"]
        forward = model.binaries("central arc", len(edges))
        model.add("the central arc is an edge", forward <= central)
        parts += [(edges.tails, edges.heads, forward), (edges.heads, edges.tails, central - forward)]
        start = forward.sum_by(edges.tails, n) + (central - forward).sum_by(edges.heads, n)
    is_root = (np.arange(n) == root).astype(np.float64)
    model.add(
        "the path ends at the root", start + on_path.sum_by(heads, n) - on_path.sum_by(tails, n) == is_root
    )
    _set_arcs(model, parts)
    model.set_view(_TURNED + "centre", Linear.constant(is_root))


def _choose_an_end(model: Model) -> None:
    """Either end of the central edge is a centre under the next even diameter."""
    arcs = model.pairs["arc"]
    edges = model.pairs["central_edge"]
    central = model.views["central_edge"]
    _set_arcs(model, [(arcs.tails, arcs.heads, model.views["arc"]), (edges.tails, edges.heads, central)])
    model.set_view(_TURNED + "centre", central.sum_by(edges.tails, model.problem.n))


def _choose_an_edge(model: Model) -> None:
    """Any edge at the centre is a central edge under the next odd diameter."""
    arcs = model.pairs["arc"]
    arc = model.views["arc"]
    centre = model.views["centre"]
    near = np.flatnonzero(np.diff(centre.matrix.indptr)[arcs.tails] > 0)
    tails, heads = arcs.tails[near], arcs.heads[near]
    chosen = model.binaries("central arc", len(near))
    model.add("the central arc is an arc", chosen <= arc[near])
    model.add("it leaves the centre", chosen.sum_by(tails, model.problem.n) == centre)
    _set_arcs(model, [(arcs.tails, arcs.heads, arc - chosen.sum_by(near, len(arcs)))])
    model._set_pairs(_TURNED + "central_edge", tails, heads, chosen, directed=False)
    model.set_view(_TURNED + "centre", centre + chosen.sum_by(heads, model.problem.n))


def _set_arcs(model: Model, parts: list[tuple[Ints, Ints, Linear]]) -> None:
    for tails, heads, used in parts:
        model._set_pairs(_TURNED + "arc", tails, heads, used, directed=True)

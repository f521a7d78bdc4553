"""The Miller-Tucker-Zemlin models of a diameter limit, numbered as in Santos, Lucena and Ribeiro (2004).

x marks arcs, z the central edge, and `x_r` the arcs from the artificial root, whose own u is 0.
"""

from typing import NamedTuple

import numpy as np

from bcframe.core.problem import Problem
from bcframe.modelling.arcs import both_ways, check_model_size
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from bcframe.problems.depth.compact import compact_model, radius, set_centre
from separators.arrays import Ints
from separators.quadric import quadric


class _Arcs(NamedTuple):
    """`x[k]` is the arc from `i[k]` to `j[k]`."""

    i: Ints
    j: Ints
    x: Linear


def mtz(problem: Problem) -> Model:
    """Model (A): (1)-(6) for an even limit and (7)-(13) for an odd one."""
    return _edge_centred(problem, lifted=False) if radius(problem)[1] else _rooted(problem, lifted=False)


def mtz_lifted(problem: Problem) -> Model:
    """Model (B): model (A) with (29)-(35)."""
    return _edge_centred(problem, lifted=True) if radius(problem)[1] else _rooted(problem, lifted=True)


def mtz_root_alone(problem: Problem) -> Model:
    """(14)-(24), lifted, with neither (27) nor cuts: what either of those is measured against."""
    return _rooted(problem, lifted=True)


def mtz_root(problem: Problem) -> Model:
    """Model (C): (14)-(24) with (27), lifted. For an even limit it is model (B), which has the same root."""
    model = mtz_root_alone(problem)
    if radius(problem)[1]:
        touching = _at_ends(problem, model.views["central_edge"])
        model.add("(27) central edge at each centre", touching == model.views["centre"])
    return model


def mtz_quadric(problem: Problem) -> Model:
    """Model (C) with separated Boolean-quadric cuts in place of (27)."""
    model = mtz_root_alone(problem)
    if radius(problem)[1]:
        model.strengthen(quadric)
    return model


def _rooted(problem: Problem, lifted: bool) -> Model:
    """(1)-(6), or (14)-(24) for an odd limit: an artificial root is the parent of each centre."""
    graph = problem.graph
    n = problem.n
    limit, odd = radius(problem)
    model, arcs = _start(problem, lifted)
    i, j, x = arcs
    x_r = model.binaries("x_r", n, encode=lambda tree: tree.depth == 0)
    u = model.reals("u", n, 0, limit + 1, encode=lambda tree: tree.depth + 1)
    set_centre(model, x_r)
    model.set_view("depth", u - 1)

    model.add("(15) two centres" if odd else "(2) one centre", x_r.sum() == 1 + odd)
    model.add(f"({16 if odd else 3}) one parent", x.sum_by(j, n) + x_r == 1)
    if odd:
        z = _central_edges(model, "(17)")
        model.add("(18) both ends make the edge", z >= x_r[graph.tails] + x_r[graph.heads] - 1)
        model.add("(19) first end", z <= x_r[graph.tails])
        model.add("(20) second end", z <= x_r[graph.heads])
    number = "(21)" if odd else "(4)"
    model.add(f"{number} depth of a centre", -u + (limit + 1) * x_r <= limit)
    _add_depths(model, arcs, u, lifted, number)
    if lifted:
        model.add("(30) a centre is first", u <= limit + 1 - limit * x_r)
        model.add("(31) a parent is not last", u[i] <= limit + 1 - x)
        model.add("(34) a child is not first", u >= x_r + 2 * x.sum_by(j, n))
    return model


def _edge_centred(problem: Problem, lifted: bool) -> Model:
    """(7)-(13): the ends of the central edge have no parent."""
    n, limit = problem.n, radius(problem)[0]
    model, arcs = _start(problem, lifted)
    i, j, x = arcs
    z = _central_edges(model, "(8)")
    u = model.reals("u", n, 0, limit, encode=lambda tree: tree.depth)
    model.set_view("centre", _at_ends(problem, z))
    model.set_view("depth", u)

    model.add("(9) one parent", x.sum_by(j, n) + _at_ends(problem, z) == 1)
    _add_depths(model, arcs, u, lifted, "(10)")
    if lifted:
        model.add("(32) a centre is first", u[i] <= limit - limit * Linear.concatenate([z, z]))
        model.add("(33) a parent is not last", u[i] <= limit - x)
        model.add("(35) a child is not first", u >= x.sum_by(j, n))
    return model


def _start(problem: Problem, lifted: bool) -> tuple[Model, _Arcs]:
    m, odd = problem.graph.m, radius(problem)[1]
    check_model_size((2 + odd) * m, (8 + 8 * lifted + 8 * odd) * m)
    i, j = both_ways(problem.graph)
    model = compact_model(problem)
    x = model.binaries("x", 2 * m, encode=lambda tree: tree.has_arc(i, j))
    model.set_arcs(i, j, x)
    return model, _Arcs(i, j, x)


def _central_edges(model: Model, number: str) -> Linear:
    graph = model.problem.graph
    z = model.binaries("z", graph.m, encode=lambda tree: tree.is_central(graph.tails, graph.heads))
    model.set_central_edges(np.arange(graph.m), z)
    model.add(f"{number} one central edge", z.sum() == 1)
    return z


def _at_ends(problem: Problem, z: Linear) -> Linear:
    return z.sum_by(problem.graph.tails, problem.n) + z.sum_by(problem.graph.heads, problem.n)


def _add_depths(model: Model, arcs: _Arcs, u: Linear, lifted: bool, number: str) -> None:
    """A child is deeper than its parent. The lifted row implies the plain one, and so replaces it."""
    (i, j, x), limit = arcs, radius(model.problem)[0]
    if lifted:
        back = x[np.roll(np.arange(len(x)), len(x) // 2)]
        model.add("(29) lifted depth", u[i] - u[j] + (limit + 1) * x + (limit - 1) * back <= limit)
    else:
        model.add(f"{number} depth", u[i] - u[j] + (limit + 1) * x <= limit)

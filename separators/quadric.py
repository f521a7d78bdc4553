"""Cuts of the Boolean quadric polytope, which ties binary variables x to their products y (Padberg 1989).

Each says that a whole number is not strictly between two neighbours: with w = `signs` @ x,
(w - alpha)(w - alpha - 1) >= 0, which is linear in x and y. Signs of 0 and 1 give the clique inequalities,
and signs of both kinds with alpha = 0 the cut inequalities. McCormick's and the triangles are the smallest.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import cast

import numpy as np

from separators.arrays import Floats, Ints
from separators.point import Point
from separators.terms import Cut, Term
from separators.views import PairView, VertexView

_MOST = 100
_MOST_ACTIVE = 200  # triangles take cubic time
_SLACK = 1e-6

_Square = tuple[Ints, int]
"""The signs and the alpha of one inequality."""


def quadric(point: Point) -> Iterator[Cut]:
    """The cuts on `central_edge[i, j] = centre[i] * centre[j]`, and on a model's own products, if it has any.

    A single centre has no products or cuts.
    """
    if "product" in point.views:
        yield from _on_products(cast(VertexView, point.view("factor")), cast(PairView, point.view("product")))
        if "centre" not in point.views:
            return
    centre = point.centre
    if "central_edge" in point.views:
        product = point.central_edge
        for signs, alpha in _violated(centre.values, product.values):
            weights = signs[product.tails] * signs[product.heads]
            products = product.select(weights != 0, weights[weights != 0])
            yield products + centre.dot(_linear(signs, alpha)) >= -alpha * (alpha + 1) // 2


def _on_products(factor: VertexView, product: PairView) -> Iterator[Cut]:
    """A cut that would need a product that the model lacks is left out."""
    count = min(np.count_nonzero(factor.values > 1e-9), _MOST_ACTIVE)
    active = np.argsort(-factor.values, kind="stable")[:count]
    places = product._pairs.find(*np.meshgrid(active, active))
    true_products = np.outer(factor.values[active], factor.values[active])  # for those the model lacks
    y = np.where(places < 0, true_products, np.append(product.flat, 0)[places])
    np.fill_diagonal(y, 0)
    for signs, alpha in _violated(factor.values[active], y):
        first, second = np.nonzero(np.triu(np.outer(signs, signs), 1))
        if np.all(places[first, second] >= 0):
            products = product._run(places[first, second], signs[first] * signs[second])
            yield products + factor._run(active, _linear(signs, alpha)) >= -alpha * (alpha + 1) // 2


def quadric_cuts(variables: Sequence[Term], product: Callable[[int, int], Term]) -> Iterator[Cut]:
    """The cuts on any binary variables, where `product(i, j)` equals `variables[i] * variables[j]` for i < j.

    McCormick and triangle inequalities are separated exactly among the 200 largest variables; longer clique
    and cut inequalities by local search.
    """
    products = {pair: product(*pair) for pair in combinations(range(len(variables)), 2)}
    y = np.zeros((len(variables), len(variables)))
    for (i, j), term in products.items():
        y[i, j] = y[j, i] = term.value
    for signs, alpha in _violated(np.array([term.value for term in variables]), y):
        used, weights = np.flatnonzero(signs).tolist(), _linear(signs, alpha)
        terms = [weights[i] * variables[i] for i in used]
        terms += [signs[i] * signs[j] * products[i, j] for i, j in combinations(used, 2)]
        yield sum(terms[1:], terms[0]) >= -alpha * (alpha + 1) // 2


def _linear(signs: Ints, alpha: int | Ints) -> Ints:
    """The coefficients of x in half of the square."""
    return (signs * signs - (2 * alpha + 1) * signs) // 2


def _violated(x: Floats, y: Floats) -> Iterator[_Square]:
    """Violated inequalities. A variable that is 0 with all of its products is in no smallest one."""
    active = np.flatnonzero((np.abs(x) > 1e-9) | (np.abs(y) > 1e-9).any(axis=1))
    active = active[np.argsort(-x[active], kind="stable")[:_MOST_ACTIVE]]
    if len(active):
        for members, pattern, alpha in _small(x[active], y[np.ix_(active, active)]):
            signs = np.zeros(len(x), np.int64)
            signs[active[members]] = pattern
            yield signs, alpha
        yield from _large(x, y, active)


def _small(x: Floats, y: Floats) -> Iterator[tuple[list[int], tuple[int, ...], int]]:
    """For each variable, the most violated McCormick or triangle inequality of each form that it begins."""
    for i in range(len(x)):
        others = np.delete(np.arange(len(x)), i)
        near = y[i, others]
        rest = x[others]
        among = y[np.ix_(others, others)]
        among = among + np.diag(np.full(len(others), np.inf))
        forms = (
            ((1, 1), 0, -near),
            ((-1, 1), 0, near - x[i]),
            ((1, 1), 1, x[i] + rest - near - 1),
            ((-1, 1, 1), 0, np.add.outer(near, near) - among - x[i]),
            ((1, 1, 1), 1, x[i] + np.add.outer(rest - near, rest - near) - among - 1),
        )
        for pattern, alpha, violations in forms:
            if violations.max(initial=0) > _SLACK:
                where = np.unravel_index(violations.argmax(), violations.shape)
                yield [i, *others[list(where)].tolist()], pattern, alpha


def _large(x: Floats, y: Floats, active: Ints) -> Iterator[_Square]:
    """Search from each variable: for a clique among all the others, and for a cut between it and them."""
    seeds = active[np.argsort(x[active] - y[active].sum(axis=1), kind="stable")[:_MOST]]
    is_seed = seeds[:, None] == np.arange(len(x))
    cliques = np.where(is_seed, 0, 1), (0, 1)
    cuts = np.where(is_seed, -1, 1), (-1, 0, 1)
    for start, choices in (cliques, cuts):
        signs, alpha, slack = _descend(x, y, start, np.array(choices))
        for row in np.flatnonzero(slack < -_SLACK):
            yield signs[row], int(alpha[row])


def _descend(x: Floats, y: Floats, signs: Ints, choices: Ints) -> tuple[Ints, Ints, Floats]:
    """Change one sign at a time in each row while its slack falls. Returns signs, alphas and slacks."""
    rows, field = np.arange(len(signs)), signs @ y
    while True:
        # The slack is least at the alpha just below w; a cut inequality keeps alpha at 0.
        if choices.min() == 0:
            alpha = np.floor(signs @ x).astype(np.int64)[:, None]
        else:
            alpha = np.zeros((len(signs), 1), np.int64)
        share = _linear(signs, alpha) * x + signs * field
        options = choices[:, None, None]
        gains = (share - _linear(options, alpha) * x - options * field).transpose(1, 0, 2)
        choice, variable = np.divmod(gains.reshape(len(rows), -1).argmax(axis=1), len(x))
        improves = gains[rows, choice, variable] > _SLACK
        change = np.where(improves, choices[choice] - signs[rows, variable], 0)
        if not change.any():
            slack = (share - signs * field / 2).sum(axis=1) + (alpha * (alpha + 1) / 2).ravel()
            return signs, alpha.ravel(), slack
        signs[rows, variable] += change
        field += change[:, None] * y[variable]

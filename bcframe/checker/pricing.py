"""From multipliers to a price on each column, and from prices to the columns that a tree cannot have."""

import numpy as np

from .columns import ARC, CENTRE, TreeModel
from .inequalities import Inequalities
from .reading import Ints, Marks, Record, listed, lists_of_wholes, require, wholes

MOST_PRICE = 2**59  # no number below is more than 10 times a price, so each fits into 64 bits
_AT_ONCE = 2**22


def prices_of(
    model: TreeModel, rows: Inequalities, costs: Ints, weight: int, step: Record
) -> tuple[Ints, int]:
    """Prices and a side such that each tree has  weight * its cost >= side + the prices of its columns.

    That is the cost less a sum of valid rows. The size of each price is bounded before it is worked out.
    """
    multipliers = wholes(listed(step.get("multipliers"), len(rows.sides)), MOST_PRICE)
    terminals = wholes(step.get("terminals"), model.statement.n + len(model.statement.groups))
    owner, nodes = lists_of_wholes(listed(step.get("nodes"), len(terminals)), len(model.vertex))
    same_owner, levels = lists_of_wholes(step.get("levels"), MOST_PRICE)
    require(np.array_equal(owner, same_owner), "each node needs one level")

    largest, tops = np.zeros(len(rows.sides), np.int64), np.zeros(len(terminals), np.int64)
    np.maximum.at(largest, rows.row, np.abs(rows.value))
    np.maximum.at(tops, owner, levels)
    size = weight * int(np.abs(costs).max(initial=1)) + _product(multipliers, largest.tolist())
    require(size + sum(tops.tolist()) <= MOST_PRICE, "a price could be too large for 64 bits")

    prices = weight * costs
    np.subtract.at(prices, rows.column, multipliers[rows.row] * rows.value)
    count = _AT_ONCE // (len(model.vertex) + len(costs)) + 1
    for first in range(0, len(terminals), count):
        some, entries = slice(first, first + count), slice(*owner.searchsorted([first, first + count]))
        level = tops[some, None] * _goals(model, terminals[some])
        np.maximum.at(level, (owner[entries] - first, nodes[entries]), levels[entries])
        prices -= _climbs(model, level)
    return prices, _product(multipliers, rows.sides) + sum(tops.tolist())


def _product(first: Ints, second: list[int]) -> int:
    return sum(a * b for a, b in zip(first.tolist(), second, strict=True))


def _goals(model: TreeModel, terminals: Ints) -> Marks:
    """For each terminal, some nodes of which every tree fills one.

    Those of a vertex are its copies. The terminal n + g is the group g, and has the copies of its members,
    but for the nodes from n to 2n - 1, which only absences fill.
    """
    n = model.statement.n
    goals = model.vertex == terminals[:, None]
    for row in np.flatnonzero(terminals >= n).tolist():
        goals[row] = np.isin(model.vertex, list(model.statement.groups[terminals[row] - n].members))
        goals[row, n : 2 * n] = False
    return goals


def _climbs(model: TreeModel, level: Ints) -> Ints:
    """The sum of a row for each terminal, which has given each node a level, and its goals the top.

    The way to a goal starts at level 0, and must climb to the top. It goes through the centre and then
    along arcs, or else it is the terminal's absence. So what the tree's columns climb is at least the top
    level. With the levels 0 and 1 this is a directed cut, and with more it is a sum of nested ones.
    """
    kind, tail, *_ = model.columns
    climbs = np.where(kind == ARC, 0, level.sum(axis=0)[tail])
    terminal, node = np.nonzero(level)
    place, column = model.columns_into(node)
    rise = level[terminal, node][place] - level[terminal[place], tail[column]]
    np.add.at(climbs, column, np.maximum(rise, 0))
    return climbs


def affordable(model: TreeModel, prices: Ints, most: int | None) -> tuple[int | None, Marks]:
    """The least price of a tree, or None if there is no tree; and the columns of those priced at most `most`.

    Each vertex outside the centre pays at least the least price of a column that fills it. So a tree pays all
    those, and the `extra` of its centre and of each other column. Along with an arc it has a path from the
    centre to that arc. So a column goes if the extras on each such path are more than the tree can afford.
    """
    kind, tail, head, *_ = model.columns
    n, vertex = model.statement.n, model.vertex[head]
    least = np.full(n, MOST_PRICE + 1)
    np.minimum.at(least, vertex[kind != CENTRE], prices[kind != CENTRE])
    is_orphan = least > MOST_PRICE  # only the centre can fill it
    least[is_orphan] = 0
    extra = prices - least[vertex]

    centres = np.flatnonzero(kind == CENTRE)
    second = model.vertex[tail[centres]]
    is_edge = tail[centres] != head[centres]
    extra[centres] -= is_edge * least[second]
    centres = centres[1 * is_orphan[vertex[centres]] + is_edge * is_orphan[second] == is_orphan.sum()]
    if not len(centres):
        return None, np.zeros(len(kind), np.bool_)
    lowest = sum(least.tolist()) + int(extra[centres].min())
    extra[centres] -= extra[centres].min()
    if most is None or most - lowest > 4 * MOST_PRICE:  # then only what no path reaches goes
        most, extra = lowest, 0 * extra
    return lowest, _on_cheap_paths(model, centres, extra, max(most - lowest, -1))


def _on_cheap_paths(model: TreeModel, centres: Ints, extra: Ints, slack: int) -> Marks:
    """Marks the columns on paths from these centres whose extras add up to at most the slack.

    No other column fills a vertex that each centre has, and no arc enters one that ranks below them all.
    """
    kind, tail, head, *_ = model.columns
    kept = (extra <= slack) & (kind != CENTRE)
    centres = centres[extra[centres] <= slack]
    kept[centres] = True
    if not len(centres):
        return kept
    first, second = model.vertex[tail[centres]], model.vertex[head[centres]]
    holders = np.bincount(np.append(first, second[first != second]), minlength=model.statement.n)
    kept &= (kind == CENTRE) | (holders < len(centres))[model.vertex[head]]
    kept &= (kind != ARC) | (model.rank >= model.rank[first].min())[model.vertex[head]]

    distance = np.full(len(model.vertex), slack + 1)
    np.minimum.at(distance, np.append(tail[centres], head[centres]), np.tile(extra[centres], 2))
    arcs = np.flatnonzero(kept & (kind == ARC))
    tail, head, extra = tail[arcs], head[arcs], extra[arcs]
    has_fallen = distance <= slack
    while has_fallen.any():  # Bellman and Ford
        before, some = distance.copy(), np.flatnonzero(has_fallen[tail])
        np.minimum.at(distance, head[some], before[tail[some]] + extra[some])
        has_fallen = distance < before
    kept[arcs] = distance[tail] + extra <= slack
    return kept

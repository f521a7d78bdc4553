"""The steps of a proof. Each takes a subproblem to another that answers for the same trees."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from . import columns as models
from .columns import CENTRE, MOST_COEFFICIENT, MOST_ITEMS, TreeModel, rounded_down
from .families import FAMILIES, roundings
from .inequalities import NO_ROWS, Inequalities
from .pricing import MOST_PRICE, affordable, prices_of
from .reading import Ints, Marks, Number, Record, Refusal, require, unit_in, whole, wholes
from .statement import Statement, text
from .trees import StatedTree

MOST_COST = 2**52


def _by_grade(statement: Statement) -> Iterator[list[Number]]:
    """What each edge costs at least, and then what it costs with each type."""
    if statement.priced is None:
        yield statement.charges
        return
    yield [cost * statement.prices[0 if cost >= 0 else -1] for cost in statement.charges]
    for price in statement.prices:
        yield [cost * price for cost in statement.charges]


class CostGrid:
    """The cost of each element, less a `shift` and rounded down to whole `unit`s.

    A tree's edges and absent vertices are always n - 1, so it costs at least `real` of its elements' sum.
    Under prices by load, `costs` has the least that an edge can cost, and a column's grade may tell more.
    """

    def __init__(self, statement: Statement, shift: Number, unit: Number) -> None:
        absent = [shift if v in statement.required else each for v, each in enumerate(statement.absences)]
        require(len(statement.prices) * (statement.m + statement.n) <= MOST_ITEMS, "there are too many types")
        self.by_grade = np.array(
            [rounded_down([*row, *absent, shift], unit, MOST_COST, shift) for row in _by_grade(statement)]
        )
        self.costs: Ints = self.by_grade[0]
        self.origin, self.unit = statement.constant + (statement.n - 1) * shift, unit

    def real(self, steps: int) -> Number:
        return self.origin + steps * self.unit


@dataclass(frozen=True, eq=False)
class TreeSubset:
    """A subproblem. Its trees in the model meet the rows and cost at least `bound`; others, `dropped`."""

    grid: CostGrid
    model: TreeModel
    rows: Inequalities
    bound: Number | float
    dropped: Number | float = math.inf

    @classmethod
    def firsts(cls, statement: Statement, grid: CostGrid, roots: object) -> Iterator[TreeSubset]:
        """Subproblems that have all feasible trees between them."""
        bound = grid.real((statement.n - 1) * int(grid.costs.min()))
        if roots is None:
            yield from (cls(grid, model, NO_ROWS, bound) for model in models.from_centres(statement))
        else:
            yield cls(grid, models.from_roots(statement, wholes(roots, statement.n)), NO_ROWS, bound)

    @property
    def proven(self) -> Number | float:
        """None of its trees costs less. Infinity says that it has none."""
        return min(self.bound, self.dropped)

    @property
    def costs(self) -> Ints:
        return self.grid.by_grade[self.model.columns.grade, self.model.columns.element]

    def after(self, step: Record) -> TreeSubset:
        model, statement = self.model, self.model.statement
        match step.get("rule"):
            case "states":
                reach = statement.reaches[whole(step.get("reach"), 0, len(statement.reaches))]
                model = models.with_states(model, reach, whole(step.get("unit"), 1))
            case "leaves":
                model = models.with_leaves(model)
            case "loads":
                capacity = statement.capacities[whole(step.get("capacity"), 0, len(statement.capacities))]
                starts = wholes(step.get("starts"), MOST_COEFFICIENT)
                model = models.with_loads(model, capacity, unit_in(step), starts)
            case str(rule) if rule in FAMILIES:
                return replace(self, rows=self.rows.followed_by(FAMILIES[rule](model, step)))
            case "roundings":
                return replace(self, rows=self.rows.followed_by(roundings(self.rows, step)))
            case "forget":
                return replace(self, rows=self.rows.without(wholes(step.get("rows"), len(self.rows.sides))))
            case "bound":
                return self.priced(step)[0]
            case "last-tree":
                tree = self.last_tree()
                return replace(self, bound=math.inf if tree.fault() else max(self.bound, tree.cost))
            case rule:
                raise Refusal(f"there is no rule {text(rule)}")
        return replace(self, model=model, rows=NO_ROWS)  # the rows were over the old columns

    def priced(self, step: Record) -> tuple[TreeSubset, Marks]:
        """Raise the bound, and keep only the columns of trees that are cheaper than the step's target.

        With a weight of 0 the costs play no part, and a tree whose prices are too high does not exist.
        """
        weight = whole(step.get("weight"), 0, MOST_PRICE)
        prices, side = prices_of(self.model, self.rows, self.costs, weight, step)
        dropped = self.dropped
        most: int | None = None if weight else -side
        if weight and step.get("target") is not None:
            target = whole(step["target"], -MOST_PRICE)
            dropped, most = min(dropped, self.grid.real(target)), weight * (target - 1) - side
        lowest, kept = affordable(self.model, prices, most)
        bound = self.bound if kept.any() else math.inf
        if weight and lowest is not None:
            bound = max(bound, self.grid.real(math.ceil(Fraction(side + lowest, weight))))
        return TreeSubset(self.grid, self.model.keep(kept), self.rows.on_columns(kept), bound, dropped), kept

    def last_tree(self) -> StatedTree:
        """A tree has n - 1 elements. So if the columns have no more, it can only be those."""
        statement = self.model.statement
        elements = np.unique(self.model.columns.element).tolist()
        edges = [each for each in elements if each < statement.m]
        absent = {each - statement.m for each in elements if statement.m <= each < statement.m + statement.n}
        require(len(edges) + len(absent) < statement.n, "more than one tree is left")
        return StatedTree(statement, edges, min(set(range(statement.n)) - absent))

    def children(self, step: Record) -> list[TreeSubset]:
        """Count the tree's columns that fill one of some nodes and have one of some elements.

        That is a whole number, so it is at most the threshold, or else at least one more.
        """
        model, threshold = self.model, whole(step.get("threshold"))
        kind, tail, head, element, *_ = model.columns
        counts = np.ones(len(kind), np.bool_)
        if step.get("nodes") is not None:
            nodes = wholes(step["nodes"], len(model.vertex))
            counts &= np.isin(head, nodes) | (np.isin(tail, nodes) & (kind == CENTRE))
        if step.get("elements") is not None:
            counts &= np.isin(element, wholes(step["elements"], len(self.grid.costs)))
        counted = np.flatnonzero(counts)
        at_most = Inequalities.of([-threshold], (0 * counted, counted, -1))
        above = Inequalities.of([threshold + 1], (0 * counted, counted, 1))
        return [replace(self, rows=self.rows.followed_by(row)) for row in (at_most, above)]

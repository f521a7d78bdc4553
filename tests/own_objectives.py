"""Users' parts that add variables to a model, each with its meaning in a form that brute force can read."""

from dataclasses import dataclass

import numpy as np

import bcframe
from tests import brute_shapes

anywhere = bcframe.holds_for("directed", "subtree")


@dataclass(frozen=True, eq=False)
class Fees(bcframe.Objective):
    """`fees[v, d]` is due if the vertex v has the degree d. It has no model."""

    fees: np.ndarray

    @classmethod
    def of(cls, graph, root, rng):
        number, n = brute_shapes.COSTS[rng.choice(list(brute_shapes.COSTS))], len(graph)
        return cls(np.array([[0] + [number(rng) for _ in range(1, n)] for _ in graph]))

    def price(self, degrees):
        return sum(self.fees[vertex, degree] for vertex, degree in enumerate(degrees))

    def cost(self, tree):
        return self.price(tree.degrees)

    def accepts(self, graph, tree):
        return True


class Chosen(Fees):
    """A binary for each vertex and degree."""

    def terms(self, graph):
        return self.fees

    @anywhere
    def impose(self, model):
        n = model.problem.n
        chosen, vertex = model.binaries("chosen", n * n), np.repeat(np.arange(n), n)
        model.add("one degree", chosen.sum_by(vertex, n) == 1)
        model.add("degree", (np.tile(np.arange(n), n) * chosen).sum_by(vertex, n) == model.degree)
        model.add_cost(self.fees.ravel() * chosen)


class Excess(Fees):
    """A fee for each edge of a vertex but its first. Nothing but the price holds its variables down."""

    @property
    def rates(self):
        return np.abs(self.fees[:, 1])

    def price(self, degrees):
        return sum(rate * max(degree - 1, 0) for rate, degree in zip(self.rates, degrees, strict=True))

    def terms(self, graph):
        return np.repeat(self.rates, graph.n)

    @anywhere
    def impose(self, model):
        excess = model.reals("excess", model.problem.n, 0, model.problem.n)
        model.add_cost(self.rates * excess)
        self.hold_up(model, excess)

    def hold_up(self, model, excess):
        model.add("excess", excess >= model.degree - 1)


class Underpriced(Excess):
    """Its model knows only every other vertex."""

    def hold_up(self, model, excess):
        model.add("excess", excess[::2] >= model.degree[::2] - 1)


class Separated(Excess):
    """Its rows come from a separator, so to SCIP's presolving its variables seem free to be 0."""

    def hold_up(self, model, excess):
        def rows(point):
            for vertex in range(model.problem.n):
                yield point.view("excess")[vertex] >= point.view("degree")[vertex] - 1

        model.set_view("excess", excess)
        model.set_view("degree", model.degree)
        model.require(rows)


class Tied(Separated):
    """The same in a model of its own, which is tied to that of a constraint such as `MaxHops`."""

    impose = bcframe.Objective.impose

    def formulate(self, problem):
        model = bcframe.toolkit.dicut(problem)
        Separated.impose(self, model)
        return model


@dataclass(frozen=True)
class FewBranches(bcframe.Constraint):
    """At most one vertex has three edges or more."""

    @classmethod
    def of(cls, graph, root, rng):
        return cls()

    def faults(self, tree):
        if sum(degree > 2 for degree in tree.degrees) > 1:
            yield "two branch vertices"

    def accepts(self, graph, tree):
        return sum(tree.degree(vertex) > 2 for vertex in tree.vertices) <= 1

    @anywhere
    def impose(self, model):
        branches = model.binaries("branches", model.problem.n)
        model.add("degree", model.degree <= 2 + model.problem.n * branches)
        model.add("branches", branches.sum() <= 1)


def solutions(graph, parts):
    """The cost of each feasible tree, with its fees."""
    priced = [part for part in parts if isinstance(part, Fees)]
    return {
        tree: cost + sum(part.price([tree.degree(vertex) for vertex in graph]) for part in priced)
        for tree, cost in brute_shapes.solutions(graph, parts).items()
    }

"""The objective, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe import Constraint, InputError, Objective, holds_for, toolkit
from bcframe.toolkit import Flag, Typed, as_edge, finite

if TYPE_CHECKING:
    from bcframe import Graph, Method, Model, Problem, Tree
    from bcframe.problems.pair_costs.model import EdgePairs
    from bcframe.toolkit import Floats, Heuristic, Run


@dataclass(frozen=True, repr=False)
class PairCosts(Objective):
    """`costs[e, f]`, of either sign, is added if both edges are in the tree. An edge is a pair of labels.

    Every entry counts, so one for (e, f) and one for (f, e) add up.
    """

    costs: Mapping[Any, float]
    kind: ClassVar[str] = "pair-costs"
    _fits_forest_rules: ClassVar[bool] = True  # it refuses no tree

    def __post_init__(self) -> None:
        try:
            given = toolkit.as_values(self.costs, "its costs")
            entries = [((as_edge(e), as_edge(f)), finite(c, "a pair's cost")) for (e, f), c in given.items()]
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"PairCosts takes a mapping such as {{(('a', 'b'), ('c', 'd')): 5}}: {error}"
            ) from None
        object.__setattr__(self, "costs", dict(entries))

    def __hash__(self) -> int:
        return len(self.costs)

    def __repr__(self) -> str:
        if len(self.costs) <= 4:
            return f"PairCosts({self.costs})"
        return f"PairCosts(<{len(self.costs):,} pairs>)"

    def on(self, graph: Graph) -> EdgePairs:
        """The costs by edge id."""
        from bcframe.problems.pair_costs.model import EdgePairs

        return graph.remembered(self, lambda: EdgePairs.of(graph, self.costs))

    def cost(self, tree: Tree) -> float:
        first, second, costs = self.on(tree.graph)
        return math.fsum(costs[tree.uses[first] & tree.uses[second]].tolist())

    def terms(self, graph: Graph) -> Floats:
        return self.on(graph).cost

    def vertices(self) -> Iterator[Hashable]:
        return (end for pair in self.costs for edge in pair for end in edge)

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        from bcframe.problems.pair_costs.model import impose_products

        impose_products(model, self.on(model.problem.graph))

    def heuristic(self, run: Run) -> Heuristic | None:
        pairs = self.on(run.problem.graph).matrix(run.problem)
        return toolkit.ExchangeSearch(run, pairs) if toolkit.ExchangeSearch.suits(run.problem) else None

    def method(self, problem: Problem) -> Method | None:
        from bcframe.problems.pair_costs.method import METHOD, is_dense

        is_suited = toolkit.fits_forest_rules(problem) and is_dense(problem)
        return METHOD if is_suited or problem.n < 8 else None


METHODS = {"pair-costs": "method:METHOD"}
FLAGS = (Flag("--pair-costs", "CSV|file", "A cost for pairs of edges: a table, or the instance's own."),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats import read_rows

    for text in typed.values["--pair-costs"]:
        if text != "file":
            path = typed.folder / text
            rows = read_rows(path, typed.graph, "edge edge number", "pair_cost")
            yield PairCosts(toolkit.as_mapping(path, rows))
        elif typed.graph is None or typed.graph.pair_costs is None:
            raise InputError(
                "--pair-costs file takes the costs that the instance carries, and this one has none; "
                "give the path of a table with the ends of two edges and a cost in each row"
            )
        else:
            yield PairCosts(typed.graph.pair_costs)

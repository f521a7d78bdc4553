"""The constraint, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe import Constraint, InputError, holds_for, toolkit
from bcframe.toolkit import Flag, Typed, exceeds, finite

if TYPE_CHECKING:
    from bcframe import Graph, Method, Model, Problem, Tree
    from bcframe.toolkit import Floats, Heuristic, Run


@dataclass(frozen=True, repr=False)
class Budget(Constraint):
    """The `weights` of the tree's edges add up to at most `limit`.

    `weights` maps every edge, as a pair of labels in either order, to a number of either sign. Or it names an
    attribute of the graph's edges, or a column of its file.
    """

    weights: Mapping[Any, float] | str
    limit: float
    kind: ClassVar[str] = "budget"
    _fits_forest_rules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", finite(self.limit, "a budget's limit"))
        object.__setattr__(self, "weights", toolkit.checked_numbers(self.weights, "budget", "weight"))

    def __hash__(self) -> int:
        return hash(self.limit)

    def __repr__(self) -> str:
        weights = repr(self.weights) if isinstance(self.weights, str) else f"<{len(self.weights):,} weights>"
        return f"Budget({weights}, {self.limit})"

    def by_edge(self, graph: Graph) -> Floats:
        """The weights by edge id."""
        return graph.remembered(self, lambda: toolkit.edge_numbers(self.weights, graph, "budget", "weight"))

    def faults(self, tree: Tree) -> Iterator[str]:
        weights = self.by_edge(tree.graph)[tree.edge_ids].tolist()
        total = toolkit.exact_sum(weights)
        if exceeds(total, self.limit, size=sum(map(abs, weights))):
            yield f"the weights add up to {total:.15g}, above the budget {self.limit:.15g}"

    def vertices(self) -> Iterator[Hashable]:
        if not isinstance(self.weights, str):
            for edge in self.weights:
                yield from edge

    def edge_columns(self) -> list[str]:
        return [self.weights] if isinstance(self.weights, str) else []

    def obstacle(self, problem: Problem) -> str | None:
        from bcframe.problems.budget.model import too_heavy

        return too_heavy(problem, self.by_edge(problem.graph), self.limit)

    def allows_pruning(self, problem: Problem) -> bool:
        return bool(self.by_edge(problem.graph).min(initial=0) >= 0)

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        from bcframe.problems.budget.model import impose_budget

        impose_budget(model, self.by_edge(model.problem.graph), self.limit)

    def heuristic(self, run: Run) -> Heuristic | None:
        return toolkit.ExchangeSearch(run) if toolkit.ExchangeSearch.suits(run.problem) else None

    def method(self, problem: Problem) -> Method | None:
        from bcframe.problems.budget.method import METHOD

        return METHOD if problem.has_only("budget", "max-degree", "root-degree") else None


METHODS = {"budget": "method:METHOD"}
FLAGS = (
    Flag("--budget", "COLUMN|CSV=LIMIT", "A second weight, a column or a table, adds up to at most LIMIT."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats import read_edge_values

    for text in typed.values["--budget"]:
        name, _, limit = text.rpartition("=" if "=" in text else ":")
        if not name:
            raise InputError(
                f"--budget takes a column or a table, and a limit, as in delay=250; not {text!r}"
            )
        weights: Any = name
        is_column = typed.graph is not None and name in typed.graph.edge_data
        if (path := typed.path(name)) and not is_column:
            weights = read_edge_values(path, typed.graph, "weight")
        yield Budget(weights, typed.number("--budget's limit", limit))

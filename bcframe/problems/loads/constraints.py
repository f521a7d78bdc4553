"""The objective, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint, finite
from bcframe.core.containers import as_values
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.loads import EdgeLoads, checked_demands, demand_by_vertex
from bcframe.core.objective import Objective
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from bcframe.engines.method import Method
    from bcframe.modelling.model import Model
    from bcframe.problems.loads.loading import Loading
    from separators.arrays import Floats

_MOST_TERMS = 5_000_000


class LoadedPart(Constraint):
    """What a part that limits or prices the loads does with its `Loading`."""

    _hangs_from_root: ClassVar[bool] = True

    def _on(self, graph: Graph) -> Loading:
        raise NotImplementedError

    def faults(self, tree: Tree) -> Iterator[str]:
        loading = self._on(tree.graph)
        edges, loads, *_ = loading.exact.loads_in(tree)
        is_refused, most = loading.prices(loads) == math.inf, loading.prices.capacity
        why = f"above the largest capacity {most:.15g}" if most < math.inf else "whose price is infinite"
        for edge, load in zip(
            tree.graph.labelled(edges[is_refused]), loads[is_refused].tolist(), strict=True
        ):
            yield f"the edge {edge!r} has the load {load:.15g}, {why}"

    @holds_for(DIRECTED, SUBTREE)
    def obstacle(self, problem: Problem) -> str | None:
        from bcframe.problems.capacity.demands import Demands

        loading = self._on(problem.graph)
        if loading.prices.capacity == math.inf:
            return None
        return Demands(loading.top, loading.demand, loading.prices.capacity).obstacle(problem, loading.roots)

    @holds_for(DIRECTED, SUBTREE)
    def formulate(self, problem: Problem) -> Model:
        from bcframe.problems.loads.model import LoadModel

        return LoadModel(problem, self._on(problem.graph))

    @holds_for(DIRECTED, SUBTREE)
    def heuristic(self, run: Run) -> Heuristic | None:
        from bcframe.problems.loads.annealing import LoadSearch

        return LoadSearch(run, self._on(run.problem.graph)) if LoadSearch.suits(run.problem) else None

    def method(self, problem: Problem) -> Method:
        from bcframe.problems.loads.method import METHOD

        return METHOD


@dataclass(frozen=True, repr=False)
class LoadCosts(LoadedPart, Objective):
    """Each edge costs its own cost times a price for its load, which is the demand that it joins to `root`.

    `prices` maps the capacity of each type of edge to its price. The cheapest type that carries the load
    counts, and no load may pass the largest. Or it is a function from an array of loads to their prices,
    with inf for a load that is not allowed. `demands` are as for `Capacity`.
    """

    root: Hashable
    prices: Mapping[float, float] | Callable[[Floats], Any]
    demands: Mapping[Any, float] | str | None = None
    kind: ClassVar[str] = "load-costs"
    counts_edges: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "demands", checked_demands(self.demands, self.root))
        if not callable(self.prices):
            object.__setattr__(self, "prices", _checked_prices(self.prices))

    def __hash__(self) -> int:
        return hash(self.root)

    def __repr__(self) -> str:
        is_long = isinstance(self.demands, Mapping) and len(self.demands) > 6
        demands = f"<{len(self.demands or ()):,} demands>" if is_long else repr(self.demands)
        return f"LoadCosts({self.root!r}, {self.prices!r}, {demands})"

    @property
    def _reads_costs(self) -> bool:
        return True

    def _on(self, graph: Graph) -> Loading:
        from bcframe.problems.loads.loading import Loading
        from bcframe.problems.loads.prices import PriceFunction, PriceList

        def load() -> Loading:
            prices = PriceFunction(self.prices) if callable(self.prices) else PriceList.of(dict(self.prices))
            roots, demand = root_numbers(self.root, graph), demand_by_vertex(graph, self.root, self.demands)
            return Loading.of(roots[0], roots, demand, prices, is_priced=True)

        return graph.remembered(self, load)

    def _check_fits(self, problem: Problem) -> None:
        if problem.maximise:
            raise InputError(
                "LoadCosts takes the cheapest type for each load, and does not combine with maximise"
            )
        if problem.limits.tour or (problem.graph.directed and problem.path is not None):
            raise InputError("LoadCosts prices the edges of a tree, and takes no tour and no directed path")
        if problem.graph.directed and problem.shape.root not in (None, self._on(problem.graph).top):
            raise InputError("LoadCosts and Arborescence must have the same root")

    def _loads_in(self, tree: Tree) -> EdgeLoads:
        import numpy as np

        from bcframe.problems.loads.prices import PriceList

        loading = self._on(tree.graph)
        edges, loads, *_ = loading.exact.loads_in(tree)
        if not isinstance(prices := loading.prices, PriceList):
            return EdgeLoads(edges, loads, prices(loads))
        types = np.minimum(prices.type_of(loads), len(prices.prices) - 1)  # for the verdict on an overload
        return EdgeLoads(edges, loads, prices.prices[types], prices.capacities[types])

    def cost(self, tree: Tree) -> float:
        edges, _, prices, _ = self._loads_in(tree)
        assert prices is not None
        is_allowed = prices < math.inf
        return math.fsum((tree.graph.costs[edges[is_allowed]] * prices[is_allowed]).tolist())

    def terms(self, graph: Graph) -> Floats:
        """Each edge's cost times each price; or, if those are too many, times the least and the greatest."""
        import numpy as np

        prices = self._prices_in(graph)
        return np.outer(graph.costs, prices if self._lists_every_term(graph) else prices[[0, -1]]).ravel()

    def _lists_every_term(self, graph: Graph) -> bool:
        loading = self._on(graph)
        has_every_price = loading.prices.capacity < math.inf or loading.grid.is_exact
        return has_every_price and len(self._prices_in(graph)) * graph.m <= _MOST_TERMS

    def _prices_in(self, graph: Graph) -> Floats:
        """In rising order."""
        import numpy as np

        from bcframe.problems.loads.prices import PriceList

        loading = self._on(graph)
        if isinstance(loading.prices, PriceList):
            return loading.prices.prices
        levels = loading.grid.levels
        return np.union1d(loading.grid.low[levels], loading.grid.high[levels]) if len(levels) else np.zeros(1)

    def vertices(self) -> list[Hashable]:
        return [*root_labels(self.root), *(self.demands if isinstance(self.demands, Mapping) else ())]


def _checked_prices(given: Any) -> dict[float, float]:
    from bcframe.core.graph import MAX_COST

    if not hasattr(given, "items"):
        raise InputError(
            "the prices of LoadCosts map each capacity to a price, as in {5: 370, 8: 393}, or are a function "
            f"of an array of loads; not {given!r}"
        )
    listed = as_values(given, "the prices of LoadCosts").items()
    prices = {finite(q, "a capacity"): finite(price, f"the price of the capacity {q}") for q, price in listed}
    if not prices:
        raise InputError("LoadCosts needs at least one capacity with its price")
    if min(prices) < 0:
        raise InputError(f"a capacity must be 0 or more, not {min(prices)}")
    if max(map(abs, prices.values())) > MAX_COST:
        raise InputError(f"a price must be a number of size at most {MAX_COST:g}")
    return prices


METHODS = {"loads": "method:METHOD"}
FLAGS = (Flag("--load-costs", "Q=P,...|CSV", "An edge's cost is multiplied by the price P of a capacity Q."),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.problems.capacity.constraints import typed_demands, typed_depot

    for text in typed.values["--load-costs"]:
        root = typed_depot(typed, "--load-costs")
        yield LoadCosts(root, _typed_prices(typed, text), typed_demands(typed, root))


def _typed_prices(typed: Typed, text: str) -> dict[float, float]:
    from bcframe.formats.tables.side_tables import read_prices

    if (path := typed.path(text)) is not None:
        return read_prices(path, typed.graph)
    prices: dict[float, float] = {}
    for item in text.split(","):
        capacity, equals, price = item.partition("=")
        if not equals:
            raise InputError(
                f"--load-costs takes a list such as 5=370,8=393 or the path of a table; {item!r} is neither"
            )
        if (number := typed.number("--load-costs", capacity)) in prices:
            raise InputError(f"--load-costs gives the capacity {number} a price twice")
        prices[number] = typed.number("--load-costs", price)
    return prices

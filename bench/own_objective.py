"""A user's objective: its compact model against the exported file in plain SCIP, and its `cost` alone.

python bench/own_objective.py models [--seconds 17] [--cases 12] [--objectives cables] [--routes impose]
python bench/own_objective.py heuristic [--seconds 5] [--cases 01 12]

The graphs are complete, on the places of wind farms. The routes are the three ways to give a model.
"""

import argparse
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pyscipopt

import bcframe

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases" / "wind"
OBJECTIVES = ("cables", "latency", "hubs")
ROUTES = ("impose", "formulate", "method")


@dataclass(frozen=True, eq=False)
class Rooted(bcframe.Objective):
    """An edge's load is the number of vertices behind it. The models have that as a flow."""

    root: int

    def loads(self, tree):
        hops, load = tree.hops_from(self.root), [1] * tree.graph.n
        tails, heads = tree.graph.tails[tree.edge_ids].tolist(), tree.graph.heads[tree.edge_ids].tolist()
        arcs = [(u, v) if hops[u] < hops[v] else (v, u) for u, v in zip(tails, heads, strict=True)]
        for parent, child in sorted(arcs, key=lambda arc: -hops[arc[1]]):
            load[parent] += load[child]
        return np.array([load[child] for _, child in arcs])

    def add_flow(self, model, most, capacity):
        n, arc = model.problem.n, model.arcs_from(self.root)
        flow = model.reals("flow", len(arc.edges), 0, most)
        model.add("capacity", flow <= capacity)
        kept = flow.sum_by(arc.heads, n) - flow.sum_by(arc.tails, n)
        model.add("flow", kept[np.arange(n) != self.root] == 1)
        return flow

    def compact(self, problem):
        graph = problem.graph
        tails, heads = np.r_[graph.tails, graph.heads], np.r_[graph.heads, graph.tails]
        model = bcframe.Model(problem, root=self.root)
        arc = model.binaries("arc", len(tails))
        model.set_arcs(tails, heads, arc)
        model.add("one parent", arc.sum_by(heads, graph.n) == (np.arange(graph.n) != self.root) * 1)
        self.add_rows(model)
        return model


@dataclass(frozen=True, eq=False)
class Cables(Rooted):
    """An edge takes the cheapest of the types that carry its load, and pays that for each unit of length."""

    capacities: np.ndarray
    prices: np.ndarray
    counts_edges = False

    def faults(self, tree):
        if (most := self.loads(tree).max()) > self.capacities[-1]:
            yield f"an edge carries {most}"

    def cost(self, tree):
        return tree.graph.costs[tree.edge_ids] @ self.prices[self.capacities.searchsorted(self.loads(tree))]

    def terms(self, graph):
        return np.outer(graph.costs, self.prices)

    def add_rows(self, model):
        arc = model.arcs_from(self.root)
        count, types = len(arc.edges), len(self.prices)
        kind, of_arc = model.binaries("kind", count * types), np.repeat(np.arange(count), types)
        model.add("one type", kind.sum_by(of_arc, count) == arc)
        capacity = (np.tile(self.capacities, count) * kind).sum_by(of_arc, count)
        self.add_flow(model, self.capacities[-1], capacity)
        model.add_cost(np.outer(model.problem.graph.costs[arc.edges], self.prices).ravel() * kind)


class Latency(Rooted):
    """The edges' lengths, and a tenth of the length of each path from the root."""

    def cost(self, tree):
        return 0.1 * (tree.graph.costs[tree.edge_ids] @ self.loads(tree))

    def terms(self, graph):
        return np.repeat(0.1 * graph.costs, graph.n)

    def add_rows(self, model):
        graph, arc = model.problem.graph, model.arcs_from(self.root)
        model.add_cost(0.1 * graph.costs[arc.edges] * self.add_flow(model, graph.n, graph.n * arc))


@dataclass(frozen=True, eq=False)
class Hubs(Rooted):
    """The edges' lengths, and a fee for each vertex that is not a leaf."""

    fee: float

    def cost(self, tree):
        return self.fee * sum(degree > 1 for degree in tree.degrees)

    def terms(self, graph):
        return [self.fee] * graph.n

    def add_rows(self, model):
        n, arc = model.problem.n, model.arcs_from(self.root)
        hub = model.binaries("hub", n)
        model.add("leaves", model.degree <= 1 + (n - 2) * hub)
        self.add_flow(model, n, n * arc)
        model.add_cost(self.fee * hub)


def read(folder, case, name):
    """The lengths, the class of the objective, and its arguments."""
    places, cables = np.loadtxt(folder / f"data_{case}.turb"), np.loadtxt(folder / f"data_{case}.cbl")
    lengths = np.linalg.norm(places[:, None, :2] - places[:, :2], axis=2)
    root = int(places[:, 2].argmin())
    return lengths, *{
        "cables": (Cables, (root, cables[:, 0].astype(int), cables[:, 1])),
        "latency": (Latency, (root,)),
        "hubs": (Hubs, (root, round(lengths.mean() / 2))),
    }[name]


def stated(base, arguments, route):
    """The objective, and the method, that give the model by this route."""
    hooks = {"impose": {"impose": base.add_rows}, "formulate": {"formulate": base.compact}}
    objective = type(base.__name__, (base,), hooks.get(route, {}))(*arguments)
    return objective, objective.compact if route == "method" else "auto"


def plain_scip(lengths, objective, method, seconds, seed):
    """The cost, the bound and the time that SCIP reaches on the exported file, with its defaults."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        bcframe.write_model(Path(folder, "model.lp"), lengths, objective, method=method)
        scip.readProblem(str(Path(folder, "model.lp")))
    scip.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    scip.optimize()
    return scip.getPrimalbound(), scip.getDualbound(), scip.getSolvingTime()


def compare_models(given):
    print("ours / plain SCIP: cost, bound, time (ours: cost, gap, seconds)")
    ratios, plain = [], {}
    for name, case, route in product(given.objectives, given.cases or ["12"], given.routes):
        lengths, base, arguments = read(given.folder, case, name)
        objective, method = stated(base, arguments, route)
        seconds, file = given.seconds or 17, (name, case, route == "impose")  # the other two share a file
        ours = bcframe.solve(lengths, objective, method=method, time_limit=seconds, seed=given.seed)
        if file not in plain:
            plain[file] = plain_scip(lengths, objective, method, seconds, given.seed)
        cost = ours.cost or np.inf
        ratios.append(np.divide([cost, ours.bound, ours.seconds], plain[file]))
        own = f"({cost:.0f}, {1 - ours.bound / cost:.1%}, {ours.seconds:.1f})"
        print(f"{name:8}{case} {route:10}", *(f"{each:.3f}" for each in ratios[-1]), own, flush=True)
    print("geometric means      ", *(f"{geometric_mean(each):.3f}" for each in np.transpose(ratios)))


def compare_heuristics(given):
    print("the method heuristic with `cost` alone, against the true cost of the tree that it finds without")
    for name, case in product(given.objectives, given.cases or ["12", "01"]):
        lengths, base, arguments = read(given.folder, case, name)
        objective = type(base.__name__, (base,), {"terms": bcframe.Objective.terms})(*arguments)
        limits = [bcframe.Capacity(objective.root, objective.capacities[-1])] if base is Cables else []
        options = {"method": "heuristic", "time_limit": given.seconds or 5, "seed": given.seed}
        blind = bcframe.verify(lengths, bcframe.solve(lengths, *limits, **options).edges, objective).cost
        ours = bcframe.solve(lengths, *limits, objective, **options)
        cost = ours.cost or np.inf
        print(f"{name:8}{case} {cost:.0f} / {blind:.0f} = {cost / blind:.3f}", flush=True)


def main():
    comparisons = {"models": compare_models, "heuristic": compare_heuristics}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("comparison", choices=comparisons)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", nargs="+")
    parser.add_argument("--folder", type=Path, default=CASES, help="where the cases are")
    parser.add_argument("--objectives", nargs="+", default=OBJECTIVES, choices=OBJECTIVES)
    parser.add_argument("--routes", nargs="+", default=ROUTES, choices=ROUTES)
    given = parser.parse_args()
    lengths, base, arguments = read(given.folder, "12", "hubs")
    bcframe.solve(lengths[:12, :12], stated(base, (0, *arguments[1:]), "impose")[0])  # it loads the kernels
    comparisons[given.comparison](given)


if __name__ == "__main__":
    main()

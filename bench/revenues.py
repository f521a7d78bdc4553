"""Steiner trees with revenues, a budget and a hop limit, beside their published values.

python bench/revenues.py [SECONDS]
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import bcframe

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


def problem_in(path):
    """Edge costs count toward the budget alone, so the cost of a tree is the revenue that it forgoes."""
    graph = bcframe.read(path)
    parts = (
        bcframe.Prizes("prize"),
        bcframe.Budget("cost", graph.stated["budget"]),
        bcframe.MaxHops(graph.root, graph.stated["hop_limit"]),
    )
    return replace(graph, costs=0 * graph.costs, terminals=None), parts


def solve(path, time_limit):
    graph, parts = problem_in(path)
    result = bcframe.solve(graph, *parts, time_limit=time_limit)
    total = graph.vertex_data["prize"].sum()
    return total - result.cost, total - result.bound, result.seconds


def main(time_limit=60):
    with (CASES / "revenues.csv").open() as file:
        for row in csv.DictReader(file):
            revenue, bound, seconds = solve(CASES / row["file"], float(time_limit))
            published, is_proven = float(row["best_revenue"]), row["proven"] == "1"
            assert bound >= published
            assert revenue <= published or not is_proven
            known = f"published {published:.0f}{'' if is_proven else ', open'}"
            print(f"{row['file']:36} {revenue:6.0f} <= {bound:6.0f} in {seconds:5.1f} s; {known}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

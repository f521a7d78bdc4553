"""Steiner trees with revenues, a budget and a hop limit, beside their published values.

python bench/revenues.py [SECONDS]
"""

import csv
import sys
from pathlib import Path

import bcframe

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


def solve(graph, **options):
    """The most revenue. The edges' costs count toward the budget alone."""
    return bcframe.solve(
        graph,
        bcframe.VertexCosts("prize", counts_edges=False),
        bcframe.Budget("cost", graph.stated["budget"]),
        bcframe.MaxHops(graph.root, graph.stated["hop_limit"]),
        maximise=True,
        **options,
    )


def main(time_limit=60):
    with (CASES / "revenues.csv").open() as file:
        for row in csv.DictReader(file):
            result = solve(bcframe.read(CASES / row["file"]), time_limit=float(time_limit))
            published, is_proven = float(row["best_revenue"]), row["proven"] == "1"
            assert result.bound >= published
            assert result.cost <= published or not is_proven
            found = f"{result.cost:6.0f} <= {result.bound:6.0f} in {result.seconds:5.1f} s"
            known = f"published {published:.0f}{'' if is_proven else ', open'}"
            print(f"{row['file']:36} {found}; {known}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

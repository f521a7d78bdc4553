"""What each step of docs/own-problem.md buys. The classes are read from that page.

python bench/own_delay.py
"""

import contextlib
import itertools
import re
from pathlib import Path

import bcframe

ROOT = Path(__file__).resolve().parents[1]
LIMITS = (50, 40, 30, 20)
STEPS = {"faults": "MaxDelay", "impose": "Imposed", "extend": "Layered"}


def main():
    page, names = (ROOT / "docs" / "own-problem.md").read_text("utf-8"), {"__name__": "manual"}
    with contextlib.chdir(ROOT):
        for block in re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
            exec(block, names)
        graph = bcframe.read("examples/links.csv")
    for limit, (step, name) in itertools.product(LIMITS, STEPS.items()):
        result = bcframe.solve(graph, names[name]("hub", limit), time_limit=10)
        print(f"limit {limit}, {step:14} {result.status} after {result.seconds:.2f} s", end=", ")
        print(f"cost {result.cost}, bound {result.bound}")


if __name__ == "__main__":
    main()

"""What a separator or a heuristic that does nothing costs, for each family of problems.

    python bench/idle_code.py [SUITE.toml ...] [--time-limit S] [--instance PATTERN]

Each instance is solved plainly, with such a separator, and with such a heuristic, by turns. The time is the
least of a few repeats. Runs that the plain solve does not finish, or finishes within 10 ms, are in no ratio.
"""

import argparse
import statistics
import tempfile
from fnmatch import fnmatch
from pathlib import Path

from bcframe.cli.app import main as command
from bcframe.experiments.suite import read_suite
from bcframe.options.request import parse_request

SUITES = Path(__file__).parent / "suites"
FAMILIES = (
    "diameter-optima mixes mixes-more distance arborescence terminals terminals-hops prizes min-degree-50 "
    "degree-optima tours-tsplib capacity capacity-80 conflicts budget pair-costs"
)
LEAST_SECONDS = 0.01
REPEATS, SECONDS_FOR_REPEATS = 5, 2


def nothing(point):
    return None


WAYS = {"plain": {}, "separator": {"cuts": [nothing]}, "heuristic": {"heuristics": [nothing]}}


def measure(request, graph, limit: float) -> dict:
    """The fastest result of each way, or of the plain one alone if that does not finish."""
    first = request.run(graph, time_limit=limit)
    if first.stopped_by:
        return {"plain": first}
    repeats = max(1, min(REPEATS, int(SECONDS_FOR_REPEATS / max(first.seconds, 1e-3))))
    results = {way: [] for way in WAYS}
    for _ in range(repeats):
        for way, options in WAYS.items():
            results[way].append(request.run(graph, time_limit=3 * limit, **options))
    return {way: min(each, key=lambda result: result.seconds) for way, each in results.items()}


def compare(path: Path, scratch: Path, options: argparse.Namespace) -> str:
    suite, ratios, different = read_suite(path), {"separator": [], "heuristic": []}, 0
    for instance in (each for each in suite.instances if fnmatch(each.name, options.instance)):
        file = instance.file or scratch / "generated.graphml"
        if instance.file is None:
            command(["generate", *instance.generate, "--out", str(file)])
        request = parse_request("solve", instance.options, suite.folder)
        results = measure(request, request.read(file), options.time_limit)
        plain = results.pop("plain")
        same = all(
            (each.plan, each.cost, each.nodes) == (plain.plan, plain.cost, plain.nodes)
            for each in results.values()
        )
        different += not same
        times = " ".join(f"{way} {each.seconds / plain.seconds:.2f}" for way, each in results.items())
        print(f"{instance.name:60} {plain.seconds:7.3f} s  {times} {'' if same else 'DIFFERENT'}", flush=True)
        for way, each in results.items() if plain.seconds >= LEAST_SECONDS else ():
            ratios[way].append(each.seconds / plain.seconds)
    figures = "  ".join(
        f"{way} {statistics.geometric_mean(each):.2f}, at most {max(each):.2f}"
        for way, each in ratios.items()
        if each
    )
    count = len(ratios["separator"])
    return f"{path.stem:18} {count:3} runs  {figures}  {different} with another plan, cost or number of nodes"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=2)
    parser.add_argument("--instance", default="*")
    options = parser.parse_args()
    suites = options.suites or [SUITES / f"{name}.toml" for name in FAMILIES.split()]
    with tempfile.TemporaryDirectory() as scratch:
        lines = [compare(path, Path(scratch), options) for path in suites]
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()

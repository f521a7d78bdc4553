"""Time this checkout against an earlier revision, side by side.

    python bench/against.py REVISION SUITE.toml [SUITE.toml ...] [--time-limit S] [--instance PATTERN]

Each of a suite's runs of bcframe is made by both in turn, each in a process that stays alive. The time is the
least of a few repeats, if the run is short. A ratio below 1 means that this checkout is faster.
Each suite also gets the number of proofs and the shifted geometric mean of both.
"""

import argparse
import contextlib
import io
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LEAST_SECONDS = 0.01  # shorter times count as this, since they are mostly noise
SHIFT = 0.1  # seconds


def serve() -> None:
    """Answer each command line on standard input with its JSON."""
    from bcframe.cli.app import main

    for line in sys.stdin:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            code = main(json.loads(line))
        print(json.dumps(json.loads(output.getvalue() or "{}") if code == 0 else {}), flush=True)


class Worker:
    def __init__(self, tree: Path, folder: Path) -> None:
        start = (
            f"import sys, runpy; sys.path.insert(0, {str(tree)!r}); runpy.run_path({__file__!r})['serve']()"
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen([sys.executable, "-c", start], cwd=folder, text=True, **pipes)

    def run(self, words: list[str]) -> dict:
        print(json.dumps(words), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def best(self, words: list[str]) -> dict:
        answers = [self.run(words)]
        while answers[0] and len(answers) < 3 and sum(answer["seconds"] for answer in answers) < 1:
            answers.append(self.run(words))
        return min(answers, key=lambda answer: answer.get("seconds", 0))


def summary(answer: dict) -> str:
    if not answer:
        return "refused"
    gap = "" if not answer.get("gap") else f" gap {answer['gap']:.2%}"
    return f"{answer['seconds']:8.3f} s {answer['status']} {str(answer.get('cost') or '')[:9]}{gap}".rstrip()


def totals(answers: list[dict]) -> str:
    from bcframe.experiments.measures import shifted_geometric_mean

    proven = sum(answer["status"] in ("optimal", "infeasible") for answer in answers)
    mean = shifted_geometric_mean((answer["seconds"] for answer in answers), SHIFT)
    return f"{mean:8.3f} s, {proven} of {len(answers)} proven"


def compare(path: Path, old: Path, scratch: Path, options: argparse.Namespace) -> list[float]:
    from bcframe.experiments.suite import read_suite

    suite, olds, news = read_suite(path), [], []
    workers = Worker(old, suite.folder), Worker(ROOT, suite.folder)
    for instance in (each for each in suite.instances if fnmatch(each.name, options.instance)):
        file = instance.file or scratch / "generated.graphml"
        if instance.file is None:
            workers[1].run(["generate", *instance.generate, "--out", str(file)])
        for config in (each for each in suite.configs if not each.solver):
            limit = options.time_limit or config.time_limit or instance.time_limit or suite.time_limit or 60
            words = [config.command, str(file), *instance.options, *config.options]
            before, after = (each.best([*words, "--time-limit", str(limit), "--json"]) for each in workers)
            print(f"{instance.name:55} {config.name:10} {summary(before):42} {summary(after)}", flush=True)
            if before and after:
                olds.append(before)
                news.append(after)
    for worker in workers:
        worker.process.communicate()
    if olds:
        print(f"{path.stem + ', shifted geometric mean':66} {totals(olds):42} {totals(news)}", flush=True)
    return [
        max(after["seconds"], LEAST_SECONDS) / max(before["seconds"], LEAST_SECONDS)
        for before, after in zip(olds, news, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("revision")
    parser.add_argument("suites", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--instance", default="*")
    options = parser.parse_args()
    archive = subprocess.run(["git", "archive", options.revision], cwd=ROOT, check=True, capture_output=True)
    old = ROOT / "runs" / f"revision-{options.revision}"  # kept, for the sake of its compiled kernels
    if not old.exists():
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(old, filter="data")
    with tempfile.TemporaryDirectory() as scratch:
        ratios = {path.stem: compare(path, old, Path(scratch), options) for path in options.suites}
    ratios["all"] = [ratio for each in ratios.values() for ratio in each]
    for name, found in ratios.items():
        print(
            f"{name}: {statistics.geometric_mean(found):.2f} over {len(found)} runs"
            if found
            else f"{name}: none"
        )


if __name__ == "__main__":
    main()

"""Certificates as the oracle where brute force ends.

    python -m tests.certificates.oracle FIRST_SEED LAST_SEED [TIME_LIMIT]

Each seeded mix of 20 to 60 vertices is solved by default, and then certified and checked. A wrong proof of
the first search raises `WrongProofError`, unless the time limit cuts the second short. The negative
seeds have several roots, costs by load or no crossings, on 14 to 25 vertices. Those from 100,000 on
have vertex costs or groups, or are maximised, on 15 to 40 vertices.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import bcframe
from tests.certificates.cases import large, large_network, large_weighted

FIRST_WEIGHTED = 100_000


def case(seed):
    """A graph, its parts, and whether to maximise."""
    if seed >= FIRST_WEIGHTED:
        return large_weighted(seed)
    return *(large(seed) if seed >= 0 else large_network(seed)), False


def outcome(seed, path, time_limit):
    """What the first search claims, and what its certificate confirms."""
    graph, parts, maximise = case(seed)
    result = bcframe.solve(graph, *parts, maximise=maximise, certificate=path, time_limit=time_limit)
    verdict = bcframe.check_certificate(path, graph, *parts, maximise=maximise)
    assert verdict, verdict.reason
    assert (verdict.status, verdict.bound) == (result.certificate.status, result.certificate.bound)
    assert (verdict.cost is None) == (result.cost is None)
    assert result.cost is None or abs(verdict.cost - result.cost) <= 1e-12 * abs(result.cost)
    return result, verdict


def main(first, last, time_limit=2.0):
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(first), int(last)):
            try:
                result, verdict = outcome(seed, Path(folder) / "certificate.zip", float(time_limit))
            except Exception as error:
                print(seed, "FAILED", repr(error)[:300], flush=True)
                counts["failed"] += 1
                continue
            counts[f"{result.status}, certified as {verdict.status}"] += 1
            if verdict.status != result.status:
                graph, parts, maximise = case(seed)
                kinds = " ".join([*(part.kind for part in parts), *["maximised"] * maximise])
                seconds = result.seconds - result.certificate.seconds
                print(
                    seed,
                    len(graph),
                    kinds,
                    f"{result.status} in {seconds:.2f} s",
                    result.cost,
                    verdict.bound,
                    flush=True,
                )
    print(*(f"{count:6} {name}" for name, count in counts.most_common()), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

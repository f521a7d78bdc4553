"""The confidence interval of a time ratio, on seeded made-up records."""

import os

import numpy as np
import pytest
from scipy import stats

from bcframe.experiments import Record, Report
from bcframe.experiments.measures import Measures

TRIALS = int(os.environ.get("RATIO_TRIALS", 150))


def measured(ours, theirs, limits=(100, 100)):
    """Each has a row of seconds for each instance, with a column for each seed."""
    records = [
        Record(
            key=f"{config} {instance} {seed}",
            instance=str(instance),
            config=config,
            seed=seed,
            time_limit=limit,
            status="optimal" if seconds < limit else "unknown",
            seconds=float(min(seconds, limit)),
        )
        for config, times, limit in zip("ba", (ours, theirs), limits, strict=True)
        for (instance, seed), seconds in np.ndenumerate(times)
    ]
    return Measures(records, [])


def compared(*arguments):
    table = Report(measured(*arguments), "a", []).tables["baseline"]
    return table.rows[0], " ".join(table.headnotes)


NOISES = {
    "usual": lambda random, size, shape: size * random.lognormal(0, 0.5, shape),
    "skewed": lambda random, size, shape: size * (1 + random.pareto(1, shape)),
    "time-outs": lambda random, size, shape: 60 * size * random.lognormal(0, 1, shape),
    "luck or a time-out": lambda random, size, shape: random.choice([1.0, 100.0], shape),
    "tiny": lambda random, size, shape: np.round(0.001 * random.lognormal(0, 1, shape), 3),
    "lucky instances": lambda random, size, shape: random.lognormal(
        random.normal(0, 1, size.shape), 0.1, shape
    ),
    "lucky seeds": lambda random, size, shape: (
        size * random.lognormal(random.normal(0, 1, shape[1]), 0.1, shape)
    ),
}


def share_called_faster(noise, shape, factor=1.0):
    random, wins = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        size = random.lognormal(0, 1, (shape[0], 1))
        ours, theirs = (NOISES[noise](random, size, shape) for _ in range(2))
        wins += measured(factor * ours, theirs).ratio("b", "a").verdict == "faster"
    return wins / TRIALS


@pytest.mark.parametrize(
    ("noise", "shape"),
    [
        ("usual", (1, 5)),
        ("usual", (6, 1)),
        ("skewed", (3, 2)),
        ("time-outs", (8, 1)),
        ("luck or a time-out", (3, 1)),
        ("luck or a time-out", (2, 4)),
        ("tiny", (3, 2)),
        ("lucky instances", (3, 4)),
        ("lucky seeds", (5, 3)),
    ],
)
def test_a_config_seldom_beats_itself_under_other_seeds(noise, shape):
    assert share_called_faster(noise, shape) <= 0.05


def test_a_real_gain_is_found():
    assert share_called_faster("usual", (6, 3), factor=0.4) > 0.8


@pytest.mark.parametrize(("shape", "caveat"), [((5, 1), "one seed"), ((1, 5), "one instance")])
def test_one_seed_or_instance_gives_students_interval_and_a_caveat(shape, caveat):
    times = np.array([0.5, 0.7, 0.4, 0.9, 0.6])
    row, words = compared(times.reshape(shape), np.ones(shape))
    expected = np.exp(stats.ttest_1samp(np.log(times), 0).confidence_interval())
    assert [row["ratio low"], row["ratio high"]] == pytest.approx(expected)
    assert "below 1, so it is faster." in words and f"rests on {caveat}" in words


@pytest.mark.parametrize(
    ("ours", "limits", "verdict", "phrase"),
    [
        ([8, 8, 8, 8, 8], (100, 100), "no clear difference", "1.00 to 1.00, includes 1"),
        ([4, 9, 7, 12, 6], (100, 100), "no clear difference", "includes 1"),
        ([1, 1, 1, 1], (100, 100), "too few runs", "too few runs for a confidence interval"),
        ([50, 60, 70, 80, 100], (100, 100), "slower", "slower if unsolved runs count as their limit"),
        ([8, 8, 8, 8, 8], (3, 100), "limits differ", "lower time limit"),
        ([8, 8, 8, 8, 8], (100, 3), "limits differ", "lower time limit"),
    ],
)
def test_the_verdict_is_put_in_words(ours, limits, verdict, phrase):
    row, words = compared(np.array([ours]).T, np.full((len(ours), 1), 8), limits)
    assert row["verdict"] == verdict and phrase in words
    assert (row["ratio low"] is None) == (verdict == "too few runs")

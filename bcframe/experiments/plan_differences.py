"""Configs that name one method and ran under different plans. Their times compare two algorithms."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from bcframe.core.display import counted
from bcframe.core.plan import Plan
from bcframe.experiments.measures import Measures
from bcframe.experiments.record import Record


def different_plans(measures: Measures, baseline: str) -> Iterator[str]:
    """Each config is held against the first that names its method, which is the baseline if that does."""
    first: dict[tuple[str, str], str] = {}
    for config in sorted(measures.configs, key=lambda name: name != baseline):
        runs = [run for run in measures.configs[config] if _plan(run) is not None]
        for kind in dict.fromkeys(map(_method, runs)):
            other = first.setdefault(kind, config)
            if other != config and (text := _difference(measures, kind, config, other)):
                yield text


def _method(run: Record) -> tuple[str, str]:
    return run.command, str(run.details.get("method"))


def _plan(run: Record) -> Plan | None:
    """A peer's run has none, and neither has one that failed or that an earlier release stored."""
    with suppress(KeyError, TypeError, ValueError):
        return Plan.from_dict(run.details["plan"])
    return None


def _difference(measures: Measures, method: tuple[str, str], config: str, other: str) -> str | None:
    def plans(name: str) -> dict[tuple[str, int], Plan]:
        runs = (run for run in measures.configs[name] if _method(run) == method)
        return {(run.instance, run.seed): plan for run in runs if (plan := _plan(run)) is not None}

    theirs = plans(other)
    pairs = [(plan, theirs[case]) for case, plan in plans(config).items() if case in theirs]
    differing = [(own, others) for own, others in pairs if own != others]
    if not differing:
        return None
    text = (
        f"Warning: {config} and {other} ran under different plans in {len(differing)} of "
        f"{counted(len(pairs), 'pair')} of runs, so this compares more than their cuts and heuristics."
    )
    given_up: list[str] = []
    for name, sides in ((config, differing), (other, [pair[::-1] for pair in differing])):
        lacking = _only_in_first([(own.given_up, others.given_up) for own, others in sides])
        steps = _only_in_first([(own.steps, others.steps) for own, others in sides])
        if lacking:
            text += f" {name} did without {', '.join(lacking)}."
        if steps:
            text += f" Only {name} planned {', '.join(steps)}."
        given_up += lacking
    if given_up:
        text += f" Give both --without {','.join(given_up)}."
    return text


def _only_in_first(pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> list[str]:
    return list(dict.fromkeys(name for first, second in pairs for name in first if name not in second))

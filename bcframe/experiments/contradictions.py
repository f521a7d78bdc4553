"""Answers that cannot all be true."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from bcframe.core.costs import TOLERANCE
from bcframe.core.display import number
from bcframe.experiments.record import Outcome, Record

Key = TypeVar("Key", bound=Hashable)

_PRINTED_DECIMALS = 5e-7  # a file of optima may round to six decimals


class Contradiction(NamedTuple):
    """A contradiction, and the run that it shows to be wrong. That is None if the file of optima is."""

    text: str
    wrong: str | None


def grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    """The records by key, in the order met."""
    groups: dict[Key, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return groups


def contradictions(records: Sequence[Record]) -> Iterator[Contradiction]:
    """A verified tree is a fact. A claim is wrong if such a tree or a known answer refutes it."""
    answered = [record for record in records if not record.failed]
    witnesses = {
        problem: min(trees, key=lambda record: record._sign * (record.cost or 0))
        for problem, trees in grouped(filter(_has_tree, answered), lambda record: record.problem).items()
    }
    for record in records:
        if record.outcome is Outcome.INVALID:
            yield Contradiction(f"{described(record)}: {record.cause}", record.key)
    for record in answered:
        if contradiction := _contradiction_of(record, witnesses.get(record.problem)):
            yield contradiction


def _contradiction_of(record: Record, witness: Record | None) -> Contradiction | None:
    """`witness` is the run that has the best tree of the same problem."""
    run = described(record)
    if witness is not None and (claim := _refuted(record, witness.cost, 0)):
        tree = "a solution" if witness.cost is None else f"a tree of cost {number(witness.cost)}"
        text = f"{run}: {claim}, but {witness.config} (seed {witness.seed}) has {tree}"
        return Contradiction(text, record.key)
    if record.known_cost is not None and (claim := _refuted(record, record.known_cost, _PRINTED_DECIMALS)):
        text = f"{run}: {claim}, but the {record.known_status} value is {number(record.known_cost)}"
        return Contradiction(text, record.key)
    if record.known_status == "infeasible" and _has_tree(record):
        return Contradiction(f"{run}: it has a verified tree, but is listed as infeasible", None)
    if record.known_status == "optimal" and beats_known(record):
        side = "above" if record.maximise else "below"
        text = f"its verified tree costs {number(record.cost)}, {side} the listed optimum"
        return Contradiction(f"{run}: {text} {number(record.known_cost)}", None)
    return None


def beats_known(record: Record) -> bool:
    """Whether the run has a verified tree that is better than the known value."""
    if record.failed or record.cost is None or record.known_cost is None:
        return False
    return _above(record._sign * record.known_cost, record._sign * record.cost, _PRINTED_DECIMALS)


def described(record: Record) -> str:
    return f"{record.config} on {record.instance} (seed {record.seed})"


def _has_tree(record: Record) -> bool:
    return record.status in ("optimal", "feasible")


def _refuted(record: Record, cost: float | None, slack: float) -> str | None:
    """What the run claims that a solution of this cost refutes."""
    if record.status == "infeasible":
        return "it claims that there is no solution"
    if cost is None:
        return None
    sign = record._sign
    if (
        record.status == "optimal"
        and record.cost is not None
        and _above(sign * record.cost, sign * cost, slack)
    ):
        return f"it claims that {number(record.cost)} is optimal"
    for bound in (record.bound, record.root_bound):
        if bound is not None and _above(sign * float(bound), sign * cost, slack):
            return f"it claims the bound {number(bound)}"
    return None


def _above(value: float, other: float, slack: float) -> bool:
    """Exactly for integer costs; otherwise beyond the tolerance that `optimal` has for real ones."""
    if (isinstance(value, int) and other % 1 == 0) or (isinstance(other, int) and value % 1 == 0):
        return value > other
    return value > other + TOLERANCE * max(abs(value), abs(other)) + slack + 1e-12

"""What a method has decided before it works: its steps, and the reductions that it may use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any


class Reduction(StrEnum):
    """A way to search less than one whole model. docs/plans.md says what each assumes."""

    CLIPPING = "clipping"
    REDUCTION_TESTS = "reduction-tests"
    CONTRACTION = "contraction"
    SUBSET_SEARCH = "subset-search"
    GROUP_SINKS = "group-sinks"
    DOMINANCE = "dominance"
    LEAF_PRUNING = "leaf-pruning"
    ROOTS_IN_TURN = "roots-in-turn"
    RULE_ALONE = "rule-alone"
    HOPS_IN_STATES = "hops-in-states"
    REFINEMENT = "refinement"
    SHARED_GRAPH = "shared-graph"
    LOOSE_LIMITS = "loose-limits"
    SET_PARTITIONING = "set-partitioning"
    UNDIRECTED_MODEL = "undirected-model"
    COMBINATORIAL_SEARCH = "combinatorial-search"
    MERGED_ROOTS = "merged-roots"


@dataclass(frozen=True)
class Plan:
    """A run may end before its last step. Runs with equal plans differ only in what the user's code did."""

    method: str
    """The one that did the work, which `auto` stands for."""
    steps: tuple[str, ...] = ()
    reductions: tuple[str, ...] = ()
    given_up: tuple[str, ...] = ()
    """The reductions that hold for the problem, and that the options or the user's code ruled out."""

    def allows(self, reduction: str) -> bool:
        return reduction in self.reductions

    def __str__(self) -> str:
        parts = [f"{self.method}: {', '.join(self.steps)}" if self.steps else self.method]
        if self.reductions:
            parts.append(f"with {', '.join(self.reductions)}")
        if self.given_up:
            parts.append(f"without {', '.join(self.given_up)}")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        """The value of the key `plan` in a stored result."""
        return {"method": self.method} | {name: list(getattr(self, name)) for name in _LISTS}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Plan:
        """The inverse of `to_dict`."""
        method, lists = data["method"], [data[name] for name in _LISTS]
        if not all(isinstance(each, list) for each in lists):
            raise ValueError("the plan's steps and reductions must be lists")
        if not all(isinstance(name, str) for each in [[method], *lists] for name in each):
            raise ValueError("the plan's method, steps and reductions must be texts")
        return cls(method, *map(tuple, lists))

    def _then(self, later: Plan) -> Plan:
        """The plan of a method that hands over to another."""
        joined = (tuple(dict.fromkeys(getattr(self, name) + getattr(later, name))) for name in _LISTS)
        return Plan(later.method, *joined)

    def _lacking(self, *reductions: str) -> Plan:
        return replace(self, reductions=tuple(each for each in self.reductions if each not in reductions))


_LISTS = ("steps", "reductions", "given_up")


class GiveUp(BaseException):
    """Unwinds a method when the user's code needs something that a reduction hides.

    The solve then starts again without that reduction. It is no `Exception`, so users' code lets it pass.
    """

    def __init__(self, reduction: Reduction, need: str, view: str | None = None, who: str = "") -> None:
        super().__init__(reduction, need)
        self.reduction = reduction
        self.who, self.need = who, need
        """The name of the user's function, and what it does that the reduction does not allow."""
        self.view = view

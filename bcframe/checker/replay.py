"""Verifies the tree, replays the proof, and says what that shows."""

import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from . import reading
from .reading import Number, Record, Refusal, number, parse, require, unit_in
from .statement import Statement
from .subproblem import CostGrid, TreeSubset
from .trees import StatedTree

TOLERANCE = Fraction(1, 10**6)  # of the cost, between it and the bound, if some cost is not whole

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, ArithmeticError)


@dataclass(frozen=True, kw_only=True)
class CertificateCheck:
    """True if the certificate is valid. Then no feasible tree is better than `bound`."""

    reason: str | None = None
    """Why it is not valid."""
    status: str | None = None
    """"optimal", "feasible" or "infeasible"; or "unknown", for a bound with no tree."""
    cost: float | None = None
    bound: float | None = None
    statement: tuple[str, ...] = ()
    """The problem in words, if it could be read."""
    maximise: bool = False
    """Whether it is valid, and about the heaviest tree."""

    @property
    def valid(self) -> bool:
        return self.reason is None

    def __bool__(self) -> bool:
        return self.valid

    @property
    def conclusion(self) -> str:
        """What is proven, in words."""
        if not self.valid:
            return f"The certificate is not valid: {self.reason}."
        if self.bound is None:
            return "No tree is feasible."
        costs, less = ("weighs", "more") if self.maximise else ("costs", "less")
        tree = "" if self.cost is None else f"The tree is feasible, and {costs} {self.cost}. "
        near = ", which is within a millionth" if self.status == "optimal" and self.cost != self.bound else ""
        return f"{tree}No feasible tree {costs} {less} than {self.bound}{near}."

    def __str__(self) -> str:
        return "\n".join([*self.statement, self.conclusion, f"valid: {self.status}" if self else "invalid"])


def check(path: str | os.PathLike[str], also: Callable[[Statement], None] | None = None) -> CertificateCheck:
    """`also` is a further test of the statement."""
    words: tuple[str, ...] = ()
    try:
        with zipfile.ZipFile(path) as archive:
            reading.check_members(archive)
            statement = Statement(reading.read_statement(archive))
            words = tuple(statement.words)
            if also is not None:
                also(statement)
            cost = cost_of_tree(statement)
            replay(statement, reading.read_proof(archive))
        return CertificateCheck(
            status=status_of(statement, cost, statement.bound),
            cost=as_stated(statement, cost),
            bound=as_stated(statement, statement.bound),
            statement=words,
            maximise=statement.sign < 0,
        )
    except Refusal as refusal:
        return CertificateCheck(reason=str(refusal), statement=words)
    except (*_DAMAGE, MemoryError) as error:
        return CertificateCheck(reason=f"the file is damaged or cannot be read ({error})", statement=words)


def cost_of_tree(statement: Statement) -> Number | None:
    """The cost of the statement's tree, which must be feasible. A loop stands for a lone vertex."""
    pairs = statement.tree
    if pairs is None:
        return None
    require(pairs, "the tree has no vertex")
    start = pairs[0][0]
    tree = StatedTree(statement, [] if pairs == [(start, start)] else list(map(statement.edge, pairs)), start)
    fault = tree.fault()
    require(fault is None, f"the tree is not feasible, since {fault}")
    require(statement.bound is not None and statement.bound <= tree.cost, "the tree itself beats the bound")
    return tree.cost


def status_of(statement: Statement, cost: Number | None, bound: Number | None) -> str:
    if cost is None or bound is None:
        return "infeasible" if bound is None else "unknown"
    numbers = statement.charges + statement.prizes + statement.vertex_costs + statement.prices
    is_whole = all(each.denominator == 1 for each in numbers)
    return "optimal" if cost - bound <= (0 if is_whole else TOLERANCE * max(cost, -cost)) else "feasible"


def replay(statement: Statement, lines: Iterator[bytes]) -> None:
    """Each step acts on the latest subproblem that has not ended. Each must end at the bound or above it."""
    claim = math.inf if statement.bound is None else statement.bound
    count = 0

    def next_step() -> Record:
        nonlocal count
        count += 1
        line = next(lines, b"")
        require(line, "the proof ends before it has dealt with every tree")
        return parse(line)

    try:
        header = next_step()
        grid = CostGrid(statement, number(header.get("shift")), unit_in(header))
        for first in TreeSubset.firsts(statement, grid, header.get("roots")):
            waiting = [first]
            while waiting:
                subproblem, step = waiting.pop(), next_step()
                if step.get("rule") == "branch":
                    waiting += reversed(subproblem.children(step))
                elif step.get("rule") != "end":
                    waiting.append(subproblem.after(step))
                elif subproblem.proven < claim:
                    limit = "weigh at most" if statement.sign < 0 else "cost at least"
                    shown = as_stated(statement, subproblem.proven)
                    raise Refusal(f"it shows only that some trees {limit} {shown}")
        require(not next(lines, b""), "the proof goes on after its end")
    except Refusal as refusal:
        raise Refusal(f"{reading.PROOF}, line {count}: {refusal}") from None


def as_stated(statement: Statement, cost: Number | float | None) -> float | None:
    """In the statement's own sign, for people and programs, once nothing depends on it."""
    if cost is None:
        return None
    return statement.sign * (float(cost) if cost % 1 and -(2**52) < cost < 2**52 else math.floor(cost))

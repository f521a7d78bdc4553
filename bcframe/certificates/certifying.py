"""Shares the time between the two searches, and writes the file."""

from __future__ import annotations

import io
import math
import os
import tempfile
import zipfile
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import IO

from bcframe.certificates.ascent_node import AscentNode
from bcframe.certificates.branching import Brancher
from bcframe.certificates.models import Design, designs, plain_design
from bcframe.certificates.program_node import LimitsMatter
from bcframe.certificates.proof import Proof
from bcframe.certificates.proof_run import ProofRun, short_decimal
from bcframe.certificates.statements import StatementWriter, not_covered
from bcframe.checker.reading import PROOF, STATEMENT, Number
from bcframe.checker.replay import plain, status_of
from bcframe.checker.subproblem import Subproblem
from bcframe.core.clock import Stopped, checked_by
from bcframe.core.display import number
from bcframe.core.errors import InputError
from bcframe.core.result import CertificateSummary, Result
from bcframe.core.run import Run
from bcframe.engines.method import Method
from bcframe.engines.search import search_best_first
from bcframe.formats.writers.output import check_writable, write_atomically

_FIRST_SHARE = 0.5  # of a time limit, the most that the first search gets
_WRITING_SHARE = 0.03  # of the second search's time, what is kept back to pack the file


class Certifier:
    """Make it before the run starts, so that a problem which no certificate covers is refused at once."""

    def __init__(self, run: Run, method: Method, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"certificate must be the path of a file to write, not {path!r}")
        if method.gated:
            raise not_covered(f"the formulation {method.name}, whose rows may say more than the constraints")
        check_writable(path)
        self._run, self._path = run, path
        self._writer = StatementWriter(run.problem)
        self._limit = run.clock.limit
        self._seconds = run.clock.seconds
        self._summary: CertificateSummary | None = None
        self._cause = ""
        run.clock.limit = self._seconds + _FIRST_SHARE * max(self._limit - self._seconds, 0)

    def certify(self) -> None:
        """Call it after the first search, while the clock runs."""
        first, clock = self._run, self._run.clock
        gave_up = not first.proven and not first.stopped  # as a heuristic does
        first.mark_root()
        clock.limit, start = self._limit, clock.seconds
        deadline = start + (1 - _WRITING_SHARE) * (self._limit - start)
        run = ProofRun(first, self._writer.statement, deadline)
        first.enter("certificate")
        with tempfile.TemporaryFile() as file:
            proof = _search(run, file, _on_grid(run, first.bound) if gave_up else math.inf)
            status, bound = self._write(run, proof)
        if status in ("optimal", "infeasible"):
            first.conclude()
        elif bound is not None:
            first.raise_bound(first.problem.working.restate(Fraction(bound)))
        if run.stopped:
            self._cause = ", since it was interrupted" if clock.interrupted else ", since the time ran out"
            clock.limit = min(clock.limit, clock.seconds)
        elif proof.is_full:
            self._cause = ", since the file would have grown too large"
        elif run.obstacle is not None:
            self._cause = f", since {run.obstacle}"
        seconds = self._seconds + clock.seconds - start
        self._summary = CertificateSummary(
            os.fspath(self._path), status, plain(bound), seconds, run.nodes, self._size
        )

    def _write(self, run: ProofRun, proof: Proof) -> tuple[str, Number | None]:
        statement, tree = run.statement, run.best
        pairs = None
        proven = proof.proven
        if tree is not None:
            pairs = [statement.ends[edge] for edge in tree.edges] or [(tree.start, tree.start)]
            proven = min(proven, tree.cost)
        bound = None if isinstance(proven, float) else short_decimal(proven)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=_LEVEL) as archive:
            with archive.open(STATEMENT, "w") as member:
                member.write(self._writer.text(pairs, plain(bound)))
            with archive.open(PROOF, "w", force_zip64=proof.size > 2**30) as member:
                member.writelines(proof.lines())
        write_atomically(self._path, packed.getvalue())
        self._size = packed.tell()
        return status_of(statement, None if tree is None else tree.cost, bound), bound

    def added_to(self, result: Result) -> Result:
        summary = self._summary
        if summary is None:
            return replace(result, notes=(*result.notes, "no certificate was written"))
        notes = result.notes
        if summary.status != result.status or (
            result.status != "optimal" and _is_below(summary.bound, result.bound)
        ):
            notes += (
                "the certificate is weaker than this result: it shows only the bound "
                f"{number(summary.bound)}{self._cause}",
            )
        return replace(result, certificate=summary, notes=notes)


_LEVEL = 4


def _is_below(certified: float | None, found: float | None) -> bool:
    return certified is not None and found is not None and certified < found - 1e-9 * abs(found)


def _on_grid(run: ProofRun, bound: float | None) -> float:
    return math.inf if bound is None else (bound - float(run.grid.origin)) / float(run.grid.unit)


def _search(run: ProofRun, file: IO[bytes], enough: float) -> Proof:
    """It ends once it has shown the bound `enough`. If it is stopped, its proof is valid as it stands."""
    proof = None
    with suppress(Stopped), checked_by(run.check_time):
        run.check_time()
        for design in designs(run):
            proof, nodes = _started(run, file, design)
            limit = run.clock.limit
            try:
                search_best_first(run, nodes, bound_outside=enough)
                break
            except LimitsMatter:
                run.lower, run.clock.limit = -math.inf, limit
    return proof or _started(run, file, plain_design(run))[0]


def _started(run: ProofRun, file: IO[bytes], design: Design) -> tuple[Proof, list[AscentNode]]:
    header, brancher = design.header(run), Brancher(run, design)
    proof = Proof(file, header)
    cursors = map(proof.begin, Subproblem.firsts(run.statement, header))
    return proof, [AscentNode(run, design, brancher, cursor, run.new_random()) for cursor in cursors]

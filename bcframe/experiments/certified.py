"""The certificates of a suite's runs: checked where they are made, and kept beside the records."""

import math
import time
from pathlib import Path
from typing import Any

import bcframe
from bcframe.core.problem import Problem
from bcframe.experiments.record import Outcome, Record
from bcframe.experiments.task import Findings
from bcframe.formats.writers.output import write_atomically

_CONTENT = "certificate_content"


def checked(path: Path, problem: Problem) -> Findings:
    """What the certificate proves of this very problem. The findings carry the file: no disk is shared."""
    start = time.perf_counter()
    verdict = bcframe.check_certificate(path, problem.graph, *problem.constraints, maximise=problem.maximise)
    found = {"status": verdict.status, "cost": verdict.cost, "bound": verdict.bound}
    found["seconds"] = time.perf_counter() - start
    findings: Findings = {"certified": found, _CONTENT: path.read_bytes()}
    if not verdict:
        findings |= {"outcome": Outcome.INVALID, "cause": f"its certificate is not valid: {verdict.reason}"}
    return findings


def file_of(folder: Path, key: str) -> Path:
    return folder / f"certificate-{key}.zip"


def kept(folder: Path, key: str, findings: Findings) -> Findings:
    """Write the certificate that the findings carry, and return the rest of them."""
    if _CONTENT not in findings:
        return findings
    path = file_of(folder, key)
    write_atomically(path, findings[_CONTENT])
    details: dict[str, Any] = findings.get("details", {})
    if details.get("certificate"):
        details["certificate"]["path"] = path.name
    return {name: value for name, value in findings.items() if name != _CONTENT}


def is_confirmed(record: Record) -> bool:
    """Whether the run's proof of `optimal` or `infeasible` has a checked certificate."""
    found = record.certified or {}
    if (
        record.failed
        or record.status not in ("optimal", "infeasible")
        or found.get("status") != record.status
    ):
        return False
    return record.cost is None or math.isclose(found["cost"], record.cost, rel_tol=1e-9, abs_tol=1e-9)


def mark(record: Record) -> str:
    """For a table: "yes", or "bound" if the certificate shows only a bound."""
    if record.certified is None or record.failed:
        return "no"
    return "yes" if is_confirmed(record) else "bound"

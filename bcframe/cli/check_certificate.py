"""`bcframe check-certificate`."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

import bcframe
from bcframe.cli.summary import Row, print_rows
from bcframe.cli.terminal import ExitCode, JsonFlag, print_json, stdout_to_stderr
from bcframe.core.errors import InputError
from bcframe.options import ConstraintFlags, ReadFlags, with_flag_groups

if TYPE_CHECKING:
    from bcframe.checker import CertificateCheck


@with_flag_groups
def check_certificate(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The certificate.", show_default=False)],
    instance: Annotated[
        str | None,
        typer.Argument(metavar="[INSTANCE]", help="Also check that this and the flags are what it states."),
    ] = None,
    *,
    problem: ConstraintFlags,
    as_json: JsonFlag = False,
    reading: ReadFlags,
) -> None:
    """Check the proof in a certificate, and say what it proves."""
    if instance is None:
        if (problem, reading) != (ConstraintFlags(), ReadFlags()):
            raise InputError("to compare the certificate with these flags, give their instance after it")
        verdict = bcframe.check_certificate(file)
    else:
        with stdout_to_stderr() if as_json else nullcontext():
            graph = reading.read(instance, problem)
            problem.root_label(graph)
            verdict = bcframe.check_certificate(file, graph, *problem.build(graph), maximise=problem.maximise)
    if as_json:
        version = {"format": "bcframe-certificate-check", "format_version": 1}
        print_json(version | {"valid": verdict.valid, **vars(verdict)})
    else:
        _print(verdict, instance)
    if not verdict:
        raise typer.Exit(ExitCode.FAULT)


def _print(verdict: "CertificateCheck", instance: str | None) -> None:
    rows: list[Row] = [("" if place else "statement", text) for place, text in enumerate(verdict.statement)]
    if not verdict:
        rows += [("status", "invalid"), ("reason", verdict.reason or "")]
    else:
        rows += (
            [] if instance is None else [("instance", f"{instance} and the flags state the same problem.")]
        )
        rows += [("proven", verdict.conclusion), ("status", f"valid ({verdict.status})")]
    print_rows(rows)

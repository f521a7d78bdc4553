"""`certify = true`."""

from dataclasses import replace

import pytest

import bcframe
from bcframe.experiments import Record, certified, report, run_suite

HEAD = "time_limit = 60\ncertify = true"
HASTY = "import bcframe\nhasty = bcframe.Method(name='hasty', summary='', solve=lambda run: run.conclude())"
FORGER = """
import bcframe
from bcframe.certificates import certifying

def solve(run):
    certifying._bound_of = lambda run, proof: None
    run.offer(run.problem.graph.find_edges([(1, 2), (2, 3), (3, 4)], "the path"))

forger = bcframe.Method(name="forger", summary="", solve=solve)
"""


def configs(**options):
    return "".join(f'[[configs]]\nname = "{name}"\n{text}\n' for name, text in options.items())


def test_each_run_keeps_a_checked_certificate_and_the_report_marks_it(bench):
    bench.write("methods.py", HASTY + FORGER)
    tail = configs(
        auto="",
        plain="certify = false",
        hasty='options = "--method methods.py:hasty"',
        forger='options = "--method methods.py:forger"',
    )
    suite = bench.suite("right", head=HEAD, tail=tail)
    records = {record.config: record for record in run_suite(suite, bench.out).records}
    auto = records["auto"]
    file = bench.out / auto.details["certificate"]["path"]
    assert file.name == f"certificate-{auto.key}.zip"
    assert (auto.certified["status"], auto.certified["bound"]) == (
        "optimal",
        bcframe.check_certificate(file).bound,
    )
    assert records["plain"].certified is records["right"].certified is None
    assert (records["hasty"].outcome, records["forger"].outcome) == ("invalid", "invalid")
    assert records["hasty"].cause.startswith("WRONG PROOF")
    assert records["forger"].cause.startswith("its certificate is not valid")

    found = report(bench.out)
    marks = {row["config"]: row["certified"] for row in found.tables["instances"].rows}
    assert marks == {"right": "no", "auto": "yes", "plain": "no", "hasty": "no", "forger": "no"}
    assert [row["certified"] for row in found.tables["summary"].rows] == [0, 1, 0, 0, 0]
    assert len(found.contradictions) == 2
    assert any("only some of the configs write certificates" in note for note in found.notes)
    assert "certified" not in report(bench.out, configs=["plain"]).tables["instances"].columns

    assert run_suite(suite, bench.out).reused == 5
    file.unlink()
    assert run_suite(suite, bench.out).reused == 4
    assert bcframe.check_certificate(file)


@pytest.mark.parametrize(
    ("head", "config", "message"),
    [
        ('time_limit = 9\ncertify = "yes"', "", "certify must be true or false"),
        ("time_limit = 9", 'command = "bound"\ncertify = true', "only bcframe's own command solve"),
        ("time_limit = 9", 'options = "--certificate a.zip"', "give certify = true"),
    ],
)
def test_a_suite_that_cannot_be_certified_as_it_asks(bench, head, config, message):
    with pytest.raises(bcframe.InputError, match=message):
        run_suite(bench.suite(head=head, tail=configs(only=config)), bench.out)


def test_a_certificate_of_another_cost_or_of_a_bound_confirms_nothing():
    run = Record(key="k", instance="i", config="c", seed=0, time_limit=1, status="optimal", cost=3)
    for status, cost, mark in (("optimal", 3, "yes"), ("optimal", 11, "bound"), ("feasible", 3, "bound")):
        assert certified.mark(replace(run, certified={"status": status, "cost": cost})) == mark

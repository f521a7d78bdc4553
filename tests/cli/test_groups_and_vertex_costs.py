"""`--groups` and `--vertex-costs`, and their tables."""

import openpyxl
import pytest

import bcframe
from bcframe import InputError, InputWarning
from bcframe.formats import read_groups

pytestmark = pytest.mark.filterwarnings("error")

SITES = "name,x,y,group,cost\nAsh,0,0,west,1\nElm,1,0,west,5\nOak,2,0,,-1\nFir,3,0,east,\nYew,5,0,east,0\n"
ZONES = "Ash,west\nElm,west\nFir,east\nYew,east\n"
WEST_AND_EAST = (("Ash", "Elm"), ("Fir", "Yew"))


@pytest.fixture(autouse=True)
def sites(scratch, write):
    write("sites.csv", SITES)
    write("zones.csv", ZONES)
    write("shared.csv", "vertex,group\nAsh,1\nElm,1\nElm,2\nYew,2\nAsh,3\nFir,3\n")
    write("fees.csv", "site,note,cost\nAsh,old,1\nElm,new,5\nOak,,-1\n")


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        *((f"--groups {groups}", 2) for groups in ("group", "file", "zones.csv", "sites.csv")),
        *(
            (f"--groups file --vertex-costs {each}", 3)
            for each in ("cost", "file", "fees.csv", "Ash=1,Elm=5,Oak=-1")
        ),
        ("--groups shared.csv", 1),
        ("--groups shared.csv --one-per-group", 2),
        ("--groups file --vertex-costs file --free-edges", 0),
        ("--groups file --root Yew", 4),
        ("--groups file --one-per-group --vertex-costs file --free-edges --maximise", 5),
    ],
)
def test_the_flags_state_the_problem_to_solve_and_to_verify(cli, flags, cost):
    solved = cli(f"solve sites.csv {flags} --json --out tree.json")
    assert (solved.json["status"], solved.json["cost"], solved.err) == ("optimal", cost, "")
    verified = cli(f"verify sites.csv tree.json {flags} --json")
    assert (verified.code, verified.json["cost"], verified.err) == (0, cost, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("sites.csv --one-per-group", "needs --groups"),
        ("sites.csv --free-edges", "needs --vertex-costs"),
        ("sites.csv --groups zone", "no such table, and the instance has no such column"),
        ("sites.csv --vertex-costs Ash=1,Ash=2", "gives 'Ash' a cost twice"),
        ("sites.csv --vertex-costs group", "line 2"),
        ("points.csv --groups file", "this one has none"),
        ("points.csv --vertex-costs file", "this one has none"),
    ],
)
def test_flags_that_cannot_be_used(cli, flags, message):
    outcome = cli(f"solve {flags}")
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())


def test_of_free_parallel_edges_the_lightest_counts_even_under_maximise(cli, write):
    write("twice.csv", "from,to,cost\na,b,5\na,b,1\n")
    outcome = cli("solve twice.csv --vertex-costs a=1,b=2 --free-edges --maximise --budget cost=2 --json")
    assert (outcome.json["cost"], outcome.err) == (3, "")


def test_columns_that_are_not_applied_get_a_note_and_no_warning(cli):
    outcome = cli("solve sites.csv --json")
    notes = " ".join(outcome.json["notes"])
    assert "--groups group applies it" in notes and "--vertex-costs cost applies it" in notes
    assert not outcome.err
    assert "applies" not in " ".join(cli("solve sites.csv --groups file --prizes cost --json").json["notes"])


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        (ZONES, ""),
        (f"Zones of 2020\n\ntown,region\n{ZONES}Oak,\n", ""),
        (f",0\n{ZONES}", ""),
        ("Cluster;Site;Year\n1;Ash;9\n1,0;Elm;9\nNA;Oak;9\n2;Fir;9\n2;Yew;8\n", ""),
        (",site,zone\n0,Ash,a\n1,Elm,a\n2,Fir,b\n3,Yew,b\n", ""),
        ("site,old,new\nAsh,a,a\nElm,b,a\nFir,b,b\nYew,b,b\n", "#new"),
        ("a Ash\na Elm\nb Fir\nb Yew\n", "#2,1"),
    ],
)
def test_tables_of_groups(write, text, choice):
    write("table.csv", text)
    assert read_groups(f"table.csv{choice}", bcframe.read("sites.csv")) == WEST_AND_EAST


def test_the_sheet_of_the_groups_is_found_by_its_columns():
    book = openpyxl.Workbook()
    for title, text in (("one", "site,height\nAsh,1\nElm,1"), ("two", f"site,group\n{ZONES}")):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("book.xlsx")
    assert read_groups("book.xlsx", bcframe.read("sites.csv")) == WEST_AND_EAST


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ZONES.replace("Ash", "Pine"), "line 1: the graph has no vertex 'Pine'"),
        ("Ashe,north\n" + ZONES, "did you mean 'Ash'"),
        ("Ash,Elm,Oak\nFir,Yew\n", "give each member of a group a row"),
        ("Ash\nElm\n", "a vertex and a group"),
        ("site,old,new\nAsh,a,a\nElm,b,a\n", "FILE#VERTEX,GROUP"),
        ("site,group 1,group 2\nAsh,a,a\nElm,b,a\n", "the group could be in"),
        ("site,group\nAsh,a\n,a\n", "line 3"),
        ("site,group\nAsh,\n", "no vertex in a group"),
    ],
)
def test_tables_that_are_unclear(write, text, message):
    write("table.csv", text)
    with pytest.raises(InputError, match=message):
        read_groups("table.csv", bcframe.read("sites.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ZONES + "Oak,West", "'west' and 'West' are two groups"),
        (ZONES + "Oak,NA", "a vertex with 'NA' is in no group"),
        (ZONES + 'Oak,"west,east"', "is one group"),
        ("Pine,north\n" + ZONES, "line 1 names no vertex"),
        ("site,group\nAsh,yes\nElm,yes\nOak,no", "use --terminals"),
        ("site,prize\nAsh,1\nElm,1", "no column is named 'group'"),
        ("Ash,Elm\nFir,Yew", "a group of its own"),
    ],
)
def test_tables_that_are_probably_not_meant(write, text, message):
    write("table.csv", text)
    with pytest.warns(InputWarning, match=message):
        read_groups("table.csv", bcframe.read("sites.csv"))

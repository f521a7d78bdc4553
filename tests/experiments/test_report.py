"""Reports on made-up records."""

import csv
import io
import json
import math
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from bcframe import InputError
from bcframe.cli import main
from bcframe.experiments import Outcome, Record, report, store

NAMES = ["a_b_ & 50% #1", "<script>alert(1)</script>", "=1+1", r"[x] $\y$ {~^} | *z* `q`", "Łódź 東京 --é"]


def fill(folder, *runs):
    """Store runs given as (config, instance, seconds, other fields). The limit is 100 s."""
    configs = list(dict.fromkeys(run[0] for run in runs))
    for number, (config, instance, seconds, fields) in enumerate(runs):
        usual = {
            "key": str(number),
            "seed": 0,
            "status": "optimal",
            "cost": 50,
            "bound": 50,
            "problem": instance,
        }
        usual |= {"position": [0, configs.index(config)], "history": [[0.1, None, 9], [0.5, 50, 40]]}
        record = Record(config=config, instance=instance, seconds=seconds, time_limit=100, **usual | fields)
        store.save(folder, record)
    return report(folder)


TIMEOUT = {"status": "feasible", "bound": 40}


def test_the_summary_counts_every_unsolved_run_as_its_limit(tmp_path):
    found = fill(
        tmp_path,
        ("a", "x", 3, {"nodes": 300, "peak_memory": 120}),
        ("a", "y", 8, {"nodes": 7000, "peak_memory": 150}),
        ("a", "z", 0.6, {"nodes": 0}),
        ("b", "x", 15, {"nodes": 0}),
        ("b", "y", 2, {"outcome": Outcome.CRASHED, "cause": "it fell"}),
        ("b", "z", 101, {}),
    )
    a, b = found.tables["summary"].rows
    assert (a["solved"], a["total time"], a["MB"], a["first tree"]) == (3, 11.6, 150, 0.5)
    assert a["sgm time"] == pytest.approx((4 * 9 * 1.6) ** (1 / 3) - 1)
    assert a["sgm nodes"] == pytest.approx(300)
    assert (b["solved"], b["failed"], b["total time"]) == (1, 1, 215)
    assert [row["b"] for row in found.tables["times"].rows] == [15, "crashed", ">100"]
    assert found.tables["failures"].rows[0]["cause"] == "it fell"


@pytest.mark.parametrize(
    ("ours", "theirs", "ratio", "relation", "pairs"),
    [
        ((8, 18), (1, 1), 12, "exactly", 2),
        ((4, None), (1, 1), 20, "at least", 2),
        ((4, 1), (1, None), 0.2, "at most", 2),
        ((None, 4), (1, None), 2, "no bound", 2),
        ((3, None), (1, None), 3, "exactly", 1),
    ],
)
def test_timeouts_make_the_time_ratio_a_bound(tmp_path, ours, theirs, ratio, relation, pairs):
    runs = [
        (config, str(instance), seconds or 100.2, {} if seconds else TIMEOUT)
        for config, times in (("ours", ours), ("theirs", theirs))
        for instance, seconds in enumerate(times)
    ]
    fill(tmp_path, *runs)
    (row,) = report(tmp_path, baseline="theirs").tables["baseline"].rows
    assert (row["time ratio"], row["ratio is"]) == (pytest.approx(ratio), relation)
    assert (row["pairs"], row["neither solved"]) == (pairs, 2 - pairs)


def test_root_gaps_are_to_the_best_tree_of_any_run(tmp_path):
    found = fill(
        tmp_path,
        ("weak", "x", 100, TIMEOUT | {"cost": 80, "root_bound": 30}),
        ("strong", "x", 1, {"root_bound": 45}),
        ("lp", "x", 1, {"command": "bound", "status": "unknown", "cost": None, "bound": 40}),
    )
    rows = found.tables["instances"].rows
    assert [row["root gap %"] for row in rows] == pytest.approx([40, 10, 20])
    assert [row["root gap closed %"] for row in found.tables["baseline"].rows] == pytest.approx([75, 50])
    assert (rows[0]["gap %"], rows[1]["closed %"], rows[2]["status"]) == (50, 75, "bound")
    assert [row["excess %"] for row in rows] == [37.5, 0, None]
    assert found.tables["bounds"].rows == [{"instance": "x", "weak": 40, "strong": 50, "lp": 40}]
    assert found.tables["root-gaps"].rows == [{"instance": "x", "weak": 40, "strong": 10, "lp": 20}]


IDLE, CALLED = ({"cuts": {"mine": {"calls": calls, "added": 0, "seconds": 0}}} for calls in (0, 3))
STOPPED = TIMEOUT | {"stopped_by": "time limit"}


@pytest.mark.parametrize(
    ("theirs", "ours", "closed", "note"),
    [
        ({}, CALLED, 50, None),
        ({}, IDLE, None, "b never called the cut mine in 1 of 1 run"),
        (IDLE, {}, None, "a never called the cut mine"),
        (IDLE, IDLE, 50, "b never called the cut mine"),
        ({}, STOPPED | {"nodes": 2}, 50, None),
        ({}, STOPPED | {"nodes": 1}, None, "b was stopped before its root was solved"),
        (STOPPED | {"nodes": 0}, {}, None, "a was stopped before"),
        ({}, STOPPED | {"command": "bound"}, None, "b was stopped before"),
        ({"versions": {"source": "1"}}, {"versions": {"source": "2"}}, 50, "different versions or edits"),
    ],
)
def test_a_gap_is_closed_only_by_finished_roots_and_cuts_that_ran(tmp_path, theirs, ours, closed, note):
    found = fill(
        tmp_path, ("a", "x", 1, theirs | {"root_bound": 30}), ("b", "x", 1, ours | {"root_bound": 40})
    )
    assert found.tables["baseline"].rows[0]["root gap closed %"] == closed
    assert found.tables["instances"].rows[1]["closed %"] == closed
    assert any(note in text for text in found.notes) if note else not found.notes


def test_runs_stored_in_format_version_1_report_whole():
    folder = Path(__file__).parents[1] / "data" / "runs-version-1"
    found = report(folder)
    stored = [json.loads(file.read_text()) for file in folder.glob("*.json")]
    assert {each.key: json.loads(each.to_json()) for each in found.records} == {s["key"]: s for s in stored}
    before = list(csv.DictReader(io.StringIO((folder / "runs.csv").read_text())))
    before[2]["root gap %"] = ""  # its root was not finished
    now = csv.DictReader(io.StringIO(found.render("csv")))
    assert [{name: row[name] for name in before[0]} for row in now] == before
    assert [row["root gap closed %"] for row in found.tables["baseline"].rows] == [None, None]
    assert all("cut short" in found.render(format) for format in ("terminal", "markdown", "latex", "html"))


def test_cpu_time_stands_beside_wall_time_and_is_missing_for_older_records(tmp_path):
    found = fill(
        tmp_path,
        ("new", "x", 2, {"cpu_seconds": 7}),
        ("new", "y", 100.2, TIMEOUT | {"cpu_seconds": 60}),
        ("new", "z", None, {"outcome": Outcome.CRASHED}),
        ("mixed", "x", 2, {"cpu_seconds": 3}),
        ("mixed", "y", 2, {}),
    )
    assert [row["cpu time"] for row in found.tables["instances"].rows] == [7, 3, 60, None, None]
    assert [row["total cpu"] for row in found.tables["summary"].rows] == [207, None]
    assert found.tables["cpu-times"].shown()[2][:2] == [["x", "7.00", "3.00"], ["y", ">100", "-"]]
    assert [row[-1] for row in csv.reader(io.StringIO(found.render("csv")))][:3] == ["cpu time", "7.0", "3.0"]


@pytest.mark.parametrize("format", ["terminal", "markdown", "latex", "html", "csv"])
def test_a_headnote_stands_above_its_table_in_every_format(tmp_path, format, capsys):
    fill(tmp_path, ("a", "x", 1, {}))
    assert main(["bench", "report", str(tmp_path), "--table", "summary", "--format", format]) == 0
    printed = capsys.readouterr()
    text = printed.err + printed.out if format == "csv" else printed.out
    assert text.index("The CPU time is missing for 1 of 1 run") < text.index("total time")


def planned(method="auto", *given_up):
    plan = {"method": "layered", "steps": ["annealing"], "reductions": [], "given_up": list(given_up)}
    return {"details": {"method": method, "plan": plan}}


@pytest.mark.parametrize(
    ("other", "is_told"),
    [
        (planned("auto", "shared-graph"), True),
        (planned("auto"), False),
        (planned("layered", "shared-graph"), False),
        ({"details": {"method": "auto"}}, False),
        ({"details": {"method": "auto", "plan": 3}}, False),
    ],
)
def test_different_plans_of_one_method_are_named_above_the_table(tmp_path, other, is_told):
    runs = [("plain", "x", 1, planned()), ("plain", "y", 1, planned())]
    text = fill(tmp_path, *runs, ("cut", "x", 9, other), ("cut", "y", 1, planned())).render(tables=["times"])
    above = " ".join(text[: text.index("instance ")].split())
    assert ("cut and plain ran under different plans in 1 of 2 pairs" in above) == is_told
    assert ("cut did without shared-graph. Give both --without shared-graph." in above) == is_told


def test_a_class_averages_its_runs_and_counts_the_unsolved_as_their_limit(tmp_path):
    small = {"instance_class": "small", "cpu_seconds": 1}
    found = fill(
        tmp_path,
        ("a", "x", 2, small | {"nodes": 10, "root_bound": 45}),
        ("a", "y", 4, small | {"nodes": 30, "root_bound": 40}),
        ("a", "z", 7, {}),
        ("b", "x", 1, small | {"outcome": Outcome.CRASHED, "nodes": 999}),
        ("b", "y", 100.3, small | TIMEOUT | {"nodes": 6}),
        ("b", "y", 3, small | {"seed": 1, "nodes": 2}),
    )
    columns = ("class", "config", "instances", "runs", "solved", "time", "cpu time", "nodes", "gap %")
    assert [[row[name] for name in columns] for row in found.tables["classes"].rows] == [
        ["small", "a", 2, 2, 2, 3, 1, 20, 0],
        ["small", "b", 2, 3, 1, pytest.approx(203 / 3), 67, 4, 10],
        ["(no class)", "a", 1, 1, 1, 7, None, None, 0],
    ]
    assert found.tables["class-times"].shown()[2] == [["small", "3.00", ">67.7"], ["(no class)", "7.00", "-"]]
    assert found.tables["class-root-gaps"].rows[0]["a"] == pytest.approx(15)
    assert "By class" in str(found)
    for format in ("csv", "markdown", "latex", "html"):
        assert "(no class)" in found.render(format, ["classes"])


@pytest.mark.parametrize(
    ("names", "legend"),
    [
        (
            {
                "c1.stp.gz --root 1 --max-hops 3": "c1 H=3",
                "c1.stp.gz --root 1 --max-hops 4 --tour": "c1 H=4 tour",
                "complete -n 9 --root 1": "complete n=9",
            },
            "H stands for -{}-max-hops. Every instance has -{}-root 1.",
        ),
        ({"a.csv --tour": "a.csv", "a.txt --tour": "a.txt", "b.1 --tour": "b.1"}, "has -{}-tour."),
        ({"a --seed 1": "a -{}-seed 1", "a --seed=1": "a -{}-seed=1", "b.csv": "b"}, "time limit.}"),
        ({"a.csv --min-degree 3": "a dmin=3"}, "dmin stands for"),
        ({"named.csv": "mine", "mine.csv": "mine.csv"}, "time limit.}"),
    ],
)
def test_latex_has_short_names_that_stay_different(tmp_path, names, legend):
    runs = (("a", name, 1, {"short_name": "mine"} if name == "named.csv" else {}) for name in names)
    found = fill(tmp_path, *runs)
    latex = found.render("latex", ["times"])
    assert sorted(re.findall(r"^(.*) & 1.00", latex, re.MULTILINE)) == sorted(names.values())
    assert legend in latex
    assert all(name in found.render("markdown", ["times"]) for name in names)


def test_seeds_show_their_spread_and_cuts_add_up(tmp_path):
    cuts = {"cuts": {"cycle": {"calls": 2, "added": 5, "seconds": 0.25}}}
    found = fill(tmp_path, ("a", "x", 2, cuts), ("a", "x", 6, cuts | {"seed": 1}))
    (row,), (summary,) = found.tables["instances"].rows, found.tables["summary"].rows
    assert (row["time"], row["min"], row["max"]) == (4, 2, 6)
    assert (summary["best seed"], summary["worst seed"]) == pytest.approx((2, 6))
    assert summary["sgm time"] == pytest.approx(math.sqrt(21) - 1)
    assert list(found.tables["cuts"].rows[0].values()) == ["a", "cycle", 4, 10, 0.5]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"cost": 51, "bound": 51}, "b on x .* 51 is optimal, but a .* cost 50"),
        ({"cost": 10**9, "bound": 0}, {"cost": 10**9 + 1, "bound": 0}, "1000000001 is optimal"),
        ({}, {"status": "unknown", "cost": None, "bound": 50.5}, "the bound 50.5"),
        ({}, {"root_bound": 52}, "the bound 52"),
        ({}, {"status": "infeasible", "cost": None, "bound": None}, "no solution"),
        ({}, {"outcome": Outcome.INVALID, "cause": "a cycle"}, "a cycle"),
        ({}, {"known_cost": 49.0, "known_status": "optimal"}, "optimal value is 49"),
        ({}, {"known_cost": 49.0, "known_status": "best known"}, "best known value is 49"),
        ({}, {"known_cost": 51.0, "known_status": "optimal"}, "below the listed optimum 51"),
        ({}, {"known_status": "infeasible"}, "listed as infeasible"),
    ],
)
def test_contradictions_are_flagged(tmp_path, first, second, message):
    (contradiction,) = fill(tmp_path, ("a", "x", 1, first), ("b", "x", 1, second)).contradictions
    assert re.search(message, contradiction)


@pytest.mark.parametrize(
    "second",
    [
        {"cost": 50.00001, "bound": 50.00001},
        {"status": "feasible", "cost": 60, "bound": 50.0000001},
        {"cost": 70, "bound": 70, "problem": "another"},
        {"known_cost": 51.0, "known_status": "best known"},
    ],
)
def test_rounding_and_other_problems_are_no_contradiction(tmp_path, second):
    assert not fill(tmp_path, ("a", "x", 1, {"cost": 50.0}), ("b", "x", 1, second)).contradictions


def test_a_wrong_answer_is_unsolved_and_loud_in_every_format(tmp_path, capsys):
    found = fill(tmp_path, ("a", "x", 1, {}), ("b", "x", 1, {"cost": 51, "bound": 51}))
    assert [row["solved"] for row in found.tables["summary"].rows] == [1, 0]
    for format in ("terminal", "csv", "markdown", "latex"):
        assert main(["bench", "report", str(tmp_path), "--format", format]) == 1
        printed = capsys.readouterr()
        assert "WRONG" in printed.out and "CONTRADICTION" in printed.out + printed.err
    assert "CONTRADICTION" in found.render("html")


def test_optima_can_be_given_afterwards(tmp_path):
    fill(tmp_path, ("a", "x", 1, {"file": "data/x.txt", "options": ["--tour"]}))
    (tmp_path / "optima.csv").write_text("file,options,value,status\nx.txt,--tour,52,best known\n")
    assert (
        "New best: a on x (seed 0) has 50, against 52."
        in report(tmp_path, optima=tmp_path / "optima.csv").notes
    )


def test_uneven_or_outdated_runs_are_pointed_out(tmp_path):
    found = fill(
        tmp_path,
        ("a", "x", 1, {"config_digest": "old"}),
        ("a", "y", 1, {"instance_digest": "new", "stored_at": 2.0}),
        ("b", "x", 1, {}),
        ("b", "y", 1, {"instance_digest": "old"}),
    )
    assert len(found.records) == 3
    for warning in ("replaced them: 1 record", "b has only 1 of 2", "a are from before and after an edit"):
        assert any(warning in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "version 2"),
        ({"seconds": "1"}, "'seconds'"),
        ({"history": [[1]]}, "'history'"),
    ],
)
def test_an_unreadable_record_is_named(tmp_path, change, message):
    fill(tmp_path, ("a", "x", 1, {}))
    (file,) = tmp_path.iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(InputError, match=f"run-0.json is left out.*{message}"):
        report(tmp_path)


@pytest.mark.parametrize(
    "words",
    [
        "--baseline c",
        "--table all",
        "--format pdf",
        "--config c",
        "--format csv --table *",
        "--out x.pdf",
        "--table classes",
        "--suite none.toml",
    ],
)
def test_bad_options_are_input_errors(tmp_path, words, capsys):
    fill(tmp_path, ("a", "x", 1, {}))
    assert main(["bench", "report", str(tmp_path), *words.split()]) == 2
    assert capsys.readouterr().err.startswith("error:")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def awkward(tmp_path):
    failure = {"outcome": Outcome.ERROR, "cause": "\x1b[2J<b>", "log": "</pre><script>"}
    return fill(tmp_path, *((name, name, 1, {}) for name in NAMES), ("z", "z", None, failure))


def test_names_stay_text_in_the_terminal_and_csv(awkward):
    assert all(name in str(awkward) for name in NAMES) and "\x1b" not in str(awkward)
    configs = {row["config"] for row in csv.DictReader(io.StringIO(awkward.render("csv")))}
    assert configs == {*NAMES, "z", "'=1+1"} - {"=1+1"}


def test_names_stay_text_in_markdown(awkward):
    page = Page(MarkdownIt().enable("table").render(awkward.render("markdown")))
    assert set(NAMES) <= set(page.texts)
    assert not {"script", "em", "code", "b"} & set(page.tags)


def test_the_page_has_its_charts_and_loads_nothing(awkward):
    page = Page(awkward.render("html"))
    assert {*NAMES, "Performance profile", "Solved over time", "Bound histories"} <= set(page.texts)
    assert page.tags.count("figure") == 2 + 6
    assert not {"script", "link", "img", "b"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_with_awkward_names_and_many_rows(awkward, tmp_path):
    fill(tmp_path, *(("z", f"[{k}]", 1, {"key": f"more{k}"}) for k in range(130))).write(
        tmp_path / "report.tex", tables=["*"]
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "too large" not in done.stdout

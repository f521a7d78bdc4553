"""What a suite means, and how a bad one is refused before anything runs."""

from pathlib import Path

import pytest

import bcframe
from bcframe import InputError
from bcframe.experiments import run_suite
from bcframe.experiments.plan import plan
from bcframe.experiments.suite import read_suite

ROOT = Path(__file__).parents[2]
CONFIG = '[[configs]]\nname = "a"\n'


def planned(suite, configs=(), instances=()):
    return plan(read_suite(suite), configs, instances)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"head": "timelimit = 5"}, "unknown key 'timelimit' .did you mean time_limit"),
        ({"head": "time_limit = "}, "line 1"),
        ({"head": "time_limit = -1"}, "positive number of seconds"),
        ({"head": "time_limit = true"}, "positive number of seconds"),
        ({"head": ""}, "no time_limit"),
        ({"head": "time_limit = 1\nseeds = [1, 1]"}, "seed 1 is listed 2 times"),
        ({"head": "time_limit = 1\nseeds = 3"}, "list of whole numbers"),
        ({"head": "time_limit = 1\noptima = 'none.csv'"}, "cannot read .*none.csv"),
        ({"head": "time_limit = 1\noptima = 'graph.csv'"}, "needs the column"),
        ({"instances": "files = ['graph.csv', '*.tsp']"}, r"no file matches '\*.tsp'"),
        ({"instances": "file = 'graph.csv'"}, "number 1 has the unknown key 'file'"),
        ({"instances": "options = ''"}, "either files or generate"),
        ({"instances": "files = 3"}, "a string or a list of strings"),
        ({"instances": "generate = 'complete'"}, "--vertices"),
        ({"instances": "files = 'graph.csv'\noptions = '--max-diametre 3'"}, "--max-diametre"),
        ({"instances": "files = 'graph.csv'\noptions = '\"open'"}, "cannot split"),
        ({"instances": "files = 'graph.csv'\nclass = 3"}, "class must be a string"),
        ({"instances": "files = 'graph.csv'\nclass = ' '"}, "the class of 'graph.csv': it is empty"),
        ({"instances": "files = 'graph.csv'\nclass = '{n}'"}, "has no {n}; it has {options}, {stem}"),
        (
            {"instances": "generate = ['points -n 5', 'points -n 6']\nshort_name = 'p'"},
            "name 'p' is listed 2",
        ),
        ({"tail": ""}, r"at least one \[\[configs"),
        ({"tail": "[[configs]]"}, "needs a name"),
        ({"tail": CONFIG * 2}, "config 'a' is listed 2 times"),
        ({"tail": CONFIG + "command = 'run'"}, "command must be one of"),
        ({"tail": CONFIG + "options = '--method mzt'"}, "config 'a' on 'graph.csv': there is no method"),
        ({"tail": CONFIG + "options = '--cuts cycel'"}, "no cut family"),
        ({"tail": CONFIG + "options = '--cuts gone.py:f'"}, "gone.py"),
        ({"tail": CONFIG + "options = '--seed 4'"}, "seeds"),
        ({"tail": CONFIG + "solver = 'peers.py'"}, "FILE.py:FUNCTION"),
        ({"tail": CONFIG + "solver = 'peers.py:right'\noptions = '--method mtz'"}, "a peer takes"),
    ],
)
def test_a_bad_suite_is_refused_before_anything_runs(bench, parts, message):
    with pytest.raises(InputError, match=message):
        run_suite(bench.suite(**{"tail": CONFIG} | parts), bench.out)
    assert not bench.out.exists()


def test_lists_multiply_and_the_nearest_limit_holds(bench):
    bench.write("b/graph.csv", "1,2,1")
    instances = """files = ["graph.csv", "b/*.csv"]
options = ["--max-degree 2", "--max-degree 3"]
[[instances]]
generate = ["complete -n 5", "complete -n 6"]
time_limit = 100
"""
    tail = CONFIG + '[[configs]]\nname = "b"\ntime_limit = 80\nmemory_limit = 500'
    runs = planned(bench.suite(head="time_limit = 7\nseeds = [3, 4]", instances=instances, tail=tail))
    assert len({task.key for task, _ in runs}) == len(runs) == 6 * 2 * 2
    limits = {(record.instance, record.config): (task.time_limit, task.memory_limit) for task, record in runs}
    assert limits["b/graph.csv --max-degree 2", "a"] == (7, None)
    assert limits["b/graph.csv --max-degree 2", "b"] == (80, 500)
    assert limits["complete -n 6", "a"] == (100, None)
    assert limits["complete -n 6", "b"] == (80, 500)


def test_classes_and_short_names_are_filled_in_for_globs_and_generators(bench):
    bench.write("set/tc40.1.txt", "1,2,1")
    instances = """files = "set/*"
options = ["--max-degree 2", "--max-degree=3"]
class = "{folder} {{{max-degree}}}"
short_name = "{stem} {options}"
[[instances]]
generate = "complete -n 5 --seed 2"
class = "{stem}, n = {n}"
"""
    assert [
        (r.instance_class, r.short_name) for _, r in planned(bench.suite("right", instances=instances))
    ] == [
        ("set {2}", "tc40.1 --max-degree 2"),
        ("set {3}", "tc40.1 --max-degree=3"),
        ("complete, n = 5", None),
    ]


def test_the_configs_take_turns_on_each_seed(bench):
    runs = planned(bench.suite("right", "waits", head="time_limit = 7\nseeds = [4, 3]"))
    assert [(r.seed, r.config) for _, r in runs] == [(4, "right"), (4, "waits"), (3, "right"), (3, "waits")]


def test_a_part_of_the_suite_can_be_chosen(bench):
    suite = bench.suite("right", "waits", instances="generate = ['complete -n 5', 'complete -n 6']")
    assert [(r.config, r.instance) for _, r in planned(suite, ["right"], ["*6"])] == [
        ("right", "complete -n 6")
    ]
    with pytest.raises(InputError, match="no config matches 'rihgt'; there are 'right', 'waits'"):
        planned(suite, ["rihgt"])


@pytest.mark.parametrize(
    "edit", ["graph.csv", "cuts.py", "shared_code.py", "degrees.csv", "suite", "version"]
)
def test_the_key_covers_all_that_a_run_depends_on(bench, monkeypatch, edit):
    bench.write("cuts.py", "from shared_code import f\n")
    bench.write("shared_code.py", "def f(point): yield from ()\n")
    bench.write("degrees.csv", "1,2\n")
    tail = CONFIG + "options = '--cuts cuts.py:f --max-degree degrees.csv'"
    before = planned(suite := bench.suite(tail=tail))[0][0].key
    assert planned(suite)[0][0].key == before
    if edit == "suite":
        bench.suite(head="time_limit = 61", tail=tail)
    elif edit == "version":
        monkeypatch.setattr(bcframe, "__version__", "99")
    else:
        bench.write(edit, (bench.folder / edit).read_text() + "\n")
    assert planned(suite)[0][0].key != before


def test_the_key_does_not_depend_on_where_the_suite_is(bench):
    suite = bench.suite("right")
    for name in ("suite.toml", "graph.csv", "peers.py"):
        bench.write(f"elsewhere/{name}", (bench.folder / name).read_text())
    assert planned(suite)[0][0].key == planned(bench.folder / "elsewhere/suite.toml")[0][0].key


def test_optima_are_found_by_file_and_by_the_options_that_state_the_problem(bench):
    bench.write("data/graph.csv", "1,2,1")
    bench.write(
        "optima.csv",
        """\
        file,options,value,status
        other/graph.csv,--max-degree 2,99,optimal
        data/graph.csv,--max-degree 2,3,optimal
        data/graph.csv,--root 1 --max-hops 1,9,best known
        """,
    )
    options = ["--max-degree=2 --root 3", "--max-hops 1 --root 1", "--max-degree 2 --max-diameter 2"]
    suite = bench.suite(
        head="time_limit = 1\noptima = 'optima.csv'",
        instances=f"files = 'data/graph.csv'\noptions = {options}",
        tail=CONFIG + "options = '--method packing'",
    )
    known = [(record.known_cost, record.known_status) for _, record in planned(suite)]
    assert known == [(3, "optimal"), (9, "best known"), (None, None)]


@pytest.mark.parametrize("suite", sorted(ROOT.glob("bench/suites/*.toml")), ids=lambda path: path.stem)
def test_each_of_our_suites_is_well_formed(request, suite):
    if "shared/" in suite.read_text():
        request.getfixturevalue("instances")
    if '"../instances/' in suite.read_text() and not (ROOT / "bench" / "instances").is_dir():
        pytest.skip("bench/make_instances.py has not been run")
    assert planned(suite)

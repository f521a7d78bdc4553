"""Suites that seek the heaviest tree."""

from bcframe.experiments import report, run_suite

PEERS = """
def light(problem, time_limit, seed):
    return {"status": "optimal", "edges": PATH} if problem.maximise else None

def rough(problem, time_limit, seed):
    return {"status": "feasible", "edges": STAR, "bound": 18}
"""


def test_the_heavier_tree_is_the_better(bench):
    bench.add_peers(PEERS)
    optima = bench.write("optima.csv", "file,options,least,most\ngraph.csv,--maximize,10,20\n")
    instances, tail = 'files = "graph.csv"\noptions = ["--maximise"]', '[[configs]]\nname = "auto"\n'
    run_suite(bench.suite("light", "rough", instances=instances, tail=tail), bench.out)
    found = report(bench.out, optima=optima)
    (contradiction,) = found.contradictions
    assert "claims that 3 is optimal, but auto (seed 0) has a tree of cost 12" in contradiction
    (new_best,) = (note for note in found.notes if note.startswith("New best"))
    assert "has 12, against 10" in new_best
    rough = next(row for row in found.tables["instances"].rows if row["config"] == "rough")
    assert (rough["gap %"], rough["excess %"]) == (50, 25)

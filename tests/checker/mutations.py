"""Breaks each test of the checker once, in a copy, and expects one of this folder's tests to fail.

python -m tests.checker.mutations
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]

# Unsound changes to the arithmetic, by file.
UNSOUND = {
    "statement.py": [
        ("self.sign * number(bound)", "number(bound)"),
        ("self.sign * sum(self.vertex_costs)", "sum(self.vertex_costs)"),
        ("self.sign * cost if self.counts_edges else 0", "self.sign * cost"),
        ("self.sign * (p - c)", "self.sign * (p + c)"),
        ("self.counts_edges &= truth", "self.counts_edges = truth"),
        ("1 if exactly_one else len(members)", "1"),
        ("members if len(members) == 1 else set()", "members"),
    ],
    "columns.py": [
        ("members <= every for", "members & every for"),
        ("limit - depth - odd", "limit - depth - odd - 1"),
        ("range(shortest, longest + 1)", "range(longest, longest + 1)"),
        ("not odd or not statement.spans", "not odd"),
        ("length <= limits[", "length < limits["),
        ("if every != {statement.source}:", "if statement.source is None:"),
        ("(first_arcs, central)", "(central,)"),
        ("(first_arcs, central)", "(first_arcs,)"),
        ("first[1:] - 1, limit)", "first[1:] - 2, limit)"),
        ("demand[[capacity.root, *statement.roots]] = 0", "pass"),
        ("if every == {0} and statement.roots:", "if statement.roots:"),
        ("np.append(0, limits[:-1] + 1)", "np.append(0, limits[:-1] + 2)"),
        ("is_exact or cost >= 0", "True"),
        ("if capacity is statement.priced:", "if statement.priced:"),
        ("* s // (b * q * r), most)", "* s // (b * q * r) + 1, most)"),
    ],
    "families.py": [
        ("(1 - len(members), ", "(2 - len(members), "),
        ("len(members) - most)", "len(members) - 1)"),
        ("-model.least[node] * is_there", "-model.least[node]"),
        ("len(statement.required) > 1", "len(statement.required) > 0"),
        ("max(model.statement.n - 2, 0)", "max(model.statement.n - 3, 0)"),
        ("statement.n - statement.most_count,", "statement.n - statement.most_count + 1,"),
        ("[-(limit // unit)]", "[1 - limit // unit]"),
        ("high[into] - own", "low[into] - own"),
        ("np.where(kind == ARC, high,", "np.where(kind == ARC, low,"),
        ("[1 - len(path) for", "[2 - len(path) for"),
        ("[root, *model.statement.roots]) and limit > 0", "model.statement.roots) and limit > 0"),
        ("[root, *model.statement.roots]) and limit > 0", "[root]) and limit > 0"),
        ("into[~model.sources[model.vertex[tail[into]]]]", "into[model.vertex[tail[into]] != model.depot]"),
        ("(row[cross], arcs[place[cross]], -1)", "(row, arcs[place], -1)"),
        ("min(demands[each], limit)", "demands[each]"),
        ("r * ((b - r) // d + 1)", "r * (b // d + 1)"),
        (" + np.minimum(rows.value % d, r)", ""),
    ],
    "pricing.py": [
        ("np.where(kind == ARC, 0, level.sum(axis=0)[tail])", "0 * tail"),
        ("tops[some, None] * _goals(", "0 * _goals("),
        ("groups[terminals[row] - n].members))", "groups[terminals[row] - n].members)[1:])"),
        ("goals[row, n : 2 * n] = False", "goals[row, : 2 * n] = False"),
        ("extra[centres] -= is_edge * least[second]", "pass"),
        ("distance[tail] + extra <= slack", "distance[tail] + extra < slack"),
        (
            "np.append(tail[centres], head[centres]), np.tile(extra[centres], 2)",
            "head[centres], extra[centres]",
        ),
        ("holders < len(centres)", "holders < 1"),
        ("model.rank[first].min()", "model.rank[first].max()"),
    ],
    "subproblem.py": [
        ("min(self.bound, self.dropped)", "self.bound"),
        ("weight * (target - 1) - side", "weight * (target - 2) - side"),
        ("Fraction(side + lowest, weight)", "Fraction(side + lowest + 1, weight)"),
        ("[threshold + 1]", "[threshold + 2]"),
        ("max(self.bound, tree.cost)", "math.inf"),
        ("[0 if cost >= 0 else -1]", "[0]"),
        ("model=model, rows=NO_ROWS)", "model=model)"),
    ],
}


def disabled_tests(file):
    """The file's code with each `require`, each refusal and each condition on a tree switched off in turn."""
    text = file.read_text()
    for place, node in enumerate(ast.walk(ast.parse(text))):
        tree = ast.parse(text)
        own = list(ast.walk(tree))[place]
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "require":
            own.args[0] = ast.Constant(True)
        elif isinstance(node, ast.Yield) and file.name == "trees.py":
            own.value.elts[0] = ast.Constant(True)
        elif isinstance(node, ast.If) and _refuses(node.body[0], file):
            own.test = ast.Constant(False)
        else:
            continue
        yield f"line {node.lineno}", ast.unparse(tree)


def _refuses(statement, file):
    return isinstance(statement, ast.Raise) or (isinstance(statement, ast.Return) and file.name == "trees.py")


def mutants(file):
    yield from disabled_tests(file)
    for old, new in UNSOUND.get(file.name, ()):
        assert file.read_text().count(old) == 1, old
        yield f"{old} -> {new}", file.read_text().replace(old, new)


def passes(folder):
    """The quick tests go first. One that hangs has failed."""
    environment = os.environ | {"PYTHONPATH": folder, "PYTHONDONTWRITEBYTECODE": "1"}
    try:
        for names in (("steps", "statements", "files"), ("soundness",)):
            command = [sys.executable, "-m", "pytest", "-qx", *(f"tests/checker/test_{n}.py" for n in names)]
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True, timeout=30)
    except subprocess.SubprocessError:
        return False
    return True


def main():
    survivors, count = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for name in ("bcframe", "separators", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "pyproject.toml", folder)
        shutil.rmtree(Path(folder, "bcframe", "checker", "__pycache__"), ignore_errors=True)
        assert passes(folder)
        for file in sorted((ROOT / "bcframe" / "checker").glob("*.py")):
            copy = Path(folder, "bcframe", "checker", file.name)
            for name, text in mutants(file):
                copy.write_text(text)
                count += 1
                if passes(folder):
                    survivors.append(f"{file.name}: {name}")
                    print("no test fails for", survivors[-1], flush=True)
            shutil.copy(file, copy)
    print(f"{count - len(survivors)} of {count} changes made a test fail")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main())

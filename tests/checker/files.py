"""Certificates as plain data, to write by hand and to forge."""

import json
import zipfile

from bcframe.checker import check

HEADER = {"shift": 0, "unit": 1, "roots": [0]}
END = {"rule": "end"}


def statement(*constraints, **changes):
    """A square 0-1-2-3 with the diagonal 0-2. Its cheapest tree, the path 0-1-2-3, costs 6."""
    return {
        "format": "bcframe-certificate",
        "format_version": 1,
        "vertices": [0, 1, 2, 3],
        "edges": [[0, 1, 1], [1, 2, 2], [2, 3, 3], [0, 3, 4], [0, 2, 5]],
        "constraints": list(constraints),
        "tree": [[0, 1], [1, 2], [2, 3]],
        "bound": 0,
    } | changes


def bound(rows=(), weight=1, target=None, levels=()):
    """`levels` has a terminal, its nodes and their levels for each."""
    terminals, nodes, heights = ([each[k] for each in levels] for k in range(3))
    step = {"rule": "bound", "weight": weight, "target": target, "multipliers": list(rows)}
    return step | {"terminals": terminals, "nodes": nodes, "levels": heights}


def write_members(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return path


def write(path, stated, lines):
    """The statement and each line may be given as text."""
    texts = [each if isinstance(each, str) else json.dumps(each) for each in (stated, *lines)]
    proof = "".join(line + "\n" for line in texts[1:])
    return write_members(path, [("statement.json", texts[0]), ("proof.jsonl", proof)])


def read(path):
    with zipfile.ZipFile(path) as archive:
        lines = archive.read("proof.jsonl").splitlines()
        return json.loads(archive.read("statement.json")), list(map(json.loads, lines))


def checked(folder, stated, *steps, header=HEADER):
    """The verdict on a proof with these steps, and then an end."""
    return check(write(folder / "certificate.zip", stated, [header, *steps, END]))

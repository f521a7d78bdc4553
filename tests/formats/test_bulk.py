import random

import pytest

from bcframe.core.errors import InputError
from bcframe.formats.source import Source
from bcframe.formats.tables import bulk, table_layout
from tests.formats.samples import costs_of

LAYOUTS = [
    ("from,to,cost\n", "{u},{v},{c}\n"),
    ("Survey\nweight;source;target\n", "{c};{u};{v}\n"),
    ("from\tto\tcost\ttype\n", "{u}\t{v}\t-{c}.25e-3\tdirected\n"),
    ("# no header\n", "{u} {v}\n"),
]


def long_list(header, row):
    rng = random.Random(0)
    return header + "".join(row.format(u=rng.randrange(9), v=3 * v, c=rng.randrange(99)) for v in range(30))


def outcome(text):
    try:
        graph = table_layout.read_edges(Source(text))
    except InputError as error:
        return str(error)
    return graph.labels, graph.directed, costs_of(graph)


@pytest.mark.parametrize(("header", "row"), LAYOUTS)
def test_the_short_cut_gives_what_the_general_reader_gives(monkeypatch, header, row):
    text = long_list(header, row)
    odd = [("007", 1), ("1.0", 1), ("a", 1), (10**17 + 1, 1), (1, ""), (1, "1.234"), (1, "1e99"), (1, 10**20)]
    texts = [text, text.rstrip(), *(text + row.format(u=u, v=5, c=c) for u, c in odd)]
    expected = list(map(outcome, texts))
    monkeypatch.setattr(bulk, "MIN_ROWS", 20)
    monkeypatch.setattr(bulk, "_HEAD", 120)
    assert bulk.read_in_bulk(Source(text)) is not None
    assert list(map(outcome, texts)) == expected

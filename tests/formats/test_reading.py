import gzip
import pickle
import random
import re
import subprocess
import sys
from importlib import import_module

import pytest

from bcframe.core.errors import InputError
from bcframe.formats import FORMATS, read, read_tree, text
from tests.formats.samples import CONFLICTS, COUNTED, RECTANGLE, SAMPLES, SANTOS, costs_of

ALL_SAMPLES = SAMPLES | {"santos": SANTOS, "conflicts": CONFLICTS}
MUTATIONS = 150


def test_every_format_has_a_sample():
    assert set(ALL_SAMPLES) == set(FORMATS)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("file_name", ["input", "input.csv", "input.tsp"])
def test_the_contents_give_the_format_whatever_the_name(load, name, file_name):
    assert costs_of(load(SAMPLES[name], file_name)) == RECTANGLE
    assert costs_of(load(SAMPLES[name], file_name, format=name)) == RECTANGLE


@pytest.mark.parametrize("name", SAMPLES)
def test_packing_encoding_and_line_ends_change_nothing(load, name):
    sample = SAMPLES[name]
    encoded = [sample.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
    spaced = [sample.replace("\n", end) for end in ("\r\n", "\r", " \n\n")]
    for content in [*encoded, *spaced, sample.rstrip(), sample + "\x1a", gzip.compress(sample.encode())]:
        assert costs_of(load(content)) == RECTANGLE


@pytest.mark.parametrize("name", [*COUNTED, "santos"])
def test_a_file_cut_after_any_line_is_an_error_or_loses_no_edge(load, name):
    lines = ALL_SAMPLES[name].splitlines(keepends=True)
    whole = costs_of(load("".join(lines)))
    for count in range(2, len(lines)):
        try:
            assert costs_of(load("".join(lines[:count]))) == whole
        except InputError as error:
            assert re.search(r"input: line \d+: ", str(error))


def _mutated(content, rng):
    pieces = [
        b"",
        b"\n",
        b" ",
        b",",
        b";",
        b"\t",
        b'"',
        b"-",
        b"-1",
        b"0",
        b"nan",
        b"inf",
        b"1e999",
        b"9" * 30,
    ]
    pieces += [
        b"\xff",
        b"\x00",
        b"#",
        b"x",
        b".",
        b"_",
        b"<",
        b"[",
        b"1000000000",
        "\u2003".encode(),
        b"\x0c",
    ]
    for _ in range(rng.randint(1, 4)):
        at, lines = rng.randrange(len(content) + 1), content.split(b"\n")
        match rng.randrange(6):
            case 0:
                content = content[:at]
            case 1:
                lines.insert(rng.randrange(len(lines)), rng.choice(lines))
                content = b"\n".join(lines)
            case 2:
                del lines[rng.randrange(len(lines))]
                content = b"\n".join(lines)
            case _:
                content = content[:at] + rng.choice(pieces) + content[at + rng.randrange(4) :]
    return content


@pytest.mark.filterwarnings("error", "ignore::bcframe.InputWarning")
@pytest.mark.parametrize("name", ALL_SAMPLES)
def test_a_mutated_file_gives_a_graph_or_an_error_that_names_it(save, name):
    rng = random.Random(name)
    options = [{}, {"format": name}, {"format": rng.choice(FORMATS)}, {"directed": True}, {"header": True}]
    for _ in range(MUTATIONS):
        path = save(_mutated(ALL_SAMPLES[name].encode(), rng))
        try:
            assert read(path, **rng.choice(options)).n >= 1
        except InputError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize("tree", [SAMPLES["edges"], COUNTED["graphml"], '{"edges": [[1, 2], ["2", 3]]}'])
def test_a_mutated_tree_gives_pairs_or_an_error_that_names_it(save, load, tree):
    rng, graph = random.Random(0), load(SAMPLES["edges"])
    for _ in range(MUTATIONS):
        path = save(_mutated(tree.encode(), rng))
        try:
            assert all(len(pair) == 2 for pair in set(read_tree(path, graph)))
        except InputError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    "content",
    [
        "1000000000 1\n1 2 3\n",
        "p edge 1000000000 1\ne 1 2\n",
        "p edge 100000 1000000000\ne 1 2\n",
        "TYPE: TSP\nDIMENSION: 85900\nEDGE_WEIGHT_TYPE: EUC_2D\n",
        "TYPE: HCP\nDIMENSION: 1000000000\n",
        "SECTION Graph\nNodes 1000000000\nEdges 0\nEND\n",
        "nbV = 1000000000;\nnbE = 0;\n",
        "x,y\n" + "0.5,0.5\n" * 8000,
        "a,b\n" * 7000 + "," * 7000,
    ],
    ids=lambda content: content[:20],
)
def test_sizes_past_the_limits_are_refused(load, content):
    with pytest.raises(InputError, match="the limit is"):
        load(content)


def test_gzip_expands_only_so_far(load, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="more than the limit of 1 MiB"):
        load(gzip.compress(b"1 2 3\n" * 200_000))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "is empty"),
        (gzip.compress(SANTOS.encode(), mtime=0)[:-9], {}, "cut short"),
        (b"PK\x03\x04....", {}, "save the sheet as CSV"),
        (b'{"edges": []}', {}, "JSON"),
        ("from,to\n Люблин,Джидда\n".encode("cp1251"), {}, "line 2: .* --encoding"),
        ("from,to\nŁódź,Wrocław\n".encode("cp1250"), {}, "line 2: .* --encoding"),
        (SANTOS, {"encoding": "klingon"}, "unknown encoding"),
        (SANTOS, {"format": "xls"}, "the formats are edges, "),
        (SANTOS, {"index": 2}, "holds one problem"),
        (SANTOS, {"symmetrise": "mean"}, "one of upper, lower"),
        (SANTOS, {"symmetrise": "min", "directed": True}, "cannot go with"),
        (SANTOS, {"decimal": ";"}, "--decimal must be"),
        (SANTOS, {"delimiter": "::"}, "--delimiter must be"),
    ],
)
def test_unusable_files_and_options_are_explained(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=f"{path.name}: cannot be read"):
            read(path)


def test_a_named_code_page_is_used(load):
    assert load("from,to\nŻyrardów,Łódź\n".encode("cp1250"), encoding="cp1250").labels == ("Żyrardów", "Łódź")


def test_the_graph_is_named_after_the_file(load):
    assert load(gzip.compress(SANTOS.encode()), "box.txt.gz").name == "box"
    assert load(COUNTED["estein"], "boxes.txt", index=1).name == "boxes#1"


def test_reading_imports_nothing_heavy():
    check = "import sys, bcframe.formats; print(*{'numba', 'scipy', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).split() == []


@pytest.mark.parametrize(
    ("former", "folder", "name"),
    [
        ("side_tables", "tables", "read_degrees"),
        ("frames", "tables", "_numbers"),
        ("stp", "standard", "read_stp"),
        ("output", "writers", "csv_text"),
    ],
)
def test_a_module_that_moved_is_found_by_its_former_path(former, folder, name):
    """A pickle names a function in just this way."""
    found = pickle.loads(f"cbcframe.formats.{former}\n{name}\n.".encode())
    assert found is getattr(import_module(f"bcframe.formats.{folder}.{former}"), name)
    assert getattr(import_module("bcframe.formats"), former) is import_module(f"bcframe.formats.{former}")

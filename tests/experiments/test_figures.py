"""The figures of a paper, on made-up records."""

import sys
from xml.etree import ElementTree

import matplotlib
import pytest

import bcframe.experiments
from bcframe.cli import main
from bcframe.experiments import Record, report, store

CONFIGS = {"_mine $a_$": (1, 8), r"$\b 東": (2, None)}


def fill(folder, history):
    for position, (config, times) in enumerate(CONFIGS.items()):
        for instance, seconds in zip(("$x_$.csv", "y.csv"), times, strict=True):
            record = Record(
                key=f"{position}{instance[0]}",
                instance=instance,
                config=config,
                seed=0,
                position=[0, position],
                time_limit=100,
                status="optimal" if seconds else "unknown",
                seconds=seconds or 100,
                history=history,
            )
            store.save(folder, record)
    return folder


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("runs"), [[0.1, None, 9], [0.5, 50, 40]])


def test_a_profile_has_the_shares_and_reads_in_black_and_white(runs):
    (axes,) = report(runs).figure("profile").figure.axes
    first, second = (line for line in axes.lines if line.get_linestyle() != "None")
    assert first.get_xydata().tolist() == [[1, 0], [1, 50], [1, 100], [3, 100]]
    assert second.get_xydata().tolist() == [[1, 0], [2, 50], [3, 50]]
    assert first.get_linestyle() != second.get_linestyle() and first.get_marker() != second.get_marker()


def test_names_stay_text_in_a_figure(runs, tmp_path):
    assert main(["bench", "report", str(runs), "--figure", "history", "--out", str(tmp_path / "f.svg")]) == 0
    texts = set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())
    assert {"_mine $a_$", r"$\b [U+6771]", "$x_$", "y", "seconds", "cost and bound"} <= texts


def test_a_pdf_has_no_type_3_font_and_always_the_same_bytes(runs, tmp_path):
    report(runs).figure("solved").save(tmp_path / "a.pdf")
    with matplotlib.rc_context({"text.usetex": True, "font.family": "serif"}):
        picture = report(runs).figure("solved")
        picture.save(tmp_path / "b.PDF")
    content = (tmp_path / "a.pdf").read_bytes()
    assert content == (tmp_path / "b.PDF").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content and b"Date" not in content
    picture.save(tmp_path / "c.png")
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (". --figure profile", "needs --out"),
        (". --figure profile --out f.tex", "must end in one of .pdf, .png, .svg"),
        (". --figure profiles --out f.pdf", "the choices are profile, solved, history"),
        (". --figure solved --table times --out f.pdf", "neither --table nor --format"),
        (". --figure history --out f.pdf", "has a history"),
        (". --out f.pdf", "name a figure"),
        ("empty --figure solved --out f.pdf", "holds no record"),
    ],
)
def test_a_bad_request_is_named_and_writes_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(fill(tmp_path, []))
    (tmp_path / "empty").mkdir()
    assert main(["bench", "report", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("f.*"))


def test_without_matplotlib_the_error_says_so(runs, tmp_path, monkeypatch, capsys):
    for name in ("charts", "figures"):
        monkeypatch.delitem(sys.modules, f"bcframe.experiments.{name}", raising=False)
        monkeypatch.delattr(bcframe.experiments, name, raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.style", None)
    assert main(["bench", "report", str(runs), "--figure", "solved", "--out", str(tmp_path / "f.pdf")]) == 2
    assert "pip install matplotlib" in capsys.readouterr().err

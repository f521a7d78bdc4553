"""Files and cells that look like edges, points or vertices, and are something else."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import bcframe
from bcframe import InputError, InputWarning
from bcframe.formats.tables import bulk
from tests.formats.samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("error")

SOLOMON = (
    "R9\n\nVEHICLE\nNUMBER CAPACITY\n 2 50\n\nCUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND\n 0 1 1 0\n 1 4 5 3\n"
)
PROFILES = "{} adk fumC gyrB icd mdh\n{} 1 1 2 1 1\n{} 1 3 2 1 1\n{} 4 3 2 1 7\n"


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("---\nsite:\n  x: [0, 5]\n  y: [0, 7]\n", "input", "YAML"),
        ("edges:\n- [a, b, 1]\n- [b, c, 2]\n", "input", "YAML"),
        ("a: b\nb: c\n", "links.yml", "YAML"),
        ("7 pd 8\n8 pp 9\n", "input", "SIF.*--columns 1,3"),
        ("7 near 8\n8 far 9\n", "genes.sif", "SIF"),
        ("a\tinteracts with\tb\tc\nb\tinteracts with\tc\td\n", "input", "SIF.*one pair"),
        (SOLOMON, "input", "Solomon"),
        (PROFILES.format("ST", 1, 2, 3), "input", "allele profiles"),
        (PROFILES.format("Isolate", "p", "q", "r"), "input", "allele profiles"),
    ],
)
def test_a_format_that_is_not_read_is_named(load, text, name, message):
    with pytest.raises(InputError, match=message):
        load(text, name)


def test_the_advice_on_those_formats_works(load):
    assert load("7 pd 8\n8 pp 9\n", "a.sif", columns="1,3").labels == (7, 8, 9)
    with pytest.warns(InputWarning, match="coordinates"):
        assert load(PROFILES.format("ST", "p", "q", "r"), format="points").n == 3


def test_tables_that_resemble_them_are_still_read(load):
    assert load("Source: the survey\n" + SAMPLES["edges"]).m == 6
    with pytest.warns(InputWarning, match="a colon and its neighbours"):
        load("1: 2 3\n2: 1 3\n3: 1 2\n")
    assert load("a hub 5\nb hub 7\n").m == 2
    with pytest.warns(InputWarning, match="if this is Cytoscape's SIF"):
        assert load("1 hub 2\n2 hub 7\n").m == 2


@pytest.mark.parametrize("counts", ["4 5 0", "5 4 0", "4 5 1"])
@pytest.mark.parametrize("labels", ["1234", "abcd"])
def test_a_first_line_of_counts_is_refused_until_an_option_settles_it(load, counts, labels):
    text = f"{counts}\n" + "{0} {1} 4\n{1} {2} 6\n{2} {3} 7\n{0} {3} 8\n{0} {2} 9\n".format(*labels)
    with pytest.raises(InputError, match="line 1: the first line could be an edge, or say that 4 vertices"):
        load(text)
    assert (load(text, header=True).costs.sum(), load(text, header=False).m) == (34, 6)


def test_a_first_line_that_only_could_be_counts_is_read_with_a_warning(load):
    with pytest.warns(InputWarning, match="first line"):
        assert load("3 2 7\n1 2 4\n1 3 5\n").m == 3


def test_a_long_list_is_checked_for_counts_too(load):
    m = bulk.MIN_ROWS + 1
    with pytest.raises(InputError, match="first line could be"):
        load(f"{m - 1} {m} 0\n" + "".join(f"{v % (m - 1) + 1} {(v + 1) % (m - 1) + 1} 5\n" for v in range(m)))


def test_two_counts_above_edges_are_skipped_by_the_same_option(load):
    text = "3 2\n1 2 4\n2 3 6\n"
    with pytest.raises(InputError, match="first line of counts, --header"):
        load(text)
    assert load(text, header=True).costs.tolist() == [4, 6]


@pytest.mark.parametrize("mark", ["#N/A", "#REF!", "#NV", "#WERT!", "#NAME?", "NA", "nan", "NULL"])
def test_a_mark_for_no_value_is_no_vertex(load, mark):
    text = f"from,to,cost\n1,2,1\n2,3,1\n3,{mark},1\n"
    with pytest.raises(InputError, match=r"line 4: .* marks a missing value"):
        load(text)
    with pytest.raises(InputError, match=r"row 3: .* marks a missing value"):
        bcframe.solve(pd.read_csv(io.StringIO(text), keep_default_na=False))
    with pytest.raises(InputError, match=r"line 5: .* marks a missing value"):
        load(f"name,x,y\n1,0,0\n2,0,1\n3,0,2\n{mark},1,1\n")


def test_among_names_only_a_spreadsheets_error_is_refused(load):
    with pytest.warns(InputWarning, match="'NA' is read as a vertex"):
        assert load("from,to,cost\nZA,NA,1\nNA,AO,2\nAO,ZM,2\n").n == 4
    with pytest.raises(InputError, match="#N/A"):
        load("from,to,cost\nZA,#N/A,1\n")


def test_two_columns_of_one_name_are_not_one(load):
    with pytest.raises(InputError, match="'delay' could be"):
        bcframe.solve(load("from,to,cost,delay,delay\na,b,1,2,3\n"), bcframe.Budget("delay", 9))


def workbook(rows, change):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["from", "to", "cost"], *rows]:
        book.active.append(row)
    change(book.active)
    book.save(stream)
    return stream.getvalue()


def test_a_time_of_over_a_day_is_its_number_of_days(load):
    def as_times(sheet):
        for cell in sheet["C"][1:]:
            cell.number_format = "h:mm"

    graph = load(workbook([["a", "b", 0.5], ["b", "c", 1], ["c", "d", 30.25]], as_times))
    assert graph.costs.tolist() == [0.5, 1, 30.25]


def test_hidden_rows_are_named(load):
    with pytest.warns(InputWarning, match="hidden rows"):
        load(workbook([["a", "b", 1]], lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True)))


def test_a_strict_workbook_is_named(load):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(
            "xl/workbook.xml", '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>'
        )
    with pytest.raises(InputError, match="Strict Open XML"):
        load(stream.getvalue())


def test_unsigned_integers_in_matrix_market(tmp_path):
    scipy.io.mmwrite(tmp_path / "a.mtx", sparse.coo_array(np.array([[0, 7], [7, 0]], np.uint32)))
    assert bcframe.read(tmp_path / "a.mtx").costs.tolist() == [7]


@pytest.mark.parametrize("counts", ["3", "3,2"])
def test_a_short_first_line_is_named(load, counts):
    text = f"{counts}\n1,2,4\n2,3,6\n"
    with pytest.raises(InputError, match="line 1: the first line is shorter"):
        load(text)
    assert load(text, header=True).m == 2


def test_a_first_line_may_count_points_and_dimensions(load):
    with pytest.warns(InputWarning, match="counts points and dimensions"):
        load("2 2\n0.5 0\n3.5 4\n")

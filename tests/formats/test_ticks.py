"""Which rows of a side table count, and which of its columns holds the vertices."""

import pytest

import bcframe
from bcframe import InputError, InputWarning
from bcframe.formats import read_edges, read_rows, read_vertex_values, read_vertices
from bcframe.options import parse_request

pytestmark = pytest.mark.filterwarnings("error")

TOWNS = "from,to,cost\nAsh,Birch,3\nBirch,Cedar,4\nCedar,Elm,5\nElm,Fir,6\n"
NUMBERED = "from,to,cost\n" + "".join(f"{v},{v + 1},{v}\n" for v in range(1, 9))


def table(name, *values):
    towns = ["Ash", "Birch", "Cedar", "Elm", "Fir"]
    return f"name,{name}\n" + "".join(f"{town},{value}\n" for town, value in zip(towns, values, strict=False))


@pytest.fixture
def terminals(load, save):
    def terminals(text, choice="", instance=TOWNS, **options):
        return read_vertices(f"{save(text, 'side')}{choice}", load(instance), "terminal", **options)

    return terminals


@pytest.mark.parametrize("name", ["terminal", "Is terminal?", "terminal_node"])
@pytest.mark.parametrize(
    ("yes", "no", "unread"),
    [("sí", "no", "sí"), ("T", "F", "T"), ("TRUE", "NA", "NA"), ("1", "2", "2"), ("✓", "", "✓")],
)
def test_a_tick_that_cannot_be_read_is_refused_with_the_option_that_reads_it(
    terminals, name, yes, no, unread
):
    text = table(name, yes, no, yes, no)
    with pytest.raises(InputError, match=rf"line [23]: .* has '{unread}'.*FILE#.*=VALUE"):
        terminals(text)
    assert terminals(text, f"#{name}={yes}") == ["Ash", "Cedar"]


def test_ticks_on_edges_follow_the_same_rule(load, save):
    graph, path = load(TOWNS), save("from,to,forbidden\nAsh,Birch,nee\nElm,Fir,ja\n", "side")
    with pytest.raises(InputError, match="line 2: the column 'forbidden' has 'nee'"):
        read_edges(path, graph, "forbidden")
    assert read_edges(f"{path}#forbidden=JA", graph, "forbidden") == [("Elm", "Fir")]
    with pytest.raises(InputError, match="no value 'oui', but 'nee', 'ja'"):
        read_edges(f"{path}#forbidden=oui", graph, "forbidden")


@pytest.mark.parametrize(
    "text",
    [
        "terminal,load\nAsh,3\nCedar,4\n",
        "terminal,name\n1,Ash\n2,Cedar\n",
        table("type", "terminal", "nonTerminal", "Terminal"),
    ],
)
def test_the_word_terminal_may_list_number_or_sort_the_rows(terminals, text):
    assert terminals(text) == ["Ash", "Cedar"]


def test_a_name_that_only_has_the_word_claims_no_ticks(load, save):
    path = save("from,to,fixed_cost\nAsh,Birch,120\nElm,Fir,120\n", "side")
    assert len(read_edges(path, load(TOWNS), "required")) == 2


def test_two_columns_of_ticks_are_refused_until_one_is_named(terminals):
    text = "name,terminal 2030,terminal 2040\nAsh,1,1\nBirch,0,1\n"
    with pytest.raises(InputError, match="'terminal 2030' or 'terminal 2040'"):
        terminals(text)
    assert terminals(text, "#terminal 2030") == ["Ash"]


@pytest.mark.parametrize(
    "text",
    [
        table("use", "house", "fork", "house"),
        table("class", 7, 8, 9),
        table("chosen", 1, 0, 1),
        table("chosen", "yes", "ja", "no"),
        table("x", "TRUE", "FALSE", "TRUE"),
        table("floors", 3, 0, 2, 0, 1),
    ],
)
def test_a_column_that_sorts_the_rows_is_named(terminals, text):
    with pytest.warns(InputWarning, match="every row is read, though the column"):
        everything = terminals(text)
    assert everything == terminals(text, "#name") and len(everything) == text.count("\n") - 1


def test_a_kind_that_pandas_wrote_as_a_real_is_found(terminals):
    assert terminals(table("class", 1.0, 2.0, ""), "#class=1") == ["Ash"]


def test_a_kind_beside_terminal_is_named(terminals):
    text = table("role", "source", "steiner", "terminal")
    with pytest.warns(
        InputWarning, match="'source' in the column 'role' are left out; FILE#role=terminal,source"
    ):
        assert terminals(text) == ["Cedar"]
    assert terminals(text, "#role=terminal,source") == ["Ash", "Cedar"]


def test_an_instances_own_marks_can_be_listed(save):
    path = save("name,x,y,terminal\na,0,0,ja\nb,3,4,nein\n")
    graph = bcframe.read(path)
    with pytest.raises(InputError, match=r"input: line 2: .*'ja'.*--terminals terminal=VALUE"):
        parse_request("solve", "--terminals file").constraints(graph)
    assert parse_request("solve", "--terminals terminal=ja").constraints(graph) == (bcframe.Terminals(["a"]),)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("name,x,y,Terminal\na,0,0,1\nb,3,4,0\n", "--terminals file"),
        ("name,x,y,Prize (EUR)\na,0,0,1\nb,3,4,0\n", "--prizes file"),
        ("from,to,cost,forbidden\na,b,1,no\nb,c,1,yes\n", "--forbidden"),
        ("name,x,y,type\na,0,0,Terminal\nb,3,4,fork\n", "--terminals type=Terminal"),
        ("from,to,cost,status\nb,a,1,free\nb,c,1,required\n", "--required"),
    ],
)
def test_an_instances_column_that_no_flag_applies_is_named(load, text, flag):
    with pytest.warns(InputWarning, match=f"ignored; {flag}"):
        bcframe.solve(load(text))


# The column of the vertices


def test_an_index_beside_other_vertices_is_refused_until_one_is_chosen(terminals, load, save):
    with pytest.raises(InputError, match="the vertices could be in the column 1 or 'exits'"):
        terminals(",exits\n7,2\n4,2\n", instance=NUMBERED)
    assert terminals(",exits\n7,2\n4,2\n", "#1", NUMBERED) == [7, 4]
    path = save(",prize,rooms\n7,50,2\n4,60,3\n", "side")
    with pytest.raises(InputError, match="FILE#VERTEX,NUMBER"):
        read_vertex_values(path, load(NUMBERED), "prize")
    assert read_vertex_values(f"{path}#1,prize", load(NUMBERED), "prize") == {7: 50, 4: 60}


@pytest.mark.parametrize(
    "text",
    [",prize,p\n7,50,0.1\n4,60,0.2\n", ",node,prize\n2,7,50\n5,4,60\n", ",home,prize\n0,7,50\n1,4,60\n"],
)
def test_an_index_holds_the_vertices_if_no_other_column_does(load, save, text):
    assert read_vertex_values(save(text, "side"), load(NUMBERED), "prize") == {7: 50, 4: 60}


@pytest.mark.parametrize("text", ["fid,osmid\n1,7\n2,4\n", "id,home\n1,7\n2,4\n"])
def test_a_second_column_of_ids_is_named(terminals, text):
    with pytest.warns(InputWarning, match="the vertices are taken from the column .f?id., and not"):
        assert terminals(text, instance=NUMBERED) == [1, 2]
    assert terminals(text, "#2", NUMBERED) == [7, 4]


def test_an_index_may_hold_one_end_of_the_edges_or_the_labels_of_points(load):
    graph = load(",parent,cost\nb,a,3\nc,b,4\nd,b,5\n")
    assert (sorted(graph.labels), graph.m) == (list("abcd"), 3)
    assert load(",x,y\n7,0,0\n4,3,4\n").labels == (7, 4)


@pytest.mark.parametrize("form", ["%.18e", "%f"])
def test_whole_numbers_as_numpy_writes_them(terminals, form):
    assert terminals(f"{form % 7}\n{form % 4}\n", instance=NUMBERED) == [7, 4]
    with pytest.raises(InputError, match="no vertex"):
        terminals(f"{form % 7.5}\n", instance=NUMBERED)


def test_a_row_of_dashes_is_no_header(terminals):
    with pytest.warns(InputWarning, match="units"):
        assert terminals("name,terminal,load,remark\n,-,-,\nAsh,1,2,a\nBirch,0,3,b\n") == ["Ash"]


# Rows that the graph lacks, or that repeat


def test_unknown_vertices_are_counted_and_can_be_skipped(load, save):
    folder = save("id,node,prize\n1,70,5\n2,71,5\n3,4,9\n4,72,5\n", "side").parent
    save(NUMBERED)
    request = parse_request("solve", "--prizes side", folder)
    with pytest.raises(InputError, match=r"line 2: .* 3 of the 4 rows .*'70', '71', '72'; --skip-unknown"):
        request.constraints(request.read(folder / "input"))
    request = parse_request("solve", "--prizes side --skip-unknown", folder)
    with pytest.warns(InputWarning, match="3 of the 4 rows are skipped"):
        assert request.constraints(request.read(folder / "input")) == (bcframe.Prizes({4: 9}),)


def test_skipping_covers_a_first_row_and_edges_but_never_a_whole_table(terminals, load, save):
    with pytest.warns(InputWarning, match="lacks 'Oak'"):
        assert terminals("Oak\nAsh\n", skip_unknown=True) == ["Ash"]
    with pytest.raises(InputError, match="2 of the 2 rows"):
        terminals("Oak\nYew\n", skip_unknown=True)
    path = save("Ash,Birch,Elm,Fir\nAsh,Birch,Ash,Fir\n", "side")
    with pytest.warns(InputWarning, match=r"such as \('Ash', 'Fir'\)"):
        rows = read_rows(path, load(TOWNS, skip_unknown=True), "edge edge", "conflict")
    assert rows == [(1, ("Ash", "Birch"), ("Elm", "Fir"))]


@pytest.mark.parametrize(
    ("row", "message"), [("Ash,5", "line 3 repeats line 2"), ("Elm,#N/A", "#N/A on line 3")]
)
def test_a_prize_that_is_lost_is_named(load, save, row, message):
    with pytest.warns(InputWarning, match=message):
        assert read_vertex_values(save(f"name,prize\nAsh,5\n{row}\n", "side"), load(TOWNS), "prize") == {
            "Ash": 5
        }


def test_a_vertex_and_a_zero_are_no_decimal(terminals):
    text = "node,terminal\n" + "".join(f"{v},{int(v in (4, 7))}\n" for v in range(1, 10))
    assert terminals(text, instance=NUMBERED) == terminals("4,0\n7,0\n", instance=NUMBERED) == [4, 7]


def test_a_mask_without_its_vertices_is_refused(terminals):
    with pytest.raises(InputError, match="may be a mask"):
        terminals("terminal\n1\n0\n1\n0\n", instance="from,to\n0,1\n1,2\n2,3\n")


def test_an_unknown_id_does_not_hide_its_column(terminals):
    with pytest.warns(InputWarning, match="and not 'osmid'"):
        terminals("id,osmid\n1,7\n2,98\n3,99\n", instance=NUMBERED)


def test_a_filtered_series_lists_its_values(terminals):
    with pytest.warns(InputWarning, match="and not 1"):
        assert terminals(",0\n2,7\n5,4\n", instance=NUMBERED) == [7, 4]


def test_numpys_header_names_the_columns(load, save):
    assert read_vertex_values(save("# prize node\n8 1\n5 3\n", "side"), load(NUMBERED), "prize") == {
        1: 8,
        3: 5,
    }


def test_one_column_may_sort_edges_for_both_flags(load, save):
    path = save("from,to,status\nAsh,Birch,required\nElm,Fir,forbidden\nElm,Cedar,free\n", "side")
    assert read_edges(path, load(TOWNS), "forbidden") == [("Elm", "Fir")]


def test_an_instances_odd_mark_is_the_one_that_is_named(load):
    request, text = parse_request("solve", "--terminals file"), "name,x,y,terminal\na,0,0,{}\nb,3,4,{}\n"
    with pytest.raises(InputError, match=r"line 3: .* found 'NA'"):
        request.constraints(load(text.format("TRUE", "NA")))
    with pytest.warns(InputWarning, match="each vertex with a positive 'terminal'"):
        request.constraints(load(text.format(1, 2)))

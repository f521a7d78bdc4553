"""Tables beside an instance: each kind, however it is saved, and through the flags."""

import itertools
import random
import warnings

import openpyxl
import pytest

import bcframe
from bcframe import InputError, InputWarning, formats
from bcframe.formats.tables.side_tables import read_degrees
from bcframe.options import parse_request
from tests.formats.test_reading import _mutated

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["Zürich", "St. Gallen", "Genève", "Bern"]
Z, S, G, B = range(4)
EDGES = list(itertools.combinations(range(4), 2))


def network(labels):
    rows = (f"{labels[u]},{labels[v]},{10 + u + 3 * v}\n" for u, v in EDGES)
    return "from,to,cost\n" + "".join(rows)


def _pairs(path, graph):
    return [row[1:] for row in formats.read_rows(path, graph, "edge edge", "conflict")]


def _pair_costs(path, graph):
    return [row[1:] for row in formats.read_rows(path, graph, "edge edge number", "pair_cost")]


# The header, the rows with vertices by their places in the labels, and the reader. Values are floats.
KINDS = {
    "demands": ("vertex,demand", [(S, 2.0), (G, 1234.5), (B, 1.0)], formats.read_demands),
    "prizes": (
        "node,prize",
        [(Z, 3.0), (B, 2.0)],
        lambda *given: formats.read_vertex_values(*given, "prize"),
    ),
    "degrees": ("vertex,max_degree", [(Z, 2.0), (S, 1.0)], lambda *given: read_degrees(*given, "max_degree")),
    "terminals": ("terminal", [(S,), (B,), (G,)], lambda *given: formats.read_vertices(*given, "terminal")),
    "required": ("from,to", [(Z, S), (G, B)], lambda *given: formats.read_edges(*given, "required")),
    "weights": (
        "source,target,weight",
        [(u, v, u + 1.0 + v / 2) for u, v in EDGES],
        lambda *given: formats.read_edge_values(*given, "weight"),
    ),
    "conflicts": ("from1,to1,from2,to2", [(Z, S, G, B), (Z, G, S, B)], _pairs),
    "pairs": ("u1,v1,u2,v2,cost", [(Z, S, G, B, 2.0), (Z, G, S, B, -1.5)], _pair_costs),
}


def cells_of(kind, labels):
    header, rows, _ = KINDS[kind]
    body = [[f"{each:g}" if isinstance(each, float) else str(labels[each]) for each in row] for row in rows]
    return [header.split(","), *body]


def flattened(value):
    if isinstance(value, dict):
        value = list(value.items())
    return (
        [leaf for each in value for leaf in flattened(each)] if isinstance(value, list | tuple) else [value]
    )


def expected(kind, labels):
    return [each if isinstance(each, float) else labels[each] for row in KINDS[kind][1] for each in row]


def text_of(cells, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in cells)


def with_columns(cells, names, make):
    return [[*names, *cells[0]], *([*make(at), *row] for at, row in enumerate(cells[1:]))]


WAYS_TO_SAVE = {
    "as it is": text_of,
    "no header": lambda cells: text_of(cells[1:]),
    "upper case": lambda cells: text_of([[name.upper() for name in cells[0]], *cells[1:]]),
    "units": lambda cells: text_of([[*cells[0][:-1], cells[0][-1] + " [k]"], *cells[1:]]),
    "code page": lambda cells: text_of(cells, ";").encode("cp1252"),
    "UTF-16 with tabs": lambda cells: text_of(cells, "\t").encode("utf-16"),
    "decimal commas": lambda cells: text_of(cells, ";").replace(".5", ",5"),
    "bars": lambda cells: text_of(cells, " | "),
    "quotes and spaces": lambda cells: text_of([[f'"{cell}"' for cell in row] for row in cells], " "),
    "title": lambda cells: "Survey of March\n\n" + text_of(cells),
    "comment": lambda cells: "# surveyed\n" + text_of(cells[1:]),
    "margins": lambda cells: text_of([["", *row, ""] for row in cells]),
    "pandas index": lambda cells: text_of(with_columns(cells, [""], lambda at: [str(at)])),
    "id and remark": lambda cells: text_of(
        with_columns(cells, ["id", "why"], lambda at: [str(at + 1), "old"])
    ),
}


@pytest.mark.parametrize("labels", [NAMES, [1, 2, 3, 4]], ids=["names", "numbers"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_side_table_reads_the_same_however_it_is_saved(load, save, kind, labels):
    graph, cells, read = load(network(labels)), cells_of(kind, labels), KINDS[kind][2]
    for way, write in WAYS_TO_SAVE.items():
        assert flattened(read(save(write(cells), "side"), graph)) == expected(kind, labels), way


@pytest.mark.parametrize("labels", [NAMES, [1, 2, 3, 4]], ids=["names", "numbers"])
@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"conflicts", "pairs"}))
def test_columns_are_found_in_any_order(load, save, kind, labels):
    graph, read = load(network(labels)), KINDS[kind][2]
    cells = with_columns(cells_of(kind, labels), ["x"], lambda at: [str(at + 1)])
    for order in itertools.permutations(range(len(cells[0]))):
        path = save(text_of([[row[at] for at in order] for row in cells]), "side")
        assert flattened(read(path, graph)) == expected(kind, labels), order


@pytest.mark.parametrize(
    "header", ["from1,to1,from2,to2", "Source A,Target A,Source B,Target B", "e1_p,e1_r,e2_p,e2_r"]
)
def test_the_ends_of_two_edges_are_paired_by_name(load, save, header):
    graph, cells = load(network([1, 2, 3, 4])), [[*header.split(","), "cost"], ["1", "2", "3", "4", "2"]]
    for order in itertools.permutations(range(5)):
        ((first, second, cost),) = _pair_costs(
            save(text_of([[row[at] for at in order] for row in cells])), graph
        )
        assert (sorted(map(sorted, [first, second])), cost) == ([[1, 2], [3, 4]], 2), order


@pytest.mark.parametrize(
    "header",
    ["u,v,p,q,cost", "u,v,p,q,value", "i,j,k,l,q", "e1_p,e1_q,e2_p,e2_q,cost", "p1,q1,p2,q2,c", "p,q,r,s,w"],
)
def test_an_end_called_q_is_not_the_cost_of_the_pair(load, save, header):
    graph = load(network([1, 2, 3, 4]))
    assert _pair_costs(save(f"{header}\n1,2,3,4,2\n"), graph) == [((1, 2), (3, 4), 2)]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("conflicts", "Bernn,Zürich,Genève,Bern\n", "line 1: the graph has no vertex 'Bernn'; did you mean"),
        ("conflicts", "u1,u2,v1,v2\nBern,Zürich,Genève,St. Gallen\n", "make the header"),
        ("conflicts", "Bern,Zürich,Genève,Bern,5\n", "line 1: expected 4 cells"),
        ("required", "bern,zürich\nBern,Genève\n", "line 1: the graph has no vertex 'bern'"),
        ("required", "from,to\nBern,Genève\nBern,Bern\n", "line 3: the graph has no edge"),
        ("terminals", "Paris\nBern\n", "line 1: the graph has no vertex 'Paris'"),
        ("terminals", "Bern\nGeneve\n", "line 2: .* did you mean 'Genève'"),
        ("demands", "Paris,4\nBern,2\n", "line 1: the graph has no vertex 'Paris'"),
        ("demands", "vertex,demand\nBern,\nGenève,\n", "line 3: the demand of 'Genève' is blank"),
        ("demands", "vertex,demand\nBern,1e20\n", "line 2: expected a demand of size"),
        ("demands", "vertex,demand_2030,demand_2040\nBern,1,2\n", "FILE#COLUMN"),
        ("demands", "vertex;demand\nBern;1.234\n", "--decimal"),
        ("demands", "from,to,demand\nBern,Genève,4\n", "use a header such as vertex,demand"),
        ("demands", "nothing,here\n", "line 1: expected 2 cells"),
        ("required", "from1,to1,from2,to2\nBern,Zürich,Genève,Bern\n", "use a header such as from,to"),
        ("weights", "from,to,weight\nBern,Genève,\n", "line 2: expected 3 cells"),
    ],
)
def test_faults_are_explained(load, save, kind, text, message):
    with pytest.raises(InputError, match=message):
        KINDS[kind][2](save(text, "side"), load(network(NAMES)))


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,terminal\nZürich,0,0,0\nBern,1,1,1\nGenève,2,2,1\n",
        "is_terminal;city\nno;Zürich\nYes;Bern\nx;Genève\n",
        "id,type\nZürich,steiner\nBern,Terminal\nGenève,terminal\n",
        "Bern, Genève\n",
    ],
)
def test_a_table_of_all_vertices_may_tick_some(load, save, text):
    assert formats.read_vertices(save(text, "side"), load(network(NAMES)), "terminal") == ["Bern", "Genève"]


def test_a_guessed_column_is_named_and_can_be_chosen(load, save):
    graph, path = load(network(NAMES)), save("from,to,cost,hours\nBern,Zürich,4,7\n", "a#b.csv")
    with pytest.warns(InputWarning, match="'hours' is taken"):
        assert formats.read_edge_values(path, graph, "weight") == {("Bern", "Zürich"): 7}
    assert formats.read_edge_values(f"{path}#cost", graph, "weight") == {("Bern", "Zürich"): 4}


def test_ids_as_pandas_writes_them_and_bare_demands(load, save):
    graph = load(network([1, 2, 3, 4]))
    assert formats.read_demands(save(",0\n2.0,5\n3.0,6\n", "side"), graph) == {2: 5, 3: 6}
    assert formats.read_demands(save("priz4r.dat\n5 6\n7\n", "side"), graph) == {1: 5, 2: 6, 3: 7}
    with pytest.warns(InputWarning, match="in the order"):
        assert formats.read_demands(save("5\n6\n7\n", "side"), graph, root=1) == {2: 5, 3: 6, 4: 7}


def built(folder, instance, options):
    request = parse_request("solve", options, folder)
    return request.constraints(request.read(folder / instance))


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("vertex;demand\nŁódź;1.234\n", "--decimal ,"),
        ("vertex:demand\nŁódź:1234\n", "--delimiter :"),
        ("vertex,demand\nŁódź,1234\n".encode("cp1250"), "--encoding cp1250"),
    ],
)
def test_an_option_reaches_the_side_table_and_spares_the_instance(save, content, option):
    save(content, "side")
    folder = save("from,to,cost\nŁódź,Płock,2.5\n").parent
    (capacity,) = built(folder, "input", f"--root Płock --capacity 9 --demands side {option}")
    assert capacity.demands == {"Łódź": 1234}


@pytest.mark.parametrize("has_titles", [True, False])
def test_one_workbook_holds_all_the_tables(tmp_path, has_titles):
    book = openpyxl.Workbook()
    sheets = {kind: cells_of(kind, NAMES) for kind in ("demands", "degrees", "conflicts", "terminals")}
    sheets = {title if has_titles else f"T{at}": rows for at, (title, rows) in enumerate(sheets.items())}
    sheets |= {"links": [line.split(",") for line in network(NAMES).splitlines()], "notes": [["Draft"]]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "b.xlsx")
    flags = " ".join(f"--{flag} b.xlsx" for flag in ("demands", "max-degree", "conflicts", "terminals"))
    parts = built(tmp_path, "b.xlsx", f"--sheet links --root Zürich --capacity 9 {flags}")
    assert bcframe.MaxDegree({"Zürich": 2, "St. Gallen": 1}) in parts
    assert bcframe.Capacity("Zürich", 9, {"St. Gallen": 2, "Genève": 1234.5, "Bern": 1}) in parts
    assert bcframe.Terminals(["St. Gallen", "Bern", "Genève"]) in parts
    assert [len(part.pairs) for part in parts if isinstance(part, bcframe.Conflicts)] == [2]
    with pytest.raises(InputError, match="FILE#SHEET"):
        built(tmp_path, "b.xlsx", "--sheet links --required b.xlsx")
    (required,) = built(tmp_path, "b.xlsx", "--sheet links --required b.xlsx#links")
    assert len(required.edges) == 6


PLACES = "name,x,y,{}\nhub,0,0,\na,3,4,60\nb,3,5,60\n"


@pytest.mark.parametrize(
    ("column", "options"), [("Demand (kW)", ""), ("peak_demand", ""), ("Load [kW]", "--demands load")]
)
def test_a_column_of_demands_may_be_blank_at_the_root(save, column, options):
    request = parse_request("solve", f"--root hub --capacity 100 {options}")
    graph = request.read(save(PLACES.format(column)))
    (capacity,) = request.constraints(graph)
    assert capacity.on(graph).demand.tolist() == [0, 60, 60]
    with pytest.raises(InputError, match="the demand of 'hub' is blank"):
        bcframe.Capacity("a", 100, column).on(graph)


def test_an_instances_columns_give_terminals_prizes_and_degrees(save):
    folder = save("name,x,y,Terminal,Prize (EUR),Ports\na,0,0,yes,,2\nb,3,4,,7,\n").parent
    assert built(folder, "input", "--max-degree ports") == (bcframe.MaxDegree({"a": 2}),)
    assert built(folder, "input", "--terminals file") == (bcframe.Terminals(["a"]),)
    problem = bcframe.Problem(bcframe.read(folder / "input"), built(folder, "input", "--prizes file"))
    assert problem.shape.prizes.tolist() == [0, 7]


def test_an_option_may_be_given_to_a_reader(load, save):
    path = save("Bern;1.234\n", "side")
    assert formats.read_demands(path, load(network(NAMES)), decimal=",") == {"Bern": 1234}


def test_demands_that_are_not_used_or_not_given_are_named(load):
    with pytest.warns(InputWarning, match="each demand is 1, though the vertices have 'homes'"):
        bcframe.solve(load(PLACES.format("homes")), bcframe.Capacity("hub", 100))
    notes = bcframe.solve(load(PLACES.format("elevation")), bcframe.Capacity("hub", 100, {"a": 2})).notes
    assert "no demand is given for 'b'" in notes[-1]


def test_a_mutated_side_table_gives_rows_or_an_error_that_names_it(load, save):
    rng = random.Random(0)
    for labels, kind in itertools.product([NAMES, [1, 2, 3, 4]], KINDS):
        graph = load(network(labels))
        for write in rng.choices(list(WAYS_TO_SAVE.values()), k=25):
            content = write(cells_of(kind, labels))
            path = save(_mutated(content if isinstance(content, bytes) else content.encode(), rng), "side")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                try:
                    KINDS[kind][2](path, rng.choice([graph, graph, None]))
                except InputError as error:
                    assert str(error).startswith(str(path))

"""What shows in the graphs is doubted whatever the format, with a flag that settles it."""

import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from covns_pymoo import GuessWarning, InputError, detect, read_graphs, track
from covns_pymoo.graphs.groups import labels_from
from covns_pymoo.graphs.inspection import describe

pytestmark = pytest.mark.filterwarnings("error::covns_pymoo.GuessWarning")


@pytest.fixture(params=["csv", "frame", "networkx", "graphml"])
def read_pairs(request, read):
    """The graph of (source, target) or (source, target, attributes), by way of each kind of input."""

    def read_pairs(rows, **options):
        graph = nx.MultiGraph(rows)
        frame = nx.to_pandas_edgelist(graph)
        if request.param == "csv":
            return read(frame.to_csv(index=False), **options)
        if request.param == "graphml":
            return read("\n".join(nx.generate_graphml(graph)), "g.graphml", **options)
        return only(frame if request.param == "frame" else graph, **options)

    return read_pairs


@pytest.fixture(params=["csv", "array", "frame", "sparse"])
def read_matrix(request, read):
    def read_matrix(cells, **options):
        if request.param == "csv":
            return read(pd.DataFrame(cells).to_csv(index=False, header=False, na_rep="n/a"), **options)
        kind = {"array": np.array, "frame": pd.DataFrame, "sparse": sparse.csr_array}[request.param]
        return only(kind(cells), **options)

    return read_matrix


def only(source, **options):
    [graph] = read_graphs(source, **options).values()
    return graph


@pytest.mark.parametrize("mark", ["NA", "null", "#N/A", "-99"])
def test_a_mark_of_a_missing_value(read_pairs, written, mark):
    rows = [("a", "b"), ("c", mark), ("d", mark)]
    with pytest.warns(GuessWarning, match=f"'{mark}' is read as a node, but may be a missing end.*--missing"):
        assert read_pairs(rows).n_nodes == 5
    without = read_pairs(rows, missing=mark)
    assert (written(without), sorted(without.nodes)) == ("a-b", list("abcd"))
    assert read_pairs(rows, missing="").n_nodes == 5


@pytest.mark.parametrize(
    ("name", "mark"), [("b@x.org; c@x.org", ";"), ("b@x.org,c@x.org", ","), ("['b@x.org', 'c@x.org']", ",")]
)
def test_a_list_of_names(read_pairs, written, name, mark):
    with pytest.warns(GuessWarning, match=f"may be a list.*--split-names '{mark}'"):
        read_pairs([("a@x.org", name)])
    assert written(read_pairs([("a@x.org", name)], split_names=mark)) == "a@x.org-b@x.org a@x.org-c@x.org"


def test_lists_at_both_ends_give_every_pair_its_weight_and_window(read_all, written):
    family = read_all("from,to,weight,time\na|b,c|d,2,0\nc,d,1,1\n", split_names="|", window=1)
    assert list(map(written, family.values())) == ["a-c:2 a-d:2 b-c:2 b-d:2", "c-d"]


@pytest.mark.parametrize(
    ("one", "other"), [("2", "2.0"), ("7", "007"), ("ann", "Ann"), ("a b", "a  b"), ("inc", "inc.")]
)
def test_two_spellings_of_one_name(read_pairs, one, other):
    rows = [("x", one), (other, "y")]
    with pytest.warns(GuessWarning, match=f"'{other}'.* look alike.*--normalize-names"):
        assert read_pairs(rows).n_nodes == 4
    assert sorted(read_pairs(rows, normalize_names=True).nodes) == sorted([one, "x", "y"])


@pytest.mark.parametrize("name", ["2024-01-31", "31/01/2024 09:00", "2-Sep"])
def test_a_time_for_a_name(read_pairs, name):
    with pytest.warns(GuessWarning, match="named by times"):
        read_pairs([("a", name), ("a", "b")])


@pytest.mark.parametrize(
    "names",
    [
        ["NA", "ZA", "BW", "AO"],
        ["-1", "-2", "0", "1"],
        ["a", "A", "b", "B"],
        ["Smith, John", "China", "China, Hong Kong SAR", "R&amp; D"],
        ["sp|P1|A", "sp|P2|B", "sp|P3|C"],
        ["250.01", "401.9", "272.4"],
        ["10.1.20.4", "10.1.20.5", "10.1.2.30"],
    ],
)
def test_names_that_only_resemble_those_draw_no_warning(read_pairs, names):
    assert sorted(read_pairs(list(nx.cycle_graph(names).edges)).nodes) == sorted(names)


@pytest.mark.parametrize("header", ["ROI_1,ROI_2,ROI_3", "left,right,mid", "x,y,z", None])
@pytest.mark.parametrize("low", [-1, 0, 100])
@pytest.mark.parametrize("in_memory", [False, True])
def test_measurements_are_not_names(read, header, low, in_memory):
    values = np.random.default_rng(0).uniform(low, low + 2, (40, 3)).round(3)
    frame = pd.DataFrame(values, columns=header and header.split(","))
    with pytest.raises(InputError, match="--series"):
        only(frame) if in_memory else read(frame.to_csv(index=False, header=bool(header)))


def test_a_number_that_went_unused(read_pairs, written):
    rows = [("a", "b", {"calls": 3}), ("b", "c", {"calls": 5})]
    with pytest.warns(GuessWarning, match="if 'calls' holds them, pick it with --weight"):
        assert written(read_pairs(rows)) == "a-b b-c"
    assert written(read_pairs(rows, weight="calls")) == "a-b:3 b-c:5"
    assert written(read_pairs(rows, weight="none")) == "a-b b-c"


def test_a_count_that_an_attribute_holds():
    with pytest.warns(GuessWarning, match="if 'count' holds them"):
        only(nx.Graph([("a", "b", {"count": 3}), ("b", "c", {"count": 3})]))


def test_nodes_in_a_column_that_went_unused(read):
    with pytest.warns(GuessWarning, match="'cc' is unused, though it holds nodes"):
        read("from,to,cc\na,b,c\nb,c,a\nc,d,b\n")
    read("from,to,winner\na,b,a\nb,c,c\nc,d,c\n")


@pytest.mark.parametrize("n_without", [0, 3, 500])
def test_an_attribute_with_gaps_is_judged_by_the_edges_that_have_it(n_without):
    def graph(attributes):
        first = [(f"p{k}", f"q{k}") for k in range(n_without)]
        return nx.DiGraph([*first, *((f"a{k}", f"b{k}", attributes(k)) for k in range(5))])

    only(graph(lambda k: {"winner": f"a{k}"}))
    with pytest.warns(GuessWarning, match="'cc' is unused, though it holds nodes"):
        only(graph(lambda k: {"cc": f"a{(k + 1) % 5}"}))
    with pytest.warns(GuessWarning, match="if 'count' holds them"):
        only(graph(lambda k: {"count": k + 1}))


@pytest.mark.parametrize(
    "text", ["ego,alter1,alter2\na,b,c\nb,a,d\n", "id,friend_1,friend_2\n1,2,3\n2,1,4\n"]
)
def test_several_targets_in_a_row_are_asked_about(read, text):
    with pytest.raises(InputError, match="may both be targets"):
        read(text)


def test_a_time_that_went_unused_is_a_doubt_only_for_track():
    log = nx.to_pandas_edgelist(nx.karate_club_graph()).assign(time=lambda rows: rows.index % 3)
    detect(log, seed=1, effort="fast")
    with pytest.warns(GuessWarning, match="'time' is unused.*--window auto"):
        track(log, seed=1, effort="fast", replicates=0)
    assert any("--window auto" in line for line in describe(log, {}))


@pytest.mark.parametrize("diagonal", [1, 18.4, [18.02, 18.4, 18.7, 18.4], [3, 9, 5, 7]])
def test_a_full_diagonal(read_matrix, diagonal):
    cells = np.full((4, 4), 0.3)
    np.fill_diagonal(cells, diagonal)
    with pytest.warns(GuessWarning, match="all along the diagonal.*--drop-self-loops"):
        assert read_matrix(cells).n_edges == 10
    assert read_matrix(cells, drop_self_loops=True).n_edges == 6


def test_a_full_diagonal_in_a_list_of_edges(read_pairs):
    with pytest.warns(GuessWarning, match="all along the diagonal"):
        read_pairs([(a, b, {"weight": 1 if a == b else 0.4}) for a in "abc" for b in "abc" if a <= b])
    read_pairs([(a, b) for a in "abc" for b in "abc" if a <= b])


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_an_empty_triangle(read_matrix, side):
    cells = np.array([[0, 5, 2, 7], [0, 0, 3, 1], [0, 0, 0, 4], [0, 0, 0, 0]])
    cells = cells.T if side == "upper" else cells
    with pytest.warns(GuessWarning, match=f"{side} triangle of the matrix is empty.*--undirected"):
        assert read_matrix(cells).directed
    assert (read_matrix(cells, directed=False).matrix.toarray() == cells + cells.T).all()
    assert read_matrix(cells, directed=True).n_edges == 6


@pytest.mark.parametrize("absent", [0, 2, 4])
def test_a_region_without_values_has_no_edges(read, absent):
    table = pd.DataFrame(1 - np.eye(5), list("abcde"), list("abcde"))
    table.iloc[absent] = table.iloc[:, absent] = np.nan
    for reader in (lambda: only(table), lambda: read(table.to_csv(na_rep="n/a"))):
        with pytest.warns(GuessWarning, match=f"no edges, for '{'abcde'[absent]}'"):
            graph = reader()
        assert (graph.n_nodes, graph.n_edges) == (5, 6)


@pytest.mark.parametrize(("n_nodes", "first_id"), [(6, 0), (12, 1), (30, 0), (60, 1200)])
@pytest.mark.parametrize("step", [20, 1])
def test_times_in_a_first_bare_column_are_not_nodes(read_all, n_nodes, first_id, step):
    rng, ids = random.Random(1), range(first_id, first_id + n_nodes)
    text = "".join("{} {} {}\n".format(step * (row + 1), *rng.sample(ids, 2)) for row in range(90))
    with pytest.raises(InputError, match="--columns time,source,target"):
        read_all(text, window=5 * step)
    assert len(read_all(text, window=5 * step, columns="time,source,target")) == 18


@pytest.mark.parametrize("seed", range(5))
def test_small_weights_and_times_among_small_ids_are_not_doubted(read_all, seed):
    rng = random.Random(seed)
    edges = sorted(nx.gnm_random_graph(15, 50, seed).edges)
    text = "".join(f"{a} {b} {rng.randint(1, 12)}\n" for a, b in edges)
    assert len(read_all(text)) == 1
    assert len(read_all(text, window=6)) == 2


@pytest.mark.parametrize("n_rows", [6, 500])
@pytest.mark.parametrize(
    ("stray", "flag", "option"), [(0, "--since", "since"), (4102444800, "--until", "until")]
)
def test_a_few_stray_times(read_all, n_rows, stray, flag, option):
    times = np.linspace(1704067200, 1704067200 + 50 * 86400, n_rows).astype(int)
    text = "source,target,time\n" + "".join(f"a,b,{time}\n" for time in [*times[:3], stray, *times[3:]])
    sound = times[0] if option == "since" else times[-1]
    with pytest.warns(GuessWarning, match=f"line 5: the time {stray} .* 1 such row, give {flag} {sound}"):
        assert len(read_all(text, window="1mo")) > 600
    assert list(read_all(text, window="1mo", **{option: sound})) == ["2024-01", "2024-02"]


def test_ends_on_the_start_of_a_window(read_all, written):
    text, options = "onset,terminus,tail,head\n0,1,a,b\n1,2,b,c\n", {"window": 1, "end": "terminus"}
    with pytest.warns(GuessWarning, match="counts in that window too.*--end-excluded"):
        included = read_all(text, **options)
    assert list(map(written, included.values())) == ["a-b", "a-b b-c", "b-c"]
    assert list(map(written, read_all(text, end_excluded=False, **options).values())) == [
        "a-b",
        "a-b b-c",
        "b-c",
    ]
    moment = "1,1,c,d\n"
    assert list(map(written, read_all(text + moment, end_excluded=True, **options).values())) == [
        "a-b",
        "b-c c-d",
    ]


NAMES = ["ann", "bob", "cid", "dan", "eve", "fay"]


@pytest.mark.parametrize("argument", ["known", "init", "fixed", "nodes"])
def test_a_table_that_spells_the_nodes_otherwise(argument):
    graph = nx.path_graph(NAMES)
    table = pd.DataFrame({"node": [*map(str.title, NAMES[:4]), *NAMES[4:]], "group": list("xxxyyy")})

    def use(graphs):
        if argument == "known":
            return detect(graphs, seed=1, effort="fast").agreement(table)
        return detect(graphs, seed=1, effort="fast", **{argument: table})

    with pytest.warns(GuessWarning) as caught:
        use(graph)
    assert any("'Ann' where the graphs have 'ann'" in str(each.message) for each in caught)
    use(read_graphs(graph, normalize_names=True))


def test_a_table_of_mostly_other_nodes():
    groups = dict.fromkeys(["ann", "p1", "p2", "p3"], 0)
    with pytest.warns(GuessWarning, match="only 1 of the 6 nodes, and names that no graph has"):
        labels_from(groups, read_graphs(nx.path_graph(NAMES)), "known")
    labels_from({"ann": 0, "bob": 1}, read_graphs(nx.path_graph(NAMES)), "known")


@pytest.mark.parametrize("argument", ["init", "nodes"])
def test_two_spellings_of_one_group(argument):
    table = pd.DataFrame({"node": NAMES, "group": ["sales", "Sales", "sales", "it", "it", "it"]})
    with pytest.warns(GuessWarning, match="'sales' and 'Sales' look alike"):
        detect(nx.path_graph(NAMES), seed=1, effort="fast", **{argument: table})


@pytest.mark.parametrize("header", ["time,node,group", "wave,id,party"])
def test_groups_by_graph_under_any_title(header):
    family = read_graphs(dict.fromkeys(["2019", "2020"], nx.path_graph(["a", "b", "c"])))
    rows = "2020,a,x\n2020,b,y\n2020,c,y\n2019,a,x\n2019,b,x\n2019,c,y\n"
    labels = labels_from(pd.read_csv(io.StringIO(f"{header}\n{rows}")), family, "known")
    assert [own.tolist() for own in labels] == [[0, 0, 1], [0, 1, 1]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("007,7\n7,7.0\nNA,null\n+7,1e3\n", "+7-1e3 007-7 7-7.0 NA-null"),
        ("2020-01-01,2020-01-02,x,y\n", "2020-01-01-2020-01-02"),
    ],
)
def test_names_that_are_doubted_stay_as_written(read, written, rows, expected):
    with pytest.warns(GuessWarning):
        assert written(read(f"source,target,p,q\n{rows}")) == expected


def test_times_in_a_first_bare_column_are_seen_among_many_nodes(read):
    ends = np.random.default_rng(0).integers(20_000, size=(50_000, 2)).tolist()
    with pytest.raises(InputError, match="--columns time,source,target"):
        read("".join(f"{30_000 + row // 10} {a} {b}\n" for row, (a, b) in enumerate(ends)))


def test_attributes_below_two_headers_and_with_a_spoilt_number(tmp_path):
    ages = zip(NAMES, ["#DIV/0!", 20.5, 31, 44, 52, 63], strict=True)
    (tmp_path / "nodes.csv").write_text(
        "Who,,Facts,\nnode,team,age,town\n" + "".join(f"{n},x,{age},y\n" for n, age in ages)
    )
    with pytest.warns(GuessWarning, match="'age': it is read as text.*#DIV/0!"):
        detect(nx.path_graph(NAMES), seed=1, effort="fast", nodes=tmp_path / "nodes.csv")

"""The attributes of nodes: where they come from, what `describe` makes of them, and where they go."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

from covns_pymoo import GuessWarning, InputError, detect, load
from tests.communities.families import cliques, one_run

FAST = {"seed": 1, "effort": "fast"}
NAMES = [f"p{number:02}" for number in range(40)]
GRAPH = cliques(NAMES[:20], NAMES[20:])
PEOPLE = pd.DataFrame(
    {
        "node": NAMES,
        "team": ["Legal"] * 17 + ["=Sales"] * 22 + [None],
        "pay": np.arange(40) * 1.5 + 20.25,
        "floor": [1, 2] * 20,
    }
)


@pytest.fixture(scope="module")
def found():
    return detect([GRAPH] * 2, nodes=PEOPLE, **FAST)


def test_categories_and_numbers_are_tested_exactly_and_corrected(found):
    table = found.describe().set_index(["community", "value"])
    assert sorted(table.index) == [(0, "Legal"), (0, "low"), (1, "=Sales"), (1, "high")]
    assert table.loc[0, "Legal"].tolist()[:3] == ["team", 17 / 20, 17 / 39]
    assert table.loc[1, "high"].tolist()[:3] == ["pay", PEOPLE.pay[20:].mean(), PEOPLE.pay.mean()]
    n_questions = 2 * (2 + 2 + 2)
    lowest, third = (
        fisher_exact(counts, "greater").pvalue for counts in ([[20, 0], [0, 20]], [[17, 3], [0, 19]])
    )
    assert sorted(table.p) == pytest.approx([lowest * n_questions] * 2 + [third * (n_questions - 2)] * 2)


def test_a_node_counts_once_and_attributes_change_no_group(found):
    longer = detect([GRAPH] * 9, nodes=PEOPLE, **FAST)
    pd.testing.assert_frame_equal(longer.describe(), found.describe())
    assert detect([GRAPH] * 2, **FAST).membership == found.membership


def test_shuffled_attributes_rarely_set_a_group_apart():
    found = detect(nx.connected_caveman_graph(8, 10), **FAST)
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {"kind": list("abcd") * 20, "age": np.arange(80) % 30, "rare": (np.arange(80) < 8) * 1.5}
    )
    shuffled = (table.iloc[random.permutation(80)].reset_index(drop=True) for _ in range(100))
    assert sum(not found.describe(each).empty for each in shuffled) <= 7


def test_many_whole_numbers_are_codes_if_groups_share_them_and_else_amounts():
    found = detect(nx.connected_caveman_graph(15, 14), **FAST)
    table = found.describe(pd.DataFrame({"unit": np.arange(210) // 14, "age": np.arange(210)}))
    assert sorted(table.query("attribute == 'unit'").value) == list(range(15))
    assert set(table.query("attribute == 'age'").value) == {"high", "low"}


def test_the_lawyers_are_grouped_by_office_and_practice(data):
    folder = data / "known" / "lazega"
    found = one_run(folder / "edges.csv", by="time", ordered=False, nodes=folder / "nodes.csv", **FAST)
    assert set(found.describe().attribute) >= {"office", "practice"}
    table, random = pd.read_csv(folder / "nodes.csv"), np.random.default_rng(1)
    shuffled = (table.assign(node=random.permutation(table.node)) for _ in range(100))
    assert sum(not found.describe(each).empty for each in shuffled) <= 10


SAVED = {
    "csv": lambda path: PEOPLE.to_csv(path, index=False),
    "with an index": lambda path: PEOPLE.to_csv(path),
    "German": lambda path: PEOPLE.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-8-sig"),
    "nodes last, no title": lambda path: (
        PEOPLE.iloc[:, ::-1].rename(columns={"node": "who"}).to_csv(path, index=False)
    ),
    "French": lambda path: PEOPLE.assign(
        pay=[f"{pay:.2f}\u00a0".replace(".", ",") for pay in PEOPLE.pay]
    ).to_csv(path, sep=";"),
    "Excel": lambda path: PEOPLE.replace("=Sales", "'=Sales").to_excel(path, index=False, engine="openpyxl"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_table_gives_the_same_however_it_was_saved(found, saved, tmp_path):
    SAVED[saved](path := tmp_path / ("people.xlsx" if saved == "Excel" else "people.csv"))
    ours, theirs = (
        each.sort_values(["community", "attribute"], ignore_index=True)
        for each in (detect(GRAPH, nodes=path, **FAST).describe(), found.describe())
    )
    pd.testing.assert_frame_equal(ours, theirs)


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


@pytest.mark.parametrize(
    "carrier", [None, igraph.Graph.from_networkx, nx.write_graphml, nx.write_gexf, nx.write_gml, write_json]
)
def test_graphs_carry_their_attributes_but_not_their_drawing(found, carrier, tmp_path):
    graph = GRAPH.copy()
    for row in PEOPLE.assign(x=range(40)).to_dict("records"):
        graph.add_node(row.pop("node"), **{name: value for name, value in row.items() if pd.notna(value)})
    if carrier == igraph.Graph.from_networkx:
        graph = carrier(graph)
    elif carrier:
        carrier(graph, path := tmp_path / "graph.txt")
        graph = path
    pd.testing.assert_frame_equal(detect(graph, **FAST).describe(), found.describe())


@pytest.mark.parametrize(("suffix", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)])
def test_an_export_has_the_labels_and_the_attributes_of_its_own_graph(tmp_path, suffix, read):
    rows = pd.concat(
        [PEOPLE.assign(year=year, community="mine", start=1) for year in (2020, 2021, 2022)],
        ignore_index=True,
    )
    rows.loc[80, "team"], rows["name"] = "Board", rows.node.str.upper()
    found = detect(dict.fromkeys((2020, 2021, 2022), GRAPH), nodes=rows, label="name", **FAST)
    for year, team in ((2020, "Legal"), (2022, "Board")):
        found.export(path := tmp_path / f"graph.{suffix}", year)
        expected = {
            "label": "P00",
            "community": 0,
            "community~2": "mine",
            "team": team,
            "pay": 20.25,
            "floor": 1,
        }
        assert read(path).nodes["p00"].items() >= expected.items()
    assert "team" not in read(path).nodes["p39"]


def test_attributes_are_saved_and_reach_nodes_that_come_later(tmp_path):
    first = cliques(NAMES[:10], NAMES[20:30])
    detect({"a": first}, nodes=PEOPLE, **FAST).save(tmp_path, report=False)
    assert "1,team,'=Sales,1.0," in (tmp_path / "traits.csv").read_text()
    later = load(tmp_path).update({"b": GRAPH})
    assert later.describe().query("value == 'Legal'").inside.tolist() == [17 / 20]
    renamed = later.update({"b": GRAPH}, nodes=PEOPLE.replace("Legal", "Law"))
    assert "Law" in set(renamed.describe().value) and "Law" not in set(later.describe().value)
    detect(first, **FAST).save(tmp_path, report=False)
    assert not (tmp_path / "traits.csv").exists()


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"nodes": PEOPLE.assign(node=range(40))}, "none of the columns .* names a node"),
        ({"nodes": pd.concat([PEOPLE, PEOPLE[:1].assign(floor=3)])}, "'p00' has two values of 'floor'"),
        ({"nodes": PEOPLE[1:].set_axis(PEOPLE.iloc[0], axis=1)}, "add a header"),
        ({"nodes": PEOPLE[["node"]]}, "no column beside"),
        ({"nodes": NAMES}, "must be a file, a DataFrame"),
        ({"nodes": PEOPLE, "label": "teem"}, "unknown attribute for --label 'teem'"),
        ({"nodes": "nowhere.csv"}, "nowhere.csv"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(how, message):
    with pytest.raises(InputError, match=message):
        detect(GRAPH, **how)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PEOPLE.replace("p01", "P01"), "'P01' where the graphs have 'p01'"),
        (PEOPLE[:5], "only 5 of the 40 nodes"),
        (PEOPLE.astype(object).replace(20.25, "about 20"), "'pay': it is read as text.*'about 20'"),
    ],
)
def test_a_table_that_fits_badly_gives_a_warning(found, table, message):
    with pytest.warns(GuessWarning, match=message):
        found.describe(table)


def test_a_number_that_could_name_the_nodes_is_not_taken_for_them_in_silence():
    found, table = detect(cliques(range(20), range(20, 40)), **FAST), pd.DataFrame({"side": list("ab") * 20})
    with pytest.warns(GuessWarning, match="taken from the index, though 'rank' would fit too"):
        assert set(found.describe(table.assign(rank=range(39, -1, -1))).attribute) == {"rank"}
    assert set(found.describe(table.assign(node=np.arange(40).reshape(2, 20).T.ravel())).value) == {"a", "b"}


def test_without_attributes_there_is_nothing_to_describe():
    with pytest.raises(InputError, match="no attributes"):
        detect(GRAPH, **FAST).describe()


def test_a_group_is_described_by_the_values_that_its_members_had_while_it_existed():
    graphs = dict.fromkeys("abc", cliques(NAMES)) | {"d": cliques(NAMES[:25], NAMES[25:])}
    rows = [
        (name, node, "New" if name == "d" and node >= "p25" else "Old") for name in graphs for node in NAMES
    ]
    found = detect(graphs, nodes=pd.DataFrame(rows, columns=["graph", "node", "party"]), **FAST)
    assert found.describe().values[:, :5].tolist() == [[1, "party", "New", 1.0, 15 / 40]]

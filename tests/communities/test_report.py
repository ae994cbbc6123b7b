import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from covns_pymoo.communities.search.chance import compare_with_chance, rewired
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import Graph, detect, read_graphs

A, B = ([f"{letter}{i}" for i in range(8)] for letter in "ab")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        paths = [playwright.chromium.executable_path, *map(shutil.which, ("chromium", "chromium-browser"))]
        path = next((path for path in paths if path and Path(path).exists()), None)
        if path is None:
            pytest.skip("there is no Chromium: run playwright install chromium")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a result's report. At the end there was no error, no dialog and no request but the page's."""
    page, trouble, address = browser.new_page(), [], (tmp_path / "report.html").as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or trouble.append(request.url))

    def opened(found, **options):
        found.save(tmp_path, **options)
        page.goto(address)
        return page

    yield opened
    page.close()
    assert trouble == []


def test_the_search_shows_a_nodes_path_and_each_graph_can_be_chosen(open_report, planted):
    found = planted({"may": [[*A, "Zoë"], B], "june": [], "july": [A, [*B, "Zoë"]]})
    page = open_report(found, known=dict.fromkeys(A, 1))
    page.fill("#search", "zoe")
    assert page.locator("#path a").all_inner_texts() == ["may", "july"]
    assert page.locator("#path .chip").all_inner_texts() == ["Community 0", "Community 1"]
    assert page.inner_text("#path .absent") == "absent from “june”"
    assert page.locator("#alluvial .marked").count() == 2
    page.click("#path a:text('july')")
    assert page.input_value("#chosen") == "july"
    assert page.inner_text("#details tbody tr").split()[:2] == ["1", "9"]
    page.click("#alluvial [data-key='0:1']")
    assert page.inner_text("#details tbody tr").split()[:2] == ["0", "9"]
    page.select_option("#chosen", "june")
    assert page.locator("#details circle").count() == 0
    page.fill("#search", "nobody")
    assert (page.inner_text("#node"), page.locator(".marked").count()) == ("No node has such a name", 0)


def test_markup_in_names_stays_text(open_report, planted, awkward_names):
    markup = [name for name in awkward_names if set(name) & set("<{&")]
    pairs = [[name, at] for at, name in enumerate(awkward_names)]
    page = open_report(planted({name: pairs[at:] for at, name in enumerate(markup)}))
    assert page.locator("#summary a").all_inner_texts() == markup
    for name in markup:
        page.fill("#search", name)
        page.select_option("#chosen", name)
        assert page.inner_text("#node") == name
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_the_report_says_which_graph_is_no_better_than_random(tmp_path):
    graphs = {"noise": nx.gnm_random_graph(200, 600, seed=1), "caves": nx.connected_caveman_graph(8, 6)}
    detect(graphs, seed=1, effort="fast").save(tmp_path)
    assert "<b>noise scores no better than a random graph</b>" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


def test_random_graphs_of_any_kind_are_no_better_than_chance():
    noise = [nx.gnm_random_graph(80, m, seed=m, directed=way) for m in (120, 400, 2000) for way in (0, 1)]
    real = [
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.planted_partition_graph(4, 30, 0.3, 0.03, 1),
    ]
    graphs = list(read_graphs([*noise, nx.complete_graph(6), nx.path_graph(2), *real]).values())
    verdicts = compare_with_chance(graphs, [1.0] * len(graphs), seed=1)
    assert [verdict.better for verdict in verdicts] == [False] * 8 + [True] * 3


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=40), st.booleans())
def test_rewiring_keeps_every_degree_and_weight(edges, directed):
    graph = Graph.from_edges(*np.array(edges).T, nodes=range(10), directed=directed)
    for twin in rewired(graph, 3, np.random.default_rng(0)):
        assert sorted(twin.edges()[2]) == sorted(graph.edges()[2])
        for axis in (0, 1):
            assert ((twin.matrix > 0).sum(axis) == (graph.matrix > 0).sum(axis)).all()


def test_rewiring_leaves_few_edges_in_place():
    [graph] = read_graphs(nx.connected_caveman_graph(30, 8)).values()
    [twin] = rewired(graph, 1, np.random.default_rng(0))
    assert (twin.matrix * graph.matrix).nnz < 0.08 * graph.matrix.nnz

import shutil
from pathlib import Path

import networkx as nx
import pytest

from benchmarks.planted import Recipe
from benchmarks.planted import planted as drawn
from covns_pymoo import Graph, detect, track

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


def test_the_report_tells_no_structure_from_too_few_edges(open_report):
    graphs = {"noise": nx.gnm_random_graph(200, 600, seed=1), "caves": nx.connected_caveman_graph(8, 6)}
    page = open_report(detect(graphs | {"tiny": nx.path_graph(5)}, seed=1, effort="fast"))
    assert page.locator(".notice b").all_inner_texts()[:2] == [
        "No structure: noise.",
        "Too few edges to say: tiny.",
    ]


def test_the_report_of_track_opens_with_the_answer(open_report, awkward_names):
    graphs, _ = drawn(Recipe(n_nodes=150, n_groups=3, n_graphs=6, mixing=0.6, stay=0.9), 1)
    names = [*awkward_names, *range(150 - len(awkward_names))]
    family = [Graph(graph.matrix, names) for graph in graphs]
    found = track([*family[:3], *[nx.Graph()] * 4, *family[3:]], seed=1)
    page, moves = open_report(found), found.moves()
    assert page.inner_text("#answer").startswith("3 groups are in at least half")
    assert page.locator("#lasting tbody tr").count() == 3
    assert page.locator("#moves tbody tr").count() == len(moves) > 10
    assert page.inner_text("#chosen-settings .used").split()[0] == f"{found.settings['coupling']:g}"
    assert page.locator("#summary .folded").all_inner_texts() == ["4 empty graphs, 3 to 6"]
    assert page.locator("#chosen option").all_inner_texts() == list("012789")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)

    page.select_option("#chosen", "8")
    unsure = [node for node, share in found.confidence["8"].items() if share < 0.8]
    assert page.locator("#details circle[fill='#ffffff']").count() == len(unsure) > 0
    mover = next(node for node in moves.node if isinstance(node, int))
    page.click(f"#moves a[data-node]:text-is('{mover}')")
    shares = [found.confidence[k][mover] for k in "012789"]
    assert page.locator("#path small:last-child").all_inner_texts() == [f"{p:.0%} sure" for p in shares]
    assert page.locator("#path .unsure").count() == sum(p < 0.8 for p in shares)


def test_the_report_of_track_says_when_there_is_no_structure(open_report):
    page = open_report(track([nx.gnm_random_graph(150, 600, seed=seed) for seed in range(4)], seed=1))
    assert page.inner_text(".notice b") == "There is no structure."
    assert page.locator("#lasting, #moves").count() == 0


def test_a_community_opens_into_its_parts_and_names_stay_text(open_report):
    ring = nx.relabel_nodes(nx.ring_of_cliques(30, 5), {0: "<img src=x onerror=alert(1)>"})
    found = detect(ring, depth="auto", seed=1)
    page, path = open_report(found), found.hierarchy[0]["<img src=x onerror=alert(1)>"]
    part = page.locator("#details .parts li", has_text="<img src=x")
    assert not part.is_visible()
    page.locator("#details details", has_text="<img src=x").locator("summary").click()
    assert part.inner_text().startswith(f"{path[1]} · 5 nodes")
    assert page.locator("#details .parts li").count() >= 28
    page.fill("#search", "<img")
    assert f"part {path[1]}" in page.inner_text("#path")


@pytest.mark.parametrize("solve", [detect, track])
@pytest.mark.parametrize("foes", [0.5, 1])
def test_negative_weights_can_be_reported(open_report, solve, foes):
    graph = nx.complete_graph(12)
    nx.set_edge_attributes(graph, {(u, v): 1 - foes - (u + v) % 2 for u, v in graph.edges}, "weight")
    page = open_report(solve([graph, graph], objective="signed", seed=1))
    assert "objective signed" in page.inner_text("header")
    assert "nan" not in page.inner_text("body").lower()

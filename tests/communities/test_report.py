import re
import shutil
import subprocess
from urllib.parse import quote

import networkx as nx
import pandas as pd
import pytest

from benchmarks.planted import Recipe
from benchmarks.planted import planted as drawn
from covns_pymoo import Graph, detect, load, track
from covns_pymoo.communities.output.wording import wording_of
from covns_pymoo.safe_text import printable
from tests.communities.families import cliques, one_run

A, B = ([f"{letter}{i}" for i in range(8)] for letter in "ab")
A4_PIXELS = 688  # within the margins
ZOOM = "Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)"
SMALLEST_TEXT = f"""() => Math.min(...[...document.querySelectorAll("svg text")]
    .filter((text) => text.checkVisibility())
    .map((text) => parseFloat(getComputedStyle(text).fontSize) * {ZOOM}))"""


@pytest.fixture(scope="module")
def weeks(awkward_names):
    """Forty weeks with a pause, long names, uncertain nodes and attributes."""
    graphs, truth = drawn(Recipe(n_nodes=90, n_groups=3, n_graphs=40, mixing=0.65, stay=0.97), 1)
    names = [*awkward_names, "w" * 150, *range(89 - len(awkward_names))]
    family = {f"week {k + 1 + 4 * (k > 9)}": Graph(graph.matrix, names) for k, graph in enumerate(graphs)}
    family = {f"week {k}": family.get(f"week {k}", nx.Graph()) for k in range(1, 45)}
    teams = [("Legal", "<img src=x onerror=a()>", "Sales")[group] for group in truth[20]]
    return track(family, nodes=pd.DataFrame({"<b>team": teams}, names), replicates=1, effort="fast", seed=1)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def style_of(page, selector, key):
    return page.locator(selector).first.evaluate("(each, key) => getComputedStyle(each)[key]", key)


def follow(page, selector):
    """Click, and wait until the page has answered to its new address."""
    page.evaluate(
        "() => { window.moved = new Promise((done) => addEventListener('hashchange', () => done())) }"
    )
    page.locator(selector).first.click()
    page.evaluate("window.moved")


def test_a_group_opens_to_all_its_members_and_says_who_joined_and_left(open_report, weeks):
    page, frame, moves = open_report(weeks), weeks.to_frame(), weeks.moves()
    community = int(page.inner_text("#lasting .chip").split()[1])
    follow(page, "#lasting a")
    members = frame[frame.community == community]
    assert sorted(texts(page, ".members li > a")) == sorted(map(printable, set(members.node)))
    assert page.locator(".joined li").count() == (moves.after == community).sum() > 0
    assert page.locator(".left li").count() == (moves.before == community).sum() > 0

    week = members[members.confidence < 0.8].graph.iloc[0]
    page.select_option("#when", label=week)
    page.wait_for_selector("h3:text('Members (')")
    there = members[members.graph == week]
    assert sorted(texts(page, ".members li > a")) == sorted(map(printable, there.node))
    unsure = there[there.confidence < 0.8]
    assert sorted(texts(page, ".members .unsure > a")) == sorted(map(printable, unsure.node))


def test_the_first_screen_tells_the_story_in_the_words_of_the_data(open_report, weeks):
    page, moves = open_report(weeks), weeks.moves()
    assert page.inner_text("h1") == "The groups of 90 nodes over 40 weeks"
    story, own = page.inner_text("#answer"), moves[moves.kind == "own"]
    assert story.startswith("The nodes form 3 groups that last") and "4 weeks without edges" in story
    assert f"{own[own.confidence >= 0.8].node.nunique()} nodes surely" in story
    assert f"{len(moves)} moves" in story and "modularity" not in story
    sizes = list(map(int, texts(page, "#lasting td:nth-child(2)")))
    assert sizes == sorted(sizes, reverse=True) and len(sizes) == 3
    assert "mostly Legal\nBy <b>team: Legal (" in page.inner_text("#lasting")
    used = texts(page, "#chosen-settings td:nth-child(2)")
    assert {f"{weeks.settings[name]:g}" for name in ("coupling", "resolution")} <= set(used)
    assert [text.strip() for text in texts(page, "#summary .folded")] == ["4 empty weeks, week 11 to week 14"]
    assert texts(page, "#alluvial .for-screen rect title").count("4 empty weeks") == 1

    assert page.locator("#moves tbody tr:visible").count() == 12
    n_likely = (own.confidence >= 0.5).sum()
    page.click(f"button:text('12 of {n_likely} are shown')")
    assert page.locator("#moves tbody tr:visible").count() == n_likely < len(own)


def test_only_groups_that_last_are_called_so_and_a_member_who_stays_never_leaves(open_report, planted):
    hub = [["hub", *A], B]
    found = planted([hub, hub, hub, [A, ["hub", *B], list("xyz")], hub])
    page = open_report(found)
    assert (texts(page, "#lasting .chip"), texts(page, "#brief .chip")) == (
        ["Group 0", "Group 1"],
        ["Group 2"],
    )
    assert "hub" not in page.inner_text("#lasting") and "a0" in page.inner_text("#lasting")


def test_the_search_ignores_case_and_marks_and_opens_only_a_true_match(open_report, planted):
    names = ["Tyrion-Lannister", "Jon_Snow", "Zoë", "258", "12"]
    page = open_report(
        planted({"may": [[*A, *names], B], "june": [], "july": [A, B], "aug": [A, [*B, *names]]})
    )
    for typed, name in {"Tyrion Lannister": names[0], "jon snow": names[1], "zoe": names[2]}.items():
        page.fill("#search", typed)
        assert page.inner_text("#panel h2") == name
    assert texts(page, ".path .chip") == ["Group 0", "Group 1"]
    assert texts(page, ".path .absent a") == ["july"]  # june is empty, and nobody is absent from it
    assert page.locator("#alluvial .for-screen .marked").count() == 2
    page.fill("#search", "2")
    assert page.inner_text("#panel h2") == "4 nodes found for “2”"
    assert texts(page, ".matches a")[0] == "258" and page.locator(".path, .marked").count() == 0
    page.fill("#search", "lannister tyr")
    assert texts(page, ".matches a") == ["Tyrion-Lannister"]
    page.fill("#search", "qq")
    assert page.inner_text("#panel h2") == "No name or value has “qq”"


@pytest.mark.parametrize(("typed", "name"), [("51", "51"), ("apple", "Apple Inc.")])
def test_enter_opens_the_exact_match_or_the_only_one(open_report, planted, typed, name):
    page = open_report(planted([[["513", "51", "510"], ["Apple Inc.", *B]]]))
    page.fill("#search", typed)
    page.keyboard.press("Enter")
    page.wait_for_selector("#panel:focus .path")
    assert page.inner_text("#panel h2") == name and page.locator(".matches").count() == 0


def test_the_chosen_graph_and_the_subject_outlast_each_other(open_report, weeks):
    page = open_report(weeks, "#graph=week+30")

    def place():
        return page.inner_text("#shown"), texts(page, "#panel h2")

    page.fill("#search", "17")
    assert place() == ("week 30", ["17"])
    page.keyboard.press("Escape")
    assert place() == ("week 30", [])
    follow(page, "#lasting a")
    assert place()[0] == "week 30" and "over all its 40 weeks" in place()[1][0]
    follow(page, ".members a:text-is('17')")
    follow(page, "nav a:text('Picture')")
    assert place() == ("week 30", ["17"])
    page.select_option("#chosen", label="week 5")
    page.wait_for_selector(".ties .chosen a:text-is('week 5')")
    assert place() == ("week 5", ["17"])
    page.click("#close")
    assert place() == ("week 5", [])


def test_a_group_a_node_and_a_graph_have_links_and_back_and_reload_keep_the_place(open_report, planted):
    page = open_report(planted({"a&b": [[*A, "x=#1"], B], "50%": [A, [*B, "x=#1"]]}))

    def place():
        return texts(page, "#panel h2"), page.inner_text("#shown")

    follow(page, "#summary a:text('50%')")
    follow(page, "#details .groups a")
    follow(page, ".joined a")
    places = [(["x=#1"], "50%"), (["Group 1 in 50%"], "50%"), ([], "50%"), ([], "a&b")]
    for expected in places[:-1]:
        assert place() == expected
        page.reload()
        assert place() == expected
        page.evaluate(
            "new Promise((done) => { addEventListener('hashchange', () => done()); history.back() })"
        )
    assert place() == places[-1]
    follow(page, "#alluvial .for-screen [data-key='1:0']")
    assert place() == (["Group 0 in 50%"], "50%")
    for lacking in ("group=77", "node=nobody", "graph=never"):
        page.goto(f"{page.url.partition('#')[0]}#{lacking}")
        page.wait_for_selector(f"#panel h2:text('{lacking.partition('=')[2]}')")


def test_the_keyboard_reaches_the_chooser_at_once_and_opens_a_group(open_report, weeks):
    page = open_report(weeks)
    for key in ("Tab", "Tab", "ArrowDown"):
        page.keyboard.press(key)
    page.wait_for_selector("#shown:text-is('week 2')")
    page.keyboard.press("ArrowDown")
    page.wait_for_selector("#shown:text-is('week 3')")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_selector("#panel:focus .members")
    assert " in week 3" in page.inner_text("#panel h2")
    page.keyboard.press("Escape")
    assert page.is_hidden("#panel") and page.locator("#details a:focus").count() == 1


def test_on_a_phone_the_page_fits_and_its_text_can_be_read(open_report, weeks):
    page = open_report(weeks, "#group=0")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.evaluate(SMALLEST_TEXT) >= 9
    assert page.locator(".rows:not(.matrix)").evaluate_all(
        "all => all.every(x => x.scrollWidth <= x.clientWidth)"
    )
    for chart, shapes in (("#alluvial", "rect[data-key]"), ("#nodes", "path[fill]")):
        names = page.locator(f"{chart} .for-phone text").evaluate_all(
            "all => all.filter(x => x.textContent.includes('·')).map(x => x.getBoundingClientRect().toJSON())"
        )
        boxes = page.locator(f"{chart} .for-phone {shapes}").evaluate_all(
            "all => all.map(x => x.getBoundingClientRect().toJSON())"
        )
        left, bottom = min(box["left"] for box in boxes), max(box["bottom"] for box in boxes)
        assert names and all(name["right"] <= left or name["top"] >= bottom for name in names)
    assert page.locator("#lasting .names").first.bounding_box()["width"] > 300


def test_nothing_that_is_printed_is_wider_than_its_page(open_report, weeks, tmp_path):
    mover = weeks.moves().node.value_counts().index[0]
    page = open_report(weeks, f"#node={quote(printable(mover))}", known=weeks)
    page.set_viewport_size({"width": A4_PIXELS, "height": 800})
    page.emulate_media(media="print", color_scheme="dark")
    edges = page.locator("main *").evaluate_all(
        "all => all.map((each) => each.getBoundingClientRect().right)"
    )
    assert max(edges) <= A4_PIXELS
    boxes = page.locator(".rows, .path")
    assert not boxes.evaluate_all("all => all.some((box) => box.scrollHeight > box.clientHeight)")
    assert page.locator(".further").count() > 0 == page.locator(".further:not(:visible)").count()
    assert page.locator("button:visible, select:visible, input:visible").count() == 0
    assert page.evaluate(SMALLEST_TEXT) >= 9
    assert style_of(page, "body", "backgroundColor") == "rgb(255, 255, 255)"
    assert style_of(page, ".chip", "printColorAdjust") == "exact"
    if shutil.which("pdftotext"):
        page.pdf(path=tmp_path / "report.pdf", format="A4")
        printed = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], text=True)
        assert re.search(r"week 44 .* structure +1\.00 +1\.00", printed)


def test_a_dark_theme_follows_the_system(open_report, planted):
    page = open_report(planted([[A, B]]))
    page.emulate_media(color_scheme="dark")
    paper, ink = (style_of(page, "body", key) for key in ("backgroundColor", "color"))
    assert max(map(int, re.findall(r"\d+", paper))) < 50 and min(map(int, re.findall(r"\d+", ink))) > 200


def test_markup_in_names_labels_and_attributes_stays_text(open_report, awkward_names):
    markup = [name for name in awkward_names if set(name) & set("<{&")]
    people = pd.DataFrame({"<i>shown": [*markup, *range(20)][:20], markup[0]: markup[:2] * 10})
    graph = cliques(range(0, 20, 2), range(1, 20, 2))
    page = open_report(detect(dict.fromkeys(markup, graph), nodes=people, label="<i>shown", seed=1))
    assert texts(page, "#summary a") == markup
    assert f"By {markup[0]}: {markup[1]} (10)" in page.inner_text("#lasting")
    for name in markup:
        page.fill("#search", name)
        assert page.inner_text("#panel h2") == name
        follow(page, ".path b a")
        assert f"{markup[0]} is {markup[markup.index(name) % 2]} for" in page.inner_text(
            ".traits"
        ) and name in texts(page, ".members a")
        assert (page.locator("img, i").count(), page.locator("script").count()) == (0, 2)


def test_events_say_how_many_members_were_away(open_report):
    graphs = [cliques(A, B)] * 3 + [cliques(A[:5], [*B, *"wxyz"]), *[cliques(A, [*B, *"wxyz"])] * 3]
    graphs[2] = cliques(A, B[:6])
    page = open_report(one_run(graphs, ordered=True, seed=1))
    assert page.inner_text("#events tbody").split("\t")[2:4] == ["8 (2 of them away)", "12"]


def test_a_report_opens_on_a_graph_that_is_well_filled(open_report, planted):
    assert open_report(planted([[A[:2]], [A[:3]], [A, B[:6]], [A, B]])).inner_text("#shown") == "g2"


def test_a_report_of_many_graphs_is_small_and_says_what_it_leaves_out(open_report, tmp_path):
    graphs, _ = drawn(Recipe(0.2, 0.99, n_groups=3, n_graphs=600, n_nodes=30, degree=6), 1)
    page = open_report(detect(graphs, effort="fast", seed=1), "#graph=1")
    assert (tmp_path / "report.html").stat().st_size < 2e6
    for words in ("of 600 graphs, evenly spaced", "The 500 first of 600", "only some have a picture"):
        assert words in page.inner_text("main")
    assert page.locator("#details .groups li").count() >= 3


@pytest.mark.parametrize(
    ("names", "titles"),
    [
        (["2001-05", "2001-06"], ["May 2001", "Jun 2001"]),
        (["2013-12-02T11:00:20", "2013-12-02T12:00:20"], ["Mon 2 Dec, 11:00", "Mon 2 Dec, 12:00"]),
        ([f"Baltimore_{n}_connectivity_matrix_file" for n in (5560, 5561)], ["graph 5560", "graph 5561"]),
        (["saga-book1-edges-all", "saga-book2-edges-all"], ["book 1", "book 2"]),
        (["week01", "week1", "week2"], ["week 01", "week 1", "week 2"]),
        (["2024-13", "2024-14"], ["2024-13", "2024-14"]),
    ],
)
def test_graphs_get_short_titles_that_differ(planted, names, titles):
    assert wording_of(planted({name: [A] for name in names})).titles == titles


def test_windows_are_called_by_their_length():
    log = pd.DataFrame({"source": 1, "target": 2, "time": [0, 90_000, 180_000]})
    assert wording_of(detect(log, window="1d")).titles == ["day 1", "day 2", "day 3"]
    assert wording_of(detect(log, window=100_000)).titles == ["window from 0", "window from 100000"]


def test_the_report_tells_no_structure_from_too_few_edges(open_report):
    graphs = {"noise": nx.gnm_random_graph(200, 600, seed=1), "caves": nx.connected_caveman_graph(8, 6)}
    page = open_report(detect(graphs | {"tiny": nx.path_graph(5)}, seed=1, effort="fast"))
    assert page.locator(".notice b").all_inner_texts()[:2] == [
        "No structure: noise.",
        "Too few edges to say: tiny.",
    ]


def test_the_report_of_track_says_when_there_is_no_structure(open_report):
    page = open_report(track([nx.gnm_random_graph(150, 600, seed=seed) for seed in range(4)], seed=1))
    assert page.inner_text(".notice b") == "There is no structure."
    assert page.locator("#lasting, #moves").count() == 0


def test_a_community_opens_into_its_parts_and_names_stay_text(open_report):
    ring = nx.relabel_nodes(nx.ring_of_cliques(30, 5), {0: "<img src=x onerror=alert(1)>"})
    found = detect(ring, depth="auto", seed=1)
    community, part = found.hierarchy[0]["<img src=x onerror=alert(1)>"]
    page = open_report(found, f"#group={community}")
    own = page.locator(".parts > div", has_text="<img src=x")
    assert own.locator("h4").inner_text() == f"Part {community} › {part}, 5 nodes"
    assert page.locator(".members li").count() == list(found.membership[0].values()).count(community) > 5
    follow(page, ".members a:text('<img')")
    assert f"part {community} › {part}" in page.inner_text(".path")


@pytest.mark.parametrize("solve", [detect, track])
@pytest.mark.parametrize("foes", [0.5, 1])
def test_negative_weights_can_be_reported(open_report, solve, foes):
    graph = nx.complete_graph(12)
    nx.set_edge_attributes(graph, {(u, v): 1 - foes - (u + v) % 2 for u, v in graph.edges}, "weight")
    page = open_report(solve([graph, graph], objective="signed", seed=1))
    assert "objective signed" in page.inner_text("#run")
    assert "nan" not in page.inner_text("body").lower()


def test_a_notebook_shows_the_story_and_the_chart_without_links_or_scripts(browser, weeks, tmp_path):
    page = browser.new_page()
    page.set_content(weeks._repr_html_())
    assert "The nodes form 3 groups" in page.inner_text("#answer") and "The surest: " in page.inner_text(
        "body"
    )
    assert page.locator("svg [data-key]").count() == 3 * 40 and page.locator("a, script, img").count() == 0
    page.set_content(detect(cliques(A, B), seed=1)._repr_html_())
    assert page.locator("svg circle[data-key^='node']").count() == 16
    page.close()
    weeks.save(tmp_path, report=False)
    (tmp_path / "state.npz").unlink()
    assert load(tmp_path)._repr_html_() is None

"""A report of each kind: every link and control works, and every figure is that of the files beside it."""

import json
import math
import re
from collections import Counter
from functools import cache
from urllib.parse import urlencode

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from benchmarks.planted import Recipe
from benchmarks.planted_overlaps import with_overlaps
from benchmarks.planted_series import switching_subjects
from covns_pymoo import correlations, detect, track
from tests.communities.families import cliques

pytestmark = pytest.mark.filterwarnings("ignore::covns_pymoo.GuessWarning")
FAST = {"seed": 1, "effort": "fast"}
KINDS = ["time", "layers", "merge", "regimes", "roles", "subjects", "detect", "single"]

# Clicks each link that can be reached, in the page or in any panel, and gives what went wrong.
FOLLOW_ALL = """async () => {
  const [seen, faults] = [new Set(), []];
  const arrive = (action) => new Promise((done) => {
    const before = location.hash;
    addEventListener("hashchange", () => done(), { once: true });
    action();
    if (location.hash === before) done();
  });
  const keyOf = (each) => each.dataset.key ?? each.getAttribute("href");
  const unseen = () => [...document.querySelectorAll("a, [data-key]")].filter((x) => !seen.has(keyOf(x)));
  for (const places = [location.hash]; places.length; ) {
    if (!unseen().length) {
      await arrive(() => (location.hash = places.pop()));
      continue;
    }
    const [next, from, chosen] = [unseen()[0], location.hash, document.getElementById("chosen").value];
    seen.add(keyOf(next));
    places.push(from);
    await arrive(() => next.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true })));
    const text = document.querySelector("main").innerText;
    const asked = new URLSearchParams(next.hash?.slice(1));
    const heading = document.querySelector("#panel h2")?.textContent ?? "";
    const isWrong = {
      text: /This report has no|undefined|NaN|null|false|\\[object/.test(text),
      node: asked.has("node") && heading !== next.textContent,
      group: asked.has("group") && heading.match(/\\d+/)[0] !== asked.get("group"),
      graph: next.hash && !asked.has("graph") && document.getElementById("chosen").value !== chosen,
      section: next.closest("nav") && document.activeElement.id !== next.hash.slice(1),
    };
    for (const what in isWrong) if (isWrong[what]) faults.push([keyOf(next), what]);
  }
  return [seen.size, faults];
}"""
# The text of the parts of each element, at each of some addresses.
READ = """([addresses, selectors]) => addresses.map((address) => {
  history.replaceState(null, "", address);
  dispatchEvent(new HashChangeEvent("hashchange"));
  const text = (each) => each.textContent.replace(/\\s+/g, " ").trim();
  return selectors.map((selector) => [...document.querySelectorAll(selector)].map(
    (each) => (each.matches("tr, li") ? [...each.children].map(text) : text(each)),
  ));
})"""


def weekly(graphs):
    return {f"week {k + 1}": graph for k, graph in enumerate(graphs)}


def changing_teams(family, groups):
    """Team 0 is renamed in the last two graphs, and one node has no team in the first."""
    rows = [
        (name, node, "Newco" if group == 0 and k >= len(family) - 2 else f"Team{group}")
        for k, name in enumerate(family)
        for node, group in enumerate(groups)
    ]
    return pd.DataFrame(rows[1:], columns=["graph", "node", "team"])


@cache
def result(kind):
    """One of that kind, and any table of its nodes' teams by graph."""
    graphs, (groups, _) = with_overlaps(Recipe(0.25, 0.9, 3, 6, 48, 10), 0.1, seed=3)
    family = weekly(graphs)
    if kind == "merge":
        family = weekly([cliques(*np.split(np.arange(48), [16, 32] if k < 3 else [16])) for k in range(6)])
        groups = np.arange(48) // 16
    if kind == "regimes":
        rows, columns = np.arange(48).reshape(4, 12), np.arange(48).reshape(12, 4).T
        family = weekly([cliques(*(columns if k == 3 else rows).tolist()) for k in range(6)])
        groups = np.arange(48) // 12
    if kind == "roles":
        tiers = [[0.02, 0.5, 0.02], [0.02, 0.02, 0.5], [0.02, 0.02, 0.02]]
        family = weekly(
            [
                nx.DiGraph(nx.stochastic_block_model([16] * 3, tiers, directed=True, seed=t).edges)
                for t in range(4)
            ]
        )
        groups = np.arange(48) // 16
    if kind == "subjects":
        scans = switching_subjects([0, 0.3], 1, n_regions=24, n_flexible=4, n_windows=4)[0]
        return track(correlations(scans, window=80), replicates=2, **FAST), None
    if kind == "single":
        return detect(nx.ring_of_cliques(12, 4), depth=2, **FAST), None
    teams = changing_teams(family, groups)
    if kind == "detect":
        return detect(family, nodes=teams, **FAST), teams
    return track(family, ordered=kind != "layers", nodes=teams, replicates=2, **FAST), teams


class Saved:
    """A report in the browser, and the files that were written with it."""

    def __init__(self, kind, open_report, folder):
        self.found, teams = result(kind)
        self.page, self.folder = open_report(self.found), folder
        self.summary = json.loads((folder / "summary.json").read_text())
        self.members = self.table("communities")
        self.members["size"] = self.members.groupby(["graph", "community"]).node.transform("size")
        self.has_teams = teams is not None
        if self.has_teams:
            self.members = self.members.merge(teams.astype({"node": str}), how="left").fillna(
                {"team": "unknown"}
            )
        titles = self.page.locator("#chosen option").all_text_contents()
        self.title = dict(zip(self.found.names, map(str.strip, titles), strict=True))

    def table(self, name):
        path = self.folder / f"{name}.csv"
        return pd.read_csv(path, dtype={"graph": str, "node": str}) if path.exists() else pd.DataFrame()

    def read(self, places, *selectors):
        return self.page.evaluate(READ, [[f"#{urlencode(place)}" for place in places], selectors])

    def rows(self, table):
        return self.read([{}], f"{table} tbody tr")[0][0]


@pytest.fixture(params=KINDS)
def saved(request, open_report, tmp_path):
    return Saved(request.param, open_report, tmp_path)


def percent(confidence):
    return f"{math.floor(round(100 * confidence, 6))}%"


def marked(confidence):
    return ("unlikely, " if confidence < 0.5 else "? " if confidence < 0.8 else "") + percent(confidence)


def counts_in(line):
    return {value: int(count) for value, count in re.findall(r"(\w+) \((\d+)\)", line)}


def test_the_kinds_have_all_that_a_report_can_show():
    time, merge = result("time")[0], result("merge")[0]
    assert len(time.overlaps()) and time.moves().confidence.min() < 0.8 < time.moves().confidence.max()
    assert len(result("layers")[0].differences()) and len(merge.change_points()) and len(merge.events())
    assert len(result("regimes")[0].unusual()) and result("roles")[0].settings["model"] == "roles"


def test_every_link_leads_where_it_says(saved):
    saved.page.evaluate("(graph) => (location.hash = graph)", urlencode({"graph": saved.found.names[-1]}))
    n_followed, faults = saved.page.evaluate(FOLLOW_ALL)
    assert faults == [] and n_followed > saved.members.node.nunique()


def test_every_control_does_what_it_says(saved):
    page, community = saved.page, saved.members.community[0]
    page.evaluate(f"location.hash = 'group={community}'")
    page.wait_for_selector("#panel .members")
    for title in saved.title.values() if len(saved.title) > 1 else ():
        page.select_option("#chosen", label=title)
        page.wait_for_selector(f"#panel h2:has-text(' in {title}')")
        assert page.inner_text("#shown") == title
    for title in page.locator("#when option").all_text_contents()[1::-1]:
        page.select_option("#when", label=title)
        page.wait_for_selector(f"#panel h2:has-text('{title}')")
    while page.locator("button:has-text('Show all')").count():
        page.locator("button:has-text('Show all')").first.click()
    assert page.locator(".further").count() == 0
    page.click("#close")
    assert page.is_hidden("#panel")


def test_a_graph_shows_its_own_groups_members_and_values(saved):
    graphs = list(saved.members[saved.members["size"] > 1].groupby("graph"))
    for (graph, members), [listed] in zip(
        graphs, saved.read([{"graph": g} for g, _ in graphs], ".groups li"), strict=True
    ):
        rows = {int(re.match(r"Group (\d+)", row[0])[1]): row for row in listed}
        assert sorted(rows) == sorted(set(members.community))
        groups = list(members.groupby("community"))
        panels = saved.read(
            [{"graph": graph, "group": id} for id, _ in groups], "#panel h2", "#panel .counts", ".members li"
        )
        for (community, own), ([heading], counts, items) in zip(groups, panels, strict=True):
            assert rows[community][1].startswith(f"{len(own)} nodes")
            doubts = [[f"? {percent(x)}"] if x < 0.8 else [] for x in own.get("confidence", [1] * len(own))]
            n_unsure = sum(map(len, doubts))
            assert (f"{n_unsure} uncertain" in rows[community][1]) == (n_unsure > 0)
            values = [[x] if x != "unknown" else [] for x in own.get("team", ["unknown"] * len(own))]
            assert sorted(items) == sorted(
                [v, *a, *b] for v, a, b in zip(own.node, values, doubts, strict=True)
            )
            if saved.has_teams:
                tally = Counter(own.team)
                assert counts_in(counts[0]) == counts_in(rows[community][2]) == tally
                named = re.findall(r"Team\d|Newco", heading)
                assert named == re.findall(r"Team\d|Newco", rows[community][0])
                assert not named or sum(map(tally.get, named)) >= 0.6 * len(own)


def test_a_renamed_team_names_its_group_from_then_on(open_report, tmp_path):
    saved = Saved("merge", open_report, tmp_path)
    community = saved.found.membership[0][0]
    places = [
        {"graph": "week 2", "group": community},
        {"graph": "week 6", "group": community},
        {"group": community},
    ]
    assert [heading.partition(" ")[2][2:] for [[heading]] in saved.read(places, "#panel h2")] == [
        "in week 2: Team0",
        "in week 6: Newco",
        "over all its 6 weeks: Team0",
    ]
    cards = saved.read([{"node": 1}, {"node": 1, "graph": "week 6"}], "#panel .facts")
    assert cards == [[["team, over all weeks: Team0 → Newco"]], [["team in week 6: Newco"]]]
    searches = [{"find": "newco"}, {"find": "newco", "graph": "week 6"}, {"find": "newco", "graph": "week 1"}]
    assert saved.read(searches, ".matches h3") == [
        [["team is Newco, in any week (16)"]],
        [["team is Newco, in week 6 (16)"]],
        [[]],
    ]


def test_a_card_has_the_path_the_values_and_the_ties_of_its_node(saved):
    nodes, overlaps = list(saved.members.groupby("node")), saved.table("overlaps")
    cards = saved.read([{"node": node} for node, _ in nodes], ".path li", ".ties tbody tr", ".overlap")
    for (node, own), (spells, rows, notes) in zip(nodes, cards, strict=True):
        titles = list(own.graph.map(saved.title))
        for when, group, *more in spells:
            first, _, last = when.partition(" to ")
            part = own.iloc[titles.index(first) : titles.index(last or first) + 1]
            assert set(part.community) == {int(re.match(r"Group (\d+)", group)[1])}
            if "confidence" in part:
                assert abs(int(more[-1].partition("%")[0]) - 100 * part.confidence.mean()) < 2
            assert all(set(part.team) == {x[6:]} for x in more if x.startswith("team: "))

        ties = saved.found.explain(node).set_index(["graph", "community"])
        assert [row[:2] for row in rows] == [
            [t, f"Group {c}"] for t, c in zip(titles, own.community, strict=True)
        ]
        for graph, (_, group, weight, expected, others) in zip(own.graph, rows, strict=True):
            for id, *shown in [(group[6:], weight, expected), *re.findall(r"(\d+): (\S+) \((\S+)\)", others)]:
                assert list(map(float, shown)) == pytest.approx(list(ties.loc[graph, int(id)]), rel=0.006)
        assert len(notes) == (sum(overlaps.node == node) if len(overlaps) else 0)


def test_the_table_of_groups_and_the_story_agree_with_the_files(saved):
    members, story = saved.members[saved.members["size"] > 1], saved.page.inner_text("#answer")
    sizes = members.groupby(["community", "graph"]).size().groupby("community")
    for title, size, seen, *sure, core in saved.rows("#lasting") + saved.rows("#brief"):
        community = int(re.match(r"Group (\d+)", title)[1])
        own, life = members[members.community == community], sizes.get_group(community)
        assert int(size) == sorted(life)[len(life) // 2]
        assert seen.startswith(f"{len(life)} of" if len(life) > 1 else saved.title[own.graph.iloc[0]])
        assert sure == ([marked(own.confidence.mean())] if "confidence" in own else [])
        assert core.endswith(f"all {own.node.nunique()} members")
        assert not saved.has_teams or sum(counts_in(title).values()) == own.node.nunique()
    typical = [int(row[1]) for row in saved.rows("#lasting")] or [*sizes.max()]
    assert f"{len(typical)} groups" in story and f"{max(typical)} members" in story
    assert ("in a typical" in story) == (len(saved.title) > 1)
    for row in saved.summary["unusual"]:
        assert saved.title[row["graph"]] in saved.page.inner_text("#unusual")


def test_the_changes_are_those_of_the_files(saved):
    moves, title, story = saved.table("moves"), saved.title, saved.page.inner_text("#answer")
    if len(moves) and not saved.summary["settings"]["ordered"]:
        moves = (
            saved.table("differences")
            .rename(columns={"usual": "before", "community": "after"})
            .assign(kind="own")
        )
    moves = (
        moves
        if len(moves)
        else pd.DataFrame(columns=["graph", "node", "before", "after", "confidence", "kind"])
    )
    own = moves[(moves.kind == "own") & (moves.confidence >= 0.5)]
    assert sorted(saved.rows("#moves")) == sorted(
        [x.node, title[x.graph], str(x.before), str(x.after), marked(x.confidence)] for x in own.itertuples()
    )
    if len(sure := own[own.confidence >= 0.8]):
        assert re.search(rf"{sure.node.nunique()} nodes? (is |are )?surely", story)
        assert re.search(r"The surest: (\S+)", story)[1] in set(
            sure.node[sure.confidence == sure.confidence.max()]
        )
    waves = moves[moves.kind == "group"].groupby(["graph", "before", "after"])
    assert sorted(row[:5] for row in saved.rows("#together")) == sorted(
        [title[graph], str(len(x)), str(before), str(after), marked(x.confidence.mean())]
        for (graph, before, after), x in waves
    )
    for community in set(moves.after[moves.kind != "regime"]):
        [[sure, doubted]] = saved.read(
            [{"group": community}], ".joined:not(.doubted) li", ".joined.doubted li"
        )
        into = moves[(moves.after == community) & (moves.kind != "regime")]
        for items, rows in ((sure, into[into.confidence >= 0.8]), (doubted, into[into.confidence < 0.8])):
            assert sorted(items) == sorted(
                [x.node, title[x.graph], f"Group {x.before}", f"{percent(x.confidence)} sure"]
                for x in rows.itertuples()
            )

    events = list(saved.table("events").itertuples())
    for row, event in zip(saved.rows("#events"), events, strict=True):
        assert row[0] == title[event.graph] and row[1].startswith(f"Group {event.community} ")
        assert [int(cell.split()[0]) for cell in row[2:4]] == [event.size_before, event.size_after]
        assert row[4:] == ([marked(event.confidence)] if hasattr(event, "confidence") else [])
    points = [x for x in saved.summary.get("change_points", []) if x["share"] < 1]
    assert saved.rows("#change-points") == [
        [title[x["graph"]], f"{x['share']:.0%}", marked(x["confidence"])] for x in points
    ]
    for row, x in zip(saved.rows("#overlaps"), saved.table("overlaps").itertuples(), strict=True):
        assert [*row[:3], row[4]] == [x.node, str(x.community), str(x.also), marked(x.confidence)]
        assert float(row[3][:-1]) == pytest.approx(100 * x.share, abs=0.55)


def test_the_figures_of_the_graphs_and_the_charts_are_those_of_the_files(saved):
    keys = {"Nodes": "nodes", "Edges": "edges", "Windows": "windows", "Q": "modularity", "Moves": "moves"}
    keys |= {"Evidence": "evidence", "Flexibility": "flexibility", "Kind": "kind", "Groups": "communities"}
    header = [each.strip() for each in saved.page.locator("#summary th").all_text_contents()]
    for cells, figures in zip(
        saved.rows("#summary"), saved.summary.get("subjects", saved.summary["graphs"]), strict=True
    ):
        row = dict(zip(header, cells, strict=True))
        for title in (title for title, key in keys.items() if title in row and key in figures):
            assert float(row[title].split()[0]) == pytest.approx(figures[keys[title]], abs=0.0051)
        assert "confidence" not in figures or row["Sure"] == percent(figures["confidence"])
        assert row.get("Verdict") != "structure" or float(row["Evidence"]) > 0

    for sender, *cells in saved.rows("#rates"):
        columns = list(map(int, saved.page.locator("#rates th .chip").all_text_contents()))
        assert cells == [
            "–" if math.isnan(x) else f"{x:.2f}" for x in saved.found.rates.loc[int(sender), columns]
        ]
    sizes = saved.members.groupby(["graph", "community"]).size()
    boxes = saved.page.locator("#alluvial .for-screen [data-key]").evaluate_all(
        "all => all.map(x => [x.dataset.key, x.textContent])"
    )
    for key, words in boxes:
        k, community = key.split(":")
        assert f"Group {community}: {sizes[saved.found.names[int(k)], int(community)]} nodes" in words
    has_a_bar = "subjects" in saved.summary or saved.summary.get("kinds", 1) > 1
    for chart in ("#alluvial", "#nodes"):
        assert (saved.page.locator(f"{chart} .for-screen rect:not([data-key])").count() > 1) == has_a_bar


def test_known_groups_name_the_groups_and_are_not_stored(open_report, tmp_path):
    found, known = detect(cliques(range(20), range(20, 40)), **FAST), ["nurse"] * 17 + ["patient"] * 23
    page = open_report(found, known=known)
    assert "mostly nurse" in page.inner_text(".groups") and "nurse (17), patient (3)" in page.inner_text(
        ".groups"
    )
    assert (
        set(pd.read_csv(tmp_path / "traits.csv").value) == {"nurse", "patient"} and not found.attributes.usual
    )

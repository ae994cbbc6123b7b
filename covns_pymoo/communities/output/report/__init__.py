"""report.html: one file that works offline. Its plots are inline SVG, and a script does the search."""

import base64
import hashlib
import math
from collections import Counter
from importlib import resources
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from covns_pymoo.communities.evidence.tally import NO_STRUCTURE, TOO_FEW
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.alluvial import BOXES, alluvial
from covns_pymoo.communities.output.charts.as_svg import as_svg
from covns_pymoo.communities.output.charts.drawing import GREY
from covns_pymoo.communities.output.charts.graph_picture import network, shows_nodes
from covns_pymoo.communities.output.charts.search_plots import MOST_IN_MATRIX, convergence, improved, transfer
from covns_pymoo.communities.output.charts.view import COLORED, View
from covns_pymoo.communities.output.report.answer import answer
from covns_pymoo.communities.output.report.nesting import nested
from covns_pymoo.communities.output.summary import (
    doubt_of_confidence,
    folded,
    is_noisy,
    words_on_the_model,
)
from covns_pymoo.communities.tables import EventRow, event_rows
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.safe_text import printable

MOST_GROUPS = 200
MOST_EVENTS = 300


def render_report(found: Findings, summary: dict[str, Any]) -> str:
    view, script = View(found), _asset("script.js")
    graphs = [
        {**entry, "name": view.names[k], "tally": found.tallies[k]}
        for k, entry in enumerate(summary["graphs"])
    ]
    for k in view.shown:
        graphs[k] |= _details(view, k)
    doubts: dict[str, list[str]] = {NO_STRUCTURE: [], TOO_FEW: []}
    for name, tally in zip(view.names, found.tallies, strict=True):
        if tally and tally.verdict in doubts:
            doubts[tally.verdict].append(name)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"thousands": "{:,}".format, "fixed": _fixed}
    return environment.get_template("page.html").render(
        run=summary,
        graphs=graphs,
        rows=list(folded(graphs)),
        shown=view.shown,
        doubts=doubts,
        is_noisy=is_noisy(summary),
        doubt=found.tracks and doubt_of_confidence(summary),
        on_the_model=found.tracks and words_on_the_model(summary),
        answer=found.tracks and answer(view, found.tracks.chosen),
        n_nodes=len(found.timeline.nodes),
        events=_largest_events(view),
        event_counts=Counter(event.event for event in found.lineage.events),
        plots=_family_plots(view),
        limits={"boxes": BOXES, "drawn": COLORED, "matrix": MOST_IN_MATRIX, "sure": SURE},
        color=view.color,
        data=_search_data(view),
        style=Markup(_asset("style.css")),
        script=Markup(script),
        script_digest=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _fixed(value: float | None, digits: int) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:z.{digits}f}"


def _details(view: View, k: int) -> dict[str, Any]:
    groups = view.groups[k]
    return {
        "groups": groups[:MOST_GROUPS],
        "parts": nested(view.found, k, groups[:MOST_GROUPS]),
        "n_unsure": [int((view.confidence(k)[g.members] < SURE).sum()) for g in groups[:MOST_GROUPS]],
        "n_groups": len(groups),
        "signed": view.found.graphs[k].signed,
        "n_alone": view.found.n_communities[k] - len(groups),
        "shows_nodes": shows_nodes(view, k),
        "picture": Markup(as_svg(network(view, k), f"The communities of {view.names[k]}")),
    }


def _family_plots(view: View) -> dict[str, Markup]:
    drawings = {"convergence": convergence(view, relative=True)} if improved(view) else {}
    if len(view.names) > 1:
        drawings["alluvial"] = alluvial(view)
    if view.found.helped.count_nonzero():
        drawings["transfer"] = transfer(view)
    return {name: Markup(as_svg(drawing, f"The {name} plot")) for name, drawing in drawings.items()}


def _largest_events(view: View) -> list[dict[str, Any]]:
    """The events that changed most nodes, in the order of the family, each with its leading members."""
    found, events = view.found, event_rows(view.found)
    previous = {b: a for a, b in found.timeline.steps}
    leaders = [{group.id: group.leaders[:3] for group in groups} for groups in view.groups]

    def row(event: EventRow) -> dict[str, Any]:
        k = found.graphs.position(event.graph)
        members = leaders[k if event.size_after else previous[k]].get(event.community, [])
        return {**event._asdict(), "graph": view.names[k], "k": k, "leaders": members}

    by_size = sorted(range(len(events)), key=lambda at: -abs(events[at].size_after - events[at].size_before))
    return [row(events[at]) for at in sorted(by_size[:MOST_EVENTS])]


def _search_data(view: View) -> dict[str, Any]:
    nodes, codes = view.found.timeline.nodes, view.found.timeline.codes
    graphs: list[dict[str, Any]] = [
        {
            "name": name,
            "nodes": positions.tolist(),
            "ids": ids.tolist(),
            "groups": {group.id: [len(group.members), *group.leaders[:3]] for group in groups},
        }
        for name, positions, ids, groups in zip(view.names, codes, view.found.ids, view.groups, strict=True)
    ]
    for k, graph in enumerate(graphs if view.found.tracks else ()):
        graph["percent"] = np.rint(100 * view.confidence(k)).astype(int).tolist()
    for k, graph in enumerate(graphs if view.found.lower_ids else ()):
        graph["lower"] = [ids[k].tolist() for ids in view.found.lower_ids.values()]
    return {
        "sure": 100 * SURE,
        "nodes": list(map(printable, nodes)),
        "graphs": graphs,
        "colors": view.colors,
        "grey": GREY,
    }

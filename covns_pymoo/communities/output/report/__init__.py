"""report.html, one file that works offline; and its opening, for a notebook.

Its tables and plots are written here. Its scripts show any one node, group or graph, from data in the page.
"""

import base64
import hashlib
import math
from importlib import resources
from typing import Any
from urllib.parse import urlencode

import jinja2
from markupsafe import Markup

from covns_pymoo.communities.explanation import overlap_rows
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.output.report.changes import changes, largest_events
from covns_pymoo.communities.output.report.figures import figures, overview
from covns_pymoo.communities.output.report.graphs import each_graph, opening_graph
from covns_pymoo.communities.output.report.groups import rates_of, the_groups
from covns_pymoo.communities.output.report.page_data import keys_of, page_data, percents
from covns_pymoo.communities.output.summary import doubt_of_confidence, is_noisy, words_on_the_model
from covns_pymoo.communities.tuning import BELIEVED, SURE
from covns_pymoo.safe_text import printable

SCRIPTS = ("elements", "data", "node", "group", "graph", "search", "places")


def render_report(found: Findings, summary: dict[str, Any]) -> str:
    view, opening = View(found), opening_graph(found)
    story = _story(view, summary, may_search=True)
    script = "\n".join(_asset(f"scripts/{name}.js") for name in SCRIPTS)
    graph_keys, node_keys = keys_of(found.names), keys_of(found.timeline.nodes)
    return _render(
        "page.html",
        **story,
        linked=True,
        graph_links=[urlencode({"graph": key}) for key in graph_keys],
        node_link=lambda code: urlencode({"node": node_keys[code]}),
        opening=opening,
        events=largest_events(view),
        rates=rates_of(view, story["groups"]) if found.tracks else {},
        figures=figures(view, opening),
        data=page_data(view, graph_keys, node_keys, opening, story["overlaps"]),
        style=Markup(_asset("style.css")),
        script=Markup(script),
        script_digest=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )


def render_overview(found: Findings, summary: dict[str, Any]) -> str:
    """A piece of HTML without scripts or links. It tests no graph, since it must be quick."""
    view = View(found)
    story = _story(view, summary, may_search=False)
    return _render("overview.html", **story, linked=False, chart=overview(view, opening_graph(found)))


def _story(view: View, summary: dict[str, Any], may_search: bool) -> dict[str, Any]:
    """What the opening sentences are made of."""
    found, each = view.found, each_graph(view.found, summary, may_search)
    tracked = found.tracks and {
        "doubt": doubt_of_confidence(summary),
        "on_the_model": words_on_the_model(summary),
        "trials": {name: dict(seen) for name, seen in found.tracks.chosen.trials.items()},
        "changes": changes(view),
    }
    code = {node: at for at, node in enumerate(found.timeline.nodes)}
    groups, is_noise = the_groups(view), summary.get("verdict") == "no structure"
    return {
        "run": summary,
        "tracked": tracked,
        "family": len(found) > 1,
        "in_time": found.timeline.ordered,
        "is_noise": is_noise,
        "is_noisy": is_noisy(summary),
        "has_groups": groups["n_lasting"] + groups["n_brief"] > is_noise,
        "groups": groups,
        "each": each,
        "overlaps": [row._replace(node=code[row.node]) for row in overlap_rows(found)] if tracked else [],
        "unit": view.wording.unit,
        "titles": view.names,
        "labels": view.labels,
        "color": view.color,
        "position": found.graphs.position,
    }


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: _asset(f"templates/{name}")),
        autoescape=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"thousands": "{:,}".format, "fixed": _fixed, "small": _small, "certain": _certain}
    environment.globals |= {"printable": printable, "sure_from": SURE, "likely_from": BELIEVED}
    return environment.get_template(template).render(values)


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _fixed(value: float | None, digits: int) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:z.{digits}f}"


def _small(value: float | None) -> str:
    """With two decimals, or as many as it takes to show a value that is above 0."""
    return _fixed(value, min(1 - math.floor(math.log10(value)), 5) if value and 0 < value < 0.1 else 2)


def _certain(confidence: float | None) -> str:
    return "–" if confidence is None or math.isnan(confidence) else f"{percents(confidence)}%"

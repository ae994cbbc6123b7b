"""report.html: one file that works offline.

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

from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.output.report.changes import changes, largest_events
from covns_pymoo.communities.output.report.figures import figures
from covns_pymoo.communities.output.report.graphs import each_graph, opening_graph
from covns_pymoo.communities.output.report.groups import the_groups
from covns_pymoo.communities.output.report.page_data import keys_of, page_data
from covns_pymoo.communities.output.summary import doubt_of_confidence, is_noisy, words_on_the_model
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.communities.unusual import WORDS
from covns_pymoo.safe_text import printable

SCRIPTS = ("elements", "data", "node", "group", "graph", "search", "places")


def render_report(found: Findings, summary: dict[str, Any]) -> str:
    view = View(found)
    opening = opening_graph(found)
    script = "\n".join(_asset(f"scripts/{name}.js") for name in SCRIPTS)
    graph_keys, node_keys = keys_of(found.names), keys_of(found.timeline.nodes)
    of_track = found.tracks and {
        "doubt": doubt_of_confidence(summary),
        "on_the_model": words_on_the_model(summary),
        "trials": {name: dict(seen) for name, seen in found.tracks.chosen.trials.items()},
        "changes": changes(view),
    }
    return (
        _environment()
        .get_template("page.html")
        .render(
            run=summary,
            tracked=of_track,
            unusual=[
                row | {"k": found.graphs.position(row["graph"]), "words": WORDS[row["reason"]]}
                for row in summary["unusual"]
            ],
            is_noisy=is_noisy(summary),
            unit=view.wording.unit,
            titles=view.names,
            labels=view.labels,
            names=view.group_names,
            color=view.color,
            sure_from=SURE,
            graph_links=[urlencode({"graph": key}) for key in graph_keys],
            printable=printable,
            position=found.graphs.position,
            node_link=lambda code: urlencode({"node": node_keys[code]}),
            opening=opening,
            groups=the_groups(view),
            events=largest_events(view),
            each=each_graph(found, summary),
            figures=figures(view, opening),
            data=page_data(view, graph_keys, node_keys, opening),
            style=Markup(_asset("style.css")),
            script=Markup(script),
            script_digest=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        )
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: _asset(f"templates/{name}")),
        autoescape=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"thousands": "{:,}".format, "fixed": _fixed}
    return environment


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _fixed(value: float | None, digits: int) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:z.{digits}f}"

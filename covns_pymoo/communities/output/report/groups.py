"""The groups of the whole family: how large they are, how long they last, and who stays in them."""

from typing import Any

import numpy as np

from covns_pymoo.communities.compare.tenure import tenure
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.output.naming import in_words
from covns_pymoo.communities.rates import rates_between
from covns_pymoo.safe_text import printable

MOST_GROUPS = 500  # of those that last, and of the others
MOST_RATES = 16  # groups
FULL_SHADE = 8  # times above or below the degrees' prediction
CORE = 4  # names


def the_groups(view: View) -> dict[str, Any]:
    """A group lasts if it is in half of the graphs of its kind. Each list is in order of size."""
    found, cells = view.found, view.cells
    rows = np.flatnonzero(cells.size > 1)
    rows = rows[np.argsort(cells.id[rows], kind="stable")]
    lives = np.split(rows, np.flatnonzero(np.diff(cells.id[rows])) + 1) if len(rows) else []
    graphs_of_kind = np.bincount(found.timeline.kinds[found.timeline.followed], minlength=1)
    sure_members = np.add.reduceat(view.confidence[cells.entries], cells.first)

    traits, numbers = found.description
    clearest = {trait.community: in_words(trait, trait.attribute in numbers) for trait in reversed(traits)}

    def profile(life: np.ndarray) -> dict[str, Any]:
        first, last = cells.graph[life[[0, -1]]].tolist()
        kind, sizes = int(found.timeline.kinds[first]), np.sort(cells.size[life])
        return {
            "id": int(cells.id[life[0]]),
            "size": int(sizes[len(life) // 2]),
            "n_graphs": len(life),
            "n_possible": int(graphs_of_kind[kind]),
            "span": (first, last),
            "kind": kind,
            "trait": clearest.get(int(cells.id[life[0]])),
            "confidence": sure_members[life].sum() / sizes.sum(),
        }

    profiles = sorted(map(profile, lives), key=lambda group: (group["kind"], -group["size"]))
    lasting = [group for group in profiles if 2 * group["n_graphs"] >= group["n_possible"]]
    brief = [group for group in profiles if 2 * group["n_graphs"] < group["n_possible"]]
    listed = [*lasting[:MOST_GROUPS], *brief[:MOST_GROUPS]]
    _add_cores(view, listed)
    for group in listed:
        group |= {"name": view.group_name(group["id"]), "counts": view.makeup.counts(group["id"])}
    return {
        "lasting": lasting[:MOST_GROUPS],
        "brief": brief[:MOST_GROUPS],
        "n_lasting": len(lasting),
        "n_brief": len(brief),
        "sizes": sorted(group["size"] for group in lasting or brief),
        "has_categories": bool(view.makeup.categories),
        **_attributes(view),
    }


def _add_cores(view: View, groups: list[dict[str, Any]]) -> None:
    """The *core* is the members that are never in another group while theirs exists, most central first."""
    cells, entries = view.cells, view.found.timeline.entries
    community, node, n_in, n_possible = tenure(view.found.lineage)
    cell = np.repeat(np.arange(len(cells.size)), cells.size)
    centrality = 1 - (np.arange(len(cell)) - cells.first[cell]) / cells.size[cell]
    counted, n_nodes = cells.size[cell] > 1, np.int64(len(view.labels))
    pair = np.searchsorted(
        community * n_nodes + node, (cells.id[cell] * n_nodes + entries.node[cells.entries])[counted]
    )
    scores = np.bincount(pair, centrality[counted], len(node))
    for group in groups:
        rows = np.arange(*np.searchsorted(community, [group["id"], group["id"] + 1]))
        core = rows[n_in[rows] == n_possible[rows]]
        group["core"] = node[core[np.argsort(-scores[core], kind="stable")[:CORE]]].tolist()
        group["n_members"] = len(rows)


def _attributes(view: View) -> dict[str, Any]:
    """Those that set any group apart, the clearest first; and all that could have, as names cannot."""
    traits, attributes = view.found.description.traits, view.found.attributes
    telling = dict.fromkeys(trait.attribute for trait in sorted(traits, key=lambda trait: trait.p))

    def could_tell(values: list[Any]) -> bool:
        return len(set(values)) < len(values) or not all(isinstance(value, str) for value in values)

    tested = [name for name, values in attributes.usual.items() if could_tell(list(values.values()))]
    n_told = len({trait.community for trait in traits})
    return {
        "n_told": n_told,
        "telling": list(map(printable, telling)),
        "tested": list(map(printable, tested)),
    }


def rates_of(view: View, listed: dict[str, Any]) -> dict[int, list[dict[str, Any]]]:
    """For the first of `the_groups` a row of rates, each with how strongly to shade it, from 0 to 1."""
    groups = [group["id"] for group in [*listed["lasting"], *listed["brief"]][:MOST_RATES]]
    rates = rates_between(view.found.graphs, view.found.ids, np.array(groups, int))
    shades = np.minimum(np.abs(np.log(np.nan_to_num(rates, nan=1) + 1e-9)) / np.log(FULL_SHADE), 1)
    return {
        group: [{"rate": rate, "shade": shade} for rate, shade in zip(*rows, strict=True)]
        for group, *rows in zip(groups, rates.tolist(), shades.tolist(), strict=True)
    }

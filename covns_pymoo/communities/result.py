"""The communities of a family, in the forms that users ask for."""

import copy
import os
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from covns_pymoo.communities import measures, tables
from covns_pymoo.communities.arrivals.growth import Arrival, Growth, grown
from covns_pymoo.communities.caution import caution
from covns_pymoo.communities.cohorts import compare_communities, compare_flexibility
from covns_pymoo.communities.compare.scores import Similarity, agreement
from covns_pymoo.communities.description import Trait, describe
from covns_pymoo.communities.explanation import OverlapRow, TieRow, overlap_rows, tie_rows
from covns_pymoo.communities.findings import Findings, Revisions
from covns_pymoo.communities.output.export import export_graph
from covns_pymoo.communities.output.history import protect_history
from covns_pymoo.communities.output.result_files import Output, OutputOptions
from covns_pymoo.communities.output.summary import summarise
from covns_pymoo.communities.per_graph import PerGraph
from covns_pymoo.communities.rates import rates_between
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.state.archive import WithoutEdges
from covns_pymoo.communities.unusual import UnusualRow, unusual_rows
from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.files import exclusive
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.groups import groups_from, labels_from
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.threads import allowing

if TYPE_CHECKING:
    import pandas as pd


class Communities(Findings):
    """What `detect` or `track` found.

    Each list has one value per graph, and takes a position or a graph's name.

    Attributes:
        names: The names of the graphs.
        graphs: Each `Graph`, as it was read.
        modularity: Each Q. A graph without edges has NaN, and each of its nodes is alone.
        score: Each value of the objective. That is Q, unless the objective is no modularity.
        resolution: The resolution of each Q.
        convergence: For each graph, rows of (evaluations, score).
        helped: A sparse matrix: `helped[giver, receiver]` is the gain in Q that one graph owes to the
            partitions of another.
        seed: The seed that repeats the run.
        settings: The arguments of the search, and any "window". After `track` also "coupling", "resolution",
            "weight_power", "ordered", "model", "memory" and "replicates", as given or chosen. Roles add
            "n_roles", and layers through time "layers": how much an edge of each counts.
        interrupted: Whether Ctrl-C ended it.
    """

    @cached_property
    def membership(self) -> PerGraph[dict[Hashable, int]]:
        """{node: community id}."""
        pairs = zip(self.graphs, self.ids, strict=True)
        return self._each(dict(zip(graph.nodes, ids.tolist(), strict=True)) for graph, ids in pairs)

    @cached_property
    def hierarchy(self) -> PerGraph[dict[Hashable, tuple[int, ...]]]:
        """{node: (community, sub-community, ...)}, with an id for each level that `depth` asked for.

        Each level numbers its own ids, which carry across the family.
        """
        levels = [self.ids, *self.lower_ids.values()]
        paths = (zip(*(ids[k].tolist() for ids in levels), strict=True) for k in range(len(self)))
        return self._each(
            dict(zip(g.nodes, own, strict=True)) for g, own in zip(self.graphs, paths, strict=True)
        )

    @cached_property
    def confidence(self) -> PerGraph[dict[Hashable, float]]:
        """{node: how sure it is that the node is in the community given}. `detect` gives NaN."""
        pairs = zip(self.graphs, self.node_confidence, strict=True)
        return self._each(dict(zip(graph.nodes, own.tolist(), strict=True)) for graph, own in pairs)

    @cached_property
    def labels(self) -> PerGraph[list[int]]:
        """Membership lists for igraph: in the order of the graph's nodes, numbered from 0 without gaps."""
        return self._each(np.unique(ids, return_inverse=True)[1].tolist() for ids in self.ids)

    @cached_property
    def sets(self) -> PerGraph[list[set[Hashable]]]:
        """Lists of sets of nodes for networkx, in the order of their ids."""
        return self._each(map(_as_sets, self.graphs, self.labels))

    @cached_property
    def rates(self) -> "pd.DataFrame":
        """The weight from each group (row) to each (column), over what the degrees predict, in all graphs.

        Communities have a high diagonal, and roles any pattern. Nodes that are alone are left out.
        """
        import pandas as pd

        ids = self.lineage.entry_ids
        groups = np.unique(ids[self.timeline.entries.sizes(ids) > 1])
        rates = rates_between(self.graphs, self.ids, groups)
        return pd.DataFrame(rates, pd.Index(groups, name="from"), pd.Index(groups, name="to"))

    def to_frame(self) -> "pd.DataFrame":
        """The communities as one table.

        Returns:
            A DataFrame with the columns graph, node and community, and after `track` also confidence.
            A hierarchy adds level_2, level_3 ...
        """
        import pandas as pd

        frame = pd.DataFrame(
            {
                "graph": np.repeat(np.array(self.names, dtype=object), [len(ids) for ids in self.ids]),
                "node": [node for graph in self.graphs for node in graph.nodes],
                "community": np.concatenate(self.ids),
            }
        )
        if self.tracks:
            frame["confidence"] = np.concatenate(self.node_confidence)
        return frame.assign(**{name: np.concatenate(ids) for name, ids in self.lower_ids.items()})

    def moves(self) -> "pd.DataFrame":
        """Each time that a node's community is not the one that it had when last seen.

        Returns:
            A DataFrame with the columns graph (the later one), node, before, after, confidence and kind. The
            confidence is that the node made this change there, or one of its appearances sooner or later.
            The kind is "group" if it went with many others, "visit" if it was soon undone, and else "own".
            It is "regime" if the graph is of another kind, and the node is where it last was in that kind.
        """
        return _as_frame(tables.MoveRow, tables.move_rows(self))

    def differences(self) -> "pd.DataFrame":
        """Each place where a node is not in its usual community. Unlike moves, this needs no order.

        Returns:
            A DataFrame with the columns graph, node, usual, community and confidence.
        """
        return _as_frame(tables.DifferenceRow, tables.difference_rows(self))

    def events(self) -> "pd.DataFrame":
        """Births, deaths, returns, merges, splits, growth, shrinking, and switches of the regime.

        Returns:
            A DataFrame with the columns of events.csv. Only `track` adds the column confidence.
        """
        frame = _as_frame(tables.EventRow, tables.event_rows(self))
        return frame if self.tracks else frame.drop(columns="confidence")

    def change_points(self) -> "pd.DataFrame":
        """The graphs at which the family was rearranged. Layers have none.

        Returns:
            A DataFrame with the columns graph, share (of its nodes that moved) and confidence.
        """
        return _as_frame(tables.ChangePointRow, tables.change_point_rows(self))

    def unusual(self) -> "pd.DataFrame":
        """The graphs that stand out from the others.

        Returns:
            A DataFrame with the columns graph, reason, confidence and nodes, which is the number that it
            concerns. The reasons are "groups of their own", "no structure", "many joint moves" and
            "high turnover".
        """
        return _as_frame(UnusualRow, unusual_rows(self))

    def explain(self, node: Hashable) -> "pd.DataFrame":
        """Why a node is where it is: its ties to each community, in each graph that lists it.

        Args:
            node: The node's name.

        Returns:
            A DataFrame with the columns graph, community, weight and expected. The weight is that of its
            edges to the community, out and in, as they were read. Expected is what it would be if the node's
            ties fell on the other nodes in proportion to their strengths. In a graph, both have the same sum.

        Raises:
            InputError: If there is no such node.
        """
        return _as_frame(TieRow, list(tie_rows(self, node)))

    def overlaps(self) -> "pd.DataFrame":
        """The nodes that are in a second community too, since their ties to it are like those of its members.

        A node that has moved from one to the other is not among them.

        Returns:
            A DataFrame with the columns node, community (the one that it is given more often), also,
            share (of its weight that goes to that) and confidence, the surest first. Only what is likelier
            than not is listed. After `detect` the confidence is NaN.
        """
        return _as_frame(OverlapRow, overlap_rows(self))

    def describe(self, nodes: Any = None) -> "pd.DataFrame":
        """What sets each community apart, among the attributes of the nodes. The search never saw those.

        A node counts once, however many graphs it is in. Only what is more than chance is listed.

        Args:
            nodes: A table of attributes, as for `detect`, beside those that the result has.

        Returns:
            A DataFrame with the columns community, attribute, value, inside, overall and p, which is
            corrected for all tests and at most 0.05. For a category, inside and overall are the shares of the
            members and of all nodes that have the value. For a number they are means, and the value is
            "high" or "low".

        Raises:
            InputError: If the nodes have no attributes, or the table cannot be used.
        """
        attributes = self.attributes.with_table(nodes, None, self.family)
        if not attributes.usual:
            raise InputError("the nodes have no attributes; give a table of them as nodes")
        return _as_frame(Trait, describe(self.lineage, attributes).traits)

    def node_table(self) -> "pd.DataFrame":
        """Each node over the whole family, by the definitions of teneto and the Brain Connectivity Toolbox.

        Returns:
            A DataFrame by node, with the columns community (its usual one), flexibility, promiscuity,
            participation and within_module_degree. The last two are means over the graphs. Negative weights
            add negative_participation, and layers categorical_flexibility, which needs no order.
        """
        import pandas as pd

        return pd.DataFrame(measures.node_measures(self), self._node_index())

    def flexibility(self) -> "pd.DataFrame":
        """How often each node changes its community, in each subject.

        Returns:
            A DataFrame of subjects by nodes: the share of the node's steps, from one window to the next, at
            which it does. It is NaN without a step. A family that is one run of graphs has the one row "all".
        """
        import pandas as pd

        subjects = pd.Index(measures.subjects_of(self), name="subject")
        return pd.DataFrame(measures.flexibility(self), subjects, self._node_index())

    def allegiance(self) -> "pd.DataFrame":
        """How often two nodes are in one community.

        Returns:
            A DataFrame of nodes by nodes: the share of the graphs with both in which they are together. It
            is NaN if there is no such graph and, as in teneto, on the diagonal.

        Raises:
            InputError: If there are more than 20,000 nodes.
        """
        import pandas as pd

        return pd.DataFrame(measures.allegiance(self), self._node_index(), self._node_index())

    def compare(self, cohorts: Any, on: str = "community") -> "pd.DataFrame":
        """Test which nodes belong or switch differently in two cohorts of subjects.

        Args:
            cohorts: {subject: cohort}, with two cohorts, or a list in the order of the subjects. A subject
                that has none is left out.
            on: "community", or for subjects that were followed through time also "flexibility".

        Returns:
            A DataFrame by node. Its column difference is 0 if the node is in each community equally often in
            both cohorts, and 1 if they have none in common. p is from a permutation test, and is corrected
            for the number of nodes. Both are NaN for a node that has no edge in one cohort.

            For flexibility the difference is that of the cohorts' means, and the column higher names the
            cohort of the higher. `attrs["mean"]` has the same three for the subjects' means over all nodes.

        Raises:
            InputError: If the cohorts cannot be used, or the graphs are not of independent subjects.
        """
        import pandas as pd

        if on == "community":
            return pd.DataFrame(compare_communities(self, cohorts)._asdict(), self._node_index())
        if on != "flexibility":
            raise InputError(f'on must be "community" or "flexibility", not {on!r}')
        by_node, of_means = compare_flexibility(self, cohorts)
        frame = pd.DataFrame(by_node._asdict(), self._node_index())
        frame.attrs["mean"] = {name: values.item() for name, values in of_means._asdict().items()}
        return frame

    def _node_index(self) -> "pd.Index":
        import pandas as pd

        return pd.Index(self.timeline.nodes, name="node", tupleize_cols=False)

    def update(
        self,
        graphs: Any,
        revise: int = 0,
        *,
        nodes: Any = None,
        increment: bool | None = None,
        until: Any = None,
        normalize_names: bool = False,
        n_jobs: int | None = None,
    ) -> "Communities":
        """Add new graphs. Settings, ids and colours stay, and so does the past. This result is not changed.

        Every row counts exactly once. Where it cannot be told which are new, the update is refused.

        Args:
            graphs: The new graphs or rows, or the whole grown input. They are read as the first ones were.
            revise: The number of old graphs, from the last back, whose groups may change in the light of
                the new, and which may gain late rows. The last one is always revised if it has gained edges.
            nodes: A table of attributes, whose columns replace any earlier ones of their names.
            increment: True if all of the input is new, and False if it has the old data again. It is
                needed only where a refusal asks for it.
            until: Leave out the rows after this time, and trust those up to it.
            normalize_names: Take a name that differs from an old one only in its spelling for that node.
            n_jobs: The number of threads. By default, that of the run which gave this result.

        Returns:
            The communities of all graphs, old and new. If nothing is new, this result itself.

        Raises:
            InputError: If the graphs cannot be used, or do not continue the old ones.
        """
        arrival = Arrival(graphs, revise, increment, {"until": until, "normalize_names": normalize_names})
        threads = self._n_jobs if n_jobs is None else SearchOptions(self.seed, n_jobs=n_jobs).n_jobs
        later = self.updated(arrival, Monitor(), threads, nodes)
        if words := caution(later):
            warn(words)
        return later

    def updated(
        self,
        arrival: Arrival,
        monitor: Monitor,
        n_jobs: int | None,
        nodes: Any = None,
        label: str | None = None,
    ) -> "Communities":
        """`update`, with what the command line adds.

        :meta private:
        """
        whole_number("revise", arrival.revise, minimum=0)
        if not isinstance(arrival.increment, bool | np.bool_ | None):
            raise InputError(f"increment must be True or False, not {arrival.increment!r}")
        self.graphs[0].edges()  # which a folder without a state refuses
        if self.interrupted:
            raise InputError("an interrupted result cannot be updated; finish its run first")
        if self.timeline.are_subjects:
            raise InputError(
                "subjects that were followed through their own time cannot be updated; run it anew"
            )
        if self.family.has_several_series:
            raise InputError("a result of several resolutions or runs of windows cannot be updated")
        is_order_known = self.tracks and len(self) > 1 and not self.tracks.chosen.is_order_assumed
        with allowing(n_jobs):
            growth = grown(self.family, arrival, self.timeline.ordered if is_order_known else None)
            if growth is None and nodes is None and label is None:
                return self
            family = growth.family if growth else self.family
            attributes = self.attributes.with_those_of(dict(list(family.items())[len(self) :]))
            attributes = attributes.with_table(nodes, label, family, arrival.reading.get("encoding"))
            later = self._grown(growth, monitor, n_jobs) if growth else self
        return later.with_attributes(attributes)

    def _grown(self, growth: Growth, monitor: Monitor, n_jobs: int | None) -> "Communities":
        if growth.n_kept == len(growth.family):  # the new rows of time series fill no window yet
            later, nothing = copy.copy(self), np.empty(0, int)
            later.family, later.revised = growth.family, Revisions(len(self), len(self), nothing, nothing)
            return later
        seed = int(np.random.default_rng([self.seed, len(growth.family)]).integers(2**31))
        effort, transfer = self.settings["effort"] or "normal", self.settings["transfer"]
        return self.goal.update(self, growth, SearchOptions(seed, effort, None, n_jobs, transfer), monitor)

    def revisions(self) -> "pd.DataFrame":
        """Where the last `update` changed an earlier answer.

        Returns:
            A DataFrame with the columns graph, node, before and after.
        """
        return _as_frame(tables.RevisionRow, tables.revision_rows(self))

    def agreement(self, known: Any) -> PerGraph[Similarity]:
        """Compare the communities with known groups, on the nodes that have one.

        Args:
            known: The groups, in any form that the `init` of `detect` takes.

        Returns:
            For each graph, the named tuple (nodes, nmi, ari).

        Raises:
            InputError: If `known` cannot be read, or names none of the nodes.
        """
        return self._each(map(agreement, self._raw_labels, labels_from(known, self.family, "known")))

    def export(self, path: str | os.PathLike[str], graph: Hashable = 0) -> None:
        """Write one graph, with the id in the node attribute `community`, and the nodes' own attributes.

        Args:
            path: A file that ends in .graphml or .gexf.
            graph: The graph's position or name.

        Raises:
            InputError: If the suffix is another, or the file cannot be written.
        """
        export_graph(self, self.graphs.position(graph), Path(path))

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        known: Any = None,
        report: bool = True,
        overwrite: bool = False,
    ) -> None:
        """Write the files that the command line writes. `load` gives the result back from them.

        Args:
            folder: Where to write. It is made if need be.
            known: Groups to compare with, as for `agreement`. The report names the communities by them.
            report: Whether to write report.html.
            overwrite: Whether to replace a result that has been updated by one that does not go on from it.

        Raises:
            InputError: If `known` cannot be used, a file cannot be written, another run holds the folder, or
                a history of updates would be lost.
        """
        groups = None if known is None else groups_from(known, self.family, "known")
        summary = summarise(self, groups)
        output = Output(OutputOptions(Path(folder), report, moves=bool(self.tracks)), self.names)
        with exclusive(output.folder):
            if not overwrite:
                protect_history(output.folder, self, "overwrite=True")
            output.write(self, summary, groups)

    def _repr_html_(self) -> str | None:
        """For a notebook: the answer in a few sentences, and the chart of the groups."""
        from covns_pymoo.communities.output.report import render_overview

        return None if isinstance(self.graphs[0], WithoutEdges) else render_overview(self, summarise(self))

    def __repr__(self) -> str:
        mean = np.nanmean(self.modularity)
        what = "1 graph, Q" if len(self) == 1 else f"{len(self)} graphs, mean Q"
        return f"<Communities of {what} {mean:.4f}, seed {self.seed}>"


def _as_frame(row: Any, rows: list[Any]) -> "pd.DataFrame":
    """Columns of numbers have their type even where there is no row."""
    import pandas as pd

    types = {int: "int64", float: "float64", int | None: "Int64"}
    columns = {name: types[kind] for name, kind in row.__annotations__.items() if kind in types}
    return pd.DataFrame(rows, columns=list(row._fields)).astype(columns)


def _as_sets(graph: Graph, labels: list[int]) -> list[set[Hashable]]:
    sets: list[set[Hashable]] = [set() for _ in range(max(labels, default=-1) + 1)]
    for node, label in zip(graph.nodes, labels, strict=True):
        sets[label].add(node)
    return sets

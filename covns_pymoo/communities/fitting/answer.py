"""From the paths of a multilayer to an answer for every node of every graph of the family."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.fitting.planning import Plan
from covns_pymoo.communities.fitting.posterior import Paths
from covns_pymoo.communities.model.layouts import layout_kind
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.objectives import Objective


class Followed(NamedTuple):
    """The `Paths` of one graph's nodes, and as two rows the nodes and labels of members that it lacks."""

    labels: np.ndarray
    confidence: np.ndarray
    step_confidence: np.ndarray
    unseen: np.ndarray = np.empty((2, 0), int)


def completed(plan: Plan, paths: Paths) -> Paths:
    """The paths of a plan's multilayer, extended to the whole multilayer.

    Nodes that only graphs of noise have form one group. No label is sure in a graph that it does not fit.
    No group spans pieces that have no path between them, unless the number of groups was given.
    """
    whole = plan.whole
    is_followed = np.isin(whole.listed, plan.multilayer.listed)
    labels = np.full(len(is_followed), paths.labels.max(initial=0) + 1, np.int64)
    confidence, step_confidence = np.zeros((2, len(is_followed)))
    labels[is_followed], confidence[is_followed], step_confidence[is_followed] = paths
    is_misfit = np.repeat(np.isin(range(len(whole)), plan.misfits), [len(own) for own in whole.nodes])
    confidence[is_misfit] = step_confidence[is_misfit] = 0
    if not plan.space.n_communities:
        pieces = np.where(is_followed, plan.multilayer.pieces[whole.listed], whole.pieces[whole.listed])
        labels = places_of(labels * (pieces.max() + 1) + pieces)
    return Paths(labels.astype(np.int32), confidence, step_confidence)


def by_graph(plan: Plan, paths: Paths, codes: Sequence[np.ndarray]) -> list[Followed]:
    """The paths of the whole multilayer, for each graph of the family. `codes` numbers each graph's nodes.

    A node without any tie is alone, and so is each node of a graph without one.
    """
    multilayer, n_groups = plan.whole, int(paths.labels.max()) + 1
    answers = [Followed(n_groups + np.arange(len(own)), *np.ones((2, len(own)))) for own in codes]
    columns = zip(*map(multilayer.by_graph, paths), strict=True)
    for k, values, unseen in zip(multilayer.positions, columns, _unseen(plan, paths.labels), strict=True):
        is_linked = np.isin(codes[k], multilayer.codes, kind="table")
        for column, own in zip(answers[k], values, strict=False):
            column[is_linked] = own
        answers[k] = answers[k]._replace(unseen=unseen)
    return answers


def _unseen(plan: Plan, labels: np.ndarray) -> list[np.ndarray]:
    """For each graph, the nodes that are members though it does not list them, and their labels."""
    multilayer = plan.whole
    if len(multilayer.listed) == len(multilayer) * multilayer.n_nodes:  # every graph lists every node
        return [np.empty((2, 0), int)] * len(multilayer)
    layout = layout_kind(plan.chosen.settings)(multilayer)
    labels = layout.slot_labels(labels)
    unsupported = _one_slot_each(layout.node, plan.multilayer)
    unseen = []
    for nodes, slots in zip(multilayer.nodes, layout.absent(labels), strict=True):
        if len(unsupported):  # those belong everywhere, so that their coming and going is no event
            slots = np.append(slots, unsupported[~np.isin(layout.node[unsupported], nodes)])
            slots = slots[np.unique(layout.node[slots], return_index=True)[1]]
        unseen.append(np.array([multilayer.codes[layout.node[slots]], labels[slots]]))
    return unseen


def _one_slot_each(node_of_slot: np.ndarray, followed: Multilayer) -> np.ndarray:
    """A slot of each node that was not followed."""
    nodes, slots = np.unique(node_of_slot, return_index=True)
    return slots[~np.isin(nodes, followed.listed)]


def modularity_of(graph: Graph, labels: np.ndarray, resolution: float, objective: Objective) -> float:
    """That of a graph as it was read, or NaN if it has no edge."""
    if not graph.n_edges:
        return math.nan
    from_zero = np.unique(labels, return_inverse=True)[1]
    return CommunityDetection(graph, resolution, objective=objective).score(from_zero)

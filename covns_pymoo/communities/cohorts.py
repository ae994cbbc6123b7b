"""Which nodes belong or switch differently in two cohorts of subjects.

The test is valid if, without a difference, the subjects can be exchanged. So nothing that it counts may
depend on the cohorts, or on the order of the subjects. Each node is placed by its own edges in each subject,
among groups that were found without regard to either.
"""

import math
from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import measures, tuning
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.moves import NONE
from covns_pymoo.communities.compare.permutations import (
    NOWHERE,
    Comparison,
    Labels,
    Numbers,
    permutation_test,
)
from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.compare.usual import usual_ids
from covns_pymoo.communities.confidence import witness
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.fitting.arguments import USUAL
from covns_pymoo.communities.fitting.pipeline import follow
from covns_pymoo.communities.fitting.planning import Plan, with_regimes
from covns_pymoo.communities.fitting.sampler import Sweeps
from covns_pymoo.communities.fitting.selection import Chosen, SearchSpace
from covns_pymoo.communities.fitting.weights import Weighing
from covns_pymoo.communities.model.models import Model, RoleModel
from covns_pymoo.communities.multilayer.building import multilayer_to_follow
from covns_pymoo.communities.multilayer.likeness import seriation
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import listed, objects, warn
from covns_pymoo.problems.objectives import Modularity, Objective, total_weight

LEVEL = 0.05


class Flexibility(NamedTuple):
    """By how much the mean flexibility of the cohorts differs, its p-value, and the cohort of the higher."""

    difference: np.ndarray
    p: np.ndarray
    higher: np.ndarray


class _Cohorts(NamedTuple):
    """The positions of the compared subjects, whether each is in the first cohort, and both names."""

    subjects: list[int]
    is_first: np.ndarray
    names: list[Hashable]


def compare_communities(found: Findings, cohorts: Any) -> Comparison:
    """A subject that was followed through time counts with each node's usual community."""
    if found.timeline.are_subjects:
        subjects, is_first, _ = _of_windows(found, cohorts)
        labels = _usual_by_subject(found)[subjects]
    elif found.family.is_windowed or found.family.has_several_series:
        raise InputError(
            "compare needs one graph for each subject, or subjects that track has followed on their own; "
            "windows or resolutions are not independent"
        )
    else:
        subjects, is_first, _ = _cohorts(found.names, [graph.has_ties for graph in found.graphs], cohorts)
        lineage = _as_layers(found)
        reference = _usual_groups(lineage)
        labels = np.array([_placed(found, k, lineage.ids[k], reference) for k in subjects])
    return permutation_test(Labels(labels), is_first, np.random.default_rng(found.seed))


def compare_flexibility(found: Findings, cohorts: Any) -> tuple[Flexibility, Flexibility]:
    """That of each node, and that of the subjects' means."""
    if not (found.timeline.are_subjects and found.timeline.ordered):
        raise InputError(
            "to compare flexibility, track must follow several subjects through their own time; give their "
            "time series and a window, without synchronous"
        )
    subjects, is_first, names = _of_windows(found, cohorts)

    def compared(table: np.ndarray) -> Flexibility:
        numbers = Numbers(table[subjects])
        lead, p = permutation_test(numbers, is_first, np.random.default_rng(found.seed))
        higher = [names[0] if own > 1e-12 else names[1] if own < -1e-12 else None for own in lead]
        return Flexibility(np.abs(lead), p, objects(higher))

    table = measures.flexibility(found)
    return compared(table), compared(measures.mean_by_subject(table)[:, None])


def _of_windows(found: Findings, cohorts: Any) -> _Cohorts:
    subjects = measures.subjects_of(found)
    with_edges = {found.timeline.series[k] for k in found.timeline.followed}
    return _cohorts(subjects, [name in with_edges for name in subjects], cohorts)


def _usual_by_subject(found: Findings) -> np.ndarray:
    timeline, entries = found.timeline, found.timeline.entries
    usual = usual_ids(entries, found.lineage.entry_ids, timeline.precedence, timeline.owners)
    subjects, is_counted = timeline.subjects, entries.step != NONE
    labels = np.full((subjects.max() + 1, len(timeline.nodes)), NOWHERE)
    labels[subjects[entries.graph[is_counted]], entries.node[is_counted]] = usual[is_counted]
    return labels


def _cohorts(everyone: list[str], has_edges: list[bool], cohorts: Any) -> _Cohorts:
    if hasattr(cohorts, "items"):
        given: Mapping[Any, Any] = dict(cohorts.items())
    elif (
        isinstance(cohorts, Collection)
        and not isinstance(cohorts, str | Set)
        and len(cohorts) == len(everyone)
    ):
        given = dict(zip(everyone, cohorts, strict=True))
    else:
        raise InputError(f"cohorts must be a dict of subject to cohort, or a list of {len(everyone)} cohorts")
    position = {name: k for k, name in enumerate(everyone)}
    if not position.keys() >= set(map(str, given)) and set(given) <= set(range(len(everyone))):
        position = {str(k): k for k in range(len(everyone))}
    if strays := [graph for graph in given if str(graph) not in position]:
        raise InputError(f"cohorts names {listed(strays, 5)}, but the subjects are {listed(everyone, 5)}")

    cohort_of = {position[str(graph)]: cohort for graph, cohort in given.items() if not _is_blank(cohort)}
    subjects = sorted((k for k in cohort_of if has_edges[k]), key=everyone.__getitem__)
    names = list(dict.fromkeys(cohort_of[k] for k in subjects))
    if len(names) != 2:
        raise InputError(
            f"compare needs two cohorts of graphs with edges, and there are {len(names)}: {listed(names)}"
        )
    is_first = np.array([cohort_of[k] == names[0] for k in subjects])
    n_first = int(is_first.sum())
    n_as_extreme = 2 if 2 * n_first == len(subjects) else 1  # cohorts of one size can trade places
    if n_as_extreme / math.comb(len(subjects), n_first) > LEVEL:
        warn(f"cohorts of {n_first} and {len(subjects) - n_first} are too small for any p to reach {LEVEL}")
    return _Cohorts(subjects, is_first, names)


def _is_blank(cohort: Hashable) -> bool:
    return cohort is None or str(cohort) in ("nan", "<NA>")


def _as_layers(found: Findings) -> Lineage:
    """The groups of each subject, from a fit that had no regard to their order.

    In time, and in `detect`, a graph borrows most from its neighbours in the list. That fit is made again.
    """
    if not found.timeline.ordered:
        return found.lineage
    whole = multilayer_to_follow(found.family, found.objective, remembers=False)[0]
    resolution = found.resolution[0] if isinstance(found.objective, Modularity) else 1.0
    used = found.tracks.chosen.settings if found.tracks else Settings(resolution=resolution)
    settings = used._replace(coupling=USUAL.coupling, ordered=False)
    space = SearchSpace(settings, model=RoleModel() if settings.n_roles else Model())
    in_order = whole.of_graphs(seriation(whole))
    plan = with_regimes(Plan.of(in_order, space, Chosen(settings), Weighing()), Runner(1))
    paths = follow(
        plan, SearchOptions(found.seed, "fast", n_jobs=1), Sweeps(*tuning.SWEEPS["fast"]), Runner(1)
    )
    timeline = Timeline(found.names, found.graphs, [""] * len(found), False, plan.kinds(len(found)))
    return witness(plan, timeline, paths)[0]


def _usual_groups(lineage: Lineage) -> np.ndarray:
    """Each node's usual community in the largest kind. It names the groups for all subjects."""
    timeline, entries = lineage.timeline, lineage.timeline.entries
    usual = usual_ids(entries, lineage.entry_ids, timeline.precedence, timeline.owners)
    kinds = timeline.kinds[entries.graph]
    rows = np.argsort(kinds == np.bincount(kinds).argmax(), kind="stable")  # the last to be written stays
    reference = np.zeros(len(timeline.nodes), int)
    reference[entries.node[rows]] = usual[rows]
    return reference


def _placed(found: Findings, k: int, ids: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The label of every node in one subject, which has the groups `ids`; or −1 where it has no edge."""
    graph, codes = found.graphs[k], found.timeline.codes[k]
    groups = _in_terms_of(reference[codes], ids, int(reference.max()) + 1)
    if "n_roles" not in found.settings:
        groups = _by_own_edges(graph, groups, found.objective, found.resolution[k])
    labels = np.full(len(reference), NOWHERE)
    labels[codes] = np.where(graph.is_linked, groups, NOWHERE)
    return labels


def _in_terms_of(reference: np.ndarray, ids: np.ndarray, n_labels: int) -> np.ndarray:
    """Each group gets the commonest reference label of its members. A lesser claimant gets that plus more."""
    groups = np.unique(ids, return_inverse=True)[1]
    claimed = commonest(groups, reference)
    support = np.bincount(groups, claimed[groups] == reference)
    strongest_first = np.argsort(-support, kind="stable")
    is_strongest = np.zeros(len(claimed), bool)
    is_strongest[strongest_first[np.unique(claimed[strongest_first], return_index=True)[1]]] = True
    return np.where(is_strongest, claimed, claimed + n_labels)[groups]


def _by_own_edges(graph: Graph, labels: np.ndarray, objective: Objective, resolution: float) -> np.ndarray:
    """For each node, the group that adds most to the objective if all others keep their labels."""
    names, groups = np.unique(labels, return_inverse=True)
    graph = objective.scored_graph(graph)
    out, into = objective.null_model(graph, resolution)
    members = sparse.csr_array((np.ones(len(groups)), groups, np.arange(len(groups) + 1)))
    links = graph.matrix + graph.matrix.T - 2 * sparse.diags_array(graph.loops)
    to_each = (links @ members).tocoo()
    node, group = to_each.row, to_each.col

    is_own = group == groups[node]
    others_out, others_in = ((side @ members)[group] - is_own * side[node] for side in (out, into))
    gains = to_each.data / total_weight(graph) - np.real(out[node] * others_in + into[node] * others_out)
    best_last = np.lexsort((gains, node))
    placed = groups.copy()
    placed[node[best_last]] = group[best_last]
    return names[placed]

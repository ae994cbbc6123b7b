"""Which nodes belong differently in two cohorts of subjects: a permutation test.

The test is valid if, without a difference, the subjects can be exchanged. So nothing that it counts may
depend on the cohorts, or on the order of the subjects. Each node is placed by its own edges in each subject,
among groups that were found without regard to either.
"""

import math
from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.scores import commonest, count_pairs
from covns_pymoo.communities.compare.usual import usual_ids
from covns_pymoo.communities.confidence import witness
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.fitting.arguments import USUAL
from covns_pymoo.communities.fitting.pipeline import follow
from covns_pymoo.communities.fitting.planning import Plan, with_regimes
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
from covns_pymoo.graphs.reading.diagnostics import listed, warn
from covns_pymoo.problems.objectives import Modularity, Objective, total_weight

PERMUTATIONS = 9999
BATCH_CELLS = 2_000_000
LEVEL = 0.05
NOWHERE = -1


class Comparison(NamedTuple):
    """For each node, the total variation distance between the cohorts' labels, and its corrected p-value."""

    difference: np.ndarray
    p: np.ndarray


def compare_cohorts(found: Findings, cohorts: Any) -> Comparison:
    _check_subjects(found)
    subjects, is_first = _subjects(found, cohorts)
    lineage = _as_layers(found)
    reference = _usual_groups(lineage)
    labels = np.array([_placed(found, k, lineage.ids[k], reference) for k in subjects])
    return permutation_test(labels, is_first, np.random.default_rng(found.seed))


def _check_subjects(found: Findings) -> None:
    if found.family.is_windowed or len(set(found.family.series.values())) > 1:
        raise InputError(
            "compare needs one graph for each subject; windows or resolutions are not independent"
        )


def _subjects(found: Findings, cohorts: Any) -> tuple[list[int], np.ndarray]:
    """The positions of the graphs that are compared, and whether each is in the first cohort."""
    if hasattr(cohorts, "items"):
        given: Mapping[Any, Any] = dict(cohorts.items())
    elif (
        isinstance(cohorts, Collection) and not isinstance(cohorts, str | Set) and len(cohorts) == len(found)
    ):
        given = dict(zip(found.names, cohorts, strict=True))
    else:
        raise InputError(f"cohorts must be a dict of graph to cohort, or a list of {len(found)} cohorts")
    position = {name: k for k, name in enumerate(found.names)}
    if not position.keys() >= set(map(str, given)) and set(given) <= set(range(len(found))):
        position = {str(k): k for k in range(len(found))}
    if strays := [graph for graph in given if str(graph) not in position]:
        raise InputError(f"cohorts names {listed(strays, 5)}, but the graphs are {listed(found.names, 5)}")

    cohort_of = {position[str(graph)]: cohort for graph, cohort in given.items() if not _is_blank(cohort)}
    subjects = sorted((k for k in cohort_of if found.graphs[k].has_ties), key=found.names.__getitem__)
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
    return subjects, is_first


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
        plan, SearchOptions(found.seed, "fast", n_jobs=1), tuning.COUNTED_SWEEPS["fast"], Runner(1)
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


def permutation_test(labels: np.ndarray, is_first: np.ndarray, random: np.random.Generator) -> Comparison:
    """Step-down max-T (Westfall and Young 1993) on each node's table of cohorts by labels."""
    tables = _Tables(labels)
    [difference], [observed] = tables.measure(is_first[None])
    weakest_first = np.argsort(observed, kind="stable")
    n_as_extreme = np.zeros(len(observed))
    batch = max(BATCH_CELLS // tables.n_cells, 1)
    for done in range(0, PERMUTATIONS, batch):
        shuffled = random.permuted(np.tile(is_first, (min(batch, PERMUTATIONS - done), 1)), axis=1)
        highest = np.maximum.accumulate(tables.measure(shuffled)[1][:, weakest_first], axis=1)
        n_as_extreme += np.sum(highest >= observed[weakest_first] - 1e-9, axis=0)
    p = np.empty(len(observed))
    p[weakest_first] = np.maximum.accumulate((n_as_extreme[::-1] + 1) / (PERMUTATIONS + 1))[::-1]
    return Comparison(difference, np.where(np.isnan(difference), np.nan, p))


class _Tables:
    """A *cell* is one label of one node. `labels` has a row for each subject."""

    def __init__(self, labels: np.ndarray) -> None:
        subject, node = np.nonzero(labels != NOWHERE)
        self._node, _, self._totals = count_pairs(node, labels[subject, node])
        cell = np.unique(node * (labels.max() + 1) + labels[subject, node], return_inverse=True)[1]
        self.n_cells, n_nodes = len(self._node), labels.shape[1]
        self._has = sparse.csr_array((np.ones(len(cell)), (subject, cell)), (len(labels), self.n_cells))
        self._by_node = sparse.csr_array(
            (np.ones(self.n_cells), self._node, np.arange(self.n_cells + 1)), (self.n_cells, n_nodes)
        )

    def measure(self, is_first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each division of the subjects (row) and each node: the difference, and a statistic of mean 1.

        That is the share of the variation of its labels that lies between the cohorts, times the degrees of
        freedom (Light and Margolin 1971). Unlike Pearson's χ², it gives little weight to stray labels.
        """
        first = is_first.astype(float) @ self._has
        n_first, n_all = first @ self._by_node, self._totals @ self._by_node
        pairs = n_first * (n_all - n_first)
        excess = first * n_all[self._node] - self._totals * n_first[:, self._node]
        with np.errstate(invalid="ignore"):  # for a node that one cohort lacks, or that has one label
            difference = np.abs(excess) @ self._by_node / (2 * pairs)
            between = excess**2 @ self._by_node / pairs
            share = between / (n_all**2 - self._totals**2 @ self._by_node)
        return difference, np.nan_to_num(share) * (n_all - 1)

"""Ours and the peers under each objective and constraint, and the one evaluator that scores them all."""

import time
from collections.abc import Callable
from functools import partial

import bct
import leidenalg
import numpy as np
from pymoo.optimize import minimize
from scipy import sparse
from sknetwork.clustering import Leiden, Louvain

from benchmarks import methods
from benchmarks.objective_cases import Case
from covns_pymoo import CommunityDetection, Graph, MemeticCoVNS, MultiTask
from covns_pymoo.operators.search import compile_kernels

Solve = Callable[[int], np.ndarray]  # one run, by seed


def score(case: Case, labels: np.ndarray) -> float:
    """Straight from the definitions, sharing no code with any method. A broken constraint scores −∞."""
    graph, labels = case.graph, np.unique(labels, return_inverse=True)[1]
    sizes, fixed = np.bincount(labels), case.arguments.get("fixed", {})
    pairs = {(fixed[node], label) for node, label in zip(graph.nodes, labels, strict=True) if node in fixed}
    is_kept = len(pairs) == len({group for group, _ in pairs}) == len({label for _, label in pairs})
    if not is_kept or sizes.max() > case.arguments.get("max_size", np.inf):
        return -np.inf
    if case.kind == "cpm":
        sources, targets, weights = graph.edges()
        inside = weights[labels[sources] == labels[targets]].sum() * (1 if graph.directed else 2)
        return float(inside - case.arguments["resolution"] * sizes @ (sizes - 1))
    if not graph.signed:
        return methods.modularity(graph, labels)
    parts = [Graph((sign * graph.matrix).maximum(0), directed=graph.directed) for sign in (1, -1)]
    plus, minus = (methods.modularity(part, labels) for part in parts)
    share = parts[1].matrix.sum() / abs(graph.matrix).sum()
    return float(plus * (1 - share if case.kind == "signed" else 1) - minus * share)


def ours(case: Case, seconds: float, seed: int) -> np.ndarray:
    for with_rules in (False, True):
        compile_kernels(with_rules=with_rules)
    start = time.perf_counter()
    problem = MultiTask([CommunityDetection(case.graph, **case.arguments)])
    left = seconds - (time.perf_counter() - start)
    return (
        minimize(problem, MemeticCoVNS(n_jobs=1), ("time", left), seed=seed).algorithm.task_optima()[0][0].X
    )


def peers_of(case: Case) -> dict[str, Callable[[Case], Solve]]:
    if case.graph.signed:
        return {"bctpy Louvain": _bct_louvain, "bctpy Louvain, fine-tuned": _bct_fine_tuned}
    two_mode = {
        "scikit-network Louvain": partial(_sknetwork, Louvain),
        "its Leiden": partial(_sknetwork, Leiden),
    }
    return {"leidenalg": _leidenalg} | (two_mode if case.kind == "bipartite" else {})


def best_of_restarts(case: Case, peer: str, seconds: float, seed: int) -> np.ndarray:
    trace = methods.restarts(peers_of(case)[peer](case), seconds, seed)
    return max((labels for _, labels in trace), key=partial(score, case))


def _leidenalg(case: Case) -> Solve:
    """On arcs from one kind of node to the other, its directed modularity is Barber's."""
    graph, fixed = methods.as_igraph(case.graph), case.arguments.get("fixed", {})
    start = [fixed.get(node, -1 - at) for at, node in enumerate(case.graph.nodes)]
    options = {
        "initial_membership": np.unique(start, return_inverse=True)[1].tolist(),
        "weights": "weight" if graph.is_weighted() else None,
    }
    kind = leidenalg.ModularityVertexPartition
    if case.kind == "cpm":
        kind = partial(leidenalg.CPMVertexPartition, resolution_parameter=case.arguments["resolution"])
    is_fixed = [node in fixed for node in case.graph.nodes]

    def solve(seed: int) -> np.ndarray:
        optimiser, partition = leidenalg.Optimiser(), kind(graph, **options)
        optimiser.set_rng_seed(seed)
        if case.kind == "max_size":  # without the enforcement, the limit is ignored
            optimiser.max_comm_size = case.arguments["max_size"]
            optimiser.community_constraint_enforcement = 1000
        optimiser.optimise_partition(partition, n_iterations=-1, is_membership_fixed=is_fixed)
        return np.array(partition.membership)

    return solve


def _bct_louvain(case: Case) -> Solve:
    dense, form = case.graph.matrix.toarray(), "negative_sym" if case.kind == "signed" else "negative_asym"
    return lambda seed: bct.community_louvain(dense, B=form, seed=seed)[0]


def _bct_fine_tuned(case: Case) -> Solve:
    dense, form = case.graph.matrix.toarray(), "gja" if case.kind == "signed" else "sta"
    louvain = _bct_louvain(case)
    return lambda seed: bct.modularity_finetune_und_sign(dense, form, ci=louvain(seed), seed=seed)[0]


def _sknetwork(kind: type, case: Case) -> Solve:
    rows, columns = (np.unique(ends) for ends in case.graph.edges()[:2])
    incidence = sparse.csr_matrix(case.graph.matrix[rows][:, columns])

    def solve(seed: int) -> np.ndarray:
        tight = {"tol_optimization": 1e-7, "tol_aggregation": 1e-7}
        method = kind(
            shuffle_nodes=True, return_probs=False, return_aggregate=False, random_state=seed, **tight
        )
        method.fit(incidence, force_bipartite=True)
        labels = np.zeros(case.graph.n_nodes, int)
        labels[rows], labels[columns] = method.labels_row_, method.labels_col_
        return labels

    return solve

"""Gibbs sampling of each node's whole path."""

import math

import numpy as np
from numba import config

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.fit import Fit, Marginals
from covns_pymoo.communities.multilayer.partitions import stacked_network
from covns_pymoo.kernels.communities.path_sampler import (
    Limits,
    Posterior,
    Scores,
    Sweep,
    new_candidates,
    take_turns,
)
from covns_pymoo.kernels.communities.tree_draw import new_sheet
from covns_pymoo.kernels.rng import new_seeds
from covns_pymoo.kernels.turns import new_clock
from covns_pymoo.threads import allowed_threads, map_threads

MOST_IN_A_BATCH = 64  # nodes, so that what the next batch reads is still in the cache
LONGEST_LANE = 16
SLOTS_FOR_A_THREAD = 200  # in each batch, or it would mostly wait


class Redraw:
    """Draws the labels of each node, given those of all others."""

    samples = True

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        groups, affinities, trees = fit.groups, fit.affinities, fit.layout.trees
        totals = [
            np.column_stack([groups.sum_by_cell(side) for side in each.strengths.T]) for each in affinities
        ]
        scores = Scores(
            reward=np.array([each.reward for each in affinities]),
            penalty=np.array([each.penalty for each in affinities]),
            totals=np.array(totals),
        )
        n_trees = len(trees.starts) - 1
        batch = min(n_trees // tuning.BATCHES, MOST_IN_A_BATCH)
        limits = Limits(tuning.CANDIDATES, tuning.STRETCH, max(1, batch))
        guide, terms = fit.edges[0].network, stacked_network(affinities)
        posterior = Posterior(guide, terms, trees, groups.cells, scores, fit.chances, limits)
        return redrawn(posterior, groups.labels, fit.visits, random, fit.marginals)


def redrawn(
    posterior: Posterior,
    labels: np.ndarray,
    visits: np.ndarray,
    random: np.random.Generator,
    marginals: Marginals | None = None,
) -> np.ndarray:
    """The labels after one sweep, on the allowed threads. It writes to `visits`, `marginals` and the totals.

    A node whose marginals are all settled is not drawn again.
    """
    trees, limits, n_groups = posterior.trees, posterior.limits, len(posterior.cells.first)
    sizes = np.diff(trees.starts)
    queue = _queue(len(sizes), limits.batch, random)
    likeliest, chance = (marginals.likeliest, marginals.chance) if marginals else Marginals.unknown(0)[:2]
    if marginals and chance.any():
        queue = queue[np.minimum.reduceat(chance[trees.order], trees.starts[:-1])[queue] < tuning.SETTLED]
    seeds, has_changed = new_seeds(random, len(queue)), np.zeros(len(queue), bool)
    seen, drawn, batch = labels.copy(), labels.copy(), np.zeros(2, np.int64)
    sweep = Sweep(queue, seeds, has_changed, seen, drawn, visits, likeliest, chance, batch)

    n_rows = min(sizes.max(), limits.stretch + 2) if trees.is_chain else sizes.max()
    n_columns = min(n_groups, limits.candidates + n_rows)
    useful = 1 if config.DISABLE_JIT else max(1, int(limits.batch * sizes.mean() / SLOTS_FOR_A_THREAD))
    threads = min(allowed_threads(), useful, limits.batch)
    clock, parts = new_clock(), 1 if threads == 1 else 3 * threads

    def join(_: int) -> None:
        take_turns(posterior, sweep, new_sheet(n_rows, n_columns), new_candidates(n_groups), clock, parts)

    map_threads(join, range(threads))
    if marginals:
        marginals.drawn[:] = seen
    return seen


def _queue(n_trees: int, n_lanes: int, random: np.random.Generator) -> np.ndarray:
    """Trees lie in the order of their slots, cut into *lanes*. A batch takes the next from each of some.

    So memory is read in order, and nodes that stand together are never drawn from one state. Lanes begin
    at random places, so that no two nodes always are.
    """
    n_windows = math.ceil(n_trees / (n_lanes * LONGEST_LANE))
    length = math.ceil(n_trees / (n_lanes * n_windows))
    lanes = np.arange(n_windows * n_lanes).reshape(n_windows, 1, n_lanes)
    places = (np.arange(length)[:, None] + random.integers(length, size=lanes.shape)) % length
    queue = (lanes * length + places).ravel()
    return queue[queue < n_trees]

"""Each node's usual community, for layers and subjects, among which there is no "before"."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities.compare.moves import NONE, Entries
from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.graphs.graph import Graph


def precedence(names: Sequence[str], graphs: Sequence[Graph]) -> np.ndarray:
    """A rank for each entry that the order of the graphs has no part in: by degree, then by graph name."""
    degrees = np.concatenate([np.bincount(np.append(*g.edges()[:2]), minlength=g.n_nodes) for g in graphs])
    by_name = np.repeat(np.argsort(np.argsort(names)), [graph.n_nodes for graph in graphs])
    return np.argsort(np.lexsort((-by_name, degrees)))


def usual_ids(entries: Entries, ids: np.ndarray, ranks: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """For each entry, the id that its owner has most often; of equals, that of the entry of highest rank.

    `owners` numbers the entries by their node, or by their node and the kind of their graph.
    """
    counted = np.flatnonzero(entries.step != NONE)
    pairs = owners[counted] * (np.int64(ids.max()) + 1) + ids[counted]
    pair = places_of(pairs)
    claims = np.bincount(pair)[pair] * np.int64(len(ranks)) + ranks[counted]
    highest = np.zeros(owners.max() + 1, np.int64)
    np.maximum.at(highest, owners[counted], claims)
    strongest = counted[claims == highest[owners[counted]]]
    usual = np.zeros(owners.max() + 1, int)
    usual[owners[strongest]] = ids[strongest]
    return np.where(entries.step == NONE, ids, usual[owners])

"""The kernels that a helper compiles, in the order in which a search without rules comes to need them."""

import numpy as np

from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.heat import anneal
from covns_pymoo.kernels.communities.network import Network, quality
from covns_pymoo.kernels.communities.node_moves import refine
from covns_pymoo.kernels.communities.partition import contract, lift, lower, overlay, split_disconnected
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.communities.rows import summed_rows
from covns_pymoo.kernels.communities.shake import Members, chain, collect, disturb


def compile_parts(with_moves: bool) -> None:
    labels, ends = np.zeros(2, np.int32), np.arange(3, dtype=np.int32)
    pair, context = (
        Network(ends, 1 - ends[:2], np.ones(2), np.ones((2, 2))),
        new_context(np.random.default_rng(0)),
    )
    contract(pair, labels, renumber(labels))
    refine(pair, labels, context)
    lift(lower(labels, labels, 1), labels, labels)
    quality(pair, labels)
    if with_moves:
        members = Members(labels.copy(), labels.copy())
        chain(members, ends[:2], labels)
        collect(pair, members, 1, labels.copy(), labels - 1, context.stream)
        disturb(pair, labels.copy(), context.stream)
        anneal(pair, labels.copy(), 1.0, 1.0, 1, context)
    split_disconnected(pair, labels)
    overlay(labels, labels)
    summed_rows(labels, labels, np.ones(2), 1, both_ways=True)

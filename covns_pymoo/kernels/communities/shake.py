"""Variable neighbourhood search by decomposition, after Aloise et al. (2013).

A few adjacent communities are disturbed and solved again as a network of their own. Their nodes keep
the strengths that they have in the whole, so a gain there is a gain in Q.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.context import Context, sweep_cost
from covns_pymoo.kernels.communities.descent import descent_for
from covns_pymoo.kernels.communities.network import Network, links, quality, under
from covns_pymoo.kernels.communities.partition import gather
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.communities.rules import beside, roams
from covns_pymoo.kernels.jit import kernel
from covns_pymoo.kernels.rng import below

STEP_COST = 500


class Members(NamedTuple):
    """Each community as a chain of nodes. It is named after the first, and `after` ends it with -1."""

    labels: np.ndarray
    after: np.ndarray


@kernel
def chain(members: Members, nodes: np.ndarray, labels: np.ndarray) -> int:
    """Make communities of `nodes`, as `labels` groups them, and count them."""
    count, first = 0, np.zeros(len(nodes), np.int32)  # plus 1, so that 0 means none yet
    for i in range(len(nodes)):
        v, head = nodes[i], first[labels[i]] - 1
        if head < 0:
            first[labels[i]], members.labels[v], members.after[v] = v + 1, v, -1
            count += 1
        else:
            members.labels[v], members.after[v], members.after[head] = head, members.after[head], v
    return count


@kernel
def collect(
    network: Network, members: Members, k: int, nodes: np.ndarray, place: np.ndarray, stream: np.ndarray
) -> int:
    """List the nodes of a random community and of up to k − 1 linked ones, note their places, count them."""
    size, exit = 0, below(stream, len(place))
    for _ in range(k):
        first, v = size, members.labels[exit]
        while v >= 0:
            nodes[size], place[v] = v, size
            size, v = size + 1, members.after[v]
        # The next community is at the end of a random link that leaves this one, or else an earlier one.
        for since in (first, 0):
            exits = np.int64(0)
            for v in nodes[since:size]:
                for e in links(network.starts, v):
                    if place[np.uint32(network.neighbours[e])] < 0:
                        exits += 1
                        if below(stream, int(exits)) == 0:
                            exit = network.neighbours[e]
            if exits or first == 0:
                break
        if roams(network.rules) and size < len(place) and (exits == 0 or below(stream, 4) == 0):
            exit = below(stream, len(place))
            while place[exit] >= 0:
                exit = (exit + 1) % len(place)
        elif exits == 0:
            break
    return size


@kernel
def disturb(part: Network, labels: np.ndarray, stream: np.ndarray) -> None:
    """Dissolve every community or the first, merge the first two, or carve a new one out around a node."""
    n, count, way = len(labels), renumber(labels), below(stream, 4)
    if way == 0 or count == n:
        for v in range(n):
            labels[v] = v
    elif way == 1:
        for v in range(n):
            labels[v] = labels[v] or count + v
    elif way == 2 and count > 1:
        for v in range(n):
            labels[v] = max(labels[v], 1)
    else:
        ball = np.empty(n, np.int32)
        ball[0], size, wanted = below(stream, n), 1, 1 + below(stream, 1 + n // max(2, count))
        labels[ball[0]] = count
        for i in range(wanted):
            if i == size:
                break
            for e in links(part.starts, ball[i]):
                if labels[part.neighbours[e]] != count and size < wanted:
                    ball[size], labels[part.neighbours[e]] = part.neighbours[e], count
                    size += 1
    renumber(labels)


@kernel
def shake(network: Network, labels: np.ndarray, work: int, widest: int, context: Context) -> float:
    """Improve `labels` in place for about `work`, and return the gain.

    The number of communities that are shaken together grows with each failure, up to `widest`, and
    starts over after a success.
    """
    n, end = len(labels), context.work[0] + work
    nodes, place = np.empty(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        nodes[v], place[v] = v, -1
    members = Members(labels, np.empty(n, np.int32))
    n_communities = chain(members, nodes, labels.copy())
    total, k, passes = 0.0, np.int64(2), np.int64(2)  # numba compiles a kernel anew for a literal argument
    while context.work[0] < end and not context.halt[0]:
        size = collect(network, members, int(k), nodes, place, context.stream)
        part, part_labels = gather(network, nodes[:size], place, size), np.empty(size, np.int32)
        others = n_communities
        for i in range(size):
            part_labels[i] = place[labels[nodes[i]]]
            others -= part_labels[i] == i
        part = under(part, beside(part.rules, others))
        before = quality(part, part_labels)
        disturb(part, part_labels, context.stream)
        descent_for(part)(part, part_labels, int(passes), context)
        gain = quality(part, part_labels) - before
        context.work[0] += 2 * sweep_cost(part) + STEP_COST
        if gain >= 0:
            n_communities = others + chain(members, nodes[:size], part_labels)
            total += gain
        k = np.int64(2) if gain > 1e-14 or k >= widest else k + 1
        for v in nodes[:size]:
            place[v] = -1
    return total

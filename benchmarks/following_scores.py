"""The one evaluator of every method that follows a family. Answers are a {node: group} per graph."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from covns_pymoo import Graph


def mean_ami(graphs: Iterable[Graph], truth: list[dict], answer: list[dict]) -> float:
    """Over the graphs, on the nodes that have an edge there and a true group."""
    scores = []
    for graph, true, found in zip(graphs, truth, answer, strict=True):
        linked = np.unique(graph.edges()[:2])
        nodes = [graph.nodes[at] for at in linked if graph.nodes[at] in true]
        scores.append(adjusted_mutual_info_score([true[v] for v in nodes], [found[v] for v in nodes]))
    return float(np.mean(scores))


def changes(answer: list[dict]) -> set[tuple[int, object]]:
    """(graph, node) wherever a node's group is not the one that it last had."""
    latest, found = {}, set()
    for k, groups in enumerate(answer):
        found |= {(k, node) for node, group in groups.items() if latest.get(node, group) != group}
        latest |= groups
    return found


def share_near(these: set, those: set, steps: int = 1) -> float:
    """The share of `these` changes that `those` have too, within so many steps."""
    near = range(-steps, steps + 1)
    return float(np.mean([any((k + d, node) in those for d in near) for k, node in these]))


def is_right(truth: list[dict], answer: list[dict]) -> np.ndarray:
    """For each node of each graph, whether its true group is the commonest in its community."""
    right = []
    for true, found in zip(truth, answer, strict=True):
        pairs = Counter((group, true[node]) for node, group in found.items())
        meaning = {group: name for (group, name), _ in reversed(pairs.most_common())}
        right += [meaning[group] == true[node] for node, group in found.items()]
    return np.array(right)

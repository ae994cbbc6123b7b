"""The paper's two test beds: 11 graphs of 50 to 100 nodes, each the one before with 5 nodes more."""

from covns_pymoo.errors import whole_number
from covns_pymoo.graphs.generators import growing_family
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.multitask import MultiTask

SIZES = range(50, 101, 5)
N_COMMUNITIES = 8


def ordered_incremental(seed: int = 0, align: str = "position") -> MultiTask:
    """OI: new nodes are listed last, so a position means the same node in every task."""
    return _scenario("OI", seed, align, new_nodes_first=False)


def unordered_incremental(seed: int = 0, align: str = "position") -> MultiTask:
    """UI: the graphs of OI with new nodes listed first, so only names tell which node is which."""
    return _scenario("UI", seed, align, new_nodes_first=True)


def _scenario(prefix: str, seed: int, align: str, *, new_nodes_first: bool) -> MultiTask:
    seed = whole_number("seed", seed, minimum=0)
    family = growing_family(SIZES, N_COMMUNITIES, new_nodes_first=new_nodes_first, seed=seed)
    tasks = {
        f"{prefix}_{graph.n_nodes}_{N_COMMUNITIES}": CommunityDetection(graph, planted=labels)
        for graph, labels in family
    }
    return MultiTask(tasks, align)

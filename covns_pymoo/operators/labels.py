"""Random partitions, and the repair that gives each partition one spelling."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from covns_pymoo.kernels.communities.relabel import standard_rows
from covns_pymoo.operators.transfer import label_range, within_labels
from covns_pymoo.problems.community import CommunityDetection


class LabelSampling(Sampling):
    """Each of n nodes takes one of n labels at random, or of as many as the bounds allow."""

    def _do(
        self, problem: Problem, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> np.ndarray:
        labels = random_state.integers(len(label_range(problem)), size=(n_samples, problem.n_var))
        return within_labels(problem, standard_rows(labels))


class LabelRepair(Repair):
    """Number communities from 0 in order of first appearance: [2, 3, 3, 2] becomes [0, 1, 1, 0].

    A partition that breaks the constraints of a `CommunityDetection` is changed so that it keeps them.
    Those of another problem are brought inside its bounds.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(self, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        X = standard_rows(X)
        if isinstance(problem, CommunityDetection) and problem._bounds.are_given:
            return np.array([problem._space.repair(x) for x in X])
        return within_labels(problem, X)

"""What a deme may evaluate: its first individuals, migrants and offspring, each valid on its task."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.meter import charged_to
from covns_pymoo.algorithms.demes.admission import skips_its_repair
from covns_pymoo.algorithms.demes.hooks import repair_of, sampling_of
from covns_pymoo.operators.gate import Gate, unevaluated
from covns_pymoo.operators.inference import encoding_in_use
from covns_pymoo.operators.transfer import RealTransfer, declared_encoding


class Entrance:
    """The `gate` of an algorithm that is set up on its task. The `sample` settles an undeclared encoding."""

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm, self._name = algorithm, type(algorithm).__name__
        self.gate = Gate(algorithm.problem, declared_encoding(algorithm.problem), repair_of(algorithm))

    def sample(self) -> Population:
        """The algorithm's first individuals. Any that it was given come from outside, like migrants."""
        sampling, maker = sampling_of(self._algorithm), f"the sampling of {self._name}"
        is_given = isinstance(sampling, np.ndarray)
        if is_given:
            given = sampling.get("X") if isinstance(sampling, Population) else np.atleast_2d(sampling)
            self.gate.check_size(given, maker)
        sample = self._algorithm.infill()
        if self.gate.encoding is None:
            encoding = encoding_in_use(self.gate.task, sampling, [self.gate.repair], sample.get("X"))
            self.gate = replace(self.gate, encoding=encoding)
        if is_given or any(each.evaluated for each in sample):
            return Population.new(X=self._passed(sample.get("X"), maker))
        return self.checked(self.repaired(sample, are_sampled=True))

    def arrivals(self, migrants: list[np.ndarray], allowed: float) -> np.ndarray:
        """The migrants through the gate, or none if their repair needs more than `allowed` evaluations."""
        if migrants:
            with charged_to(self._algorithm, allowed):
                return self._passed(migrants, "a transfer")
        return np.empty((0, self.gate.task.n_var))

    def repaired(self, batch: Population, are_sampled: bool) -> Population:
        """The algorithm's own individuals, through its repair if it has skipped that."""
        if len(batch) and self.gate.repair and skips_its_repair(self._algorithm, are_sampled):
            batch.set("X", self._passed(batch.get("X"), self._name))
        return batch

    def checked(self, batch: Population) -> Population:
        """What the algorithm offers is valid or refused, and is evaluated whatever it is marked as."""
        if len(batch) and type(self.gate.encoding) is not RealTransfer:  # which has no rule to break
            self.gate.check(batch.get("X"), self._name)
        return unevaluated(batch)

    def _passed(self, X: Any, maker: str) -> np.ndarray:
        given = {"algorithm": self._algorithm, "random_state": self._algorithm.random_state}
        return self.gate.passed(np.array(X), maker, **given)

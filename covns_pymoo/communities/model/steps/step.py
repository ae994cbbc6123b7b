"""What a step is. docs/plugins.md shows one from outside."""

from typing import Protocol, runtime_checkable

import numpy as np

from covns_pymoo.communities.model.fit import Fit


@runtime_checkable
class Step(Protocol):
    """A way to change the labels.

    Attributes:
        samples: True if it draws from the posterior, and then it is taken in every sweep. Other steps are
            taken only while the labels settle.
    """

    samples: bool

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        """Change the labels.

        Args:
            fit: The model as fitted to the current labels.
            random: The source of all randomness, or a seed will not repeat.

        Returns:
            A new array with a label from 0 up for each slot.
        """

"""What a closed loop needs of an assessment model that has no curvature in JAX."""

from abc import abstractmethod

import numpy as np

from pandalus.config.assessment import HarvestRule, Limit
from pandalus.engine.batch import Task
from pandalus.estimation.protocols import Refits, Steps


class AssessesInLoops(Refits, Steps):
    """Each of a batch of tasks starts at its estimate."""

    @abstractmethod
    def spread(self, tasks: Task) -> np.ndarray:
        """By [fit, parameter, direction]: a root of the covariance. NaN where there is none."""

    @abstractmethod
    def own_catches(
        self,
        tasks: Task,
        spread: np.ndarray,
        rule: HarvestRule,
        limit: Limit | None,
        interim: np.ndarray | None,
    ) -> np.ndarray:
        """The rule's catch before any cap, as the model would give it for a real stock."""

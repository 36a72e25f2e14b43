"""What every model is: something to fit and describe. `protocols` has its other abilities."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from pandalus.engine.batch import Data, Task, repeat, take
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Array, Check, Description, Fit, Parameter, Plausibility, Terms
from pandalus.results.store import Table


@dataclass(frozen=True)
class Model(ABC):
    """A model's structure. It is hashable and holds no numbers that vary between fits.

    Numbers are in `data`, whose shapes depend only on the structure. Analyses read only this
    yearly digest, so a model may hold catches over any interval and samples of any fleet besides:

    - `observed` [series, year]: positive values, NaN where there is none;
    - `catch` [year]: the total catch, 0 after the last one;
    - `last`: the position in `years` of the last year with a catch;
    - `reference` [year], if the reference points are means over some years: 1 in those.
    """

    years: tuple[int, ...]
    """The data's years and one more."""
    series: tuple[str, ...]
    """The rows of `observed`."""
    parameters: tuple[Parameter, ...]
    reweights: bool = field(default=False, kw_only=True)
    """Whether `estimate` also settles weights, and so is more than one objective's optimum."""

    terms: ClassVar[Terms]
    profiled: ClassVar[tuple[str, ...]] = ()
    """Keys of `estimates` to profile, and to follow in simulations."""
    lanes: ClassVar[int] = 64
    """How many fits are computed side by side."""
    corrects_bias: ClassVar[bool] = False
    """Whether an offset of the bootstrap trials from the estimate measures the estimator's bias."""

    @abstractmethod
    def estimate(self, task: Task, stream: Stream) -> Fit:
        """The best fit, by a search that needs no starting values, with its honest status."""

    @abstractmethod
    def describe_all(self, thetas: np.ndarray, data: Data) -> Description:
        """Of a batch of parameters, each with its data."""

    @abstractmethod
    def observation_sd(self, fit: Fit) -> np.ndarray:
        """The SD of the log of each observation, by [series, year], in years without one too."""

    @property
    def indices(self) -> tuple[str, ...]:
        """The series that measure stock size, as against catches."""
        return self.series

    def quick_estimate(self, task: Task, stream: Stream) -> Fit:
        """`estimate` as a retrospective peel needs it: a slow model may do less."""
        return self.estimate(task, stream)

    def describe_one(self, theta: np.ndarray, data: Data) -> Description:
        """Return the results of one set of parameters, with no batch axis."""
        return take(self.describe_all(*repeat((theta, data), 1)), 0)

    def describe_fit(self, fit: Fit) -> Description:
        """Return the results at the fit's estimate."""
        return self.describe_one(fit.theta, fit.data)

    def point(self, fit: Fit) -> Description:
        """What the fit reports. A model that samples gives posterior medians."""
        return self.describe_fit(fit)

    def residual_table(self, fit: Fit, point: Description, tested: bool = False) -> Table:
        """Every series in every year, so that a fitted line runs through the gaps.

        The column `tested` is what the residual tests take to be independent and normal. A model
        may leave it out unless it is asked for, and may give several rows a year, with a `time`.
        """
        observed = fit.data["observed"]
        with np.errstate(all="ignore"):
            residual = np.log(observed / point.fitted)
            standardised = residual / self.observation_sd(fit)
            independent = self.tested_residuals(fit, standardised)
        names, years = np.meshgrid(self.series, self.years, indexing="ij")
        kept = (years <= self.years[int(fit.data["last"])]) | np.isfinite(observed)
        columns = {
            "series": names,
            "year": years,
            "observed": observed,
            "fitted": point.fitted,
            "residual": residual,
            "standardised": standardised,
            "tested": independent,
        }
        return {name: values[kept] for name, values in columns.items()}

    def tested_residuals(self, fit: Fit, standardised: np.ndarray) -> np.ndarray:
        return standardised

    def negative_log_likelihood(self, objective: Array, data: Data) -> Array:
        """From objective values of one data set, for profile intervals and AIC."""
        return objective

    def parameter_count(self, fit: Fit) -> float | None:
        """What AIC counts. None where it does not apply, as to an objective with priors."""
        return None

    def plausibility(self, fit: Fit, point: Description) -> Plausibility:
        """Return what the gates need to judge whether the fit's scale and rates are credible."""
        return Plausibility()

    def known_coverage(self, fit: Fit) -> str:
        """Where simulations show that intervals miss their level: how often they hold the truth."""
        return ""

    def statistics(self, fit: Fit) -> dict[str, Any]:
        """The model's own entries of the fit's summary."""
        return {}

    def tables(self, fit: Fit) -> dict[str, Table]:
        """The model's own tables, to store beside the summary."""
        return {}

    def checks(self, fit: Fit) -> list[Check]:
        """The model's own lines of the acceptance checklist."""
        return []

"""The small records that models and analyses pass to each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from pandalus.engine.batch import Data, Task

M = TypeVar("M", covariant=True)
Array = Any
"""A JAX array inside compiled code, a NumPy array outside."""
Status = Literal["converged", "at_bound", "not_identified", "failed"]
Verdict = Literal["pass", "caution", "fail"]


@dataclass(frozen=True)
class Parameter:
    """An element of theta, which is the log of the value unless `logged` is false."""

    name: str
    logged: bool = True
    essential: bool = False
    """Whether the fit is `not_identified` when the data do not determine this parameter."""
    user_bounded: bool = False
    """Whether its bounds are the user's. Ending on one is then `at_bound`, even if essential."""
    may_rest_on_bound: bool = False
    """Whether a bound is part of the model, so that ending on it is a warning and no more."""
    remedy: str = "Fix it at a value that you can defend, or add data that bear on it."
    symbol: str = ""
    """How a sentence writes it, if not by its name."""

    def __str__(self) -> str:
        return self.symbol or self.name


@dataclass(frozen=True)
class Terms:
    """The model's own names for what every assessment has. `yearly` always has `f`."""

    size: str
    """In `yearly`: the stock size that status is judged on, at the start of the year."""
    size_reference: str
    """In `estimates`: Bmsy, or its stand-in."""
    f_reference: str
    """In `estimates`: Fmsy, or its stand-in."""
    size_ratio: str
    """In `yearly`, and in `estimates` for the latest year that the model estimates."""
    f_ratio: str
    """In `yearly`, and in `estimates` for the last year with a catch."""
    has_msy: bool
    """Whether the references are MSY's. `estimates` then has `msy`."""
    mean_f_ratio: str | None = None
    """In `estimates`, where `f_ratio` is that of a moment: its mean over the last year."""
    unfished: str | None = None
    """In `estimates`: the stock size with no fishing, if the model has one."""


class Description(NamedTuple):
    """All that follows from one set of parameters."""

    estimates: dict[str, Array]
    """Scalars. `f_per_effort`, if there, lets a catch option be an effort."""
    yearly: dict[str, Array]
    """By `Model.years`; NaN where undefined, and in every year after `data["last"] + 1`."""
    fitted: Array
    """Expected values of `data["observed"]`."""
    components: dict[str, Array]
    """The objective by data component and penalty."""
    feasible: Array
    """False if the stock could not have given the catches. Such a fit is never accepted."""


class Conditions(NamedTuple):
    """What a projected year is like. The defaults are the expected year, with nothing changed."""

    shocks: Array
    """`Steps.shock_count` standard normal numbers: all of the year's randomness."""
    random: Array = 0.0
    """1 to use the shocks; 0 for typical recruitment and no process error."""
    recruitment: Array = 1.0
    """Multiplies recruitment, or production in a model that has no recruits."""
    extra_mortality: Array = 0.0
    """Added to natural mortality, per year."""
    sex_change_shift: Array = 0.0
    """Added to the length at sex change, in mm."""


class Outcome(NamedTuple):
    """A projected year."""

    size: Array
    """`Terms.size` at the start of the year."""
    catch: Array
    """In the unit of `data["catch"]`. It is concave in F."""
    fitted: Array
    """The expected value of each series in this year."""
    details: dict[str, Array]
    """Other scalars worth reporting, named as in `yearly`."""


class BySeason(NamedTuple):
    """A projected year's parts."""

    size: Array
    """What `Terms.size` counts, at the start of each season."""
    catch: Array


class Origin(NamedTuple):
    """Where a projection starts. The first of each batch is the estimate; the rest are trials."""

    states: Any
    described: Description
    assumptions: tuple[str, ...] = ()
    """Sentences on what the future is taken to be like."""


class ScalePrior(NamedTuple):
    on: str
    """`carrying_capacity`, `msy` or `catchability`."""
    share: float
    """From 0 to 1: how far the stock's size follows this prior. A fixed value has 1."""


class Plausibility(NamedTuple):
    """The values by which the gates judge a fit believable. A model gives those that it has."""

    growth_rate: float | None = None
    catchability: Mapping[str, float] = {}
    """Each index over the modelled quantity that it measures, in the units of the data."""
    catch_ratio: float | None = None
    """The modelled catch over the landed one, in total, unless catches are taken as exact."""
    scale_prior: ScalePrior | None = None
    tonnes_per_landing: float | None = None
    """Of a model that weighs its own catch: those tonnes, over the stock's catch in its unit."""


def graded(passes: object, fails: object = False) -> Verdict:
    """What could not be computed does not pass: it is a caution."""
    return "pass" if passes else "fail" if fails else "caution"


class Check(NamedTuple):
    """A line of the acceptance checklist."""

    name: str
    value: float | None
    verdict: Verdict
    title: str
    criterion: str
    """What passes, in a few words."""

    @classmethod
    def of_count(cls, name: str, count: int, title: str) -> "Check":
        """Any at all is a caution."""
        return cls(name, count, graded(not count), title, "none")


@dataclass(frozen=True)
class Fit(Generic[M]):
    """A model's best fit to a data set. `Fit[Steps]` is that of a model with this ability."""

    model: M
    task: Task
    """Its `start` is the estimate, and its data hold whatever the search settled (weights)."""
    objective: float
    status: Status
    warnings: tuple[str, ...]
    covariance: np.ndarray
    """Of theta: zero for fixed parameters, NaN where the curvature gives none."""
    convergence: dict[str, float]
    """`gradient` (distance from the optimum in standard errors), `smallest_eigenvalue` (of the
    Hessian's correlation form), `on_bounds`, `starts`, `agreeing_starts`, and a sampler's own."""
    draws: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """Posterior draws of theta, if the model samples. They take the place of the bootstrap."""

    @property
    def theta(self) -> np.ndarray:
        return self.task.start

    @property
    def data(self) -> Data:
        return self.task.data

    @property
    def corrects_bias(self: "Fit[Any]") -> bool:
        return self.model.corrects_bias and not len(self.draws)

    @property
    def free(self) -> np.ndarray:
        return self.task.lower < self.task.upper

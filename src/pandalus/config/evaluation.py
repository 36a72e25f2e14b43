"""Settings of an evaluation: a stock's own rule, tested and tuned in a closed loop."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pandalus.config import policy
from pandalus.config.base import MAX_REPLICATES, Fraction, Identifier, Probability, Settings
from pandalus.config.rules import HarvestRule

ADVICE, NO_FISHING, PERFECT, TUNED = OWN_RULES = ("advice", "no_fishing", "perfect", "tuned")
BASE = "base"
"""The future that no trial has changed."""
COMPARE_FOLDER, CHECK_FOLDER = "evaluation.compare", "evaluation.check"
SUMMARY_FOLDER = "evaluation.summary"
"""In a stock's results. A batch adds its replicates to the name. No run can have such a name."""
PROCEDURE_KEYS = (
    *("rules", "index_rule", "safeguards", "basis"),
    *("agreed", "reference_points", "blim", "blim_risk"),
)
"""The keys of `advice` that another procedure may change, since they need no other fit."""

_Year = Annotated[int, Field(ge=1, le=100)]


class RobustnessTrial(Settings):
    """A trial of robustness: a future that the assessment does not expect."""

    productivity: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies recruitment, or the growth rate in a model that has no recruits."""
    recruits: Fraction = 1.0
    """The share of recruits that arrives. A model with none loses a matching part of its stock."""
    extra_mortality: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Added to natural mortality, per year."""
    missed_surveys: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The chance that a year's surveys are not made."""
    index_drift: Annotated[float, Field(ge=-20, le=20)] = 0.0
    """The unnoticed rise in every index's catchability, in percent a year."""
    unreported: Annotated[float, Field(ge=0, le=5)] = 0.0
    """The catch that is taken and not reported, as a share of that reported."""
    years: tuple[_Year, _Year] | None = None
    """The first and last year in which it acts, the advice year being 1. By default, all."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("years has its first year after its last. Swap them")
        return self


class EvaluationSettings(Settings):
    """What `pandalus evaluate` does. It never changes the advice."""

    replicates: Annotated[int, Field(ge=4, le=MAX_REPLICATES)] = policy.EVALUATION_REPLICATES
    """Simulated futures for each rule. The check has as many again, and each trial half."""
    years: Annotated[int, Field(ge=2, le=100)] = policy.EVALUATION_YEARS
    """Years to simulate, from the advice year on."""
    risk: Probability = policy.BLIM_RISK
    """The accepted risk: the highest yearly probability of being below Blim."""
    window: tuple[_Year, _Year] | None = None
    """The first and last year over which risk is judged, the advice year being 1. By default from
    the first year in which no fishing would meet the accepted risk, to the end."""
    rules: Annotated[dict[Identifier, HarvestRule], Field(max_length=20)] = {}
    """Harvest rules to try in place of the stock's own, besides the others in `advice.rules`."""
    procedures: Annotated[dict[Identifier, dict[str, Any]], Field(max_length=20)] = {}
    """Other procedures to try. Each has keys that take the place of those in `advice`: `rules`,
    `index_rule`, `safeguards`, `basis`, `agreed`, `reference_points`, `blim` or `blim_risk`."""
    tune: Literal["risk", "rebuilding", "none"] = "risk"
    """What the tuned rule must meet: the accepted risk, or the target of `advice.rebuilding`."""
    tune_trigger: bool = False
    """Whether the trigger is tuned too, which takes about twice as long in all."""
    trials: Annotated[dict[Identifier, RobustnessTrial], Field(max_length=20)] | None = None
    """Trials of robustness, in place of the usual six. `{}` runs none."""
    recruits_fall_below: Literal["lowest", "blim", "trigger", "never"] = "lowest"
    """In a SPAM or catch-survey truth, the stock size below which recruitment falls in proportion.
    `lowest` is the lowest that the run estimates."""
    recruit_lag: Annotated[int, Field(ge=1, le=6)] = policy.RECRUIT_LAG
    """Years from a stock size to the recruits that depend on it."""
    implementation_cv: Fraction = policy.IMPLEMENTATION_CV
    """The CV of the catch taken about the catch advised."""
    batch_size: Annotated[int, Field(ge=1, le=200)] = 25
    """Replicates in each job of the workflow. It changes no result."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.window and not self.window[0] <= self.window[1] <= self.years:
            raise ValueError(
                f"window counts the advice year as 1. Give two years from 1 to {self.years}"
            )
        names = [*OWN_RULES, *self.rules, *self.procedures]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"another rule is already called {twice[0]!r}. Rename this one")
        if BASE in (self.trials or ()):
            raise ValueError(f"a trial cannot be called {BASE!r}. Rename it")
        for name, changes in self.procedures.items():
            if foreign := [key for key in changes if key not in PROCEDURE_KEYS]:
                raise ValueError(
                    f"the procedure {name!r} cannot set {foreign[0]!r}. Its keys are "
                    f"{', '.join(PROCEDURE_KEYS)}"
                )
        return self

    @property
    def robustness(self) -> dict[str, RobustnessTrial]:
        """The trials that are run."""
        if self.trials is not None:
            return self.trials
        return {
            name: RobustnessTrial.model_validate(trial) for name, trial in policy.TRIALS.items()
        }

    @property
    def trial_replicates(self) -> int:
        return self.replicates // 2

    @property
    def batches(self) -> list[range]:
        starts = range(0, self.replicates, self.batch_size)
        return [range(first, min(first + self.batch_size, self.replicates)) for first in starts]

    @property
    def check_batches(self) -> list[range]:
        """Of the fresh replicates, which check the tuned rule and run the trials."""
        if self.tune != "none":
            return self.batches
        return [
            batch
            for batch in self.batches
            if self.robustness and batch.start < self.trial_replicates
        ]

"""Settings of a catch-survey run."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from pandalus.config.base import Fraction, Identifier, Period, Positive, Settings
from pandalus.config.data import DataSettings
from pandalus.config.run import RunSettings

MAX_NATURAL_MORTALITY = 5.0


class ErrorWeights(Settings):
    """Weights of the squared log errors. Only their ratios matter."""

    recruits: Positive = 1.0
    """Of the recruit index."""
    postrecruits: Positive = 1.0
    """Of the post-recruit index."""
    process: Positive = 1.0
    """Of the process equation, where the run has process error."""


class MeanWeights(Settings):
    """Weights of one shrimp. Grams, with a catch in millions, give biomass in tonnes."""

    recruits: Positive | Identifier
    """A number, or the name of an entry in the stock's `columns`."""
    postrecruits: Positive | Identifier
    """A number, or the name of an entry in the stock's `columns`."""


class CatchSurveySettings(RunSettings):
    """Catch-survey analysis (Collie-Sissenwine), of a recruit and a post-recruit index."""

    likelihood_keys: ClassVar[tuple[str, ...]] = ("process_error", "weights")

    model: Literal["catch_survey"]
    """The model to fit."""
    natural_mortality: Annotated[float, Field(ge=0, le=MAX_NATURAL_MORTALITY)] | Identifier
    """M per year: a number, or the name of an entry in the stock's `columns`."""
    recruit_selectivity: Annotated[float, Field(gt=0, le=100)] = 1.0
    """The survey's catchability of recruits, relative to that of post-recruits."""
    process_error: bool = True
    """Whether post-recruits may depart from the survivors of the year before."""
    catch_timing: Fraction = 0.5
    """The part of the year that passes between the survey and the catch."""
    catch: Identifier | None = None
    """The entry in `columns` that holds the catch in numbers. By default, the stock's catch."""
    weights: ErrorWeights = ErrorWeights()
    """Weights of the error terms."""
    mean_weights: MeanWeights | None = None
    """Mean weights, which turn numbers into biomass."""
    reference_period: Period | None = None
    """The first and last year of the means that status is judged against. By default, all."""
    fixed: dict[Literal["q"], Positive] = {}
    """A value to assume for `q`, the survey's catchability of post-recruits."""

    @property
    def catch_basis(self) -> str:
        return f"column {self.catch}" if self.catch else "stock"

    def unit_of_catch(self, data: DataSettings) -> str:
        return data.columns[self.catch].unit if self.catch else super().unit_of_catch(data)


SETTINGS = CatchSurveySettings

"""Settings of a rebuilding target."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from pandalus.config import policy
from pandalus.config.base import Positive, Probability, Settings
from pandalus.config.rules import Share


def _target_form(value: object) -> str:
    if isinstance(value, dict | Share):
        return "a share"
    return "a name" if isinstance(value, str) and value[:1].isalpha() else "an amount"


Target = Annotated[
    Annotated[Literal["bmsy", "blim", "trigger"], Tag("a name")]
    | Annotated[Positive, Tag("an amount")]
    | Annotated[Share, Tag("a share")],
    Discriminator(_target_form),
]


class RebuildingSettings(Settings):
    """A stock size to reach, by when, and how surely. It never changes the advised catch."""

    to: Target = "bmsy"
    """`bmsy` (or what stands in for it), `blim`, `trigger`, a share, or an amount in the unit of
    the run's stock size."""
    years: Annotated[int, Field(ge=1, le=policy.LONGEST_REBUILDING)] = policy.REBUILDING_TIME
    """Years of fishing, from the start of the advice year. The stock is judged after the last."""
    by: int | None = None
    """In place of `years`: the year at whose start the stock is judged."""
    probability: Probability = policy.REBUILDING_PROBABILITY
    """The least chance of being at or above the target then."""

    @model_validator(mode="after")
    def _check_deadline(self) -> Self:
        if self.by is not None and self.years != policy.REBUILDING_TIME:
            raise ValueError("'by' takes the place of 'years'. Keep one of them")
        return self

    def years_from(self, advice_year: int) -> int:
        """Return the years of fishing before the deadline, which are under 1 if it has passed."""
        return self.years if self.by is None else self.by - advice_year

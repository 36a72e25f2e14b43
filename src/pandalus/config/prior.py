"""A prior, as a stock file states it."""

import math
from typing import Self

from pydantic import model_validator

from pandalus.config.base import Positive, Range, Settings

Z_95 = 1.959964
_NARROWEST, _WIDEST = 0.001, 5.0


class Prior(Settings):
    """A lognormal prior: a `range`, or a `median` with a `cv` or a `log_sd`."""

    range: Range | None = None
    """The limits that hold 95% of the prior."""
    median: Positive | None = None
    """The middle of the prior."""
    cv: Positive | None = None
    """Its coefficient of variation, as a fraction."""
    log_sd: Positive | None = None
    """The standard deviation of its logarithm."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = {key for key in type(self).model_fields if getattr(self, key) is not None}
        if given not in ({"range"}, {"median", "cv"}, {"median", "log_sd"}):
            raise ValueError(
                "write a prior as {range: [low, high]}, {median: m, cv: c} or "
                "{median: m, log_sd: s}"
            )
        if self.cv is not None and self.cv > 10:
            raise ValueError(f"a cv of {self.cv:g} looks like a percentage. Write 30% as 0.3")
        if self.log_moments[1] < _NARROWEST:
            raise ValueError("the prior has no width. Widen it, or fix the value")
        if self.log_moments[1] > _WIDEST:
            raise ValueError(
                f"the prior is too wide. Narrow it to a log SD of {_WIDEST:g} or "
                "less, which still spans eight orders of magnitude"
            )
        return self

    @property
    def log_moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithm."""
        if self.range is not None:
            low, high = map(math.log, self.range)
            return (low + high) / 2, (high - low) / (2 * Z_95)
        assert self.median is not None
        return math.log(self.median), self.log_sd or math.sqrt(math.log1p((self.cv or 0) ** 2))

    @property
    def middle(self) -> float:
        return math.exp(self.log_moments[0])

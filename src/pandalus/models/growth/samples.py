"""The length samples that a run uses, and the calendar that they lie on."""

from dataclasses import dataclass

import numpy as np

from pandalus.inputs.stock_data import LengthData, StockData
from pandalus.models.growth.by_month import MONTHS
from pandalus.models.growth.curve import cohorts
from pandalus.models.growth.mixture import Mixtures
from pandalus.models.growth.settings import GrowthSettings

SOURCES = ("catch", "survey")
_USUAL_MONTHS: dict[tuple[str, ...], tuple[int, ...]] = {
    ("spring", "summer", "fall", "winter"): (2, 3, 3, 4),
    ("spring", "summer", "autumn", "winter"): (2, 3, 3, 4),
    MONTHS: (1,) * 12,
}


@dataclass(frozen=True)
class Calendar:
    seasons: tuple[str, ...]
    durations: tuple[float, ...]
    """In years."""

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.durations) - self.durations


def calendar(settings: GrowthSettings, lengths: LengthData) -> Calendar | None:
    """Return the seasons and their shares of a year. None if the settings do not give them."""
    months = settings.season_months or _USUAL_MONTHS.get(lengths.seasons, ())
    if len(months) != len(lengths.seasons):
        return None
    return Calendar(lengths.seasons, tuple(duration / sum(months) for duration in months))


def sampled_years(settings: GrowthSettings, data: StockData) -> StockData:
    """Return the data without the years before the seasonal samples or effort begin."""
    lengths = data.lengths
    assert lengths is not None
    begun = frequencies(settings, lengths).any(axis=(0, 2, 3)) | (lengths.effort > 0).any(axis=1)
    first = int(data.years[begun.argmax()])
    return data.for_run(settings.model_copy(update={"first_year": first, "creep": 0.0}))


def survey_seasons(settings: GrowthSettings, lengths: LengthData) -> np.ndarray:
    """Return, by season, whether its survey is used."""
    return np.array([settings.survey_season in (None, name) for name in lengths.seasons])


def frequencies(settings: GrowthSettings, lengths: LengthData) -> np.ndarray:
    """Return males' shares by [source, year, season, length class]. They are 0 with no sample."""
    numbers = np.nan_to_num(np.stack([lengths.catch.male_lengths, lengths.survey.male_lengths]))
    numbers[1] *= survey_seasons(settings, lengths)[:, None]
    total = numbers.sum(axis=-1, keepdims=True)
    return numbers / np.where(total > 0, total, 1.0)


def mixtures(
    shares: np.ndarray,
    starts: np.ndarray,
    ages: int,
    midpoints: np.ndarray,
    asymptotic_length: float,
) -> Mixtures:
    """Return the samples that were taken, from shares by [source, year, season, length class]."""
    taken = shares.any(axis=-1)
    _, year, season = np.nonzero(taken)
    cohort, elapsed = cohorts(year, ages)
    return Mixtures(
        shares[taken], cohort, elapsed + starts[season, None], midpoints, asymptotic_length
    )

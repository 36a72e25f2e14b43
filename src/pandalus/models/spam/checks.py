"""What keeps a stock's data from a SPAM run."""

import numpy as np

from pandalus.config.idle import Idle
from pandalus.inputs.stock_data import LengthData, StockData
from pandalus.models.growth import checks as growth_checks
from pandalus.models.growth.samples import calendar, sampled_years
from pandalus.models.spam import observations
from pandalus.models.spam.settings import SpamSettings

_FEWEST_SURVEYS = 3


def problems(settings: SpamSettings, data: StockData) -> list[str]:
    """Return the reasons, as sentences, that the data cannot be fitted."""
    found = growth_checks.problems(settings, data)
    if data.lengths is None:
        return found
    data = sampled_years(settings, data)
    assert data.lengths is not None
    seasons = data.lengths.seasons
    for key in ("spawning_season", "targeting_season"):
        name = getattr(settings, key)
        if name is not None and observations.season_position(name, seasons) is None:
            found.append(
                f"{key} is {name!r}, which is not a season. Choose one of {', '.join(seasons)}."
            )
    return [
        *found,
        *_fishery_problems(settings, data.years, data.lengths),
        *_sample_problems(settings, data.years, data.lengths),
    ]


def _fishery_problems(settings: SpamSettings, years: np.ndarray, lengths: LengthData) -> list[str]:
    if not ((lengths.effort > 0) & (lengths.catch.totals > 0).any(axis=-1)).any():
        return [
            "SPAM needs the catch in numbers and the effort, by season, and the run has none. "
            "Add them, or use 'model: growth' for length samples alone."
        ]
    found = []
    last = observations.last_fished(lengths)
    if last + 1 < settings.ages + 2:
        found.append(
            f"SPAM needs at least {settings.ages + 2} years of catch and effort, and the run has "
            f"{last + 1}. Add years, or widen first_year and last_year."
        )
    if (unknown := np.isnan(lengths.effort[: last + 1]).any(axis=1)).any():
        found.append(
            f"there is no effort for {_listed(years[: last + 1][unknown])}. Give it, with 0 for a "
            "closed season, or set first_year to start later."
        )
    caught = (lengths.catch.totals > 0).any(axis=-1)
    if (unexplained := (caught & ~(lengths.effort > 0)).any(axis=1)).any():
        found.append(
            f"a season of {_listed(years[unexplained])} has a catch but no effort. Give its effort."
        )
    if settings.reference_period is not None:
        first, final = settings.reference_period
        if not (lengths.effort[(years >= first) & (years <= final)] > 0).any():
            found.append(
                f"reference_period, {first} to {final}, has no year with fishing. Choose years "
                f"between {years[0]} and {years[last]} in which the fishery was open."
            )
    return found


def _sample_problems(settings: SpamSettings, years: np.ndarray, lengths: LengthData) -> list[str]:
    found = []
    survey = observations.surveyed(settings, lengths)
    if (twice := survey.sum(axis=1) > 1).any():
        found.append(
            f"there is more than one survey in {_listed(years[twice])}, and SPAM takes one a year. "
            "Choose with survey_season."
        )
    counted = int((survey & (lengths.survey.totals > 0).any(axis=-1)).any(axis=1).sum())
    if counted < _FEWEST_SURVEYS:
        found.append(
            f"SPAM needs survey totals in at least {_FEWEST_SURVEYS} years, and the run has "
            f"{counted}. Add them, or check survey_season."
        )
    sizes = observations.length_samples(settings, survey, lengths)[1]
    if (unsized := np.isnan(sizes).any(axis=1)).any():
        found.append(
            f"a length sample of {_listed(years[unsized])} has no number measured. Give it, or "
            "set max_sample_size, which then stands in for it."
        )
    return found


def _listed(years: np.ndarray) -> str:
    more = f" and {len(years) - 5} more years" if len(years) > 5 else ""
    return ", ".join(str(year) for year in years[:5]) + more


def idle(settings: SpamSettings, data: StockData) -> Idle:
    """Yield each setting that has no effect, with the reason."""
    if "sex_change_width" in settings.fixed:
        yield "sex_change_width", "the width is fixed"


def season_starts(settings: SpamSettings, data: StockData) -> np.ndarray:
    seasons = data.lengths and calendar(settings, data.lengths)
    return seasons.starts if seasons else np.zeros(1)

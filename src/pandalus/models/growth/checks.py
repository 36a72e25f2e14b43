"""What keeps a stock's length samples from a modal analysis."""

from pandalus.config.idle import Idle
from pandalus.inputs.stock_data import StockData
from pandalus.models.growth.by_month import with_seasonal_lengths
from pandalus.models.growth.samples import calendar, frequencies
from pandalus.models.growth.settings import GrowthSettings

_FEWEST_SAMPLES = 3
_MOST_ABOVE_ASYMPTOTE = 0.05


def problems(settings: GrowthSettings, data: StockData) -> list[str]:
    # SPAM also needs the seasons' effort, which only `lengths` can give.
    lengths = (with_seasonal_lengths(data) if settings.model == "growth" else data).lengths
    if lengths is None:
        return [
            f"a {settings.model} run needs length samples, and the stock has none for it. Name "
            "their files under 'lengths' in the stock file. A survey's or a fleet's samples are "
            "named there as 'survey_source: surveys.NAME' or 'catch_source: fleets.NAME'."
        ]
    found = []
    seasons = ", ".join(lengths.seasons)
    if settings.series:
        found.append(f"a {settings.model} run fits no yearly series. Remove 'series' from it.")
    if calendar(settings, lengths) is None:
        found.append(
            f"season_months needs one number for each of the {len(lengths.seasons)} seasons "
            f"({seasons}). Give them in that order."
        )
    if settings.survey_season not in (None, *lengths.seasons):
        found.append(
            f"survey_season is {settings.survey_season!r}, which is not a season. Choose one of "
            f"{seasons}."
        )
    if len(lengths.midpoints) < 2 * settings.ages:
        found.append(
            f"{len(lengths.midpoints)} length classes cannot show the modes of {settings.ages} "
            "ages. Use at least two classes for each age, or fewer ages."
        )
    shares = frequencies(settings, lengths)
    count = int(shares.any(axis=-1).sum())
    if count < _FEWEST_SAMPLES:
        found.append(
            f"the run has {count} male length samples and needs at least {_FEWEST_SAMPLES}. Add "
            "samples, or widen first_year and last_year."
        )
        return found
    above = shares[..., lengths.midpoints > settings.asymptotic_length].sum() / count
    if above > _MOST_ABOVE_ASYMPTOTE:
        found.append(
            f"{above:.0%} of the males are longer than asymptotic_length, "
            f"{settings.asymptotic_length:g} mm. Set it to about the length of the largest males."
        )
    if settings.asymptotic_length > 3 * lengths.midpoints[-1]:
        found.append(
            f"asymptotic_length, {settings.asymptotic_length:g} mm, is far above the largest "
            f"length class, {lengths.midpoints[-1]:g}. Give both in mm."
        )
    return found


def idle(settings: GrowthSettings, data: StockData) -> Idle:
    yield "trials", "a growth run has no bootstrap"

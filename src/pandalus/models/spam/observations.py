"""A stock's seasonal data, arranged as SPAM compares them. It imports no JAX."""

import numpy as np

from pandalus.inputs.stock_data import LengthData
from pandalus.models.growth import samples
from pandalus.models.spam.settings import SpamSettings
from pandalus.models.spam.structure import Structure


def season_position(name: str, seasons: tuple[str, ...]) -> int | None:
    """Return a season's position, or None. Fall and autumn are one season."""
    other = {"fall": "autumn", "autumn": "fall"}.get(name)
    return next((seasons.index(season) for season in (name, other) if season in seasons), None)


def last_fished(lengths: LengthData) -> int:
    """Return the position of the last year whose effort is known. It may be a closed year."""
    return int(np.flatnonzero(np.isfinite(lengths.effort).any(axis=1)).max(initial=-1))


def surveyed(settings: SpamSettings, lengths: LengthData) -> np.ndarray:
    """Return, by [year, season], whether there is a survey to use."""
    found = (lengths.survey.totals > 0).any(axis=-1) | (lengths.survey.male_lengths > 0).any(
        axis=-1
    )
    return found & samples.survey_seasons(settings, lengths)


def _all_females(totals: np.ndarray, spawned: np.ndarray | bool) -> np.ndarray:
    """NaN where only one of two stages was counted, since that is no total."""
    primiparous, multiparous, unsplit = np.moveaxis(totals[..., 1:], -1, 0)
    whole = (unsplit > 0) | (np.isfinite(multiparous) & (np.isfinite(primiparous) | spawned))
    return np.where(whole, np.nansum(totals[..., 1:], axis=-1), np.nan)


def totals(structure: Structure, survey: np.ndarray, lengths: LengthData) -> np.ndarray:
    """Return the numbers by [series, year], with zeros kept. Each shrimp is in one series only."""
    years, season = np.arange(len(survey)), survey.argmax(axis=1)
    counted = np.where(
        survey.any(axis=1, keepdims=True), lengths.survey.totals[years, season], np.nan
    )
    catch = lengths.catch.totals
    pooled = (catch[..., 3] > 0) | structure.spawned
    by_stage = {
        "male": catch[..., 0],
        "primiparous": np.where(pooled, np.nan, catch[..., 1]),
        "multiparous": np.where(pooled, np.nan, catch[..., 2]),
        "female": np.where(pooled, _all_females(catch, structure.spawned), np.nan),
    }
    return np.array(
        [
            counted[:, 0],
            _all_females(counted, structure.spawned[season]),
            *(by_stage[stage][:, season] for season, stage in structure.catch_rows),
        ]
    )


def length_samples(
    settings: SpamSettings, survey: np.ndarray, lengths: LengthData
) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies and the sample sizes, by [year, slot]. An unknown size is NaN."""
    catch, found = samples.frequencies(settings, lengths)
    frequencies = np.concatenate([catch, found.sum(axis=1, keepdims=True)], axis=1)
    measured = lengths.survey.measured[np.arange(len(survey)), survey.argmax(axis=1)]
    sizes = np.column_stack([lengths.catch.measured, measured])
    sizes = np.where(sizes > 0, sizes, np.nan)
    if settings.max_sample_size is not None:
        sizes = np.fmin(sizes, settings.max_sample_size)
    return frequencies, np.where(frequencies.any(axis=-1), sizes, 0.0)

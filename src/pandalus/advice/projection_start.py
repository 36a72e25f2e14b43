"""A run's forecast: where its trials start, and what is caught before the advice's period."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from pandalus.advice import quota_years
from pandalus.advice.forecast import Period
from pandalus.advice.periods import starts_with_a_season
from pandalus.advice.run_projection import LeadIn, OwnProjection, RunProjection, scale_of
from pandalus.analysis import stepping
from pandalus.analysis.summary import last_year
from pandalus.config.assessment import AdviceSettings
from pandalus.estimation.model import Model
from pandalus.estimation.protocols import HasSeasons, OwnAdvice
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit


def as_followed(settings: AdviceSettings, model: Model) -> AdviceSettings:
    """Return the settings, less a quota year that starts with none of the model's seasons.

    Such a run does not carry the advice. It is projected by the data's years.
    """
    starts = model.season_starts[1:] if isinstance(model, HasSeasons) else np.empty(0)
    if not settings.quota_offset or starts_with_a_season(settings.quota_offset, starts):
        return settings
    return settings.model_copy(update={"quota_year_starts": None, "interim_catch": None})


def projection_of(
    fit: Fit, draws: np.ndarray, settings: AdviceSettings, years: int, stream: Stream
) -> RunProjection:
    """Return the forecast of a fit and its trials' parameters, for up to `years` of advice."""
    model, last = fit.model, int(fit.data["last"])
    settings = as_followed(settings, model)
    recruiting = settings.recent_years if settings.recruitment == "recent" else None
    state, described, assumptions = stepping.origin(fit, draws, stream, recruiting)
    given = settings.interim_catch
    own = model.own_forecast(fit, settings) if isinstance(model, OwnAdvice) else None
    offset = Period(own.start, own.end).offset if own else settings.quota_offset
    is_shifted = offset > 0 and isinstance(model, HasSeasons) and len(model.season_starts) > 1
    interim: Sequence[float | None] = [given] * (given is not None and not offset)
    interim = own.interim_catches if own else interim
    # The stock that the last year leaves is measured in one more, and a forecast index in another.
    shocks = np.zeros(
        (1 + len(draws), max(len(interim), 1) + years + 2 + is_shifted, model.shock_count)
    )
    if model.shock_count:
        for trial, generator in enumerate(stream.generators(range(len(draws))), start=1):
            shocks[trial] = generator.standard_normal(shocks.shape[1:])
    recent = described.yearly["f"][:, max(last + 1 - settings.recent_years, 0) : last + 1]
    projection = RunProjection(
        first_year=last_year(fit) + 1,
        state=state,
        # With no catch to assume, the last F goes on.
        interim=tuple(
            (described.estimates["f_final"], np.nan) if catch is None else (0.0, catch)
            for catch in interim
        ),
        scale=scale_of(model, described),
        recent_f=np.nanmean(recent, axis=1),
        f_per_effort=described.estimates.get("f_per_effort"),
        fit=fit,
        estimates=described.estimates,
        yearly=described.yearly,
        shocks=shocks,
        assumptions=assumptions,
    )
    if not own:
        return _until_the_quota_year(projection, settings) if is_shifted else projection
    parts = {field.name: getattr(projection, field.name) for field in fields(projection)}
    parts["state"] = own.informed(fit, draws, state, stream.child("informed"))
    parts["assumptions"] = (*assumptions, *own.assumptions)
    projection = OwnProjection(own=own, **parts)
    if not is_shifted:
        return projection
    f = described.estimates["f_final"]
    if own.lead_in_catch is not None:
        state, elapsed = projection.before_advice[1]
        conditions = projection.conditions(slice(elapsed, elapsed + 1))
        f = quota_years.f_taking(
            model, state, conditions, _season(model, offset), own.lead_in_catch
        )
    return _with_lead_in(projection, offset, f)


def _season(model: HasSeasons, offset: float) -> int:
    """The one that starts nearest to this time of year, though never the first."""
    return int(np.abs(model.season_starts[1:] - offset).argmin()) + 1


def _with_lead_in(projection: RunProjection, offset: float, f: np.ndarray) -> RunProjection:
    model = projection.fit.model
    season = _season(model, offset)
    factors = quota_years.size_factors(
        model, projection.state, season, projection.scale.f_reference
    )
    lead_in = LeadIn(quota_years.QuotaYears(model, season), offset, f, factors)
    return replace(projection, lead_in=lead_in)


def _until_the_quota_year(projection: RunProjection, settings: AdviceSettings) -> RunProjection:
    """One F acts until then: that of the interim catch, of the seasons on record, or the last."""
    model, offset = projection.fit.model, settings.quota_offset
    seasons, catch = model.part_year(projection.fit)
    whole_years = int(seasons > _season(model, offset) and not settings.in_year)
    if settings.interim_catch is not None:
        seasons = whole_years * len(model.season_starts) + _season(model, offset)
        catch = settings.interim_catch
    assumptions = projection.assumptions
    if seasons:
        conditions = projection.conditions(slice(2))
        f = quota_years.f_taking(model, projection.state, conditions, seasons, catch)
    else:
        f = projection.yearly["f"][:, int(projection.fit.data["last"])]
    if settings.interim_catch is None:
        known = "that of the seasons on record" if seasons else "its last level"
        assumptions += (f"Until the quota year starts, F is taken to stay at {known}.",)
    interim = ((f, np.nan),) * whole_years
    return _with_lead_in(replace(projection, interim=interim, assumptions=assumptions), offset, f)

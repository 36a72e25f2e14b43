"""What an agency's sheet asks of a forecast beyond the common options."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pandalus.advice.forecast import Forecast
from pandalus.advice.reference_points import References, Scale
from pandalus.advice.rules import Rule
from pandalus.config import policy
from pandalus.inputs.stock_data import StockData
from pandalus.results.store import Table, from_rows

_MOST_DOUBLINGS = 12
_TOLERANCE = 1e-5
_SHARES_OF_ADVICE = (0, 0.75, 1, 1.25)


def catch_leaving(ratio_after: Callable[[float], float], usual_catch: float) -> float | None:
    """Return the catch that takes a ratio of stock size down to 1. None if no catch does.

    `usual_catch` is where the search starts, in the catch's unit.
    """
    from scipy.optimize import brentq

    if not (usual_catch > 0 and ratio_after(0.0) > 1):
        return None
    for doublings in range(_MOST_DOUBLINGS):
        if ratio_after(too_much := usual_catch * 2**doublings) < 1:
            return float(brentq(lambda catch: ratio_after(catch) - 1, 0, too_much, rtol=_TOLERANCE))
    return None


def catches_to_the_points(
    forecast: Forecast, references: References, usual_catch: float
) -> dict[str, float]:
    """Return the catches that leave the stock at its limit and at its trigger, where any does."""

    def leaving(ratio: str) -> float | None:
        def after(catch: float) -> float:
            return getattr(forecast.outcome([catch], references), ratio)[0]

        return catch_leaving(after, usual_catch)

    found = {
        "to the limit": leaving("size_over_limit"),
        "to the trigger": leaving("size_over_trigger"),
    }
    return {name: catch for name, catch in found.items() if catch is not None}


def risks_by_year(
    forecast: Forecast, references: References, advised: float, previous: float
) -> Table:
    """Return the outcome of constant catches around the advice, by catch and year."""
    rows = []
    for catch in sorted({previous, *(share * advised for share in _SHARES_OF_ADVICE)}):
        outcome = forecast.outcome([catch] * policy.NAFO_RISK_YEARS, references)._asdict()
        rows += [
            {"catch": catch, "year": forecast.period.year + at}
            | {name: values[at] for name, values in outcome.items()}
            for at in range(policy.NAFO_RISK_YEARS)
        ]
    return from_rows(rows)


def rule_line(rule: Rule, scale: Scale) -> Table:
    """Return the rule's F over its reference F, against stock size over the trigger.

    `scale` has one draw. The table is empty for a rule that sets no F.
    """
    amounts, over_trigger = rule.references.on(scale), np.linspace(0, 6, 601)
    if rule.settings.catch is not None or rule.sets_harvest_rate:
        return {"size": np.empty(0), "f": np.empty(0)}
    by_draw = ("size_reference", "f_reference", "unfished", "sizes")
    repeated: dict[str, Any] = {
        name: np.repeat(values, len(over_trigger), axis=0)
        for name in by_draw
        if (values := getattr(scale, name)) is not None
    }
    f = rule.pressure(over_trigger * amounts.trigger, replace(scale, **repeated))
    return {"size": over_trigger, "f": f / amounts.f}


def discard_share(data: StockData, years: int) -> float | None:
    """Return the share of the catch that was discarded in the last years. None if none is known."""
    if not data.fleets:
        return None
    fleets = [fleet for fleet in data.fleets.fleets.values() if fleet.unit == data.fleets.unit]
    if len(fleets) < len(data.fleets.fleets):
        return None
    discards = sum(fleet.discards.sum(axis=1) for fleet in fleets)
    catch = np.sum([fleet.catch.sum(axis=1) for fleet in fleets], axis=0)
    recent = np.flatnonzero(catch > 0)[-years:]
    discarded = float(np.asarray(discards)[recent].sum())
    return discarded / float(catch[recent].sum()) if discarded else None

"""The table of catch options: every rule and every level of fishing, year by year."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pandalus._progress import Progress
from pandalus.advice.projection import ROUNDING, Policy, Projection, Step
from pandalus.advice.reference_points import References
from pandalus.advice.rules import Rule
from pandalus.analysis import intervals
from pandalus.config import policy
from pandalus.config.assessment import AdviceSettings, Fishing, Schedule
from pandalus.results.store import Table, from_rows

REBUILDING_YEARS = policy.LONGEST_REBUILDING
RISKS = ("risk_below_blim", "risk_below_trigger", "risk_below_reference", "risk_f_above_reference")
_DETAILS = ("option", "year", "quantity", "value", "value_lower", "value_upper")


class Options(NamedTuple):
    described: list[dict[str, Any]]
    """Each option's `id`, its `rule` or `schedule`, and the year that it is `rebuilt_by`."""
    table: Table
    details: Table
    is_low: bool
    """Whether the stock starts below its reference size."""
    left_out: list[int]
    """The numbers of the options that are an effort, where the model knows none."""


def catch_options(
    projection: Projection,
    rules: Mapping[str, Rule],
    settings: AdviceSettings,
    catches: np.ndarray,
    level: float,
) -> Options:
    """Return the projection under each harvest rule and each option, a row for each year.

    `catches` are the past ones, and `level` is that of the intervals.
    """
    references = next(iter(rules.values())).references
    previous = projection.previous_catch(settings, catches[-1])
    policies: list[tuple[dict[str, Any], Policy]] = [
        ({"id": name, "rule": rule_summary(rule)}, projection.applying(rule))
        for name, rule in rules.items()
    ]
    left_out = []
    for number, schedule in enumerate(_schedules(settings, catches), 1):
        if projection.f_per_effort is None and any(year.basis == "effort" for year in schedule):
            left_out.append(number)
            continue
        levels = [{"basis": year.basis, "values": year.values} for year in schedule]
        about = {"id": f"option {number}", "schedule": levels}
        policies.append((about, projection.following(schedule, references)))

    is_low = projection.centre(projection.opening_size / projection.scale.size_reference) < 1
    described, rows, details = [], [], []
    progress = Progress("catch options", len(policies))
    for about, followed in policies:
        steps, rebuilt = _follow(projection, followed, previous, settings.years, is_low)
        described.append(about | {"rebuilt_by": rebuilt})
        for step in steps:
            rows.append({"option": about["id"]} | _row(projection, step, references, level))
            details += [
                {"option": about["id"], "year": step.year, "quantity": name}
                | band(projection, "value", values, level)
                for name, values in step.details.items()
            ]
        progress.advance()
    _order_risks([row for row in rows if row["year"] == projection.advice_year])
    return Options(described, from_rows(rows), from_rows(details, _DETAILS), is_low, left_out)


def rule_summary(rule: Rule) -> dict[str, Any]:
    """Return a rule as it is stored: its settings, and the trigger that it acts on."""
    trigger = rule.references.trigger
    stated = trigger if isinstance(trigger, float) else trigger.model_dump()
    is_of_bmsy = isinstance(stated, dict) and stated["of"] in ("bmsy", "reference")
    return rule.settings.model_dump() | {
        "trigger": stated["share"] if isinstance(stated, dict) and is_of_bmsy else None,
        "trigger_basis": stated,
        "trigger_over_blim": None,
        "at_estimate": rule.is_at_estimate,
    }


def band(projection: Projection, name: str, values: np.ndarray, level: float) -> dict[str, float]:
    """Return the centre of some draws under `name`, and their limits under that and a suffix."""
    lower, _, upper = projection.quantiles(values, intervals.central(level))
    return {name: projection.centre(values), f"{name}_lower": lower, f"{name}_upper": upper}


def _schedules(settings: AdviceSettings, catches: np.ndarray) -> Iterator[list[Fishing]]:
    if settings.options is not None:
        for option in settings.options:
            yield option.by_year if isinstance(option, Schedule) else [option]
        return
    yield [Fishing(catch=0)]
    if recent_catch := float(catches[-settings.recent_years :].mean()):
        yield [Fishing(catch=float(f"{recent_catch:.3g}"))]
        yield [Fishing(recent_f=1)]
    for share in (0.5, 0.75, 1):
        yield [Fishing(fmsy=share)]


def _follow(
    projection: Projection, followed: Policy, previous: float, years: int, is_low: bool
) -> tuple[list[Step], int | None]:
    """The years to tabulate and, for a low stock, when it is back at its reference size."""
    end, steps, rebuilt = projection.advice_year + years, [], None
    for step in projection.run(followed, previous, max(years, REBUILDING_YEARS)):
        if step.year < end:
            steps.append(step)
        ratio = projection.centre(step.size_after / projection.scale.size_reference)
        is_advised = step.year >= projection.advice_year
        if is_low and is_advised and not rebuilt and ratio >= policy.REBUILT:
            rebuilt = step.year + 1
        if step.year + 1 >= end and (rebuilt or not is_low):
            break
    return steps, rebuilt


def _row(
    projection: Projection, step: Step, references: References, level: float
) -> dict[str, Any]:
    # Managers set a catch and not an F, so that is what the coming year's risks are of.
    is_quota = step.year == projection.advice_year and np.isnan(step.wanted)
    risked = projection.under_quotas([projection.centre(step.catch)])[0] if is_quota else step
    shortfall = np.nan_to_num(step.wanted - step.catch)
    shortfall = np.where(shortfall > ROUNDING * step.catch, shortfall, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        f_ratio = step.f / references.on(projection.scale).f
    banded = {
        "catch": step.catch,
        "f": step.f,
        "f_ratio": f_ratio,
        "size": step.size,
        "size_after": risked.size_after,
        "size_ratio_after": risked.size_after / projection.scale.size_reference,
    }
    row: dict[str, Any] = {"year": step.year, "wanted": step.wanted}
    for name, values in banded.items():
        row |= band(projection, name, values, level)
    row["shortfall"] = projection.centre(shortfall)
    row["risk_of_shortfall"] = projection.share(shortfall > 0)
    outcome = projection.consequences(risked, references)._asdict()
    return row | {name: value for name, value in outcome.items() if name not in row}


def _order_risks(rows: list[dict[str, Any]]) -> None:
    """The correction for bias differs a little between catches, and must not reverse two risks."""
    ordered = sorted(rows, key=lambda row: row["catch"] + row["shortfall"])
    for lower, higher in pairwise(ordered):
        higher |= {name: float(np.maximum(lower[name], higher[name])) for name in RISKS}

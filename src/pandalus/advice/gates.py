"""What is held against a run. Each gate is a reason that a review panel would give.

A gate measures how near the run is to its limit. docs/decision.md says what follows from that.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pandalus.advice.history import Index
from pandalus.analysis.overview import swings
from pandalus.config import policy
from pandalus.config.decision import GateSettings

WITHOUT_ESTIMATES = ("failed", "not_identified")
SIZE, PRESSURE, REVISED_SIZE = "size", "f", "revised_size"
"""The ratios whose intervals and retrospective pattern are judged."""


@dataclass(frozen=True)
class Evidence:
    """What the gates judge a run by."""

    status: str
    catch: float | None = None
    """The run's own yearly catch, if that is in the unit of the stock's."""
    has_msy: bool = True
    growth_rate: float | None = None
    """r, per year."""
    catchability: Mapping[str, float] = field(default_factory=dict)
    """Each series over the stock that it measures, where both can be put in one unit."""
    catch_ratio: float | None = None
    """The modelled catch over the landed one. None if the model takes catches as exact."""
    prior_on: str | None = None
    """What the prior with most say in the stock's size is on, as in a `ScalePrior`."""
    prior_share: float = 0.0
    """From 0 to 1: how far the stock's size follows that prior."""
    swept_area: Mapping[str, bool | None] = field(default_factory=dict)
    f: np.ndarray = field(default_factory=lambda: np.empty(0))
    """In the years with a catch."""
    sizes: np.ndarray = field(default_factory=lambda: np.empty(0))
    """By year, up to the one that status is judged on."""
    last_year: int = 0
    observed: tuple[Index, ...] = ()
    residuals: tuple[Index, ...] = ()
    """Of the logs."""
    interval_ratios: Mapping[str, float] | None = None
    """Upper over lower 80% limit, by what it is of. None if the run has no intervals."""
    mohns_rho: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    gate: str
    severity: float
    """0 is no cause for doubt, 1 is the gate's limit, and above that the run fails."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What a sentence needs. `test` tells apart the tests of a gate that has several."""

    @property
    def fails(self) -> bool:
        return self.severity > 1

    def weight(self, taper: float) -> float:
        """Return 1 for a run that is well clear of the limit, falling to 0 at it."""
        if not taper:
            return float(not self.fails)
        return float(np.clip((1 - self.severity) / taper, 0, 1))


def findings(
    evidence: Evidence, limits: GateSettings, limited: Callable[[float], float] = float
) -> list[Finding]:
    """Return every measurement of the gates. `limited` gives a catch after the stock's limits."""
    found = []
    if evidence.status != "converged":
        found.append(Finding("status", np.inf, {"status": evidence.status}))
    if evidence.status in WITHOUT_ESTIMATES:
        return found
    found += [finding for gate in _GATES for finding in gate(evidence, limits)]
    return (
        found
        + sorted(_retrospective(evidence, limits, limited), key=lambda finding: -finding.severity)[
            :1
        ]
    )


def unjudged(evidence: Evidence) -> tuple[str, ...]:
    """Return the gates that had nothing to judge, and so let the run pass untested."""
    if evidence.status in WITHOUT_ESTIMATES:
        return ()
    tested = {"newest_index": _recent_residuals(evidence), "retrospective": evidence.mohns_rho}
    return tuple(gate for gate, material in tested.items() if not material)


def scale_prior(evidence: Evidence, limits: GateSettings) -> str | None:
    """Return what the prior that sets the stock's scale is on, if one does."""
    return evidence.prior_on if evidence.prior_share > limits.prior_scale else None


def _over(amount: float, limit: float) -> float:
    """The severity of an amount that should be under a limit."""
    return amount / limit if limit > 0 else np.inf if amount > 0 else 0.0


def _factor_over(ratio: float, factor: float) -> float:
    """The severity of a ratio that should be within a factor of 1."""
    return _over(abs(np.log(ratio)), np.log(factor)) if ratio > 0 else np.inf


def _outside(value: float, low: float, high: float) -> float:
    """The severity of a value that should be within a range, which may have no lower end."""
    with np.errstate(divide="ignore", invalid="ignore"):
        beyond = np.log(max(value / high, np.float64(low) / value))
        span = min(policy.RANGE_SPAN, np.log(np.float64(high) / low) / 2)
    return max(1 + beyond / max(span, 1e-9), 0.0)


def _growth_rate(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    if (rate := evidence.growth_rate) is not None:
        facts = {"value": rate, "range": limits.growth_rate}
        yield Finding("growth_rate", _outside(rate, *limits.growth_rate), facts)


def _catchability(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    for name, value in evidence.catchability.items():
        stated = evidence.swept_area.get(name)
        # A series in tonnes may cover part of the stock, but cannot see several times all of it.
        low = limits.catchability[0] if stated else 0.0
        if stated is not False:
            severity = _outside(value, low, limits.catchability[1])
            yield Finding("catchability", severity, {"series": name, "value": value})


def _stock_size(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    if len(fished := evidence.f[evidence.f > 0]):
        mean = float(fished.mean())
        facts = {"value": mean, "is_large": mean**2 < np.prod(limits.stock_size)}
        yield Finding("stock_size", _outside(mean, *limits.stock_size), facts)


def _landings(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    if (ratio := evidence.catch_ratio) is not None:
        yield Finding("landings", _factor_over(ratio, limits.landings), {"value": ratio})


def _is_recent(index: Index, evidence: Evidence) -> bool:
    return index.years[-1] >= evidence.last_year - policy.STALE_AFTER


def _unseen_rise(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    """One sample of small shrimp can make a year class that lifts next year's stock on its own."""
    sizes = evidence.sizes[evidence.sizes > 0]
    if len(sizes) < 2 or (rise := np.log(sizes[-1] / sizes[-2])) <= 0:
        return
    lately = (
        index.values[-1 - policy.NEWEST_YEARS :]
        for index in evidence.observed
        if _is_recent(index, evidence)
    )
    seen = max((np.log(values[-1] / values.min()) for values in lately), default=0.0)
    # An index bears the rise out if it has risen half as far, in logs.
    severity = min(rise / np.log(policy.GREAT_RISE), _over(rise / 2, seen))
    yield Finding("newest_index", severity, {"test": "unseen_rise", "value": np.expm1(rise)})


def _recent_residuals(evidence: Evidence) -> list[Index]:
    long_enough = (
        index for index in evidence.residuals if len(index.years) >= 2 * policy.NEWEST_YEARS
    )
    return [residuals for residuals in long_enough if _is_recent(residuals, evidence)]


def _newest_index(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    newest = policy.NEWEST_YEARS
    for residuals in _recent_residuals(evidence):
        # The scatter is that of the earlier years, or a large miss would excuse itself.
        scatter = max(np.sqrt(np.mean(residuals.values[:-newest] ** 2)), policy.LEAST_SCATTER)
        counts = np.arange(1, newest + 1)
        misses = np.cumsum(residuals.values[::-1][:newest]) / counts
        errors = np.abs(misses) * np.sqrt(counts) / scatter
        worst = int(np.argmax(errors))
        years = residuals.years[-1 - worst], residuals.years[-1]
        facts = {"series": residuals.name, "years": years, "value": np.expm1(misses[worst])}
        yield Finding("newest_index", errors[worst] / limits.newest_index, facts)


def _prior_scale(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    """A prior on a survey's catchability is evidence from outside the model, so is allowed."""
    if evidence.prior_on not in (None, "catchability"):
        severity = _over(evidence.prior_share, limits.prior_scale)
        yield Finding("prior_scale", severity, {"on": evidence.prior_on})


def _contrast(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    """Only a stock seen both to fall and to recover shows its productivity apart from its size."""
    if not (evidence.has_msy and evidence.observed):
        return
    rise, fall = np.max([swings(index.values) for index in evidence.observed], axis=0)
    needed = np.log(limits.contrast)
    severity = _over(needed, min(rise, fall))
    # Where a prior sets the scale, the data need not.
    if evidence.prior_share:
        severity = min(severity, _over(limits.prior_scale, evidence.prior_share))
    yield Finding("contrast", severity, {"rises": rise >= needed, "falls": fall >= needed})


def _intervals(evidence: Evidence, limits: GateSettings) -> Iterator[Finding]:
    if evidence.interval_ratios is None:
        yield Finding("intervals", np.inf, {"test": "no_intervals"})
        return
    what, ratio = max(evidence.interval_ratios.items(), key=lambda item: item[1])
    yield Finding("intervals", _factor_over(ratio, limits.intervals), {"of": what, "value": ratio})


def _retrospective(
    evidence: Evidence, limits: GateSettings, limited: Callable[[float], float]
) -> Iterator[Finding]:
    for what, rho in evidence.mohns_rho.items():
        # A pattern matters less as far as the stock's limits keep it from changing the advice.
        passed_on = 1.0
        if (catch := evidence.catch) and rho > -1 and rho != 0:
            corrected = catch / (1 + rho) if what == SIZE else catch * (1 + rho)
            passed_on = min((limited(corrected) - limited(catch)) / (corrected - catch), 1.0)
        severity = _factor_over(1 + rho, limits.retrospective ** (2 - passed_on))
        yield Finding("retrospective", severity, {"of": what, "value": rho})


_GATES = (
    _growth_rate,
    _catchability,
    _stock_size,
    _landings,
    _unseen_rise,
    _newest_index,
    _prior_scale,
    _contrast,
    _intervals,
)

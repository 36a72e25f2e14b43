"""Whether a run is accepted. Each gate is a reason that a review panel would give."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pandalus.advice.history import STALE_AFTER, Index
from pandalus.advice.wording import figure, share
from pandalus.analysis.overview import swings
from pandalus.config.decision import GateSettings

STATUS_WORDS = {
    "failed": "the fit failed",
    "not_identified": "the data do not determine the fit",
    "at_bound": "a bound decides the fit, and not the data",
}
WITHOUT_ESTIMATES = ("failed", "not_identified")
_PRIOR_SUBJECTS = {
    "carrying_capacity": "K",
    "msy": "MSY",
    "growth_rate": "r",
    "catchability": "a survey's catchability",
}
_SIZE = "relative stock size"
_NEWEST_YEARS = 3
# Precise data make a small miss look large, and a miss of this size changes no advice much.
_LEAST_SCATTER = 0.1
_GREAT_RISE = 1.5


@dataclass(frozen=True)
class Evidence:
    """What the gates judge a run by. A gate with nothing to judge passes."""

    status: str
    has_msy: bool = True
    grounds: Mapping[str, Any] = field(default_factory=dict)
    """As in the fit's summary."""
    swept_area: Mapping[str, bool | None] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    """Of the series that have one."""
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
    cap_share: float = np.inf
    """The most that the safeguards allow, over the run's own catch."""


Gate = Callable[[Evidence, GateSettings], Iterator[str]]


def failures(evidence: Evidence, limits: GateSettings) -> dict[str, str]:
    """By gate, what is wrong, as a clause."""
    found = {"status": STATUS_WORDS[evidence.status]} if evidence.status in STATUS_WORDS else {}
    if evidence.status in WITHOUT_ESTIMATES:
        return found
    clauses = {name: "; ".join(gate(evidence, limits)) for name, gate in _GATES.items()}
    return found | {name: clause for name, clause in clauses.items() if clause}


def judged_ratios(size_ratio: str, f_ratio: str) -> dict[str, str]:
    """From the words for the two ratios that the gates judge to a model's keys for them."""
    return {_SIZE: size_ratio, "relative F": f_ratio}


def scale_prior(evidence: Evidence, limits: GateSettings) -> str | None:
    """What the prior that sets the stock's scale is on, if one does."""
    prior = evidence.grounds.get("scale_prior")
    return prior["on"] if prior and prior["share"] > limits.prior_scale else None


def prior_in_words(subject: str) -> str:
    subject = _PRIOR_SUBJECTS.get(subject, subject.replace("_", " "))
    return f"the prior sets the scale: the stock's size follows from what is assumed of {subject}"


def _outside(value: float, limits: tuple[float, float]) -> bool:
    return not limits[0] <= value <= limits[1]


def _growth_rate(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    rate, (low, high) = evidence.grounds.get("growth_rate"), limits.growth_rate
    if rate is not None and _outside(rate, limits.growth_rate):
        yield f"its r of {figure(rate, 2)} a year is outside the plausible {low:g} to {high:g}"


def _catchability(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    for name, value in (evidence.grounds.get("catchability") or {}).items():
        stated = evidence.swept_area.get(name)
        # A series in tonnes may cover part of the stock, but cannot see several times all of it.
        low = limits.catchability[0] if stated else 0.0
        if stated is not False and _outside(value, (low, limits.catchability[1])):
            label = evidence.labels.get(name, name)
            yield (
                f"its catchability q is not plausible, since the series “{label}” would be "
                f"{figure(value, 2)} times the whole stock"
            )


def _stock_size(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    fished = evidence.f[evidence.f > 0]
    if len(fished) and _outside(mean := float(fished.mean()), limits.stock_size):
        size = "large" if mean < limits.stock_size[0] else "small"
        yield f"the stock is implausibly {size} for its catches, with a mean F of {figure(mean, 2)}"


def _landings(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    ratio = evidence.grounds.get("catch_ratio")
    if ratio is not None and _outside(ratio, (1 / limits.landings, limits.landings)):
        yield f"its modelled catch is {figure(ratio, 2)} times the landed catch"


def _unseen_rise(evidence: Evidence) -> Iterator[str]:
    """One sample of small shrimp can make a year class that lifts next year's stock on its own."""
    sizes = evidence.sizes[evidence.sizes > 0]
    if len(sizes) < 2 or (rise := sizes[-1] / sizes[-2]) <= _GREAT_RISE:
        return
    recent = (one for one in evidence.observed if one.years[-1] >= evidence.last_year - STALE_AFTER)
    lately = (one.values[-1 - _NEWEST_YEARS :] for one in recent)
    if not any(values[-1] > np.sqrt(rise) * values.min() for values in lately):
        yield (
            f"its latest stock size is {share(rise - 1)} above that of the year before, and no "
            "index bears that out"
        )


def _newest_index(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    yield from _unseen_rise(evidence)
    for one in evidence.residuals:
        if len(one.years) < 2 * _NEWEST_YEARS or one.years[-1] < evidence.last_year - STALE_AFTER:
            continue
        # The scatter is that of the earlier years, or a large miss would excuse itself.
        scatter = max(np.sqrt(np.mean(one.values[:-_NEWEST_YEARS] ** 2)), _LEAST_SCATTER)
        counts = np.arange(1, _NEWEST_YEARS + 1)
        misses = np.cumsum(one.values[::-1][:_NEWEST_YEARS]) / counts
        worst = int(np.argmax(np.abs(misses) * np.sqrt(counts)))
        if abs(misses[worst]) * np.sqrt(counts[worst]) > limits.newest_index * scatter:
            years = f"{one.years[-1 - worst]}–" * bool(worst) + str(one.years[-1])
            side = "below" if misses[worst] < 0 else "above"
            label = evidence.labels.get(one.name, one.name)
            yield (
                f"it does not follow the newest values of “{label}”, which in {years} "
                f"lay {share(abs(np.expm1(misses[worst])))} {side} the fit"
            )


def _prior_scale(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    if (subject := scale_prior(evidence, limits)) not in (None, "catchability"):
        yield f"{prior_in_words(str(subject))}, and not from the data"


def _contrast(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    """Only a stock seen both to fall and to recover shows its productivity apart from its size."""
    if not (evidence.has_msy and evidence.observed) or scale_prior(evidence, limits):
        return
    greatest = np.max([swings(one.values) for one in evidence.observed], axis=0)
    rises, falls = np.exp(greatest) >= limits.contrast
    if not (rises and falls):
        course = "only risen" if rises else "only fallen" if falls else "hardly changed"
        course += ", a one-way trip" * bool(rises or falls)
        yield f"there is too little contrast to tell productivity from size: the stock has {course}"


def _intervals(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    if evidence.interval_ratios is None:
        yield "it has no intervals, so its risks are unknown"
        return
    what, ratio = max(evidence.interval_ratios.items(), key=lambda item: item[1])
    if ratio > limits.intervals:
        factor = f"a factor of {figure(ratio, 2)}" if ratio < 1000 else "a factor of over 1,000"
        yield f"the data tell too little of {what}, whose 80% limits differ by {factor}"


def _retrospective(evidence: Evidence, limits: GateSettings) -> Iterator[str]:
    for what, rho in evidence.mohns_rho.items():
        # The advice stays as it is if the catch, corrected for the pattern, is still above its cap.
        correction = 1 / (1 + rho) if what == _SIZE else 1 + rho
        is_harmless = evidence.cap_share < min(1, correction)
        factor = limits.retrospective ** (2 if is_harmless else 1)
        if _outside(1 + rho, (1 / factor, factor)):
            yield (
                f"a retrospective pattern is large enough to change the advice: {what} was "
                f"{share(abs(rho))} {'higher' if rho > 0 else 'lower'} with fewer years of data"
            )
            return


_GATES: dict[str, Gate] = {
    "growth_rate": _growth_rate,
    "catchability": _catchability,
    "stock_size": _stock_size,
    "landings": _landings,
    "newest_index": _newest_index,
    "prior_scale": _prior_scale,
    "contrast": _contrast,
    "intervals": _intervals,
    "retrospective": _retrospective,
}

"""The highest constant catch, and the highest F, that rebuild a stock in time.

It projects the models that the advice rests on, by their weights. It never changes the advice.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from pandalus.advice.index_projection import IndexProjection
from pandalus.advice.procedure import Advice
from pandalus.advice.projection import Projection
from pandalus.advice.reference_points import References, Scale
from pandalus.config import policy
from pandalus.config.rebuilding import RebuildingSettings, Target
from pandalus.config.rules import Share
from pandalus.results.store import Result, Table, from_rows

_HALVINGS = 12
_DOUBLINGS = 4


@dataclass(frozen=True)
class Member:
    """A model with a part in the advice."""

    projection: Projection
    weight: float
    target: np.ndarray
    """For each draw, in the unit of its stock size."""
    f_reference: float
    """Its central Fmsy, or the F that the stock file puts in its place."""
    run: str | None = None
    """None for the index model."""


@dataclass(frozen=True)
class Solution:
    catch: float | None
    """The highest constant yearly catch that meets the target. None if even no fishing fails."""
    probability_unfished: float
    """Of being at or above the target at the deadline, with no fishing."""
    years_unfished: int | None
    """Until the stated probability is first reached with no fishing. None if it is not."""
    is_capped: bool
    """Whether the search ended at its highest catch, so that the target limits nothing."""


def rebuilding(advice: Advice) -> Result:
    """Return the summary's `rebuilding` and the table of that name, if the stock file asks."""
    if not (plan := advice.settings.rebuilding):
        return Result({})
    first_year = advice.decision.period.year
    years = plan.years_from(first_year)
    about = {"to": plan.model_dump()["to"], "years": years, "year": first_year + years}
    about |= {"probability": plan.probability, "catch": None, "probability_unfished": None}
    if why := _why_unsolved(advice, plan, years):
        return Result({"rebuilding": about | {"unsolved": why}})

    members, usual = _members(advice, plan.to), float(advice.situation.history.catch.max())
    solution = solved(members, years, plan.probability, usual)
    f_ratio = highest_f(members, years, plan.probability)
    table = _table(advice, members, solution.catch, years)
    about |= asdict(solution) | {
        "unsolved": None,
        "has_msy": all(member.projection.scale.has_msy for member in members),
        "probability_now": chances(members, 0)[0],
        "probability_advised": chances(members, years, advice.decision.catch or 0.0)[-1],
        "f_ratio": f_ratio,
        "f": f_ratio and f_ratio * sum(member.weight * member.f_reference for member in members),
        "first_catch_at_f": f_ratio
        and sum(member.weight * _first_catch(member, f_ratio) for member in members),
        "productivity": _by_productivity(advice, members, years, plan.probability, usual),
    }
    return Result({"rebuilding": about}, {"rebuilding": table})


def chances(
    members: Sequence[Member], years: int, catch: float = np.nan, f_ratio: float = 0.0
) -> np.ndarray:
    """Return the chance of being at or above the target: now, and after each of so many years.

    Every year takes `catch` or, if that is NaN, fishes at `f_ratio` times the reference F.
    """
    total = np.zeros(years + 1)
    for member in members:
        projection = member.projection
        opening, sizes = projection.before_advice[1], [projection.opening_size]
        for _ in range(years):
            step, opening = projection.advance(opening, f_ratio * member.f_reference, catch)
            sizes.append(step.size_after)
        below = [projection.chance_below(size / member.target, 1) for size in sizes]
        total += member.weight * (1 - np.array(below))
    return total


def solved(members: Sequence[Member], years: int, probability: float, usual: float) -> Solution:
    """Return the highest constant catch. The search starts from `usual`, a catch above 0."""
    unfished = chances(members, policy.LONGEST_REBUILDING)
    reached = np.flatnonzero(unfished >= probability)
    catch = _highest(lambda catch: chances(members, years, catch)[-1] >= probability, usual)
    return Solution(
        catch=catch,
        probability_unfished=float(unfished[years]),
        years_unfished=int(reached[0]) if len(reached) else None,
        is_capped=catch == usual * 2**_DOUBLINGS,
    )


def highest_f(members: Sequence[Member], years: int, probability: float) -> float | None:
    """Return the highest constant F that meets the target, over the reference F. None if none."""
    return _highest(lambda ratio: chances(members, years, f_ratio=ratio)[-1] >= probability, 1.0)


def target_on(to: Target, references: References, scale: Scale) -> np.ndarray:
    """Return a rebuilding target for each draw, in the unit of its stock size."""
    if not isinstance(to, str):
        return scale.amount(to)
    amounts = references.on(scale)
    return {"bmsy": scale.size_reference, "blim": amounts.limit, "trigger": amounts.trigger}[to]


def on_another_scale(advice: Advice, to: Target) -> Target | None:
    """Return a stock size for a model that does not carry the advice. None if there is none.

    An amount that was meant for a run becomes the same share of Bmsy as it is in the runs.
    """
    if not isinstance(to, float) or not advice.settings.run or advice.settings.basis != "model":
        return to
    bmsy = sum(
        weight * forecast.centre(forecast.scale.size_reference)
        for name, weight in advice.decision.weights.items()
        if (forecast := advice.contenders[name].forecast)
    )
    return Share.model_construct(share=to / bmsy) if bmsy else None


def _highest(is_met: Callable[[float], bool], start: float) -> float | None:
    """The highest value that meets a target which higher values meet less, from below."""
    if not is_met(0.0):
        return None
    low, high = 0.0, start
    while is_met(high):
        if high >= start * 2**_DOUBLINGS:
            return high
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_met(middle) else (low, middle)
    return low


def _why_unsolved(advice: Advice, plan: RebuildingSettings, years: int) -> str | None:
    decision = advice.decision
    if not decision.forecast:
        return "no_forecast"
    if not 1 <= years <= policy.LONGEST_REBUILDING:
        return "deadline"
    if on_another_scale(advice, plan.to) is None:
        return "amount"
    forecasts = [advice.contenders[name].forecast for name in decision.weights]
    return (
        "no_trials"
        if any(forecast and not forecast.trial_count for forecast in forecasts)
        else None
    )


def _members(advice: Advice, to: Target) -> list[Member]:
    """A fallback that cannot project leaves its weight to the runs, as it does for the risks."""
    decision = advice.decision

    def member(projection: Projection, weight: float, to: Target, stated: References) -> Member:
        f_reference = projection.centre(stated.on(projection.scale).f)
        return Member(projection, weight, target_on(to, stated, projection.scale), f_reference)

    def found() -> Iterator[Member]:
        assert decision.figure and decision.figure.rule
        for name, share in decision.weights.items():
            forecast, stated = advice.contenders[name].forecast, decision.figure.rule.references
            assert forecast is not None
            yield replace(member(forecast, share * decision.run_weight, to, stated), run=name)
        other = decision.fallback or decision.figure
        if isinstance(other.forecast, IndexProjection) and other.rule:
            weight = 1 - decision.run_weight if decision.fallback else 1.0
            own = on_another_scale(advice, to) or to
            yield member(other.forecast, weight, own, other.rule.references)

    members = list(found())
    return [
        replace(part, weight=part.weight / sum(other.weight for other in members))
        for part in members
    ]


def _first_catch(member: Member, f_ratio: float) -> float:
    projection = member.projection
    f = np.full(len(member.target), f_ratio * member.f_reference)
    return projection.centre(projection.catch_at(projection.before_advice[1], f))


def _by_productivity(
    advice: Advice, members: list[Member], years: int, probability: float, usual: float
) -> dict[str, object] | None:
    """The same targets under each productivity. None if no model tells the two apart."""
    recent, long_term = (
        [replace(member, projection=_at_productivity(advice, member, kind)) for member in members]
        for kind in ("recent", "long_term")
    )
    varied = [a.projection is not b.projection for a, b in zip(recent, long_term, strict=True)]
    if not any(varied):
        return None
    return {
        "recent": asdict(solved(recent, years, probability, usual)),
        "long_term": asdict(solved(long_term, years, probability, usual)),
        "weight": sum(
            member.weight for member, differs in zip(members, varied, strict=True) if differs
        ),
    }


def _at_productivity(advice: Advice, member: Member, kind: str) -> Projection:
    """The member's own projection, if it has one productivity for all years."""
    projection = member.projection
    if member.run is None:
        # The index model's own forecast lies between these two, since its drift fades.
        draws = projection.state
        lasting = replace(draws, dynamics=replace(draws.dynamics, drift_autocorrelation=1.0))
        usual = replace(draws, drift=np.zeros_like(draws.drift))
        return replace(projection, state=lasting if kind == "recent" else usual)
    recruitment = "recent" if kind == "recent" else "all"
    other, own = (
        advice.run_forecast(member.run, recruitment),
        advice.contenders[member.run].forecast,
    )
    assert other and own
    return projection if other.assumptions == own.assumptions else other


def _table(advice: Advice, members: list[Member], solution: float | None, years: int) -> Table:
    advised, previous = advice.decision.catch or 0.0, advice.situation.previous
    named = {"no fishing": 0.0, "rebuilding catch": solution, "advised catch": advised}
    base = solution or advised or previous
    named |= {"no change": previous} | {f"share {share:g}": share * base for share in (0.5, 1.5)}
    options = {catch: name for name, catch in reversed(named.items()) if catch is not None}
    rows = [
        {
            "option": "" if options[catch].startswith("share") else options[catch],
            "catch": catch,
            "year": advice.decision.period.year + after,
            "probability": chance,
        }
        for catch in sorted(options)
        for after, chance in enumerate(chances(members, years, catch))
    ]
    return from_rows(rows)

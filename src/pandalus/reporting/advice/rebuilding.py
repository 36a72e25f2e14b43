"""What it would take to rebuild the stock, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pandalus.config import policy
from pandalus.config.stock import StockSettings
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.advice.wording import amount, figure
from pandalus.reporting.numbers import risk

Summary = Mapping[str, Any]

_UNSOLVED = {
    "no_forecast": "the advice rests on no model, so nothing can be projected. To use the index "
    "model, set 'basis: index_model'",
    "deadline": f"its year is not 1 to {policy.LONGEST_REBUILDING} years after the advice year. "
    "Change 'by'",
    "amount": "its target is an amount on the scale of a run that is not accepted. Give bmsy, "
    "blim, trigger or a share",
    "no_trials": "the run has no trials to give a probability. Raise its 'trials'",
}
_BASES = {
    "unfished": "the unfished stock",
    "three_highest": "the mean of the three highest stock sizes",
}


def target_name(to: Any, stock: StockSettings, has_msy: bool = True) -> str:
    """Return a stored rebuilding target, to fit within a sentence."""
    terms, reference = terms_of(stock), "Bmsy" if has_msy else "the reference size"
    if isinstance(to, str):
        return {"bmsy": reference, "blim": terms.limit, "trigger": terms.trigger}[to]
    if not isinstance(to, Mapping):
        return f"a size of {figure(to, 6)}"
    bases = _BASES | {"bmsy": reference, "reference": reference}
    base = bases.get(to["of"], f"the {to['of'].replace('_', ' ')} stock size")
    period = " of {}-{}".format(*to["period"]) if to["period"] else ""
    return f"{100 * to['share']:g}% of {base}{period}"


def sentences(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Yield none if the stock file has no rebuilding target."""
    if not (plan := advice.get("rebuilding")):
        return
    if plan["unsolved"]:
        yield f"No rebuilding catch is given: {_UNSOLVED[plan['unsolved']]}."
        return
    unit, target = advice["unit"], target_name(plan["to"], stock, plan["has_msy"])
    years = QuotaYears.of(advice, stock.first_month)
    goal = (
        f"{target} or above at {years.start(plan['year'])}, with a probability of "
        f"{100 * plan['probability']:g}%"
    )
    if plan["catch"] is None:
        yield f"Even with no fishing, the stock would not be at {goal}."
    elif plan["is_capped"]:
        yield f"Any catch that was tried leaves the stock at {goal}, so this target limits nothing."
    else:
        yield (
            f"The highest constant catch that leaves the stock at {goal}, is "
            f"{amount(plan['catch'], unit)} a year. The highest constant F is "
            f"{figure(plan['f'], 2)}, which would take about "
            f"{amount(plan['first_catch_at_f'], unit, 2)} in {years.name(advice['year'])}."
        )
    yield (
        f"With no fishing the probability is {risk(plan['probability_unfished'])}, and "
        f"{_time(plan, advice['year'])}."
    )
    if advice["catch"]:
        yield (
            f"If the advised catch were taken every year, it would be "
            f"{risk(plan['probability_advised'])}. This target does not change the advice."
        )
    yield _productivity(plan["productivity"], unit)


def _time(plan: Summary, first_year: int) -> str:
    years, wanted = plan["years_unfished"], f"{100 * plan['probability']:g}%"
    if years is None:
        return f"it does not reach {wanted} within {policy.LONGEST_REBUILDING} years"
    if years == 0:
        return f"it is {risk(plan['probability_now'])} already"
    return f"it first reaches {wanted} in {first_year + years}"


def _productivity(found: Summary | None, unit: str) -> str:
    if not found:
        return (
            "This assumes the stock's long-term productivity, which is the only one that the model "
            "has. If recent years have been poorer, it is too hopeful."
        )

    def answer(own: Summary) -> str:
        if own["catch"] is None:
            return f"no catch would do ({risk(own['probability_unfished'])} with no fishing)"
        return f"the catch is {'over ' * own['is_capped']}{amount(own['catch'], unit)}"

    partly = " Only some of the models tell the two apart." * (found["weight"] < 1 - 1e-9)
    return (
        f"If recent productivity lasts, {answer(found['recent'])}. At the long-term productivity, "
        f"{answer(found['long_term'])}.{partly}"
    )

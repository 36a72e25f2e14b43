"""What lowered a catch, and what would reopen a closed fishery, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pandalus.config import policy
from pandalus.config.stock import StockSettings
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.advice.wording import amount, figure, given, index_name, share
from pandalus.reporting.numbers import capitalised

Summary = Mapping[str, Any]

PREVIOUS = {
    "last_advice": "the last advice",
    "interim_catch": "this year's assumed catch",
    "last_catch": "the last catch",
}
EASED = " The cut is eased, since the index has been low but level through ten years of fishing."


def lowered(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Of the limits that set the basis's own figure."""
    for safeguard, catch in advice["ceilings"].items():
        if catch == advice["figure"]:
            yield _safeguard(safeguard, catch, advice, stock)


def fall_in_words(index: Summary) -> str:
    return f"has been falling since {index['fall_since']}, by about {share(index['fall'])}"


def _reopening_share(stock: StockSettings) -> float:
    stated = stock.advice.safeguards.reopening
    return stated if isinstance(stated, float) else policy.REOPENING_SHARE


def _safeguard(safeguard: str, ceiling: float, advice: Summary, stock: StockSettings) -> str:
    limits, catch = stock.advice.safeguards, amount(ceiling, advice["unit"])
    previous, before = PREVIOUS[advice["previous"]["source"]], advice["previous"]["catch"]
    # A run near rejection sets only a part of the advice.
    subject = "its catch" if advice["fallback"] else "the advice"
    if safeguard == "rise":
        start = f"{previous} of {given(before, advice['unit'])}" if before else "a closure"
        return f"A rise from {start} is taken in steps, which limits {subject} to {catch}."
    if safeguard == "max_rise" and isinstance(limits.max_rise, float):
        return (
            f"The advice may rise at most {figure(100 * limits.max_rise)}% over {previous} of "
            f"{given(before, advice['unit'])}, which limits it to {catch}."
        )
    if safeguard == "reopening":
        return (
            f"The fishery was {'nearly ' * bool(before)}closed, and may reopen at no more than "
            f"{share(_reopening_share(stock))} of its mean catch, or {catch}."
        )
    if safeguard == "blim_risk":
        within = f"{terms_of(stock).limit} within {figure(100 * stock.advice.blim_risk)}%"
        if not ceiling:
            whose = "the run's" if advice["fallback"] else "the"
            return f"No catch keeps {whose} risk of being below {within}."
        return capitalised(f"{subject} is lowered to {catch}, to keep the risk below {within}.")
    watched = advice["limiting_index"][safeguard]
    index = capitalised(index_name(watched["series"], stock))
    found = next(own for own in advice["indices"] if own["series"] == watched["series"])
    if safeguard == "index_ceiling":
        if not ceiling:
            return f"{index} is so far below its usual level that the fishery closes."
        return (
            f"{index} limits {subject} to {catch}: more would be too hard a harvest for the stock "
            "that it shows."
        )
    if safeguard == "collapse" and isinstance(limits.collapse, tuple):
        outcome = f"{subject} is cut to {catch}" if ceiling else "the fishery closes"
        lowest, highest = limits.collapse
        if not ceiling and found["level"] <= lowest:
            return f"{index} is at or below {share(lowest)} of its long-term mean, so {outcome}."
        return (
            f"{index} is below {share(highest)} of its long-term mean, which counts as a "
            f"collapse, so {outcome}.{EASED * watched['is_eased']}"
        )
    is_falling = safeguard == "falling_index"
    state = fall_in_words(found) if is_falling else "is well below its long-term mean"
    held = given(ceiling, advice["unit"])
    return f"{index} {state}, so {subject} may not rise above {previous} of {held}."


def reopening(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Nobody has agreed to our policy of reopening, so an agreed rule gets none."""
    if advice["catch"] == 0 and advice.get("index_rule", {}).get("kind") in policy.FROM_LAST_ADVICE:
        yield (
            "This rule multiplies the last advice, so it can never reopen a closed fishery, "
            "however high the index. To reopen it, set last_advice to an agreed starting catch, or "
            "choose another rule."
        )
        return
    if advice["catch"] != 0 or (advice["agreed"] or {}).get("applied"):
        return
    limits, has_runs = stock.advice.safeguards, bool(advice["weights"])
    source = "the run" if has_runs else "the rule"
    needs = [
        f"{source} gives a catch" + " at an accepted risk" * (has_runs and stock.advice.limits_risk)
    ]
    if limits.low_index and advice["indices"]:
        needs.append(f"the index is back at {share(limits.low_index)} of its long-term mean")
    elif advice["ceilings"].get("index_ceiling") == 0:
        needs.append("the index has risen")
    first = ""
    if limits.max_rise is not None and limits.reopening is not None:
        first = " Its catch then comes back in steps."
        if (limits.max_rise, limits.reopening) != ("default", "default"):
            most = share(_reopening_share(stock))
            first = f" Its first catch is then at most {most} of the mean catch."
    yield f"The fishery can reopen when {' and '.join(needs)}.{first}"

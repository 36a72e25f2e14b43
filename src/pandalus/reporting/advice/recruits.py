"""How much of the forecast rests on recruits that are assumed or barely seen, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pandalus.config import policy
from pandalus.reporting.numbers import listed, percent

Summary = Mapping[str, Any]

_NOTICEABLE = 0.02


def _shares(advice: Summary, of: str) -> dict[str, float]:
    """The runs' mean by their weights. Empty unless the advice rests mostly on such runs."""
    weighted = [
        (weight * advice["run_weight"], found[of])
        for name, weight in advice["weights"].items()
        if (found := advice["runs"][name]["recruit_shares"]) and None not in found[of].values()
    ]
    if (total := sum(weight for weight, _ in weighted)) < 0.5:
        return {}
    kinds = [kind for kind in ("young", "assumed") if all(kind in own for _, own in weighted)]
    return {kind: sum(weight * own[kind] for weight, own in weighted) / total for kind in kinds}


def doubt(advice: Summary) -> Iterator[str]:
    """Yield a sentence for the first page, if the forecast leans on such recruits."""
    shares = _shares(advice, "stock")
    if (
        share := min(sum(round(part, 2) for part in shares.values()), 1.0)
    ) >= policy.LEANS_ON_RECRUITS:
        seen = "barely seen, or not at all" if "young" in shares else "not yet seen"
        yield (
            f"The forecast leans on young shrimp: {percent(share)} of the stock that it expects "
            f"at the year's end is from year classes that surveys have {seen}."
        )


def assumptions(advice: Summary) -> Iterator[str]:
    """Yield the shares, and how the youngest classes were shrunk."""
    stock, catch = _shares(advice, "stock"), _shares(advice, "catch")
    if not stock:
        return

    def parts(kind: str) -> str:
        of_catch = f" and {percent(round(catch[kind], 3))} of the catch" if catch else ""
        return f"{percent(round(stock[kind], 3))} of the stock at the year's end{of_catch}"

    young = (
        f" The two youngest year classes in the data are {parts('young')}."
        if "young" in stock
        else ""
    )
    yield f"Recruits that are only assumed are {parts('assumed')}.{young}"
    leader = advice["runs"][max(advice["weights"], key=advice["weights"].get)]
    if not (classes := leader["young_classes"]):
        return
    peels = f"In the last {classes[0]['peels']} years"
    kept = [
        f"{percent(own['slope'])} for {own['year']}"
        for own in classes
        if own["slope"] < 1 - _NOTICEABLE
    ]
    if not kept:
        yield f"{peels}, first estimates of year classes held on average, so none is shrunk."
        return
    yield (
        f"{peels}, later data moved first estimates of year classes towards the average. So the "
        f"forecast keeps this much of the youngest classes' difference from it: {listed(kept)}."
    )

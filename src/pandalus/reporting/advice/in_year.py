"""What is left of the figure, in a quota year that is under way."""

from collections.abc import Iterator, Mapping
from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.advice.wording import amount, given

_UNCHANGED = 0.005


def sentences(advice: Mapping[str, Any]) -> Iterator[str]:
    """Yield the change from the quota in force, and what remains to be caught."""
    if not (found := advice.get("in_year")):
        return
    unit, so_far = advice["unit"], found["catch_so_far"]
    if found["quota"] is None:
        yield "That year is under way, and the figure is for the whole of it."
    else:
        change, quota = found["change"], given(found["quota"], unit)
        if change is None:
            against = "and the fishery is closed at present"
        elif abs(change) < _UNCHANGED:
            against = f"and is about the same as the quota in force, {quota}"
        else:
            side = "above" if change > 0 else "below"
            against = f"and is {numbers.percent(abs(change))} {side} the quota in force, {quota}"
        yield f"The figure is for the whole year, {against}."
    taken = f"So far {given(so_far, unit)} has been caught"
    if found["remaining"]:
        yield f"{taken}, so {_as_printed(advice['catch'], so_far, unit)} remains."
        return
    yield f"{taken}, so nothing remains for the rest of the year."


def _as_printed(catch: float, so_far: float, unit: str) -> str:
    """A reader will check the remainder against the rounded figure."""
    left = float(f"{catch:.3g}") - so_far
    return given(float(f"{left:.6g}"), unit) if left > 0 else amount(catch - so_far, unit, 1)

"""What a figure takes from its data, in plain words: how series were joined, and what is old."""

from collections.abc import Iterator, Mapping
from typing import Any

from pandalus.config.stock import StockSettings
from pandalus.inputs.findings import spans
from pandalus.reporting.advice.wording import figure, index_name
from pandalus.reporting.numbers import capitalised, listed

Summary = Mapping[str, Any]


def _name(joined_names: str, stock: StockSettings) -> str:
    return index_name(joined_names.split(" + "), stock)


def joining(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Yield how the index was made, unless it is one series as it was given."""
    if not advice["indices"]:
        return
    index = advice["indices"][0]
    if links := index["links"]:
        scaled = [
            f"{_name(link['series'], stock)} times {figure(link['factor'])}"
            + (f" (by {count} shared year{'s' * (count > 1)})" if count else "")
            for link in links
            for count in [link["shared_years"]]
        ]
        scale = (
            f"It is in {index['unit']}, at the mean level of the series that are still running."
            if index["unit"]
            else "It is relative, since the series share no unit."
        )
        yield f"The joined index is each year's mean of {listed(scaled)}. {scale}"
    if years := index["part_years"]:
        yield (
            f"A series or a season is missing in {spans(years)}. It is taken to stand to the "
            "others as it did in the nearest years."
        )


def doubts(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Yield what is old in the figure's inputs, and what could not be checked."""
    bases = {advice["basis"], (advice["fallback"] or advice)["basis"]}
    is_limited = any(own.get("limiting_index") for own in (advice, advice["fallback"] or {}))
    if not (bases & {"index_rule", "index_model"} or is_limited):
        return
    index, last_catch = advice["indices"][0], advice["last_catch_year"]
    for link in (link for link in index["links"] if link["shared_years"] == 0):
        yield (
            f"{capitalised(_name(link['series'], stock))} overlaps no other series, so a change "
            "of gear cannot be told from a change in the stock. They were joined end to end."
        )
    if advice["has_only_catch_rates"]:
        yield "The advice follows a catch rate, which can stay up while a stock falls."
    for name, year in advice["ended_surveys"].items():
        yield f"The advice does not follow {_name(name, stock)}, which ended in {year}."
    if index["year"] < last_catch:
        yield (
            f"The newest index value is old: it is from {index['year']}, and the catches run to "
            f"{last_catch}. No change in the stock since then has been seen."
        )
    if (rule := advice.get("index_rule")) and not advice["is_standing"]:
        yield from _of_index_rule(rule, index, last_catch, stock)


def _of_index_rule(
    rule: Summary, index: Summary, last_catch: int, stock: StockSettings
) -> Iterator[str]:
    years = rule["averaged"]
    if years[-1] - years[0] >= len(years):
        yield f"The rule's recent index is the mean of {spans(years)}, as the survey has gaps."
    elif len(years) < rule["recent_years"] and years[0] > index["first_year"]:
        yield f"The rule's recent index is of {spans(years)} alone: the values before are too old."
    if rule.get("length_year", last_catch) < last_catch:
        yield (
            f"The catch's mean length is old: it is from {rule['length_year']}, and the catches "
            f"run to {last_catch}. The rule takes it for the present one."
        )
    if rule["has_fixed_points"] and index["links"] and not index["unit"]:
        yield (
            "The rule's fixed points are read on the joined index, whose mean is "
            f"{figure(index['mean'], 2)}. To give them in the series' own unit, set the same "
            "'unit' on each."
        )

"""Why a stock's advice is what it is, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pandalus.advice import gates
from pandalus.advice.history import STALE_AFTER
from pandalus.advice.safeguards import Ceiling
from pandalus.advice.wording import RULE_NAMES, amount, figure, quoted, share
from pandalus.config.stock import StockSettings

Summary = Mapping[str, Any]

_PREVIOUS = {
    "last_advice": "the last advice",
    "interim_catch": "this year's assumed catch",
    "last_catch": "the last catch",
}
_SUDDEN_FALL = 0.6
_EASED = " The cut is eased, since the index has been low but level through ten years of fishing."


def of_run(verdict: Summary) -> list[str]:
    return [
        _sentence(f"{clause}.")
        + (f" The assessor overrules this: {verdict['overruled'][gate]}" if is_overruled else "")
        for gate, clause in verdict["failed_gates"].items()
        for is_overruled in [gate in verdict["overruled"]]
    ]


def by_topic(
    advice: Summary, stock: StockSettings, acted: Sequence[Ceiling]
) -> dict[str, list[str]]:
    """In the order that they are read. The advice sheet spreads them over its sections."""
    topics = {
        "not_accepted": _not_accepted(advice, stock),
        "basis": _basis(advice, stock),
        "safeguards": (_safeguard(x, advice, stock) for x in acted if x.catch == advice["catch"]),
        "indices": _indices(advice, stock),
        "risk": _risk(advice, stock),
        "runs": _runs(advice, stock),
        "reopening": _reopening(advice, stock),
    }
    return {topic: list(sentences) for topic, sentences in topics.items()}


def index_name(series: Sequence[str], stock: StockSettings) -> str:
    labels = [(name in stock.series and stock.series[name].label) or name for name in series]
    if len(labels) > 1:
        return f"the index that combines {quoted(labels)}"
    is_effort = series[0] in stock.series and stock.series[series[0]].kind == "effort"
    return f"the {'catch rate' if is_effort else 'index'} {quoted(labels)}"


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]


def _not_accepted(advice: Summary, stock: StockSettings) -> Iterator[str]:
    for name in dict.fromkeys([stock.advice_run, *stock.advice.ensemble]):
        if (run := advice["runs"].get(name)) and not run["accepted"]:
            clauses = [x for gate, x in run["failed_gates"].items() if gate not in run["overruled"]]
            yield f"The run “{run['label']}” is not accepted: {'; '.join(clauses)}."


def _runs(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """Of the runs that might have carried the advice."""
    is_collapsed = any(one["level"] < _collapse_level(stock) for one in advice["indices"])
    for name in dict.fromkeys([stock.advice_run, *stock.advice.ensemble]):
        if not (run := advice["runs"].get(name)):
            continue
        subject, overruled = f"run “{run['label']}”", run["overruled"]
        for gate, reason in overruled.items():
            yield (
                f"The assessor overrules a finding against the {subject}, that "
                f"{run['failed_gates'][gate]}. The reason given: {reason}"
            )
        if run["scale_prior"] and "prior_scale" not in run["failed_gates"]:
            yield f"In the {subject}, {gates.prior_in_words(run['scale_prior'])}."
        if name in advice["weights"]:
            yield from run["remarks"]
        # A run that is not accepted is believed in this only where the index agrees.
        if run["below_blim_now"] and (name in advice["weights"] or is_collapsed):
            doubt = " That run is not accepted, but the index agrees." * (not run["accepted"])
            yield f"The stock is below Blim now, by the {subject}.{doubt}"


def _collapse_level(stock: StockSettings) -> float:
    return (stock.advice.safeguards.collapse or (0, 0))[1]


def _basis(advice: Summary, stock: StockSettings) -> Iterator[str]:
    if advice["basis"] == "none":
        if advice["indices"]:
            yield "An index rule needs the catches, and the stock's data hold none."
        else:
            yield (
                f"No series of stock size has a value within {STALE_AFTER} years of the last "
                "catch, so no index rule can be used. A figure needs a recent index."
            )
        return
    proposed = amount(advice["before_safeguards"], advice["unit"])
    proposed = proposed if advice["before_safeguards"] else "no catch"
    interim = advice["interim_catch"]
    after = ""
    if interim is not None:
        after = f", after a catch of {amount(interim, advice['unit'])} in {advice['year'] - 1}"
    if advice["basis"] == "index_rule":
        rule = advice["index_rule"]
        index = index_name(advice["indices"][0]["series"], stock)
        zone = "above its trigger" if rule["index"] >= rule["trigger"] else "below its trigger"
        zone = "below its limit" if rule["index"] < rule.get("limit", 0) else zone
        yield (
            _sentence(f"{RULE_NAMES[rule['kind']]} gives {proposed}.")
            + f" {_sentence(index)} is {zone}."
            + _EASED * ("borne_share" in rule and advice["catch"] == advice["before_safeguards"])
        )
    elif advice["basis"] == "model":
        yield f"The run's harvest rule gives {proposed}{after}."
    else:
        parts = [
            f"“{advice['runs'][name]['label']}” {weight:.0%}"
            for name, weight in advice["weights"].items()
        ]
        yield f"Pooled by weight ({', '.join(parts)}), the accepted runs give {proposed}{after}."


def _indices(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """The rule's index, and the lowest if that is another."""
    if not (found := advice["indices"]):
        return
    lowest = min(found, key=lambda one: one["level"])
    is_notable = lowest is not found[0] and lowest["level"] < 0.9 * min(found[0]["level"], 1)
    for one in [found[0], *[lowest] * is_notable]:
        words = (
            f"in {one['year']} {index_name(one['series'], stock)} stood at "
            f"{share(one['newest_over_mean'])} of its mean since {one['first_year']}"
        )
        words += ", the lowest on record" * bool(one["is_lowest"])
        if (change := one["newest_over_previous"]) is not None and change < _SUDDEN_FALL:
            words += f", after a fall of {share(1 - change)} from the value before"
        is_said = advice["ceilings"].get("falling_index", -1) == advice["catch"]
        if one["fall"] > (stock.advice.safeguards.falling_index or 1) and not is_said:
            words += f". It {_fall(one)}"
        yield _sentence(f"{words}.")


def _safeguard(ceiling: Ceiling, advice: Summary, stock: StockSettings) -> str:
    limits, catch = stock.advice.safeguards, amount(ceiling.catch, advice["unit"])
    previous = _PREVIOUS[advice["previous"]["source"]]
    if ceiling.safeguard == "max_rise":
        return (
            f"The advice may rise at most {share(limits.max_rise or 0)} over {previous} of "
            f"{amount(advice['previous']['catch'], advice['unit'])}, which limits it to {catch}."
        )
    if ceiling.safeguard == "reopening":
        return (
            f"The fishery was closed, and may reopen at no more than {share(limits.reopening)} of "
            f"its mean catch, or {catch}."
        )
    if ceiling.watched is None:
        accepted = f"{figure(100 * stock.advice.blim_risk)}%"
        if not ceiling.catch:
            return f"No catch keeps the risk of being below Blim within {accepted}."
        return f"The advice is lowered to {catch}, to keep the risk below Blim within {accepted}."
    index = _sentence(index_name(ceiling.watched.series, stock))
    found = next(one for one in advice["indices"] if one["series"] == ceiling.watched.series)
    if ceiling.safeguard == "collapse":
        outcome = f"the advice is cut to {catch}" if ceiling.catch else "the fishery closes"
        lowest, highest = limits.collapse or (0, 0)
        if not ceiling.catch and found["level"] <= lowest:
            return f"{index} is at or below {share(lowest)} of its long-term mean, so {outcome}."
        return (
            f"{index} is below {share(highest)} of its long-term mean, which counts "
            f"as a collapse, so {outcome}.{_EASED * ceiling.is_eased}"
        )
    state = (
        _fall(found) if ceiling.safeguard == "falling_index" else "is well below its long-term mean"
    )
    return f"{index} {state}, so the advice may not rise above {previous} of {catch}."


def _fall(index: Summary) -> str:
    return f"has been falling since {index['fall_since']}, by about {share(index['fall'])}"


def _risk(advice: Summary, stock: StockSettings) -> Iterator[str]:
    risk, accepted = advice["risk_below_blim"], stock.advice.blim_risk
    if advice["basis"] == "index_rule":
        yield "An index rule cannot tell the risk of being below Blim, so none is stated."
    elif risk is not None and 0 <= risk <= 1:
        words = "over 99%" if risk > 0.995 else share(risk)
        if risk > accepted and words == share(accepted):
            words = f"just over {words}"
        at = "At the advised catch" if advice["catch"] else "Even with no catch"
        at = "With no catch" if not advice["catch"] and risk <= accepted else at
        yield f"{at}, the risk of being below Blim at the start of {advice['year'] + 1} is {words}."
        if "collapse" in advice["limited_by"] and risk <= accepted:
            yield "The model sees a healthier stock than the index does, and may be too hopeful."


def _reopening(advice: Summary, stock: StockSettings) -> Iterator[str]:
    if advice["catch"] != 0:
        return
    limits = stock.advice.safeguards
    needs = [f"{'the rule' if advice['basis'] == 'index_rule' else 'the run'} gives a catch"]
    if advice["basis"] != "index_rule" and limits.blim_risk:
        needs[0] += " at an accepted risk"
    if limits.low_index and advice["indices"]:
        needs.append(f"the index is back at {share(limits.low_index)} of its long-term mean")
    first = ""
    if limits.max_rise is not None:
        first = f" Its first catch is then at most {share(limits.reopening)} of the mean catch."
    yield f"The fishery can reopen when {' and '.join(needs)}.{first}"

"""Why a stock's advice is what it is, in plain words made from its stored decision."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pandalus.config import policy
from pandalus.config.stock import StockSettings
from pandalus.reporting.advice import findings, in_year, inputs, limits, rebuilding, recruits
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.advice.terms import terms_of
from pandalus.reporting.advice.wording import (
    RULE_NAMES,
    amount,
    figure,
    given,
    index_model_leads,
    index_name,
    share,
)
from pandalus.reporting.numbers import capitalised, listed
from pandalus.reporting.numbers import risk as risk_in_words
from pandalus.reporting.rewording import Rewording
from pandalus.results.store import Result

Summary = Mapping[str, Any]

_WORTH_SAYING = 0.05
_SUDDEN_FALL = 0.6
_COMPARED = " That is for comparison only."
_POINTS = {"limit": "limit", "trigger": "trigger", "f": "target"}


def explained(decided: Result, stock: StockSettings) -> Result:
    """Return the stored decision with each run's findings in words, and its `reasons`.

    `topics` has the same sentences in groups, which the advice sheet spreads over its sections.
    """
    runs = {name: _with_words(run, stock) for name, run in decided.summary["runs"].items()}
    advice: dict[str, Any] = decided.summary | {"runs": runs}
    topics = {
        "in_year": in_year.sentences(advice),
        "not_accepted": _not_accepted(advice, stock),
        "basis": _basis(advice, stock),
        "safeguards": limits.lowered(advice, stock),
        "weight": _weight(advice, stock),
        "standing": _standing(advice, stock),
        "renewal": _renewal(advice),
        "zone": _zone(advice, stock),
        "indices": _indices(advice, stock),
        "joining": inputs.joining(advice, stock),
        "risk": _risk(advice, stock),
        "doubts": _doubts(advice, stock),
        "recruits": recruits.assumptions(advice),
        "runs": _runs(advice, stock),
        "reopening": limits.reopening(advice, stock),
        "rebuilding": rebuilding.sentences(advice, stock),
    }
    # The sheet rewords its terms itself, and a term must not be replaced twice.
    in_years = replace(Rewording.of(stock, advice["first_year"], advice["year"]), terms=())
    said = {topic: list(map(in_years, sentences)) for topic, sentences in topics.items()}
    advice["year_label"] = in_years(_years(advice, stock).in_full(advice["year"]))
    reasons = [words for sentences in said.values() for words in sentences]
    return Result(advice | {"topics": said, "reasons": reasons}, decided.tables)


def _with_words(run: Summary, stock: StockSettings) -> dict[str, Any]:
    failed, overruled = findings.by_gate(run["findings"], stock), run["overruled"]
    reasons = [
        capitalised(f"{clause}.")
        + (f" The assessor overrules this: {overruled[gate]}" if gate in overruled else "")
        for gate, clause in failed.items()
    ]
    unjudged = {gate: findings.UNJUDGED[gate] for gate in run["unjudged"]}
    return {**run, "failed_gates": failed, "unjudged": unjudged, "reasons": reasons}


def _named_runs(advice: Summary, stock: StockSettings) -> Iterator[tuple[str, Summary]]:
    """Those that might have carried the advice."""
    for name in dict.fromkeys([stock.advice_run, *stock.advice.ensemble]):
        if name in advice["runs"]:
            yield name, advice["runs"][name]


def _years(advice: Summary, stock: StockSettings) -> QuotaYears:
    return QuotaYears.of(advice, stock.first_month)


def _is_agreed(advice: Summary) -> bool:
    return bool(advice["agreed"] and advice["agreed"]["applied"])


def _catch(catch: float, advice: Summary) -> str:
    return amount(catch, advice["unit"]) if catch else "no catch"


def _not_accepted(advice: Summary, stock: StockSettings) -> Iterator[str]:
    for _, run in _named_runs(advice, stock):
        if not run["accepted"]:
            clauses = [
                reason
                for gate, reason in run["failed_gates"].items()
                if gate not in run["overruled"]
            ]
            why = "; ".join(clauses) or "its rule gives no catch"
            yield f"The run “{run['label']}” is not accepted: {why}."


def _runs(advice: Summary, stock: StockSettings) -> Iterator[str]:
    for name, run in _named_runs(advice, stock):
        subject = f"run “{run['label']}”"
        for gate, reason in run["overruled"].items():
            yield (
                f"The assessor overrules a finding against the {subject}, that "
                f"{run['failed_gates'][gate]}. The reason given: {reason}"
            )
        if name not in advice["weights"]:
            continue
        if run["scale_prior"] and "prior_scale" not in run["overruled"]:
            yield f"In the {subject}, {findings.prior_in_words(run['scale_prior'])}."
        for clause in run["unjudged"].values():
            yield f"A gate could not judge the {subject}: {clause}."
        yield from run["remarks"]
        if run["below_blim_now"]:
            yield f"The stock is below {terms_of(stock).limit} now, by the {subject}."
    if index_model_leads(advice) and advice["index_model"]["below_limit"]:
        yield f"The stock is below {terms_of(stock).limit} now, by the index model."


def _basis(advice: Summary, stock: StockSettings) -> Iterator[str]:
    if advice["basis"] == "none":
        if advice["indices"]:
            yield "A figure needs the catches, and the stock's data hold none."
        else:
            yield (
                f"No series of stock size has a value within {policy.STALE_AFTER} years of the "
                "last catch. A figure needs a recent index."
            )
        return
    if advice["agreed"] and not _is_agreed(advice):
        yield (
            "The agreed rule cannot be applied without its run, so this figure is not that rule's. "
            "It comes from the default procedure."
        )
    if advice["is_standing"]:
        return
    proposed, after = _catch(advice["before_safeguards"], advice), ""
    years = _years(advice, stock)
    if (interim := advice["interim_catch"]) is not None and (advice["weights"] or not years.offset):
        when = years.before(advice["year"], advice["interim_years"])
        after = f", after a catch of {given(interim, advice['unit'])} {when}"
    if advice["basis"] == "index_rule":
        yield _by_index_rule(advice, stock)
    elif advice["basis"] == "ensemble":
        parts = [
            f"“{advice['runs'][name]['label']}” {weight:.0%}"
            for name, weight in advice["weights"].items()
        ]
        yield f"Pooled by weight ({', '.join(parts)}), the accepted runs give {proposed}{after}."
    else:
        whose = "index model's" if advice["basis"] == "index_model" else "model's"
        rule = "agreed rule" if _is_agreed(advice) else f"{whose} harvest rule"
        is_for_the_index = stock.advice.basis == "index_model" or not advice["runs"]
        if is_for_the_index and stock.advice.states_harvest_rule and not advice["agreed"]:
            rule = "stock's own harvest rule, applied to the index model,"
        yield f"The {rule} gives {proposed}{after}."
    if advice["before_stability"] != advice["before_safeguards"]:
        free = _catch(advice["before_stability"], advice)
        yield f"Without its own limits on the catch and its change, the rule would give {free}."


def _by_index_rule(advice: Summary, stock: StockSettings) -> str:
    rule, proposed = advice["index_rule"], _catch(advice["before_safeguards"], advice)
    words = capitalised(f"{RULE_NAMES[rule['kind']]} gives {proposed}.")
    if rule["trigger"] or rule.get("limit"):
        side = "above its trigger" if rule["index"] >= rule["trigger"] else "below its trigger"
        side = "below its limit" if rule["index"] < rule.get("limit", 0) else side
        words += f" {capitalised(index_name(advice['indices'][0]['series'], stock))} is {side}."
    if "f" in rule:
        words += f" The catch's mean length is {figure(rule['f'])} times the reference length."
    if "landings" in rule and advice["catch"]:
        words += f" Of the advised catch, {amount(rule['landings'], advice['unit'])} is landings."
    is_eased = "borne_share" in rule and advice["catch"] == advice["before_safeguards"]
    return words + limits.EASED * is_eased


def _weight(advice: Summary, stock: StockSettings) -> Iterator[str]:
    if not (fallback := advice["fallback"]):
        return
    soundest = max(
        (advice["runs"][name] for name in advice["weights"]), key=lambda verdict: verdict["weight"]
    )
    other = "the index model" if fallback["basis"] == "index_model" else "the index rule"
    subject = findings.SUBJECTS[soundest["nearest"]["gate"]]
    yield (
        f"There is some doubt about the model, because of {subject}. "
        f"So its figure ({_catch(advice['figure'], advice)}) has a weight of "
        f"{share(advice['run_weight'])}, and that of {other} ({_catch(fallback['catch'], advice)}) "
        "has the rest."
    )


def _standing(advice: Summary, stock: StockSettings) -> Iterator[str]:
    name = _years(advice, stock).name
    year, until = advice["year"], advice.get("stands_until", advice["year"])
    if advice.get("is_standing"):
        stands = f"the last advice stands until the end of {name(until)}"
        yield f"The rule is not applied this year: {stands}."
    elif until > year:
        yield f"The figure stands for each year from {name(year)} to {name(until)}."


def _renewal(advice: Summary) -> Iterator[str]:
    is_renewed = not advice.get("is_standing") and advice.get("stands_until", 0) > advice["year"]
    if is_renewed and advice["previous"]["source"] == "last_advice":
        yield (
            "The rule was applied anew, so the last advice is taken to have run its term: if it "
            "has not, set last_advice_from."
        )


def _zone(advice: Summary, stock: StockSettings) -> Iterator[str]:
    terms = terms_of(stock)
    if not (_is_agreed(advice) and advice["zone"]):
        return
    where = {
        "critical": f"below {terms.limit}",
        "cautious": f"above {terms.limit}, but below {terms.trigger}",
        "healthy": f"above {terms.trigger}",
    }[advice["zone"]]
    chance = advice.get("zone_probabilities", {}).get(advice["zone"])
    if terms.has_zones:
        where = f"in the {advice['zone']} zone, {where}"
    elif advice["basis"] == "index_rule":
        return
    start = _years(advice, stock).start(advice["year"])
    when = "By the index," if advice["basis"] == "index_rule" else f"At {start}"
    odds = "" if chance is None else f", with a probability of {_probability(chance)}"
    below = advice.get("zone_probabilities", {}).get("critical")
    if advice["zone"] != "critical" and below and below >= _WORTH_SAYING:
        odds += f". The probability that it is below {terms.limit} is {share(below)}"
    yield f"{when} the stock is {where}{odds}."


def _indices(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """The joined index, and the lowest if that is another."""
    if not (found := advice["indices"]):
        return
    lowest = min(found, key=lambda index: index["level"])
    is_notable = lowest is not found[0] and lowest["level"] < 0.9 * min(found[0]["level"], 1)
    is_said = advice["ceilings"].get("falling_index", -1) == advice["catch"]
    for index in [found[0], *[lowest] * is_notable]:
        words = (
            f"In {index['year']} {index_name(index['series'], stock)} stood at "
            f"{share(index['newest_over_mean'])} of its mean since {index['first_year']}"
        )
        words += ", the lowest on record" * bool(index["is_lowest"])
        if (change := index["newest_over_previous"]) is not None and change < _SUDDEN_FALL:
            words += f", after a fall of {share(1 - change)} from the value before"
        steep = stock.advice.safeguards.falling_index or policy.STEADY_FALL
        if index["fall"] > steep and not is_said:
            words += f". It {limits.fall_in_words(index)}"
        yield f"{words}."


def _probability(chance: float) -> str:
    return "over 99%" if chance > 0.995 else share(chance)


def _risk(advice: Summary, stock: StockSettings) -> Iterator[str]:
    risk, accepted = advice["risk_below_blim"], stock.advice.blim_risk
    limit = terms_of(stock).limit
    # A figure that has been exceeded can no longer be kept to.
    if is_exceeded := "risk_below_blim" in (advice["in_year"] or {}):
        risk = advice["in_year"]["risk_below_blim"]
    if advice["basis"] == "index_rule":
        yield f"An index rule cannot tell the risk of being below {limit}, so none is stated."
    elif risk is not None:
        words = _probability(risk)
        if risk > accepted and words == share(accepted):
            words = risk_in_words(risk, accepted)
        at = "At the advised catch" if advice["catch"] else "Even with no catch"
        at = "With no catch" if not advice["catch"] and risk <= accepted else at
        at = "If fishing stops now" if is_exceeded else at
        after = _years(advice, stock).start(advice["year"] + 1)
        over = f", which is above the accepted {100 * accepted:g}%" * (risk > accepted)
        yield f"{at}, the risk of being below {limit} at {after} is {words}{over}."
        is_low = any(index["level"] < policy.LOW_INDEX for index in advice["indices"])
        if is_low and {"collapse", "index_ceiling"} & {*advice["limited_by"]} and risk <= accepted:
            yield "The model sees a healthier stock than the index does, and may be too hopeful."


def _doubts(advice: Summary, stock: StockSettings) -> Iterator[str]:
    """What bears on the figure, though it does not change it."""
    if index_model_leads(advice):
        yield (
            "The index model is a simple one. The data show the stock's trend better than its "
            f"size, so its status and risks rest {share(advice['index_model']['prior_share'])} on "
            "what is assumed of such stocks in general."
        )
    if "index_model" in advice and _years(advice, stock).offset:
        yield (
            f"The index model has no seasons, so its catch and its risks are those of "
            f"{advice['year']}, the year in which the quota year starts."
        )
    yield from recruits.doubt(advice)
    yield from inputs.doubts(advice, stock)
    for misfit in advice["misfits"]:
        yield _misfit(misfit, advice)
    if not _is_agreed(advice):
        return
    runs = [advice["runs"][name] for name in advice["weights"]]
    failed = {
        gate: None
        for verdict in runs
        for gate in verdict["failed_gates"]
        if gate not in verdict["overruled"]
    }
    if failed:
        yield (
            "The model is used only because the agreement requires it. Otherwise it would be "
            "rejected, since it would fail our gates on "
            f"{listed([findings.SUBJECTS[gate] for gate in failed])}."
        )
    if advice["agreed"]["default_is_much_lower"]:
        default = advice["agreed"]["default_catch"]
        lower = f", which is {share(1 - default / advice['catch'])} less" * bool(default)
        yield f"Our own default procedure would advise {_catch(default, advice)}{lower}.{_COMPARED}"


def _misfit(misfit: Summary, advice: Summary) -> str:
    is_f = misfit["point"] == "f"
    if advice["basis"] == "index_rule":
        scale, base = "index", "mean ratio of catch to index" if is_f else "mean"
    else:
        scale, base = "model", "reference F" if is_f else "reference stock size"
    return (
        f"The fixed {_POINTS[misfit['point']]} of {figure(misfit['amount'], 15)} may not suit the "
        f"scale of this {scale}: it is {figure(misfit['ratio'], 2)} times its own {base}. "
        f"Check that it was set for this {scale}, and in its unit."
    )

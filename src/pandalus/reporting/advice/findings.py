"""What the gates hold against a run, as clauses."""

from collections.abc import Mapping
from typing import Any

from pandalus.advice import gates
from pandalus.config.stock import StockSettings
from pandalus.reporting.advice.wording import figure, share

Finding = Mapping[str, Any]
"""As stored: its `gate`, and the facts that the gate measured."""

_STATUSES = {
    "failed": "the fit failed",
    "not_identified": "the data do not determine the fit",
    "at_bound": "a bound decides the fit, and not the data",
    "not_projected": "its model cannot be projected",
}
_PRIOR_SUBJECTS = {
    "carrying_capacity": "K",
    "msy": "MSY",
    "growth_rate": "r",
    "catchability": "a survey's catchability",
}
_RATIOS = {
    gates.SIZE: "relative stock size",
    gates.PRESSURE: "relative F",
    gates.REVISED_SIZE: "stock size after good and bad years",
}
SUBJECTS = {
    "status": "whether the data determine its fit",
    "growth_rate": "the stock's growth rate",
    "catchability": "how much of the stock a survey sees",
    "stock_size": "the stock's size against its catches",
    "landings": "its fit to the landings",
    "newest_index": "its fit to the newest index",
    "prior_scale": "how far it rests on an assumed value",
    "contrast": "how much the stock has fallen and risen",
    "intervals": "how uncertain its estimates are",
    "retrospective": "how far each year's new data have changed its results",
}
"""What each gate is about, for a manager."""
UNJUDGED = {
    "newest_index": "no recent index has the six values that a test of its newest ones needs",
    "retrospective": "it has no retrospective peel, so is untested for a pattern",
}


def prior_in_words(subject: str) -> str:
    subject = _PRIOR_SUBJECTS.get(subject, subject.replace("_", " "))
    return f"the prior sets the scale: the stock's size follows from what is assumed of {subject}"


def by_gate(findings: list[Finding], stock: StockSettings) -> dict[str, str]:
    """Return what is wrong, as one clause for each gate."""
    clauses: dict[str, list[str]] = {}
    for finding in findings:
        clauses.setdefault(finding["gate"], []).append(_clause(finding, stock))
    return {gate: "; ".join(own) for gate, own in clauses.items()}


def _clause(finding: Finding, stock: StockSettings) -> str:
    value, name = finding.get("value") or 0.0, finding.get("series", "")
    label = (name in stock.series and stock.series[name].label) or name
    match finding.get("test", finding["gate"]):
        case "status":
            return _STATUSES[finding["status"]]
        case "growth_rate":
            low, high = finding["range"]
            return (
                f"its r of {figure(value, 2)} a year is outside the plausible {low:g} to {high:g}"
            )
        case "catchability":
            return (
                f"its catchability q is not plausible, since the series “{label}” would be "
                f"{figure(value, 2)} times the whole stock"
            )
        case "stock_size":
            size = "large" if finding["is_large"] else "small"
            mean_f = figure(value, 2)
            return f"the stock is implausibly {size} for its catches, with a mean F of {mean_f}"
        case "landings":
            return f"its modelled catch is {figure(value, 2)} times the landed catch"
        case "unseen_rise":
            return (
                f"its latest stock size is {share(value)} above that of the year before, and no "
                "index bears that out"
            )
        case "newest_index":
            years = "–".join(map(str, dict.fromkeys(finding["years"])))
            return (
                f"it does not follow the newest values of “{label}”, which in {years} lay "
                f"{share(abs(value))} {'below' if value < 0 else 'above'} the fit"
            )
        case "prior_scale":
            return f"{prior_in_words(finding['on'])}, and not from the data"
        case "contrast":
            trip = "risen" if finding["rises"] else "fallen" if finding["falls"] else ""
            course = f"only {trip}, a one-way trip" if trip else "hardly changed"
            return (
                "there is too little contrast to tell productivity from size: the stock has "
                + course
            )
        case "no_intervals":
            return "it has no intervals, so its risks are unknown"
        case "intervals":
            factor = figure(value, 2) if 0 < value < 1000 else "over 1,000"
            return (
                f"the data tell too little of {_RATIOS[finding['of']]}, whose 80% limits differ by "
                f"a factor of {factor}"
            )
        case "retrospective":
            return (
                "a retrospective pattern is large enough to change the advice: "
                f"{_RATIOS[finding['of']]} was {share(abs(value))} "
                f"{'higher' if value > 0 else 'lower'} with fewer years of data"
            )
    raise NotImplementedError(f"No words are written for the gate {finding['gate']}.")

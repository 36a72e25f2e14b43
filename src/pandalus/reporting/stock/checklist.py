"""The acceptance checklist, as a table and in a sentence."""

import re
from typing import Any

from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import RunView

# What it means that a check fails, by its name. Others are quoted by their titles.
_FAILURES = {
    "status": "the fit cannot be relied on",
    "bounds": "a parameter is on a bound",
    "residual_runs": "residuals come in runs of one sign",
    "residual_bias": "residuals lie to one side of the fit",
    "residual_trend": "residuals have a trend",
    "residual_autocorrelation": "residuals are autocorrelated",
    "residual_normality": "residuals are not normal",
    "series_conflict": "the series drift apart",
    "profile_conflict": "the series prefer different estimates",
    "peels_left_out": "most retrospective peels are left out",
    "mase": "the model forecasts no index well enough",
    "interval_width": "the intervals of stock status are very wide",
    "self_test_bias": "refits to data simulated from the fit are biased",
}


def checks(run: RunView) -> list[dict[str, Any]]:
    return run.stage("diagnostics").get("checks", [])


def has_failures(run: RunView) -> bool:
    return any(check["verdict"] == "fail" for check in checks(run))


def value_in_words(check: dict[str, Any]) -> str:
    """To two figures, or more where rounding would put it on its limit, or at 1."""
    value = check["value"]
    if value is None or float(value).is_integer():
        return numbers.fixed(value, 0)
    limits = {1.0, *map(float, re.findall(r"\d+(?:\.\d+)?", check["criterion"]))}
    digits = next((n for n in range(2, 6) if abs(float(f"{value:.{n}g}")) not in limits), 6)
    return numbers.number(value, digits)


def in_words(run: RunView) -> list[str]:
    """Nothing if every check passes."""
    found = checks(run)
    failed = [_failure(check) for check in found if check["verdict"] == "fail"]
    cautions = sum(check["verdict"] == "caution" for check in found)
    caution = f"{cautions} call{'s' * (cautions == 1)} for caution"
    tally = f"Of the {len(found)} acceptance checks,"
    if not failed:
        return [f"{tally} none fails and {caution}."] * bool(cautions)
    fails = f"{len(failed)} fail{'s' * (len(failed) == 1)}"
    counts = f"{caution} and {fails}" if cautions else fails
    return [f"Treat this assessment with care. {tally} {counts}: {'; '.join(failed)}."]


def _failure(check: dict[str, Any]) -> str:
    if check["name"].startswith("mohns_rho"):
        quantity = check["title"].partition(", ")[2]
        return f"{quantity} has a retrospective pattern (Mohn's rho {value_in_words(check)})"
    return _FAILURES.get(check["name"], f"“{check['title']}”")


def _criterion(check: dict[str, Any]) -> str:
    """What follows a semicolon is the remedy, which a check that passes does not need."""
    return (
        check["criterion"].partition(";")[0] if check["verdict"] == "pass" else check["criterion"]
    )


def write(document: Document, run: RunView, passes: bool = True) -> None:
    found = checks(run)
    shown = [check for check in found if passes or check["verdict"] != "pass"]
    count = sum(check["verdict"] == "pass" for check in found)
    caption = f"Checks of “{run.label}”: {count} of {len(found)} pass."
    if not shown:
        document.paragraph(caption)
        return
    if passes:
        caption += " A test of several series gives its lowest p-value, corrected for their number."
    else:
        caption += " The table has the rest."
    if any(check["value"] is None for check in shown):
        caption += " A dash could not be computed."
    if any(check["name"] == "mase" and check["verdict"] != "pass" for check in shown):
        caption += " MASE fails only if no series passes."
    document.table(
        f"{run.name}-checklist",
        caption,
        [
            Column("Check", [check["title"] for check in shown]),
            Column("To pass", list(map(_criterion, shown))),
            Column(
                "Value", [check["value"] for check in shown], texts=list(map(value_in_words, shown))
            ),
            Column("Verdict", [check["verdict"].replace("fail", "FAIL") for check in shown]),
        ],
    )

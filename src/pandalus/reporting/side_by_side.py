"""Several assessments in one table and one figure. Each is given as its stored results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pandalus.reporting import numbers
from pandalus.reporting.advice.wording import amount
from pandalus.reporting.views import RunView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REFERENCES = (("size_reference", "Reference size"), ("f_reference", "Reference F"))
_RATIOS = (("size_ratio", "Size over reference"), ("f_ratio", "F over reference"))


@dataclass(frozen=True)
class Assessment:
    label: str
    advice: dict[str, Any] | None
    """The summary of the stock's advice. None for a run alone."""
    run: RunView | None
    """None for a stock with no run."""

    @property
    def caution(self) -> str:
        """Why the run's numbers are not those behind a catch figure. Empty if they are."""
        if self.run and self.run.status != "converged":
            return self.run.status_words
        verdict = self.run and self.advice and self.advice["runs"].get(self.run.name)
        return "rejected" if verdict and not verdict["accepted"] else ""


def table(assessments: Sequence[Assessment]) -> dict[str, list[str]]:
    """Return the rows by their headings, each with a text for every assessment."""
    columns = [
        (_of_advice(own.advice) if own.advice else {}) | (_of_run(own) if own.run else {})
        for own in assessments
    ]
    headings = dict.fromkeys(heading for column in columns for heading in column)
    return {
        heading: [column.get(heading, numbers.MISSING) for column in columns]
        for heading in headings
    }


def _of_advice(advice: dict[str, Any]) -> dict[str, str]:
    catch = advice["catch"]
    bases = [part["basis"] for part in (advice, advice.get("fallback")) if part]
    return {
        "Advice": "none" if catch is None else amount(catch, advice["unit"]),
        "For the year": advice.get("year_label", str(advice["year"])),
        "Basis": numbers.listed(bases).replace("_", " "),
        "Limited by": ", ".join(advice["limited_by"]).replace("_", " ") or "nothing",
        "Zone": advice.get("zone") or numbers.MISSING,
        "Risk below the limit": numbers.risk(advice["risk_below_blim"]),
    }


def _of_run(assessment: Assessment) -> dict[str, str]:
    run, advice = assessment.run, assessment.advice
    assert run is not None
    cells = {"Run": f"{run.name} ({run.settings.model})", "Fit": run.status_words}
    if advice and (verdict := advice["runs"].get(run.name)):
        failed = dict.fromkeys(finding["gate"] for finding in verdict.get("findings", ()))
        passed = "overruled" if verdict.get("overruled") else "passed"
        cells["Gates"] = passed if verdict["accepted"] else f"failed {', '.join(failed)}".strip()
        # The advice may rest in part, or wholly, on something other than the numbers below.
        if "run_weight" in advice:
            weight = advice["run_weight"] * advice["weights"].get(run.name, 0.0)
            cells["Run's weight in the advice"] = numbers.percent(weight)
    if not run.is_determined:
        return cells
    cells["Year of stock size"] = str(run.status_year)
    for term, heading in _RATIOS:
        cells[heading] = (
            f"{numbers.number(run.estimate(run.terms[term])[0])} ({run.term(term).label})"
        )
    if run.terms["has_msy"]:
        cells["MSY"] = run.quantity("msy").amount(run.estimate("msy")[0])
    for term, heading in _REFERENCES:
        quantity = run.term(term)
        cells[heading] = f"{quantity.amount(run.estimate(run.terms[term])[0])} ({quantity.label})"
    return cells


def figure(assessments: Sequence[Assessment]) -> "Figure":
    """Return stock size and F over their references, which any two models share, and the advice."""
    from pandalus.reporting import plotting

    with plotting.style():
        drawn = plotting.new_figure(3.2 + 0.18 * len(assessments))
        drawn.set_layout_engine("constrained")
        runs = [own.run for own in assessments if own.run and own.run.status != "failed"]
        has_advice = any(own.advice for own in assessments)
        count = 2 * bool(runs) + has_advice
        panels = plotting.panels(drawn, max(count, 1), across=3)
        labels = [
            f"{at + 1}: {own.label}" + f" (run {own.caution})" * bool(own.caution)
            for at, own in enumerate(assessments)
        ]
        for axes, (term, heading) in zip(panels, _RATIOS if runs else (), strict=False):
            for at, own in enumerate(assessments):
                if own.run and own.run in runs:
                    plotting.banded(axes, own.run.yearly(own.run.terms[term]), at, label=labels[at])
            plotting.reference_line(axes, 1)
            names = {run.term(term).label for run in runs}
            plotting.by_year(axes, names.pop() if len(names) == 1 else heading)
        if has_advice:
            _draw_advice(panels[-1], assessments, labels)
        plotting.legend_below(drawn, across=1)
    return drawn


def _draw_advice(axes: Any, assessments: Sequence[Assessment], labels: list[str]) -> None:
    """Catches in different units get no common scale: each is only written out."""
    from pandalus.reporting import plotting

    units = {own.advice["unit"] for own in assessments if own.advice}
    for at, own in enumerate(assessments):
        catch = own.advice and own.advice["catch"]
        length = (catch or 0.0) * (len(units) == 1)
        axes.barh(at, length, 0.4, color=plotting.line_style(at)["color"], label=labels[at])
        if own.advice:
            text = f" {_of_advice(own.advice)['Advice']} for {own.advice['year']}"
            axes.text(0, at - 0.25, text, va="bottom")
    axes.set_yticks(range(len(assessments)), [str(at + 1) for at in range(len(assessments))])
    axes.set(ylim=(len(assessments) - 0.5, -0.7), xlim=(0, None))
    axes.set_xlabel(numbers.labelled("Advice", min(units)) if len(units) == 1 else "Advice")
    if len(units) > 1:
        axes.set_xticks([])

"""The first page: status, advice and warnings, in sentences built from the results."""

from pandalus.reporting import numbers
from pandalus.reporting.document import Document
from pandalus.reporting.models import section_for
from pandalus.reporting.stock import advice, comparison, figures, run_results, still_holds
from pandalus.reporting.views import RunView, StockView


def lead(stock: StockView) -> list[str]:
    run = stock.advice_run
    sentences = [
        "These data are simulated: no real stock is assessed."
    ] * stock.file.settings.simulated
    if "fit" not in run.results:
        return [
            *sentences,
            "Growth alone is analysed, so there is no stock status or catch advice.",
        ]
    if run.status == "converged":
        sentences.append(_status(run))
    sentences.append(advice.sentence(run))
    return sentences if run.status == "converged" else sentences + still_holds.sentences(run)


def _status(run: RunView) -> str:
    terms, estimates = run.terms, run.summary["estimates"]

    def clause(ratio: str, reference: str) -> str:
        side = "above" if estimates[terms[ratio]] > 1 else "below"
        _, lower, upper = run.estimate(terms[ratio])
        limits = numbers.span(lower, upper)
        limits = "" if limits == numbers.MISSING else f" ({run.stock.level} interval {limits})"
        doubt = ", though the interval spans 1" if lower < 1 < upper else ""
        value = numbers.number(estimates[terms[ratio]])
        return f"{side} {run.term(reference).word}: the ratio is {value}{limits}{doubt}."

    return (
        f"The stock at the start of {run.status_year} is {clause('size_ratio', 'size_reference')} "
        f"Fishing mortality in {run.summary['last_year']} was {clause('f_ratio', 'f_reference')}"
    )


def checklist_sentence(run: RunView) -> str:
    checks = run.stage("diagnostics").get("checks", [])
    failed = [check["title"] for check in checks if check["verdict"] == "fail"]
    cautions = sum(check["verdict"] == "caution" for check in checks)
    caution = f"{cautions} call{'s' * (cautions == 1)} for caution"
    if not failed:
        return f"Of {len(checks)} acceptance checks, none fails and {caution}." * bool(cautions)
    return (
        f"Treat this run with care. Of {len(checks)} acceptance checks, {caution} and "
        f"{len(failed)} fail{'s' * (len(failed) == 1)}: {'; '.join(failed)}."
    )


def _warnings(stock: StockView) -> list[str]:
    run = stock.advice_run
    found = [*comparison.disagreements(stock), *run_results.warnings(run), checklist_sentence(run)]
    for status, words in (
        ("not_identified", "The data do not determine"),
        ("at_bound", "A bound decides"),
        ("failed", "No fit was found for"),
    ):
        poor = [
            f"“{one.label}”"
            for one in stock.runs.values()
            if one.status == status and one is not run
        ]
        if poor:
            found.append(f"{words} the run{'s' * (len(poor) > 1)} {numbers.listed(poor)}.")
    return [*filter(None, found), *stock.data.warnings]


def write(document: Document, stock: StockView) -> None:
    run = stock.advice_run
    document.heading(1, "Summary")
    model = section_for(run.settings.model).title
    document.paragraph(*lead(stock))
    model = "" if model.lower() in run.label.lower() else f" ({model})"
    document.paragraph(f"This rests on the run “{run.label}”{model}.", run.settings.note or "")
    if warnings := _warnings(stock):
        document.callout(
            "warning" if run.status == "converged" else "important", "Warnings", warnings
        )
    if "fit" not in run.results:
        return
    if run.status == "converged":
        keys = ["msy"] * run.terms["has_msy"]
        keys += [
            run.terms[name] for name in ("size_reference", "f_reference", "size_ratio", "f_ratio")
        ]
        run_results.estimates_table(
            document, run, "reference_points", "Reference points and status", keys
        )
        with document.figure(
            "status",
            "Stock size and fishing mortality against their reference "
            f"points{figures.band_note(run)}.",
            "Two lines over the years, each against a dashed line at 1.",
            height=2.1,
        ) as figure:
            figures.ratios(figure, run)
    else:
        still_holds.write(document, run)
    document.page_break()

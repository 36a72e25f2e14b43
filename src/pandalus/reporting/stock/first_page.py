"""The first page: advice, status and warnings, in sentences built from the results."""

from pandalus.reporting import numbers, plotting
from pandalus.reporting.advice.wording import headline
from pandalus.reporting.document import Document
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import checklist, comparison, data, decision, run_results, run_setup
from pandalus.reporting.views import RunView, StockView

SIMULATED = "These data are simulated: no real stock is assessed."


def stock_status(stock: StockView) -> list[str]:
    """By the runs that the advice rests on. One that is not accepted says nothing of the stock."""
    runs = decision.carriers(stock)
    return [
        " ".join(status(run, f"In “{run.label}”, the stock" if len(runs) > 1 else "The stock"))
        for run in runs
    ]


def status(run: RunView, subject: str) -> list[str]:
    def clause(term: str, reference: str) -> str:
        value, lower, upper = run.estimate(run.terms[term])
        limits = numbers.span(lower, upper)
        doubt = ", which spans 1" if lower < 1 < upper else ""
        limits = f" ({run.stock.level} interval {limits}{doubt})" * (limits != numbers.MISSING)
        side = "above" if value > 1 else "below"
        return f"{side} {reference}: the ratio is {numbers.number(value)}{limits}."

    size, f = run.reference_words
    measure = "" if run.terms["has_msy"] else f" ({run.term('size').word})"
    sentences = [
        f"{subject}{measure} at the start of {run.status_year} is {clause('size_ratio', size)}",
        f"Fishing mortality in {run.summary['last_year']} was {clause('f_ratio', f)}",
    ]
    if revised := run.stage("projection").get("revised_status"):
        limits = numbers.span(revised["ratio_lower"], revised["ratio_upper"])
        sentences[0] += (
            f" Allowing for good and bad years, as the advice does, it is "
            f"{numbers.number(revised['ratio'])}{f' ({limits})' * (limits != numbers.MISSING)}."
        )
    if period := run.summary["statistics"].get("reference_period"):
        sentences.append(
            f"The model has no MSY, so the references are the means of {period[0]}–{period[1]}."
        )
    return sentences


def cautions(stock: StockView) -> list[str]:
    """What the index page and the terminal repeat."""
    checks = [line for run in decision.carriers(stock) for line in checklist.in_words(run)]
    return [*comparison.disagreements(stock), *checks]


def _warnings(stock: StockView) -> list[str]:
    main = stock.runs.get(stock.file.settings.advice_run)
    found = [
        line
        for run in decision.carriers(stock) or filter(None, [main])
        for stage in run.results.keys() - {"projection"}
        for line in run.stage(stage).get("warnings", ())
    ]
    found = [*cautions(stock), *sorted(set(found))]
    for kind, words in (
        ("not_identified", "The data do not determine"),
        ("at_bound", "A bound decides"),
        ("failed", "No fit was found for"),
    ):
        poor = [
            f"“{run.label}”"
            for run in stock.runs.values()
            if run.status == kind and run is not main
        ]
        if poor:
            found.append(f"{words} the run{'s' * (len(poor) > 1)} {numbers.listed(poor)}.")
    return [*found, *map(data.plain_paths, stock.data.warnings)]


def write(document: Document, stock: StockView) -> None:
    advice, runs = decision.summary(stock), decision.carriers(stock)
    document.heading(1, "Summary")
    document.paragraph(SIMULATED * stock.file.settings.simulated)
    document.headline(headline(advice))
    document.bullets(advice["reasons"])
    for run, sentences in zip(runs, stock_status(stock), strict=True):
        model = section_for(run.settings.model).title
        model = f"The model is {numbers.in_sentence(model)}." * (
            model.lower() not in run.label.lower()
        )
        document.paragraph(sentences, model, *run_setup.assumed(run), run.settings.note or "")
    _figure(document, stock, runs[0] if runs else None)
    if warnings := _warnings(stock):
        document.callout(
            "warning" if advice["catch"] is not None else "important", "Warnings", warnings
        )
    if runs:
        columns = run_results.estimate_columns(runs[0], runs[0].headline_keys)
        caption = f"Reference points and status ({runs[0].label}). {runs[0].known_coverage}"
        document.table("reference_points", caption.rstrip(), columns)
    document.page_break()


def _figure(document: Document, stock: StockView, run: RunView | None) -> None:
    has_index = bool(decision.summary(stock)["indices"])
    parts = [decision.INDICES_IN_WORDS] * has_index
    if run:
        parts.append(f"Stock size and fishing mortality against their references{run.band_note}")
    if not parts:
        return
    keys = [run.terms["size_ratio"], run.terms["f_ratio"]] if run else []
    alt = "Lines over the years, each against a dashed line at 1."
    with document.figure("status", f"{'. '.join(parts)}.", alt, 2.0 if run else 2.6) as figure:
        panels = plotting.panels(figure, has_index + len(keys), across=3)
        if has_index:
            decision.draw_indices(panels[0], stock)
            plotting.legend_below(figure, across=3)
        for at, (axes, key) in enumerate(zip(panels[has_index:], keys, strict=True)):
            assert run is not None
            plotting.reference_line(axes, 1)
            plotting.banded(axes, run.yearly(key), at, linestyle="-")
            plotting.by_year(axes, run.quantity(key).heading)

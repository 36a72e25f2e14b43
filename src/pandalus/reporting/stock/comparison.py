"""All of a stock's runs side by side."""

from collections import defaultdict
from collections.abc import Callable

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import figures
from pandalus.reporting.views import RunView, StockView


def _ratio(run: RunView, term: str) -> float:
    return run.estimate(run.terms[term])[0]


def disagreements(stock: StockView, among: list[RunView] | None = None) -> list[str]:
    """Runs are compared only on the same kind of reference point, and for the same year."""
    groups: dict[tuple[str, int], list[RunView]] = defaultdict(list)
    for run in among or stock.fitted_runs:
        if run.is_determined:
            groups[run.terms["size_ratio"], run.summary["last_year"]].append(run)
    found = []
    for runs in groups.values():
        for term, subject in (("size_ratio", "stock status"), ("f_ratio", "fishing pressure")):
            low, high = (pick(runs, key=lambda run: _ratio(run, term)) for pick in (min, max))
            if _ratio(low, term) < 1 < _ratio(high, term):
                below = sum(_ratio(run, term) < 1 for run in runs)
                found.append(
                    f"The runs disagree on {subject}: {low.term(term).label} is below 1 in {below} "
                    f"of the {len(runs)} runs. It ranges from {numbers.fixed(_ratio(low, term))} "
                    f"(“{low.label}”) to {numbers.fixed(_ratio(high, term))} (“{high.label}”)."
                )
    return found


def write(document: Document, stock: StockView, aic_sets: list[dict[str, float]]) -> None:
    runs = stock.fitted_runs
    if len(runs) < 2:
        return
    document.heading(1, "Comparison of runs")
    sentences = [
        "The runs disagree, as the summary warns."
        if disagreements(stock)
        else "No two runs put the stock on opposite sides of the same reference point."
    ]
    if len({run.terms["size_ratio"] for run in runs}) > 1:
        sentences.append(
            "But each model has its own kind of reference point, so the ratios of different "
            "models are not judged against each other."
        )
    document.paragraph(*sentences)
    _estimates(document, stock, runs)
    _aic(document, stock, aic_sets)
    if len(drawn := [run for run in runs if run.is_determined]) > 1:
        _figures(document, drawn)
    for run in runs:
        if run.name in stock.file.settings.sensitivities and run.status != "converged":
            document.paragraph(f"{run.label}:", *run.summary["warnings"])


def _labels(runs: list[RunView]) -> tuple[str, str]:
    """Of relative stock size and relative F, in words that suit all the runs."""
    size, f = ({run.term(term).label for run in runs} for term in ("size_ratio", "f_ratio"))
    return (
        size.pop() if len(size) == 1 else "Relative stock size",
        f.pop() if len(f) == 1 else "Relative F",
    )


def _estimates(document: Document, stock: StockView, runs: list[RunView]) -> None:
    def column(
        header: str,
        value: Callable[[RunView], float | None],
        show: Callable[[float], str] = numbers.number,
    ) -> Column:
        return Column(header, [value(run) if run.is_determined else None for run in runs], show)

    size, f = _labels(runs)
    columns = [
        Column("Run", [run.label for run in runs]),
        Column("Status", [run.status_words for run in runs]),
        column(size, lambda run: _ratio(run, "size_ratio"), show=numbers.fixed),
        column(f, lambda run: _ratio(run, "f_ratio"), show=numbers.fixed),
    ]
    if with_msy := [run for run in runs if run.terms["has_msy"]]:
        for key in ("msy", "k", "fmsy"):
            values = [
                run.summary["estimates"].get(key) if run.is_determined else None for run in runs
            ]
            columns.append(Column(with_msy[0].quantity(key).heading, values))
    catch = stock.advice_run.quantity("catch")

    def advised(run: RunView) -> float | None:
        advice = run.stage("projection").get("advice")
        return (
            advice["catch"] / catch.scale if advice and stock.file.shares_advice(run.name) else None
        )

    columns.append(column(numbers.labelled("Catch by the rule", catch.unit), advised))
    caption = f"The runs side by side. {_years(stock.advice_run, runs)}"
    if not all(run.is_determined for run in runs):
        caption += " A run that the data do not determine has no estimates."
    if any("projection" not in run.results for run in runs):
        caption += " Sensitivities are not projected, so they have no catch."
    if not all(stock.file.shares_advice(run.name) for run in runs):
        caption += " The catch of a run with other catch data or years is in its appendix."
    document.table("comparison", caption, columns)


def _years(main: RunView, runs: list[RunView]) -> str:
    def years(run: RunView) -> tuple[int, int]:
        return run.status_year, run.summary["last_year"]

    if not (determined := [run for run in runs if run.is_determined]):
        return ""
    usual = years(main if main in determined else determined[0])
    others = [
        f" In “{run.label}”, stock size is for {years(run)[0]} and F for {years(run)[1]}."
        for run in determined
        if years(run) != usual
    ]
    return f"Stock size is for the start of {usual[0]} and F for {usual[1]}.{''.join(others)}"


def _aic(document: Document, stock: StockView, sets: list[dict[str, float]]) -> None:
    rows = [
        (chr(ord("A") + at), stock.runs[name], rise)
        for at, rises in enumerate(sets)
        for name, rise in rises.items()
    ]
    if not rows:
        return
    has_sets = rows[-1][0] != "A"
    notes = dict.fromkeys(run.summary["statistics"].get("aic_note", "") for _, run, _ in rows)
    document.table(
        "aic",
        " ".join(
            [
                "AIC of runs that fit the same observations. It cannot be compared between sets."
                if has_sets
                else "AIC of the runs that fit the same observations.",
                *notes,
            ]
        ),
        [
            *[Column("Set", [name for name, _, _ in rows])] * has_sets,
            Column("Run", [run.label for _, run, _ in rows]),
            Column(
                "Parameters", [run.summary["parameter_count"] for _, run, _ in rows], numbers.whole
            ),
            Column(
                "−ln L",
                [run.summary["negative_log_likelihood"] for _, run, _ in rows],
                numbers.fixed,
            ),
            Column("AIC above the best", [rise for _, _, rise in rows], numbers.fixed),
        ],
    )


def _figures(document: Document, runs: list[RunView]) -> None:
    labels, legend_height = _labels(runs), 0.2 * -(-len(runs) // 3)
    with document.figure(
        "comparison",
        "Relative stock size and fishing mortality in each run.",
        "One line a run, over the years.",
        2.5 + legend_height,
    ) as figure:
        for axes, term, label in zip(
            plotting.panels(figure, 2), ("size_ratio", "f_ratio"), labels, strict=True
        ):
            for at, run in enumerate(runs):
                rows = run.yearly(run.terms[term])
                axes.plot(
                    rows["year"], rows["estimate"], label=run.label, **plotting.line_style(at)
                )
            plotting.reference_line(axes, 1)
            plotting.by_year(axes, label)
        plotting.legend_below(figure, across=3)
    with document.figure(
        "comparison-kobe",
        f"The latest status in each run, with {runs[0].stock.level} intervals where it has them.",
        "A Kobe plot with one point a run.",
        3.1 + legend_height,
    ) as figure:
        axes = figure.subplots()
        for at, run in enumerate(runs):
            (x, *across), (y, *up) = (
                run.estimate(run.terms[term]) for term in ("size_ratio", "f_ratio")
            )
            style = plotting.marker_style(at)
            axes.plot(across, [y, y], [x, x], up, color=style["color"], linewidth=0.8)
            axes.plot(x, y, linestyle="", markersize=6, label=run.label, **style)
        figures.kobe_frame(axes, *labels)
        plotting.legend_below(figure, across=3)

"""The report of a study of estimation error."""

from collections.abc import Mapping, Sequence, Set

import numpy as np
from matplotlib.ticker import NullFormatter, PercentFormatter

from pandalus.config.load import StockFile
from pandalus.config.study import Experiment, ExperimentStudy, FittedRun
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import cadrin, columns
from pandalus.reporting.studies.columns import Measured, Row, having, spaced
from pandalus.results.store import Result, Table
from pandalus.simulation.error_summary import MISLEADING_CORRELATION
from pandalus.simulation.tables import matching, rows_where

_QUANTITIES = {
    "q": ("q", "the catchability of the post-recruit index, or of the biomass indices"),
    "postrecruits": ("Post-recruits", ""),
    "recruits": ("Recruits", ""),
    "abundance": ("Abundance", "recruits and post-recruits together"),
    "biomass": ("Biomass", "that at the start of each year"),
    "msy": ("MSY", ""),
    "status": ("Status", "the last B/Bmsy or, with no MSY, the last abundance over its mean"),
    "trend": ("Trend", "each year's stock size over its mean, so that the scale drops out"),
    "female_trend": ("Female trend", "that same trend, judged against the true number of females"),
}
_PAPER_STOCKS = {
    "cadrin_stages": "a new 15-year stock of recruits and post-recruits in each replicate",
    "cadrin_logistic": "a new 30-year logistic stock in each replicate",
    "cadrin_ages": "a new 40-year stock in each replicate, with eight ages, sex change, and "
    "growth and recruitment that depend on density",
}
_MOST_PANELS = 6


def write(
    document: Document, study: ExperimentStudy, result: Result, stocks: Mapping[str, StockFile]
) -> None:
    document.heading(1, "Findings")
    document.paragraph("Errors and biases are medians over the fits that did not fail.")
    document.bullets([_finding(group, result) for group in _by_run(result.summary["trends"])])
    if study.published:
        cadrin.write(document, result)
    for name in dict.fromkeys(experiment.name for experiment in study.experiments):
        document.heading(1, f"Experiment: {spaced(name)}")
        entries = [experiment for experiment in study.experiments if experiment.name == name]
        for experiment in entries:
            document.paragraph(_design(experiment, stocks, result.summary["trends"]))
        _experiment(document, name, result)
        # A fitted truth is the same in every replicate, so its contrast differs by noise alone.
        varied = {entry.truth for entry in entries if isinstance(entry.truth, str)}
        _contrast_table(document, name, varied, result)
    _methods(document, result)


def _same_cell(cell: Row, rows: Sequence[Row]) -> list[Row]:
    return having(rows, experiment=cell["experiment"], run=cell["run"], cv=cell["cv"])


def _fitted(cell: Row) -> str:
    model = columns.model_in_words(cell["model"])
    return model if cell["run"] == cell["model"] else f"{model} ({spaced(cell['run'])})"


def _title(cell: Row) -> str:
    return numbers.capitalised(_fitted(cell)).replace(" (", "\n(")


def _cv(cell: Row) -> str:
    return "as in the data" if cell["cv"] is None else columns.stated(cell["cv"])


def _noise(cell: Row) -> str:
    return "the scatter of the stock's own data" if cell["cv"] is None else f"a CV of {_cv(cell)}"


def _keys(cells: Sequence[Row]) -> list[Column]:
    return [Column("Fitted", list(map(_fitted, cells))), Column("Index CV", list(map(_cv, cells)))]


def _by_run(cells: Sequence[Row]) -> list[list[Row]]:
    groups: dict[tuple[str, str], list[Row]] = {}
    for cell in cells:
        groups.setdefault((cell["experiment"], cell["run"]), []).append(cell)
    return [sorted(group, key=lambda cell: cell["cv"] or 0) for group in groups.values()]


def _finding(group: Sequence[Row], result: Result) -> str:
    """At the lowest CV, and the highest."""
    sentences = [f"{numbers.capitalised(spaced(group[0]['experiment']))}, {_fitted(group[0])}."]
    for cell in [*group[:1], *group[1:][-1:]]:
        errors = {
            scores["quantity"]: scores for scores in _same_cell(cell, result.summary["errors"])
        }
        size, share = "abundance" if "abundance" in errors else "biomass", cell["failed_share"]
        clauses = [f"{numbers.percent(share)} of fits fail" if share else "no fit fails"]
        if errors.get(size, {}).get("relative_error") is not None:
            error, bias = errors[size]["relative_error"], errors[size]["bias"]
            signed = f"{'+' * (bias > 0.005)}{numbers.fixed(100 * bias, 0)}%"
            clauses.insert(0, f"{size} is off by {numbers.percent(error)} (bias {signed})")
        sentences.append(f"With {_noise(cell)}, {', and '.join(clauses)}.")
        if females := errors.get("female_trend", {}).get("relative_error"):
            sentences.append(
                f"As a guide to females, the trend is off by {numbers.percent(females)}."
            )
    return " ".join(sentences)


def _design(experiment: Experiment, stocks: Mapping[str, StockFile], cells: Sequence[Row]) -> str:
    def level(value: float | str) -> str:
        return (
            "the CV of the indices"
            if value == "same"
            else f"a CV of {columns.stated(float(value))}"
        )

    if isinstance(truth := experiment.truth, FittedRun):
        source = f"{columns.run_in_words(truth, stocks[truth.stock])}, with its series and gaps"
    else:
        source = _PAPER_STOCKS[truth]
    own = having(cells, experiment=experiment.name, truth=str(truth))
    fitted = dict.fromkeys(_fitted(row) for row in own if row["run"] in experiment.fit)
    parts = [f"For {numbers.listed(list(fitted))}, the truth is {source}."]
    if truth in ("cadrin_stages", "cadrin_logistic") and experiment.parameter_cv:
        varied = "M and recruit selectivity" if truth == "cadrin_stages" else "r and K"
        parts.append(f"From year to year, {varied} vary with {level(experiment.parameter_cv)}.")
    if experiment.process_cv:
        parts.append(f"Survival varies with {level(experiment.process_cv)}.")
    exact = "The catch is known exactly."
    catch_cv = experiment.catch_cv
    return " ".join(
        [*parts, f"The catch is reported with {level(catch_cv)}." if catch_cv else exact]
    )


def _experiment(document: Document, name: str, result: Result) -> None:
    groups = _by_run(having(result.summary["trends"], experiment=name))
    errors, cells = result.summary["errors"], [cell for group in groups for cell in group]
    if any(len(group) > 1 for group in groups):
        _error_figure(document, name, groups[:_MOST_PANELS], errors)
    for group in groups:
        _error_table(document, group, errors)
    document.table(
        f"{name} trends",
        "Failed fits, and how well the others follow the true trend.",
        [
            *_keys(cells),
            columns.shares("Failed fits", cells, "failed_share"),
            columns.amounts("Median correlation", cells, "correlation", decimals=3),
            columns.shares("Misleading trends", cells, "misleading_share"),
        ],
    )
    if "examples" in result.tables:
        _example_figure(document, name, groups[:_MOST_PANELS], result.tables["examples"])


def _contrast_table(document: Document, name: str, truths: Set[str], result: Result) -> None:
    trends, contrast = result.summary["trends"], result.summary["contrast"]
    cells = [row for row in trends if row["experiment"] == name and row["truth"] in truths]
    if not cells:
        return
    thirds = [{row["third"]: row for row in _same_cell(cell, contrast)} for cell in cells]
    table = _keys(cells)
    for third in ("low", "middle", "high"):
        rows = [by_third.get(third) for by_third in thirds]
        medians = [row and row["contrast"] for row in rows]
        table += [
            Column(f"{third.capitalize()}: contrast", medians, numbers.percent),
            columns.shares(f"{third.capitalize()}: error", rows, "relative_error"),
        ]
    caption = (
        "Does contrast help? The replicates are split into thirds by the CV of their index over "
        "the years. Each third has its median contrast, and its error in stock size."
    )
    document.table(f"{name} contrast", caption, table)


def _error_table(document: Document, group: Sequence[Row], errors: Sequence[Row]) -> None:
    rows = [row for cell in group for row in _same_cell(cell, errors)]
    if not rows:
        return
    rows.sort(key=lambda row: list(_QUANTITIES).index(row["quantity"]))
    table = [
        Column("Quantity", [_QUANTITIES[row["quantity"]][0] for row in rows]),
        *([Column("Index CV", list(map(_cv, rows)))] if group[1:] else []),
        columns.shares("Relative error", rows, "relative_error"),
        columns.shares("Bias", rows, "bias"),
        columns.shares("Fits off by over 50%", rows, "share_above_50"),
    ]
    if any(cell["failed_share"] for cell in group):
        table.append(columns.shares("Error with failed fits", rows, "relative_error_with_failed"))
    noise = "by the CV of the indices" if group[1:] else f"with {_noise(group[0])}"
    name = f"{group[0]['experiment']} {group[0]['run']} errors"
    document.table(name, f"Errors of {_fitted(group[0])}, {noise}.", table)


def _error_figure(
    document: Document, name: str, groups: Sequence[Sequence[Row]], errors: Sequence[Row]
) -> None:
    caption = "Relative error against the CV of the indices, with two Monte Carlo standard errors."
    with document.figure(f"{name} errors", caption, height=0.6 + 2.2 * -(-len(groups) // 3)) as fig:
        for axes, group in zip(
            plotting.panels(fig, len(groups), 3, sharey=True), groups, strict=True
        ):
            rows = [
                row for cell in group if cell["cv"] is not None for row in _same_cell(cell, errors)
            ]
            for at, (quantity, (label, _)) in enumerate(_QUANTITIES.items()):
                points = [
                    (row["cv"], value, 2 * (value.error or 0))
                    for row in rows
                    if row["quantity"] == quantity
                    and (value := Measured.of(row, "relative_error")) is not None
                ]
                if points:
                    cvs, values, reach = np.transpose(points)
                    style = plotting.marker_style(at)
                    axes.errorbar(cvs, values, reach, label=label, linewidth=1, **style)
            axes.set(title=_title(group[0]), xlabel="CV of the indices")
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        fig.axes[0].set(ylabel="Relative error", ylim=(0, None))
        plotting.legend_below(fig, 4 if groups[1:] else 6)


def _example_figure(
    document: Document, name: str, groups: Sequence[Sequence[Row]], examples: Table
) -> None:
    caption = (
        "Estimated over true stock size, in the first replicates that did not fail"
        + (", at the lowest CV" if any(group[1:] for group in groups) else "")
        + ". A level line has the trend right, and a line at 1 the scale too."
    )
    rows = -(-len(groups) // 3)
    with document.figure(f"{name} examples", caption, height=0.2 + 2.2 * rows) as figure:
        panels = plotting.panels(figure, len(groups), 3, sharey=True)
        for axes, (cell, *_) in zip(panels, groups, strict=True):
            own = matching(examples, experiment=name, run=cell["run"])
            own = rows_where(
                own, np.isnan(own["cv"]) if cell["cv"] is None else own["cv"] == cell["cv"]
            )
            for replicate in np.unique(own["replicate"]):
                path = matching(own, replicate=replicate)
                ratio = path["estimate"] / path["truth"]
                axes.plot(path["year"], ratio, color=plotting.BLUE, linewidth=0.6, alpha=0.6)
            plotting.reference_line(axes, 1)
            axes.set_yscale("log", base=2)
            axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.set(title=_title(cell), xlabel="Year")
            plotting.by_year(axes, "Estimate over truth" * (axes is panels[0]), from_zero=False)
        low, high = panels[0].get_ylim()
        panels[0].set_ylim(min(low, 0.5), max(high, 2))


def _methods(document: Document, result: Result) -> None:
    document.heading(1, "Methods")
    document.paragraph(
        "No search knows the truth. Least-squares fits get a shorter search than an assessment",
        "does, which changes the verdict on a few fits in a hundred where many are doubtful.",
        "A fit has failed if it does not converge, ends on a bound, or leaves the stock's scale or",
        "productivity undetermined: no advice would be drawn from it. Failed fits are left out of",
        "the errors, which flatters a model that often fails, so a last column puts them back.",
    )
    document.paragraph(
        "A fit's relative error is the root mean square, over the years, of the estimate over the",
        "truth less 1. Its bias is the mean of the same. Tables give medians over replicates,",
        "since a few wild fits would decide a mean. The correlation is between the logs of",
        "estimated and true stock size, and a trend misleads if it is below",
        f"{MISLEADING_CORRELATION:g}.",
    )
    shown = {row["quantity"] for row in result.summary["errors"]}
    document.bullets(
        [
            f"{label} is {text}."
            for key, (label, text) in _QUANTITIES.items()
            if text and key in shown
        ]
    )

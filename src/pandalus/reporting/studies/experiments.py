"""The report of a study of estimation error."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.ticker import NullFormatter, PercentFormatter

from pandalus.config.load import StockFile
from pandalus.config.study import Experiment, ExperimentStudy, FittedRun
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import cadrin, columns
from pandalus.reporting.studies.columns import Measured, Row, spaced
from pandalus.results.store import Result, Table
from pandalus.simulation.error_summary import MISLEADING_CORRELATION
from pandalus.simulation.tables import rows_where

_QUANTITIES = {
    "q": ("q", "The catchability of the post-recruit index, or of the biomass indices."),
    "postrecruits": ("Post-recruits", "Their number in each year."),
    "recruits": ("Recruits", "Their number in each year."),
    "abundance": ("Abundance", "Recruits and post-recruits together."),
    "biomass": ("Biomass", "At the start of each year."),
    "msy": ("MSY", "Where the truth has one."),
    "status": ("Status", "The last B/Bmsy or, with no MSY, the last abundance over its mean."),
    "trend": ("Trend", "Each year's stock size over its mean, so that the scale drops out."),
    "female_trend": ("Female trend", "That same trend, against the true number of females."),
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
    document.bullets(list(_findings(result)))
    if study.published:
        cadrin.write(document, result)
    for name in dict.fromkeys(one.name for one in study.experiments):
        document.heading(1, f"Experiment: {spaced(name)}")
        for one in study.experiments:
            if one.name == name:
                document.paragraph(_design(one, stocks))
        _experiment(document, name, result)
    _methods(document, result)


def _same_cell(cell: Row, rows: Sequence[Row]) -> list[Row]:
    keys = ("experiment", "run", "cv")
    return [row for row in rows if all(row[key] == cell[key] for key in keys)]


def _fitted(cell: Row) -> str:
    model, run = spaced(cell["model"]), spaced(cell["run"])
    return model if run == model else f"{model} ({run})"


def _cv(cell: Row) -> str:
    return "own" if cell["cv"] is None else f"{100 * cell['cv']:g}%"


def _by_run(cells: Sequence[Row]) -> list[list[Row]]:
    groups: dict[tuple[str, str], list[Row]] = {}
    for cell in cells:
        groups.setdefault((cell["experiment"], cell["run"]), []).append(cell)
    return [sorted(group, key=lambda cell: cell["cv"] or 0) for group in groups.values()]


def _findings(result: Result) -> Iterator[str]:
    for group in _by_run(result.summary["trends"]):
        sentences = [f"{spaced(group[0]['experiment']).capitalize()}, {_fitted(group[0])}."]
        for cell in group[:1] + group[1:][-1:]:
            errors = {one["quantity"]: one for one in _same_cell(cell, result.summary["errors"])}
            size = "abundance" if "abundance" in errors else "biomass"
            noise = "the stock's own scatter" if cell["cv"] is None else f"a CV of {_cv(cell)}"
            failed = f"{numbers.percent(cell['failed_share'])} of fits fail."
            if errors.get(size, {}).get("relative_error") is None:
                sentences.append(f"With {noise}, {failed}")
                continue
            bias = errors[size]["bias"]
            sentences.append(
                f"With {noise}, {size} is typically off by "
                f"{columns.percent(errors[size]['relative_error'])}%, with a bias of "
                f"{'+' * (bias > 0)}{columns.percent(bias)}%, and {failed}"
            )
        yield " ".join(sentences)


def _design(experiment: Experiment, stocks: Mapping[str, StockFile]) -> str:
    def level(value: float | str) -> str:
        return "the CV of the indices" if value == "same" else f"a CV of {100 * float(value):g}%"

    if isinstance(truth := experiment.truth, FittedRun):
        source = f"{columns.run_in_words(truth, stocks[truth.stock])}, with its series and gaps"
    else:
        source = _PAPER_STOCKS[truth]
    parts = [
        f"For {numbers.listed([spaced(run) for run in experiment.fit])}, the truth is {source}."
    ]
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
    cells, errors, contrast = (
        [row for row in result.summary[key] if row["experiment"] == name]
        for key in ("trends", "errors", "contrast")
    )
    groups = _by_run(cells)
    for group in groups:
        _error_table(document, group, errors)
    cells = [cell for group in groups for cell in group]
    keys = [Column("Fitted", list(map(_fitted, cells))), Column("CV", list(map(_cv, cells)))]
    document.table(
        f"{name} trends",
        "Failed fits, and how well the others follow the true trend.",
        [
            *keys,
            columns.shares("Failed fits", cells, "failed_share"),
            columns.amounts("Median correlation", cells, "correlation", _thousandths),
            columns.shares("Misleading trends", cells, "misleading_share"),
        ],
    )
    if any(len(group) > 1 for group in groups):
        _error_figure(document, name, groups[:_MOST_PANELS], errors)
    if "examples" in result.tables:
        _example_figure(document, name, groups[:_MOST_PANELS], result.tables["examples"])

    thirds = [{row["third"]: row for row in _same_cell(cell, contrast)} for cell in cells]
    by_third = []
    for third in ("low", "middle", "high"):
        rows = [one.get(third) for one in thirds]
        by_third += [
            Column(
                f"Contrast, {third}", [row and row["contrast"] for row in rows], numbers.percent
            ),
            columns.shares(f"Error, {third}", rows, "relative_error"),
        ]
    caption = "Error in stock size, in the thirds of the replicates with low, middle and high"
    document.table(f"{name} contrast", f"{caption} contrast.", [*keys, *by_third])


def _thousandths(value: float) -> str:
    return numbers.fixed(value, 3)


def _error_table(document: Document, group: Sequence[Row], errors: Sequence[Row]) -> None:
    rows = [row for cell in group for row in _same_cell(cell, errors)]
    rows.sort(key=lambda row: list(_QUANTITIES).index(row["quantity"]))
    if rows:
        document.table(
            f"{group[0]['experiment']} {group[0]['run']} errors",
            f"Errors of {_fitted(group[0])}.",
            [
                Column("Quantity", [_QUANTITIES[row["quantity"]][0] for row in rows]),
                Column("CV", list(map(_cv, rows))),
                columns.shares("Relative error", rows, "relative_error"),
                columns.shares("Bias", rows, "bias"),
                columns.shares("Fits off by over 50%", rows, "share_above_50"),
                columns.shares("Error, failed fits included", rows, "relative_error_with_failed"),
            ],
        )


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
            axes.set(title=_fitted(group[0]).capitalize(), xlabel="CV of the indices")
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        fig.axes[0].set(ylabel="Relative error", ylim=(0, None))
        plotting.legend_below(fig)


def _example_figure(
    document: Document, name: str, groups: Sequence[Sequence[Row]], examples: Table
) -> None:
    caption = (
        "Estimated over true stock size, in the first replicates that did not fail. A level line "
        "has the trend right, and a line at 1 the scale too."
    )
    rows = -(-len(groups) // 3)
    with document.figure(f"{name} examples", caption, height=0.2 + 2.1 * rows) as figure:
        panels = plotting.panels(figure, len(groups), 3, sharey=True)
        for axes, (cell, *_) in zip(panels, groups, strict=True):
            wanted = (examples["experiment"] == name) & (examples["run"] == cell["run"])
            cv = examples["cv"]
            own = rows_where(
                examples, wanted & (np.isnan(cv) if cell["cv"] is None else cv == cell["cv"])
            )
            for replicate in np.unique(own["replicate"]):
                path = rows_where(own, own["replicate"] == replicate)
                ratio = path["estimate"] / path["truth"]
                axes.plot(path["year"], ratio, color=plotting.BLUE, linewidth=0.6, alpha=0.6)
            plotting.reference_line(axes, 1)
            axes.set_yscale("log", base=2)
            axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.set_title(f"{spaced(cell['run']).capitalize()}, CV {_cv(cell)}")
            plotting.by_year(axes, "Estimate over truth" * (axes is panels[0]), from_zero=False)
        low, high = panels[0].get_ylim()
        panels[0].set_ylim(min(low, 0.5), max(high, 2))


def _methods(document: Document, result: Result) -> None:
    document.heading(1, "Methods")
    document.paragraph(
        "Every data set gets a search from many starts that know nothing of the truth.",
        "A fit has failed if it does not converge, ends on a bound, or leaves the stock's scale or",
        "productivity undetermined: no advice would be drawn from it. Failed fits are left out of",
        "the errors, which flatters a model that often fails, so the last column puts them back.",
    )
    document.paragraph(
        "A fit's relative error is the root mean square, over the years, of the estimate over the",
        "truth less 1. Its bias is the mean of the same. Tables give medians over replicates,",
        "since a few wild fits would decide a mean. The correlation is between the logs of",
        "estimated and true stock size, and a trend misleads if it is below",
        f"{MISLEADING_CORRELATION:g}. Contrast is the CV of the observed index over the years.",
        "A CV marked 'own' is the scatter of the stock's own series about the truth.",
    )
    shown = {row["quantity"] for row in result.summary["errors"]}
    document.bullets(
        [f"{label}. {text}" for key, (label, text) in _QUANTITIES.items() if key in shown]
    )

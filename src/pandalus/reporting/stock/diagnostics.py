"""The diagnostics behind the acceptance checklist."""

from functools import partial
from typing import Any

import numpy as np

from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.views import RunView

_MOST_COMPONENTS = 7


def write(document: Document, run: RunView) -> None:
    if run.status == "failed":
        document.paragraph("The fit failed, so there is nothing to diagnose.")
        return
    document.heading(2, "Residuals and contrast")
    _by_series(document, run)
    if run.stage("diagnostics")["peels"]:
        document.heading(2, "Retrospective analysis and hindcast")
        _retrospective(document, run)
        _hindcast(document, run)
    if len(run.table("diagnostics", "profiles")):
        document.heading(2, "Likelihood profiles")
        _profiles(document, run)
        _profile_intervals(document, run)
    if counts := run.stage("diagnostics").get("self_test"):
        document.heading(2, "Self-test")
        _self_test(document, run, counts)
    document.paragraph(*run.stage("diagnostics")["skipped"].values())


def in_brief(document: Document, run: RunView) -> None:
    """The profiles are the evidence that a fit is not determined."""
    if run.status == "not_identified" and len(run.table("diagnostics", "profiles")):
        _profiles(document, run)


def _by_series(document: Document, run: RunView) -> None:
    tests, label = run.table("diagnostics", "residual_tests"), run.stock.series_label
    document.table(
        "residual-tests",
        "P-values of tests on the residuals, not corrected for the number of series. A dash means "
        "too few years or, for bias, that an estimated catchability makes the mean zero.",
        [
            Column("Series", [label(name) for name in tests["series"]]),
            Column("Years", tests["observations"].tolist(), numbers.whole),
            *(
                Column(name.capitalize(), tests[name].tolist(), numbers.p_value)
                for name in tests.columns[2:]
            ),
        ],
    )
    contrast, mase = run.table("diagnostics", "contrast"), run.stage("diagnostics")["mase"]
    indices = [run.index(name) for name in contrast["series"]]
    scales = [index.scale for index in indices]
    names = [
        numbers.labelled(label(name), index.unit)
        for name, index in zip(contrast["series"], indices, strict=True)
    ]
    document.table(
        "contrast",
        "Contrast and forecast skill of each index. An index that never reverses is a one-way "
        "trip, and cannot tell a large, slow stock from a small, productive one. A mean absolute "
        "scaled error (MASE) below 1 means that the model forecasts the index better than its "
        "last value does.",
        [
            Column("Series", names),
            Column("Lowest", (contrast["lowest"] / scales).tolist()),
            Column("Highest", (contrast["highest"] / scales).tolist()),
            Column("Ratio", contrast["ratio"].tolist(), partial(numbers.number, digits=2)),
            Column("Range reversed", contrast["reversal"].tolist(), numbers.percent),
            Column("MASE", [mase.get(name) for name in contrast["series"]], numbers.fixed),
        ],
    )
    for row in run.table("diagnostics", "drift").to_dict("records"):
        if row["p"] < run.stock.file.settings.diagnostics.significance:
            document.paragraph(
                f"{label(row['first'])} {'rises' if row['slope'] > 0 else 'falls'} against "
                f"{label(row['second'])} by {abs(row['yearly_change']):.1%} a year "
                f"(p-value {numbers.p_value(row['p'])}), beyond what the model explains."
            )


def _retrospective(document: Document, run: RunView) -> None:
    found, peels = run.stage("diagnostics"), run.table("diagnostics", "retrospective")
    left_out: dict[str, list[str]] = {}
    for left in found["peels_left_out"]:
        left_out.setdefault(left["reason"], []).append(str(left["last_year"]))
    document.paragraph(
        "Each peel repeats the whole assessment with only the data up to its last year.",
        *found.get("peel_notes", ()),
        *(
            f"{'Each of the peels' if len(years) > 1 else 'The peel'} to {numbers.listed(years)} "
            f"is left out: {why}."
            for why, years in left_out.items()
        ),
    )
    if len(found["peels_left_out"]) == found["peels"]:
        return
    keys = [
        key for key in found["mohns_rho"] if run.is_determined or key == run.terms["size_ratio"]
    ]
    with document.figure(
        "retrospective",
        "Retrospective peels (coloured, each ending at a point) against the full fit (black).",
        "Trajectories of stock size and fishing mortality from fits to fewer and fewer years.",
        1.9 * -(-len(keys) // 2),
    ) as figure:
        for axes, key in zip(plotting.panels(figure, len(keys)), keys, strict=True):
            for at, (peel, rows) in enumerate(peels.groupby("peel")):
                colour = plotting.BLACK if peel == 0 else plotting.COLOURS[(at - 1) % 6]
                rows = rows.dropna(subset=key)
                values = rows[key] / run.quantity(key).scale
                style: dict[str, Any] = {"color": colour, "linewidth": 1, "zorder": 2 + (peel == 0)}
                axes.plot(rows["year"], values, "o-", markevery=[-1], **style)
            axes.set_title(f"Mohn's rho = {numbers.fixed(found['mohns_rho'][key])}")
            plotting.by_year(axes, run.quantity(key).heading)


def _hindcast(document: Document, run: RunView) -> None:
    forecasts, observed = run.table("diagnostics", "hindcast"), run.table("fit", "residuals")
    if not len(forecasts):
        return
    names = list(dict.fromkeys(forecasts["series"]))
    with document.figure(
        "hindcast",
        "Each peel's forecast of the next year's index, given that year's catch.",
        "Observed indices in recent years, with the forecasts as diamonds.",
        0.4 + 1.7 * -(-len(names) // 3),
    ) as figure:
        for axes, name in zip(plotting.panels(figure, len(names), across=3), names, strict=True):
            rows, predicted = (
                observed[observed["series"] == name],
                forecasts[forecasts["series"] == name],
            )
            rows, index = rows[rows["year"] >= predicted["year"].min() - 4], run.index(name)
            axes.plot(
                rows["year"],
                rows["observed"] / index.scale,
                "o-",
                color=plotting.BLACK,
                linewidth=0.7,
                label="Observed",
            )
            axes.plot(
                predicted["year"],
                predicted["predicted"] / index.scale,
                "D",
                color=plotting.VERMILION,
                label="Forecast",
            )
            axes.set_title(run.stock.series_label(name))
            plotting.by_year(axes, index.heading)
        plotting.legend_below(figure)


def _profiles(document: Document, run: RunView) -> None:
    rows, found = run.table("diagnostics", "profiles"), run.stage("diagnostics")
    points = rows[rows["component"] == "total"]["quantity"].value_counts()
    keys = [key for key in found["profile_intervals"] if points.get(key, 0) > 1]
    if stuck := [run.quantity(key).label for key in found["profile_intervals"] if key not in keys]:
        document.paragraph(
            f"There is no profile of {numbers.listed(stuck)}: every step from the estimate "
            "failed or reached a bound."
        )
    if not keys:
        return
    threshold = found["profile_threshold"]
    reach = (
        rows[rows["component"] != "total"]
        .groupby("component", sort=False)["rise"]
        .agg(lambda rise: rise.abs().max())
    )
    parts = (
        list(reach[reach > 0.01].nlargest(_MOST_COMPONENTS).index)
        if (reach > 0.01).sum() > 1
        else []
    )
    with document.figure(
        f"{run.name}-profiles",
        f"Likelihood profiles ({run.label}). Values whose total stays below the dashed line are "
        f"within the {numbers.percent(found['profile_level'])} interval."
        + " Components that slope opposite ways pull against each other."
        * bool(parts),
        "The rise in negative log-likelihood as each quantity is moved from its estimate.",
        0.5 + 1.7 * -(-len(keys) // 3),
    ) as figure:
        grid = plotting.panels(figure, len(keys), across=3)
        for axes, key in zip(grid, keys, strict=True):
            for at, part in enumerate([*parts, "total"]):
                curve = rows[(rows["quantity"] == key) & (rows["component"] == part)]
                style: dict[str, Any] = plotting.line_style(at) | {
                    "linewidth": 1,
                    "label": run.stock.series_label(part),
                }
                if part == "total":
                    style = {"color": plotting.BLACK, "label": "Total"}
                axes.plot(curve["value"] / run.quantity(key).scale, curve["rise"], **style)
            plotting.reference_line(axes, threshold)
            axes.set(
                xlabel=run.quantity(key).heading,
                ylim=(np.clip(axes.get_ylim()[0], -4 * threshold, -0.2), 2.5 * threshold),
            )
            plotting.log_x_if_wide(axes, curve["value"] / run.quantity(key).scale)
        for axes in grid[::3]:
            axes.set_ylabel("Rise in −ln L")
        if parts:
            plotting.legend_below(figure)


def _profile_intervals(document: Document, run: RunView) -> None:
    found = run.stage("diagnostics")
    intervals = found["profile_intervals"]

    def limits(side: str) -> list[float | str]:
        return [
            f"open ({numbers.number(interval[f'{side}_searched_to'] / run.quantity(key).scale, 2)})"
            if interval[f"{side}_open"]
            else interval[side] / run.quantity(key).scale
            for key, interval in intervals.items()
        ]

    caption = f"{numbers.percent(found['profile_level'])} intervals from the profiles."
    if run.stage("uncertainty").get("method") == "posterior":
        caption += (
            " They follow only the posterior's peak, and miss its long tails: rely on the "
            "posterior's own intervals."
        )
    if any(interval["lower_open"] or interval["upper_open"] for interval in intervals.values()):
        caption += (
            " An open limit was not reached by the value in brackets, where the search ended."
        )
    document.table(
        "profile-intervals",
        caption,
        [
            Column("Quantity", [run.quantity(key).heading for key in intervals]),
            Column("Lower limit", limits("lower")),
            Column("Upper limit", limits("upper")),
        ],
    )


def _share(value: float) -> str:
    return numbers.MISSING if numbers.is_missing(value) else f"{numbers.fixed(100 * value, 1)}%"


def _self_test(document: Document, run: RunView, counts: dict[str, int]) -> None:
    rows = run.table("diagnostics", "self_test")
    document.paragraph(
        f"The fit was taken as the truth, and {counts['trials']:,} data sets were simulated from "
        f"it and refitted; {counts['failed'] or 'none'} of the refits failed. This shows the bias "
        "of the method when the model is right. It cannot show that the model is right."
    )
    if len(rows):
        document.table(
            "self-test",
            "Relative errors in the self-test.",
            [
                Column("Quantity", [run.quantity(key).label for key in rows["quantity"]]),
                Column("Median error (bias)", rows["bias"].tolist(), _share),
                Column("Its Monte Carlo error", rows["monte_carlo_error"].tolist(), _share),
                Column("Median absolute error", rows["typical_error"].tolist(), _share),
            ],
        )

"""The report of a closed-loop evaluation of harvest rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matplotlib.ticker import PercentFormatter

from pandalus.config.load import StockFile
from pandalus.config.study import ClosedLoopStudy
from pandalus.models import registry
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns, loop_design
from pandalus.reporting.studies.columns import Row, having, spaced
from pandalus.results.store import Result, Table
from pandalus.simulation.performance import PATHS_KEPT
from pandalus.simulation.tables import matching

_MANY_FAILURES = 0.1


@dataclass(frozen=True)
class _Words:
    size: str
    reference: str
    catch_unit: str

    @property
    def relative_size(self) -> str:
        return f"{self.size.capitalize()} over {self.reference}"


def write(document: Document, study: ClosedLoopStudy, result: Result, stock: StockFile) -> None:
    able, catch = registry.abilities(stock.runs[study.operating_model.run]), stock.settings.catch
    column = stock.settings.columns[able.catch_column] if able.catch_column else catch
    unit, has_msy = able.catch_unit or (column.unit if column else ""), result.summary["has_msy"]
    words = _Words(result.summary["size"], "Bmsy" if has_msy else "reference", unit)
    accepted, rows = stock.settings.advice.blim_risk, result.summary["performance"]
    by_scenario = {name: having(rows, scenario=name) for name in study.scenarios}

    document.heading(1, "Findings")
    document.paragraph(
        f"A rule is taken as safe if the risk of being below Blim is {columns.stated(accepted)} or",
        f"less in each of the {study.years} years.",
    )
    document.bullets(
        [
            _finding(own, accepted, words) + _too_close(own, accepted, study.replicates)
            for own in by_scenario.values()
        ]
    )
    if warnings := list(_failures(rows, study)):
        document.callout("warning", "Many refits failed", warnings)
    if limits := loop_design.left_out(result.summary):
        document.callout("warning", "What the operating model leaves out", limits)
    document.heading(1, "The rules and their trade-offs")
    loop_design.write_rules(document, study)
    for name, label in (
        ("highest_risk", "Highest yearly risk below Blim"),
        ("relative_size", words.relative_size),
        ("catch_variability", "Yearly change in catch"),
    ):
        _trade_off(document, list(by_scenario.values()), name, label, words, accepted)
    for name, own in by_scenario.items():
        document.heading(1, f"Scenario: {spaced(name)}")
        document.paragraph(loop_design.scenario_in_words(study.scenarios[name], has_msy))
        _tables(document, name, own, words)
        _paths(document, name, study, result.tables["yearly"], words)
    loop_design.write(document, study, stock, result.summary)


def _named(row: Row) -> str:
    return f"“{spaced(row['rule'])}”"


def _finding(rows: Sequence[Row], accepted: float, words: _Words) -> str:
    lead = f"{numbers.capitalised(spaced(rows[0]['scenario']))}:"
    safe = [row for row in rows if row["highest_risk"] <= accepted]
    if not safe:
        least = min(rows, key=lambda row: row["highest_risk"])
        risk = numbers.percent(least["highest_risk"])
        return f"{lead} no rule is safe. The least risk is {risk}, under {_named(least)}."
    best = max(safe, key=lambda row: row["mean_catch"])
    names = numbers.listed([_named(row) for row in safe])
    which = "every rule is" if len(safe) == len(rows) else f"{names} {'are' if safe[1:] else 'is'}"
    catch = numbers.with_unit(numbers.number(best["mean_catch"]), words.catch_unit)
    return (
        f"{lead} {which} safe. The highest safe catch is {catch} a year, under "
        f"{_named(best)}, with {words.size} at {numbers.percent(best['relative_size'])} "
        f"of {'Bmsy' if words.reference == 'Bmsy' else 'the reference level'}."
    )


def _too_close(rows: Sequence[Row], accepted: float, replicates: int) -> str:
    reach = 1.96 * (accepted * (1 - accepted) / replicates) ** 0.5
    close = [_named(row) for row in rows if abs(row["highest_risk"] - accepted) < reach]
    if not close:
        return ""
    return f" More replicates could change the verdict on {numbers.listed(close)}."


def _failures(rows: Sequence[Row], study: ClosedLoopStudy) -> Iterator[str]:
    many = [row for row in rows if (row["failed_share"] or 0) > _MANY_FAILURES]
    if many:
        worst = max(many, key=lambda row: row["failed_share"])
        yield (
            f"For {len(many)} of the {len(rows)} pairs of rule and scenario, over "
            f"{_MANY_FAILURES:.0%} of refits gave no advice. The most is "
            f"{numbers.percent(worst['failed_share'])}, for {_named(worst)} in the scenario "
            f"“{spaced(worst['scenario'])}”. After such a refit "
            f"{loop_design.fallback_in_words(study)}, so those results are only in part the rule's."
        )


def _trade_off(
    document: Document,
    scenarios: Sequence[Sequence[Row]],
    name: str,
    label: str,
    words: _Words,
    accepted: float,
) -> None:
    caption = f"{label} against mean catch, with two Monte Carlo standard errors."
    height = min(0.7 + 1.7 * -(-len(scenarios) // 3), 8.5)
    with document.figure(f"trade-off {name}", caption, height=height) as figure:
        panels = plotting.panels(figure, len(scenarios), 3, sharey=True)
        for axes, rows in zip(panels, scenarios, strict=True):
            for at, row in enumerate(rows):
                if row[name] is not None:
                    axes.errorbar(
                        row["mean_catch"],
                        row[name],
                        yerr=2 * (row[f"{name}_se"] or 0),
                        xerr=2 * (row["mean_catch_se"] or 0),
                        label=spaced(row["rule"]),
                        linestyle="none",
                        elinewidth=0.7,
                        **plotting.marker_style(at),
                    )
            if name == "highest_risk":
                plotting.reference_line(axes, accepted, "Accepted risk")
            axes.set_title(numbers.capitalised(spaced(rows[0]["scenario"])))
            axes.locator_params(nbins=4)
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        top = panels[0].get_ylim()[1]
        panels[0].set_ylim(-0.04 * top, top)
        figure.supylabel(label, size="medium")
        for axes in panels[-3:]:
            axes.set_xlabel(numbers.labelled("Mean catch", words.catch_unit))
        plotting.legend_below(figure, 6)


def _tables(document: Document, name: str, rows: Sequence[Row], words: _Words) -> None:
    rule = columns.words("Rule", rows, "rule")
    billions = max(row["mean_size"] for row in rows) > 1e8
    size_label = f"Mean {words.size}" + " (billions)" * billions
    document.table(
        f"{name} stock",
        f"The stock, in the scenario “{spaced(name)}”.",
        [
            rule,
            columns.shares("Highest yearly risk", rows, "highest_risk"),
            columns.shares("Mean risk", rows, "risk"),
            columns.shares("Ever below Blim", rows, "ever_below"),
            columns.amounts(size_label, rows, "mean_size", scale=1e9 if billions else 1),
            columns.shares(words.relative_size, rows, "relative_size"),
        ],
    )
    table: list[Column] = [
        rule,
        columns.amounts(numbers.labelled("Mean catch", words.catch_unit), rows, "mean_catch"),
        columns.amounts(f"Difference from {_named(rows[0])}", rows, "catch_difference"),
        columns.shares("Yearly change", rows, "catch_variability"),
        columns.amounts("Years closed", rows, "years_closed", decimals=1),
        columns.shares("Failed refits", rows, "failed_share"),
    ]
    document.table(f"{name} fishery", f"The fishery, in the scenario “{spaced(name)}”.", table)


def _paths(
    document: Document, scenario: str, study: ClosedLoopStudy, yearly: Table, words: _Words
) -> None:
    kept = f" of the first {PATHS_KEPT} replicates" * (study.replicates > PATHS_KEPT)
    caption = (
        f"The scenario “{spaced(scenario)}” by year: medians{kept}, with the 80% band of "
        f"“{spaced(study.rule_names[0])}”, and the risk."
    )
    labels = {
        "relative_size": words.relative_size,
        "catch": numbers.labelled("Catch", words.catch_unit),
        "risk": "Risk below Blim",
    }
    with document.figure(f"{scenario} paths", caption, height=2.4) as figure:
        for axes, (name, label) in zip(plotting.panels(figure, 3, 3), labels.items(), strict=True):
            for at, rule in enumerate(study.rule_names):
                own = matching(yearly, scenario=scenario, rule=rule)
                axes.plot(own["year"], own[name], label=spaced(rule), **plotting.line_style(at))
                if at == 0 and name != "risk":
                    lower, upper = own[f"{name}_lower"], own[f"{name}_upper"]
                    axes.fill_between(own["year"], lower, upper, alpha=0.15, linewidth=0)
            plotting.by_year(axes, label)
            axes.locator_params(axis="x", nbins=3)
        axes.set_ylim(-0.002, max(axes.get_ylim()[1], 0.1))
        for shares in (figure.axes[0], axes):
            shares.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        plotting.legend_below(figure, 6)

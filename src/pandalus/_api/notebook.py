"""How a stock and a result show themselves in a notebook. Every text is escaped, in `_tag`."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from pandalus.config.changes import Changes, in_words
from pandalus.config.load import StockFile
from pandalus.inputs.findings import spans
from pandalus.inputs.stock_data import StockData
from pandalus.reporting import numbers
from pandalus.reporting.advice.wording import headline
from pandalus.results import store


def stock_page(file: StockFile, data: StockData, changes: Changes, warnings: list[str]) -> str:
    """Return HTML: the stock's series, runs and warnings."""
    series = [(name, spans(years)) for name, years in data.years_with_values().items()]
    carrier = file.settings.advice_run
    runs = [
        (name, run.label or "", run.model, "advice run" if name == carrier else "")
        if name in file.settings.runs
        else (name, run.label or "", run.model, "sensitivity")
        for name, run in file.runs.items()
    ]
    return _page(
        f"{file.settings.name}, {data.years[0]}–{data.years[-1]}",
        changes,
        _table(("Data", "Years"), series),
        _table(("Run", "Label", "Model", "Role"), runs),
        _list(f"Warning: {warning}" for warning in warnings),
    )


def result_page(name: str, run: str, stages: Mapping[str, store.Result], changes: Changes) -> str:
    """Return HTML: the chief numbers of the last of `stages`, under the status of their fit."""
    stage = list(stages)[-1]
    summary = store.plain(stages[stage].summary)
    if stage == "advice":
        return _page(f"{name}: {headline(summary)}", changes, _list(summary["reasons"]))
    if stage == "evaluation":
        return _page(f"{name}: {summary['headline']}", changes, _list(summary["findings"]))
    if stage == "hindsight":
        rows = [
            (year["year"], numbers.number(year["catch"]), year["unit"], year["basis"])
            for year in summary["years"]
        ]
        return _page(
            f"{name}: hindsight", changes, _table(("Year", "Advice", "Unit", "Basis"), rows)
        )
    tables = _tag("p", f"Tables: {', '.join(stages[stage].tables) or 'none'}.")
    if "fit" not in stages:
        return _page(f"{name}: {stage}", changes, tables)
    fit = store.plain(stages["fit"].summary)
    title = f"{name}, run {run}: {stage} ({fit['status'].replace('_', ' ')})"
    warnings = _list(f"Warning: {warning}" for warning in fit["warnings"])
    if stage == "diagnostics":
        checks = [(check["title"], check["verdict"]) for check in summary["checks"]]
        return _page(title, changes, warnings, _table(("Check", "Verdict"), checks), tables)
    if stage == "projection":
        own = summary["advice"]
        catch = own and (
            f"The run's own rule gives {numbers.number(own['catch'])} for {own['year']}, before "
            "any gate or safeguard. The figure to quote is that of `advise`."
        )
        return _page(title, changes, warnings, _tag("p", catch or summary["reason"]), tables)
    spread = store.plain(stages["uncertainty"].summary) if "uncertainty" in stages else {}
    estimates = [
        (key, numbers.number(value), numbers.span(limits.get("lower"), limits.get("upper")))
        for key, value in fit["estimates"].items()
        for limits in [spread.get("intervals", {}).get(key, {})]
    ]
    interval = f"{spread['level']:.0%} interval" if spread.get("method") else "Interval"
    return _page(
        title, changes, warnings, _table(("Quantity", "Estimate", interval), estimates), tables
    )


def _page(title: str, changes: Changes, *parts: str) -> str:
    changed = _tag("p", f"Changed: {in_words(changes)}") if changes else ""
    # These classes keep a notebook from reading a user's '$' as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{_tag('strong', title)}</p>{changed}{''.join(parts)}</div>"
    )


def _table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = ["".join(_tag("th", heading) for heading in headings)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>" if rows else ""


def _list(lines: Iterable[str]) -> str:
    items = "".join(_tag("li", line) for line in lines)
    return f"<ul>{items}</ul>" if items else ""


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"

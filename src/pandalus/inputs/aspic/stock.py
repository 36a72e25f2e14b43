"""An ASPIC input file, as an ordinary stock with one run."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pandalus._errors import InputError
from pandalus.config.data import SeriesSettings
from pandalus.config.stock import StockSettings
from pandalus.inputs.annual.checks import check_annual
from pandalus.inputs.annual.values import Annual, Yearly, YearlySeries
from pandalus.inputs.aspic.lines import Lines, to_number
from pandalus.inputs.aspic.settings import Head, read_control, read_head, series_name
from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.ingest import assemble, consecutive_years
from pandalus.inputs.stock_data import StockData

_CODES: dict[str, dict[str, str]] = {
    "CC": {"kind": "index", "timing": "mean"},
    "CE": {"kind": "effort"},
    **{
        f"{letter}{digit}": {"kind": kind, "timing": timing}
        for letter, kind in (("I", "index"), ("B", "biomass"))
        for digit, timing in enumerate(("start", "mean", "end"))
    },
}


def is_aspic(path: Path) -> bool:
    return path.suffix.lower() in (".inp", ".a7inp")


def read_aspic(path: Path, control: Path | None = None) -> tuple[StockSettings, StockData]:
    """Return the settings and the data of an ASPIC input file.

    `control` is a projection file. The settings name columns, but no file that holds them.
    """
    findings = Findings()
    lines = Lines(path, findings)
    head = read_head(lines)
    annual, years = Annual(), list[int]()
    for index in range(len(head.weights)):
        series = annual.series[series_name(index)] = _read_series(lines, head, index, years)
        annual.catches += [series.catch] if series.catch else []
    _note_the_rest(lines)
    _check_catches(annual, head, years, lines)
    span = check_annual(annual, findings)
    content = _stock(head, annual, lines)
    if control is not None:
        with findings.collecting():
            content["advice"] = read_control(Lines(control, findings))
    data = assemble(annual, span, consecutive_years(set(span), path.name, findings), findings)
    try:
        return StockSettings.model_validate(content), data
    except ValidationError as error:
        raise InputError(
            f"{path.name}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}. Correct that value."
            for fault in error.errors()
        ) from None


def _read_series(lines: Lines, head: Head, index: int, years: list[int]) -> YearlySeries:
    name, series = series_name(index), f"series {index + 1}"
    untitled = lines.starts_with(_CODES) and len(lines.rest) > 1 and lines.rest[-2][1][0].isdigit()
    if len(lines.peek()) > 1 and all(to_number(word) is not None for word in lines.peek()):
        raise lines.next(f"the title of {series}").refusal(
            f"found numbers. Check the number of years, {head.years}, and the lines above."
        )
    title = "" if untitled else lines.title(f"the title of {series}")
    code = lines.next(f"the type of {series}").word(_CODES)
    headers = {"column": name}
    if code[0] == "C":
        headers["catch"] = f"{name}_catch"
    if head.yearly_weights:
        headers["weights"] = f"{name}_weight"
    labels = [_CODES[code]["kind"] if role == "column" else role for role in headers]
    columns = [Yearly(f"{lines.name}, {label} of {series}", {}, {}) for label in labels]
    for position in range(head.years):
        year, *values = lines.next(f"a year of {series}").last_values(1 + len(columns))
        if not years:
            first = lines.whole(year, 0, 9999)
            years += range(first, first + head.years)
        if year != years[position]:
            raise lines.refusal(
                f"found {year:g} where {years[position]} is due. Give every series the same "
                "consecutive years, with -1 for a missing value."
            )
        for label, column, value in zip(labels, columns, values, strict=True):
            column.places[years[position]] = f"{lines.place}, {label} of {series}"
            if value == 0 and label in ("index", "biomass") and "catch" not in headers:
                lines.findings.problem(
                    f"{column.place(years[position])}: an index of 0 has no logarithm. Write -1 if "
                    "there was no observation."
                )
            if value >= 0:
                column.values[years[position]] = value
    lines.findings.notes.append(
        f"{lines.name}: {series} is of type {code}, and is called {name}."
        + " Negative values were read as missing." * (len(columns[0].values) < head.years)
    )
    settings = SeriesSettings.model_validate(
        headers | _CODES[code] | ({"label": title} if title else {})
    )
    found = dict(zip(headers, columns, strict=True))
    return YearlySeries(settings, columns[0], None, found.get("weights"), found.get("catch"))


def _note_the_rest(lines: Lines) -> None:
    if not lines.rest:
        return
    message = f"{lines.name}: as in ASPIC, line {lines.rest[-1][0]} and on was skipped."
    if any(to_number(line.split()[0]) is not None for _, line in lines.rest[-3:]):
        lines.findings.warnings.append(
            f"{message} It looks like data: check the numbers of years and series."
        )
    else:
        lines.findings.notes.append(message)


def _check_catches(annual: Annual, head: Head, years: list[int], lines: Lines) -> None:
    if not annual.catches:
        raise InputError(f"{lines.name}: no series has a catch. Add one of type CC or CE.")
    by_effort = head.run["conditioning"] == "effort"
    for series in annual.series.values():
        if series.catch is None or (by_effort and series.settings.kind == "effort"):
            continue
        if gaps := [year for year in years[:-1] if year not in series.catch.values]:
            lines.findings.problem(
                f"{series.catch.place(gaps[0])}: the catch is missing in {spans(gaps)}. Enter it, "
                "or 0 if there was no fishing. Only a CE series under EFT may lack a catch."
            )
    lines.findings.stop_on_problems()


def _stock(head: Head, annual: Annual, lines: Lines) -> dict[str, Any]:
    for name, series in annual.series.items():
        if series.settings.kind == "biomass":
            head.fixed.pop(f"q_{name}", None)
            head.bounds.pop(f"q_{name}", None)
            lines.findings.notes.append(
                f"{lines.name}: {name} is absolute biomass, so its q is 1 whatever the file says."
            )
    # ASPIC marks an unknown catch with a negative number, so its last zeros are meant.
    catches = [pair for part in annual.catches for pair in part.values.items()]
    last_fished = max((year for year, catch in catches if catch > 0), default=0)
    closed = sorted({year for year, _ in catches if year > last_fished})
    limits = {
        key: value for key, value in (("fixed", head.fixed), ("bounds", head.bounds)) if value
    }
    return {
        "name": head.title or lines.name,
        "source": f"ASPIC input file {lines.name}",
        "catch": {"unit": ""} | ({"closed": closed} if closed else {}),
        "series": {name: own.settings for name, own in annual.series.items()},
        "runs": {"base": head.run | limits},
    }

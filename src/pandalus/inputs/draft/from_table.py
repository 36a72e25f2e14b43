"""A stock file drafted from a table or a workbook."""

from pathlib import Path
from typing import Any

from pandalus._errors import InputError
from pandalus.config.index_model import IndexModelSettings
from pandalus.config.table import TableFile
from pandalus.inputs.draft import long_table
from pandalus.inputs.draft.guesses import Guesses, guess
from pandalus.inputs.draft.writing import Draft, comment, entry
from pandalus.inputs.findings import Findings, listing, quoted
from pandalus.inputs.sources import read_bytes
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.binary_file import is_workbook, read_sheets
from pandalus.inputs.tables.cells import key, parse_number
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.table import Table
from pandalus.inputs.tables.times import parse_time


def from_table(source: Path, stock: str) -> Draft:
    """Return a stock file's text, with every guess marked, and a copy of the data file."""
    content = read_bytes(source, source.name)
    (table, found), *others = _tables(content, source.name)
    if _has_length_samples(table, found):
        raise InputError(
            f"{source.name}: has seasons, and lengths or stages or else no catch. A draft is made "
            "from catches and indices. Name a file of samples under 'lengths' in a stock file."
        )
    long_table.with_groups(table, found)
    name = stock + (source.suffix.lower() if source.suffix[1:].isalnum() else "")
    path = f"../../data/{stock}/{name}"
    data = _data(table, path)
    about = f"The years are under {quoted(table.headers[table.year_column])}."
    if table.other_times:
        headers = listing(table.headers[at] for at in table.other_times)
        about += f" There are others under {headers}: check any 'year' that was guessed below."
    if table.grid.is_hidden:
        about += " The sheet is hidden: check that it is up to date."
    if "quarter" in data:
        about += " Guessed: the seasons are quarters."
    if "missing" in data:
        about += " Guessed: 'missing' lists codes for a missing value."
    unread = _add_other_sheets(found, others, path)
    entries = [
        comment(
            f"Drafted from {source.name}. What each column holds was guessed from its header: "
            "check every guess, then run 'pandalus check'."
        ),
        entry("", name=source.stem) + entry("Say where the data come from.", source=source.name),
        entry(about, data=data if len(data) > 1 else path)
        + (comment(f"Sheets with years that are not used: {listing(unread)}.") if unread else ""),
        *_guessed_entries(found, _has_several_a_year(table, found)),
    ]
    return "\n".join(entries), {name: content}


def _tables(content: bytes, name: str) -> list[tuple[Table, Guesses]]:
    """One for each sheet that has years. Those with a catch and the most series come first.

    A hidden sheet is often an old draft, and is taken only where there is no other.
    """
    tables, refusals = [], []
    for sheet in read_sheets(content, name, None) if is_workbook(content) else [None]:
        try:
            table = read_table(content, name, TableFile(file=name, sheet=sheet), (), Findings())
            tables.append((table, guess(table)))
        except InputError as error:
            refusals.append(error)
    if not tables:
        raise refusals[0]
    tables = [(table, found) for table, found in tables if not table.grid.is_hidden] or tables
    return sorted(
        tables,
        key=lambda pair: (not pair[1].catch, not pair[1].has_catches, -len(pair[1].series)),
    )


def _has_length_samples(table: Table, found: Guesses) -> bool:
    usual = vocabulary.LENGTH_ROLES["length"].union(*vocabulary.STAGE_NAMES.values())
    has_lengths = any(key(header) in usual or parse_number(header) for header in table.headers)
    is_assessable = found.has_catches or found.surveys
    return long_table.season_column(table) is not None and (has_lengths or not is_assessable)


def _add_other_sheets(found: Guesses, others: list[tuple[Table, Guesses]], path: str) -> list[str]:
    """Takes in the series of sheets with one row a year, and names the sheets that are left."""
    # Where several sheets have a catch, they may be of several stocks.
    is_one_stock = not any(theirs.has_catches for _, theirs in others)
    unread = []
    for table, theirs in others:
        years = [time.year for row in table.rows if (time := parse_time(row.at(table.year_column)))]
        is_yearly = len(set(years)) == len(years)
        # Effort would repeat a catch rate that is on another sheet.
        series = {name: keys for name, keys in theirs.series.items() if keys["kind"] != "effort"}
        if not (is_one_stock and is_yearly and series) or series.keys() & found.series.keys():
            unread.append(table.grid.sheet or "")
            continue
        if theirs.has_catch_rate:
            for name in [name for name, keys in found.series.items() if keys["kind"] == "effort"]:
                found.left.append(found.series.pop(name)["column"])
        found.series |= {name: keys | {"data": _data(table, path)} for name, keys in series.items()}
        found.surveys += theirs.surveys
        found.left += theirs.left
        found.left += [keys["column"] for name, keys in theirs.series.items() if name not in series]
    return unread


def _data(table: Table, path: str) -> dict[str, Any]:
    settings = {"file": path, "sheet": table.grid.sheet, "missing": _codes(table)}
    settings["quarter"] = long_table.quarter_header(table)
    return {name: value for name, value in settings.items() if value}


def _codes(table: Table) -> list[int]:
    numbers = {parse_number(cell) for row in table.rows for cell in row.cells}
    values = {number.either for number in numbers if number}
    return [code for code in (-99, -999, -9999, -99999) if code in values]


def _has_several_a_year(table: Table, found: Guesses) -> bool:
    """Whether some index does, which only one model can fit."""
    for series in found.series.values():
        if series["kind"] == "index" and not {"data", "year"} & series.keys():
            rows = long_table.rows_with_values(table, series["column"])
            for header, label in series.get("where", {}).items():
                rows = [row for row in rows if key(row.at(table.matching(header)[0])) == key(label)]
            years = [time.year for row in rows if (time := parse_time(row.at(table.year_column)))]
            if len(set(years)) < len(years):
                return True
    return False


def _guessed_entries(found: Guesses, has_several_a_year: bool) -> list[str]:
    unitless = "" if "unit" in found.catch else " Add its unit, such as 'unit: t'."
    if "where" in found.catch:
        unitless += " The rows that 'where' lists are added up: check that all are of this stock."
    entries = [
        entry(f"Guessed: the total catch.{unitless}", catch=found.catch)
        if found.catch
        else entry(
            "TO DO: no one column is clearly the total catch. Name it, or list several to sum.",
            catch={"column": "HEADER", "unit": "t"},
        )
    ]
    if found.tac:
        entries.append(entry("Guessed: the TAC, in the unit of the catch.", tac=found.tac))
    kinds = (
        "A kind is effort, index (relative), biomass (absolute), recruits or postrecruits. "
        "A series may add 'timing': mean, start, end, or a time of year from 0 to 1. "
        "An index that is no survey has 'catch_rate: true'. "
        "Effort is left out where there is a catch rate, which holds the same information."
    )
    placeholder = {"survey": {"column": "HEADER", "kind": "index"}}
    opening = "Guessed: the tuning series." if found.series else "TO DO: name a tuning series."
    entries.append(entry(f"{opening} {kinds}", series=found.series or placeholder))
    if found.left:
        entries.append(comment(f"Not used: {listing(found.left)}."))
    present = {entry["kind"] for entry in found.series.values()}
    model = "catch_survey" if {"recruits", "postrecruits"} <= present else "production"
    model = "continuous_time" if has_several_a_year else model
    about = "Check that the catch is in numbers, and set natural_mortality."
    entries.append(
        entry(
            about if model == "catch_survey" else "Add more runs to compare series or settings.",
            runs={"base": {"model": model}},
        )
    )
    about = (
        "The index model gives the advice as far as no run is accepted. Its priors are for "
        "northern shrimp: change them for another species. If your agency has a rule, add 'agreed'."
    )
    prior = IndexModelSettings().r
    advice: dict[str, Any] = {
        "index_model": {"r": {"median": prior.median, "log_sd": prior.log_sd}}
    }
    indices = [series for series in found.series.values() if series["kind"] == "index"]
    if 0 < len(found.surveys) < len(indices):
        advice["index"] = found.surveys
        about += (
            " Guessed: the surveys under 'index'. The index model and the limits follow these, "
            "since a catch rate can stay up while the stock falls."
        )
    entries.append(entry(about, advice=advice))
    return entries

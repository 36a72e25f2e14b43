"""A first stock file, drafted from a user's table or ASPIC file."""

import csv
import io
import math
import textwrap
from pathlib import Path
from typing import Any

import yaml

from pandalus._errors import InputError
from pandalus.config.table import TableFile
from pandalus.inputs.aspic.stock import is_aspic, read_aspic
from pandalus.inputs.draft.guesses import Guesses, guess, identifier
from pandalus.inputs.findings import Findings, listing, quoted
from pandalus.inputs.sources import read_bytes
from pandalus.inputs.tables import vocabulary
from pandalus.inputs.tables.binary_file import is_workbook, read_sheets
from pandalus.inputs.tables.cells import key, parse_number
from pandalus.inputs.tables.layout import read_table
from pandalus.inputs.tables.table import Table


def draft_stock(source: Path, folder: Path, control: Path | None = None) -> Path:
    """Writes `config/stocks/<id>.yaml` and `data/<id>/` under `folder`, and returns the first."""
    stock = identifier(source.stem, "stock")
    if is_aspic(source):
        beside = [source.with_suffix(suffix) for suffix in (".ctl", ".CTL")]
        text, files = _from_aspic(
            source, control or next(filter(Path.is_file, beside), None), stock
        )
    elif control is not None:
        raise InputError(f"{control.name}: a projection file goes with an ASPIC .inp file only.")
    else:
        text, files = _from_table(source, stock)
    stock_file = folder / "config" / "stocks" / f"{stock}.yaml"
    targets = {folder / "data" / stock / name: content for name, content in files.items()}
    try:
        new = {p: c for p, c in targets.items() if not (p.is_file() and p.read_bytes() == c)}
        new[stock_file] = text.encode("utf-8")
        if taken := [path for path in new if path.exists() or path.is_symlink()]:
            raise InputError(
                f"{path} exists, and is never overwritten. Move it, or rename {source.name}."
                for path in taken
            )
        for path, content in new.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return stock_file


def _comment(text: str, indent: str = "") -> str:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable, 96, subsequent_indent=indent))


class _Dumper(yaml.SafeDumper):
    """Quotes any text that a YAML reader of either version might take for something else."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        plain = text[:1].isalpha() and text.isprintable() and text.lower() not in ("y", "n")
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _entry(comment: str, **content: Any) -> str:
    nested = any(isinstance(value, dict) for value in content.values())
    body = yaml.dump(
        content,
        Dumper=_Dumper,
        allow_unicode=True,
        sort_keys=False,
        width=1000,
        default_flow_style=None if nested else False,
    )
    return _comment(comment) + body


def _from_aspic(source: Path, control: Path | None, stock: str) -> tuple[str, dict[str, bytes]]:
    settings, data = read_aspic(source, control)
    columns: dict[str | None, Any] = {"year": data.years}
    for name, one in data.series.items():
        headers = settings.series[name]
        columns |= {
            headers.column: one.values,
            headers.catch: one.catch,
            headers.weights: one.weights,
        }
    columns.pop(None, None)
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        writer.writerow("" if math.isnan(value) else value for value in row)
    content = settings.model_dump(mode="json", exclude_unset=True)
    entries = [
        _comment(f"Drafted from {source.name}. The data are now read from annual.csv.")
        + "".join(
            _comment(f"- {remark.removeprefix(f'{source.name}: ')}", indent="  ")
            for remark in (*data.warnings, *data.notes)
        ),
        _entry("", name=settings.name) + _entry("", source=settings.source),
        _entry("", data={"file": f"../../data/{stock}/annual.csv", "decimal": "point"}),
        _entry(
            "The total is the sum of the series' own catches. Add its unit.", catch={"unit": ""}
        ),
        _entry("", series=content["series"]),
        _entry("The ASPIC run. Add others beside it.", runs=content["runs"]),
    ]
    originals = [source]
    if control is not None:
        entries.append(_entry(f"The projection of {control.name}.", advice=content["advice"]))
        originals.append(control)
    files = {path.name: read_bytes(path, path.name) for path in originals}
    return "\n".join(entries), files | {"annual.csv": table.getvalue().encode()}


def _from_table(source: Path, stock: str) -> tuple[str, dict[str, bytes]]:
    content = read_bytes(source, source.name)
    (table, found), *others = _tables(content, source.name)
    if _has_seasons(table):
        raise InputError(
            f"{source.name}: has seasons, and a draft is made from a yearly table. "
            "Name this file under 'lengths' in a stock file."
        )
    name = stock + (source.suffix.lower() if source.suffix[1:].isalnum() else "")
    path = f"../../data/{stock}/{name}"
    data = _data(table, path)
    about = f"The years are under {quoted(table.headers[table.year_column])}."
    if "missing" in data:
        about += " Guessed: 'missing' lists codes for a missing value."
    unread = _add_other_sheets(found, others, path)
    entries = [
        _comment(
            f"Drafted from {source.name}. What each column holds was guessed from its header: "
            "check every guess, then run 'pandalus check'."
        ),
        _entry("", name=source.stem) + _entry("Say where the data come from.", source=source.name),
        _entry(about, data=data if len(data) > 1 else path)
        + (_comment(f"Sheets with years that are not used: {listing(unread)}.") if unread else ""),
        *_guessed_entries(found),
    ]
    return "\n".join(entries), {name: content}


def _tables(content: bytes, name: str) -> list[tuple[Table, Guesses]]:
    """One for each sheet that has years. Those with a catch and the most series come first."""
    tables, refusals = [], []
    for sheet in read_sheets(content, name, None) if is_workbook(content) else [None]:
        try:
            table = read_table(content, name, TableFile(file=name, sheet=sheet), (), Findings())
            tables.append((table, guess(table)))
        except InputError as error:
            refusals.append(error)
    if not tables:
        raise refusals[0]
    return sorted(
        tables, key=lambda one: (not one[1].catch, not one[1].has_catches, -len(one[1].series))
    )


def _has_seasons(table: Table) -> bool:
    return not vocabulary.LENGTH_ROLES["season"].isdisjoint(map(key, table.headers))


def _add_other_sheets(found: Guesses, others: list[tuple[Table, Guesses]], path: str) -> list[str]:
    """Takes in the series of sheets with one row a year, and names the sheets that are left."""
    # Where several sheets have a catch, they may be of several stocks.
    is_one_stock = not any(theirs.has_catches for _, theirs in others)
    unread = []
    for table, theirs in others:
        is_yearly = len(set(map(table.year, table.rows))) == len(table.rows)
        # Effort would repeat a catch rate that is on another sheet.
        series = {name: one for name, one in theirs.series.items() if one["kind"] != "effort"}
        if not (is_one_stock and is_yearly and series) or series.keys() & found.series.keys():
            unread.append(table.grid.sheet or "")
            continue
        if theirs.has_catch_rate:
            for name in [name for name, one in found.series.items() if one["kind"] == "effort"]:
                found.left.append(found.series.pop(name)["column"])
        found.series |= {name: one | {"data": _data(table, path)} for name, one in series.items()}
        found.left += theirs.left
        found.left += [one["column"] for name, one in theirs.series.items() if name not in series]
    return unread


def _data(table: Table, path: str) -> dict[str, Any]:
    settings = {"file": path, "sheet": table.grid.sheet, "missing": _codes(table)}
    return {name: value for name, value in settings.items() if value}


def _codes(table: Table) -> list[int]:
    numbers = {parse_number(cell) for row in table.rows for cell in row.cells}
    values = {number.either for number in numbers if number}
    return [code for code in (-99, -999, -9999, -99999) if code in values]


def _guessed_entries(found: Guesses) -> list[str]:
    unitless = "" if "unit" in found.catch else " Add its unit, such as 'unit: t'."
    entries = [
        _entry(f"Guessed: the total catch.{unitless}", catch=found.catch)
        if found.catch
        else _entry(
            "TO DO: no one column is clearly the total catch. Name it, or list several to sum.",
            catch={"column": "HEADER", "unit": "t"},
        )
    ]
    if found.tac:
        entries.append(_entry("Guessed: the TAC, in the unit of the catch.", tac=found.tac))
    kinds = (
        "A kind is effort, index (relative), biomass (absolute), recruits or postrecruits. "
        "A series may add 'timing': mean, start, end, or a time of year from 0 to 1. "
        "Effort is left out where there is a catch rate, which holds the same information."
    )
    placeholder = {"survey": {"column": "HEADER", "kind": "index"}}
    opening = "Guessed: the tuning series." if found.series else "TO DO: name a tuning series."
    entries.append(_entry(f"{opening} {kinds}", series=found.series or placeholder))
    if found.left:
        entries.append(_comment(f"Not used: {listing(found.left)}."))
    present = {one["kind"] for one in found.series.values()}
    model = "catch_survey" if {"recruits", "postrecruits"} <= present else "production"
    about = "Check that the catch is in numbers, and set natural_mortality."
    entries.append(
        _entry(
            about if model == "catch_survey" else "Add more runs to compare series or settings.",
            runs={"base": {"model": model}},
        )
    )
    return entries

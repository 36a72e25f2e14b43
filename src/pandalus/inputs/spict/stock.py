"""A SPiCT input list, as an ordinary stock with one run."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from pandalus._errors import InputError
from pandalus.config.stock import StockSettings
from pandalus.inputs.findings import Findings, listing
from pandalus.inputs.ingest import stock_from_observations
from pandalus.inputs.limits import MAX_FILE_BYTES
from pandalus.inputs.observations import Observations
from pandalus.inputs.spict import parameters
from pandalus.inputs.spict.entries import Entries, read_entries
from pandalus.inputs.spict.options import lacking, refuse_the_rest
from pandalus.inputs.spict.series import EFFORT, read_catch, read_series
from pandalus.inputs.stock_data import StockData

_DEFAULT_STEP = 1 / 16
_MEASURED = ("obsC", "obsI", "obsE", "stdevfacC", "stdevfacI", "stdevfacE", "dtc", "dte", "dteuler")
_KEYS = {"management_interval": "maninterval", "spin_up_steps": "nspinup", ".step": "dteuler"}


def is_spict(path: Path) -> bool:
    """Return whether a file is SPiCT's. A stock file may be JSON too, so keys tell those apart."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() in (".rds", ".rdata", ".rda")
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES).replace(b"\0", b"")
    except OSError:
        return False
    return bool(re.search(rb'"(obs|time)[CIE]"\s*:', content)) and b'"runs"' not in content


def read_spict(path: Path) -> tuple[StockSettings, StockData]:
    """Return the settings and the data of a SPiCT input list.

    The settings name columns, but no file that holds them.
    """
    findings = Findings()
    entries = read_entries(path, findings)
    refuse_the_rest(entries, len(entries.vectors("obsI")), findings)
    with findings.collecting():
        catch, series = read_catch(entries, findings), read_series(entries, findings)
        indices = [name for name in series if name != EFFORT]
        run = _grid(entries, catch)
        layout = parameters.Layout(
            indices,
            has_effort=EFFORT in series,
            seasonal=run.get("seasonal", _is_quarterly(catch)),
            highest_catch=float(catch.value.max()),
            highest_index=float(series[indices[0]][1].value.max(initial=0)) if indices else 1.0,
        )
        if priors := parameters.read_priors(entries, layout, findings):
            run["priors"] = priors
        run |= parameters.read_values(entries, layout, findings)
        end = max(
            records.end.max(initial=0)
            for records in (catch, *(records for _, records in series.values()))
        )
        step = run.get("step", _DEFAULT_STEP)
        run |= _management(entries, math.ceil(end - 1e-9), step, findings)
        if entries.file.lower().endswith(".json"):
            _warn_of_rounding(entries, findings)
    findings.stop_on_problems()
    content = {
        "name": path.stem,
        "source": f"SPiCT input file {path.name}",
        "catch": {"unit": _unit(entries)},
        "series": {name: {"column": name, "kind": kind} for name, (kind, _) in series.items()},
        "runs": {"base": run},
    }
    try:
        settings = StockSettings.model_validate(content)
    except ValidationError as error:
        raise InputError(
            _problem(path.name, problem["loc"], problem["msg"]) for problem in error.errors()
        ) from None
    data = stock_from_observations(path.name, catch, series, findings)
    # The list's one run takes every value at its own time.
    warnings = tuple(warning for warning in data.warnings if "A yearly model" not in warning)
    return settings, replace(data, warnings=warnings)


def _problem(file: str, place: tuple[int | str, ...], message: str) -> str:
    """By the list's own name for the setting, if it has one."""
    setting, message = ".".join(map(str, place)), message.removeprefix("Value error, ")
    key = next((key for ours, key in _KEYS.items() if ours in setting + message), setting)
    return f"{file}: '{key}': {message}. Correct that value."


def _is_quarterly(catch: Observations) -> bool:
    return bool(catch.duration.min() <= 0.25 + 1e-9)


def _grid(entries: Entries, catch: Observations) -> dict[str, Any]:
    run: dict[str, Any] = {"model": "continuous_time"}
    if (step := entries.number("dteuler")) not in (None, _DEFAULT_STEP):
        run["step"] = step
    if steps := entries.number("nspinup"):
        run["spin_up_steps"] = int(steps) if steps.is_integer() else steps
    count, kind = entries.number("nseasons"), entries.number("seasontype")
    if count not in (None, 1, 4):
        raise lacking(entries, "nseasons", f"{count:g} seasons", "Set it to 1 or 4.")
    seasonal = _is_quarterly(catch) if count is None else count == 4
    if seasonal and kind not in (None, 0, 1):
        raise lacking(
            entries, "seasontype", "a seasonal form other than the spline", "Set it to 1."
        )
    seasonal &= kind != 0
    if seasonal and entries.number("splineorder") not in (None, 3):
        raise lacking(entries, "splineorder", "another seasonal spline")
    return run | ({"seasonal": seasonal} if seasonal != _is_quarterly(catch) else {})


def _management(
    entries: Entries, first_free: int, step: float, findings: Findings
) -> dict[str, Any]:
    """Before `maninterval`, SPiCT had a start of management and an interval of predicted catch."""
    interval = entries.numbers("maninterval")
    older = {key: entries.number(key) for key in ("timepredc", "manstart", "dtpredc")}
    if not len(interval):
        start = older["timepredc"] or older["manstart"] or first_free
        interval = np.array([start, start + (older["dtpredc"] or 1)])
    if len(interval) != 2 or not np.isfinite(interval).all():
        raise entries.refusal("maninterval", "must be a start and an end. Write c(2025, 2026).")
    start, end = interval.tolist()
    implied = {"timepredc": start, "manstart": start, "dtpredc": end - start}
    for key, value in (implied | {"maneval": end, "timepredi": end}).items():
        if (given := entries.number(key)) is None or abs(given - value) < 1e-6:
            continue
        message = (
            f"{entries.place(key)} is {given:g}, but the management interval is {start:g} to "
            f"{end:g}, and pandalus predicts for that alone."
        )
        # In a checked list these are SPiCT's own, and go stale when the interval is changed.
        if "parlist" in entries and "maninterval" in entries:
            findings.warnings.append(message)
        else:
            findings.problem(f"{message} Remove it, and set 'maninterval'.")
    if "parlist" in entries:
        shift = _as_first_written(start, step) - start
        start, end = round(start + shift, 9), round(end + shift, 9)
    return (
        {}
        if (start, end) == (first_free, first_free + 1)
        else {"management_interval": [start, end]}
    )


def _as_first_written(time: float, step: float) -> float:
    """Return the start of the year, half, quarter or month that has this as its nearest node.

    `check.inp` moves the management interval to a node, which may lie in the year before.
    """
    plain_times = (round(time * parts) / parts for parts in (1, 2, 4, 12))
    return next((plain for plain in plain_times if abs(plain - time) < step / 2 - 1e-9), time)


def _warn_of_rounding(entries: Entries, findings: Findings) -> None:
    """jsonlite keeps four decimals unless it is told otherwise, which spoils a small number."""
    values = {key: np.concatenate(entries.vectors(key)) for key in _MEASURED if key in entries}

    def are_multiples(numbers: np.ndarray, of: float) -> np.ndarray:
        return ~(abs(numbers / of - np.round(numbers / of)) > 1e-6)

    # It writes a number below 0.00001 in full.
    if not all(are_multiples(own[own > 1e-5], 1e-4).all() for own in values.values()):
        return
    if spoilt := [
        key
        for key, own in values.items()
        if ((own < 0.1) & ~are_multiples(own, 1e-3) & ~are_multiples(own, _DEFAULT_STEP)).any()
    ]:
        findings.warnings.append(
            f"{entries.file}: the small numbers of {listing(spoilt)} seem to have been rounded to "
            "four decimals, which changes the fit. In R, write the file again with "
            "jsonlite::write_json(inp, file, auto_unbox = TRUE, digits = NA)."
        )


def _unit(entries: Entries) -> str:
    unit = entries.values.get("catchunit")
    unit = unit[0] if isinstance(unit, list | np.ndarray) and len(unit) else unit
    return unit if isinstance(unit, str) else ""

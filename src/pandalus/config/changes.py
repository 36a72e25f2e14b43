"""Settings that are changed for one call, by `--set` or by `Stock.with_settings`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pandalus._errors import InputError
from pandalus.config.load import StockFile
from pandalus.config.yaml_file import Document, parse_yaml

Changes = Mapping[str, Any]
"""New values by their dotted keys, such as `advice.interim_catch`. They apply in order."""

_REMOVABLE = ("runs", "sensitivities", "series", "indicators")
"""Null removes an entry of these. Anywhere else it is a value, which may turn a default off."""


def parse_changes(arguments: Iterable[str]) -> dict[str, Any]:
    """Return the changes that are written as KEY=VALUE, where VALUE is YAML as in a stock file."""
    changes: dict[str, Any] = {}
    for argument in arguments:
        key, _, text = (part.strip() for part in argument.partition("="))
        if not (key and text):
            raise InputError(
                f"--set {argument}: expected KEY=VALUE, such as advice.interim_catch=5. "
                "To leave a setting unset, write KEY=null."
            )
        content = parse_yaml(f"value: {text}".encode(), Path(f"--set {key}")).content
        if list(content) != ["value"]:
            raise InputError(f"--set {key}: give one value, on one line. Repeat --set for more.")
        changes = followed_by(changes, {key: content["value"]})
    return changes


def followed_by(earlier: Changes, later: Changes) -> dict[str, Any]:
    """Return both, in order. A key that is in both takes its later place."""
    return {key: value for key, value in earlier.items() if key not in later} | dict(later)


def in_words(changes: Changes) -> str:
    """Return the changes on one line, each as `--set` would take it."""
    return "; ".join(
        f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in changes.items()
    )


def with_changes(document: Document, changes: Changes) -> Document:
    """Return a copy with the changes made. Its settings are not yet checked."""
    content = document.content
    for key, value in changes.items():
        try:
            content = _with_value(content, key.split("."), 0, value)
        except ValueError as error:
            raise InputError(f"{document.path}, as changed: {key}: {error}") from None
    return replace(document, content=content, changed=(*document.changed, *changes))


def _with_value(holder: Any, keys: list[str], depth: int, value: Any) -> Any:
    """Copies each level that it passes, since a YAML alias may share one among several runs."""
    if depth == len(keys):
        return value
    key, place = keys[depth], ".".join(keys[:depth])
    if not key:
        raise ValueError("a part of the key is empty. Write it like advice.interim_catch.")
    if isinstance(holder, list | tuple):
        if not (key.isdecimal() and int(key) < len(holder)):
            raise ValueError(
                f"{place} is a list of {len(holder)}. Number an item from 0, or give a whole list."
            )
        items = list(holder)
        items[int(key)] = _with_value(items[int(key)], keys, depth + 1, value)
        return items
    if not isinstance(holder, dict | None):
        raise ValueError(
            f"{place} is {holder!r}, which holds no settings. Give the whole of {place}, in braces."
        )
    entries = dict(holder or {})
    # A year is a number as a key in the file, and text in a dotted key.
    own_key = next((written for written in entries if str(written) == key), key)
    if value is None and len(keys) == 2 and place in _REMOVABLE:
        if own_key not in entries:
            known = ", ".join(map(str, entries)) or "none"
            raise ValueError(f"there is none of this name to remove. The {place} are: {known}.")
        del entries[own_key]
        return entries
    return entries | {own_key: _with_value(entries.get(own_key), keys, depth + 1, value)}


def advising_from(stock: StockFile, run: str) -> dict[str, Any]:
    """Return the changes that make one run or sensitivity carry the advice, with no ensemble."""
    if "projection" not in stock.runs[run].stages:
        raise InputError(stock.run_problem(run, "gives no forecast. Advise from another run."))
    advice = stock.settings.advice
    if not stock.shares_advice(run):
        kept = stock.advice_for(run).model_fields_set | {"run", "ensemble"}
        if stated := sorted(key for key in advice.model_fields_set - kept if getattr(advice, key)):
            raise InputError(
                stock.run_problem(
                    run,
                    "its catch is in another unit, or for another year, than that for which "
                    f"advice.{', advice.'.join(stated)} were written. If they hold for it too, "
                    f"set advice.run={run}, with the run under 'runs'.",
                )
            )
    changes: dict[str, Any] = {"advice.run": run}
    if advice.ensemble:
        changes["advice.ensemble"] = []
    if run not in stock.settings.runs:
        changes[f"runs.{run}"] = stock.runs[run].model_dump(mode="json", exclude_unset=True)
        changes[f"sensitivities.{run}"] = None
    # A sensitivity that names no run would otherwise come to vary this one.
    for name, varied in stock.settings.sensitivities.items():
        if name != run and "run" not in varied:
            changes[f"sensitivities.{name}.run"] = stock.settings.advice_run
    return changes

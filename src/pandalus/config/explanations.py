"""Pydantic's errors, put in a user's words."""

import difflib
import re
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pandalus.config.assessment import AdviceSettings, DiagnosticsSettings
from pandalus.config.registry import RUN_SETTINGS
from pandalus.config.table import TableFile

Place = tuple[str | int, ...]

_MOST_UNKNOWN, _MOST_SHOWN = 10, 30
_HOMES: dict[str, list[type[BaseModel]]] = {
    "beside 'file', under 'data'": [TableFile],
    "under 'advice'": [AdviceSettings],
    "under 'diagnostics'": [DiagnosticsSettings],
    "in a run": [*RUN_SETTINGS.values()],
}
_MAPPING = "a set of 'key: value' settings"
_FORMS = {
    "a valid dictionary": _MAPPING,
    "a valid tuple": "a list, in square brackets",
    "a valid list": "a list, in square brackets",
    "a valid integer": "a whole number",
    "a valid string": "text",
    "a valid boolean": "true or false",
    "a valid number": "a number",
}


def explanations(
    error: ValidationError, settings: type[BaseModel], content: Any
) -> tuple[dict[Place, str], int]:
    """Return the first few problems by their place, and how many more there are."""
    # A value that fits no form of a union fails once for each form. Say it once.
    by_place: dict[Place, list[ErrorDetails]] = {}
    for detail in error.errors(include_url=False):
        by_place.setdefault(_place_in(content, detail), []).append(detail)
    outer = {place[:depth] for place in by_place for depth in range(len(place))}
    places = [place for place in by_place if place not in outer]
    # A flood of unknown settings must not hide the other problems.
    unknown = [place for place in places if by_place[place][0]["type"] == "extra_forbidden"]
    hidden = set(unknown[_MOST_UNKNOWN:])
    shown = [place for place in places if place not in hidden][:_MOST_SHOWN]
    messages = {place: _message(by_place[place], settings, content, place) for place in shown}
    return messages, len(places) - len(shown)


def _place_in(content: Any, detail: ErrorDetails) -> Place:
    """Pydantic's location, less the names that it gives to the forms of a union."""
    place: list[str | int] = []
    for part in detail["loc"]:
        in_list = isinstance(content, list) and isinstance(part, int) and part < len(content)
        if isinstance(content, dict) and part not in content and len(content) < _MOST_SHOWN:
            # A keyword that is a key has been respelled by now.
            part = next((key for key in content if str(key).lower() == str(part).lower()), part)
        if in_list or (isinstance(content, dict) and part in content):
            place.append(part)
            content = content[part]
    return tuple(place)


def _keys_at(settings: type[BaseModel], content: Any, place: Place) -> list[str]:
    """The keys allowed in the setting at `place`."""
    classes = [settings]
    for part in place:
        content = content[part]
        fields = [section.model_fields[part] for section in classes if part in section.model_fields]
        classes = [
            section for field in fields for section in _classes_in(field.annotation)
        ] or classes
        if isinstance(content, dict) and str(content.get("model")).lower() in RUN_SETTINGS:
            classes = [RUN_SETTINGS[content["model"].lower()]]
    return sorted({name for section in classes for name in section.model_fields})


def _classes_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _classes_in(argument)


def _message(
    details: list[ErrorDetails], settings: type[BaseModel], content: Any, place: Place
) -> str:
    first = details[0]
    if first["type"] == "extra_forbidden":
        return _unknown(str(first["loc"][-1]), _keys_at(settings, content, place[:-1]), settings)
    if reasons := [detail["msg"] for detail in details if detail["type"] == "value_error"]:
        return f"{reasons[0].removeprefix('Value error, ').rstrip('.')}."
    if missing := [detail["loc"][-1] for detail in details if detail["type"] == "missing"]:
        if isinstance(missing[0], int):
            return "the list is too short. Give two values, as [lower, upper]."
        return (
            f"add the missing setting{'s' * (len(missing) > 1)} {' and '.join(map(repr, missing))}."
        )
    forms = dict.fromkeys(
        _FORMS.get(form, form)
        for detail in details
        for form in [
            re.sub(r"^Input should be | or instance of \w+|, unable to .*", "", detail["msg"])
        ]
    )
    found = "nothing" if first["input"] is None else repr(first["input"])[:60]
    keys = _keys_at(settings, content, place) if first["type"] == "model_type" else []
    hint = f" The keys are: {', '.join(keys)}." if keys else ""
    if keys and len(place) == 1 and place[0] in TableFile.model_fields:
        hint += " Is it a data file's setting? It belongs beside 'file', under 'data'."
    return f"found {found}. Expected: {'; or '.join(forms)}.{hint}"


def _unknown(name: str, keys: list[str], settings: type[BaseModel]) -> str:
    if near := difflib.get_close_matches(name.lower(), keys, n=1, cutoff=0.7):
        return f"unknown setting. Did you mean {near[0]!r}?"
    homes = [home for home, kinds in _HOMES.items() if any(name in k.model_fields for k in kinds)]
    # A model's run may be given a setting that only another model has.
    if homes and "sensitivities" in settings.model_fields and "model" not in keys:
        return f"unknown setting here. It belongs {' or '.join(homes)}."
    return f"unknown setting. The settings here are: {', '.join(keys)}."

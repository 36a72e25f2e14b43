"""How a stock's resolved settings differ from last time."""

import json
from collections.abc import Iterator
from typing import Any

_ABSENT = "not set"


def changed_settings(old: dict[str, Any], new: dict[str, Any]) -> list[dict[str, str]]:
    """Return each setting that differs, by its dotted name, with its old and new value as text."""
    return [
        {"setting": ".".join(place), "old": before, "new": after}
        for place, before, after in _differences(old, new, ())
    ]


def _differences(
    old: Any, new: Any, place: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*place, key))
        # The first rule gives the advice.
        if place == ("advice", "rules") and list(old)[:1] != list(new)[:1]:
            yield (*place, "first"), next(iter(old)), next(iter(new))
    elif old != new:
        yield place, _shown(old), _shown(new)


def _shown(value: Any) -> str:
    if value is None:
        return _ABSENT
    if isinstance(value, dict):
        if "model" in value:
            return f"a {value['model']} run"
        given = {key: item for key, item in value.items() if item not in (None, "", [], {})}
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in given.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")

"""Warnings about settings that are accepted, but have no effect where they stand.

Whatever knows that a setting is unused yields its place and the reason, whether or not it was set.
`warnings_about` keeps those that the user wrote.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from pandalus.config.yaml_file import Document

Idle = Iterator[tuple[str, str]]
"""Each setting's keys joined by dots, with a clause that follows "has no effect, since"."""


def all_of(keys: str, reason: str) -> Idle:
    """Yield the same reason for each of several keys, which are separated by spaces."""
    return ((key, reason) for key in keys.split())


def under(place: str, found: Idle) -> Idle:
    """Yield the settings of a block, by their places in the whole file."""
    return ((f"{place}.{key}", reason) for key, reason in found)


def priors_on_fixed_values(fixed: Iterable[str]) -> Idle:
    """Yield the prior of each fixed parameter, which may be one series' `q_` or `sd_`."""
    for name in fixed:
        kind, _, series = name.partition("_")
        key = {"q": f"q.{series}", "sd": f"observation_sd.{series}"}.get(kind, name)
        yield f"priors.{key}", f"{name} is fixed"


def warnings_about(document: Document, found: Iterable[tuple[str, str]]) -> list[str]:
    """Return one warning, with its line, for each of these settings that the file has."""
    reasons: dict[str, str] = {}
    for key, reason in found:
        reasons.setdefault(key, reason)
    return [
        document.problem(key.split("."), f"has no effect, since {reason}.")
        for key, reason in reasons.items()
        if _is_written(document.content, key.split("."))
        and (document.is_users or document.is_changed(key))
        and not any(key.startswith(f"{block}.") for block in reasons)
    ]


def _is_written(content: Any, keys: list[str]) -> bool:
    for key in keys:
        content = {str(k): v for k, v in content.items()} if isinstance(content, dict) else {}
        content = content.get(key)
    return content not in (None, {}, [])

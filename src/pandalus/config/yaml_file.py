"""Reads a YAML settings file, and explains what is wrong with one, by line."""

import codecs
import difflib
import re
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pandalus._errors import InputError
from pandalus.config.runs import RUN_SETTINGS

MAX_BYTES = 1_000_000
MAX_NODES = 100_000
MAX_DEPTH = 30

Place = tuple[str | int, ...]
S = TypeVar("S", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """YAML 1.2's plain values: `no`, `1:30`, `010` and dates are not booleans or other numbers."""


_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern, _first in (
    ("bool", r"true|True|TRUE|false|False|FALSE", "tTfF"),
    ("int", r"[-+]?(0|[1-9][0-9]{0,17})", "-+0123456789"),
    ("float", r"[-+]?([0-9]*\.[0-9]+|[0-9]+\.|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?", "-+.0123456789"),
):
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), _first)


@dataclass(frozen=True)
class Document:
    path: Path
    content: dict[str, Any]
    lines: dict[Place, int]

    def problem(self, place: Sequence[str | int], message: str) -> str:
        """The message, led by the file, and the line and name of the setting."""
        known = tuple(place)
        while known and known not in self.lines:
            known = known[:-1]
        line = f", line {self.lines[known]}" if known else ""
        name = f"{'.'.join(map(str, place))}: " if place else ""
        return f"{self.path}{line}: {name}{message}"

    def validate(self, settings: type[S]) -> S:
        try:
            return settings.model_validate(self.content)
        except ValidationError as error:
            raise InputError(self.explain(error, settings, self.content)) from None

    def explain(
        self, error: ValidationError, settings: type[BaseModel], content: Any, within: Place = ()
    ) -> list[str]:
        # A value that fits no form of a union fails once for each form. Say it once.
        by_place: dict[Place, list[ErrorDetails]] = {}
        for detail in error.errors():
            by_place.setdefault(_place_in(content, detail), []).append(detail)
        return [
            self.problem((*within, *place), _message(details, _keys_at(settings, content, place)))
            for place, details in by_place.items()
            if not any(
                len(other) > len(place) and other[: len(place)] == place for other in by_place
            )
        ]


def read_yaml(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a settings file may hold 1 MB at most. Keep data in tables.")
    lines: dict[Place, int] = {}
    try:
        loader = _Loader(decode(raw, path))
        root = loader.get_single_node()
        if root is not None:
            _index(root, (), lines, path, iter(range(MAX_NODES)))
        content = {} if root is None else loader.construct_document(root)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        raise InputError(
            f"{path}{place}: this is not valid YAML ({getattr(error, 'problem', error)}). Indent "
            "with spaces, and put text that holds ':', '#' or '\\' in single quotes."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: the settings are nested too deeply. Flatten them.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected settings written as 'key: value', one to a line.")
    return Document(path, content, lines)


def decode(raw: bytes, path: Path) -> str:
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def _index(
    node: yaml.Node, place: Place, lines: dict[Place, int], path: Path, budget: Iterator[int]
) -> None:
    """Notes each setting's line. Aliases count each time, which bounds what they expand to."""
    if next(budget, None) is None or len(place) > MAX_DEPTH:
        raise InputError(
            f"{path}: the settings expand to more than {MAX_NODES:,} values or {MAX_DEPTH} levels. "
            "Remove the aliases (*name) that repeat."
        )
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{path}, line {line}: a key must be a plain name.")
            inner = (*place, key.value)
            if inner in lines and key.value != "<<":
                raise InputError(
                    f"{path}, line {line}: {key.value!r} is already set on line {lines[inner]}. "
                    "Keep one of the two."
                )
            lines[inner] = line
            _index(value, inner, lines, path, budget)
    elif isinstance(node, yaml.SequenceNode):
        for position, item in enumerate(node.value):
            lines[*place, position] = item.start_mark.line + 1
            _index(item, (*place, position), lines, path, budget)


def _place_in(content: Any, detail: ErrorDetails) -> Place:
    """Pydantic's location, less the names that it gives to the forms of a union."""
    place: list[str | int] = []
    for part in detail["loc"]:
        in_list = isinstance(content, list) and isinstance(part, int) and part < len(content)
        if in_list or (isinstance(content, dict) and part in content):
            place.append(part)
            content = content[part]
    return tuple(place)


def _keys_at(settings: type[BaseModel], content: Any, place: Place) -> list[str]:
    """The keys allowed beside the last part of `place`."""
    classes = [settings]
    for part in place[:-1]:
        content = content[part]
        fields = [one.model_fields[part] for one in classes if part in one.model_fields]
        classes = [one for field in fields for one in _classes_in(field.annotation)] or classes
        if isinstance(content, dict) and str(content.get("model")) in RUN_SETTINGS:
            classes = [RUN_SETTINGS[content["model"]]]
    return sorted({name for one in classes for name in one.model_fields})


def _classes_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _classes_in(argument)


def _message(details: list[ErrorDetails], keys: list[str]) -> str:
    first = details[0]
    if first["type"] == "extra_forbidden":
        near = difflib.get_close_matches(str(first["loc"][-1]), keys, n=1)
        fix = f"Did you mean {near[0]!r}?" if near else f"The settings here are: {', '.join(keys)}."
        return f"unknown setting. {fix}"
    if reasons := [one["msg"] for one in details if one["type"] == "value_error"]:
        return f"{reasons[0].removeprefix('Value error, ').rstrip('.')}."
    if missing := [one["loc"][-1] for one in details if one["type"] == "missing"]:
        if isinstance(missing[0], int):
            return "the list is too short. Give two values, as [lower, upper]."
        return f"add the missing setting {' and '.join(repr(name) for name in missing)}."
    forms = dict.fromkeys(
        re.sub(r"^Input should be | or instance of \w+|, unable to parse.*", "", one["msg"])
        .replace("a valid dictionary", "a set of 'key: value' settings")
        .replace("a valid tuple", "a list")
        .replace("a valid ", "a ")
        for one in details
    )
    found = "nothing" if first["input"] is None else repr(first["input"])[:60]
    return f"found {found}. Expected: {'; or '.join(forms)}."

"""Reads a YAML settings file, and keeps the line of each setting for messages."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from pandalus._errors import InputError
from pandalus.config.explanations import Place, explanations

MAX_BYTES = 1_000_000
MAX_NODES = 100_000
MAX_DEPTH = 30
_LONG_TEXT = 50_000

_LAYOUT = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)
_CUT_NUMBER = re.compile(r"-?\d{1,3},\d+(\.\d*)?")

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
    changed: tuple[str, ...] = ()
    """The dotted keys of the settings that were changed after the file was read."""
    is_users: bool = True
    """False where the settings were translated from the input of another program."""

    def is_changed(self, key: str) -> bool:
        """Return whether this dotted key was changed, or lies within a setting that was."""
        return any(f"{key}.".startswith(f"{changed}.") for changed in self.changed)

    def problem(self, place: Sequence[str | int], message: str) -> str:
        """Return the message, led by the file, and the line and name of the setting."""
        known = tuple(place)
        while known and known not in self.lines:
            known = known[:-1]
        line = f", line {self.lines[known]}" if known else ""
        name = f"{'.'.join(map(str, place))}: " if place else ""
        if self.is_changed(".".join(map(str, place))):
            line = ", as changed"
        elif self.changed:
            line += " (with changes)"
        return f"{self.path}{line}: {name}{message}"

    def validate(self, settings: type[S]) -> S:
        """Return the content as these settings, or raise an InputError that names each line."""
        try:
            return settings.model_validate(self.content)
        except ValidationError as error:
            raise InputError(self.explain(error, settings, self.content)) from None

    def explain(
        self, error: ValidationError, settings: type[BaseModel], content: Any, within: Place = ()
    ) -> list[str]:
        """Return a validation's first problems in a user's words, each with its line."""
        messages, more = explanations(error, settings, content)
        shown = [self.problem((*within, *place), message) for place, message in messages.items()]
        return shown + [self.problem(within, f"... and {more:,} more such problems.")] * (more > 0)


def read_yaml(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    return parse_yaml(raw, path)


def parse_yaml(raw: bytes, path: Path) -> Document:
    """Return the settings in this text. `path` names it in messages."""
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a settings file may hold 1 MB at most. Keep data in tables.")
    lines: dict[Place, int] = {}
    try:
        loader = _Loader(text := yaml_text(raw, path))
        if len(text) > _LONG_TEXT and yaml.__with_libyaml__:
            # The C parser is far quicker, but its messages are poorer. Nodes are still built in
            # Python, where deep nesting is an error and not a crash.
            events = yaml.CBaseLoader(text)
            for method in ("check_event", "peek_event", "get_event"):
                setattr(loader, method, getattr(events, method))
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
    """Return the text of a UTF-8 or UTF-16 file, or raise an InputError."""
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def yaml_text(raw: bytes, path: Path) -> str:
    """Return a settings file's text, with plain spaces where it is laid out with no-break ones.

    Settings copied from a web page or a mail may have those.
    """
    return _LAYOUT.sub(lambda found: " " * len(found[0]), decode(raw, path))


def _check_commas(items: list[yaml.Node], place: str) -> None:
    """In `[1,200, 1,500]` YAML sees four numbers, where the spacing shows that two were meant."""
    gaps = [(a, b, b.start_mark.index - a.end_mark.index) for a, b in pairwise(items)]
    for first, second, gap in gaps if any(gap > 1 for _, _, gap in gaps) else ():
        written = f"{first.value},{second.value}" if gap == 1 else ""
        if _CUT_NUMBER.fullmatch(written):
            raise InputError(
                f"{place}: the comma cuts {written} in two. Write a number with a decimal point "
                "and no commas, and put a space after a comma that separates two."
            )


def _index(
    node: yaml.Node, place: Place, lines: dict[Place, int], path: Path, budget: Iterator[int]
) -> None:
    """Notes each setting's line. Aliases count each time, which bounds what they expand to."""
    if next(budget, None) is None or len(place) > MAX_DEPTH:
        raise InputError(
            f"{path}: the settings expand to more than {MAX_NODES:,} values or {MAX_DEPTH} levels. "
            "Remove the aliases (*name) that repeat."
        )
    if isinstance(node, yaml.CollectionNode) and node.flow_style:
        is_map = isinstance(node, yaml.MappingNode)
        items = [child for pair in node.value for child in pair] if is_map else node.value
        _check_commas(items, f"{path}, line {node.start_mark.line + 1}")
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{path}, line {line}: a key must be a plain name.")
            if node.flow_style and ":" in key.value and value.value == "":
                raise InputError(f"{path}, line {line}: put a space after ':' in {key.value!r}.")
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

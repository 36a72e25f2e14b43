"""Writes the reference of settings, and JSON Schemas for editors, from the settings classes."""

import ast
import inspect
import json
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from pandalus.config.project import ProjectSettings
from pandalus.config.registry import RUN_SETTINGS
from pandalus.config.stock import StockSettings
from pandalus.config.study import STUDY_SETTINGS

_FILES: dict[str, list[type[BaseModel]]] = {
    "config": [ProjectSettings],
    "stock": [StockSettings],
    "study": [*STUDY_SETTINGS.values()],
}
_INTRODUCTION = """# Settings

`make reference` generates this page and the JSON Schemas in `schemas/` from the code. An unknown
key is an error. Settings files are YAML in UTF-8 or UTF-16, of at most 1 MB and 100,000 values
once aliases are expanded. Names of stocks, runs, series and studies are up to 64 letters, digits,
`_` and `-`.
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_WORDS = {"string": "text", "boolean": "true or false", "integer": "whole number", "object": "map"}


class _WithDocstrings(GenerateJsonSchema):
    """Pydantic can read the docstrings itself, but would do so at the start of every command."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described, settings = super().model_schema(schema), schema["cls"]
        for name, docstring in _field_docstrings(settings).items():
            if field := settings.model_fields.get(name):
                described["properties"][field.alias or name]["description"] = docstring
        return described


def _field_docstrings(settings: type[BaseModel]) -> dict[str, str]:
    """By field, from the class and those that it inherits from."""
    found = {}
    for parent in reversed(settings.__mro__[: settings.__mro__.index(BaseModel)]):
        definition: Any = ast.parse(inspect.getsource(parent)).body[0]
        for statement, following in pairwise(definition.body):
            match statement, following:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


def schema(kinds: list[type[BaseModel]]) -> dict[str, Any]:
    """A run's class is chosen by its `model`, which Pydantic's own schema does not show."""
    with_runs = [kind for kind in kinds if "runs" in kind.model_fields]
    runs = list(RUN_SETTINGS.values()) if with_runs else []
    _, document = models_json_schema(
        [(kind, "validation") for kind in (*kinds, *runs)], schema_generator=_WithDocstrings
    )
    for section in with_runs:
        described = document["$defs"][section.__name__]["properties"]["runs"]
        described["additionalProperties"] = _one_of(runs)
    return _one_of(kinds) | document


def _one_of(kinds: Sequence[type[BaseModel]]) -> dict[str, Any]:
    return {"oneOf": [{"$ref": f"#/$defs/{kind.__name__}"} for kind in kinds]}


def reference() -> str:
    schemas = [schema(kinds) for kinds in _FILES.values()]
    classes = {
        name: definition for document in schemas for name, definition in document["$defs"].items()
    }
    groups: dict[str, list[type[BaseModel]]] = {
        "`config/config.yaml`": _FILES["config"],
        "A stock file": _FILES["stock"],
        "A run, by its `model`": [*RUN_SETTINGS.values()],
        "A study file, by its `kind`": _FILES["study"],
    }
    contents = "".join(
        f"- {title}: {', '.join(_link(kind.__name__) for kind in kinds)}\n"
        for title, kinds in groups.items()
    )
    first = [kind.__name__ for kinds in groups.values() for kind in kinds]
    sections = [_section(name, classes[name]) for name in dict.fromkeys([*first, *classes])]
    return "\n".join([_INTRODUCTION, contents, *sections])


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def _section(name: str, described: dict[str, Any]) -> str:
    lines = [f"## {name}", "", _cell(described.get("description", "")), ""]
    lines += ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    for key, setting in described["properties"].items():
        default = (
            "required" if key in described.get("required", ()) else _default(setting.get("default"))
        )
        lines.append(
            f"| `{key}` | {_takes(setting)} | {default} | {_cell(setting.get('description', ''))} |"
        )
    return "\n".join(lines) + "\n"


def _default(value: Any) -> str:
    return "" if value in (None, "", []) or isinstance(value, dict) else f"`{json.dumps(value)}`"


def _takes(setting: dict[str, Any]) -> str:
    if "$ref" in setting:
        return _link(setting["$ref"].rpartition("/")[2])
    if forms := setting.get("anyOf") or setting.get("oneOf"):
        return " or ".join(_takes(form) for form in forms if form.get("type") != "null")
    if values := setting.get("enum") or ([setting["const"]] if "const" in setting else None):
        return ", ".join(f"`{value}`" for value in values)
    if "prefixItems" in setting:
        return "a pair of numbers"
    if setting.get("type") == "array":
        return f"a list of ({_takes(setting['items'])})"
    if isinstance(inner := setting.get("additionalProperties"), dict):
        return f"names to ({_takes(inner)})"
    limits = [f"{sign} {setting[key]:g}" for key, sign in _BOUNDS.items() if key in setting]
    kind = setting.get("type", "any value")
    return " ".join([_WORDS.get(kind, kind), ", ".join(limits)]).strip()


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def pages() -> dict[str, str]:
    """By path within the docs."""
    schemas = {
        f"schemas/{name}.json": json.dumps(schema(kinds), indent=1, ensure_ascii=False) + "\n"
        for name, kinds in _FILES.items()
    }
    return {"settings.md": reference(), **schemas}


if __name__ == "__main__":
    for page, content in pages().items():
        path = Path(sys.argv[1]) / page
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, encoding="utf-8", newline="\n")

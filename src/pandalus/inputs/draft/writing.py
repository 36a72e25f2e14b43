"""The text of a drafted stock file and its tables."""

import csv
import io
import math
import textwrap
from collections.abc import Mapping
from typing import Any

import yaml

Draft = tuple[str, dict[str, bytes]]
"""The stock file's text, and the data files by name."""


def comment(text: str, indent: str = "") -> str:
    """Return text as wrapped lines of YAML comment."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable, 96, subsequent_indent=indent))


class _Dumper(yaml.SafeDumper):
    """Quotes any text that a YAML reader of either version might take for something else."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        plain = text[:1].isalpha() and text.isprintable() and text.lower() not in ("y", "n")
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def entry(remark: str, **content: Any) -> str:
    """Return settings as YAML, under a comment."""
    nested = any(isinstance(value, dict) for value in content.values())
    body = yaml.dump(
        content,
        Dumper=_Dumper,
        allow_unicode=True,
        sort_keys=False,
        width=1000,
        default_flow_style=None if nested else False,
    )
    return comment(remark) + body


def as_csv(columns: Mapping[Any, Any]) -> bytes:
    """Return columns as a CSV file at full precision, with a blank for NaN."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        writer.writerow("" if math.isnan(value) else value for value in row)
    return table.getvalue().encode()

"""Reads Snakemake's `config`: what `--config` and `--configfile` gave."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from pandalus.config.project import Project, ProjectSettings, load_project

_KEYS = [*ProjectSettings.model_fields, "study"]


class Request(NamedTuple):
    project: Project
    stocks: list[str] | None
    """Those to rebuild, if not all."""
    study: str | None


def read_config(root: Path, config: Mapping[str, Any], own_rules: str | None = None) -> Request:
    """`own_rules` is the text of a Snakefile that the user has edited. It may have its own keys."""

    def is_the_users(key: str) -> bool:
        if own_rules is None or key in _KEYS:
            return False
        is_quoted = any(f"{quote}{key}{quote}" in own_rules for quote in "'\"")
        return is_quoted or not get_close_matches(key, _KEYS, cutoff=0.7)

    given = {key: value for key, value in config.items() if not is_the_users(str(key))}
    study = _name(given.pop("study")) if "study" in given else None
    if isinstance(given.get("formats"), str):
        given["formats"] = given["formats"].split(",")
    if isinstance(given.get("stocks"), str | int):
        # The comma form is `pandalus run --stock`: it chooses among the stocks of the settings.
        chosen = _name(given.pop("stocks")).split(",")
        return Request(load_project(root, given), chosen, study)
    project = load_project(root, given)
    if not project.overrides.get("stocks"):
        return Request(project, None, study)
    # A list given for one run must not withdraw the reports of the stocks that it leaves out.
    assessed = [
        name for name in load_project(root).stock_files if (project.results / name).exists()
    ]
    stocks = list(dict.fromkeys([*assessed, *project.stock_files]))
    return Request(load_project(root, given | {"stocks": stocks}), list(project.stock_files), study)


def _name(value: Any) -> str:
    """The commands write `key==name`, which keeps Snakemake from reading 007 as a number."""
    return str(value).removeprefix("=")

"""Snakemake's settings for every run: ours, and the working folder's limits on its jobs.

A profile can also name commands and hold Python, and a folder may come from anyone. So only plain
limits are taken from it unasked.
"""

import re
import sys
from pathlib import Path
from typing import Any

from pandalus._resources import BUNDLED
from pandalus.config.yaml_file import read_yaml

_PROFILE = Path("profiles/default/config.yaml")
_LIMITS = {
    *("set-resources", "default-resources", "resources", "set-threads", "max-threads"),
    *("cores", "jobs", "local-cores", "latency-wait", "retries", "keep-going"),
}


def default_profile(folder: Path) -> dict[str, Any]:
    """Return the settings, by Snakemake's names. Each that is left out gets a warning."""
    settings = dict(read_yaml(BUNDLED / _PROFILE).content)
    if not (folder / _PROFILE).is_file():
        return settings
    document = read_yaml(folder / _PROFILE)
    for key, value in document.content.items():
        if key in _LIMITS and _is_plain(value):
            settings[key] = value
        elif value != settings.get(key):
            why = (
                "is not used, since only plain limits on jobs are read unasked. To use the whole "
                "file, add '--profile profiles/default'."
            )
            print(f"warning: {document.problem([key], why)}", file=sys.stderr)
    return settings


def _is_plain(value: Any) -> bool:
    """Such as 8000, `8 GB` or `fit:mem_mb=8000`. Snakemake would evaluate an expression."""
    if isinstance(value, dict):
        return all(map(_is_plain, (*value, *value.values())))
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return bool(re.fullmatch(r"[\w.,:= -]+", str(value))) and "__" not in str(value)

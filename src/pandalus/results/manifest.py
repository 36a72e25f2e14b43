"""`results/manifest.json`: every output, linked to what made it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pandalus._errors import PandalusError
from pandalus.config.load import StockFile
from pandalus.config.project import Project
from pandalus.results import records, store
from pandalus.results.environment import environment

MANIFEST = "results/manifest.json"
INDEX_PAGE = "results/reports/index.html"
CONFIG = "config/config.yaml"


def resolved(stock: StockFile) -> dict[str, Any]:
    """Return a stock's settings with every default filled in."""
    settings = stock.settings.model_dump(mode="json")
    settings["advice"]["run"] = stock.settings.advice_run or None
    return settings


def describe(
    project: Project, stocks: Iterable[StockFile], jobs: Iterable[records.Job], key: str
) -> dict[str, Any]:
    """Return the manifest of the folder as it is, with only the jobs that are current."""
    root, planned, index = project.root, list(jobs), project.root / INDEX_PAGE
    made = {
        job.folder: records.read_record(root, job.folder)
        for job in planned
        if records.is_current(root, job)
    }
    reports = [job for job in planned if job.beside and job.folder in made]
    by_id = {stock.id: stock for stock in stocks}
    document = {
        "key": key,
        "complete": len(made) == len(planned) and by_id.keys() == project.stock_files.keys(),
        "seed": project.settings.seed,
        "settings": project.settings.model_dump(mode="json"),
        "overrides": project.overrides,
        "inputs": {CONFIG: records.file_digest(root / CONFIG)} if (root / CONFIG).is_file() else {},
        "outputs": {INDEX_PAGE: records.file_digest(index)} if index.is_file() else {},
        "stocks": {
            name: {"source": stock.settings.source, "settings": resolved(stock)}
            for name, stock in by_id.items()
        },
        "reports": {
            job.folder: {
                "build": job.build,
                "renderer": store.read_json(root / job.target).get("renderer"),
            }
            for job in reports
        },
        "jobs": made,
    }
    return store.plain(document)


def write(project: Project, document: dict[str, Any]) -> None:
    text = store.to_json({"environment": environment(project.root), **document})
    store.replace_text(project.root / MANIFEST, text)


def is_stored(project: Project, document: dict[str, Any]) -> bool:
    """Return whether the folder's manifest already says what this one does."""
    try:
        stored = store.read_json(project.root / MANIFEST)
    except PandalusError:
        return False
    return all(stored.get(name) == value for name, value in document.items())


def checked(document: Any, origin: str) -> dict[str, Any]:
    """Return the manifest, or refuse one that is newer than this pandalus or lacks a part."""
    store.check_format(document, origin)
    document.setdefault("overrides", {})
    parts = ("settings", "overrides", "inputs", "outputs", "stocks", "jobs")
    if not all(isinstance(document.get(part), dict) for part in parts) or not all(
        map(records.is_record, document["jobs"].values())
    ):
        raise PandalusError(f"{origin} is damaged. Restore it, or run 'pandalus run'.")
    return document


def stored_overrides(root: Path) -> dict[str, Any]:
    """Return the settings that the command line changed in the folder's last run."""
    try:
        return checked(store.read_json(root / MANIFEST), MANIFEST)["overrides"]
    except PandalusError:
        return {}


def moved_overrides(document: dict[str, Any], moved: dict[str, str]) -> dict[str, Any]:
    """Return a manifest's overrides, for a folder in which some inputs have new places."""
    overrides = dict(document["overrides"])
    if overrides.get("previous"):
        for name in earlier_archives(document):
            overrides["previous"] = moved.get(name, name)
    return overrides


def earlier_archives(document: dict[str, Any]) -> dict[str, str]:
    """Return the hash of each archive that a yearly update read, by file."""
    updates = (job for job in document["jobs"].values() if job["stage"] == "update")
    return {name: value for job in updates for name, value in job["inputs"].items()}


def hashes(document: dict[str, Any], side: str) -> dict[str, str]:
    """Return the hashes of all `inputs` or all `outputs`, by file."""
    owners = (document, *document["jobs"].values())
    return {name: value for owner in owners for name, value in owner[side].items()}

"""`results/manifest.json`: every output, linked to what made it."""

from collections.abc import Iterable

from pandalus._errors import PandalusError
from pandalus.config.project import Project
from pandalus.results import records, store
from pandalus.results.environment import environment


def write(project: Project, jobs: Iterable[records.Job], key: str) -> None:
    made = {job.folder: records.is_current(project.root, job) for job in jobs}
    document = {
        "key": key,
        "complete": all(made.values()),
        "seed": project.settings.seed,
        "environment": environment(project.root),
        "jobs": {
            folder: records.read_record(project.root, folder)
            for folder, done in made.items()
            if done
        },
    }
    with store.replacing(project.results / "manifest.json") as draft:
        draft.write_text(store.to_json(document), encoding="utf-8", newline="\n")


def is_current(project: Project, key: str) -> bool:
    try:
        return store.read_json(project.results / "manifest.json").get("key") == key
    except PandalusError:
        return False

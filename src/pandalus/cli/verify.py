"""`pandalus verify`."""

import json
import os
import re
import shlex
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pandalus._errors import InputError, PandalusError
from pandalus.cli.snakemake import run_snakemake
from pandalus.config.project import load_project
from pandalus.plan.studies import plan_study
from pandalus.plan.workflow import Workflow
from pandalus.results import comparison, manifest, store, verification
from pandalus.results.archive import open_archive, stays_inside
from pandalus.results.archive_writer import gather_inputs, refuse_network_paths
from pandalus.results.environment import environment
from pandalus.results.verification import Finding

_MOST_SHOWN = 200
_SEALED = {
    "PANDALUS_OFFLINE": "1",  # A stock file's addresses are not fetched.
    "GIT_DIR": os.devnull,  # A repository's settings can name commands.
    "SNAKEMAKE_PROFILE": "none",  # The user's default may send jobs to a cluster.
}


@contextmanager
def _sealed() -> Iterator[None]:
    """For this process, and the jobs that it starts."""
    before = {name: os.environ[name] for name in _SEALED if name in os.environ}
    os.environ.update(_SEALED)
    try:
        yield
    finally:
        for name in _SEALED:
            del os.environ[name]
        os.environ.update(before)


@_sealed()
def command(options: Namespace) -> int:
    """Checks a folder or an archive against its manifest, and returns the exit code."""
    if not 0 <= options.tolerance < 1:
        raise InputError("--tolerance is a fraction from 0 up to 1, such as 0.001.")
    if options.archive and (options.folder / options.archive).is_dir():
        raise InputError(f"{options.archive} is a folder, and not an archive. Name it with -C.")
    check = _check_archive if options.archive else _check_folder
    document, findings = check(options)
    if findings:
        print_findings(findings)
        return 1
    inputs, outputs = (len(manifest.hashes(document, side)) for side in ("inputs", "outputs"))
    print(f"Verified build {document['key'][:12]}: {inputs} inputs and {outputs} results.")
    if overrides := document["overrides"]:
        print(f"It was made with {as_options(overrides)}, which overrides {manifest.CONFIG}.")
    return 0


def as_options(overrides: dict[str, Any]) -> str:
    """Return the overrides as the `--config` options that a shell would take."""

    def written(value: Any) -> str:
        is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value)
        return value if is_plain else "" if value is None else json.dumps(value, ensure_ascii=False)

    return shlex.join(
        ["--config", *(f"{key}={written(value)}" for key, value in overrides.items())]
    )


@_sealed()
def folder_findings(root: Path, document: dict[str, Any]) -> list[Finding]:
    """Return each way in which a folder differs from its manifest, `document`."""
    findings = list(verification.altered_files(root, document))
    try:
        workflow = Workflow.of(load_project(root, document["overrides"]), check_data=False)
    except InputError as error:
        return findings + [Finding("bad input", "settings", line) for line in error.problems]
    for name, problems in workflow.problems.items():
        findings += [Finding("bad input", name, line) for line in problems]
    findings += verification.stale_results(document, workflow.audited_jobs(document["jobs"]))
    if not findings and not manifest.is_stored(workflow.project, workflow.manifest()):
        advice = "it does not describe the folder as it is. Run 'pandalus run'."
        findings.append(Finding("stale", manifest.MANIFEST, advice))
    return findings


def print_findings(findings: list[Finding]) -> None:
    """Prints the findings on standard error."""
    # An altered file is always named. What merely follows from one can run to thousands.
    following = [finding for finding in findings if finding.kind in ("stale", "missing")]
    hidden = set(following[_MOST_SHOWN:])
    print(*(finding for finding in findings if finding not in hidden), sep="\n", file=sys.stderr)
    if hidden:
        print(f"... and {len(hidden)} more that are stale or missing.", file=sys.stderr)


def _check_folder(options: Namespace) -> tuple[dict[str, Any], list[Finding]]:
    root = options.folder
    document = verification.read_manifest(root)
    findings = folder_findings(root, document)
    # Results that are intact, but from older code, are worth comparing.
    if options.recompute and all(finding.kind == "stale" for finding in findings):
        with tempfile.TemporaryDirectory(prefix="pandalus-") as scratch:
            inputs = gather_inputs(root, document)
            inputs.write_into(Path(scratch))
            findings += _recompute(options, document, inputs.moved, root, Path(scratch))
    return document, findings


def _check_archive(options: Namespace) -> tuple[dict[str, Any], list[Finding]]:
    with open_archive(options.folder / options.archive) as archive:
        if findings := archive.findings():
            return {}, findings
        document = archive.manifest()
        for name in archive.abridged:
            held = "less the archive inside it" if name in archive.files else "by its hash alone"
            print(f"This archive holds {name} {held}.", file=sys.stderr)
        if not options.recompute:
            return document, []
        with tempfile.TemporaryDirectory(prefix="pandalus-") as scratch:
            stored, fresh = Path(scratch, "stored"), Path(scratch, "fresh")
            stored.mkdir()
            fresh.mkdir()
            archive.unpack(fresh)
            (fresh / "results").rename(stored / "results")
            return document, _recompute(options, document, archive.moved, stored, fresh)


def _recompute(
    options: Namespace, document: dict[str, Any], moved: dict[str, str], stored: Path, fresh: Path
) -> list[Finding]:
    """Rebuilds the numbers in `fresh`, which holds no results. Reports are not rendered."""
    # Only the installed workflow is run, whatever the folder holds.
    for name in ("Snakefile", ".snakemake"):
        store.remove(fresh / name)
    overrides = manifest.moved_overrides(document, moved)
    refuse_network_paths(fresh, overrides)
    workflow = Workflow.of(load_project(fresh, overrides))
    if workflow.problems:
        raise InputError(line for problems in workflow.problems.values() for line in problems)
    studies = {
        plan.study.id: plan
        for name, record in document["jobs"].items()
        if record["stage"] == "study_summary"
        for plan in [plan_study(workflow.project, name.rpartition("/")[2])]
    }
    jobs = workflow.jobs | {
        name: job for study in studies.values() for name, job in study.jobs.items()
    }
    if outside := [name for job in jobs.values() for name in job.inputs if not stays_inside(name)]:
        raise InputError(f"The settings name {outside[0]}, which is not among the recorded inputs.")

    given = fresh / ".snakemake" / "overrides.json"
    given.parent.mkdir()
    given.write_text(json.dumps(overrides), encoding="utf-8")
    builds: list[tuple[dict[str, str], list[str]]] = [({}, ["--omit-from", "report"])]
    builds += [({"study": name}, [plan.summary.target]) for name, plan in studies.items()]
    for settings, words in builds:
        words += ["--configfile", str(given)]
        scratch = Namespace(folder=fresh, cores=options.cores, profile=None, snakemake=words)
        if run_snakemake(scratch, settings):
            raise PandalusError("The results could not be recomputed. The lines above say why.")

    folders = [name for name in document["jobs"] if not name.startswith("results/reports/")]
    planned = [name for name in folders if name in jobs]
    findings = [
        Finding("missing", f"{name}/{store.SUMMARY}", "this pandalus does not make it.")
        for name in folders
        if name not in planned
    ]
    differences = {
        name: comparison.largest_difference(stored / name, fresh / name) for name in planned
    }
    for name, (size, file, place) in differences.items():
        if size > options.tolerance:
            amount = f"by {size:.2g} of its value" if size < float("inf") else "altogether"
            advice = f"{place or 'the table'} differs {amount}. {_cause(document['jobs'][name])}"
            findings.append(Finding("differs", f"{name}/{file}", advice))
    largest = max((difference.size for difference in differences.values()), default=0.0)
    print(
        f"Recomputed {len(planned)} jobs. The largest relative difference is {largest:.2g}. The "
        f"tolerance is {options.tolerance:g}, with numbers below {comparison.SMALL:g} judged as "
        "if they were that large.",
        file=sys.stderr,
    )
    return findings


def _cause(record: dict[str, Any]) -> str:
    then, now = record["environment"], environment(Path())
    if other := [key for key in now if key != "git" and then.get(key) != now[key]]:
        return f"The software differs ({', '.join(other)}): see the manifest, and install that."
    return "Do not rely on it until you know why."

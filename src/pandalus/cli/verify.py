"""`pandalus verify`."""

import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from pandalus._errors import InputError, PandalusError
from pandalus.cli.snakemake import run_snakemake
from pandalus.config.project import load_project
from pandalus.plan.studies import plan_study
from pandalus.plan.workflow import Workflow
from pandalus.results import comparison, manifest, store, verification
from pandalus.results.archive import open_archive
from pandalus.results.archive_writer import gather_inputs
from pandalus.results.environment import environment
from pandalus.results.verification import Finding

_MOST_SHOWN = 200


def command(options: Namespace) -> int:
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
    return 0


def folder_findings(root: Path, document: dict[str, Any]) -> list[Finding]:
    findings = list(verification.altered_files(root, document))
    try:
        workflow = Workflow.of(load_project(root), check_data=False)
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
    # An altered file is always named. What merely follows from one can run to thousands.
    following = [one for one in findings if one.kind in ("stale", "missing")]
    hidden = set(following[_MOST_SHOWN:])
    print(*(one for one in findings if one not in hidden), sep="\n", file=sys.stderr)
    if hidden:
        print(f"... and {len(hidden)} more that are stale or missing.", file=sys.stderr)


def _check_folder(options: Namespace) -> tuple[dict[str, Any], list[Finding]]:
    root = options.folder
    document = verification.read_manifest(root)
    findings = folder_findings(root, document)
    # Results that are intact, but from older code, are worth comparing.
    if options.recompute and all(one.kind == "stale" for one in findings):
        with tempfile.TemporaryDirectory(prefix="pandalus-") as scratch:
            gather_inputs(root, document).write_into(Path(scratch))
            findings += _recompute(options, document, root, Path(scratch))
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
            # Only the installed workflow is run, whatever the archive holds.
            (fresh / "Snakefile").unlink(missing_ok=True)
            return document, _recompute(options, document, stored, fresh)


def _recompute(
    options: Namespace, document: dict[str, Any], stored: Path, fresh: Path
) -> list[Finding]:
    """Rebuilds the numbers in `fresh`, which holds only inputs. Reports are not rendered."""
    workflow = Workflow.of(load_project(fresh))
    if workflow.problems:
        raise InputError(line for problems in workflow.problems.values() for line in problems)
    folders = [name for name in document["jobs"] if not name.startswith("results/reports/")]
    builds = {"": workflow.jobs}
    for name, record in document["jobs"].items():
        if record["stage"] == "study_summary":
            study = name.rpartition("/")[2]
            builds[study] = plan_study(workflow.project, study).jobs
    planned = [name for name in folders if any(name in jobs for jobs in builds.values())]
    scratch = Namespace(folder=fresh, cores=options.cores, profile=None, snakemake=[])
    for study, jobs in builds.items():
        needed = {need.folder for name in jobs.keys() & planned for need in jobs[name].needs}
        targets = [jobs[name].target for name in planned if name in jobs and name not in needed]
        if targets and run_snakemake(scratch, {"study": study} if study else {}, targets):
            raise PandalusError("The results could not be recomputed. The lines above say why.")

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
    largest = max((one.size for one in differences.values()), default=0.0)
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
        return f"It was made with another {', '.join(other)}: see the manifest, and install those."
    return "Do not rely on it until you know why."

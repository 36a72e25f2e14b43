import hashlib
import json
import os
import subprocess

import numpy as np
import pytest
from workflow.folders import (
    DATA,
    FIT,
    REPORT,
    STOCK_FILE,
    append,
    edit,
    pandalus,
    read_json,
)

from pandalus.config.project import load_project
from pandalus.plan.workflow import Workflow
from pandalus.results import store
from pandalus.results.comparison import largest_difference
from pandalus.results.environment import environment
from pandalus.stages.index import write_index

MANIFEST = "results/manifest.json"
TABLE = "results/strait/base/fit/yearly.parquet"
RECORD = "results/strait/base/fit/record.json"


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_manifest_links_every_result_to_what_made_it(assessed):
    manifest = read_json(assessed / MANIFEST)
    jobs = manifest["jobs"]
    assert manifest["complete"] and manifest["format"] == 1
    assert jobs["results/strait/data"]["inputs"] == {DATA: sha256(assessed / DATA)}
    assert manifest["stocks"]["strait"]["source"].startswith("Cadrin and Skúladóttir 1998")
    settings = jobs["results/strait/base/fit"]["settings"]
    assert (settings["seed"], settings["dynamics"]) == (1, "continuous")
    assert manifest["environment"]["packages"]["numpy"] == np.__version__

    listed = {k: v for one in (manifest, *jobs.values()) for k, v in one["outputs"].items()}
    on_disk = {
        path.relative_to(assessed).as_posix(): sha256(path)
        for path in (assessed / "results").rglob("*")
        if path.is_file()
        and path.suffix != ".log"
        and path.name not in ("record.json", "manifest.json")
    }
    assert listed == on_disk

    report = manifest["reports"]["results/reports/strait"]
    page = " ".join((assessed / REPORT).read_text(encoding="utf-8").split())
    for fact in (report["build"], report["renderer"], sha256(assessed / DATA)[:16], "98/117"):
        assert fact in page


def test_the_git_state_is_that_of_the_working_folder(tmp_path):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path, text=True)

    git("init", "-q")
    git("commit", "-q", "--allow-empty", "-m", "Begin")
    commit = git("rev-parse", "HEAD").strip()
    assert environment.__wrapped__(tmp_path)["git"] == {"commit": commit, "dirty": False}
    (tmp_path / "catch.csv").write_text("year,catch\n")
    assert environment.__wrapped__(tmp_path)["git"] == {"commit": commit, "dirty": True}


def test_an_untouched_copy_verifies(folder, command):
    assert "Verified" in command("verify", "-C", folder)


@pytest.mark.parametrize(
    "name",
    [DATA, STOCK_FILE, "config/config.yaml", FIT, TABLE, REPORT, "results/reports/index.html",
     "results/reports/strait/strait.qmd"],
)  # fmt: skip
def test_a_changed_or_removed_file_is_named(folder, command, name):
    append(folder / name, "\n")
    assert f"changed: {name}: " in command("verify", "-C", folder, expect=1)
    (folder / name).unlink()
    assert f"removed: {name}: " in command("verify", "-C", folder, expect=1)


def test_stale_results_are_named_with_their_cause(folder, command):
    edit(folder / STOCK_FILE, "trials: 40", "trials: 50")
    printed = command("verify", "-C", folder, expect=1)
    assert "uncertainty/summary.json: its settings have changed (trials)" in printed
    assert f"stale: {REPORT}" in printed and "pandalus run" in printed
    assert FIT not in printed


def test_a_new_stock_and_a_stray_table_are_named(folder, command):
    (folder / "config/stocks/second.yaml").write_bytes((folder / STOCK_FILE).read_bytes())
    stray = TABLE.replace("yearly", "draws")
    (folder / stray).write_bytes((folder / TABLE).read_bytes())
    printed = command("verify", "-C", folder, expect=1)
    assert "missing: results/reports/second.html" in printed and f"added: {stray}" in printed


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1}'])
def test_a_damaged_record_or_manifest_is_named_and_is_no_crash(folder, command, content):
    (folder / RECORD).write_text(content)
    assert f"changed: {RECORD}" in command("verify", "-C", folder, expect=1)
    (folder / MANIFEST).write_text(content)
    assert "manifest.json" in command("verify", "-C", folder, expect=1)


@pytest.mark.long
def test_an_edited_manifest_is_found_and_made_again(folder, command):
    edit(folder / MANIFEST, "Cadrin and", "Nobody and")
    assert f"stale: {MANIFEST}" in command("verify", "-C", folder, expect=1)
    command("run", "-C", folder)
    command("verify", "-C", folder)


@pytest.mark.parametrize("name", [MANIFEST, RECORD])
def test_a_newer_format_is_refused(folder, command, name):
    edit(folder / name, '"format": 1', '"format": 2')
    assert "Upgrade pandalus" in command("verify", "-C", folder, expect=1)


@pytest.fixture
def one_core():
    """Where the system allows it, the processes that a test starts see one core only."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    yield
    if cores:
        os.sched_setaffinity(0, cores)


@pytest.mark.long
def test_recomputing_on_one_core_gives_the_same_numbers_but_for_one_that_was_altered(
    folder, tmp_path, one_core
):

    name = "results/strait/base/projection/summary.json"
    summary, before = read_json(folder / name), sha256(folder / name)
    summary["advice"]["catch"] *= 1.01
    (folder / name).write_text(json.dumps(summary))
    edit((folder / name).with_name("record.json"), before, sha256(folder / name))
    write_index(Workflow.of(load_project(folder)))

    exactly = ["--recompute", "--tolerance", 0, "--cores", 1]
    afresh = os.environ | {"PANDALUS_CACHE": str(tmp_path / "empty")}
    printed = pandalus(folder, "verify", *exactly, expect=1, env=afresh)
    assert "Recomputed 6 jobs" in printed
    assert printed.count("differs: ") == 1
    assert f"differs: {name}: advice.catch differs by 0.0099" in printed


@pytest.mark.parametrize(
    ("values", "size"),
    [
        ([100.0, np.nan, 1e-9], 0),
        ([99.0, np.nan, 1e-9], 0.01),
        ([100.0, np.nan, 2e-9], 1e-7),
        ([100.0, 1.0, 1e-9], np.inf),
        ([np.inf, np.nan, 1e-9], np.inf),
        ([100.0, np.nan], np.inf),
    ],
)
def test_tables_are_compared_by_relative_difference(tmp_path, values, size):
    for name, column in (("old", [100.0, np.nan, 1e-9]), ("new", values)):
        (tmp_path / name).mkdir()
        store.write_into(tmp_path / name, store.Result({}, {"t": {"x": np.array(column)}}))
    assert largest_difference(tmp_path / "old", tmp_path / "new").size == pytest.approx(size)


@pytest.mark.long
def test_a_finished_study_is_in_the_manifest_until_it_goes_stale(folder, command):
    study = folder / "config/studies/small.yaml"
    study.parent.mkdir()
    study.write_text(
        "kind: coverage\ntitle: Small\nreplicates: 2\ncases: {one: {stock: strait, run: base}}\n"
    )
    command("verify", "-C", folder)
    pandalus(folder, "study", "small")
    command("verify", "-C", folder)
    assert "results/studies/small" in read_json(folder / MANIFEST)["jobs"]

    edit(study, "replicates: 2", "replicates: 3")
    printed = command("verify", "-C", folder, expect=1)
    assert "stale: results/reports/small.html" in printed and "pandalus study small" in printed
    pandalus(folder, "run")
    command("verify", "-C", folder)
    assert not (folder / "results/reports/small.html").exists()

"""Snakemake's own flags, by `snakemake` and after `pandalus run --`."""

import re
import shutil

import pytest
from workflow.folders import (
    FIT,
    REPORT,
    STOCK_FILE,
    append,
    make_folder,
    numbers_of,
    pandalus,
    read_json,
    snakemake,
    stages_in,
    would_run,
)

from pandalus import InputError
from pandalus.cli.frame import WORKFLOW, bundled_files, furnish
from pandalus.config.project import ProjectSettings
from pandalus.plan.overrides import read_config

AFTER_THE_DATA = {"fit", "uncertainty", "projection", "diagnostics", "advice", "report"}
GIVEN = {
    "title": "Shrimp in 1998",
    "stocks": ["strait"],
    "seed": 2,
    "formats": ["pdf"],
    "renderer": "auto",
    "previous": "archives/1997.zip",
}


def after_run(root, *words, expect=0):
    return pandalus(root, "run", "--", *words, expect=expect)


both_ways = pytest.mark.parametrize("call", [snakemake, after_run])


def test_every_setting_can_be_given_and_is_remembered(tmp_path):
    assert GIVEN.keys() == ProjectSettings.model_fields.keys()
    project = read_config(make_folder(tmp_path), GIVEN).project
    assert project.settings.model_dump() == project.overrides == GIVEN
    assert read_config(tmp_path, {"seed": 1}).project.overrides == {}


@pytest.mark.parametrize(
    ("given", "words"),
    [({"seed": -1}, "seed"), ({"formats": "odt"}, "docx"), ({"stocks": ["x"]}, "stocks/x.yaml")],
)
def test_a_given_value_is_checked(tmp_path, given, words):
    with pytest.raises(InputError, match=f"--config.*{words}"):
        read_config(make_folder(tmp_path), given)


@pytest.mark.parametrize("stocks", ["strait,007", "=strait,007", ["strait", "007"]])
def test_stocks_are_chosen_by_a_list_or_with_commas(tmp_path, stocks):
    make_folder(tmp_path)
    for name in ("007", "third"):
        shutil.copyfile(tmp_path / STOCK_FILE, tmp_path / f"config/stocks/{name}.yaml")
    assert read_config(tmp_path, {"stocks": stocks}).stocks == ["strait", "007"]


def test_the_users_own_rules_may_have_keys_but_a_slip_is_still_refused(tmp_path):
    rules = 'rule own:\n    params: config["speed"]'
    assert not read_config(
        make_folder(tmp_path), {"speed": 2, "colour": 1}, rules
    ).project.overrides
    with pytest.raises(InputError, match="seed"):
        read_config(tmp_path, {"sede": 2}, rules)


@pytest.mark.long
@both_ways
def test_a_misspelt_setting_is_refused_with_the_nearest_name(folder, call):
    printed = call(folder, "--config", "sede=2", expect=2)
    assert re.search("sede.*seed", printed) and "Traceback" not in printed


@pytest.mark.long
@both_ways
def test_a_file_of_settings_and_a_list_of_stocks_are_heeded(folder, call):
    shutil.copyfile(folder / STOCK_FILE, folder / "config/stocks/other.yaml")
    (folder / "other.yaml").write_text("seed: 2\n")
    printed = call(folder, "-n", "--configfile", "other.yaml", "--config", "stocks=[strait]")
    assert stages_in(printed) == AFTER_THE_DATA and "results/other" not in printed


@pytest.mark.long
def test_a_given_seed_is_used_recorded_and_archived(assessed, folder, tmp_path, command):
    snakemake(folder, "--config", "seed=2")
    assert read_json(folder / "results/manifest.json")["seed"] == 2
    spread = "results/strait/base/uncertainty"
    assert numbers_of(folder)[spread] != numbers_of(assessed)[spread]
    assert "made with --config seed=2" in command("verify", "-C", folder)

    command("archive", "other", "-C", folder)
    archive = folder / "archives/other.zip"
    assert "-- --config seed=2" in command("unpack", archive, tmp_path / "again")
    assert "Recomputed 6 jobs" in command("verify", archive, "--recompute", "--tolerance", 0)
    assert would_run(folder) == AFTER_THE_DATA


@pytest.mark.long
@both_ways
def test_snakemakes_report_holds_the_stocks_report(folder, call):
    call(folder, "--report", "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "strait.html" in page and len(page) > (folder / REPORT).stat().st_size


@pytest.mark.long
@both_ways
def test_deleting_all_output_leaves_inputs_and_archives_alone(folder, call):
    def files():
        found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        return {path for path in found if ".snakemake" not in path.parts and path.suffix != ".log"}

    append(folder / "config/config.yaml", "previous: archives/1997.zip\n")
    furnish(folder, bundled_files(*WORKFLOW))
    before = files()
    call(folder, "--delete-all-output")
    assert files() == {path for path in before if path.parts[0] != "results"}


@pytest.mark.long
@both_ways
def test_lint_finds_nothing_but_what_the_manual_explains(folder, call):
    findings = set(re.findall(r"^ +\* (.*)", call(folder, "--lint", expect=1), re.M))
    assert findings == {
        "Specify a conda environment or container for each rule.:",
        "No log directive defined:",
    }


@pytest.mark.long
@pytest.mark.parametrize(
    ("call", "flags", "expected"),
    [
        (snakemake, "--forceall", {"ingest", *AFTER_THE_DATA}),
        (after_run, "--forcerun projection", {"projection", "advice", "report"}),
        (snakemake, f"--force {FIT}", {"fit"}),
        (after_run, "--forceall --until fit", {"ingest", "fit"}),
        (snakemake, "--forceall --omit-from uncertainty", {"ingest", "fit"}),
        (after_run, "--forceall --omit-from report", {"ingest", *AFTER_THE_DATA} - {"report"}),
    ],
)
def test_flags_that_choose_jobs(folder, call, flags, expected):
    assert stages_in(call(folder, "-n", *flags.split())) == expected


@pytest.mark.long
@pytest.mark.parametrize(
    ("call", "flags", "words"),
    [
        (after_run, "--forceall --rulegraph", 'label = "diagnostics"'),
        (snakemake, "--dag", 'label = "advice'),
        (after_run, "--summary", FIT),
        (snakemake, "--list-rules", "projection"),
    ],
)
def test_flags_that_only_look(folder, command, call, flags, words):
    assert words in call(folder, *flags.split())
    command("verify", "-C", folder)


@pytest.mark.long
def test_touch_cannot_pass_a_stale_result_off_as_current(folder):
    printed = after_run(folder, "--touch", "--config", "seed=2", expect=1)
    assert "hashes decide" in printed
    assert would_run(folder, "--config", "seed=2") == AFTER_THE_DATA


@pytest.mark.long
def test_snakemake_can_be_run_from_elsewhere(folder, tmp_path):
    furnish(folder, bundled_files(*WORKFLOW))
    (folder / REPORT).unlink()
    printed = snakemake(tmp_path, "-n", "--snakefile", folder / "Snakefile", "--directory", folder)
    assert stages_in(printed) == {"report"}

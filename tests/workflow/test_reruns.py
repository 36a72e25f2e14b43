"""Only what depends on an edit is made again."""

import ast
import os
import time

import pytest
from workflow.folders import DATA, FIT, STOCK, STOCK_FILE, edit, keys, make_folder, would_run

from pandalus._resources import PACKAGE
from pandalus.results import source_code

STAGES = ("fit", "uncertainty", "projection", "diagnostics")
EVERY_RULE = {"ingest", *STAGES, "advice", "report"}
DECISION = {"strait/advice", "reports/strait"}
PROJECTIONS = {"strait/base/projection", "strait/bayes/projection", *DECISION}


def jobs_of(run, stages=STAGES):
    return {f"strait/{run}/{stage}" for stage in stages} | DECISION


def changed(before, after):
    assert before.keys() == after.keys()
    return {name for name in before if before[name] != after[name]}


@pytest.fixture
def planned(tmp_path):
    """Two models for one stock, and a second stock. Nothing is fitted."""
    root = make_folder(tmp_path)
    edit(root / STOCK_FILE, "diagnostics:", "  bayes: {model: state_space}\ndiagnostics:")
    (root / "data/other.csv").write_bytes((root / DATA).read_bytes())
    (root / "config/stocks/other.yaml").write_text(STOCK.replace("annual", "other"), "utf-8")
    return root


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("initial_penalty: 1", "initial_penalty: 2", jobs_of("base")),
        ("trials: 40", "trials: 50", jobs_of("base", STAGES[1:])),
        ("catch: 5", "catch: 6", PROJECTIONS),
        ("label: Standardized CPUE", "label: CPUE", DECISION),
        ("years: 1", "years: 1, safeguards: {max_rise: 0.1}", DECISION),
        ("years: 1", "years: 1, index: [survey]", DECISION),
        ("years: 1", "years: 1, basis: index_rule", DECISION),
        ("years: 1", "years: 1, index_rule: {kind: rb}", DECISION),
        ("years: 1", "years: 1, ensemble: {base: 1, bayes: 1}", DECISION),
        ("survey_greenland,", "survey_greenland, swept_area: true,", DECISION),
        ("years: 1", "years: 1, recruitment: all", PROJECTIONS),
        ("years: 1", "years: 1, last_advice: 4", PROJECTIONS),
        ("years: 1", "years: 1, interim_catch: 4", PROJECTIONS),
        ("runs:", "# A comment.\nruns:", {"reports/strait"}),
        ("weights: equal", "weights: equal\n    dynamics: continuous", {"reports/strait"}),
    ],
)
def test_a_setting_reaches_only_the_jobs_that_use_it(planned, old, new, expected):
    before = keys(planned)
    edit(planned / STOCK_FILE, old, new)
    assert changed(before, keys(planned)) == expected


def test_the_interim_catch_reaches_a_fit_whose_index_is_taken_during_that_year(planned):
    edit(planned / STOCK_FILE, "survey_greenland,", "survey_greenland, timing: 0.7,")
    edit(planned / STOCK_FILE, "years: 1", "years: 1, interim_catch: 4")
    before = keys(planned)
    edit(planned / STOCK_FILE, "interim_catch: 4", "interim_catch: 5")
    assert changed(before, keys(planned)) == jobs_of("base") | jobs_of("bayes")


def test_the_choice_of_recruitment_reaches_a_run_that_does_not_share_the_catches(planned):
    edit(planned / STOCK_FILE, "model: state_space", "model: state_space, last_year: 1995")
    before = keys(planned)
    edit(planned / STOCK_FILE, "years: 1", "years: 1, recruitment: all")
    assert changed(before, keys(planned)) == PROJECTIONS


def test_a_data_value_reaches_all_of_its_stock_and_no_other(planned):
    before = keys(planned)
    edit(planned / DATA, "12.56", "12.36")
    assert changed(before, keys(planned)) == {name for name in before if "strait" in name}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("models.state_space.sampler", jobs_of("bayes")),
        ("models.spam.population", set()),
        ("reporting.stock.figures", {"reports/strait", "reports/other"}),
        ("models.production.report", {"reports/strait", "reports/other"}),
    ],
)
def test_code_reaches_only_the_jobs_that_run_it(planned, monkeypatch, module, expected):
    before, text = keys(planned), source_code._text
    assert text(f"pandalus.{module}")
    monkeypatch.setattr(
        source_code, "_text", lambda name: text(name) + "# Edited." * name.endswith(module)
    )
    source_code.code_digest.cache_clear()
    try:
        found = changed(before, keys(planned))
    finally:
        source_code.code_digest.cache_clear()
    # A report may quote a model's constants, and so follow its code. No fit may follow a report's.
    reports = {"reports/strait", "reports/other"}
    assert found - reports == expected - reports
    assert found >= expected


def test_the_code_hash_sees_every_import():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        seen = source_code._imports(".".join(("pandalus", *parts)))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(one.name.startswith("pandalus.") for one in node.names), path
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, path
                assert node.module in seen or not node.module.startswith("pandalus"), path


def test_a_fresh_copy_and_a_touch_refit_nothing(folder):
    for age, name in enumerate((DATA, STOCK_FILE, "results/strait/data/summary.json", FIT)):
        os.utime(folder / name, (time.time() + 100 - age,) * 2)
    assert not would_run(folder)


def test_a_changed_value_reruns_its_stock_whatever_the_clocks_say(folder):
    for path in (folder / "results").rglob("*"):
        os.utime(path, (time.time() + 86400,) * 2)
    edit(folder / DATA, "12.56", "12.36")
    assert would_run(folder) == EVERY_RULE


def test_a_damaged_result_is_made_again(folder):
    (folder / "results/strait/base/projection/options.parquet").write_bytes(b"")
    assert would_run(folder) == {"projection", "advice", "report"}

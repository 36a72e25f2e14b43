import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml

from pandalus._errors import InputError
from pandalus.config.project import load_project
from pandalus.plan.studies import plan_study, study_files

LOOP = "kind: closed_loop\ntitle: T\noperating_model: {stock: denmark_strait, run: base}\n"
RULE = "rules: {a: {assessment: base}}\n"
EXPERIMENT = "kind: experiments\ntitle: T\nexperiments:\n  - name: a\n"
SPAM = "    truth: {stock: simulated, run: base}\n"
COVERAGE = "kind: coverage\ntitle: T\ncases:\n  a: {stock: denmark_strait, run: base, "
SMALL = """
kind: experiments
title: Small
published: cadrin_1999
replicates: 6
batch_size: 3
runs: {stages: {model: catch_survey, natural_mortality: 0.25, recruit_selectivity: 0.9}}
experiments: [{name: process, truth: cadrin_stages, fit: [stages], cv: [0.1, 0.3]}]
"""


def plan(folder, text, name="mine"):
    (folder / "config" / "studies" / f"{name}.yaml").write_text(text, encoding="utf-8")
    return plan_study(load_project(folder), name)


def test_the_shipped_studies_are_valid(folder):
    project = load_project(folder)
    names = list(study_files(project))
    assert {"cadrin_1999", "harvest_rules"} <= set(names)
    assert all(plan_study(project, name).summary.needs for name in names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title: T", "a study needs a kind"),
        (LOOP, "there is no rule to test"),
        (
            LOOP + RULE + "replicats: 5",
            "line 5: replicats: unknown setting. Did you mean 'replicates'",
        ),
        (LOOP + RULE + "replicates: 0", "line 5: replicates"),
        (LOOP + RULE + "replicates: 100000\nbatch_size: 1", "100,000 jobs"),
        (LOOP + RULE + "replicates: 100000\nbatch_size: 100000", "too much memory"),
        (LOOP + "rules: {a: {kind: constant_f}}", "set 'assessment'"),
        (LOOP + "rules: {a: {assessment: bass}}", "there is no run 'bass'"),
        (LOOP.replace("denmark_strait", "mars") + RULE, "there is no stock 'mars'"),
        (LOOP.replace("base", "no_survey") + RULE, "has no uncertainty"),
        (LOOP + "index_rules: {a: {series: effort}}", "there is no index 'effort'"),
        (LOOP + "index_rules: {a: {series: cpue, reference_period: [1900, 1910]}}", "no value"),
        (LOOP + RULE + "scenarios: {a: {sex_change_shift: 1}}", "has no sex change"),
        (LOOP + RULE + "scenarios: {a: {creep: {efort: 1}}}", "'efort'"),
        (EXPERIMENT + "    truth: cadrin_ages\n    fit: [b]", "give the CVs"),
        (
            EXPERIMENT + "    truth: cadrin_ages\n    fit: [b]\n    cv: [10]",
            "less than or equal to 2",
        ),
        (
            EXPERIMENT + "    truth: cadrin_ages\n    fit: [b]\n    cv: [0.1]",
            "no run of the study's",
        ),
        (EXPERIMENT + SPAM + "    fit: [base]", "needs length samples"),
        (EXPERIMENT + SPAM + "    fit: [production, production]", "twice"),
        (EXPERIMENT + SPAM + "    fit: [production]\n    process_cv: 0.1", "acts only on"),
        (EXPERIMENT + SPAM.replace("base", "production") + "    fit: [catch_survey]", "numbers"),
        (SMALL.replace("cadrin_stages", "cadrin_ages"), "is a weight"),
        (SMALL.replace("cadrin_stages", "cadrin_logistic"), "on cadrin_logistic"),
        (COVERAGE + "truth: prior}", "has no priors"),
        (COVERAGE + "changes: {trials: 0}}", "need bootstrap trials"),
        (COVERAGE + "changes: {draws: 500}}", "no such setting"),
        (COVERAGE + "changes: {shape: fox}}", "add a run to the stock file"),
    ],
)
def test_bad_settings_name_their_place_and_fix(folder, text, message):
    with pytest.raises(InputError, match=r"mine\.yaml") as raised:
        plan(folder, text)
    assert message in str(raised.value)


def test_a_truth_without_stages_cannot_feed_catch_survey_analysis(folder):
    path = folder / "config" / "stocks" / "simulated_lengths.yaml"
    stock = yaml.safe_load(path.read_text(encoding="utf-8"))
    stages = ["recruits", "postrecruits"]
    data = folder / "data" / "simulated_lengths" / "annual.csv"
    pd.read_csv(data).assign(recruits=1.0, postrecruits=2.0).to_csv(data, index=False)
    stock["series"] |= {name: {"column": name, "kind": name} for name in stages}
    stock["runs"]["base"]["series"] = ["survey"]
    stock["runs"]["stages"] = {"model": "catch_survey", "natural_mortality": 0.6, "series": stages}
    path.write_text(yaml.safe_dump(stock, sort_keys=False), encoding="utf-8")
    text = EXPERIMENT + SPAM.replace("simulated", "simulated_lengths") + "    fit: [stages]"
    with pytest.raises(InputError, match="needs numbers of recruits"):
        plan(folder, text)


def test_a_study_cannot_take_a_stocks_report(folder):
    with pytest.raises(InputError, match="a stock has this name too"):
        plan(folder, SMALL, "simulated")


def test_a_batch_is_made_again_only_if_it_could_change(folder):
    def keys(text):
        return [job.key for job in plan(folder, text).summary.needs]

    before = keys(SMALL)
    assert keys(SMALL.replace("replicates: 6", "replicates: 9").replace("Small", "S"))[:2] == before
    assert not set(keys(SMALL.replace("0.25", "0.3"))) & set(before)


@pytest.mark.long
def test_a_study_runs_through_the_workflow_and_resumes(folder):
    def study(name):
        command = [sys.executable, "-m", "pandalus", "study", name, "-C", str(folder)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert study("no_such_study").returncode == 2
    (folder / "config" / "config.yaml").write_text("formats: [html]", encoding="utf-8")
    made = plan(folder, SMALL)
    assert (done := study("mine")).returncode == 0, done.stderr
    summary = (folder / made.summary.target).read_text(encoding="utf-8")
    fixed = {"experiment", "model", "cv", "quantity", "relative_error", "bias", "failed_share"}
    assert fixed <= json.loads(summary)["errors"][0].keys()
    assert "Beside the paper" in (folder / made.report.beside[0]).read_text(encoding="utf-8")

    finished, lost = made.summary.needs
    written = (folder / finished.target).stat().st_mtime_ns
    for job in (lost, made.summary):
        shutil.rmtree(folder / job.folder)
    assert (done := study("mine")).returncode == 0, done.stderr
    assert (folder / finished.target).stat().st_mtime_ns == written
    assert (folder / made.summary.target).read_text(encoding="utf-8") == summary

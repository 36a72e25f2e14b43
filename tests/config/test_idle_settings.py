"""A setting acts, or a warning says that it does not. A switch is never read as a number."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError
from stocks import ROOT

import pandalus
from pandalus.config.assessment import AdviceSettings
from pandalus.config.project import ProjectSettings, load_project
from pandalus.config.stock import StockSettings
from pandalus.config.study import load_study
from pandalus.plan.studies import plan_study, study_files
from pandalus.simulation.idle_settings import study_warnings

FRAME = pd.DataFrame(
    {"year": range(2000, 2015), "catch": 50.0, "survey": np.linspace(900, 500, 15)}
)
FRAME = FRAME.assign(cpue=FRAME["survey"] / 99, w=1.5, quota=0.06)
SURVEY = {"column": "survey", "kind": "index"}
PRIOR = {"median": 0.3, "cv": 0.3}


def run(model, **settings):
    return {"runs": {"base": {"model": model, **settings}}}


def idle(settings):
    usual = {"catch": {"column": "catch", "unit": "t"}, "series": {"survey": SURVEY}}
    warnings = pandalus.make_stock(FRAME, usual | settings).warnings
    return [line.split(": ")[1] for line in warnings if "has no effect, since" in line]


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"advice": {"rules": {"hockey_stick": {}}}}, "advice.rules"),
        (run("production", weights="iterative"), "runs.base.weights"),
        (run("production", fixed={"b1_over_k": 1}, initial_penalty=1), "runs.base.initial_penalty"),
        (run("production", interim_catch=5), "runs.base.interim_catch"),
        (run("production", last_year=2041), "runs.base.last_year"),
        (run("state_space", trials=50), "runs.base.trials"),
        (run("state_space", inference="fast", chains=2), "runs.base.chains"),
        (run("state_space", fixed={"r": 0.4}, priors={"r": PRIOR}), "runs.base.priors.r"),
        (
            run("state_space", fixed={"k": 900, "msy": 90}, priors={"r": PRIOR}),
            "runs.base.priors.r",
        ),
        (run("continuous_time", fixed={"k": 900}, start={"k": 800}), "runs.base.start.k"),
        (
            run("continuous_time", fixed={"q_survey": 1}, priors={"q": {"survey": PRIOR}}),
            "runs.base.priors.q.survey",
        ),
        (run("continuous_time", interim_sd_factor=2), "runs.base.interim_sd_factor"),
        (run("production") | {"sensitivities": {"a": {"trials": 9}}}, "sensitivities.a.trials"),
        (
            run("production") | {"diagnostics": {"peels": 0, "mase_limit": 2}},
            "diagnostics.mase_limit",
        ),
        ({"diagnostics": {"peels": 0, "mase_limit": 2}}, "diagnostics"),
        ({"series": {"survey": SURVEY | {"weights": "w"}}}, "series.survey.weights"),
        (
            run("production") | {"series": {"survey": SURVEY | {"swept_area": True}}},
            "series.survey.swept_area",
        ),
        (run("production") | {"catch": {"column": "catch", "sd_factor": "w"}}, "catch.sd_factor"),
        ({"tac": {"column": "quota", "unit": "kt"}}, "tac.unit"),
        ({"advice": {"gates": {"contrast": 2}}}, "advice.gates"),
        ({"advice": {"index_rule": {"kind": "zones"}, "years": 9}}, "advice.years"),
        ({"advice": {"index_rule": {"kind": "rb"}, "rules": {"a": {"f": 1}}}}, "advice.rules"),
        ({"advice": {"index_rule": {"kind": "rb"}, "basis": "index_model"}}, "advice.index_rule"),
        ({"advice": {"last_advice": 5, "last_advice_from": 2014}}, "advice.last_advice_from"),
        (
            {"advice": {"index_rule": {"kind": "rb", "discard_survival": 0.5}}},
            "advice.index_rule.discard_survival",
        ),
        (
            {"advice": {"safeguards": {"max_rise": None, "reopening": 0.1}}},
            "advice.safeguards.reopening",
        ),
        (run("production") | {"advice": {"recruitment": "all"}}, "advice.recruitment"),
        (
            run("production") | {"advice": {"rules": {"a": {"f": 0.2, "fmsy": 0.8}}}},
            "advice.rules.a.fmsy",
        ),
        ({"seasons": 4}, "seasons"),
        ({"traffic_light": {"percentiles": [25, 75]}}, "traffic_light"),
    ],
)
def test_a_setting_with_no_effect_is_named(settings, place):
    assert idle(settings) == [place]


def test_a_sensitivity_is_not_blamed_for_what_it_inherits():
    series = {"survey": SURVEY, "cpue": {"column": "cpue", "kind": "index"}}
    varied = {"series": series, "sensitivities": {"alone": {"drop": "cpue"}}}
    assert idle(run("production", weights="iterative", trials=9) | varied) == []


def test_a_sheet_of_a_text_file(tmp_path):
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    content = {"name": "x", "data": {"file": "t.csv", "sheet": "a"}, "catch": {"column": "catch"}}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(content))
    assert "'sheet' has no effect" in pandalus.load_stock(tmp_path / "s.yaml").warnings[0]


def test_a_run_that_no_experiment_fits(tmp_path):
    experiment = {"name": "a", "truth": "cadrin_logistic", "fit": ["used"], "cv": [0.1]}
    runs = {name: {"model": "production"} for name in ("used", "spare")}
    content = {"kind": "experiments", "title": "x", "experiments": [experiment], "runs": runs}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(content))
    (warning,) = study_warnings(load_study(tmp_path / "s.yaml"), {})
    assert "runs.spare: has no effect" in warning


def test_every_setting_of_the_examples_acts():
    project = load_project(ROOT)
    found = [x for path in project.stock_files.values() for x in pandalus.load_stock(path).warnings]
    found += [x for name in study_files(project) for x in plan_study(project, name, False).warnings]
    assert [line for line in found if "no effect" in line] == []


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        (AdviceSettings, {"safeguards": {"max_rise": False}}),
        (AdviceSettings, {"last_advice": False}),
        (AdviceSettings, {"options": [{"catch": [5, False]}]}),
        (AdviceSettings, {"ensemble": {"base": True}}),
        (ProjectSettings, {"seed": True}),
        (StockSettings, {"name": "x", "catch": {"closed": True}}),
        (StockSettings, {"name": "x", "series": {"survey": SURVEY | {"timing": True}}}),
        (StockSettings, {"name": "x", **run("production", bounds={"k": [True, 9]})}),
        (StockSettings, {"name": "x", **run("production", creep={"survey": True})}),
        (StockSettings, {"name": "x", **run("length", weight="w", natural_mortality=True)}),
    ],
)
def test_a_switch_is_not_a_number(kind, content):
    with pytest.raises(ValidationError, match="true and false are not numbers"):
        kind.model_validate(content)


def test_a_setting_that_takes_either_still_does():
    assert StockSettings(name="x", hindsight=True).hindsight is True

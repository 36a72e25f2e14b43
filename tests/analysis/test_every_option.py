"""Every model's options go through the bootstrap, every diagnostic and the projection."""

import numpy as np
import pytest
from stocks import ROOT, diagnosed, simulated

import pandalus

pytestmark = pytest.mark.long


def fleets(**run):
    frame = simulated(noise=0.1)
    noise = np.exp(0.1 * np.random.default_rng(4).standard_normal(30))
    frame = frame.assign(
        first=0.3 * frame["catch"], second=0.7 * frame["catch"], hours=frame["f"] * noise,
        cv=np.linspace(0.1, 0.3, 30), weight=np.linspace(0.5, 2, 30),
    )  # fmt: skip
    series = {
        "a": {"column": "a", "kind": "index", "catch": "first", "cv": "cv"},
        "b": {"column": "hours", "kind": "effort", "catch": "second", "weights": "weight"},
    }
    settings = {"catch": {"column": "catch"}, "series": series, "runs": {"base": run}}
    return pandalus.make_stock(frame, settings)


def through_everything(stock, run=None, trials=12):
    result, found = diagnosed(stock, run, trials, peels=1, self_test_trials=4)
    checks = {check["name"]: check for check in found.summary["checks"]}
    assert result.summary["failed"] <= 1
    assert found.summary["peels_left_out"] == []
    assert np.isfinite(list(found.summary["mohns_rho"].values())).all()
    assert np.isfinite(
        [checks[name]["value"] for name in ("mase", "self_test_bias", "open_profiles")]
    ).all()
    assert checks["better_optimum"]["verdict"] == "pass"
    rows = pandalus.project(result, years=2, options=[{"catch": 0}, {"fmsy": 1}]).tables["options"]
    closed, fished = (rows[rows["option"] == f"option {at}"] for at in (1, 2))
    assert (closed["size_after"].to_numpy() > fished["size_after"].to_numpy()).all()
    assert list(fished["f_ratio"]) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    "run",
    [
        {"dynamics": "discrete", "weights": "iterative"},
        {"dynamics": "discrete", "shape": 0.4, "weights": {"a": 2, "b": 1}},
        {"shape": "fox", "conditioning": "effort"},
        {"shape": "fitted", "fixed": {"b1_over_k": 0.9}, "bounds": {"msy": [50, 500]}},
        {"shape": {"grid": [0.25, 0.5, 0.75]}, "initial_penalty": 1, "creep": 0.1},
        {"loss": "absolute", "first_year": 1992, "last_year": 2018, "max_f": 4},
    ],
    ids=str,
)
def test_every_production_option_goes_through_every_analysis(run):
    through_everything(fleets(model="production", **run))


def shipped(stock, run, **changes):
    loaded = pandalus.load_stock(ROOT / "config" / "stocks" / f"{stock}.yaml")
    settings = loaded._file.runs[run]
    changed = settings.model_dump(exclude_unset=True) | changes
    loaded._file.runs[run] = type(settings).model_validate(changed)
    return loaded


@pytest.mark.parametrize(
    "changes",
    [
        {"process_error": False, "recruit_selectivity": 0.9, "reference_period": [2005, 2015]},
        {
            "weights": {"recruits": 0.5, "process": 2},
            "mean_weights": {"recruits": 4, "postrecruits": 8},
            "creep": 0.5,
        },
    ],
    ids=str,
)
def test_every_catch_survey_option_goes_through_every_analysis(changes):
    through_everything(shipped("simulated", "catch_survey", **changes), "catch_survey")


def test_every_state_space_option_goes_through_every_analysis():
    frame = simulated(noise=0.1).assign(cod=np.sin(np.arange(30)), cv=0.05)
    run = {
        "model": "state_space",
        "shape": "fitted",
        "catch_cv": 0.05,
        "covariate": {"column": "cod"},
        "inference": "fast",
        "draws": 1000,
        "fixed": {"process_sd": 0.05},
        "priors": {"msy": {"range": [80, 250]}, "r": {"median": 0.6, "cv": 0.3}},
    }
    series = {"a": {"column": "a", "kind": "index", "timing": "mean", "cv": "cv"}}
    settings = {"catch": {"column": "catch"}, "series": series, "runs": {"base": run}}
    through_everything(
        pandalus.make_stock(frame, settings | {"columns": {"cod": {"column": "cod"}}})
    )


def test_every_spam_option_goes_through_every_analysis():
    changes = {
        "first_year": 2013,
        "joint_growth": False,
        "catch_unit": "numbers",
        "catchability_sd": 0,
        "sex_change_sd": 0,
        "max_sample_size": 300,
        "fixed": {"targeting": 3},
        "reference_period": [2014, 2020],
    }
    through_everything(shipped("simulated", "base", **changes))

"""Gates, the ladder and the ensemble, on simulated stocks and on Denmark Strait."""

import json
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
import pytest
from stocks import DOWN_AND_UP, ROOT, TWO_INDICES, K, R, simulated, year_by_ode

import pandalus
from pandalus.advice import gates
from pandalus.advice.assessed import assess
from pandalus.advice.decision import decide
from pandalus.advice.history import Index
from pandalus.cli import main
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import GateName, GateSettings

RUNS = {
    "base": {"model": "production", "trials": 200},
    "slow": {"model": "production", "trials": 200, "fixed": {"r": 0.4}},
}
UNCAPPED = {"safeguards": {"max_rise": None}}


def stock_with(runs=RUNS, seed=0, fs=DOWN_AND_UP, **advice):
    content = {"catch": {"column": "catch", "unit": "t"}, "series": TWO_INDICES, "runs": runs}
    return pandalus.make_stock(simulated(fs, noise=0.1, seed=seed), content | {"advice": advice})


@cache
def assessed():
    stock = stock_with()
    return {name: assess(stock._file, stock._data, name, 1) for name in RUNS}


def decided(**advice):
    stock = stock_with(**advice)
    return decide(stock._file, stock._data, assessed(), 1).summary


def test_a_sound_run_gives_the_catch_of_the_truth_and_the_cap_holds_it():
    frame = simulated()
    ideal = R / 2 * year_by_ode(frame["end"].iloc[-1], R / 2)[1]
    free, capped = decided(**UNCAPPED), decided()
    assert (free["basis"], free["limited_by"]) == ("model", [])
    assert free["catch"] == free["runs"]["base"]["catch"] == pytest.approx(ideal, rel=0.15)
    assert capped["catch"] == pytest.approx(1.2 * frame["catch"].iloc[-1])
    assert capped["limited_by"] == ["max_rise"]


def test_sound_runs_are_accepted_whatever_their_residual_tests_say():
    runs = {"base": RUNS["base"]}
    assert {pandalus.advise(stock_with(runs, seed)).summary["basis"] for seed in range(1, 6)} == {
        "model"
    }


def test_a_run_that_fails_a_gate_gives_way_to_the_index_unless_it_is_overruled():
    strict = {"gates": {"growth_rate": [0.1, 0.5]}}
    refused = decided(**strict)
    assert (refused["basis"], refused["risk_below_blim"]) == ("index_rule", None)
    assert "is not accepted: its r of 0." in refused["reasons"][0]
    reason = "Tagging shows fast growth."
    allowed = decided(**strict, overrule={"base": {"growth_rate": reason}})
    assert allowed["basis"] == "model"
    assert any(one.endswith(reason) for one in allowed["reasons"])
    assert decided(**strict, overrule={"base": {"contrast": reason}})["basis"] == "index_rule"


def test_a_status_that_rests_on_a_leap_which_no_index_saw_is_not_accepted():
    stock, runs = stock_with(), deepcopy(assessed())
    runs["base"].summary.tables["yearly"]["biomass"][-1] *= 3
    advice = decide(stock._file, stock._data, runs, 1).summary
    assert advice["basis"] == "index_rule"
    assert "no index bears that out" in advice["runs"]["base"]["failed_gates"]["newest_index"]


def test_the_index_rule_can_be_chosen_over_an_accepted_run():
    advice = decided(basis="index_rule")
    assert (advice["basis"], advice["runs"]["base"]["accepted"]) == ("index_rule", True)


def test_an_ensemble_pools_the_accepted_runs_by_weight():
    allowed = UNCAPPED | {"overrule": {"slow": dict.fromkeys(get_args(GateName), "For the test.")}}
    base, slow = (decided(**allowed, run=name)["catch"] for name in RUNS)
    even, leaning, whole = (
        decided(**allowed, ensemble={"base": weight, "slow": 1}) for weight in (1, 4, 1e6)
    )
    assert (even["basis"], even["weights"]) == ("ensemble", {"base": 0.5, "slow": 0.5})
    assert slow < even["catch"] < leaning["catch"] < base
    assert whole["catch"] == pytest.approx(base, rel=1e-3)
    alone = decided(**UNCAPPED, ensemble={"base": 1, "slow": 9}, gates={"growth_rate": [0.5, 1]})
    assert (alone["basis"], alone["catch"]) == ("model", base)


def test_the_advice_is_lowered_until_its_risk_is_accepted():
    risky = UNCAPPED | {"rules": {"big": {"kind": "constant_catch", "catch": 0.8 * K}}}
    stock = stock_with({"base": RUNS["base"]}, **risky)
    advice = pandalus.advise(stock).summary
    assert advice["limited_by"] == ["blim_risk"]
    trials = pandalus.bootstrap(pandalus.fit(stock))
    options = [{"catch": factor * advice["catch"]} for factor in (1, 1.01)]
    at, above = pandalus.project(trials, years=1, options=options).tables["options"][
        "risk_below_blim"
    ][1:]
    assert at == pytest.approx(advice["risk_below_blim"])
    assert at <= 0.05 < above


def test_a_run_with_no_trials_knows_no_risk_and_is_not_accepted():
    advice = pandalus.advise(stock_with({"base": {"model": "production", "trials": 0}})).summary
    assert (advice["basis"], list(advice["runs"]["base"]["failed_gates"])) == (
        "index_rule",
        ["intervals"],
    )


YEARS = np.arange(2000, 2020)
WAVE = Index(("survey",), YEARS, np.exp(np.cos(np.linspace(0, 6, 20))))
SCATTER = Index(("survey",), YEARS, 0.2 * (-1.0) ** YEARS)
SOUND = gates.Evidence(
    status="converged",
    grounds={"growth_rate": 0.6, "catchability": {"survey": 0.05}, "catch_ratio": 1.1},
    f=np.array([0.0, 0.2, 0.4]),
    last_year=2019,
    observed=(WAVE,),
    residuals=(SCATTER,),
    interval_ratios={"relative F": 1.6},
    mohns_rho={"relative F": -0.2},
)
FALLING = (replace(WAVE, values=np.linspace(9, 2, 20)),)

DOUBLED = np.append(FALLING[0].values, 4.0)


def ending(*values):
    return (replace(SCATTER, values=np.append(SCATTER.values[len(values) :], values)),)


def prior(on, share=0.9):
    return {"scale_prior": {"on": on, "share": share}}


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({}, []),
        ({"status": "at_bound"}, ["status"]),
        ({"grounds": {"growth_rate": 5.0}}, ["growth_rate"]),
        ({"grounds": {"catchability": {"survey": 21.6}}}, ["catchability"]),
        ({"grounds": {"catchability": {"survey": 21.6}}, "swept_area": {"survey": False}}, []),
        ({"swept_area": {"survey": True}}, ["catchability"]),
        ({"f": np.full(3, 0.001)}, ["stock_size"]),
        ({"f": np.full(3, 4.0)}, ["stock_size"]),
        ({"grounds": {"catch_ratio": 0.5}}, ["landings"]),
        ({"residuals": ending(-1.0)}, ["newest_index"]),
        ({"residuals": ending(0.45, 0.45, 0.45)}, ["newest_index"]),
        ({"residuals": ending(-1.0), "last_year": 2030}, []),
        ({"sizes": DOUBLED}, []),
        ({"sizes": DOUBLED, "observed": FALLING, "has_msy": False}, ["newest_index"]),
        ({"sizes": DOUBLED[:-1], "observed": FALLING, "has_msy": False}, []),
        ({"grounds": prior("carrying_capacity")}, ["prior_scale"]),
        ({"grounds": prior("msy", 0.2)}, []),
        ({"observed": FALLING}, ["contrast"]),
        ({"observed": FALLING, "grounds": prior("catchability")}, []),
        ({"observed": FALLING, "has_msy": False}, []),
        ({"interval_ratios": {"relative F": 9.0}}, ["intervals"]),
        ({"mohns_rho": {"relative F": -0.5}}, ["retrospective"]),
        ({"mohns_rho": {"relative F": -0.3}, "cap_share": 0.6}, []),
        ({"mohns_rho": {"relative F": -0.3}, "cap_share": 0.8}, ["retrospective"]),
        ({"mohns_rho": {"relative stock size": 0.4}, "cap_share": 0.8}, ["retrospective"]),
        ({"mohns_rho": {"relative stock size": -0.3}, "cap_share": 0.8}, []),
        ({"mohns_rho": {"relative F": -0.5}, "cap_share": 0.1}, ["retrospective"]),
    ],
)
def test_each_gate(change, failed):
    assert list(gates.failures(replace(SOUND, **change), GateSettings())) == failed


@pytest.mark.parametrize(
    ("advice", "words"),
    [
        ({"ensemble": {"bass": 1}}, "advice.ensemble names 'bass', which is not a run"),
        ({"overrule": {"base": {"contrast": " "}}}, "overrule"),
        ({"overrule": {"base": {"contrats": "Why"}}}, "contrast"),
        ({"index": ["c"]}, "Choose one of a, b"),
        ({"safeguards": {"max_rise": 20}}, "Write 0.2 for 20%"),
    ],
)
def test_bad_settings_are_refused(advice, words):
    with pytest.raises(pandalus.InputError, match=words):
        stock_with(**advice)


def test_a_change_of_gate_or_safeguard_projects_nothing_anew():
    changed = AdviceSettings(**UNCAPPED, basis="index_rule", years=2)
    assert changed.for_projection().model_dump() == AdviceSettings(years=2).model_dump()


def test_the_command_prints_the_figure_and_its_reasons(tmp_path, capfd):
    path = tmp_path / "stock.yaml"
    content = {
        "name": "Fjord",
        "data": str(ROOT / "data/arnarfjordur/annual.csv"),
        "catch": {"column": "catch_t", "unit": "t"},
        "series": {"survey": {"column": "survey_t", "kind": "index"}},
    }
    path.write_text(json.dumps(content))
    assert main(["advise", str(path), "--json"]) == 0
    advice = json.loads(capfd.readouterr().out)
    assert advice == pandalus.advise(pandalus.load_stock(path)).summary
    assert main(["advise", str(path)]) == 0
    assert f"Fjord: The advice for {advice['year']} is at most" in capfd.readouterr().out
    assert main(["fit", str(path)]) == 2
    assert "no run to fit" in capfd.readouterr().err

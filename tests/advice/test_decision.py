"""Gates, the ladder and the ensemble, on simulated stocks and on Denmark Strait."""

import json
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
import pytest
from stocks import DOWN_AND_UP, ROOT, TWO_INDICES, K, R, decided_from, simulated, year_by_ode

import pandalus
from pandalus.advice import gates
from pandalus.advice.assessed import assess
from pandalus.advice.history import Index
from pandalus.cli import main
from pandalus.config.assessment import AdviceSettings
from pandalus.config.decision import GateName, GateSettings
from pandalus.results.store import Result

RUNS = {
    "base": {"model": "production", "trials": 200},
    "slow": {"model": "production", "trials": 200, "fixed": {"r": 0.4}},
}
UNCAPPED = {"safeguards": {"max_rise": None, "collapse": None}}


def stock_with(runs=RUNS, seed=0, fs=DOWN_AND_UP, **advice):
    content = {"catch": {"column": "catch", "unit": "t"}, "series": TWO_INDICES, "runs": runs}
    return pandalus.make_stock(simulated(fs, noise=0.1, seed=seed), content | {"advice": advice})


@cache
def assessed():
    stock = stock_with()
    return {name: assess(stock._file, stock._data, name, 1) for name in RUNS}


def decided(**advice):
    stock = stock_with(**advice)
    return decided_from(stock, assessed())


def test_a_sound_run_gives_the_catch_of_the_truth_and_the_cap_holds_it():
    frame = simulated()
    ideal = R / 2 * year_by_ode(frame["end"].iloc[-1], R / 2)[1]
    free, capped = decided(**UNCAPPED), decided(safeguards={"max_rise": 0.2})
    assert (free["basis"], free["limited_by"]) == ("model", [])
    assert free["catch"] == free["runs"]["base"]["catch"] == pytest.approx(ideal, rel=0.15)
    assert capped["catch"] == pytest.approx(1.2 * frame["catch"].iloc[-1])
    assert capped["limited_by"] == ["max_rise"]


@pytest.mark.long
def test_sound_runs_are_accepted_whatever_their_residual_tests_say():
    runs = {"base": RUNS["base"]}
    assert {pandalus.advise(stock_with(runs, seed)).summary["basis"] for seed in range(1, 6)} == {
        "model"
    }


def test_a_run_that_fails_a_gate_gives_way_to_the_index_unless_it_is_overruled():
    strict = {"gates": {"growth_rate": [0.1, 0.5]}}
    refused = decided(**strict)
    assert refused["basis"] == "index_model"
    by_rule = decided(**strict, index_rule={"kind": "zones"})
    assert (by_rule["basis"], by_rule["risk_below_blim"]) == ("index_rule", None)
    assert "is not accepted: its r of 0." in refused["reasons"][0]
    reason = "Tagging shows fast growth."
    allowed = decided(**strict, overrule={"base": {"growth_rate": reason}})
    assert allowed["basis"] == "model"
    assert any(one.endswith(reason) for one in allowed["reasons"])
    assert decided(**strict, overrule={"base": {"contrast": reason}})["basis"] == "index_model"


def test_a_status_that_rests_on_a_leap_which_no_index_saw_is_not_accepted():
    stock, runs = stock_with(), deepcopy(assessed())
    runs["base"].summary.tables["yearly"]["biomass"][-1] *= 3
    advice = decided_from(stock, runs)
    assert advice["basis"] == "index_model"
    assert "no index bears that out" in advice["runs"]["base"]["failed_gates"]["newest_index"]


@pytest.mark.parametrize("basis", ["index_rule", "index_model"])
def test_the_index_can_be_chosen_over_an_accepted_run(basis):
    advice = decided(basis=basis)
    assert (advice["basis"], advice["runs"]["base"]["accepted"]) == (basis, True)


@pytest.mark.long
def test_the_figure_passes_to_the_index_model_by_degrees_as_a_gate_closes():
    limits = np.geomspace(0.5, 1.2, 40)
    found = [decided(**UNCAPPED, gates={"growth_rate": [0.05, limit]}) for limit in limits]
    catches = np.array([advice["catch"] for advice in found])
    assert (found[0]["basis"], found[-1]["run_weight"]) == ("index_model", 1)
    assert catches[-1] == found[-1]["runs"]["base"]["catch"] != pytest.approx(catches[0], rel=0.01)
    assert np.abs(np.diff(catches)).max() < 0.07 * abs(catches[-1] - catches[0])
    between = next(advice for advice in found if 0.3 < advice["run_weight"] < 0.7)
    weight = between["run_weight"]
    assert between["catch"] == pytest.approx(weight * catches[-1] + (1 - weight) * catches[0])
    assert "has a weight of" in " ".join(between["reasons"])


@pytest.mark.long
def test_an_ensemble_passes_by_degrees_to_an_advice_run_that_is_no_member():
    named = UNCAPPED | {"run": "slow", "ensemble": {"base": 1}}
    named["overrule"] = {"slow": dict.fromkeys(get_args(GateName), "For the test.")}
    limits = np.geomspace(0.5, 1.2, 40)
    found = [decided(**named, gates={"growth_rate": [0.05, limit]}) for limit in limits]
    catches = np.array([advice["catch"] for advice in found])
    assert [catches[0], catches[-1]] == [
        found[0]["runs"][name]["catch"] for name in ("slow", "base")
    ]
    assert all(advice["fallback"] is None for advice in found)
    assert sum(advice["basis"] == "ensemble" for advice in found) > 10


def test_a_gate_that_could_not_be_judged_says_so():
    runs = {name: run._replace(diagnostics=Result({})) for name, run in assessed().items()}
    assert "no retrospective peel" in " ".join(decided_from(stock_with(), runs)["reasons"])
    assert "no retrospective peel" not in " ".join(decided()["reasons"])


def test_a_rejected_member_says_nothing_of_the_stock():
    runs = deepcopy(assessed())
    runs["slow"].projection.summary["below_blim_now"] = True
    stock = stock_with(ensemble={"base": 1, "slow": 1}, gates={"growth_rate": [0.5, 0.8]})
    advice = decided_from(stock, runs)
    assert list(advice["weights"]) == ["base"]
    assert "below Blim now" not in " ".join(advice["reasons"])


@pytest.mark.long
def test_a_fit_on_its_bound_gives_a_figure_once_that_is_overruled():
    runs = {"base": RUNS["base"] | {"bounds": {"k": [200, 0.95 * K]}}}
    reasons = dict.fromkeys(get_args(GateName), "The bound is known from tagging.")
    refused = pandalus.advise(stock_with(runs)).summary
    allowed = pandalus.advise(stock_with(runs, overrule={"base": reasons}, **UNCAPPED)).summary
    assert "status" in refused["runs"]["base"]["failed_gates"]
    assert (allowed["basis"], allowed["catch"]) == ("model", allowed["runs"]["base"]["catch"])


@pytest.mark.long
def test_the_monte_carlo_error_is_that_of_the_final_figure():
    """The limit on a rise passes on only a part of the run's own error."""
    stock = stock_with({"base": RUNS["base"]})
    found = [pandalus.advise(replace(stock, _seed=seed)).summary for seed in range(12)]
    spread = np.std([advice["catch"] for advice in found], ddof=1)
    assert found[0]["limited_by"] == ["rise"]
    # An SD of 12 values is itself uncertain by a fifth.
    assert np.mean([x["monte_carlo_error"] for x in found]) == pytest.approx(spread, rel=0.45)
    assert decided(safeguards={"max_rise": 0.1})["monte_carlo_error"] == 0


def test_a_run_forecasts_each_index_around_its_true_value():
    advice, biomass = decided(safeguards={"max_rise": 0}), simulated()["end"].iloc[-1]
    true_mean = year_by_ode(biomass, 0.12)[1]
    for name, catchability in (("a", 0.01), ("b", 3.0)):
        forecast = advice["next_index"][name]
        assert forecast["year"] == 2020
        assert forecast["median"] == pytest.approx(catchability * true_mean, rel=0.1)
        # The sampling error alone, with a log SD of 0.1, gives 80% limits a factor of 1.29 apart.
        assert 1.25 < forecast["upper"] / forecast["lower"] < 1.7


def test_an_ensemble_pools_the_accepted_runs_by_weight():
    allowed = UNCAPPED | {"overrule": {"slow": dict.fromkeys(get_args(GateName), "For the test.")}}
    base, slow = (decided(**allowed, run=name)["catch"] for name in RUNS)
    even, leaning, whole = (
        decided(**allowed, ensemble={"base": weight, "slow": 1}) for weight in (1, 4, 1e6)
    )
    assert (even["basis"], even["weights"]) == ("ensemble", {"base": 0.5, "slow": 0.5})
    assert slow < even["catch"] < leaning["catch"] < base
    assert whole["catch"] == pytest.approx(base, rel=1e-3)
    alone = decided(
        **UNCAPPED, ensemble={"base": 1, "slow": 9}, gates={"growth_rate": [0.45, 0.85]}
    )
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
        "index_model",
        ["intervals"],
    )


YEARS = np.arange(2000, 2020)
WAVE = Index(("survey",), YEARS, np.exp(np.cos(np.linspace(0, 6, 20))))
SCATTER = Index(("survey",), YEARS, 0.2 * (-1.0) ** YEARS)
SOUND = gates.Evidence(
    status="converged",
    catch=1.0,
    growth_rate=0.6,
    catchability={"survey": 0.05},
    catch_ratio=1.1,
    f=np.array([0.0, 0.2, 0.4]),
    last_year=2019,
    observed=(WAVE,),
    residuals=(SCATTER,),
    interval_ratios={gates.PRESSURE: 1.6},
    mohns_rho={gates.PRESSURE: -0.2},
)
FALLING = (replace(WAVE, values=np.linspace(9, 2, 20)),)

DOUBLED = np.append(FALLING[0].values, 4.0)


def ending(*values):
    return (replace(SCATTER, values=np.append(SCATTER.values[len(values) :], values)),)


def prior(on, share=0.9):
    return {"prior_on": on, "prior_share": share}


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({}, []),
        ({"status": "at_bound"}, ["status"]),
        ({"growth_rate": 5.0}, ["growth_rate"]),
        ({"catchability": {"survey": 21.6}}, ["catchability"]),
        ({"catchability": {"survey": 21.6}, "swept_area": {"survey": False}}, []),
        ({"swept_area": {"survey": True}}, ["catchability"]),
        ({"f": np.full(3, 0.001)}, ["stock_size"]),
        ({"f": np.full(3, 4.0)}, ["stock_size"]),
        ({"catch_ratio": 0.5}, ["landings"]),
        ({"residuals": ending(-1.0)}, ["newest_index"]),
        ({"residuals": ending(0.45, 0.45, 0.45)}, ["newest_index"]),
        ({"residuals": ending(-1.0), "last_year": 2030}, []),
        ({"sizes": DOUBLED}, []),
        ({"sizes": DOUBLED, "observed": FALLING, "has_msy": False}, ["newest_index"]),
        ({"sizes": DOUBLED[:-1], "observed": FALLING, "has_msy": False}, []),
        (prior("carrying_capacity"), ["prior_scale"]),
        (prior("msy", 0.2), []),
        ({"observed": FALLING}, ["contrast"]),
        ({"observed": FALLING, **prior("catchability")}, []),
        ({"observed": FALLING, "has_msy": False}, []),
        ({"interval_ratios": {gates.PRESSURE: 9.0}}, ["intervals"]),
        ({"mohns_rho": {gates.PRESSURE: -0.5}}, ["retrospective"]),
        ({"mohns_rho": {gates.PRESSURE: -0.3}, "cap": 0.6}, []),
        ({"mohns_rho": {gates.PRESSURE: -0.3}, "cap": 0.95}, ["retrospective"]),
        ({"mohns_rho": {gates.SIZE: 0.4}, "cap": 0.95}, ["retrospective"]),
        ({"mohns_rho": {gates.SIZE: -0.3}, "cap": 0.8}, []),
        ({"mohns_rho": {gates.PRESSURE: -0.5}, "cap": 0.1}, ["retrospective"]),
    ],
)
def test_each_gate(change, failed):
    cap = change.get("cap", np.inf)
    evidence = replace(SOUND, **{key: value for key, value in change.items() if key != "cap"})
    found = gates.findings(evidence, GateSettings(), lambda catch: min(catch, cap))
    assert [finding.gate for finding in found if finding.fails] == failed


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

"""A model is one folder and one line: `renewal/` is added to a copy of the package."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from manual import ROOT, report_text
from workflow.folders import edit, pandalus, read_json

pytestmark = pytest.mark.long
RECRUITS, SURVIVAL = 400.0, 0.6
STOCK = """\
name: Renewed shrimp
simulated: true
truth: ../../truth.csv
data: ../../annual.csv
catch: {column: catch, unit: t}
tac: {column: tac}
series: {survey: {column: survey, kind: index}}
runs: {base: {model: renewal, trials: 100}}
sensitivities: {hardy: {survival: 0.7}}
diagnostics: {peels: 2, self_test_trials: 20}
advice: {years: 1, last_advice: 1000, options: [{catch: 100}]}
"""


@pytest.fixture(scope="module")
def stock():
    harvest, biomass = 0.3 + 0.25 * np.sin(np.arange(25) / 3), [RECRUITS / (1 - SURVIVAL)]
    for share in harvest:
        biomass.append(SURVIVAL * biomass[-1] * (1 - share) + RECRUITS)
    frame = pd.DataFrame({"year": range(2000, 2025), "biomass": biomass[:-1], "after": biomass[1:]})
    errors = np.exp(np.random.default_rng(1).normal(0, 0.02, len(frame)))
    catch = harvest * frame["biomass"]
    return frame.assign(catch=catch, tac=1.25 * catch, survey=0.01 * frame["biomass"] * errors)


@pytest.fixture(scope="module")
def results(stock, tmp_path_factory):
    checkout, root = tmp_path_factory.mktemp("checkout"), tmp_path_factory.mktemp("work")
    for name in ("src", "workflow", "reports", "profiles"):
        shutil.copytree(ROOT / name, checkout / name)
    shutil.copy(ROOT / "Snakefile", checkout)
    package = checkout / "src/pandalus"
    shutil.copytree(Path(__file__).with_name("renewal"), package / "models/renewal")
    edit(package / "config/registry.py", "MODELS = (\n", 'MODELS = (\n    "renewal",\n')

    (root / "config/stocks").mkdir(parents=True)
    (root / "config/config.yaml").write_text("formats: [html]\nrenderer: pandoc\n")
    (root / "config/stocks/renewed.yaml").write_text(STOCK)
    stock[["year", "catch", "tac", "survey"]].to_csv(root / "annual.csv", index=False)
    stock[["year", "biomass"]].to_csv(root / "truth.csv", index=False)
    pandalus(root, "run", env=os.environ | {"PYTHONPATH": str(checkout / "src")})
    return root / "results"


def summary(results, folder):
    return read_json(results / folder / "summary.json")


def test_it_is_fitted_and_diagnosed(results):
    fit, found = (summary(results, f"renewed/base/{one}") for one in ("fit", "diagnostics"))
    assert fit["status"] == "converged"
    assert fit["estimates"]["recruits"] == pytest.approx(RECRUITS, rel=0.05)
    limits = found["profile_intervals"]["recruits"]
    assert limits["lower"] < RECRUITS < limits["upper"]
    assert (found["skipped"], found["peels_left_out"]) == ({}, [])
    assert abs(found["mohns_rho"]["biomass"]) < 0.03


def test_it_gives_the_catch_of_the_truth(results, stock):
    advice = summary(results, "renewed/advice")
    assert (advice["basis"], advice["year"]) == ("model", 2025)
    at_reference_f = stock["after"].iloc[-1] * (1 / SURVIVAL - 1)
    assert advice["runs"]["base"]["catch"] == pytest.approx(at_reference_f, rel=0.06)


def test_its_report_prints_the_ratios_that_the_stages_stored(results, stock):
    text = report_text(results / "reports/renewed.html")
    assert "Renewal model" in text and "Yearly survival is 0.6." in text
    assert "Over the 25 years with a TAC the catch was 80% of it" in text
    relative = pd.read_parquet(results / "renewed/data/relative_series.parquet")["over_mean"]
    np.testing.assert_allclose(relative, stock["survey"] / stock["survey"].mean())

    base, hardy = (summary(results, f"renewed/{run}/fit") for run in ("base", "hardy"))
    (rises,) = summary(results, "reports/renewed")["aic_rises"]
    assert rises == {"base": 0, "hardy": pytest.approx(hardy["aic"] - base["aic"])}

    (scores,) = pd.read_parquet(
        results / "renewed/base/diagnostics/truth_scores.parquet"
    ).itertuples()
    errors = np.array(base["yearly"]["biomass"][:-1]) / stock["biomass"] - 1
    assert scores.median_error == pytest.approx(errors.median())
    assert "Estimates against the simulated truth" in text

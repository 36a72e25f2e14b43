"""The continuous-time model as the truth and as the estimator of a study, and its self-test."""

import numpy as np
import pandas as pd
import pytest
from models.continuous_stocks import simulate, stock_of

import pandalus
from pandalus.analysis.self_test import self_test
from pandalus.config.study import ClosedLoopStudy, Experiment
from pandalus.estimation.streams import Stream
from pandalus.simulation import closed_loop, experiment
from pandalus.simulation.fitted_stocks import FittedStock
from pandalus.simulation.monitoring import FittedTruth

TRUTH = {"stock": "simulated", "run": "base"}


@pytest.fixture(scope="module")
def truth():
    priors = {"process_sd": {"median": 0.1, "cv": 0.3}}
    stock = stock_of(simulate(4, index_sd=0.1)[0], step=0.25, fixed={"exponent": 2}, priors=priors)
    file = stock._file
    return FittedTruth(file.settings, file.runs["base"], stock._data, pandalus.fit(stock)._fit)


def test_the_self_test_gets_the_truth_back(truth):
    made = self_test(truth.fit, 20, Stream(1))
    table = made.tables["self_test"]
    assert made.summary["self_test"]["failed"] == 0
    assert (np.abs(table["bias"]) < 0.1).all()
    assert (table["typical_error"] > 0.005).all()


def test_an_experiment_recovers_it_from_precise_data(truth):
    settings = Experiment(name="precise", truth=TRUTH, fit=["base"], cv=[0.05], catch_cv=0.05)
    sample = FittedStock.of(truth, [truth.run]).sample
    made = experiment.run_batch(settings, {"base": truth.run}, sample, 1, range(3))
    scores = made.tables["replicates"]
    assert scores["usable"].all()
    assert (scores["error_msy"] < 0.1).all()
    assert (scores["error_biomass"] < 0.2).all()


def test_a_closed_loop_that_refits_it_fishes_as_one_that_knows_the_truth(truth):
    rule = {"kind": "constant_f", "fmsy": 0.5}
    study = ClosedLoopStudy.model_validate(
        {
            "kind": "closed_loop",
            "title": "Loop",
            "operating_model": TRUTH,
            "years": 3,
            "rules": {name: rule | {"assessment": name} for name in ("base", "perfect")},
            "procedures": {"default": {"assessment": "base"}},
        }
    )
    made = closed_loop.run_batch(
        study, truth, truth.fit.theta[None], {"base": truth.run}, 1, range(3)
    )
    scores = pd.DataFrame(made.tables["replicates"]).groupby("rule")
    assert scores["refits"].sum().to_dict() == {"base": 9, "default": 9, "perfect": 0}
    assert not scores["failed_refits"].sum().any()
    catches = scores["mean_catch"].mean()
    assert catches["base"] == pytest.approx(catches["perfect"], rel=0.1)

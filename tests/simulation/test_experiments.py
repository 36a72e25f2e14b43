import numpy as np
import pytest

from pandalus.config.study import Experiment
from pandalus.engine.batch import take
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.models.abilities import NUMBERS, WEIGHTS
from pandalus.models.catch_survey.settings import CatchSurveySettings
from pandalus.models.production.settings import ProductionSettings
from pandalus.results.store import Result, to_json
from pandalus.simulation import (
    coverage,
    coverage_summary,
    error_summary,
    experiment,
    monte_carlo,
    paper_stocks,
    refits,
)
from pandalus.simulation.fitted_stocks import FittedStock
from pandalus.simulation.race import Race

STAGES = CatchSurveySettings(model="catch_survey", natural_mortality=0.25, recruit_selectivity=0.9)
DISCRETE = ProductionSettings(model="production", dynamics="discrete")


def design(truth, cv, **changes):
    return Experiment(name="test", truth=truth, fit=["run"], cv=cv, **changes)


def summary_of(settings, run, batches, sample=paper_stocks.sample):
    runs = {"run": run}
    made = [experiment.run_batch(settings, runs, sample, 1, batch) for batch in batches]
    return error_summary.summarise([(settings, runs, made)]).summary


def test_the_age_structured_stock_settles_at_the_papers_two_billion_recruits():
    settled = paper_stocks.age_equilibria()
    assert np.interp(0.5, settled["f"], settled["hatched"]) == pytest.approx(2000, rel=0.02)


@pytest.mark.parametrize("name", paper_stocks.STOCKS)
def test_the_papers_stocks_stay_alive(name):
    for generator in Stream(2).generators(range(100)):
        history = paper_stocks.STOCKS[name](generator, 0.1, 0.5)
        assert all((values > 0).all() for values in history.yearly.values())


def test_indices_have_the_stated_catchability_and_cv():
    settings = design("cadrin_logistic", [0.3])
    samples = [paper_stocks.sample(settings, 0.3, Stream(3).child(at)) for at in range(300)]
    ratios = np.array([s.series["survey"].values / t.yearly["biomass"][:-1] for s, t in samples])
    assert np.median(ratios) == pytest.approx(0.5, rel=0.015)
    assert ratios.std() / ratios.mean() == pytest.approx(0.3, rel=0.03)


@pytest.mark.parametrize(
    ("truth", "run", "quantities"),
    [
        ("cadrin_stages", STAGES, {"q", "recruits", "postrecruits", "abundance"}),
        ("cadrin_logistic", DISCRETE, {"q", "biomass", "msy"}),
    ],
)
def test_errors_vanish_with_no_noise_and_the_right_model(truth, run, quantities):
    errors = summary_of(design(truth, [0], parameter_cv=0), run, [range(6)])["errors"]
    assert {row["quantity"] for row in errors} == quantities | {"status", "trend"}
    assert max(row["mean_relative_error"] for row in errors) < 1e-5
    assert errors[0]["failed_share"] == 0


def test_errors_vanish_when_a_fitted_run_is_its_own_truth(production_truth):
    settings = design({"stock": "denmark_strait", "run": "equal_weights"}, [0])
    sample = FittedStock.of(production_truth, [production_truth.run]).sample
    errors = summary_of(settings, production_truth.run, [range(2)], sample)["errors"]
    # The run's penalty on B1 > K pulls a little, since the truth's B1 is above K.
    assert 0 < max(row["relative_error"] for row in errors) < 0.02

    unpenalised = production_truth.run.model_copy(update={"initial_penalty": 0.0})
    errors = summary_of(settings, unpenalised, [range(2)], sample)["errors"]
    assert max(row["relative_error"] for row in errors) < 1e-5


def test_a_known_mistake_gives_its_known_bias():
    """Numbers scale with the catch, so doubling it doubles them and halves q."""

    def doubled(settings, cv, stream):
        stock, truth = paper_stocks.sample(settings, cv, stream)
        stock.catch[:] *= 2
        return stock, truth

    settings = design("cadrin_stages", [0], parameter_cv=0)
    errors = summary_of(settings, STAGES, [range(3)], doubled)["errors"]
    expected = {
        "q": -0.5,
        "recruits": 1,
        "postrecruits": 1,
        "abundance": 1,
        "status": 0,
        "trend": 0,
    }
    assert {row["quantity"]: row["bias"] for row in errors} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("truth", "run"), [("cadrin_stages", STAGES), ("cadrin_logistic", DISCRETE)]
)
def test_results_are_identical_for_any_batch_size(truth, run):
    settings = design(truth, [0.1, 0.3], catch_cv="same")
    whole = summary_of(settings, run, [range(7)])
    assert to_json(summary_of(settings, run, [range(1), range(1, 5), range(5, 7)])) == to_json(
        whole
    )


def test_the_race_ends_where_a_single_fit_does():
    settings = design("cadrin_logistic", [0.15])
    stocks = [paper_stocks.sample(settings, 0.15, Stream(4).child(at))[0] for at in range(7)]
    model, tasks = refits.build_all(DISCRETE, stocks)
    tasks, optima = Race.of(model, take(tasks, 0), Stream(1))(take(tasks, slice(1, None)))
    usable = refits.judge(model, tasks, optima).usable
    for row, stock in enumerate(stocks[1:]):
        fit = model.estimate(take(refits.build_all(DISCRETE, [stock])[1], 0), Stream(5))
        assert optima.objective[row] == pytest.approx(fit.objective, rel=1e-4)
        assert usable[row] == (fit.status == "converged")


def test_the_error_of_a_median_matches_theory():
    values = np.random.default_rng(1).standard_normal(40_000)
    assert monte_carlo.median("x", values)["x_se"] == pytest.approx(1.2533 / 200, rel=0.15)


def test_coverage_counts_each_side_and_leaves_out_missing_intervals():
    table = {
        "quantity": np.full(5, "msy"),
        "status": np.array(["converged"] * 4 + ["failed"]),
        "truth": np.array([2.0, 2.0, 0.5, 9.0, 2.0]),
        "estimate": np.full(5, 2.0),
        "lower": np.array([1.0, 1.0, 1.0, 1.0, np.nan]),
        "upper": np.array([3.0, 3.0, 3.0, 3.0, np.nan]),
    }
    result = coverage_summary.summarise(0.8, {"case": [Result({}, {"replicates": table})]})
    (row,) = result.summary["coverage"]
    found = [row[key] for key in ("intervals", "coverage", "truth_below", "truth_above")]
    assert found == [4, 0.5, 0.25, 0.25]
    assert row["failed_share"] == pytest.approx(0.2)


def test_each_coverage_data_set_gets_its_own_interval_about_the_same_truth(production_truth):
    fit = production_truth.fit
    task = take(refits.build_all(production_truth.run, [production_truth.stock])[1], 0)
    table = coverage.run_batch(fit.model, task, fit, 60, 0.8, Stream(1), range(2)).tables
    msy = {
        name: column[table["replicates"]["quantity"] == "msy"]
        for name, column in table["replicates"].items()
    }
    assert msy["truth"] == pytest.approx(8.4592, rel=1e-3)
    assert msy["estimate"][0] != msy["estimate"][1]
    assert ((msy["lower"] < msy["estimate"]) & (msy["estimate"] < msy["upper"])).all()


@pytest.mark.parametrize("name", ["production_truth", "stage_truth"])
def test_a_truth_gives_the_measures_that_its_model_promises(name, request):
    truth = request.getfixturevalue(name)
    assert truth.estimate.keys() & (WEIGHTS | NUMBERS) == registry.abilities(truth.run).measures

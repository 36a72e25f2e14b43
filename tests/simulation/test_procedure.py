"""The study that scores the whole advice procedure."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from simulation.test_study_reports import text_of

import pandalus
from pandalus.config.decision import Procedure
from pandalus.config.study import ProcedureStudy
from pandalus.estimation.streams import Stream
from pandalus.results.store import Result, plain
from pandalus.simulation import known_stocks, procedure, procedure_loop, procedure_scores
from pandalus.simulation.known_stocks import Logistic, RecruitDriven


def test_a_logistic_year_is_that_of_a_general_solver():
    def change(_, state):
        return [0.6 * state[0] * (1 - state[0] / 10_000) - 0.4 * state[0], 0.4 * state[0]]

    after, catch = solve_ivp(change, (0, 1), [3000, 0], rtol=1e-10).y[:, -1]
    assert Logistic(0.6, 0).year(3000, 0, 0.4, 1.0) == pytest.approx((catch, after))


def test_a_recruit_driven_stock_rests_at_bmsy_and_yields_most_there():
    stock = RecruitDriven(decay=0.4, steepness=0.7, recruitment_sd=0)

    def settled(f):
        biomass = spawners = 10_000.0
        for _ in range(500):
            (catch, biomass), spawners = stock.year(biomass, spawners, f, 0), biomass * np.exp(-f)
        return catch, biomass

    assert settled(stock.fmsy)[1] == pytest.approx(stock.bmsy)
    assert settled(stock.fmsy)[0] > max(settled(share * stock.fmsy)[0] for share in (0.9, 1.1))


def test_a_natural_collapse_loses_a_quarter_to_45_percent_in_each_of_three_years():
    known = known_stocks.simulate("logistic", "natural_collapse", np.random.default_rng(1))
    losses = 1 - known.biomass[-3:] / known.biomass[-4:-1]
    assert ((losses > 0.25) & (losses < 0.45)).all()
    assert len(known.catch) + 1 == len(known.survey) == 31


def test_scores_by_hand():
    scores = procedure_scores.score(
        {
            "catch": np.array([5, 80, 160, 210, np.nan]),
            "ideal": np.full(5, 100),
            "b_over_bmsy": np.array([1, 1, 1, 0.5, 1]),
            "basis": np.array(["model", *["index_rule"] * 3, "none"]),
            "stated_risk": np.array([0.05, *[np.nan] * 4]),
            "ends_below_blim": np.zeros(5, bool),
        }
    )
    expected = {"with_figure": 0.8, "above_twice": 0.25, "above_one_and_a_half": 0.5}
    expected |= {"healthy_closed": 1 / 3, "healthy_share": (0.05 + 0.8 + 1) / 3}
    assert {key: scores[key] for key in expected} == pytest.approx(expected)


@pytest.mark.long
def test_every_stock_of_a_small_study_gets_a_figure_within_the_cap(tmp_path):
    study = ProcedureStudy(
        kind="procedure",
        title="Test",
        replicates=5,
        truths=["logistic"],
        run={"model": "production", "trials": 200},
        procedures={"default": {}, "uncapped": {"safeguards": {"max_rise": None}}},
    )
    result = procedure_scores.summarise([procedure.run_batch(study, 1, range(5))])
    stocks = result.tables["stocks"]
    capped, free = (stocks["catch"][stocks["procedure"] == name] for name in study.procedures)
    assert (capped <= free).all() and (capped < free).any()
    assert (capped < 2 * stocks["ideal"][stocks["procedure"] == "default"]).all()
    assert "100%" in text_of(study, Result(plain(result.summary), result.tables), tmp_path)


def test_doubt_alone_does_not_close_a_healthy_fishery():
    """This stock is above Bmsy. Its run's risk is over 5% with no catch, by its width alone."""
    study = ProcedureStudy(
        kind="procedure",
        title="Test",
        sample="scoring",
        truths=["logistic"],
        run={"model": "production", "trials": 200},
    )
    stocks = procedure.run_batch(study, 1, range(78, 79)).tables["stocks"]
    assert (stocks["basis"][1], stocks["failed_gates"][1]) == ("index_model", "intervals")
    assert stocks["catch"][1] > 0.5 * stocks["ideal"][1]


def test_in_a_closed_loop_a_stock_with_no_run_gets_the_figure_that_advise_gives():
    study = ProcedureStudy(kind="procedure", title="Test", run={"model": "production"})
    known = known_stocks.simulate("logistic", "rebuilt", np.random.default_rng(1))
    adviser = procedure_loop.Adviser(study, Procedure(), False, Stream(1))
    frame = pd.DataFrame({"catch": np.append(known.catch, np.nan), "survey": known.survey})
    series = {"survey": {"column": "survey", "kind": "index", "timing": "start"}}
    settings = {"catch": {"column": "catch"}, "series": series, "advice": {"last_advice": 500}}
    stock = pandalus.make_stock(frame.assign(year=1990 + frame.index), settings)
    expected = pandalus.advise(stock).summary["catch"]
    assert adviser(known.catch, known.survey, 500.0) == pytest.approx(expected, rel=1e-9)


@pytest.mark.long
def test_a_small_closed_loop_takes_most_of_the_best_catch_with_a_run_and_without(tmp_path):
    study = ProcedureStudy(
        kind="procedure",
        title="Test",
        closed_loop=True,
        truths=["logistic"],
        run={"model": "production"},
    )
    result = procedure_loop.summarise([procedure_loop.run_batch(study, 1, range(4))])
    perfect, *others = (row for row in result.summary["scores"] if row["history"] == "all")
    assert perfect["yield_share"] == 1 and len(others) == 2
    assert all(0.65 < row["yield_share"] < 1.1 and row["risk"] < 0.05 for row in others)
    assert "with the run" in text_of(study, Result(plain(result.summary), result.tables), tmp_path)

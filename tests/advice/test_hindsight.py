"""Earlier years' advice sees nothing later than itself."""

import numpy as np
import pytest
from stocks import TWO_INDICES, simulated

import pandalus
from pandalus.stages.replay import replay

RUNS = {"base": {"model": "production", "trials": 200}}
UNCAPPED = {"safeguards": {"max_rise": None}}
DECIDED = ("year", "catch", "basis", "limited_by", "risk_below_blim", "reasons")


def stock_of(frame, runs=RUNS, **advice):
    content = {"catch": {"column": "catch", "unit": "t"}, "series": TWO_INDICES, "runs": runs}
    return pandalus.make_stock(frame, content | {"advice": UNCAPPED | advice})


def replayed(stock, years_back):
    return replay(stock._file, stock._data, years_back, 1).summary


@pytest.mark.long
@pytest.mark.parametrize(("runs", "basis"), [(RUNS, "model"), ({}, "index_model")])
def test_later_data_change_nothing_and_the_last_year_s_do(runs, basis):
    frame = simulated(noise=0.1)
    later, last = frame.copy(), frame.copy()
    later.iloc[-3:, 1:] *= 0.1
    last.iloc[-4, 1:] *= 0.5
    then, changed = (replayed(stock_of(one, runs), 3) for one in (frame, later))
    assert then["basis"] == basis
    assert [then[key] for key in DECIDED] == [changed[key] for key in DECIDED]
    assert replayed(stock_of(last, runs), 3)["catch"] != pytest.approx(then["catch"], rel=1e-3)
    assert (then["year"], then["taken"]) == (frame["year"].iloc[-3], frame["catch"].iloc[-3])
    fallen, as_it_was = (1 + one["index_change"]["1"] for one in (changed, then))
    assert fallen == pytest.approx(0.1 * as_it_was, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(("runs", "error"), [(RUNS, 0.02), ({}, 1e-12)])
def test_a_replay_is_the_advice_of_a_file_that_ended_then(runs, error):
    frame = simulated(noise=0.1)
    then = replayed(stock_of(frame, runs), 2)
    assert then["catch"] == pytest.approx(
        pandalus.advise(stock_of(frame[:-2], runs)).summary["catch"], rel=error
    )


def test_a_survey_that_runs_ahead_of_the_catch_did_so_then():
    frame = simulated(noise=0.1)
    frame.loc[frame.index[-1], "catch"] = np.nan
    ended = frame[:-4].copy()
    ended.loc[ended.index[-1], "catch"] = np.nan
    then, whole = replayed(stock_of(frame, {}), 4), pandalus.advise(stock_of(ended, {})).summary
    assert (then["year"], then["catch"]) == (whole["year"], pytest.approx(whole["catch"]))
    assert then["index_year"] == then["year"]


def test_this_year_s_own_figures_are_not_carried_back():
    frame = simulated(noise=0.1)
    found = [
        replayed(stock_of(frame, {}, safeguards={}, interim_catch=one, last_advice=one), 5)
        for one in (1, 1e6)
    ]
    assert found[0] == found[1]
    assert found[0]["year"] == found[0]["last_year"] + 2


def test_a_year_before_the_data_has_no_figure_and_one_with_few_has_the_index_model():
    frame = simulated(noise=0.1)
    assert replayed(stock_of(frame), len(frame))["catch"] is None
    early = replayed(stock_of(frame), len(frame) - 2)
    assert early["basis"] == "index_model"
    assert "cannot be fitted" in early["reasons"][0]


@pytest.mark.long
def test_a_series_that_had_not_begun_is_left_out_of_the_run():
    frame = simulated(noise=0.1)
    frame.loc[frame.index[:-5], TWO_INDICES[list(TWO_INDICES)[-1]]["column"]] = np.nan
    then = replayed(stock_of(frame, {"base": {"model": "production", "trials": 0}}), 5)
    assert "status" not in then["runs"]["base"]["failed_gates"]
    assert not any("cannot be fitted" in one for one in then["reasons"])

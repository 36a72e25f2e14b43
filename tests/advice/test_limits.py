"""The default limits, and the properties of the index model's catch under them."""

import numpy as np
import pandas as pd
import pytest

from pandalus.advice import limits
from pandalus.advice.decision import Situation, decide
from pandalus.advice.history import History, Index
from pandalus.advice.index_model import Series, fit
from pandalus.advice.index_projection import projection_from
from pandalus.config.assessment import AdviceSettings
from pandalus.config.index_model import IndexModelSettings
from pandalus.simulation import known_stocks

STEADY = np.full(20, 1000.0)


def history_of(catch, *indices):
    watched = tuple(
        Index.of((f"series {at}",), np.arange(len(values)), np.asarray(values, float))
        for at, values in enumerate(indices)
    )
    return History(np.arange(len(catch)), np.asarray(catch, float), watched[0], watched)


def advised(catch, index, timing=0.0):
    series = Series("survey", np.arange(len(index)), np.asarray(index), timing)
    forecast = projection_from(
        fit(np.arange(len(catch)), np.asarray(catch), [series], IndexModelSettings())
    )
    situation = Situation(
        forecast.period, history_of(catch, index), catch[-1], lambda year: forecast
    )
    return decide(AdviceSettings(), situation, {}).catch


def followed(catch, index, later_surveys):
    """The advice of each later year, which is taken, whatever the surveys then say."""
    for survey in later_surveys:
        index = np.append(index, survey)
        catch = np.append(catch, advised(catch, index))
    return catch[-len(later_surveys) :]


def test_a_rise_goes_part_of_the_way_and_a_cut_is_free():
    history = history_of(STEADY, STEADY)
    assert limits.rise_ceiling(1000, 800, history) == pytest.approx(900)
    assert limits.rise_ceiling(9000, 1100, history) == pytest.approx(1320)
    assert limits.rise_ceiling(10, 800, history) >= 10


def test_a_token_catch_reopens_as_a_closure_does():
    closed, token = (np.append(STEADY, np.full(15, catch)) for catch in (0.0, 3.0))
    ceilings = [limits.rise_ceiling(900, c[-1], history_of(c, c)) for c in (closed, token)]
    assert ceilings == pytest.approx([750, 750], rel=0.01)


def test_a_long_collapse_does_not_become_the_norm():
    catch, index = np.append(STEADY, np.zeros(40)), np.append(STEADY, np.full(40, 80))
    assert limits.index_ceiling(history_of(catch, index)) == 0


def test_a_second_series_lowers_the_ceiling_but_one_zero_closes_nothing():
    def ceiling(*last_values):
        other = np.append(STEADY[1:], last_values)
        return limits.index_ceiling(history_of(STEADY, STEADY, other))

    assert ceiling(1000, 1000) == ceiling(1000, 5000)
    assert ceiling(1000, 0) > 700 > 250 > ceiling(50, 50)


def test_no_index_sets_no_ceiling():
    assert limits.index_ceiling(History(np.arange(20), STEADY, None, ())) == np.inf


def check_sweep(catch, index, timing):
    """The newest value goes from a twentieth of the mean to five times it."""
    values = np.nanmean(index) * np.geomspace(0.05, 5, 12)
    found, beside = (
        np.array([advised(catch, np.append(index[:-1], value), timing) for value in newest])
        for newest in (values, 1.01 * values[2::3])
    )
    assert np.max(np.maximum.accumulate(found) - found) <= 0.03 * catch.mean()
    assert np.all(np.abs(beside - found[2::3]) <= 0.03 * np.maximum(beside, catch.mean()))


@pytest.mark.parametrize("at", range(5))
def test_the_catch_rises_smoothly_with_the_newest_index(at):
    truth, random = ("logistic", "recruit_driven")[at % 2], np.random.default_rng([5, at])
    known = known_stocks.simulate(truth, known_stocks.HISTORIES[at], random)
    check_sweep(known.catch, known.survey[: 30 + at % 2], 0.65 * (at > 2))


@pytest.mark.long
def test_real_stocks_get_a_catch_that_rises_smoothly_too(shared):
    tables = [table for _, table in pd.read_csv(shared / "corpus/series.csv").groupby("stock")]
    for table in tables[::30]:
        table = table.loc[: table["index"].last_valid_index()]
        check_sweep(table["catch"].dropna().to_numpy(), table["index"].to_numpy(), 0.0)


@pytest.fixture(scope="module")
def undisturbed():
    return followed(STEADY, STEADY, np.full(10, 1000))


@pytest.mark.parametrize("failed", [(50,), (0, 0), (180, 180), (190, 190)])
def test_failed_surveys_are_forgotten_by_the_seventh_year(undisturbed, failed):
    catches = followed(STEADY, STEADY, np.append(failed, np.full(10 - len(failed), 1000)))
    assert catches[0] < 150
    assert np.all(catches[6:] >= 0.9 * undisturbed[6:])


def test_a_low_but_level_index_is_not_ratcheted_down():
    catch = np.append(np.full(15, 1000.0), np.full(10, 350.0))
    errors = np.exp(np.random.default_rng(0).normal(0, 0.2, 45))
    catches = followed(catch, catch * errors[:25], 350 * errors[25:])
    assert catches[10:].mean() > max(catches[:10].mean(), 350 / 2)


@pytest.mark.parametrize(
    ("case", "timing", "lowest", "highest"),
    [
        ("collapse_last_survey", 0, 0, 380),
        ("csa_recruit_failure", 0, 0, 0),
        ("flat_index_true_prior", 0, 700, 1300),
        ("process_error", 0, 0, 900),
        ("sept_iles_2015_production", 0.65, 0.5 * 12425, 1.2 * 12425),
        ("maine_2012_state_space", 0.65, 0, 2181 / 4),
        ("maine_2013_catch_survey", 0, 0, 0),
    ],
)
def test_stocks_that_once_got_bad_advice(shared, case, timing, lowest, highest):
    (path,) = (shared / "advice" / "cases" / case).glob("*.csv")
    table = pd.read_csv(path)
    index = table.filter(regex="survey|recruits").sum(axis=1, min_count=1).to_numpy()
    assert lowest <= advised(table.iloc[:, 1].dropna().to_numpy(), index, timing) <= highest

"""The length model by quarters: a part year of catch, quota years and young year classes."""

import numpy as np
import pandas as pd
import pytest
from models.length_stocks import simulate, stock_of

import pandalus
from pandalus import InputError
from pandalus.advice.projection_start import projection_of
from pandalus.analysis import recruit_revisions
from pandalus.analysis.peeling import with_leads
from pandalus.analysis.update_data import as_known_then, data_changes, same_data
from pandalus.config.assessment import AdviceSettings
from pandalus.engine.batch import take
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Conditions
from pandalus.inputs.stored import from_result, to_result
from pandalus.models import registry

ANNUAL, LENGTHS, _ = simulate(1, steps=4)
SHARES = np.array([0.1, 0.2, 0.3, 0.4])
LAST, BEFORE = ANNUAL["catch_t"].iloc[-1], ANNUAL["catch_t"].iloc[-2]


def quarterly(folder, quarters=4, advice=None, **run):
    """The last year, 2024, has so many quarters of catch, and its survey."""
    catches = pd.DataFrame(
        {"year": year, "season": season, "tonnes": share * catch}
        for year, catch in zip(ANNUAL["year"], ANNUAL["catch_t"], strict=True)
        for season, share in enumerate(SHARES, 1)
        if year < 2024 or season <= quarters
    )
    catches.to_csv(folder / "catches.csv", index=False)

    def change(content):
        catch = {"data": "catches.csv", "column": "tonnes", "season": "season", "unit": "t"}
        content["fleets"]["trawl"]["catch"] = catch
        content |= {"seasons": 4, "advice": advice or {}}

    return stock_of(folder, ANNUAL, LENGTHS, change, **run)


def assumed(stock):
    return registry.build(stock._file.runs["base"], stock._data)[1].data["by_year"]["catches"][
        19, :, 0
    ]


def test_a_part_year_is_no_whole_years_catch_and_is_stored_as_it_is(tmp_path):
    data = quarterly(tmp_path, 3)._data
    assert data.years[-1] == 2024 and np.isnan(data.catch[-1])
    assert any("2024 has a catch for 3 of its 4 seasons" in words for words in data.warnings)
    restored = from_result(to_result(data)).fleets.catch_so_far(19)
    np.testing.assert_allclose(restored, LAST * SHARES[:3])


def test_the_rest_of_a_part_year_repeats_the_last_or_has_what_is_left(tmp_path):
    known = LAST * SHARES[:2]
    np.testing.assert_allclose(assumed(quarterly(tmp_path, 2)), [*known, *BEFORE * SHARES[2:]])
    total = {"interim_catch": float(known.sum() + 700)}
    np.testing.assert_allclose(assumed(quarterly(tmp_path, 2, total)), [*known, 300, 400])


@pytest.mark.parametrize(
    "advice", [{"interim_catch": 1}, {"in_year": {"year": 2024, "quota": 9, "catch_so_far": 1}}]
)
def test_a_catch_below_that_on_record_is_refused(advice, tmp_path):
    with pytest.raises(InputError, match=r"is less than the .* that the data have for 2024"):
        quarterly(tmp_path, 2, advice)


def test_a_peel_has_the_same_quarters_of_its_own_year(tmp_path):
    data = quarterly(tmp_path, 2)._data
    known = with_leads(data.through(2019), data, 2019, data.years == 2024)
    np.testing.assert_allclose(known.fleets.catch_so_far(15), ANNUAL["catch_t"][15] * SHARES[:2])
    assert not len(known.fleets.catch_so_far(16))


def test_shrinkage_recovers_a_known_slope_and_leaves_a_right_model_alone():
    generator = np.random.default_rng(0)
    first, noise = generator.normal(size=(2, 400))
    slope, variance = recruit_revisions.shrinkage(first, 0.4 * first + 0.3 * noise)
    assert (slope, variance) == pytest.approx((0.4, 0.09), abs=0.03)
    few = [
        recruit_revisions.shrinkage(x, x + 0.5 * error).slope
        for x, error in generator.normal(size=(200, 2, 10))
    ]
    assert 0.9 < np.mean(few) <= 1
    assert recruit_revisions.shrinkage(1e-9 * first[:10], noise[:10]).slope > 0.99


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Males change sex in the third quarter only, so females have a strong yearly cycle."""
    folder = tmp_path_factory.mktemp("quarters")
    return pandalus.fit(quarterly(folder, 2, sex_change={"step": 3}, trials=100))


def forecast(fitted, **advice):
    return projection_of(fitted._fit, np.empty((0, 0)), AdviceSettings(**advice), 40, Stream(1))


@pytest.mark.long
@pytest.mark.parametrize(("month", "quarters"), [("July", 2), ("April", 5), ("October", 3)])
def test_quota_years_take_their_catches_in_their_own_quarters(fitted, month, quarters):
    """Two quarters are on record, so the next April is that of 2025."""
    projection = forecast(fitted, quota_year_starts=month, interim_catch=0.9 * LAST)
    assert projection.period.start == 2024 + quarters / 4
    first, second = projection.under_quotas([900, 300])
    fs = [*[projection.lead_in.f[0]] * quarters, *[first.f[0]] * 4, *[second.f[0]] * 4, 0, 0, 0]
    state, catches = take(projection.state, 0), []
    for year in np.reshape(fs[: len(fs) // 4 * 4], (-1, 4)):
        state, _, parts = fitted._fit.model.step_by_season(state, year, Conditions(np.zeros(2)))
        catches += list(parts.catch)
    totals = np.add.reduceat(catches[: quarters + 8], [0, quarters, quarters + 4])
    assert totals == pytest.approx([0.9 * LAST, 900, 300], rel=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("month", ["April", "October"])
def test_a_stock_has_one_status_whatever_the_season_it_is_judged_in(fitted, month):
    def settled(**advice):
        projection = forecast(fitted, **advice)
        f = projection.scale.f_reference
        *_, last = projection.run(lambda *_: (f, np.nan), 0, 30)
        return last.size_after[0], last.catch[0]

    assert settled(quota_year_starts=month) == pytest.approx(settled(), rel=1e-3)


@pytest.mark.long
def test_a_right_model_keeps_its_young_classes_and_a_later_year_leans_on_them_more(fitted):
    trials = pandalus.bootstrap(fitted)
    newest, older = trials._stages["uncertainty"].summary["young_classes"]
    assert (newest["year"], older["year"]) == (2024, 2023)
    assert min(newest["slope"], older["slope"]) > 0.6
    near, far = (
        pandalus.project(trials, **advice).summary["recruit_shares"]["stock"]
        for advice in ({}, {"interim_catch": LAST})
    )
    assert 0 <= near["assumed"] < far["assumed"] < 0.5
    assert 0 < near["young"] < far["young"] < 1 - far["assumed"]


def test_the_rest_of_a_part_year_is_new_data_and_no_revision(tmp_path):
    old, new = quarterly(tmp_path, 3)._data, quarterly(tmp_path, 4)._data
    assert set(data_changes(old, new)["change"]) == {"new"}
    assert same_data(as_known_then(old, new), old)

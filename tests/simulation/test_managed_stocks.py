"""The closed-loop yardstick, against answers that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from pandalus.simulation import managed_scores, managed_stocks
from pandalus.simulation.known_stocks import Logistic, RecruitDriven
from pandalus.simulation.managed_scores import StockScore


def calm_stock():
    """At Bmsy, 5,000 t, with an MSY of 1,500 t and no noise."""
    stock = managed_stocks.simulate("logistic", "at_fmsy", np.random.default_rng(0))
    return replace(
        stock,
        dynamics=(Logistic(0.6, 0.0),) * 45,
        past_f=np.full(30, 0.3),
        survey_errors=np.ones(45),
    )


def test_the_perfect_manager_takes_msy():
    assert managed_stocks.manage(calm_stock(), None).catch == pytest.approx(1500)


def test_a_manager_sees_this_years_survey_and_the_advice_is_taken():
    seen = []

    def manager(catch, survey, previous):
        seen.append((len(catch), len(survey), survey[-1], previous))
        return 750.0

    found = managed_scores.score(calm_stock(), manager)
    assert seen[0] == pytest.approx((30, 31, 500, 1500))
    assert seen[1][2] > 500 and seen[1][3] == 750
    assert (found.yield_share, found.risk, found.change) == pytest.approx((0.5, 0, 1 / 15))


def test_a_quota_above_msy_empties_the_stock():
    found = managed_scores.score(calm_stock(), lambda *_: 2500.0)
    assert found.risk == 1
    assert found.yield_share < 0.5


def test_a_loss_of_productivity_scales_the_recruits_at_every_stock_size():
    before = RecruitDriven(0.6, 0.7, 0.0)
    for spawners in (100, 3000, 12_000):
        recruits = [
            stock.year(0, spawners, 0, 0)[1] for stock in (before, before.less_productive(0.6))
        ]
        assert recruits[1] == pytest.approx(0.6 * recruits[0])


def test_the_scores_of_many_stocks():
    stocks = [
        StockScore("light", 0.4, 0.0, 0.1),
        StockScore("crash", 0.9, 0.1, 0.2),
        StockScore("crash", 1.1, 0.5, 0.9),
    ]
    found = managed_scores.summarise(stocks)
    assert tuple(vars(found).values()) == pytest.approx((3, 0.8, 1 / 3, 0.2, 0.3, 0.2))

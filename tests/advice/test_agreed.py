"""Under an agreed rule the figure is that rule's: on runs, on ensembles and on an index."""

import numpy as np
import pandas as pd
import pytest
from stocks import ROOT, TWO_INDICES, K, R, simulated, with_advice, year_by_ode

import pandalus

pytestmark = pytest.mark.usefixtures("reused_fits")
ICES, OWN = {"framework": "ices"}, {"framework": "own", "source": "The plan of 2020"}
FISHED_DOWN = np.linspace(0.05, 0.75, 30)
RUN = {"model": "production", "trials": 200}


def advised(frame, runs, **advice):
    content = {"catch": {"column": "catch", "unit": "t"}, "series": TWO_INDICES, "runs": runs}
    return pandalus.advise(pandalus.make_stock(frame, content | {"advice": advice})).summary


def on_index(index, catch=100.0, **advice):
    frame = pd.DataFrame({"year": 2000 + np.arange(len(index)), "index": index, "catch": catch})
    series = {"survey": {"column": "index", "kind": "index"}}
    content = {"catch": {"column": "catch", "unit": "t"}, "series": series, "advice": advice}
    return pandalus.advise(pandalus.make_stock(frame, content)).summary


def words(advice):
    return " ".join(advice["reasons"])


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "by_percentile"),
    [("blonde_ray", {35: 259.6, 15: 227.3}), ("cuckoo_ray", {35: 139.8, 15: 108.4})],
)
def test_the_runs_of_an_ices_benchmark_give_its_catches(shared, name, by_percentile):
    stock = pandalus.load_stock(shared / "official" / name / "inp.json")
    advice = pandalus.advise(with_advice(stock, agreed=ICES)).summary
    assert (advice["basis"], advice["limited_by"]) == ("model", [])
    assert advice["catch"] == pytest.approx(by_percentile[35], abs=0.05)
    assert advice["runs"]["base"]["failed_gates"] and "would fail our gates" in words(advice)
    default = pandalus.advise(stock).summary["catch"]
    assert advice["agreed"]["default_catch"] == default
    assert ("Our own default" in words(advice)) == (default <= 0.75 * advice["catch"])
    cautious = with_advice(stock, agreed=ICES, rules={"low": {"percentile": 15}})
    assert pandalus.advise(cautious).summary["catch"] == pytest.approx(by_percentile[15], abs=0.05)


def test_a_rule_with_no_closure_gives_the_catch_of_a_stock_below_its_limit():
    frame = simulated(FISHED_DOWN, noise=0.001)
    biomass = frame["end"].iloc[-1]
    points = {"limit": 2 * biomass, "trigger": 4 * biomass, "f": 0.4}
    plan = {"plan": {"closes_below_blim": False, "percentile": 50}}
    advice = advised(frame, {"base": RUN}, agreed=OWN, reference_points=points, rules=plan)
    assert advice["catch"] == pytest.approx(0.1 * year_by_ode(biomass, 0.1)[1], rel=0.02)
    assert (advice["zone"], advice["limited_by"], advice["risk_below_blim"]) == ("critical", [], 1)
    closed = advised(frame, {"base": RUN}, agreed=ICES, reference_points=points)
    assert closed["catch"] == 0 and "reopen" not in words(closed)


def test_a_harvest_rate_on_a_share_of_the_unfished_stock():
    frame = simulated(noise=0.001)
    biomass = frame["end"].iloc[-1]
    points = [
        {"size": 0, "harvest_rate": 0},
        {"size": {"share": 1, "of": "unfished"}, "harvest_rate": 0.3},
    ]
    advice = advised(frame, {"base": RUN}, agreed=OWN, rules={"plan": {"points": points}})
    assert advice["catch"] == pytest.approx(0.3 * biomass / K * biomass, rel=0.01)


def test_a_safeguard_acts_under_an_agreed_rule_only_if_it_is_stated():
    frame, dfo = simulated(noise=0.001), {"framework": "dfo"}
    free = advised(frame, {"base": RUN}, agreed=dfo)
    assert free["catch"] == pytest.approx(
        R / 2 * year_by_ode(frame["end"].iloc[-1], R / 2)[1], rel=0.01
    )
    assert "in the healthy zone" in words(free) and free["zone_probabilities"]["healthy"] == 1
    capped = advised(frame, {"base": RUN}, agreed=dfo, safeguards={"max_rise": 0.1})
    assert capped["catch"] == pytest.approx(1.1 * frame["catch"].iloc[-1])


@pytest.mark.parametrize(
    ("limit", "is_doubted"), [(0.15 * K, False), (0.15, True), (0.9 * K, True)]
)
def test_a_fixed_amount_on_another_scale_gets_a_warning(limit, is_doubted):
    advice = advised(simulated(noise=0.001), {"base": RUN}, reference_points={"limit": limit})
    assert ("may not suit the scale" in words(advice)) == is_doubted


def test_a_fit_that_is_not_determined_gives_way_and_the_figure_is_not_called_agreed():
    stock = pandalus.load_stock(ROOT / "config/stocks/arnarfjordur.yaml")
    only = stock._file.settings.model_copy(
        update={
            "sensitivities": {},
            "runs": {"survey_discrete": stock._file.runs["survey_discrete"]},
        }
    )
    stock = pandalus.Stock(type(stock._file)(stock._file.document, only, only.runs), stock._data)
    advice = pandalus.advise(with_advice(stock, run="survey_discrete", agreed=ICES)).summary
    assert (advice["basis"], advice["agreed"]["applied"]) == ("index_model", False)
    assert "not that rule's" in words(advice)


@pytest.mark.long
def test_an_ensemble_of_identical_runs_gives_the_catch_of_one():
    frame = simulated(noise=0.1)
    twins = advised(frame, {"base": RUN, "twin": RUN}, agreed=ICES, ensemble={"base": 1, "twin": 3})
    assert (twins["basis"], twins["catch"]) == (
        "ensemble",
        pytest.approx(twins["runs"]["base"]["catch"]),
    )


@pytest.fixture
def twins(shared):
    return pandalus.load_stock(shared / "open_faults/ensemble_drops_fractiles/s.yaml")


@pytest.mark.long
def test_an_ensemble_keeps_its_members_own_fractiles(twins):
    """SPiCT's get.TAC gives 1,408.6."""
    assert pandalus.advise(twins).summary["catch"] == pytest.approx(1408.6, abs=0.1)


@pytest.mark.long
def test_members_that_advise_for_different_periods_are_refused(twins):
    runs = twins._file.settings.runs
    year = int(twins.data["year"].max()) + 2
    runs["twin"] = runs["twin"].model_copy(update={"management_interval": (year, year + 1)})
    with pytest.raises(pandalus.InputError, match=f"'twin', which advises for {year}"):
        pandalus.advise(with_advice(twins, agreed=ICES))


@pytest.mark.long
def test_a_raised_trigger_is_the_one_that_the_rule_uses(shared):
    folder = shared / "open_faults/trigger_not_raised"
    raised, by_hand = (
        pandalus.advise(pandalus.load_stock(folder / name)).summary["runs"]["base"]["catch"]
        for name in ("stock.yaml", "by_hand.yaml")
    )
    assert raised == pytest.approx(by_hand) == pytest.approx(9.67, abs=0.005)


def test_the_offshore_advice_of_iceland():
    points = {"trigger": 12200, "f": 0.2}
    advice = on_index(
        [50000, 30000, 22683], agreed={"framework": "iceland"}, reference_points=points
    )
    assert (advice["basis"], advice["catch"]) == ("index_rule", pytest.approx(4536.6))


@pytest.mark.parametrize(
    ("newest", "catch", "zone"), [(59, 0, "critical"), (110, 11, "cautious"), (900, 180, "healthy")]
)
def test_the_zones_of_dfo_on_the_geometric_mean_of_a_period(newest, catch, zone):
    of = {"of": "geometric_mean", "period": [2000, 2001]}
    points = {"limit": {"share": 0.3, **of}, "trigger": {"share": 0.8, **of}, "f": 0.2}
    advice = on_index(
        [400, 100, 50, newest], 5.0, agreed={"framework": "dfo"}, reference_points=points
    )
    assert (advice["catch"], advice["zone"], advice["limited_by"]) == (
        pytest.approx(catch),
        zone,
        [],
    )


def test_ices_has_its_rule_for_short_lived_stocks_where_there_is_no_run():
    assert on_index([9, 4, 6, 7], agreed=ICES)["catch"] == pytest.approx(140)


def test_a_stated_line_acts_on_the_index_with_its_dead_band():
    plan = {
        "plan": {
            "points": [{"size": 0, "harvest_rate": 0}, {"size": 200, "harvest_rate": 2}],
            "min_change": 0.05,
        }
    }
    assert on_index([50, 150], agreed=OWN, rules=plan)["catch"] == pytest.approx(225)
    assert on_index([50, 102], agreed=OWN, rules=plan)["catch"] == 100


@pytest.mark.parametrize("runs", [{}, {"base": RUN}])
def test_a_period_with_no_values_is_refused_before_any_fit(runs):
    limit = {"share": 0.3, "of": "mean", "period": [1950, 1960]}
    content = {"catch": {"column": "catch"}, "series": TWO_INDICES, "runs": runs}
    content["advice"] = {"agreed": {"framework": "dfo"}, "reference_points": {"limit": limit}}
    with pytest.raises(pandalus.InputError, match=r"reference_points.*Choose years from 1990"):
        pandalus.make_stock(simulated(), content)


def test_fishing_years_are_named_and_calendar_dates_are_refused_beside_them():
    frame = pd.DataFrame({"year": np.arange(2015, 2025), "index": 5.0, "catch": 100.0})
    content = {
        "catch": {"column": "catch"},
        "series": {"survey": {"column": "index", "kind": "index"}},
    }
    content["year_starts"] = "september"
    advice = pandalus.advise(pandalus.make_stock(frame, content))
    assert advice.summary["period"] == {"start": "2025-09-01", "end": "2026-08-31"}
    assert "advice for 2025/26" in repr(advice) and "since 2015/16" in words(advice.summary)
    with pytest.raises(
        pandalus.InputError, match="calendar dates, but the stock's years start in Sep"
    ):
        pandalus.make_stock(frame.assign(year=[f"{year}-01-20" for year in frame["year"]]), content)

"""Quota years that differ from the data's, and updates within a year, on simulated stocks."""

from functools import cache

import pytest
from manual import ROOT
from models import continuous_stocks
from stocks import denmark

import pandalus
from pandalus import InputError
from pandalus.advice.projection_start import as_followed
from pandalus.models import registry
from pandalus.reporting.advice.periods import QuotaYears
from pandalus.reporting.advice.wording import headline

RUN = {"fixed": {"exponent": 2}, "step": 0.25, "trials": 400}
ICES = {"agreed": {"framework": "ices", "source": "A test"}}


def continuous(advice, **run):
    return continuous_stocks.stock_of(continuous_stocks.simulate(0)[0], advice, **RUN | run)


@cache
def from_july():
    return pandalus.advise(continuous(ICES | {"quota_year_starts": "July", "interim_catch": 50}))


@pytest.mark.long
def test_the_period_and_the_interim_catch_have_their_own_months():
    advice = from_july().summary
    assert advice["period"] == {"start": "2025-07-01", "end": "2026-06-30"}
    assert headline(advice).startswith("The advice for July 2025 to June 2026 is")
    assert advice["previous"]["source"] == "last_catch"
    said = " ".join(advice["reasons"])
    assert "after a catch of 50 from January 2025 to June 2025" in said
    assert "below Blim at the start of July 2026" in said


@pytest.mark.long
def test_a_management_interval_of_those_months_gives_the_same():
    stock = continuous(ICES | {"interim_catch": 50}, management_interval=[2025.5, 2026.5])
    advice = pandalus.advise(stock).summary
    for key in ("catch", "risk_below_blim", "status"):
        assert advice[key] == pytest.approx(from_july().summary[key])
    assert advice["period"] == from_july().summary["period"]


@pytest.mark.long
def test_the_draws_end_the_quota_year_where_spicts_method_does():
    """That method shares no step with the draws. A heavy interim catch sets the two years apart."""
    stock = continuous({"quota_year_starts": "July", "interim_catch": 200})
    trials = pandalus.bootstrap(pandalus.fit(stock))
    tables = pandalus.project(trials, options=[{"catch": 0}]).tables
    unfished = tables["options"].query("option == 'option 1'").iloc[0]
    theirs = tables["scenarios"].set_index("scenario").loc["no_fishing", "b_over_bmsy"]
    assert unfished["size_ratio_after"] == pytest.approx(theirs, rel=0.05)


@cache
def revised(catch_so_far):
    in_year = {"year": 2025, "quota": 100, "catch_so_far": catch_so_far}
    return pandalus.advise(continuous(ICES | {"in_year": in_year}))


@pytest.mark.long
def test_an_update_gives_the_whole_years_figure_and_what_remains():
    advice = revised(30).summary
    assert advice["period"] == {"start": "2025-01-01", "end": "2025-12-31"}
    first = pandalus.advise(continuous(ICES)).summary["catch"]
    assert advice["catch"] == pytest.approx(first, rel=0.1)
    assert advice["in_year"]["remaining"] == pytest.approx(advice["catch"] - 30)
    assert advice["in_year"]["change"] == pytest.approx(advice["catch"] / 100 - 1)
    assert headline(advice).startswith("The revised advice for 2025")
    options = revised(30).tables["options"].set_index("option")["catch"]
    assert (options.min(), options["the quota in force"]) == (30, 100)


@pytest.mark.long
def test_a_figure_that_is_already_exceeded_leaves_nothing_and_has_the_real_risk():
    advice = revised(700).summary
    assert advice["catch"] == revised(30).summary["catch"]
    assert advice["in_year"]["remaining"] == 0
    assert advice["in_year"]["risk_below_blim"] > advice["risk_below_blim"] + 0.1
    assert headline(advice).endswith("fishing should stop.")
    assert any(words.startswith("If fishing stops now, the risk") for words in advice["reasons"])


def test_a_yearly_run_beside_the_advice_run_is_projected_by_the_data_years():
    stock = continuous({"quota_year_starts": "July", "interim_catch": 50})
    stock = stock.with_settings({"runs.yearly": {"model": "production"}})
    model, _ = registry.build(stock._file.runs["yearly"], stock._data)
    followed = as_followed(stock._file.advice_for("yearly"), model)
    assert (followed.quota_offset, followed.interim_catch) == (0, None)


def test_with_no_run_the_sheet_says_that_the_risks_are_the_data_years():
    stock = denmark().with_settings({"runs": {}, "advice.quota_year_starts": "September"})
    advice = pandalus.advise(stock).summary
    assert advice["period"] == {"start": "1999-09-01", "end": "2000-08-31"}
    assert (
        advice["catch"] == pandalus.advise(denmark().with_settings({"runs": {}})).summary["catch"]
    )
    said = " ".join(advice["reasons"])
    assert "its risks are those of 1999" in said and "at the start of 2000" in said


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ({"quota_year_starts": "July"}, "'base' steps a whole year at a time"),
        ({"in_year": {"year": 1998, "quota": 5, "catch_so_far": 1}}, "If it is over, remove"),
        ({"in_year": {"year": 2000, "quota": 5, "catch_so_far": 1}}, "only 1999 can be revised"),
        (
            {"in_year": {"year": 1999, "quota": 5, "catch_so_far": 1}, "interim_catch": 5},
            "Keep one of them",
        ),
    ],
)
def test_a_period_that_cannot_be_served_is_refused_before_any_fit(advice, message):
    with pytest.raises(InputError, match=message):
        denmark(extra={"advice": advice})


def test_a_quota_year_must_start_with_a_step():
    with pytest.raises(InputError, match="Choose one of April, July, October"):
        continuous({"quota_year_starts": "September"})


def test_spam_must_be_told_when_its_own_year_starts():
    stock = pandalus.load_stock(ROOT / "config/stocks/simulated.yaml")
    with pytest.raises(InputError, match="Set 'year_starts' to the month of the first"):
        stock.with_settings({"advice.quota_year_starts": "June"})
    with pytest.raises(InputError, match="Choose one of June, September, December"):
        stock.with_settings({"year_starts": "April", "advice.quota_year_starts": "July"})


def test_a_quota_year_that_is_the_datas_own_changes_nothing():
    stock = denmark(extra={"year_starts": "July", "advice": {"quota_year_starts": "July"}})
    assert stock._file.advice_for("base").quota_offset == 0


@pytest.mark.parametrize(
    ("first_month", "offset", "name", "in_full", "before"),
    [
        (1, 0, "2025", "2025", "from October 2024 to December 2024"),
        (1, 0.5, "2025/26", "July 2025 to June 2026", "from April 2025 to June 2025"),
        (
            7,
            0.5,
            "Jan–Dec 2026",
            "January 2026 to December 2026",
            "from October 2025 to December 2025",
        ),
        (7, 0.75, "2026/27", "April 2026 to March 2027", "from January 2026 to March 2026"),
    ],
)
def test_the_words_for_a_period(first_month, offset, name, in_full, before):
    years = QuotaYears(first_month, offset)
    assert (years.name(2025), years.in_full(2025)) == (name, in_full)
    assert years.before(2025, 0.25) == before

"""The traffic-light table, against percentiles that are worked out beside each test."""

import numpy as np
import pandas as pd
import pytest
import yaml

import pandalus
from pandalus.config.project import load_project
from pandalus.plan.stocks import plan_stock
from pandalus.reporting.document import Document
from pandalus.reporting.stock import indicators
from pandalus.reporting.views import StockView
from pandalus.results import store

TABLE = pd.DataFrame(
    {
        "year": range(2001, 2009),
        "catch": [10, 20, 30, 40, 50, 60, 0, 80],
        "hours": [5, 5, 5, 5, 5, 5, 0, 5],
        "survey": [400, 100, 600, 200, 500, 300, 260, 440],
        "temperature": [-1.0, 0.5, None, 2.0, 1.0, 3.0, 0.0, -0.5],
    }
)
STOCK = {
    "catch": {"column": "catch", "unit": "t"},
    "series": {
        "survey": {"column": "survey", "kind": "index", "unit": "t"},
        "fleet": {"column": "hours", "kind": "effort", "unit": "h"},
    },
}
SURVEY = {"survey": {"good": "high"}}


def advised(rows, **shared):
    settings = STOCK | {"indicators": rows, "traffic_light": shared}
    return pandalus.advise(pandalus.make_stock(TABLE, settings))


def described(result, name):
    own = result.tables["indicators"].query("indicator == @name")
    found = result.summary["indicators"]["rows"][name]
    return [found["lower"], found["upper"]], "".join(one[:1] or "?" for one in own["rating"])


def saved(folder, rows):
    stocks = folder / "config" / "stocks"
    stocks.mkdir(parents=True, exist_ok=True)
    (folder / "config" / "config.yaml").write_text("seed: 1\n")
    TABLE.to_csv(stocks / "annual.csv", index=False)
    content = STOCK | {"name": "Fjord", "data": "annual.csv", "indicators": rows}
    (stocks / "fjord.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return stocks / "fjord.yaml"


def test_later_years_are_rated_against_the_reference_years_alone():
    # Six values, 100 to 600: the 33rd percentile is 5 x 0.33 = 1.65 steps up, the 66th 3.3.
    limits, ratings = described(advised(SURVEY, reference_years=[2001, 2006]), "survey")
    assert limits == pytest.approx([265, 430])
    assert ratings == "fpgpgfpg"


def test_low_may_be_good_and_a_value_on_a_limit_is_beyond_it():
    # -1, -0.5, 0, 0.5, 1, 2, 3: the median is 0.5, and the 80th percentile 4.8 steps up.
    rows = {"warmth": {"column": "temperature", "good": "Low", "percentiles": [50, 80]}}
    limits, ratings = described(advised(rows), "warmth")
    assert limits == pytest.approx([0.5, 1.8])
    assert ratings == "ggpfpgg"


def test_effort_gives_its_catch_rate_and_a_ratio_skips_years_it_cannot_have():
    rows = {"fleet": {"good": "high"}, "odd": {"series": "survey", "per": "catch", "good": "low"}}
    result = advised(rows)
    values = result.tables["indicators"].set_index(["indicator", "year"])["value"]
    assert values["fleet"].tolist() == [2, 4, 6, 8, 10, 12, 16]
    assert values["odd"].tolist() == [40, 5, 20, 5, 10, 5, 5.5]
    assert result.summary["indicators"]["rows"]["fleet"]["unit"] == "t/h"


def test_a_short_indicator_is_shown_but_not_rated():
    result = advised(SURVEY, reference_years=[2001, 2004])
    assert described(result, "survey") == ([None, None], "?" * 8)
    assert "not rated" in result.summary["indicators"]["warnings"][0]


def test_indicators_change_nothing_else_in_the_advice():
    without = pandalus.advise(pandalus.make_stock(TABLE, STOCK)).summary
    summary = advised(SURVEY).summary
    del summary["indicators"]
    assert summary == without


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ({"series": "survey"}, "good"),
        ({"good": "high"}, "needs 'cod'.*one of survey, fleet, catch, or name a header"),
        ({"good": "low", "series": "survey", "per": "tac"}, "Set its 'per'"),
        ({"good": "low", "series": "survey", "column": "survey"}, "Keep one"),
        ({"good": "low", "data": "cod.csv"}, "Add 'column"),
        ({"good": "low", "column": "temperatur"}, "Did you mean 'temperature'"),
        ({"good": "low", "column": "year"}, "holds years"),
        ({"good": "low", "series": "survey", "percentiles": [0.33, 0.66]}, "from 0 to 100"),
        ({"good": "low", "series": "survey", "percentiles": [66, 33]}, "lower percentile first"),
        ({"good": "low", "series": "survey", "reference_years": [1980, 1990]}, "2001 to 2008"),
    ],
)
def test_a_bad_indicator_is_refused_as_the_stock_is_read(row, said):
    with pytest.raises(pandalus.InputError, match=said):
        pandalus.make_stock(TABLE, STOCK | {"indicators": {"cod": row}})


def test_another_file_keeps_its_years_and_is_the_advice_stages_alone(tmp_path):
    cod = {"data": "cod.csv", "where": {"area": "N"}, "column": "cod", "good": "low"}
    path = saved(tmp_path, SURVEY | {"cod": cod})

    def keys(last):
        rows = [f"{year};N;{year - 1990},5\n{year};S;1" for year in range(1995, 2009)]
        path.with_name("cod.csv").write_text("\n".join(["year;area;cod", *rows, f"2009;N;{last}"]))
        plan = plan_stock(load_project(tmp_path), "fjord")
        return plan.job("data").key, plan.job("advice").key

    before, after = keys(1), keys(2)
    assert (before[0] == after[0], before[1] == after[1]) == (True, False)
    stock = pandalus.load_stock(path)
    result = pandalus.advise(stock)
    assert stock.data["year"].tolist() == list(range(2001, 2009))
    assert described(result, "cod")[1] == "ggggfffffpppppg"

    (folder := tmp_path / "results" / "advice").mkdir(parents=True)
    store.write_into(folder, result._own)
    view, document = StockView(stock._file, folder.parent), Document("", "", tmp_path)
    last = indicators.latest(view, 2)
    assert last.years == [2008, 2009]
    assert [row.ratings for row in last.rows] == [["good", ""], ["poor", "good"]]
    assert np.isnan(last.rows[0].values[1])
    indicators.write(document, view)
    assert "440]{.rated-good} | [✗\N{NO-BREAK SPACE}18\\.5]{.rated-poor} |" in document.source({})
    assert "Good in 2009: Cod." in document.source({})

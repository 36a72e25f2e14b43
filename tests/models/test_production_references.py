"""Published fits, and those of separate implementations of the same equations."""

import csv

import numpy as np
import pytest
from stocks import PUBLISHED_WEIGHTS, ROOT, denmark, production_stock, published_trials, table

import pandalus

STOPPED_SHORT = ("albn_run2.inp", "albn_run4.inp", "bet_run3.inp")
KEYS = ("b1_over_k", "msy", "k", "r", "b_over_bmsy", "f_over_fmsy")


@pytest.mark.parametrize(
    ("weights", "penalty", "objective", "expected"),
    [
        (PUBLISHED_WEIGHTS, 1, 0.72798, (1.0611, 8.0161, 46.484, 0.6898, 1.2403, 0.4197)),
        (PUBLISHED_WEIGHTS, 0, 0.70683, (1.4822, 8.0292, 46.159, 0.6958, 1.2481, 0.4163)),
        ("equal", 1, 1.17534, (1.0315, 8.4592, 40.724, 0.8309, 1.4571, 0.3338)),
    ],
)
def test_denmark_strait_independent_fits(weights, penalty, objective, expected):
    summary = pandalus.fit(denmark(weights=weights, initial_penalty=penalty)).summary
    assert summary["status"] == "converged"
    assert summary["objective"] == pytest.approx(objective, rel=1e-3)
    assert [summary["estimates"][key] for key in KEYS] == pytest.approx(expected, rel=1e-3)


def test_shipped_base_run_is_reweighted_to_convergence():
    result = pandalus.fit(pandalus.load_stock(ROOT / "config/stocks/denmark_strait.yaml"))
    found = (result.summary["objective"], *(result.summary["estimates"][x] for x in ("msy", "k")))
    assert found == pytest.approx((0.72648, 8.0015, 46.595), rel=1e-3)
    assert list(result.tables["series"]["weight"]) == pytest.approx(
        (1.8641, 0.6811, 0.1977), rel=1e-3
    )


def test_denmark_strait_appendix():
    result = pandalus.fit(denmark(weights=PUBLISHED_WEIGHTS, initial_penalty=1))
    published = {
        "msy": 8.025, "k": 46.33, "r": 0.6928, "b_over_bmsy": 1.243, "f_over_fmsy": 0.4185,
        "q_effort": 5.458e-3, "q_cpue": 6.820e-2, "q_survey": 21.37, "f_0_1": 0.3118,
        "y_0_1": 7.945, "effort_at_msy_effort": 63.46, "y_over_msy": 0.9412,
        "equilibrium_yield": 7.552,
    }  # fmt: skip
    assert {key: result.summary["estimates"][key] for key in published} == pytest.approx(
        published, rel=0.01
    )
    r_squared = list(result.tables["series"]["r_squared"])
    assert r_squared[1:] == pytest.approx((0.726, 0.218), abs=0.005)
    # The effort series' published R² rests on ASPIC's impossible mean biomass for 1978, 47.85.
    effort = result.tables["residuals"].query("series == 'effort'").dropna().set_index("year")
    spread = ((effort["observed"] - effort["observed"].mean()) ** 2).sum()
    errors = effort["observed"] - effort["fitted"]
    assert r_squared[0] == pytest.approx(1 - (errors**2).sum() / spread)
    errors[1978] = effort["observed"][1978] - 5.458e-3 * 47.85
    assert 1 - (errors**2).sum() / spread == pytest.approx(0.625, abs=0.005)
    assert result.tables["series_correlations"]["correlation"].iloc[-1] == pytest.approx(
        0.064, abs=1e-3
    )
    measures = result.summary["statistics"]
    assert (measures["coverage"], measures["nearness"]) == pytest.approx((1.4483, 1), rel=0.01)
    assert measures["residual_inflation"] == pytest.approx(1.1282, rel=1e-4)
    # ASPIC's F for 1978 is inexact. That moves it, and B1 with it, by just over 1%.
    ours, theirs = result.tables["yearly"][1:], table("denmark_strait/published_trajectory.csv")[1:]
    np.testing.assert_allclose(ours["biomass"], theirs["biomass_start_kt"], rtol=0.01)
    np.testing.assert_allclose(ours["f"][1:], theirs["f"][1:], rtol=0.01)


def test_denmark_strait_bootstrap_and_projection():
    trials = published_trials()
    assert (trials.summary["trials"], trials.summary["failed"]) == (1000, 0)
    for key, limits, tolerance in (
        ("msy", (7.175, 8.562), 0.03),
        ("fmsy", (0.2303, 0.4502), 0.1),
        ("k", (37.93, 61.59), 0.1),
        ("b_over_bmsy", (0.9938, 1.414), 0.1),
        ("f_over_fmsy", (0.3456, 0.5629), 0.1),
    ):
        found = trials.summary["intervals"][key]
        assert (found["lower"], found["upper"]) == pytest.approx(limits, rel=tolerance)
    projected = pandalus.project(trials, options=[{"catch": 5}])
    row = projected.tables["options"].query("option == 'option 1' and year == 1999").iloc[0]
    assert (row["size_after"], row["f"]) == pytest.approx((31.11, 0.1665), rel=0.01)
    targets = projected.summary["targets"]
    assert targets["catch"] == pytest.approx(7.2, rel=0.03)
    assert targets["f"] == pytest.approx(0.23, rel=0.1)
    assert targets["catch"] == pytest.approx(trials.summary["intervals"]["msy"]["lower"])
    assert targets["revised"]["catch"] < targets["catch"]

    # The paper's limits are ASPIC's, which has no good or bad years.
    projected = pandalus.project(published_trials(process_error=False), options=[{"catch": 5}])
    as_aspic = projected.tables["options"].query("option == 'option 1' and year == 1999").iloc[0]
    limits = ["size_after_lower", "size_after_upper", "f_lower", "f_upper"]
    assert list(as_aspic[limits]) == pytest.approx((27.24, 38.92, 0.1333, 0.1927), rel=0.1)
    assert list(np.sign(row[limits] - as_aspic[limits])) == [-1, 1, -1, 1]


def arnarfjordur(file, series, dynamics, lose_2012=False, **run):
    frame = table(f"arnarfjordur/{file}.csv")
    if lose_2012:
        frame.loc[frame["year"] == 2012, ["catch_t", "effort_h"]] = 0
    if series == "cpue":
        one = {"column": "effort_h", "kind": "effort"}
    else:
        one, run["first_year"] = {"column": "survey_t", "kind": "index", "timing": "start"}, 1988
    return pandalus.fit(
        production_stock(frame, {series: one}, "catch_t", dynamics=dynamics, **run)
    ).summary


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "more", "expected"),
    [
        (("as_published", "cpue", "discrete"), {}, (1.49293, 707.6, 1.0696, 4174.7, 1116.3)),
        (("as_published", "cpue", "continuous"), {}, (1.62724, 601.8, 1.0112, 4402.2, 1112.9)),
        (
            ("as_published", "cpue", "continuous", True),
            {},
            (1.38318, 776.7, 0.9181, 5789.1, 1328.7),
        ),
        (("annual", "cpue", "discrete"), {}, (0.75956, 383.6, 1.4969, 2359.9, 883.1)),
        (("annual", "cpue", "continuous"), {}, (0.83506, 307.3, 1.6304, 2001.7, 815.9)),
        (
            ("as_published", "survey", "discrete"),
            {"fixed": {"k": 6000}},
            (2.24085, 936.1, 0.8736, 6000, 1310),
        ),
        (
            ("as_published", "survey", "continuous"),
            {"fixed": {"k": 6000}},
            (2.34852, 1347.9, 0.6628, 6000, 994),
        ),
    ],
)
def test_arnarfjordur_optima(case, more, expected):
    summary = arnarfjordur(*case, **more)
    found = (summary["objective"], *(summary["estimates"][key] for key in ("b1", "r", "k", "msy")))
    assert summary["status"] == "converged"
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("series", "b1", "r", "k", "q", "objective"),
    [
        ("cpue", 582.9, 1.11, 3162.398, np.exp(-8.965024), 1.57812),
        ("survey", 2475, 0.472215, 5512, 0.958224, 2.93716),
    ],
)
def test_arnarfjordur_spreadsheet_points(series, b1, r, k, q, objective):
    fixed = {"b1_over_k": b1 / k, "r": r, "k": k, f"q_{series}": q}
    summary = arnarfjordur("as_published", series, "discrete", fixed=fixed)
    assert summary["objective"] == pytest.approx(objective, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(("k", "objective"), [(10_000, 2.077), (20_000, 1.982), (100_000, 1.919)])
def test_arnarfjordur_survey_fits_better_as_k_grows(k, objective):
    summary = arnarfjordur("as_published", "survey", "discrete", fixed={"k": k})
    assert summary["objective"] == pytest.approx(objective, abs=1e-3)


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
def test_arnarfjordur_survey_does_not_determine_k(dynamics):
    summary = arnarfjordur("as_published", "survey", dynamics)
    assert summary["objective"] <= 1.95
    assert summary["status"] == "not_identified"
    assert "do not determine K" in summary["warnings"][0]


@pytest.mark.long
@pytest.mark.parametrize("row", range(32))
def test_aspic_cases(shared, row):
    with (shared / "aspic" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 32
    aspic = rows[row]
    stock = pandalus.load_stock(shared / "aspic" / "cases" / aspic["file"])
    summary = pandalus.fit(stock).summary
    if aspic["file"] in STOPPED_SHORT:
        assert summary["objective"] < 0.997 * float(aspic["objective"])
        # Held at ASPIC's K, we must find ASPIC's fit: the difference is in the search alone.
        run = stock._file.runs["base"]
        held = {"fixed": run.fixed | {"k": float(aspic["k"])}, "bounds": {"msy": run.bounds["msy"]}}
        stock._file.runs["base"] = run.model_copy(update=held)
        summary = pandalus.fit(stock).summary
    assert summary["status"] == ("converged" if aspic["aspic_code"] == "0" else "at_bound")
    if aspic["objective"]:
        ratio = summary["objective"] / float(aspic["objective"])
        assert ratio <= (1.002 if aspic["shape"] == "LOGISTIC" else 1.005)
    for key in ("msy", "b_over_bmsy", "f_over_fmsy"):
        assert summary["estimates"][key] == pytest.approx(float(aspic[key]), rel=0.01)

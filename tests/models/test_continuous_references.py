"""SPiCT's own results on twelve inputs, each read from the file that SPiCT was given."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from stocks import AS_RELEASED, ROOT, own_results, with_advice

import pandalus
from pandalus.analysis.profile import profiles
from pandalus.cli import main
from pandalus.estimation.hindcast import peel_errors
from pandalus.models.continuous_time import residuals, search
from pandalus.models.continuous_time.laplace import Laplace
from pandalus.models.continuous_time.settings import Fractiles

LONG_CASES = [
    *("anticosti_spin_up", "arnarfjordur", "denmark_strait", "esquiman_effort"),
    *("hake", "lobster", "pollack", "sept_iles", "skagerrak", "skagerrak_quarterly"),
]
NAMES = {"K": "k", "n": "exponent", "sdb": "process_sd", "sdf": "f_sd", "sdc": "sd_catch"}
NAMES |= {"qf": "q_effort", "sde": "sd_effort", "sdi": "sd"}
NAMES |= {f"phi{number}": f"season_{number}" for number in (1, 2, 3)}
# SPiCT's search for the states stops early at these.
DOUBTFUL = {
    "skagerrak": [("index1", 1985.8)],
    "anticosti_spin_up": [("index1", 1990.62)],
    "sept_iles": [("catch", 1992), ("index1", 1993.62)],
}


class Case:
    def __init__(self, folder):
        self.folder, self.name = folder, folder.name
        self.expected = json.loads((folder / "expected.json").read_text())
        self.settings = json.loads((folder / "settings.json").read_text())
        indices = pd.read_csv(folder / "index.csv", dtype={"series": str})["series"].unique()
        self.series = {name: f"index{at + 1}" for at, name in enumerate(indices)}
        self.result = pandalus.fit(pandalus.load_stock(folder / "input.rds"))
        self.fit = self.result._fit

    def parameters(self):
        for key, values in self.expected["parameters"].items():
            kind, *series = key.removeprefix("log_").split(":")
            yield "_".join([NAMES.get(kind, kind), *map(self.series.get, series)]), values

    def objective_at_start(self):
        model, theta = self.fit.model, self.fit.theta[: self.fit.model.count].copy()
        for name, values in self.parameters():
            theta[model.structure.at[name]] = values["start"]
        problem = model.problem(self.fit.data)
        return Laplace(problem, theta, search.first_guess(problem, theta)).objective


fitted = cache(Case)


@pytest.fixture(
    params=["albacore", *(pytest.param(name, marks=pytest.mark.long) for name in LONG_CASES)]
)
def case(request, shared):
    return fitted(shared / "spict/cases" / request.param)


def test_the_objective_and_the_parameters(case):
    assert case.result.summary["status"] == "converged"
    assert case.result.summary["objective"] == pytest.approx(case.expected["objective"], abs=1e-3)
    assert case.objective_at_start() == pytest.approx(case.expected["objective_at_start"], abs=1e-3)
    for name, values in case.parameters():
        at = case.fit.model.structure.at[name]
        assert case.fit.theta[at] == pytest.approx(values["estimate"], abs=1e-3)
        assert np.sqrt(case.fit.covariance[at, at]) == pytest.approx(values["se"], rel=0.01)


def test_reference_points_and_status_with_their_limits(case):
    points, final = case.expected["reference_points"], dict(case.expected["final"])
    assert case.result.summary["statistics"]["status_time"] == pytest.approx(final.pop("time"))
    wanted = points["stochastic"] | final | {"r": case.expected["r"]}
    wanted |= {f"{name}_deterministic": one for name, one in points["deterministic"].items()}
    limits = case.result.tables["limits"].set_index("quantity")
    log_sds = case.fit.model.log_sd(case.fit)[0]
    for name, one in wanted.items():
        name = name.lower()
        assert case.result.summary["estimates"][name] == pytest.approx(one["estimate"], rel=1e-3)
        assert log_sds[name] == pytest.approx(one["log_sd"], rel=0.01)
        assert limits.loc[name, "upper"] == pytest.approx(one["upper"], rel=0.01)


def test_the_path_of_the_stock(case):
    theirs, ours = pd.read_csv(case.folder / "states.csv"), case.result.tables["states"]
    assert len(ours) == case.expected["grid"]["nodes"]
    ours = ours.iloc[np.searchsorted(ours["time"], theirs["time"] - 1e-3)]
    keys = [
        key + side for key in ("b_over_bmsy", "f_over_fmsy") for side in ("", "_lower", "_upper")
    ]
    np.testing.assert_allclose(ours[["time", *keys]], theirs, rtol=1e-3)


def test_the_advice(case):
    rule, interim = case.settings["rule"], case.settings["intermediate_year"]
    fractiles = Fractiles(zero_at=rule["b_zero"], closes_below_blim=rule["b_limit"] > 0)
    changed = {"fractiles": fractiles, "interim_sd_factor": interim["sd_factor"] or 1}
    model = replace(case.fit.model, **changed)
    own = own_results(replace(case.fit, model=model), interim_catch=interim["catch"])
    wanted, table = case.expected["advice"], own.tables["scenarios"]
    found = dict(zip(table["scenario"], table["catch"], strict=True))
    found |= {"rule": own.summary["catches"]["hockey_stick"], "at_Fmsy": found["fmsy"]}
    for name in ("rule", "at_Fmsy", "all_fractiles", "status_quo"):
        closed = wanted[name] < 0.002
        assert found[name] == pytest.approx(0 if closed else wanted[name], rel=1e-3)
    assert own.summary["year"] == case.settings["management_interval"][0]


def test_the_residuals_and_their_tests(case):
    theirs = pd.read_csv(case.folder / "residuals.csv", dtype={"series": str})
    theirs["series"] = theirs["series"].replace(case.series)
    model = case.fit.model
    ours = pd.DataFrame(model.residual_table(case.fit, None, tested=True)).dropna(subset="tested")
    ours.loc[ours["series"] == "effort", "tested"] *= -1
    both = ours.round({"time": 3}).merge(theirs, "outer", ["series", "time"], suffixes=("_", ""))
    both = both.set_index(["series", "time"]).drop(DOUBTFUL.get(case.name, []))
    np.testing.assert_allclose(both["tested"], both["residual"], atol=0.005, equal_nan=False)
    for name, wanted in case.expected["residual_tests"].items():
        values = theirs["residual"][theirs["series"] == case.series.get(name, name)].to_numpy()
        found = list(residuals.p_values(values).values())
        np.testing.assert_allclose(found, list(wanted.values()), atol=1e-4)


def test_mohns_rho(case):
    peeled = case.fit.model.retrospective(case.fit, 5)
    assert not peeled.summary["peels_left_out"]
    for name in ("B_over_Bmsy", "F_over_Fmsy"):
        found = peeled.summary["mohns_rho"][name.lower()]
        if case.name == "pollack":  # Its fourth peel did not converge in SPiCT.
            found = np.delete(peel_errors(peeled.tables["retrospective"], name.lower()), 3).mean()
        assert found == pytest.approx(case.expected["mohn_rho"][name], abs=0.005)


@pytest.mark.long
def test_what_spict_cannot_fit_is_not_accepted(shared):
    case = fitted(shared / "spict/cases/esquiman_default")
    assert case.objective_at_start() == pytest.approx(case.expected["objective_at_start"], abs=1e-3)
    advice = pandalus.advise(case.result._stock).summary
    assert (advice["runs"]["base"]["accepted"], advice["basis"]) == (False, "index_model")


@pytest.mark.long
@pytest.mark.parametrize("name", ["denmark_strait", "hake"])
def test_a_sound_fit_gives_spicts_figure_which_the_cap_then_limits(shared, name):
    """Hake's process SD may be next to nothing, and must not be drawn as vast."""
    case = fitted(shared / "spict/cases" / name)
    stock = with_advice(case.result._stock, **AS_RELEASED)
    advice, catches = pandalus.advise(stock).summary, stock.data["catch"]
    own = case.expected["advice"]["rule"]
    assert advice["runs"]["base"]["catch"] == pytest.approx(own, rel=1e-3)
    assert (advice["basis"], advice["limited_by"]) == ("model", ["max_rise"])
    assert advice["catch"] == pytest.approx(1.2 * catches.iloc[-1])
    assert advice["risk_below_blim"] < 0.01


def test_a_profile_agrees_with_spicts_standard_error(shared):
    case = fitted(shared / "spict/cases/denmark_strait")
    found = profiles(case.fit, 0.5).summary["profile_intervals"]["k"]
    width = 2 * 0.6745 * case.expected["parameters"]["log_K"]["se"]
    assert np.log(found["upper"] / found["lower"]) == pytest.approx(width, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize("name", ["arnarfjordur", "esquiman_effort", "skagerrak_quarterly"])
def test_a_drafted_stock_file_gives_the_same_fit(shared, tmp_path, name):
    case = fitted(shared / "spict/cases" / name)
    assert main(["init", str(tmp_path), "--from", str(case.folder / "input.rds")]) == 0
    found = pandalus.fit(pandalus.load_stock(tmp_path / "config/stocks/input.yaml")).summary
    assert found["estimates"] == pytest.approx(case.result.summary["estimates"], rel=1e-6)
    assert found["statistics"] == case.result.summary["statistics"]


@pytest.mark.parametrize("name", ["input.json", "checked.rds", "bare.RData"])
def test_every_form_of_a_list_gives_one_fit(shared, name):
    case = fitted(shared / "spict/cases/albacore")
    found = pandalus.fit(pandalus.load_stock(case.folder / name)).summary
    assert found["estimates"] == pytest.approx(case.result.summary["estimates"], rel=1e-3)


@pytest.mark.long
def test_a_stock_file_says_quarterly_catches_from_plain_tables(shared, tmp_path):
    case = fitted(shared / "spict/cases/skagerrak_quarterly")
    index = {"data": str(case.folder / "index.csv"), "column": "value", "kind": "index"}
    priors = {"r": {"median": 0.8, "log_sd": 0.4}, "b1_over_k": {"median": 0.5, "log_sd": 0.5}}
    content = {
        "name": "Skagerrak",
        "catch": {"data": str(case.folder / "catch.csv"), "column": "catch"},
        "series": {
            name: index | {"where": {"series": name}, "sd_factor": "sd_factor"}
            for name in case.series
        },
        "runs": {"base": {"model": "continuous_time", "priors": priors, "fixed": {"exponent": 2}}},
    }
    (tmp_path / "stock.yaml").write_text(yaml.safe_dump(content))
    found = pandalus.fit(pandalus.load_stock(tmp_path / "stock.yaml")).summary
    assert found["objective"] == pytest.approx(case.expected["objective"], abs=1e-3)


def fit_and_catch(path):
    result = pandalus.fit(pandalus.load_stock(path))
    own = own_results(result._fit)
    return result.summary, own.summary["catches"]["hockey_stick"]


def test_effort_with_no_index():
    summary, catch = fit_and_catch(ROOT / "tests/fixtures/faults/effort_only_fit/inp.json")
    assert (summary["status"], summary["objective"]) == (
        "converged",
        pytest.approx(-17.201, abs=1e-3),
    )
    found = [summary["estimates"]["msy"], summary["estimates"]["process_sd"], catch]
    assert found == pytest.approx([145.04, 0.0115, 162.8], rel=2e-3)


def test_an_exponent_that_starts_below_one_has_deterministic_reference_points(shared):
    summary, catch = fit_and_catch(shared / "open_faults/n_below_one/lob_n.rds")
    found = [summary["estimates"]["msy"], summary["estimates"]["bmsy"], catch]
    assert found == pytest.approx([3612, 19870, 1315], rel=1e-3)

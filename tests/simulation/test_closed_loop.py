from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pandalus
from pandalus.advice import rules
from pandalus.advice.decision import Situation, decide
from pandalus.advice.forecast import Period
from pandalus.advice.history import History, Index
from pandalus.advice.projection_start import projection_of
from pandalus.analysis.bootstrap import bootstrap
from pandalus.config.assessment import AdviceSettings, Fishing
from pandalus.config.decision import Procedure
from pandalus.config.load import with_sensitivities
from pandalus.config.rules import HarvestRule
from pandalus.config.study import ClosedLoopStudy, IndexRule
from pandalus.config.yaml_file import Document
from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.results.store import to_json
from pandalus.simulation import assessor, closed_loop, performance, refits
from pandalus.simulation.index_rule import as_procedure

QUIET = {"implementation_cv": 0, "observation_cv": 0}
PERFECT_FMSY = {"kind": "constant_f", "assessment": "perfect"}


def evaluate(truth, batches=(range(1),), run=None, **settings):
    study = ClosedLoopStudy(
        kind="closed_loop",
        title="Test",
        operating_model={"stock": "stock", "run": "truth"},
        replicates=batches[-1].stop,
        **{"years": 8} | settings,
    )
    refitted = study.refitted_runs
    runs = {"run": run or truth.run} if refitted else {}
    draws = truth.fit.theta[None]
    made = [closed_loop.run_batch(study, truth, draws, runs, 1, batch) for batch in batches]
    return performance.summarise(study, made)


def path(result, name, rule, scenario="base"):
    yearly = result.tables["yearly"]
    return yearly[name][(yearly["rule"] == rule) & (yearly["scenario"] == scenario)]


def test_fishing_settles_where_the_logistic_curve_says(production_truth):
    estimates = production_truth.fit.model.describe_fit(production_truth.fit).estimates
    result = evaluate(
        production_truth,
        years=100,
        rules={"fmsy": PERFECT_FMSY, "half": PERFECT_FMSY | {"fmsy": 0.5}},
        scenarios={
            "base": {},
            "poor": {"recruitment": 0.8},
            "cod": {"extra_mortality": estimates["fmsy"] / 4},
        },
        **QUIET,
    )
    assert path(result, "catch", "fmsy")[-1] == pytest.approx(estimates["msy"], rel=1e-6)
    # B/Bmsy = 2(1 - Z/r), and Fmsy = r/2.
    for rule, scenario, expected in [
        ("fmsy", "base", 1.0),
        ("half", "base", 1.5),
        ("fmsy", "poor", 0.75),
        ("fmsy", "cod", 0.75),
    ]:
        assert path(result, "relative_size", rule, scenario)[-1] == pytest.approx(
            expected, rel=1e-6
        )


def test_a_refit_to_exact_data_advises_as_perfect_information_does(production_truth):
    fit, stock = production_truth.fit, production_truth.stock
    fitted = dict(zip(fit.model.series, fit.model.describe_fit(fit).fitted[:, :-1], strict=True))
    fitted["effort"] = stock.catch / fitted["effort"]
    series = {name: replace(one, values=fitted[name]) for name, one in stock.series.items()}
    truth = replace(production_truth, stock=replace(stock, series=series))
    run = truth.run.model_copy(update={"initial_penalty": 0.0})
    result = evaluate(
        truth,
        run=run,
        rules={"perfect": PERFECT_FMSY, "refit": {"kind": "constant_f", "assessment": "run"}},
        scenarios={"base": {}, "creep": {"creep": {"effort": 5, "cpue": 5}}},
        **QUIET,
    )
    assert path(result, "catch", "refit") == pytest.approx(
        path(result, "catch", "perfect"), rel=1e-4
    )
    assert (
        path(result, "f", "refit", "creep")[-1] > 1.05 * path(result, "f", "perfect", "creep")[-1]
    )


@pytest.mark.long
def test_rules_share_their_draws_and_batches_change_nothing(production_truth):
    rule = {"assessment": "run", "max_change": 0.2}
    settings = {
        "rules": {"one": rule, "same": rule},
        "index_rules": {"cpue": {"series": "cpue"}},
        "interim_year": True,
    }
    whole = evaluate(production_truth, [range(5)], **settings)
    split = evaluate(production_truth, [range(2), range(2, 5)], **settings)
    assert to_json(split.summary | split.tables) == to_json(whole.summary | whole.tables)
    one, same, _ = whole.summary["performance"]
    assert one | {"rule": "same"} == same
    assert one["mean_catch_se"] > 0
    assert one["refits"] == 5 * 8


@pytest.mark.long
def test_a_failed_refit_is_counted_and_falls_back(production_truth):
    bounded = production_truth.run.model_copy(update={"bounds": {"k": (500.0, 501.0)}})
    rules = {"rule": {"assessment": "run"}}
    result = evaluate(production_truth, run=bounded, rules=rules, fallback=0.5, **QUIET)
    assert result.summary["performance"][0]["failed_refits"] == 8
    expected = production_truth.stock.catch[-1] * 0.5 ** np.arange(1, 9)
    assert path(result, "catch", "rule") == pytest.approx(expected)


def test_too_high_a_catch_is_held_to_the_fleets_f_and_shows_as_risk(production_truth):
    rules = {name: {"kind": "constant_catch", "catch": c} for name, c in [("all", 99), ("none", 0)]}
    result = evaluate(production_truth, rules=rules, max_f=1.5, **QUIET)
    assert path(result, "f", "all") == pytest.approx(1.5)
    greedy, closed = result.summary["performance"]
    assert (greedy["highest_risk"], greedy["years_closed"]) == (1, 0)
    assert (closed["highest_risk"], closed["years_closed"]) == (0, 8)


def test_advice_stands_between_assessments(production_truth):
    result = evaluate(production_truth, rules={"f": PERFECT_FMSY}, assessment_interval=4, **QUIET)
    catch = path(result, "catch", "f")
    assert catch == pytest.approx(np.repeat(catch[::4], 4))
    assert catch[4] < 0.9 * catch[0]


def test_the_spread_of_the_catch_from_curvature_is_the_bootstraps(production_truth):
    fit = production_truth.fit
    made = refits.judge(fit.model, *refits.solve(fit.model, repeat(fit.task, 1)))
    median, one_sd_below = (
        assessor.bare_rule_catches(fit.model, made, rule, None).catch[0]
        for percentile in (50, 15.866)
        for rule in [rules.filled_in(HarvestRule(percentile=percentile), Procedure())]
    )
    draws = bootstrap(fit, Stream(1), range(1000)).theta
    projection = projection_of(fit, draws, AdviceSettings(), 1, Stream(1))
    at_fmsy = projection.following(
        [Fishing(fmsy=1)], rules.advice_rule(AdviceSettings()).references
    )
    catches = next(projection.run(at_fmsy, 0, 1)).catch
    assert median == pytest.approx(catches[0], rel=1e-6)
    assert np.log(median / one_sd_below) == pytest.approx(np.log(catches[1:]).std(), rel=0.08)


@pytest.mark.long
def test_catch_survey_analysis_can_be_truth_and_assessment(stage_truth):
    rules = {"perfect": PERFECT_FMSY, "refit": {"kind": "constant_f", "assessment": "run"}}
    result = evaluate(stage_truth, [range(4)], rules=rules, years=4)
    perfect, refit = result.summary["performance"]
    assert refit["failed_refits"] == 0
    assert refit["mean_catch"] == pytest.approx(perfect["mean_catch"], rel=0.15)


def test_an_index_rule_follows_its_hockey_stick():
    index, catch = np.array([8.0, 12.0, np.nan]), np.array([4.0, 6.0, 99.0])
    procedure = as_procedure(IndexRule(series="survey"), np.arange(3), index, catch)
    seen = np.array([[1, 19, np.nan, 21], [9, 9, 4, 4], [9, 9, 1, 2]])
    indices = [Index.of(("survey",), np.arange(4), one) for one in seen]
    histories = [History(np.arange(4), np.ones(4), one, (one,)) for one in indices]
    settings = AdviceSettings().model_copy(
        update={"index_rule": procedure.index_rule, "safeguards": procedure.safeguards}
    )
    advised = [
        decide(settings, Situation(Period.of_year(4), history, 1.0), {}).catch
        for history in histories
    ]
    assert advised == pytest.approx([10, 2 * 4 / 5, 0])


@pytest.mark.long
def test_the_whole_procedure_raises_the_catch_no_faster_than_its_cap(production_truth):
    procedures = {
        "default": {"assessment": "run", "safeguards": {"max_rise": 0.2}},
        "uncapped": {"assessment": "run", "safeguards": {"max_rise": None}},
    }
    result = evaluate(production_truth, procedures=procedures, **QUIET)
    # The last real catch was 3.903 kt, and the stock can give over twice that.
    assert path(result, "catch", "default")[:3] == pytest.approx(3.903 * 1.2 ** np.arange(1, 4))
    assert path(result, "catch", "uncapped")[0] > 2 * 3.903


@pytest.mark.long
@pytest.mark.parametrize(
    "procedure",
    [
        {"assessment": "run"},
        {"assessment": "run", "agreed": {"framework": "dfo"}},
        {"index": ["cpue"]},
        {"index": ["cpue"], "index_rule": {"kind": "iceland"}},
    ],
)
def test_the_first_year_of_a_loop_is_the_advice_of_the_real_stock(production_truth, procedure):
    truth = production_truth
    result = evaluate(truth, procedures={"tried": procedure}, years=2, **QUIET)

    def advised(data):
        advice = {key: value for key, value in procedure.items() if key != "assessment"}
        runs = {"run": truth.run} if "assessment" in procedure else {}
        changes = {"runs": runs, "sensitivities": {}, "advice": AdviceSettings(**advice)}
        settings = truth.settings.model_copy(update=changes)
        file = with_sensitivities(Document(Path("stock"), {}, {}), settings)
        return pandalus.advise(pandalus.Stock(file, data, 1)).summary["catch"]

    assert path(result, "catch", "tried")[0] == pytest.approx(advised(truth.stock), rel=1e-9)

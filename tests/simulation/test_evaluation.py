"""A stock's evaluation, against stocks and paths whose answers are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from stocks import (
    TWO_INDICES,
    K,
    R,
    production_stock,
    runs_of,
    simulated,
    table,
    with_advice,
    year_by_ode,
)

import pandalus
from pandalus.advice import procedure
from pandalus.advice.decision import decide
from pandalus.advice.forecast import Period
from pandalus.advice.index_projection import index_projection
from pandalus.cli import main
from pandalus.config.evaluation import EvaluationSettings, RobustnessTrial
from pandalus.estimation.streams import Stream
from pandalus.reporting.advice.evaluation import explained, tuned_lines
from pandalus.results.store import to_json
from pandalus.simulation.evaluation import managers, scores, tuning, variants
from pandalus.simulation.evaluation.batches import Evaluation
from pandalus.simulation.evaluation.futures import Futures
from pandalus.simulation.evaluation.summary import evaluated
from pandalus.simulation.evaluation.surveys import running_surveys
from pandalus.simulation.evaluation.truths import RunTruth
from pandalus.simulation.evaluation.variants import Variant

STAGES = ("recruits", "postrecruits")
QUICK = {"replicates": 4, "years": 4, "trials": {}, "tune": "none"}
FISHED_DOWN = (*np.linspace(0.05, 0.6, 12), *[0.1] * 8, *[0.5] * 10)


def on_index(frame=None, series="a", **settings):
    frame = simulated(noise=0.2) if frame is None else frame
    own = {"catch": {"column": "catch"}, "series": {name: TWO_INDICES[name] for name in series}}
    return pandalus.make_stock(frame, own | settings)


def advice_of(stock, runs=None):
    return procedure.advise(stock._file, stock._data, runs or {}, stock._seed)


def paths_of(advice, **settings):
    """By trial and rule, of the first replicates and of the fresh ones."""
    evaluation = Evaluation(advice, EvaluationSettings(**QUICK | settings))
    replicates, progress = range(evaluation.settings.replicates), evaluation.progress(2)
    batches = evaluation.compare(replicates, progress), evaluation.check(None, replicates, progress)
    return scores.paths_in(batches, evaluation.settings.years)


@pytest.fixture(scope="module")
def exact():
    """A simulated stock with no errors, fished at Fmsy by a run that has found its true values."""
    frame = simulated(FISHED_DOWN)
    advice = {"agreed": {"framework": "own"}, "rules": {"plan": {"kind": "constant_f"}}}
    stock = production_stock(
        frame, TWO_INDICES, extra={"advice": advice}, trials=30, process_error=False
    )
    return frame["end"].iloc[-1], advice_of(stock, runs_of(stock))


def test_a_deterministic_stock_follows_its_equation(exact):
    start, advice = exact
    trials = {"poor": {"productivity": 0.7}, "hidden": {"unreported": 0.2}}
    paths = paths_of(advice, years=8, implementation_cv=0, trials=trials)

    def by_equation(f, r=R):
        sizes, catches = [start], []
        for _ in range(8):
            end, mean = year_by_ode(sizes[-1], f, r)
            sizes, catches = [*sizes, end], [*catches, f * mean]
        return np.array(sizes), np.array(catches)

    # The first replicate is the run's.
    for cell, (sizes, catches) in {
        ("base", "no_fishing"): by_equation(0),
        ("base", "perfect"): by_equation(R / 2),
        ("poor", "no_fishing"): by_equation(0, 0.7 * R),
    }.items():
        assert paths[cell].over_blim[0] == pytest.approx(sizes / (0.3 * K / 2), rel=1e-3)
        assert paths[cell].catch[0, 1:] == pytest.approx(catches, rel=1e-3)
    # With exact indices, the manager who follows them is near the one who knows the truth.
    own, perfect = (paths["base", rule].catch[0, 1:] for rule in ("advice", "perfect"))
    assert own[0] == pytest.approx(advice.decision.catch)
    assert own == pytest.approx(perfect, rel=0.12)

    hidden = paths["hidden", "advice"]
    assert hidden.catch[0, 1] == pytest.approx(advice.decision.catch)
    fs = np.linspace(0.2, 0.6, 41)
    ends, means = np.transpose([year_by_ode(start, f) for f in fs])
    left = np.interp(1.2 * advice.decision.catch, fs * means, ends)
    assert hidden.over_target[0, 1] == pytest.approx(left / (K / 2), rel=1e-3)


def test_an_unfished_index_truth_is_the_index_models_own_forecast():
    advice = advice_of(on_index(simulated(FISHED_DOWN, noise=0.2)))
    evaluation = Evaluation(advice, EvaluationSettings(years=6))
    (truth,), count = evaluation.truths, 3000
    futures = Futures(
        evaluation.settings, truth, Stream(1), range(count), [RobustnessTrial()] * count
    )
    stocks = truth.stocks(futures.picks, futures.future())
    figure, risks = advice.decision.figure, []
    for at in range(6):
        stocks.fish(at, np.zeros(count))
        risks.append(np.mean(stocks.size_now(at + 1) < futures.yardsticks.target))
    forecast = figure.forecast.outcome([0] * 6, figure.rule.references)
    assert risks == pytest.approx(forecast.risk_below_reference, abs=0.03)


@pytest.mark.long
@pytest.mark.parametrize(("series", "advice"), [("a", {}), ("ab", {"interim_catch": 80})])
def test_the_carried_filter_decides_as_a_new_fit_does(monkeypatch, series, advice):
    today, pairs = advice_of(on_index(series=series, advice=advice)), []

    def beside_a_new_fit(settings, situation, candidates, compares):
        decision, year = decide(settings, situation, candidates, compares), situation.period.year
        if year - today.decision.period.year in (1, 8, 19):
            data, priors = today.data, settings.index_model
            anew = index_projection(data, situation.history, priors, situation.previous, year)
            refitted = decide(settings, replace(situation, index_model=lambda _: anew), candidates)
            pairs.append((decision.figure.by_rule.catch, refitted.figure.by_rule.catch))
        return decision

    monkeypatch.setattr(managers, "decide", beside_a_new_fit)
    paths_of(today, years=20)
    carried, refitted = np.transpose(pairs)
    assert len(pairs) == 12
    assert np.abs(carried - refitted).mean() < 0.04 * refitted.mean()


def test_a_manager_knows_only_what_the_real_one_would(monkeypatch):
    frame = simulated(noise=0.2)
    frame.loc[frame["year"] % 2 == 0, "a"] = np.nan
    today, seen = advice_of(on_index(frame, advice={"interim_catch": 70})), {}

    def watched(settings, situation, candidates, compares):
        seen[situation.period] = situation.history
        return decide(settings, situation, candidates, compares)

    monkeypatch.setattr(managers, "decide", watched)
    catches = paths_of(today, years=7)["base", "advice"].catch
    history = seen[Period.of_year(2027)]
    assert history.index.years[-4:].tolist() == [2019, 2021, 2023, 2025]
    assert history.years[-6:].tolist() == list(range(2020, 2026))
    assert history.catch[-6:] == pytest.approx([70, *catches[-1, 1:6]])


def test_a_survey_that_leads_the_catch_goes_on_leading():
    frame = simulated(noise=0.2)
    frame.loc[frame.index[-1], "catch"] = np.nan
    (survey,) = running_surveys(advice_of(on_index(frame)), 3)
    assert (survey.lead, survey.years.tolist()) == (1, [2020, 2021])


def test_batches_change_nothing_and_the_tuned_lines_are_the_tuned_rule():
    stock = on_index()
    settings = QUICK | {"tune": "risk", "risk": 0.3, "trials": {"cod": {"extra_mortality": 0.3}}}
    settings |= {"rules": {"half": {"fmsy": 0.5}}, "procedures": {"zones": {"index_rule": {}}}}
    whole, split = (
        evaluated(advice_of(stock), EvaluationSettings(**settings, batch_size=size))
        for size in (4, 3)
    )
    assert to_json(whole.summary | whole.tables) == to_json(split.summary | split.tables)
    found = explained(whole, stock._file.settings).summary
    assert list(found["rules"]) == ["advice", "half", "zones", "perfect", "no_fishing"]
    assert [found["rules"]["no_fishing"][key] for key in ("mean_catch", "change")] == [0, 0]
    adopted = with_advice(stock, **yaml.safe_load(tuned_lines(found))["advice"])
    assert pandalus.advise(adopted).summary["catch"] == pytest.approx(found["tuned"]["catch"])
    assert not tuned_lines(found | {"tuned": found["tuned"] | {"is_confirmed": False}})


@pytest.mark.parametrize(
    "advice",
    [
        {},
        {"reference_points": {"trigger": {"share": 0.8}}},
        {"rules": {"fixed": {"kind": "constant_catch", "catch": 50}}},
        {"rules": {"rate": {"harvest_rate": 0.1}}},
        {"index_rule": {"kind": "rb"}},
        {"agreed": {"framework": "dfo"}},
        {"agreed": {"framework": "iceland"}, "reference_points": {"trigger": 3.0}},
    ],
)
def test_a_multiplier_scales_the_rules_catch(advice):
    today = advice_of(on_index(advice=advice))

    def by_rule(variant):
        settings = today.settings.with_keys(variants.lines_for(today, variant))
        return decide(settings, today.situation, {}).figure.by_rule.before_stability

    own = today.decision.figure.by_rule.before_stability
    assert by_rule(Variant(1)) == pytest.approx(own)
    # Catch is a little less than in proportion to F.
    assert 0.4999 < by_rule(Variant(0.5)) / own < 0.55
    if variants.has_trigger(today):
        assert by_rule(Variant(1, 6)) < own


def made_up(risks, catch):
    """A hundred replicates with these yearly risks."""
    size = np.where(np.arange(100)[:, None] < 100 * np.array([1, *risks]) - 1e-9, 0.5, 2.0)
    return scores.Paths(*[np.full(size.shape, float(catch))] * 2, size, size)


def test_the_window_opens_when_no_fishing_meets_the_risk():
    unfished, fished = made_up([0.8, 0.3, 0.05, 0.01], 0), made_up([0.8, 0.5, 0.1, 0.12], 7)
    assert scores.risk_window(unfished, 0.05) == (3, 4)
    assert scores.risk_window(fished, 0.05) is None
    found = scores.scored(fished, unfished, (1, 4), (3, 4))
    assert [found[key] for key in ("risk", "excess_risk", "mean_catch")] == [0.12, 0.2, 7]
    assert found["risk_se"] == pytest.approx(np.sqrt(0.12 * 0.88 / 100), rel=0.15)
    assert scores.time_to_rebuild(unfished, 0.7)["years_to_rebuild"] == 2
    assert np.isnan(scores.time_to_rebuild(fished, 0.95)["years_to_rebuild"])


def test_tuning_takes_the_most_catch_that_meets_the_goal():
    tried = {
        Variant(0.5): made_up([0.9, 0.02], 50),
        Variant(1.0): made_up([0.9, 0.12], 80),
        Variant(1.5): made_up([0.9, 0.04], 90),
    }
    goal = tuning.Goal((2, 2), 0.05)
    # 5% is three tenths of the way from 2% to 12%.
    assert tuning.best(tried, goal) == (Variant(0.65), pytest.approx(0.05), pytest.approx(59))
    higher = {Variant(0.5, 2): made_up([0.9, 0], 45), Variant(1.0, 2): made_up([0.9, 0.05], 70)}
    assert tuning.best(tried | higher, goal).variant == Variant(1.0, 2)
    assert tuning.best(tried, tuning.Goal((1, 2), 0.05)) is None
    assert goal.is_confirmed(made_up([0.9, 0.09], 1))
    assert not goal.is_confirmed(made_up([0.9, 0.1], 1))


def test_a_target_that_nothing_meets_is_said_to_be_so():
    stock = on_index(advice={"rebuilding": {"to": {"share": 9}, "years": 2}})
    made = evaluated(advice_of(stock), EvaluationSettings(**QUICK | {"tune": "rebuilding"}))
    found = explained(made, stock._file.settings).summary
    assert (found["tuned"]["multiplier"], tuned_lines(found)) == (None, "")
    assert "Nothing reaches 900% of Bmsy by 2022" in " ".join(found["findings"])


def test_too_few_replicates_are_not_said_to_show_a_small_risk():
    stock = on_index(advice={"rules": {"light": {"kind": "constant_f", "fmsy": 0.01}}})
    made = evaluated(advice_of(stock), EvaluationSettings(**QUICK))
    found = explained(made, stock._file.settings).summary
    assert found["rules"]["advice"]["risk"] == 0
    # A risk of 53% leaves four replicates unharmed once in twenty times.
    assert "is <53%. No replicate fell below it, but more are needed" in found["headline"]


def test_recruits_fall_with_a_stock_below_its_breakpoint():
    stages = {name: {"column": f"survey_{name}", "kind": name} for name in STAGES}
    run = {"model": "catch_survey", "natural_mortality": 0.5, "catch_timing": 0.25, "trials": 0}
    stock = pandalus.make_stock(
        table("simulated/annual.csv"),
        {"catch": {"column": "catch_millions"}, "series": stages, "runs": {"base": run}},
    )
    advice = advice_of(stock, runs_of(stock))
    truth = RunTruth("base", advice, advice.run_forecast("base"))

    def fished_hard(breakpoint_):
        own = EvaluationSettings(years=6, recruits_fall_below=breakpoint_, recruit_lag=1)
        futures = Futures(own, truth, Stream(1), [0], [RobustnessTrial(productivity=0.3)])
        stocks = truth.stocks(futures.picks, futures.future())
        years = [stocks.fish(at, np.array([1e9])).outcome for at in range(6)]
        return np.array([(year.size[0], year.details["recruits"][0]) for year in years]).T

    (sizes, recruits), (_, free) = fished_hard("lowest"), fished_hard("never")
    effect = np.minimum(sizes[:-1] / np.nanmin(truth.scale.sizes[0, :-1]), 1)
    assert effect.min() < 0.5
    assert recruits[1:] == pytest.approx(effect * free[1:])


@pytest.mark.parametrize(
    ("evaluation", "words"),
    [
        ({"window": [2025, 2030]}, "evaluation.window"),
        ({"window": [5, 30]}, "counts the advice year as 1"),
        ({"tune": "rebuilding"}, "Add advice.rebuilding"),
        ({"rules": {"advice": {}}}, "already called 'advice'"),
        ({"procedures": {"own": {"index": ["a"]}}}, "cannot set 'index'"),
        ({"procedures": {"own": {"index_rule": {"kind": "x"}}}}, "evaluation.procedures.own"),
    ],
)
def test_bad_settings_are_refused(evaluation, words):
    with pytest.raises(pandalus.InputError, match=words):
        on_index(evaluation=evaluation)


def test_a_stock_with_no_recent_index_cannot_be_evaluated():
    frame = simulated(noise=0.2)
    frame.loc[frame.index[-5:], "a"] = np.nan
    with pytest.raises(pandalus.InputError, match="cannot be evaluated"):
        evaluated(advice_of(on_index(frame)), EvaluationSettings(**QUICK))


def test_the_command_prints_the_summary_or_the_findings(tmp_path, capsys):
    simulated(noise=0.2).to_csv(tmp_path / "data.csv")
    own = {"name": "Simulated", "data": "data.csv", "catch": {"column": "catch"}}
    own |= {"series": {"a": TWO_INDICES["a"]}, "evaluation": QUICK | {"risk": 0.5}}
    (tmp_path / "stock.yaml").write_text(yaml.safe_dump(own))
    command = ["evaluate", str(tmp_path / "stock.yaml"), "--set", "evaluation.tune=risk"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["rules"]["advice"].keys() >= {"risk", "mean_catch", "change"}
    assert found["tuned"].keys() >= {"multiplier", "risk", "mean_catch"}
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert found["headline"] in printed
    assert (
        yaml.safe_load(printed[printed.index("advice:\n") :].split("\n\n")[0])
        == found["tuned"]["lines"]
    )

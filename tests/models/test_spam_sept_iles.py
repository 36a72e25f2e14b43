"""SPAM on the data of Drouineau et al. (2012), with the paper's sample sizes."""

import numpy as np
import pytest
from models.spam_cases import columns, sept_iles

from pandalus.engine.batch import repeat
from pandalus.estimation.streams import Stream
from pandalus.models import registry

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def fit(shared):
    runs, data = sept_iles()
    assert registry.problems(runs["base"], data) == []
    model, task = registry.build(runs["base"], data)
    return model.estimate(task, Stream(1))


def aic(fit):
    return 2 * (fit.objective + fit.model.parameter_count(fit))


def test_the_fit_converges_with_the_papers_parameters(fit):
    statistics = fit.model.statistics(fit)
    estimates = fit.model.describe_fit(fit).estimates
    assert fit.status == "converged"
    assert (statistics["growth_parameters"], statistics["other_parameters"]) == (23, 83)
    assert statistics["growth_objective"] == pytest.approx(210.005, abs=5e-4)
    names = ("fishery_l50", "survey_l50", "targeting", "survey_catchability")
    assert [estimates[name] for name in names] == pytest.approx([19, 21, 4, 2], rel=0.05)


@pytest.mark.parametrize(
    ("key", "column", "unit"),
    [
        ("recruits", "recruits_billion", 1e9),
        ("fall_females", "fall_females_billion", 1e9),
        ("fitted_survey", "fitted_survey_billion", 1e9),
        ("m", "m", 1),
        ("spring_f", "spring_f", 1),
        ("l50_sex", "l50_sex_mm", 1),
    ],
)
def test_series_follow_the_published_figures(fit, shared, key, column, unit):
    published = columns(shared / "data/sept_iles/published_from_figures.csv")[column][:18]
    ours = fit.model.describe_fit(fit).yearly[key][:18] / unit
    assert np.corrcoef(np.log(ours), np.log(published))[0, 1] >= 0.9
    assert np.mean(ours / published) == pytest.approx(1, abs=0.3)


def test_five_seeds_end_together(fit):
    runs, data = sept_iles()
    model, task = registry.build(runs["base"], data)
    ends = [fit.objective, *(model.estimate(task, Stream(seed)).objective for seed in range(2, 6))]
    assert max(ends) <= -1727
    assert max(ends) - min(ends) <= 3


def test_the_owners_untouched_files_give_the_fit_of_the_tidy_ones(fit):
    runs, data = sept_iles("_raw")
    model, task = registry.build(runs["base"], data)
    raw = model.estimate(task, Stream(1))
    # The tidy files are rounded to two decimals.
    assert raw.objective == pytest.approx(fit.objective, abs=0.05)
    females = [one.model.describe_fit(one).yearly["females"] for one in (raw, fit)]
    np.testing.assert_allclose(*females, rtol=1e-3)


@pytest.mark.parametrize(("variant", "fewer"), [("constant_q", 17), ("constant_ogive", 16)])
def test_the_constant_variants_lose_on_aic(fit, variant, fewer):
    runs, data = sept_iles()
    model, task = registry.build(runs[variant], data)
    constant = model.estimate(task, Stream(1))
    assert fit.model.parameter_count(fit) - model.parameter_count(constant) == fewer
    assert aic(constant) > aic(fit) + 10


def test_the_misfit_is_flagged_and_widens_the_bootstrap(fit):
    model = fit.model
    assert {check.verdict for check in model.checks(fit)} == {"caution"}
    data = model.resample(fit, Stream(1).generators(range(12)))
    optima = model.refit(repeat(fit.task, 12)._replace(data=data))
    assert optima.converged.sum() >= 11
    position = model.structure.at["targeting"].start
    assert optima.theta[:, position].std() > 2 * np.sqrt(fit.covariance[position, position])
    assert optima.theta[:, 0].std() > 0.01, "growth is refitted too"

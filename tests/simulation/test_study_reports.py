import numpy as np
import pytest

from pandalus._resources import BUNDLED
from pandalus.config.load import load_stock
from pandalus.config.study import ClosedLoopStudy, CoverageStudy
from pandalus.reporting.document import Document
from pandalus.reporting.studies import columns, write_study
from pandalus.results.store import Result
from pandalus.simulation import closed_loop, coverage_summary, performance

RUN = {"stock": "denmark_strait", "run": "equal_weights"}


def text_of(study, result, folder):
    stocks = {"denmark_strait": load_stock(BUNDLED / "config/stocks/denmark_strait.yaml")}
    document = Document("Title", "", folder)
    write_study(document, study, result, stocks)
    return document.source({}).replace("\\", "").replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("value", "error", "decimals", "expected"),
    [
        (10.237, 0.213, 1, "10.2 ± 0.2"),
        (20_874.0, 271.0, 0, "20,870 ± 270"),
        (-4.5049, 0.152, 3, "−4.50 ± 0.15"),
        (0.98512, 0.0002, 3, "0.985"),
        (0.0, 0.0, 1, "0"),
    ],
)
def test_a_value_is_rounded_as_its_error_is(value, error, decimals, expected):
    measured = columns.Measured.of({"x": value, "x_se": error}, "x")
    assert columns.with_error(measured, decimals).replace("\N{NO-BREAK SPACE}", " ") == expected


def test_a_closed_loop_report_names_the_safe_rule_and_what_is_left_out(production_truth, tmp_path):
    rules = {name: {"kind": "constant_catch", "catch": c} for name, c in [("all", 99), ("few", 2)]}
    study = ClosedLoopStudy(
        kind="closed_loop",
        title="Test",
        operating_model=RUN,
        replicates=4,
        years=5,
        rules=rules,
        implementation_cv=0,
    )
    draws = production_truth.fit.theta[None]
    batch = closed_loop.run_batch(study, production_truth, draws, {}, 1, range(4))
    result = performance.summarise(study, [batch])
    for row in result.summary["performance"]:
        row["failed_share"] = None  # As NaN is once it has been stored.
    text = text_of(study, result, tmp_path)
    assert "“few” is safe. The highest safe catch is 2.00 kt a year" in text
    assert "Blim is 30% of Bmsy" in text
    assert "no random years" in text
    assert "Recruitment is drawn" not in text


def test_a_coverage_report_names_the_intervals_that_are_too_narrow(tmp_path):
    missed = np.concatenate([np.arange(100) < 20, np.arange(100) < 50])
    table = {
        "quantity": np.repeat(["msy", "k"], 100),
        "status": np.full(200, "converged"),
        "truth": np.where(missed, 9.0, 2.0),
        "estimate": np.full(200, 2.0),
        "lower": np.full(200, 1.0),
        "upper": np.full(200, 3.0),
    }
    study = CoverageStudy(kind="coverage", title="Test", replicates=100, cases={"case": RUN})
    result = coverage_summary.summarise(0.8, {"case": [Result({}, {"replicates": table})]})
    text = text_of(study, result, tmp_path)
    assert "50% to 80% of the time. That is beyond Monte Carlo error for K (50%)." in text
    assert "All 100 data sets gave intervals." in text

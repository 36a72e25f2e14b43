"""One whole rebuild of the shipped stocks, and the interfaces that users' scripts rely on."""

import os
import subprocess
import sys

import pyarrow.parquet as pq
import pytest
from manual import report_text
from workflow.folders import PANDALUS, edit, pandalus, read_json

pytestmark = pytest.mark.long
TITLES = {
    "denmark_strait": "Denmark Strait shrimp",
    "arnarfjordur": "Arnarfjörður shrimp",
    "simulated": "Simulated shrimp",
}
STAGES = ("fit", "uncertainty", "projection", "diagnostics")


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    """The folder, and what the run printed."""
    root = tmp_path_factory.mktemp("rebuild") / "working folder"
    pandalus(root.parent, "init", root.name)
    # Two years show what ten would.
    edit(root / "config/stocks/denmark_strait.yaml", "hindsight: true", "hindsight: 2")
    return root, pandalus(root.parent, "run", "-C", root.name, "--cores", 2)


@pytest.fixture
def results(rebuilt):
    return rebuilt[0] / "results"


@pytest.mark.parametrize("stock", TITLES)
def test_each_stock_has_its_results_and_is_announced(rebuilt, results, stock):
    assert f"{TITLES[stock]}: converged" in rebuilt[1]
    assert pq.read_table(results / stock / "data/annual.parquet").num_rows > 20
    for stage in (*STAGES, *["growth"] * (stock == "simulated")):
        folder = results / stock / "base" / stage
        assert read_json(folder / "summary.json")["format"] == 1
        assert list(folder.glob("*.parquet"))
    assert f'href="{stock}.html"' in (results / "reports/index.html").read_text(encoding="utf-8")


def test_the_example_of_tows_and_logbooks_reaches_its_sheet(results):
    assert "From tows, logbooks and samples" in report_text(results / "reports/simulated_tows.pdf")
    assert "simulated" in report_text(results / "reports/advice/simulated_tows.pdf").lower()


def test_fit_summaries_have_their_promised_keys(results):
    base = read_json(results / "denmark_strait/base/fit/summary.json")
    assert (base["model"], base["status"], base["warnings"]) == ("production", "converged", [])
    assert base["objective"] == pytest.approx(0.72648, rel=1e-3)
    assert base["estimates"]["msy"] == pytest.approx(8.0015, rel=1e-3)
    keys = {"k", "r", "bmsy", "fmsy", "b1_over_k", "b_over_bmsy", "f_over_fmsy"}
    assert keys <= base["estimates"].keys()
    assert {"year", "biomass", "f"} <= base["yearly"].keys()

    spam = read_json(results / "simulated/base/fit/summary.json")
    assert {"recruits", "fall_females", "m", "l50_sex"} <= spam["yearly"].keys()
    assert read_json(results / "simulated/catch_survey/fit/summary.json")["estimates"]["q"] > 0


@pytest.mark.parametrize("suffix", ["html", "pdf", "docx"])
@pytest.mark.parametrize("stock", TITLES)
def test_every_report_is_whole(results, stock, suffix):
    text = report_text(results / "reports" / f"{stock}.{suffix}")
    for words in (TITLES[stock], "The advice for", "Acceptance checklist", "Methods"):
        assert words in text
    assert ("SIMULATED" in text) == (stock == "simulated")
    assert not [left for left in ("@fig-", "@tbl-", ":::", " nan ") if left in text]


def test_arnarfjordur_warns_on_its_first_page(results):
    for run in ("survey", "survey_discrete"):
        folder = results / "arnarfjordur" / run
        assert read_json(folder / "fit/summary.json")["status"] == "not_identified"
        assert read_json(folder / "projection/summary.json")["advice"] is None
    page = report_text(results / "reports/arnarfjordur.pdf", first_page=True)
    assert "The runs disagree on stock status" in page
    assert "The data do not determine the runs “Survey, continuous” and “Survey, discrete”" in page


@pytest.mark.parametrize(
    ("stock", "run"),
    [
        ("denmark_strait", "base"),
        ("arnarfjordur", "survey"),
        ("simulated", "catch_survey"),
        ("simulated", "base"),
    ],
)
def test_fit_prints_the_stored_summary(results, stock, run):
    command = [*PANDALUS, "fit", f"config/stocks/{stock}.yaml", "--run", run, "--json"]
    two_cores = os.environ | {"OMP_NUM_THREADS": "2"}
    printed = subprocess.check_output(command, cwd=results.parent, env=two_cores)
    assert printed == (results / stock / run / "fit/summary.json").read_bytes()


def test_the_folder_verifies_and_snakemake_then_does_nothing(results):
    assert read_json(results / "manifest.json")["complete"]
    pandalus(results.parent, "verify")

    def times():
        made = [*results.glob("*/**/*.parquet"), *results.glob("reports/*.*")]
        return {path: path.stat().st_mtime_ns for path in made if path.is_file()}

    before = times()
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "-c2"],
        cwd=results.parent,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "Nothing to be done" in done.stdout + done.stderr
    assert times() == before

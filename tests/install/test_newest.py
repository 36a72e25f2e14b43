"""`make test-newest` runs these in the newest environment, beside the pinned one in `.venv`."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from manual import ROOT, blocks

from pandalus.config.registry import MODELS

pytestmark = pytest.mark.newest

PINNED = ROOT / ".venv/bin/python"
# As for `pandalus verify --recompute`.
TOLERANCE, SMALL = 1e-4, 0.01
# Rounding sends a chain elsewhere. Two medians of 400 effective draws differ by 0.09 posterior
# standard deviations, and the widest of these posteriors has a CV of a half.
SAMPLED_TOLERANCE = 0.1
SPICT = """
d <- read.csv("data/denmark_strait/annual.csv")
inp <- list(timeC = d$year, obsC = d$catch_kt, timeI = list(d$year + 0.5, d$year + 0.5))
inp$obsI <- list(d$cpue_standardized, d$catch_kt / d$effort_khr)
inp$priors <- list(logr = c(log(0.5), 0.5), logsdb = c(log(0.15), 0.5), logn = c(log(2), 0.1))
saveRDS(inp, "inp.rds")
save.image("inp.RData")
jsonlite::write_json(inp, "inp.json", auto_unbox = TRUE, digits = NA)
"""


def pandalus(python, *arguments, folder):
    command = [python, "-m", "pandalus", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("newest")
    pandalus(sys.executable, "init", made, folder=made.parent)
    return made


def example_of(model, folder):
    """A shipped run of the model, or else its defaults on the simulated stock."""
    stocks = folder / "config/stocks"
    for name in ("denmark_strait.yaml", "simulated_lengths.yaml", "simulated.yaml"):
        settings = yaml.safe_load((stocks / name).read_bytes())
        for run, one in settings["runs"].items():
            if one["model"] == model:
                return stocks / name, run
    settings["runs"]["added"] = {"model": model}
    (path := stocks / "added.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    return path, "added"


def test_this_is_not_the_pinned_environment():
    assert sys.version_info >= (3, 13)
    assert not PINNED.samefile(sys.executable)


@pytest.mark.parametrize("model", MODELS)
def test_each_model_gives_the_estimates_of_the_pinned_environment(model, folder):
    path, run = example_of(model, folder)

    def fit(python):
        return json.loads(pandalus(python, "fit", path, "--run", run, "--json", folder=folder))

    with ThreadPoolExecutor() as pool:
        pinned, newest = pool.map(fit, (PINNED, sys.executable))
    (folder / "config/stocks/added.yaml").unlink(missing_ok=True)
    tolerance = SAMPLED_TOLERANCE if "r_hat" in pinned.get("convergence", {}) else TOLERANCE
    assert newest["status"] == pinned["status"] != "failed"
    assert newest["objective"] == pytest.approx(pinned["objective"], rel=1e-6)
    assert pinned["estimates"]
    expected = pytest.approx(pinned["estimates"], rel=tolerance, abs=tolerance * SMALL)
    assert newest["estimates"] == expected


def test_a_spict_list_that_r_saves_gives_the_pinned_fit(folder):
    (folder / "spict.R").write_text(SPICT, encoding="utf-8")
    subprocess.run(["Rscript", "spict.R"], cwd=folder, check=True)
    pinned = json.loads(pandalus(PINNED, "fit", "inp.rds", "--json", folder=folder))
    assert (pinned["model"], pinned["status"]) == ("continuous_time", "converged")
    for name in ("inp.rds", "inp.RData", "inp.json"):
        newest = json.loads(pandalus(sys.executable, "fit", name, "--json", folder=folder))
        assert newest["estimates"] == pytest.approx(pinned["estimates"], rel=TOLERANCE)


def test_the_manuals_r_example_reads_the_results(folder):
    wanted = "results/denmark_strait/base/uncertainty/summary.json"
    pandalus(sys.executable, "run", "--stock", "denmark_strait", "--", wanted, folder=folder)
    (example,) = [code for language, _, code in blocks("docs/results.md") if language == "r"]
    (folder / "example.R").write_text(f"{example}\ncat(nrow(biomass))", encoding="utf-8")
    shown = subprocess.check_output(["Rscript", "example.R"], cwd=folder, encoding="utf-8")
    *_, msy, years = shown.split()
    assert float(msy) == pytest.approx(8.025, rel=0.01), "MSY is not the published one"
    assert int(years) > 10
    assert (folder / "Rplots.pdf").stat().st_size

"""The manual's two real jobs, followed as they are printed, on the shared data."""

import re
import shutil

import pytest
from docs.worked import follow
from manual import ROOT, report_text
from workflow.folders import read_json

import pandalus

pytestmark = pytest.mark.long

# Under an agreed rule, these do not bear on the figure.
QUICKER = "diagnostics: {peels: 0, profiles: false, self_test_trials: 0}\n"


def steps(name, data, tmp_path):
    """Yield the advice and the sheet's first page after each run."""
    shutil.copytree(data, tmp_path / "published")
    for folder in follow(f"docs/examples/{name}.md", tmp_path, "[pdf]", QUICKER):
        sheet = report_text(folder / f"results/reports/advice/{name}.pdf", first_page=True)
        yield read_json(folder / f"results/{name}/advice/summary.json"), sheet


def printed(page, words):
    """The figure that follows these words on a page."""
    text = " ".join((ROOT / f"docs/examples/{page}.md").read_text(encoding="utf-8").split())
    return float(re.search(rf"{re.escape(words)}\D*([\d,.]*\d)", text)[1].replace(",", ""))


def test_the_skagerrak_with_its_january_update(shared, tmp_path):
    (first, may), (revised, january) = steps("skagerrak", shared / "data/skagerrak", tmp_path)
    for advice in (first, revised):
        assert advice["period"] == {"start": "2024-07-01", "end": "2025-06-30"}
        assert advice["agreed"]["applied"]
    assert "The advice for 2024/25 is at most" in may
    for advice, words in ((first, "The advice is"), (revised, "revised figure is")):
        error = advice["monte_carlo_error"]
        assert error < 0.03 * advice["catch"]
        assert advice["catch"] == pytest.approx(printed("skagerrak", words), abs=4 * error)
    assert revised["catch"] < 2683 and revised["in_year"]["remaining"] == 0
    assert "fishing should stop" in january
    for words in ("revised advice for 2024/25", "quota in force, 4,557 t", "2,683 t", "new data"):
        assert words in january


def test_anticosti_under_dfos_zones(shared, tmp_path):
    ((advice, sheet),) = steps("anticosti", shared / "data/gulf_st_lawrence/anticosti", tmp_path)
    # The owners put the females at 8% of the unfished stock, which is far below 0.4 Bmsy.
    assert (advice["zone"], advice["catch"]) == ("critical", 0)
    assert advice["zone_probabilities"]["critical"] > 0.9
    assert "in the critical zone" in sheet


def test_the_figures_of_the_worked_assessment_are_todays():
    others = {f"runs.{name}": None for name in ("no_penalty", "equal_weights", "state_space")}
    stock = pandalus.load_stock(ROOT / "config/stocks/denmark_strait.yaml").with_settings(others)
    estimates, advice = pandalus.fit(stock).summary["estimates"], pandalus.advise(stock).summary
    names = {"K": "k", "r": "r", "MSY": "msy", "Bmsy": "bmsy", "Fmsy": "fmsy"}
    names |= {"B/Bmsy": "b_over_bmsy", "F/Fmsy": "f_over_fmsy"}
    figures = {f"| {name} |": estimates[key] for name, key in names.items()} | {
        "| The harvest rule |": advice["before_safeguards"],
        "from 5 kt |": advice["figure"],
        "By their weights": advice["catch"],
    }
    for words, figure in figures.items():
        assert printed("denmark_strait", words) == pytest.approx(figure, rel=0.01), words
    assert printed("denmark_strait", "this one keeps") == round(100 * advice["run_weight"])

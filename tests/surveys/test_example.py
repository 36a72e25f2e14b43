"""The example of tows and logbooks, from its files to its report and the next year's bridge."""

import shutil

import numpy as np
import pandas as pd
import pytest
from manual import ROOT, report_text
from surveys import simulated
from workflow.folders import append, edit, pandalus, read_json

from pandalus import load_stock
from pandalus.cli import main
from pandalus.cli.frame import WORKFLOW, bundled_files, furnish
from pandalus.results import store

STOCK, DATA = "config/stocks/simulated_tows.yaml", "data/simulated_tows"


def test_the_shipped_data_are_the_simulators():
    for name, table in simulated.example().items():
        assert (ROOT / DATA / f"{name}.csv").read_text() == table.to_csv(
            index=False, lineterminator="\n"
        )


def test_both_indices_follow_the_true_stock():
    data = load_stock(ROOT / STOCK).data
    truth = pd.read_csv(ROOT / DATA / "truth.csv")["biomass"]
    ratios = np.log(data["cpue"] / truth)
    for name, errors in (
        ("survey", np.log(data["survey"] / truth)),
        ("cpue", ratios - ratios.mean()),
    ):
        assert 0.5 < np.sqrt(np.mean((errors / data[f"{name}_cv"]) ** 2)) < 1.5


@pytest.mark.long
def test_a_corrected_tow_shows_in_the_bridge(tmp_path):
    furnish(tmp_path, bundled_files(*WORKFLOW))
    shutil.copytree(ROOT / DATA, tmp_path / DATA)
    (tmp_path / STOCK).parent.mkdir(parents=True)
    shutil.copyfile(ROOT / STOCK, tmp_path / STOCK)
    (tmp_path / "config/config.yaml").write_text("formats: [html]\nrenderer: pandoc\n")
    # A typing error makes one tow ten times too large. Without a cap, the advice then shows it.
    append(tmp_path / STOCK, "advice: {last_advice: 100000}\n")
    row = next(line for line in (ROOT / DATA / "catches.csv").open() if line.startswith("2024,9,"))
    right = float(row.split(",")[2])
    edit(tmp_path / DATA / "catches.csv", row, wrong := f"2024,9,{10 * right:g}\n")
    pandalus(tmp_path, "run")
    before = read_json(tmp_path / "results/simulated_tows/advice/summary.json")["catch"]
    assert main(["archive", "2024", "-C", str(tmp_path)]) == 0

    edit(tmp_path / DATA / "catches.csv", wrong, row)
    append(tmp_path / "config/config.yaml", "previous: archives/2024.zip\n")
    pandalus(tmp_path, "run")
    after = read_json(tmp_path / "results/simulated_tows/advice/summary.json")["catch"]
    tables = store.read(tmp_path / "results/simulated_tows/update").tables
    assert pd.DataFrame(tables["tows"]).to_numpy().tolist() == [
        ["survey", 2024, "9", "catch", f"{10 * right:g}", f"{right:g}"]
    ]
    moves = dict(zip(tables["bridge"]["step"], tables["bridge"]["advice_change"], strict=True))
    assert after < before and moves["revisions"] == pytest.approx(after - before)
    text = report_text(tmp_path / "results/reports/simulated_tows.html")
    for words in ("tows that were corrected", "stratified total", "What each factor changed"):
        assert words in text
    assert " nan " not in text

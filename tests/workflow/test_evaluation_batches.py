"""A stock's evaluation as jobs of the workflow."""

import shutil

import pytest
from workflow.folders import EVALUATED, EVALUATION, REPORT, STOCK_FILE, append, pandalus, read_json


@pytest.mark.long
def test_an_unfinished_evaluation_resumes_and_reaches_the_report(folder):
    append(folder / STOCK_FILE, EVALUATION)
    pandalus(folder, "run", "--", EVALUATED)
    whole = read_json(folder / EVALUATED)
    *kept, lost = sorted(folder.glob("results/strait/evaluation.compare-*"))
    made = [(batch / "summary.json").stat().st_mtime_ns for batch in kept]
    for unfinished in (lost, (folder / EVALUATED).parent):
        shutil.rmtree(unfinished)

    pandalus(folder, "run")
    assert kept
    assert [(batch / "summary.json").stat().st_mtime_ns for batch in kept] == made
    assert read_json(folder / EVALUATED)["rules"] == whole["rules"]
    assert "A perfect manager" in (folder / REPORT).read_text(encoding="utf-8")

"""The manual's commands and code, run as they are printed."""

import re

import pytest
import yaml
from docs.worked import commands, follow
from manual import PAGES, ROOT, blocks, report_text
from stocks import denmark, table
from workflow.folders import pandalus, read_json

from pandalus import InputError, bootstrap
from pandalus.cli import main
from pandalus.cli.arguments import parse


@pytest.mark.long
def test_the_tutorial(tmp_path):
    # Other tests make the other formats.
    *_, folder = follow("docs/tutorial.md", tmp_path, "[html]")

    # With the new year, this is the paper's run with equal weights.
    fit = read_json(folder / "results/strait/base/fit/summary.json")
    assert fit["estimates"]["msy"] == pytest.approx(8.4592, rel=1e-3)
    text = report_text(folder / "results/reports/strait.html")
    assert "Only the area north of 65°N is assessed." in text
    assert "What changed since the previous assessment" in text


@pytest.mark.long
def test_the_readme_takes_a_workbook_to_a_report(tmp_path):
    frame = table("arnarfjordur/annual.csv")[["year", "catch_t", "effort_h"]]
    frame.set_axis(["Ár", "Afli (t)", "Effort (h)"], axis=1).to_excel(
        tmp_path / "landings.xlsx", index=False
    )
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)
    for _, _, content in blocks("README.md"):
        for program, *arguments in commands(content):
            if program == "make":
                assert arguments[0] in targets
            else:
                assert program == "pandalus"
                pandalus(tmp_path, *arguments)

    results = tmp_path / "my-folder/results"
    fit = read_json(results / "landings/base/fit/summary.json")
    assert fit["estimates"]["msy"] == pytest.approx(815.9, rel=1e-3)
    advice = read_json(results / "landings/advice/summary.json")
    # The run fails the gates, and a rise ends at 20% over the usual catch.
    assert advice["basis"] == "index_model" and 465 < advice["catch"] < 700
    assert any("catch rate, which can stay up" in words for words in advice["reasons"])
    for suffix in ("html", "docx", "pdf"):
        for folder in ("reports", "reports/advice"):
            assert f"at most {advice['catch']:.0f} t" in report_text(
                results / folder / f"landings.{suffix}"
            )


@pytest.mark.long
def test_the_api_page(tmp_path, monkeypatch):
    assert main(["init", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, _, content in blocks("docs/api.md"):
        exec(content, names)
    assert names["fitted"].summary["estimates"]["msy"] == pytest.approx(8.0015, rel=1e-3)
    assert names["projected"].summary["advice"]["year"] == 2000
    assert (tmp_path / "projection.png").read_bytes().startswith(b"\x89PNG")
    assert names["msy"] == pytest.approx(815.9, rel=1e-3)

    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)", page, re.M)) == set(names["pandalus"].__all__)


def test_every_command_in_the_manual_parses():
    lines = [
        line
        for page in PAGES
        for _, _, content in blocks(page)
        for line in content.splitlines()
        if line.strip().startswith("pandalus ") and "--version" not in line
    ]
    assert len(lines) > 15
    for _, *arguments in commands("\n".join(lines)):
        assert parse(arguments).command == arguments[0]


def test_the_settings_on_the_advice_page_are_valid():
    settings = yaml.safe_load("".join(content for _, _, content in blocks("docs/advice.md")))
    assert denmark(extra=settings).runs == ["base", "no_survey", "creep", "recent"]


def test_the_api_takes_a_column_of_numbers_and_marks_and_says_what_it_wants():
    frame = table("denmark_strait/annual.csv")
    stock = denmark(frame.astype({"survey_greenland": object}).fillna({"survey_greenland": "-"}))
    assert stock.data.equals(denmark(frame).data)
    assert "1977-1998, runs: base" in repr(stock)
    with pytest.raises(TypeError, match="expected a Result, from fit"):
        bootstrap(stock)


def test_the_api_names_a_bad_setting_and_no_scratch_file():
    with pytest.raises(InputError, match=r"^settings: runs\.base: too few"):
        denmark(first_year=1988)


@pytest.mark.parametrize(
    "page", ["docs/agreed.md", "docs/rebuilding.md", "docs/evaluation.md", "docs/decision.md"]
)
def test_the_settings_on_the_pages_of_rules_are_valid(page):
    for _, _, content in blocks(page):
        assert denmark(extra=yaml.safe_load(content)).runs == ["base"]

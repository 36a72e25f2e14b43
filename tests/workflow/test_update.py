import html
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from manual import report_text
from workflow.folders import (
    ARCHIVE_1997,
    DATA,
    FIT,
    REPORT,
    ROW_1998,
    STOCK_FILE,
    append,
    edit,
    make_folder,
    pandalus,
    read_json,
)

from pandalus._resources import BUNDLED
from pandalus.analysis.update_bridge import Assessed, Setup, bridge, software_moved
from pandalus.analysis.update_data import as_known_then, data_changes, in_old_form, same_data
from pandalus.analysis.update_settings import changed_settings
from pandalus.config.load import load_stock
from pandalus.config.stock import StockSettings
from pandalus.inputs.ingest import read_stock
from pandalus.reporting.document import Document
from pandalus.reporting.stock import update as section
from pandalus.reporting.views import StockView
from pandalus.results import manifest, store
from pandalus.stages.update import assess

ADVICE = "results/strait/advice/summary.json"


def setup_of(path):
    stock = load_stock(path)
    return Setup.of(read_stock(stock.settings, path), stock.settings, 1)


def changes_of(old, new):
    table = pd.DataFrame(data_changes(old, new))
    return set(table[["change", "item", "year"]].itertuples(index=False, name=None))


@pytest.fixture(scope="module")
def updated(assessed, tmp_path_factory):
    """A year later: 1998 is added, the catch of 1988 revised, and a setting changed."""
    root = shutil.copytree(assessed, tmp_path_factory.mktemp("updated") / "work")
    append(root / DATA, ROW_1998)
    edit(root / DATA, "1988,12.56", "1988,12.36")
    edit(root / STOCK_FILE, "initial_penalty: 1", "initial_penalty: 0.5")
    append(root / "config/config.yaml", "previous: archives/1997.zip\n")
    pandalus(root, "run")
    return root


@pytest.mark.long
def test_the_report_names_the_new_year_the_revision_and_the_setting(assessed, updated, command):
    page = (updated / REPORT).read_text(encoding="utf-8")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    assert "Catch: 3.903 in 1998." in text and "Standardized CPUE: 1.77 in 1998." in text
    assert "Catch 1988 12.56 12.36 −1.6%" in text
    assert "runs.base.initial_penalty 1 0.5" in text
    assert re.search(
        r"previous assessment gave \S+ kt for 1998. This one gives \S+ kt for 1999", text
    )
    assert "software alone" not in text
    then = read_json(assessed / "results/reports/strait/summary.json")["build"]
    assert f"previous assessment is build {then}" in text
    before, now = (read_json(x / "results/strait/advice/summary.json") for x in (assessed, updated))
    sheet = report_text(updated / "results/reports/advice/strait.html")
    assert f"– {before['catch']:.3g} {now['catch']:.3g} Catch (kt)" in sheet
    forecast = before["next_index"]["cpue"]
    assert forecast["year"] == 1998 and forecast["lower"] < 1.77 < forecast["upper"]
    assert "The 1998 value of “Standardized CPUE”, 1.77, fell inside the interval" in sheet
    assert "default procedure has changed" not in text
    command("archive", "1998", "-C", updated)
    command("unpack", updated / "archives/1998.zip", updated.parent / "again")
    command("verify", "-C", updated.parent / "again")


@pytest.mark.long
def test_archives_nest_one_level_only_and_still_verify_and_rebuild(updated, tmp_path, command):
    root = shutil.copytree(updated, tmp_path / "work")
    command("archive", "second", "-C", root)
    edit(root / "config/config.yaml", "1997.zip", "second.zip")
    pandalus(root, "run")
    command("archive", "third", "-C", root)
    with zipfile.ZipFile(root / "archives/third.zip") as third:
        held = Path(third.extract("archives/second.zip", tmp_path / "held"))
    with zipfile.ZipFile(held) as second:
        assert not [name for name in second.namelist() if name.endswith(".zip")]
    command("verify", held)

    command("unpack", root / "archives/third.zip", tmp_path / "beside")
    command("verify", "-C", tmp_path / "beside")

    alone = shutil.move(root / "archives/third.zip", tmp_path / "third.zip")
    shutil.rmtree(root)
    assert "Recomputed 7 jobs" in command("verify", alone, "--recompute", "--tolerance", 0)
    assert "only in part" in command("unpack", alone, tmp_path / "alone")
    assert "base/fit" not in pandalus(tmp_path / "alone", "run")
    command("archive", "again", "-C", tmp_path / "alone")


@pytest.mark.long
def test_each_step_of_the_bridge_is_an_assessment_with_just_those_changes(
    assessed, updated, tmp_path
):
    steps = pd.DataFrame(store.read(updated / "results/strait/update").tables["bridge"])
    steps = steps.set_index("step")
    assert list(steps["changed"]) == [True, False, True, True, True]

    def check(step, fit, advice):
        assert steps.at[step, "msy"] == pytest.approx(fit["estimates"]["msy"], rel=1e-9)
        assert steps.at[step, "advice"] == pytest.approx(advice["catch"], rel=1e-9)
        in_1998 = fit["yearly"]["b_over_bmsy"][fit["yearly"]["year"].index(1998)]
        assert steps.at[step, "size_ratio"] == pytest.approx(in_1998, rel=1e-9)

    check("previous", read_json(assessed / FIT), read_json(assessed / ADVICE))
    check("new_data", read_json(updated / FIT), read_json(updated / ADVICE))
    by_hand = make_folder(tmp_path)
    stock = load_stock(by_hand / STOCK_FILE)
    # The bridge's own way of assessing gives what the workflow gave.
    check("previous", *assess(stock, setup_of(by_hand / STOCK_FILE))[:2])
    edit(by_hand / DATA, "1988,12.56", "1988,12.36")
    check("revisions", *assess(stock, setup_of(by_hand / STOCK_FILE))[:2])
    edit(by_hand / STOCK_FILE, "initial_penalty: 1", "initial_penalty: 0.5")
    check("settings", *assess(stock, setup_of(by_hand / STOCK_FILE))[:2])
    assert steps["msy"].nunique() == 4


@pytest.mark.long
@pytest.mark.parametrize(("factor", "warns"), [(1.0, False), (1.02, True)])
def test_the_report_says_when_the_software_alone_moved_the_answer(updated, tmp_path, factor, warns):
    result = store.read(updated / "results/strait/update")
    steps = {name: column.copy() for name, column in result.tables["bridge"].items()}
    steps["changed"][1] = True
    steps["advice"][1] *= factor
    summary = result.summary | {"software_moved": software_moved(steps)}
    document = Document("", "", tmp_path)
    stock = StockView(load_stock(updated / STOCK_FILE), updated / "results/strait")
    section.write(document, stock, store.Result(summary, result.tables | {"bridge": steps}))
    assert ("The software alone moved the answer" in document.source({})) == warns


@pytest.mark.long
def test_an_archive_of_format_1_serves_as_the_previous_one(folder):
    shutil.copyfile(ARCHIVE_1997, folder / "old.zip")
    append(folder / "config/config.yaml", "previous: old.zip\n")
    pandalus(folder, "run")
    result = store.read(folder / "results/strait/update")
    assert not len(result.tables["data"]["year"])
    assert list(result.tables["bridge"]["advice_year"]) == [1998] * 5
    assert result.tables["bridge"]["msy"][-1] == read_json(folder / FIT)["estimates"]["msy"]
    assert result.tables["bridge"]["basis"][0] == "run"
    assert result.tables["bridge"]["advice"][-1] == read_json(folder / ADVICE)["catch"]
    assert "No earlier value was revised" in (folder / REPORT).read_text(encoding="utf-8")


def test_a_missing_archive_is_bad_input(folder, command):
    append(folder / "config/config.yaml", "previous: archives/1996.zip\n")
    assert "previous: " in command("check", "-C", folder, expect=2)


def test_late_values_are_new_and_filled_gaps_are_revisions(tmp_path):
    root = make_folder(tmp_path)
    old = setup_of(root / STOCK_FILE).data
    edit(root / DATA, "1997,4.157,,1.37,", "1997,4.157,,1.37,700")
    edit(root / DATA, "1991,8.657,,0.95,", "1991,8.657,,,220")
    append(root / DATA, ROW_1998)
    new = setup_of(root / STOCK_FILE).data
    revisions = {("revised", "survey", 1991), ("revised", "cpue", 1991)}
    added = {("new", "survey", 1997), ("new", "catch", 1998), ("new", "cpue", 1998)}
    assert changes_of(old, new) == revisions | added
    assert changes_of(old, as_known_then(old, new)) == revisions


def test_a_series_that_comes_or_goes_is_a_setting_and_no_revision(tmp_path):
    old = setup_of(make_folder(tmp_path) / STOCK_FILE).data
    series = {"cpue": replace(old.series["cpue"], timing="end"), "trawl": old.series["survey"]}
    new = replace(old, series=series)
    whole = {("dropped", "effort"), ("dropped", "survey"), ("added", "trawl")}
    assert {found[:2] for found in changes_of(old, new)} == whole
    assert same_data(in_old_form(old, as_known_then(old, new)), old)
    assert same_data(as_known_then(old, new), new) and not same_data(old, new)


def test_length_samples_are_told_apart_in_the_same_way():
    new = setup_of(BUNDLED / "config/stocks/simulated.yaml").data
    old = new._mapped(lambda values: values[:-1].copy(), new.years[:-1])
    assert same_data(as_known_then(old, new), old)
    year, season, length = np.argwhere(old.lengths.survey.male_lengths > 0)[0]
    old.lengths.survey.male_lengths[year, season, length] *= 2
    found = changes_of(old, new)
    revised = ("revised", f"{old.lengths.seasons[season]} survey male lengths", old.years[year])
    assert {(change, when) for change, _, when in found - {revised}} == {("new", new.years[-1])}
    assert revised in found


def test_the_interim_catch_moves_with_the_new_year(tmp_path):
    root = make_folder(tmp_path)
    edit(root / STOCK_FILE, "advice: {", "advice: {interim_catch: 4, ")
    old = setup_of(root / STOCK_FILE)
    edit(root / STOCK_FILE, "interim_catch: 4", "interim_catch: 5")

    def changed():
        nothing = Assessed(None, {})
        steps = bridge(old, setup_of(root / STOCK_FILE), nothing, nothing, True, lambda _: nothing)
        return [step.name for step in steps[1:] if step.changed]

    assert changed() == ["settings"]
    append(root / DATA, ROW_1998)
    assert changed() == ["new_data"]


@pytest.mark.parametrize("path", sorted(BUNDLED.glob("config/stocks/*.yaml")), ids=lambda p: p.stem)
def test_resolved_settings_can_be_read_back(path):
    stock = load_stock(path)
    written = store.plain(manifest.resolved(stock))
    again = StockSettings.model_validate(written)
    assert changed_settings(written, again.model_dump(mode="json")) == []
    assert again.model_dump()["runs"] == stock.settings.model_dump()["runs"]

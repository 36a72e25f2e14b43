"""Settings changed for one call, and results side by side. The oracle is always an edited file."""

import json
import re
import shutil
import time
import zipfile

import numpy as np
import pytest
import yaml
from manual import report_text
from stocks import ROOT, table

import pandalus
from pandalus import _progress
from pandalus._api import kept_fits
from pandalus._api.sources import data_digest
from pandalus.cli import main
from pandalus.config.changes import parse_changes
from pandalus.config.run import RunSettings

ARCHIVE = ROOT / "tests/fixtures/denmark_strait_1997.zip"
LENGTHS = ROOT / "config/stocks/simulated_lengths.yaml"
STOCK = """\
name: Strait <b>$5$</b>
data: annual.csv
catch: {column: catch_kt, unit: kt}
series:
  effort: {column: effort_khr, kind: effort}
  cpue: {column: cpue_standardized, kind: index}
  survey: {column: survey_greenland, kind: index}
runs:
  base: &base {model: production, weights: iterative, initial_penalty: 1, trials: 60}
sensitivities:
  no_1994: {skip_years: {survey: [1994]}}
diagnostics: {peels: 1, self_test_trials: 0}
advice: {interim_catch: 5, options: [{catch: 0}]}
"""
NO_1994 = ("greenland, kind: index", "greenland, kind: index, skip_years: [1994]")


@pytest.fixture
def written(tmp_path):
    def write(old="", new=""):
        assert old in STOCK
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        shutil.copy(ROOT / "data/denmark_strait/annual.csv", folder)
        (folder / "strait.yaml").write_text(STOCK.replace(old, new), encoding="utf-8")
        return folder / "strait.yaml"

    return write


@pytest.fixture
def printed(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.long
def test_set_gives_what_the_edited_file_gives(written, printed, capsys):
    change = ("--set", "series.survey.skip_years=[1994]")
    changed, edited = printed("advise", written(), *change), written(*NO_1994)
    assert changed.pop("changed_settings") == {"series.survey.skip_years": [1994]}
    assert changed == printed("advise", edited) != printed("advise", written())
    assert main(["fit", str(written()), *change]) == 0
    assert "Changed for this call: series.survey.skip_years=[1994]" in capsys.readouterr().out


@pytest.mark.long
def test_a_sensitivity_skips_a_year_as_the_series_would(written, printed):
    edited = written(*NO_1994)
    skipped, expected = printed("fit", written(), "--run", "no_1994"), printed("fit", edited)
    assert skipped["estimates"] == pytest.approx(expected["estimates"], rel=1e-5)
    advice, expected = printed("advise", written(), "--run", "no_1994"), printed("advise", edited)
    assert advice["changed_settings"] == {"advice.run": "no_1994"}
    assert set(advice["weights"]) <= {"no_1994"} < set(advice["runs"])
    # The limits from the index must not see the value that the run leaves out.
    assert advice["indices"] == expected["indices"]


def test_a_run_skips_length_samples_as_the_stock_file_would():
    stock = pandalus.load_stock(LENGTHS)
    skips = {"surveys.summer.lengths": [2015], "fleets.trawl.lengths": [2010, 2011]}
    edited = stock.with_settings({f"{name}.skip_years": years for name, years in skips.items()})
    seen = stock._data.for_run(RunSettings(model="", skip_years=skips)).fleets.arrays()
    for item, values in edited._data.fleets.arrays().items():
        np.testing.assert_array_equal(seen[item], values, err_msg=str(item))
    assert 2015 in stock._data.years_with_values()["surveys.summer.lengths"]
    assert 2015 not in edited._data.years_with_values()["surveys.summer.lengths"]


def test_a_change_touches_only_its_own_place(written):
    stock = pandalus.load_stock(written("sensitivities:", "  twin: *base\nsensitivities:"))
    changes = {
        "runs.twin.trials": np.int64(7),
        "advice.options.0.catch": 2,
        "sensitivities.no_1994": None,
    }
    changed = stock.with_settings(changes)
    assert [run.trials for run in changed._file.runs.values()] == [60, 7]
    assert changed._file.document.content["advice"]["options"] == [{"catch": 2}]
    assert [run.trials for run in stock.with_settings({})._file.runs.values()] == [60, 60, 60]
    assert list(parse_changes(["a.b=1", "a={b: 2}", "a.b=no"]).items()) == [
        ("a", {"b": 2}),
        ("a.b", "no"),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("advice.interim_catch", "expected KEY=VALUE"),
        ("advice.interim_cach=5", "as changed: advice.interim_cach: .*interim_catch"),
        ("advice.interim_catch=-1", "as changed: advice.interim_catch"),
        ("advice.options=[1,", "--set advice.options.*not valid YAML"),
        ("advice.options.3.catch=1", "advice.options is a list of 1"),
        ("data.sheet=x", "data is 'annual.csv', which holds no settings"),
        ("runs.bass=null", "none of this name to remove. The runs are: base"),
        ("runs.base.skip_years={survy: 1994}", "names 'survy'. Choose from: effort, cpue, survey"),
    ],
)
def test_a_bad_change_is_refused_by_name(written, capsys, change, message):
    assert main(["advise", str(written()), "--set", change]) == 2
    assert re.search(message, capsys.readouterr().err)


def test_a_skipped_year_with_no_value_is_warned_of(written):
    (warning,) = pandalus.load_stock(written("[1994]", "[1991]")).warnings[-1:]
    assert "survey has no value to fit in 1991" in warning


def test_catches_for_one_year_are_not_taken_for_anothers(written):
    stock = pandalus.load_stock(written("skip_years: {survey: [1994]}", "last_year: 1995"))
    with pytest.raises(pandalus.InputError, match=r"another year.*advice\.interim_catch"):
        pandalus.advise(stock, "no_1994")


def test_the_inputs_of_other_programs_take_changes(shared):
    paths = [*sorted(shared.glob("aspic/**/*.inp"))[:8], *shared.glob("official/*/inp.json")]
    assert {path.suffix for path in paths} == {".inp", ".json"}
    for path in paths:
        stock = pandalus.load_stock(path)
        name, years = next(iter(stock._data.years_with_values().items()))
        agreed = stock.with_settings({"advice.agreed.framework": "ices"})
        assert agreed._file.settings.advice.agreed.framework == "ices"
        assert agreed._file.runs == stock._file.runs
        assert data_digest(agreed._data) == data_digest(stock._data)
        skipped = stock.with_settings({f"series.{name}.skip_years": [max(years)]})._data
        assert skipped.years_with_values()[name] == years - {max(years)}
        observed = skipped.observations(name)
        assert max(years) not in observed.first_years[np.isfinite(observed.value)]
        with pytest.raises(pandalus.InputError, match="holds its own data"):
            stock.with_settings({f"series.{name}.column": "other"})


@pytest.mark.long
def test_a_fit_is_reused_only_while_nothing_that_it_rests_on_changes(
    written, tmp_path, monkeypatch
):
    stock = pandalus.load_stock(written())
    what_if = stock.with_settings({"advice.interim_catch": 8, "advice.agreed.framework": "ices"})
    fresh, fitted, assess = pandalus.advise(what_if), [], kept_fits.assess
    monkeypatch.delenv(kept_fits.REUSE)
    monkeypatch.setattr(kept_fits, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(kept_fits, "assess", lambda *given: fitted.append(1) or assess(*given))
    first, reused = pandalus.advise(stock), pandalus.advise(what_if)
    assert len(fitted) == 1
    assert reused.summary == fresh.summary
    assert reused.summary["catch"] != first.summary["catch"]
    assert all(rows.equals(fresh.tables[name]) for name, rows in reused.tables.items())

    (entry,) = (tmp_path / "fits").iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert pandalus.advise(stock).summary == first.summary
    assert len(fitted) == 2

    def key(changes, seed=1):
        changed = stock.with_settings(changes)
        return kept_fits._key(changed._file, changed._data, "base", seed)

    revised = written()
    data = revised.with_name("annual.csv")
    data.write_text(data.read_text().replace("651.3", "651.4"))
    late = {"series.survey.timing": 0.5}
    keys = [key({}), key({}, 2), key({"runs.base.trials": 61}), key({"interval": 0.9})]
    keys += [key({"diagnostics.peels": 2}), key({"data": str(data)})]
    keys += [key(late), key(late | {"advice.interim_catch": 8})]
    keys += [kept_fits._key(stock._file, pandalus.load_stock(revised)._data, "base", 1)]
    assert len(set(keys)) == len(keys)


@pytest.mark.long
def test_compare(written, printed, capsys, tmp_path):
    path = written()
    files = (path, f"{path}:no_1994", ARCHIVE)
    own, other, archived = printed("compare", *files)
    assert own["advice"] == printed("advise", path)
    assert (own["run"], other["run"], archived["advice"]) == ("base", "no_1994", None)
    with zipfile.ZipFile(ARCHIVE) as archive:
        stored = json.loads(archive.read("results/strait/base/fit/summary.json"))
    assert archived["fit"]["estimates"] == stored["estimates"]

    figure = tmp_path / "figure.png"
    arguments = [path, ARCHIVE, "--set", "advice.interim_catch=8", "--figure", figure]
    assert main(["compare", *map(str, arguments)]) == 0
    text = capsys.readouterr().out
    assert f"2: {path}, with advice.interim_catch=8" in text
    msy = f"{own['fit']['estimates']['msy']:.2f}"
    assert re.search(rf"MSY +{msy}.kt +{msy}.kt +{stored['estimates']['msy']:.2f}", text)
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert main(["compare", f"{ARCHIVE}:strait/none"]) == 2
    assert "there is no run 'none'" in capsys.readouterr().err


@pytest.mark.long
def test_a_report_holds_what_the_api_gives_and_can_be_read_back(written, tmp_path, capsys):
    stock = pandalus.load_stock(written(), {"advice.interim_catch": 8, "hindsight": 1})
    folder = tmp_path / "what_if"
    paths = pandalus.report(stock, folder)
    for page in ("report", "sheet"):
        text = report_text(paths[page])
        assert "(what-if)" in text and "advice.interim_catch=8" in text

    def own(result):
        return {key: value for key, value in result.summary.items() if key != "changed_settings"}

    assert own(pandalus.read_results(folder)) == own(pandalus.advise(stock))
    diagnostics = pandalus.read_results(folder / "results/strait", stage="diagnostics")
    assert own(diagnostics) == own(pandalus.diagnose(pandalus.fit(stock)))
    (replayed,) = pandalus.hindsight(stock).summary["years"]
    assert own(pandalus.read_results(folder, stage="hindsight.01")) == replayed | {"format": 1}
    assert pandalus.plot(pandalus.read_results(folder, run="base"), "kobe").axes
    assert capsys.readouterr() == ("", "")

    (folder / "results/strait/advice/summary.json").write_text('{"format": 1, "catch": 99}')
    with pytest.raises(pandalus.PandalusError, match="not as the last run left it"):
        pandalus.read_results(folder)
    with pytest.raises(pandalus.InputError, match="is a working folder"):
        pandalus.report(stock, ROOT)


@pytest.mark.long
def test_a_report_of_a_stock_that_has_no_stock_file(shared, tmp_path):
    settings = yaml.safe_load(STOCK) | {"runs": {}, "sensitivities": {}}
    made = pandalus.make_stock(table("denmark_strait/annual.csv"), settings)
    spict = pandalus.load_stock(shared / "spict/cases/denmark_strait/input.json")
    for stock in (made, made.with_settings({"advice.interim_catch": 9}), spict):
        folder = tmp_path / stock._file.id
        sheet = report_text(pandalus.report(stock, folder)["sheet"])
        catch = pandalus.advise(stock).summary["catch"]
        assert f"at most {catch:.3g}" in sheet
        assert pandalus.read_results(folder).summary["catch"] == catch


def test_make_stock_takes_length_tables():
    text = LENGTHS.read_text(encoding="utf-8")
    settings = yaml.safe_load(text.replace("../../data/simulated_lengths/lengths.csv", "samples"))
    del settings["truth"]
    tables = {"samples": table("simulated_lengths/lengths.csv")}
    made = pandalus.make_stock(table("simulated_lengths/annual.csv"), settings, tables)
    change = {"surveys.summer.lengths.skip_years": [2015]}
    found = made.with_settings(change)._data.fleets.arrays()
    for item, values in pandalus.load_stock(LENGTHS, change)._data.fleets.arrays().items():
        np.testing.assert_allclose(found[item], values, rtol=1e-14)


def test_a_users_text_stays_text_in_a_notebook(written):
    stock = pandalus.load_stock(written(), {"runs.base.label": "<img src=x>"})
    for shown in (stock, pandalus.fit(stock), pandalus.advise(stock)):
        page = shown._repr_html_()
        assert "Strait &lt;b&gt;" in page and "&lt;img" in page
        assert "<b>" not in page and "<img" not in page


def test_progress_is_shown_only_when_asked_for(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 0.02)
    monkeypatch.setattr(_progress.Progress, "is_shown", False)

    def work():
        with _progress.working_on("Compiling"):
            progress = _progress.Progress("peels", 1)
            time.sleep(0.3)
            progress.advance()
        return capsys.readouterr().err

    assert work() == ""
    pandalus.show_progress()
    assert {"Compiling: 0 s", "peels: 1 of 1"} <= set(work().splitlines())


@pytest.mark.long
@pytest.mark.usefixtures("reused_fits")
def test_the_example_notebook(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "docs")
    names = {}
    for cell in json.loads((ROOT / "docs/what_ifs.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *lines, last = cell["source"]
            exec("".join(lines), names)
            shown = eval(last, names)
            assert shown.axes if hasattr(shown, "axes") else shown._repr_html_()
    assert len({result.summary["catch"] for result in names["what_ifs"].values()}) == 3
    assert capsys.readouterr() == ("", "")

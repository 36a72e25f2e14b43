"""The advice sheet, on each basis that advice can have. Its figures are held against the data."""

import re
import shutil
import subprocess
from functools import cache

import docx
import pytest
import yaml
from manual import report_text
from PIL import Image
from workflow.folders import (
    STOCK,
    STOCK_FILE,
    assess_in_one_process,
    make_folder,
    pandalus,
    read_json,
)

from pandalus._errors import InputError
from pandalus.config.load import load_stock
from pandalus.reporting import plotting
from pandalus.reporting.document import Document
from pandalus.reporting.render import find_renderer
from pandalus.reporting.sheet.contents import sheet
from pandalus.reporting.stock import assessment
from pandalus.reporting.views import StockView

FORMATS = ["html", "pdf", "docx"]
RENDERERS = [
    "pandoc",
    pytest.param(
        "quarto",
        marks=pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the path"),
    ),
]
COMMENT = "Cod *are* <b>back</b> in $area$ 3 {{< meta title >}}."
LONG = "a label that goes on for as long as anyone could wish, and then for some way further"
# The simulated survey is 1,000 until 2009, and the catch 100, so the rule's ratio is 0.1.
YEARS = range(2000, 2012)
SURVEYS = {"steady": [1000] * 10 + [900, 800], "fallen": [1000] * 10 + [150, 50]}
SURVEYS["ended"] = [1000] * 6 + [""] * 6


def without_a_run(survey, **more):
    rule = {"kind": "iceland", "harvest_ratio": 0.1, "trigger": 500, "limit": 200}
    return {
        "name": "Fjord",
        "simulated": True,
        "data": "../../data/fjord.csv",
        "catch": {"column": "catch", "unit": "t"},
        "tac": {"column": "tac"},
        "series": {"survey": {"column": survey, "kind": "index", "label": "_old survey"}},
        "advice": {"index_rule": rule},
        **more,
    }


def with_runs(**advice):
    stock = yaml.safe_load(STOCK)
    return stock | {"advice": stock["advice"] | {"gates": {"taper": 0}} | advice}


def doubted():
    """With a simulated survey that the run is not fitted to, and that has collapsed."""
    stock = with_runs(safeguards={"collapse": [0.2, 0.5]})
    stock["runs"]["base"]["series"] = list(stock["series"])
    stock["series"]["inshore"] = {"data": "../../data/low.csv", "column": "low", "kind": "index"}
    return stock


def crowded():
    """An ensemble, with more of everything than the sheet has room for."""
    stock = with_runs(
        ensemble={"base": 3, "other": 1},
        options=[{"catch": one} for one in range(1, 16)],
        interim_catch=4,
    )
    base = stock["runs"]["base"] | {"label": f"Base, {LONG}", "note": f"{LONG}. " * 9}
    stock["runs"] = {"base": base, "other": base | {"initial_penalty": 5, "label": LONG}} | {
        f"poor{at}": base | {"trials": 0, "label": f"{at}, {LONG}"} for at in range(7)
    }
    stock["indicators"] = {
        f"light{at}": {"series": "cpue", "good": "high", "label": f"{at}, {LONG}"}
        for at in range(14)
    }
    return stock | {"source": LONG * 9, "sheet": {"comments": f"{(LONG * 3)[:238]}\n" * 10}}


def folder_of(root, stocks):
    make_folder(root)
    (root / STOCK_FILE).unlink()
    rows = zip(YEARS, *SURVEYS.values(), strict=True)
    lines = [f"{year},100,125,{','.join(map(str, values))}\n" for year, *values in rows]
    (root / "data/fjord.csv").write_text(f"year,catch,tac,{','.join(SURVEYS)}\n" + "".join(lines))
    (root / "data/low.csv").write_text("year,low\n1993,100\n1994,100\n1995,90\n1996,9\n1997,5\n")
    Image.new("RGB", (600, 200), "navy").save(root / "config/stocks/logo.png")
    house = docx.Document()
    house.sections[0].header.paragraphs[0].text = "Institute of Shrimp"
    house.styles["Heading 1"].font.name = "Courier New"
    house.add_paragraph("Last year's text")
    house.save(root / "config/stocks/house.docx")
    for name, stock in stocks.items():
        (root / f"config/stocks/{name}.yaml").write_text(yaml.safe_dump(stock, sort_keys=False))
    return root


DFO = {"framework": "dfo", "source": "The plan of 1996"}
POINTS = {"limit": 9.125, "trigger": 18, "f": 0.6}
FISHING_YEARS = {
    "year_starts": "July",
    "source": "Surveys of 1995, and the plan of 1996",
    "sheet": {
        "terms": {"Blim": "Floor", "Catch options": "Scenarios"},
        "logo": "logo.png",
        "word_template": "house.docx",
    },
}
OWN = {"comments": f"{COMMENT}\n\nA second paragraph.", "past_advice": {2010: 130, 2011: 160}}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    stocks = {
        "model": with_runs(safeguards={"max_rise": 0.2}),
        "blended": with_runs(gates={"growth_rate": [0.05, 1.0]}),
        "fallen_back": with_runs(gates={"growth_rate": [0.05, 0.1]}),
        "risky": with_runs(gates={"growth_rate": [0.05, 0.1]}, blim_risk=0.001),
        "agreed": with_runs(
            agreed=DFO, reference_points=POINTS, gates={"growth_rate": [0.05, 0.1]}
        ),
        "nafo": with_runs(agreed={"framework": "nafo"}),
        "ices": with_runs(agreed={"framework": "ices"}, last_advice=4.557) | FISHING_YEARS,
        "line": without_a_run("steady", advice={"agreed": DFO}),
        "refused": with_runs(gates={"growth_rate": [0.05, 0.1]}, index_rule={"kind": "zones"}),
        "crowded": crowded(),
        "doubted": doubted(),
        "rule": without_a_run("steady", sheet=OWN),
        "closed": without_a_run("fallen"),
        "none": without_a_run("ended"),
    }
    root = folder_of(tmp_path_factory.mktemp("sheets"), stocks)
    assess_in_one_process(root)
    return root


def view(root, name):
    return StockView(load_stock(root / f"config/stocks/{name}.yaml"), root / "results" / name)


@cache
def written(root, name):
    return sheet(root / "sheets" / name, view(root, name), "abc123")


@cache
def rendered(root, name, suffix="pdf", renderer="pandoc"):
    source = written(root, name).folder / f"{renderer}.qmd"
    source.write_text(written(root, name).source({"build": "abc123", "sheet": "yes"}), "utf-8")
    return find_renderer(renderer).render(
        source, [suffix], "abc123", True, written(root, name).word_template
    )[suffix]


def rows_of(root, name, table):
    columns = written(root, name).tables[table].columns
    return {first: rest for first, *rest in zip(*(one.printed() for one in columns), strict=True)}


@pytest.mark.parametrize(
    "name",
    [
        "model",
        "blended",
        "fallen_back",
        "agreed",
        "nafo",
        "ices",
        "line",
        "refused",
        "crowded",
        "rule",
        "closed",
        "none",
    ],
)
def test_the_first_page_is_whole_and_there_are_at_most_four(root, name):
    page = report_text(rendered(root, name), first_page=True)
    assert " ".join(assessment.headline(view(root, name))["sentences"][0].split()) in page
    assert "Stock status" in page and "Figure 1." in page and "abc123" in page
    pages = subprocess.check_output(["pdftotext", rendered(root, name), "-"]).count(b"\f")
    assert pages <= (4 if name == "crowded" else 3)


def test_a_models_sheet_has_the_reports_options_and_the_advised_catch(root, tmp_path):
    advice, options = read_json(root / "results/model/advice/summary.json"), "options"
    assert advice["catch"] == pytest.approx(1.2 * 4.157)
    rows = rows_of(root, "model", options)
    assert rows["Advised catch"][:2] == ["4.99", "+20%"]
    report = Document("", "", tmp_path)
    assessment.write(report, view(root, "model"), [])
    theirs = {one.header: one.cells for one in report.tables["base_catch_options"].columns}
    ours = {one.header: one.cells for one in written(root, "model").tables[options].columns}
    for header in ("Catch (kt)", "Risk below Blim", "Risk below Bmsy", "Risk above Fmsy"):
        assert sorted(ours[header][1:]) == sorted(theirs[header])
    # The advised catch is just under the option of 5 kt, and must do what that does.
    assert ours["Stock over Bmsy"][0] == pytest.approx(ours["Stock over Bmsy"][1], rel=0.002)
    assert "20% above the 1997 catch of 4.157 kt" in report_text(rendered(root, "model"))


def test_a_models_status_and_intervals_allow_for_process_error(root):
    revised = read_json(root / "results/model/base/projection/summary.json")["revised_estimates"]
    size, f = revised["b_over_bmsy"], revised["f_over_fmsy"]
    rows = rows_of(root, "model", "status")
    assert rows["Stock size against Bmsy"][-1].startswith(f"Above, {size['estimate']:.2f}")
    assert rows["Fishing pressure against Fmsy"][-2].startswith(f"Below, {f['estimate']:.2f}")
    points = rows_of(root, "model", "reference_points")
    limits = [float(limit) for limit in points["Stock size over Bmsy"][2].split("–")]
    assert limits == pytest.approx([size["estimate_lower"], size["estimate_upper"]], rel=0.005)
    assert float(points["Blim (kt)"][1]) == pytest.approx(
        0.3 * revised["bmsy"]["estimate"], rel=0.005
    )
    assert "% of the time" not in written(root, "model").source({})


def test_an_agreed_rules_sheet_uses_its_reference_points_and_terms_throughout(root):
    advice = read_json(root / "results/agreed/advice/summary.json")
    page = report_text(rendered(root, "agreed"), first_page=True)
    assert "based on the agreed rule" in page and "in the healthy zone" in page
    assert "would fail our gates on the stock’s growth rate" in page.replace("'", "’")
    assert "Its r of 0.9 a year" in rows_of(root, "agreed", "would_fail")["base"][0]
    assert rows_of(root, "agreed", "reference_points")["Limit reference point (kt)"][1] == "9.125"
    latest = rows_of(root, "agreed", "status")["Stock size against the upper stock reference"][-1]
    assert latest.startswith(f"Above, {advice['status']['over_trigger']:.2f}")
    options = {x.header: x.cells for x in written(root, "agreed").tables["options"].columns}
    assert options["F over removal reference"][0] == pytest.approx(1, abs=0.03)
    assert "The plan of 1996" in report_text(rendered(root, "agreed"))


def test_the_sheet_of_a_run_in_doubt_shows_both_figures(root):
    advice = read_json(root / "results/blended/advice/summary.json")
    steps = written(root, "blended").tables["decision"].columns[1].cells
    assert 0 < advice["run_weight"] < 1
    assert {advice["figure"], advice["fallback"]["catch"], advice["catch"]} <= set(steps)


def test_the_index_model_has_options_risks_and_a_section_of_the_report(root, tmp_path):
    assert {"options", "next_index"} <= written(root, "fallen_back").tables.keys()
    assert "on what is assumed" in report_text(rendered(root, "fallen_back"), first_page=True)
    report = Document("", "", tmp_path)
    assessment.write(report, view(root, "fallen_back"), [])
    assert {"index_model_priors", "index_model_options"} <= report.tables.keys()


def test_an_advised_catch_above_the_accepted_risk_is_explained(root):
    assert read_json(root / "results/risky/advice/summary.json")["risk_below_blim"] > 0.001
    assert "not lowered to meet the accepted risk" in report_text(rendered(root, "risky"))
    assert "not lowered" not in report_text(rendered(root, "fallen_back"))


def test_a_model_that_a_collapsed_index_contradicts_is_not_rated_good(root):
    page = report_text(rendered(root, "doubted"), first_page=True)
    assert "no catch, based on the assessment model and a collapse of the index" in page
    assert "at or below 20% of its long-term mean" in page and "may be too hopeful" in page
    newest = written(root, "doubted").tables["status"].columns[-1]
    assert (newest.header, newest.ratings[1:3]) == ("1998", ("fair", "fair"))


def test_an_ensembles_risks_rise_with_the_catch(root):
    columns = {one.header: one.cells for one in written(root, "crowded").tables["options"].columns}
    ordered = [
        risk
        for _, risk in sorted(zip(columns["Catch (kt)"], columns["Risk above Fmsy"], strict=True))
    ]
    assert ordered == sorted(ordered) and ordered[0] == 0
    assert [row[0] for row in rows_of(root, "crowded", "reference_points").values()] == [
        "75%",
        "25%",
    ]
    text = report_text(rendered(root, "crowded"))
    assert "higher catches are left out" in text and "The report has 2 more." in text


@pytest.mark.parametrize("name", ["refused", "rule", "closed", "none"])
def test_without_an_accepted_run_no_model_figure_is_shown(root, name):
    source = written(root, name).source({})
    assert not re.search("Bmsy|Fmsy|Risk|interval", source)
    assert "options" not in written(root, name).tables


def test_a_run_that_is_not_accepted_is_named_with_its_reason(root):
    assert "is not accepted" in report_text(rendered(root, "refused"), first_page=True)
    assert "Its r of 0.9 a year" in rows_of(root, "refused", "not_accepted")["base"][0]


def test_an_index_rules_change_status_and_history_follow_the_data(root):
    text = report_text(rendered(root, "rule"), first_page=True)
    assert "The advice for 2012 is at most 80 t" in text and "SIMULATED" in text
    assert (
        "This is 50% below the 2011 advice of 160 t, 36% below the 2011 quota of 125 t and 20% "
        "below the 2011 catch of 100 t." in text
    )
    assert "For each unit of the index, the advice takes 20% less than was caught in 2011." in text
    assert rows_of(root, "rule", "status")["Index against the rule's trigger"][-1] == "Above, 1.60"
    history = {name: cells[-3:] for name, cells in rows_of(root, "rule", "history").items()}
    assert history == {
        "Advice (t)": ["130", "160", "80"],
        "Quota (t)": ["125", "125", "–"],
        "Catch (t)": ["100", "100", "–"],
    }


def test_a_closure_says_so_and_how_it_ends(root):
    text = report_text(rendered(root, "closed"), first_page=True)
    assert "no catch" in text and "closes the fishery" in text and "can reopen when" in text
    assert "✗ Below, 0.25" in text


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("suffix", FORMATS)
def test_each_format_has_the_comments_as_text_and_a_sign_with_each_colour(root, suffix, renderer):
    path = rendered(root, "rule", suffix, renderer)
    text = report_text(path)
    assert f"{COMMENT} A second paragraph." in text and "✓ Above, 1.60" in text
    alt = "Catch (t), by year: highest at 100"
    if suffix == "html":
        page = " ".join(path.read_text(encoding="utf-8").split())
        assert re.search('class="rated-good"[^>]*>✓', page) and f'alt="{alt}' in page
        assert "<nav" not in page
    elif suffix == "docx":
        body = docx.Document(path).element.body
        assert body.xpath(".//w:tc[w:tcPr/w:shd/@w:fill='BFE5D3']//w:t")[0].text.startswith("✓")
        assert body.xpath(".//wp:docPr/@descr")[0].startswith(alt)


def test_a_label_with_a_leading_underscore_is_in_the_legends(root, tmp_path, monkeypatch):
    legends = []
    monkeypatch.setattr(plotting, "save", lambda figure, _: legends.extend(figure.legends))
    assessment.write(Document("", "", tmp_path), view(root, "rule"), [])
    assert len(legends) == 2
    assert all("_old survey" in [text.get_text() for text in one.get_texts()] for one in legends)


@pytest.mark.parametrize(
    ("comments", "message"), [("x" * 2401, "room for 2,400"), ("x\n" * 11, "11 paragraphs")]
)
def test_comments_that_would_not_fit_are_refused(tmp_path, comments, message):
    folder_of(tmp_path, {"rule": without_a_run("steady", sheet={"comments": comments})})
    with pytest.raises(InputError, match=f"comments.*{message}"):
        load_stock(tmp_path / "config/stocks/rule.yaml")


@pytest.mark.long
def test_sheets_are_led_to_verified_and_withdrawn_beside_a_stock_named_advice(tmp_path):
    stocks = dict.fromkeys(("advice", "fjord"), without_a_run("steady"))
    reports = folder_of(tmp_path, stocks) / "results/reports"
    printed, index = pandalus(tmp_path, "run"), (reports / "index.html").read_text("utf-8")
    for name in stocks:
        assert re.search(rf"Advice sheet: \S*advice.{name}\.html", printed)
        assert f'href="advice/{name}.html"' in index
        assert "Advice sheet for 2012" in report_text(reports / f"advice/{name}.html")
    assert "How the figure was decided" in report_text(reports / "advice.html")
    pandalus(tmp_path, "verify")

    (reports / "advice/fjord.html").write_text("Take 900 t.")
    assert "changed: results/reports/advice/fjord.html" in pandalus(tmp_path, "verify", expect=1)
    (tmp_path / "config/stocks/fjord.yaml").unlink()
    pandalus(tmp_path, "run")
    assert not (reports / "advice/fjord.html").exists()
    assert (reports / "advice/advice.html").exists()


@pytest.mark.parametrize("suffix", FORMATS)
def test_fishing_years_and_own_terms_reach_every_format_but_not_the_users_text(root, suffix):
    advice = read_json(root / "results/ices/advice/summary.json")
    assert advice["period"] == {"start": "1998-07-01", "end": "1999-06-30"}
    text = report_text(rendered(root, "ices", suffix))
    assert "The advice for 1998/99" in text and "the 1997/98 advice of 4.557 kt" in text
    for kept in (FISHING_YEARS["source"], "1 July 1998 to 30 June 1999"):
        assert kept in text
        text = text.replace(kept, "")
    assert not re.findall(r"\b(?:19|20)\d\d\b(?!/)", text)
    assert "Scenarios" in text and "below Floor" in text and "Blim" not in text


def test_a_report_in_fishing_years_has_them_on_its_axes_and_leaves_citations(
    root, tmp_path, monkeypatch
):
    labels = []
    monkeypatch.setattr(
        plotting,
        "save",
        lambda figure, _: labels.append(figure.axes[0].xaxis.get_major_formatter()(1990, 0)),
    )
    assessment.write(report := Document("", "", tmp_path), view(root, "ices"), [])
    assert labels[0] == "1990/91"
    assert "1997\\/98" in report.source({})
    reworded = view(root, "ices").rewording
    assert (
        reworded("In 1990, as in Efron 1981 and Cadrin (1999)")
        == "In 1990/91, as in Efron 1981 and Cadrin (1999)"
    )
    assert reworded("1990-1992, at 1990.5, 1,990 t") == "1990/91-1992/93, at 1990.5, 1,990 t"


def test_the_word_sheet_takes_the_users_template_and_logo(root):
    sheet = docx.Document(rendered(root, "ices", "docx"))
    assert sheet.sections[0].header.paragraphs[0].text == "Institute of Shrimp"
    headings = [x for x in sheet.paragraphs if x.style.name == "Heading 1"]
    assert headings[0].text == "Stock status" and headings[0].style.font.name == "Courier New"
    assert "Last year's text" not in [x.text for x in sheet.paragraphs]
    logo, plots = sheet.inline_shapes
    assert logo.width == pytest.approx(3 * logo.height, rel=0.02) and plots.width > logo.width
    assert "abc123" in sheet.sections[0].footer.paragraphs[-1].text


def test_ices_scenarios_leave_the_stock_at_its_reference_points(root):
    columns = {x.header: x.cells for x in written(root, "ices").tables["options"].columns}
    ratios = dict(zip(columns["Option"], columns["Stock over MSY Btrigger"], strict=True))
    assert ratios["Leaves the stock at MSY Btrigger"] == pytest.approx(1, abs=1e-3)
    assert ratios["Leaves the stock at Blim"] == pytest.approx(0.3 / 0.5, abs=1e-3)
    assert columns["Change in advice"] == pytest.approx(
        [x / 4.557 - 1 for x in columns["Catch (kt)"]]
    )


def test_nafos_sheet_has_its_zones_and_three_years_of_risk(root):
    tables = written(root, "nafo").tables
    assert sum(tables["zones"].columns[2].cells) == pytest.approx(1)
    catches, years, *_, below_trigger = (x.cells for x in tables["risks_by_year"].columns)
    assert years[:3] == [1998, 1999, 2000] and catches == sorted(catches)
    assert below_trigger[-1] > below_trigger[2]


@pytest.mark.parametrize("name", ["model", "fallen_back", "rule", "none"])
def test_the_summary_series_has_the_columns_of_the_stock_assessment_graphs(root, shared, name):
    theirs = (shared / "data/skagerrak/official_sag_summary.csv").read_text().splitlines()[0]
    ours = {x.header: x.cells for x in written(root, name).for_export["assessment_summary"].columns}
    assert list(ours) == [header for header in theirs.split(",") if header != "AssessmentKey"]
    data = view(root, name).data
    assert dict(zip(ours["Year"], ours["catches"], strict=True))[data.years[3]] == data.catch[3]


@pytest.mark.parametrize("name", ["refused", "crowded", "blended", "agreed"])
def test_the_first_page_names_no_run(root, name):
    assert not re.search("“base”|“Base|“poor", report_text(rendered(root, name), first_page=True))

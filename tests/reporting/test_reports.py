"""Reports of stocks with awkward text, a hand-written fragment, and a fit that gives no advice."""

import base64
import csv
import re
import shutil
import zipfile

import docx
import openpyxl
import pytest
import yaml
from manual import ROOT, report_text
from PIL import Image
from workflow.folders import DATA, STOCK, STOCK_FILE, edit, make_folder, pandalus, read_json

pytestmark = pytest.mark.long
FORMATS = ["html", "pdf", "docx"]
TEXTS = {
    "name": "=Rækja *a* <b>b</b> #c[d] $e$ \"f\" 'g'",
    "source": "@fig-h [i](j) <script>k</script> {{< meta title >}} `l` \\m &amp; -- // n",
    "series": "=1+1 $\\o{$ | _p_",
    "run": "@q <i>r</i> $s^$ ~t~",
    "unit": "$k_$<u>",
    "note": "::: {.v} #panic() ![w](x.png) ^[y] {{< include z.qmd >}}",
}
FRAGMENT = """\
# The fishery

It began in **1978**. See @fig-map.

![Where it is](own/map.png){#fig-map}

{{< include own/gear.qmd >}}
"""


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    root = make_folder(tmp_path_factory.mktemp("awkward"))
    edit(root / "config/config.yaml", "[html]", "[html, pdf, docx]")
    stock = yaml.safe_load(STOCK) | {"name": TEXTS["name"], "source": TEXTS["source"]}
    stock["catch"]["unit"] = TEXTS["unit"]
    stock["series"]["cpue"] |= {"label": TEXTS["series"], "unit": TEXTS["unit"]}
    stock["runs"]["base"] |= {"label": TEXTS["run"], "note": TEXTS["note"]}
    stock["sensitivities"] = {"free": {"label": "+" + TEXTS["run"], "initial_penalty": 0}}
    (root / STOCK_FILE).write_text(yaml.safe_dump(stock, sort_keys=False), encoding="utf-8")

    own = root / "config/stocks/own"
    own.mkdir()
    (own.parent / "strait.qmd").write_text(FRAGMENT, encoding="utf-8")
    (own / "gear.qmd").write_text("Trawls have sorting grids.\n", encoding="utf-8")
    Image.new("RGB", (123, 45), "teal").save(own / "map.png")
    pandalus(root, "run")
    return root


@pytest.fixture(scope="module", params=["pandoc", "quarto"])
def awkward(request, assessed, tmp_path_factory):
    if request.param == "pandoc":
        return assessed / "results/reports"
    if not shutil.which("quarto"):
        pytest.skip("Quarto is not on the path")
    root = shutil.copytree(assessed, tmp_path_factory.mktemp("quarto"), dirs_exist_ok=True)
    edit(root / "config/config.yaml", "renderer: pandoc", "renderer: quarto")
    pandalus(root, "run")
    assert "rendered by Quarto" in report_text(root / "results/reports/strait.pdf", first_page=True)
    return root / "results/reports"


def squeezed(text):
    """A PDF breaks its lines anywhere."""
    return re.sub(r"[\s\N{SOFT HYPHEN}]", "", text)


def test_the_first_page_has_the_summary_the_catch_and_the_build(awkward):
    page = squeezed(report_text(awkward / "strait.pdf", first_page=True))
    summary = read_json(awkward / "strait/summary.json")
    assert summary["sentences"][0].startswith("The advice for 1998 is at most")
    for words in (*summary["sentences"], summary["build"], summary["renderer"]):
        assert squeezed(words) in page


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_users_text_stays_text(awkward, suffix):
    text = squeezed(report_text(awkward / f"strait.{suffix}"))
    assert not [key for key, written in TEXTS.items() if squeezed(written) not in text]


def test_a_users_text_makes_no_markup(awkward):
    assert TEXTS["name"] in report_text(awkward / "index.html")
    for name in ("index.html", "strait.html"):
        page = (awkward / name).read_text(encoding="utf-8")
        assert not re.findall(r'<b>b|<i>r|<u>|<script>k|href="j"|src="x.png"', page)


def test_a_users_text_makes_no_formula(awkward):
    workbook = openpyxl.load_workbook(awkward / "strait.xlsx")
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert TEXTS["series"] in {cell.value for cell in cells}
    assert not [cell.value for cell in cells if cell.data_type == "f"]

    fields = set()
    for path in (awkward / "strait/tables").glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            fields.update(field for row in csv.reader(file) for field in row)
    assert {"'" + TEXTS["series"], "'" + TEXTS["run"], "'+" + TEXTS["run"]} <= fields
    assert not [field for field in fields if field.startswith(("=", "+", "@"))]


def test_exports_keep_full_precision(awkward):
    msy = read_json(awkward.parent / "strait/base/fit/summary.json")["estimates"]["msy"]
    assert repr(msy) in (awkward / "strait/tables/reference_points.csv").read_text("utf-8-sig")


def test_a_fixed_value_has_no_limits(awkward):
    with (awkward / "strait/tables/base_estimates.csv").open(encoding="utf-8-sig") as file:
        rows = {name: cells for name, *cells in csv.reader(file)}
    assert rows["Bmsy/K"] == ["0.5", "", "", ""]
    assert all(rows["B1/K"])


def test_files_are_named_without_the_way_up_to_them(awkward):
    text = report_text(awkward / "strait.html")
    assert "annual.csv: read as UTF-8" in text and "../" not in text


def test_word_leaves_a_small_image_small(awkward):
    widths = sorted(
        shape.width.cm for shape in docx.Document(awkward / "strait.docx").inline_shapes
    )
    assert widths[0] < 5 and set(widths[1:]) == {17}


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_fragment_is_markdown_with_its_include(awkward, suffix):
    text = report_text(awkward / f"strait.{suffix}")
    number = re.search(r"It began in 1978\. See (Figure \d+)\.", text)[1]
    assert f"{number}. Where it is" in text
    assert "Trawls have sorting grids." in text


def test_the_fragments_image_is_embedded(awkward):
    image = (awkward.parents[1] / "config/stocks/own/map.png").read_bytes()
    assert base64.b64encode(image) in (awkward / "strait.html").read_bytes()
    with zipfile.ZipFile(awkward / "strait.docx") as archive:
        assert image in map(archive.read, archive.namelist())
    assert re.search(rb"/Width 123\b", (awkward / "strait.pdf").read_bytes())


def test_a_fit_that_is_not_identified_gives_no_catch_and_no_status(tmp_path):
    root = make_folder(tmp_path)
    shutil.copyfile(ROOT / "data/arnarfjordur/annual.csv", root / DATA)
    stock = yaml.safe_load(STOCK) | {
        "catch": {"column": "catch_t", "unit": "t"},
        "series": {"survey": {"column": "survey_t", "kind": "index"}},
        "runs": {"base": {"model": "production", "dynamics": "discrete", "first_year": 1988}},
    }
    (root / STOCK_FILE).write_text(yaml.safe_dump(stock), encoding="utf-8")
    printed = pandalus(root, "run")

    assert read_json(root / "results/strait/base/projection/summary.json")["advice"] is None
    pages = [
        report_text(root / f"results/reports/{name}.html")
        for name in ("strait", "index", "advice/strait")
    ]
    for text in (printed, *pages):
        assert "is not accepted" in " ".join(text.split()) and "index model" in text
        assert "he model's harvest rule gives" not in text and "the ratio is" not in text

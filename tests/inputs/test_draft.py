import openpyxl
import pytest

from pandalus.config.load import load_stock
from pandalus.inputs.draft.stock_file import draft_stock
from pandalus.inputs.ingest import read_stock


def drafted(tmp_path, text, name="Rækja 2024.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    path = draft_stock(tmp_path / name, tmp_path / "new")
    return load_stock(path).settings, path


@pytest.mark.parametrize(
    "header",
    [
        "Year;Landings (t);TAC;Effort (h);Survey index;Survey CV",
        "Ár;Afli (t);Aflamark;Sókn;Vísitala;CV",
        "Année;Débarquements (t);TAC;Effort;Indice du relevé;CV",
        "År;Fangst (t);Kvote;Innsats;Indeks;CV indeks",
    ],
)
def test_columns_are_guessed(tmp_path, header):
    stock, path = drafted(tmp_path, f"{header}\n2000;5,5;6;70;8;0,2\n2001;4;6;80;-999;\n")
    data = read_stock(stock, path)
    assert path.name == "raekja_2024.yaml" and "# Guessed" in path.read_text("utf-8")
    assert (stock.catch.unit, data.catch.tolist(), data.columns["tac"][0]) == ("t", [5.5, 4], 6)
    effort, survey = data.series.values()
    assert (effort.kind, effort.values[0], survey.values[0], survey.cv[0]) == ("effort", 70, 8, 0.2)


def test_nothing_is_counted_twice(tmp_path):
    text = "year,catch north,total catch,effort,catch per hour,survey SE\n2000,1,2,3,4,5\n"
    stock, path = drafted(tmp_path, text)
    assert stock.catch.column == "total catch"
    assert [one.column for one in stock.series.values()] == ["catch per hour"]
    assert "Not used: 'catch north', 'effort', 'survey SE'" in path.read_text("utf-8")


def test_a_users_text_stays_text(tmp_path):
    header = "survey: {a} #b\nruns: &c *d"
    stock, path = drafted(tmp_path, f'year,catch,"{header}","x\nname: y"\n2000,1,2,3\n', "no.csv")
    assert stock.name == "no"
    assert [one.column for one in stock.series.values()] == [header]
    assert read_stock(stock, path).catch.tolist() == [1]


def test_the_likeliest_sheet_is_named(tmp_path):
    book = openpyxl.Workbook()
    for title, header in (("Weather", ["wind", "rain"]), ("2024", ["catch", "cpue"])):
        sheet = book.create_sheet(title)
        sheet.append(["year", *header])
        sheet.append([2000, 1, 2])
    book.save(tmp_path / "book.xlsx")
    path = draft_stock(tmp_path / "book.xlsx", tmp_path)
    assert load_stock(path).settings.data.sheet == "2024"


def drafted_book(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    path = draft_stock(tmp_path / "book.xlsx", tmp_path)
    return load_stock(path).settings, path


LANDINGS = [["Year", "Landings", "Effort"], [None, "(tonnes)", "hours"], [2000, 1, 2], [2001, 3, 4]]
SURVEY = [["Autumn survey"], ["Year", "Biomass index", "CV"], [2001, 7, 0.2]]


def test_a_row_of_units_and_a_survey_on_its_own_sheet_are_taken_in(tmp_path):
    stock, path = drafted_book(tmp_path, Survey=SURVEY, Landings=LANDINGS)
    assert (stock.catch.unit, stock.series["effort"].unit) == ("tonnes", "hours")
    survey = read_stock(stock, path).series["biomass_index"]
    assert (survey.values[1], survey.cv[1]) == (7, 0.2)


def test_sheets_that_may_be_of_another_stock_are_named_and_left(tmp_path):
    stock, path = drafted_book(tmp_path, North=LANDINGS, South=LANDINGS, Survey=SURVEY)
    assert list(stock.series) == ["effort"]
    assert "not used: 'South', 'Survey'" in path.read_text("utf-8")


def test_effort_gives_way_to_a_catch_rate_on_another_sheet(tmp_path):
    stock, _ = drafted_book(tmp_path, Landings=LANDINGS, Rates=[["Year", "CPUE"], [2000, 0.5]])
    assert list(stock.series) == ["cpue"]


def test_nothing_is_overwritten(tmp_path, refusal):
    _, path = drafted(tmp_path, "year,catch,cpue\n2000,1,2\n")
    assert "never overwritten" in refusal(drafted, tmp_path, "year,catch,cpue\n2000,9,9\n")
    assert read_stock(load_stock(path).settings, path).catch.tolist() == [1]


@pytest.mark.parametrize(
    "other", ["Cod biomass (t)", "Redfish survey", "Þorskur vísitala", "NAO index", "Cod catch"]
)
def test_another_species_or_the_climate_is_not_taken_for_the_shrimp(tmp_path, other):
    stock, path = drafted(tmp_path, f"year,{other},catch,survey\n2000,9,1,2\n")
    assert (stock.catch.column, list(stock.series)) == ("catch", ["survey"])
    assert f"Not used: '{other}'" in path.read_text("utf-8")


def test_the_index_rule_is_told_to_follow_the_survey_and_not_the_catch_rate(tmp_path):
    stock, _ = drafted(tmp_path, "year,catch,cpue,survey\n2000,1,2,3\n")
    assert (list(stock.series), stock.advice.index) == (["cpue", "survey"], ["survey"])
    assert [series.catch_rate for series in stock.series.values()] == [True, False]


@pytest.mark.parametrize("header", ["Survey CV (%)", "CV percent"])
@pytest.mark.parametrize("cells", [("13", "2.5"), ("13%", "2.5%"), ("0.13", "0.025")])
def test_cvs_under_a_header_that_says_per_cent(tmp_path, header, cells):
    text = f"year,catch,survey,{header}\n2000,1,2,{cells[0]}\n2001,1,,\n2002,1,2,{cells[1]}\n"
    cvs = read_stock(*drafted(tmp_path, text)).series["survey"].cv
    assert cvs[[0, 2]] == pytest.approx([0.13, 0.025])


def test_percentages_among_fractions_are_refused(tmp_path, refusal):
    text = "year,catch,survey,CV (%)\n2000,1,2,0.13\n2001,1,2,25\n"
    assert "looks like a percentage" in refusal(read_stock, *drafted(tmp_path, text))

"""Other assessors' layouts: each gives the right values, or a refusal that names its cause."""

import io

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from pandalus.config.load import load_stock
from pandalus.inputs.draft.stock_file import draft_stock
from pandalus.inputs.ingest import read_stock

NAN = np.nan
YEARS = list(range(2005, 2013))
CATCH = [471, 1199, 1778, 2178, 2402, 2300, 1900, 1470]
SURVEY = [1947, 1865, 1680, 1454, 1245, 1058, 859, 758]
LINES = [f"{y},{c},{s}" for y, c, s in zip(YEARS, CATCH, SURVEY, strict=True)]
CLEAN = "\n".join(["year,catch,survey", *LINES, ""])


def is_clean(data):
    values = data.series["survey"].values.tolist()
    return (data.years.tolist(), data.catch.tolist(), values) == (YEARS, CATCH, SURVEY)


def side_by_side(header, order="tcui", late=3):
    """The index starts `late` years after the catch, in a block with its own years."""
    columns = {"t": YEARS, "c": CATCH, "u": YEARS[late:], "i": SURVEY[late:]}
    rows = ([(columns[one] + ["NA"] * late)[at] for one in order] for at in range(len(YEARS)))
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def blocks(read):
    def blocks(text, order="tcui", catch=(), series=(), **options):
        names = dict(zip(order, text.split("\n")[0].split(","), strict=True))
        return read(
            {"a.csv": text},
            data={"file": "a.csv", **options},
            catch={"column": names["c"], **dict(catch)},
            series={"survey": {"column": names["i"], "kind": "index", **dict(series)}},
        )

    return blocks


def is_late(data):
    assert_array_equal(data.series["survey"].values, [NAN] * 3 + SURVEY[3:])
    return data.catch.tolist() == CATCH


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("timeC,obsC,timeI1,obsI1", "tcui"),
        ("timeI,obsI,timeC,obsC", "uitc"),
        ("obsC,timeC,obsI,timeI", "ctiu"),
        ("timeC,timeI,obsC,obsI", "tuci"),
        ("year,catch,Survey year,Survey index", "tcui"),
        ("year,catch,survey,survey_yr", "tciu"),
    ],
)
def test_an_index_takes_the_years_that_are_named_for_it(blocks, header, order):
    assert is_late(blocks(side_by_side(header, order), order))


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("year,catch,when,index", "tcui"),
        ("t1,catch,t2,index", "tcui"),
        ("year,catch,index,yr", "tciu"),
        ("x,index,year,catch", "uitc"),
        ("year,catch,survey,biomass", "tcui"),
        ("catch,a,index,b", "ctiu"),
    ],
)
def test_other_columns_of_years_are_asked_about_and_then_used(blocks, refusal, header, order):
    text, names = side_by_side(header, order), dict(zip(order, header.split(","), strict=True))
    assert "hold different years" in refusal(blocks, text, order)
    assert is_late(blocks(text, order, {"year": names["t"]}, {"year": names["u"]}))


@pytest.mark.parametrize("years", [[2006, 2011], [2005, 2012], [2010, 2006, 2012, 2008]])
def test_a_few_years_in_any_order_are_still_years(blocks, refusal, years):
    beside = [f"{year},{year - 1000}" for year in years] + [","] * len(YEARS)
    rows = (f"{y},{c},{own}" for y, c, own in zip(YEARS, CATCH, beside, strict=False))
    text = "\n".join(["year,catch,when,index", *rows])
    assert "hold different years" in refusal(blocks, text)
    data = blocks(text, series={"year": "when"})
    assert data.series["survey"].values[np.subtract(years, 2005)].tolist() == [
        year - 1000 for year in years
    ]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("yr", lambda year: f"{year % 100:02}"),
        ("season", lambda year: f"{year % 100:02}/{year % 100 + 1:02}"),
        ("sampled", lambda year: f"15/10/{year % 100:02}"),
        ("when", lambda year: f"Oct-{year % 100:02}"),
        ("cruise", lambda year: f"Autumn {year}"),
        ("time", lambda year: f"{year}10"),
        ("date", lambda year: 38600 + 365 * (year - 2005)),
    ],
)
def test_times_that_cannot_be_read_are_not_passed_over(annual, refusal, tmp_path, header, form):
    def text(late):
        rows = zip(YEARS, CATCH, SURVEY, strict=True)
        lines = (f"{y},{c},{form(y + late)},{s}" for y, c, s in rows)
        return "\n".join([f"year,catch,{header},survey", *lines])

    assert "in another year than its row's" in refusal(annual, text(3))
    assert is_clean(annual(text(3), year="year"))
    assert is_clean(annual(text(0)))
    (tmp_path / "b.csv").write_text(text(0).replace(header, f"survey {header}"))
    assert len(load_stock(draft_stock(tmp_path / "b.csv", tmp_path / "new")).settings.series) == 1


def test_a_draft_takes_fishing_seasons_for_years(tmp_path):
    rows = (f"{y}/{y - 1999:02},{c},{s}" for y, c, s in zip(YEARS, CATCH, SURVEY, strict=True))
    (tmp_path / "b.csv").write_text("\n".join(["Season,catch,survey", *rows]))
    path = draft_stock(tmp_path / "b.csv", tmp_path / "new")
    assert is_clean(read_stock(load_stock(path).settings, path))


def test_a_note_of_two_lines_may_stand_before_values_that_resemble_years(annual, refusal):
    text = "\n".join(["year,note,catch,survey", *(line.replace(",", ",,", 1) for line in LINES)])
    assert is_clean(annual(text.replace("2006,,", '2006,"new vessel,\nsame gear",')))
    unclosed = text.replace("2006,,", '2006,"new,').replace("2007,,", '2007,"old",')
    assert "not closed" in refusal(annual, unclosed)


def test_years_as_numpy_writes_them(annual):
    rows = (",".join(f"{x:.18e}" for x in row) for row in zip(YEARS, CATCH, SURVEY, strict=True))
    assert is_clean(annual("\n".join(["# year,catch,survey", *rows])))


def test_a_files_year_is_not_forced_on_a_block_with_its_own(blocks, refusal):
    for header in ("timeC,obsC,timeI,obsI", "timeC,catch,t,index"):
        assert "different years" in refusal(blocks, side_by_side(header), year="timeC")


def test_years_are_never_data(blocks, refusal, tmp_path):
    text = side_by_side("year,catch,survey_year,index")
    assert "not data" in refusal(blocks, text, series={"column": "survey_year"})
    (tmp_path / "b.csv").write_text(text)
    path = draft_stock(tmp_path / "b.csv", tmp_path / "new")
    data = read_stock(load_stock(path).settings, path)
    assert list(data.series) == ["index"]
    assert_array_equal(data.series["index"].values, [NAN] * 3 + SURVEY[3:])


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("tac", [2000] * 8),
        ("tac", [1990, 1995, 2000, 2005, 2010, 2015, 2020, 2025]),
        ("vessels", [2003, 1998, 2010, 2007, 2001, 2012, 2004, 1999]),
        ("Fishing time", [1950, 2100, 1990, 2040, 1870, 2005, 2150, 1930]),
        ("end", [f"{year + 1}-04-30" for year in YEARS]),
        ("start", [f"{year - 1}-12-01" for year in YEARS]),
        ("year2", range(1, 9)),
        ("day of year", [81, 70, 64, 75, 90, 68, 77, 83]),
        ("year class", [year - 2 for year in YEARS]),
        ("advice year", [2013] * 8),
        ("season", [f"{year - 1}/{year % 100:02}" for year in YEARS]),
        ("survey date", [f"{year}-10-02" for year in YEARS]),
    ],
)
def test_columns_that_only_resemble_other_years_change_nothing(annual, header, values):
    rows = [f"{y},{c},{v},{s}" for y, c, v, s in zip(YEARS, CATCH, values, SURVEY, strict=True)]
    assert is_clean(annual("\n".join([f"year,catch,{header},survey", *rows])))


@pytest.mark.parametrize(
    "parts",
    [
        {"cv": "survey"},
        {"weights": "Survey"},
        {"cv": {"column": "survey", "data": "./a.csv"}},
        {"catch": "survey"},
        {"sd_factor": "catch"},
        {"column": "catch"},
    ],
)
def test_a_column_has_one_role(read, refusal, parts):
    series = {"s": {"column": "survey", "kind": "index"} | parts}
    settings = {"data": "a.csv", "catch": {"column": "catch"}, "series": series}
    assert "is named both as" in refusal(read, {"a.csv": CLEAN}, **settings)


def test_a_cv_may_be_in_its_own_file_or_rows(read):
    files = {
        "a.csv": "year,catch,trawl\n2000,1,2\n2001,3,4\n",
        "cv.csv": "year,trawl\n2001,0.3\n2000,0.2\n",
        "long.csv": "year,what,value\n2000,index,2\n2000,cv,0.2\n2001,index,4\n2001,cv,0.3\n",
    }
    long = {"data": "long.csv", "column": "value", "where": {"what": "index"}}
    series = {
        "a": {"column": "trawl", "cv": {"column": "trawl", "data": "cv.csv"}},
        "b": long | {"cv": {"column": "value", "where": {"what": "cv"}}},
    }
    series = {name: one | {"kind": "index"} for name, one in series.items()}
    for one in read(files, data="a.csv", catch={"column": "catch"}, series=series).series.values():
        assert (one.values.tolist(), one.cv.tolist()) == ([2, 4], [0.2, 0.3])


@pytest.fixture
def ending(read):
    """Two ordinary years of catch, effort, survey and TAC, and then the given rows."""

    def ending(rows, series="survey", tac=True, closed=()):
        kinds = {"survey": "index", "effort": "effort"}
        return read(
            {"a.csv": "year,catch,effort,survey,tac\n2019,5,2,7,6\n2020,6,3,8,6\n" + rows},
            data="a.csv",
            catch={"column": "catch", "closed": list(closed)},
            series={name: {"column": name, "kind": kinds[name]} for name in series.split()},
            tac={"column": "tac"} if tac else None,
        )

    return ending


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("2021,0,,NA,6\n", {}),
        ("2021,0,,,\n", {}),
        ("2021,0,0,,6\n", {"series": "effort"}),
        ("2021,0,0,,6\n", {"series": "effort", "tac": False}),
        ("2021,0,0,,\n", {"series": "effort survey"}),
        ("2021,0,,,6\n2022,0,,,\n", {}),
    ],
)
def test_last_zeros_that_may_hold_a_place_are_refused_until_confirmed(
    ending, refusal, rows, options
):
    message = refusal(ending, rows, **options)
    assert "row 4, column 'catch'" in message and "placeholder" in message
    assert ending(rows, closed=[2021, 2022], **options).catch[2] == 0


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("2021,0,,,0\n", {}),
        ("2021,0,,,0\n", {"tac": False}),
        ("2021,0,,3,\n", {}),
        ("2021,0,0,,\n", {"series": "effort"}),
        ("2021,0,,,6\n2022,4,,,6\n", {}),
    ],
)
def test_a_true_closure_is_read(ending, rows, options):
    data = ending(rows, **options)
    assert data.catch[2] == 0 and not data.warnings


def workbook(write, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        if options:
            book.set_calc_mode(**options)
        sheet = book.add_worksheet()
        for at, row in enumerate(
            [("year", "catch", "survey"), *zip(YEARS, CATCH, SURVEY, strict=True)]
        ):
            sheet.write_row(at, 0, row)
        write(sheet)
    return buffer.getvalue()


def without_results():
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook(lambda _: None))), io.BytesIO()
    book.active["B9"] = "=1000+470"
    book.save(buffer)
    return buffer.getvalue()


def open_document():
    book, table, buffer = OpenDocumentSpreadsheet(), Table(name="data"), io.BytesIO()
    for line in CLEAN.split():
        table.addElement(row := TableRow())
        for text in line.split(","):
            row.addElement(
                cell := TableCell(formula="of:=1")
                if text == "1470"
                else TableCell(valuetype="string")
            )
            if text != "1470":
                cell.addElement(P(text=text))
    book.spreadsheet.addElement(table)
    book.write(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "cell"),
    [
        (lambda: workbook(lambda sheet: sheet.write("B9", "=1000+470")), "B9"),
        (lambda: workbook(lambda sheet: sheet.write("B9", "=1000+470"), mode="manual"), "B9"),
        (lambda: workbook(lambda sheet: sheet.write_formula("C4", "=1", None, "")), "C4"),
        (lambda: workbook(lambda sheet: sheet.write("A9", "=A8+1")), "A9"),
        (lambda: workbook(lambda sheet: sheet.write("C1", '="survey"')), "C1"),
        (lambda: workbook(lambda sheet: sheet.write_array_formula("B8:B9", "{=C8:C9}")), "B9"),
        (without_results, "B9"),
        (open_document, "B9"),
    ],
    ids=range(8),
)
def test_an_uncalculated_formula_is_refused(annual, refusal, make, cell):
    message = refusal(annual, make())
    assert f"cell {cell} is an uncalculated formula" in message and "save it" in message


def test_formulas_with_results_or_outside_the_data_are_no_obstacle(annual):
    def write(sheet):
        sheet.write_formula("B9", "=1000+470", None, 1470)
        sheet.write_column("D1", ["cpue", *["=B2/C2"] * 8])
        sheet.write_row("A10", ["Total", "=SUM(B2:B9)"])

    assert is_clean(annual(workbook(write)))


COMMENTED = {
    "under the header": CLEAN.replace("survey\n", "survey\n" + "#1994,100,NA\n" * 1000),
    "above the header": "# a; b\tc|d\n" * 1000 + CLEAN,
    "an old header": "# year,survey,catch\n#year,survey,catch\n" + CLEAN,
    "the header itself": "# By year, in tonnes\n#" + CLEAN,
    "after values": CLEAN.replace("1947", '1947 # was, 1900, "high').replace("758", "758#2 boats"),
    "in its own cell": CLEAN.replace("\n", ",# checked, 2013\n"),
    "after the header": CLEAN.replace("survey", "survey # t, kg"),
    "indented": CLEAN.replace("2006", "   # 2006,1,1\n2006"),
    "with spaces": "# " + CLEAN.replace(",", " ").replace("1947", "1947 # 2 boats"),
    "after a year": "catch,survey,year\n" + "".join(f"{x[5:]},{x[:4]} # ok\n" for x in LINES),
    "not a comment": "year,# tows,catch,Haul #1,survey\n"
    + "".join(f"{y},9,{c},#3,{s}\n" for y, c, s in zip(YEARS, CATCH, SURVEY, strict=True)),
    "years across": "# note\n"
    + "".join(
        f"{name},{','.join(map(str, values))} # was, 5\n"
        for name, values in (("year", YEARS), ("catch", CATCH), ("survey", SURVEY))
    ),
    "empty tabs": CLEAN.replace(",", "\t").replace("1245", "1245\t\t"),
    "empty commas": CLEAN.replace("1245", "1245,").replace("1947", "1947,,,"),
    "empty cells on every row": "t,catch,survey\n" + "".join(f"{line},\n" for line in LINES),
}


@pytest.mark.parametrize("form", COMMENTED)
def test_comments_and_empty_last_cells_change_nothing(annual, form):
    data = annual(COMMENTED[form])
    assert is_clean(data) and not data.warnings


def test_a_spreadsheets_error_is_not_a_comment(annual, refusal):
    for mark in ("#N/A", "#N/A # no ship", "# no ship"):
        assert np.isnan(annual(CLEAN.replace("1245", mark)).series["survey"].values[4])
    for mark in ("#REF!", "#VALUE!", "#####"):
        assert f"'{mark}' is not a number" in refusal(annual, CLEAN.replace("1245", mark))
        assert f"'{mark}' is not a year" in refusal(annual, CLEAN.replace("2012", mark))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,catch,survey\n", "headers, but no rows"),
        ("year,catch,survey\n#2005,1,2\n", "'#' are comments"),
        ("# year\n# to come\n", "nothing but comments"),
        ("\n".join(LINES), "no row of headers"),
        ("catch,survey\n1,2\n3,4\n", "no column of years"),
        ("year,catch,survey\n98,1,2\n99,3,4\n", "row 2, column 'year': '98' is not a year"),
        ("year,catch,survey\n,1,2\n", "column 'year': is blank"),
        (CLEAN.replace(",", ":"), "only one column"),
        ("notes\n" * 250 + CLEAN, "past the first 200"),
        ("area,what,2005,2006,2007\nnorth,catch,1,2,3\n", "run across"),
    ],
    ids=range(10),
)
def test_a_file_with_no_table_is_told_why(annual, refusal, text, cause):
    assert cause in refusal(annual, text)

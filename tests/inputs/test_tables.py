import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from stocks import ROOT

CLEAN = "year,catch,survey\n2010,645,0.85\n2011,1724,\n2012,720.5,1.25\n"
ROWS = [["year", "catch", "survey"], [2010, 645, 0.85], [2011, 1724, None], [2012, 720.5, 1.25]]
ICELANDIC = "Ár;Catch;Survey\n2010;645;0,85\n2011;1.724;\n2012;720,5;1,25\n"


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def ods(rows, repeats=1):
    book, table = OpenDocumentSpreadsheet(), Table(name="data")
    for values in rows:
        row = TableRow(numberrowsrepeated=repeats)
        for value in values:
            if isinstance(value, str):
                cell = TableCell(valuetype="string")
                cell.addElement(P(text=value))
            else:
                cell = TableCell() if value is None else TableCell(valuetype="float", value=value)
            row.addElement(cell)
        table.addElement(row)
    # LibreOffice pads every sheet like this.
    padding = TableRow(numberrowsrepeated=1_048_000)
    padding.addElement(TableCell(numbercolumnsrepeated=1024))
    table.addElement(padding)
    book.spreadsheet.addElement(table)
    return saved(book.write)


def parquet(columns):
    return saved(lambda buffer: pq.write_table(pa.table(columns), buffer))


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "Icelandic": ICELANDIC.encode("cp1252"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaced thousands": ICELANDIC.replace("1.724", "1\xa0724"),
    "quoted thousands": CLEAN.replace("1724", '"1,724"'),
    "exponents": CLEAN.replace("1724", "1.724E+03"),
    "title and notes": "Shrimp, 2010 to 2012\n\n" + CLEAN + ",,\nSource: table 2, 2013\n",
    "note that starts with a year": CLEAN + "2012 provisional\n",
    "numbered note": CLEAN + "1,Provisional figures\n,2,From logbooks\n",
    "units row": CLEAN.replace("survey\n", "survey\n,(1000 t),kg/h\n"),
    "total row": CLEAN + "Total,3089.5,\n",
    "comment": CLEAN.replace("2011", '# was "2011,3,4\n2011'),
    "repeated header": CLEAN.replace("2012", "year,catch,survey\n2012"),
    "second table": CLEAN + "\nyear,tac,effort\n2013,500,3\n",
    "headers": CLEAN.replace("year,catch,survey", " YEAR , Catch\u200b ,SURVEY*"),
    "unusual year header": CLEAN.replace("year", "Season"),
    "missing mark": CLEAN.replace("1724,", "1724,#N/A"),
    "footnote marks": CLEAN.replace("2012,720.5", "2012*,720.5¹"),
    "fishing years": CLEAN.replace("2010", "2010/11").replace("2011,", "2011-2012,"),
    "dates": CLEAN.replace("2010", "2010-12-31").replace("2011", "31/12/2011"),
    "any order": "survey,year,catch\n1.25,2012,720.5\n0.85,2010,645\n,2011,1724\n",
    "years across": "year,2010,2011,2012\ncatch,645,1724,720.5\nsurvey,0.85,,1.25\n",
    "single spaces": CLEAN.replace("1724,", "1724,NA").replace(",", " "),
    "aligned": "year  survey  catch\n2010    0.85    645\n2011           1724\n2012    1.25  720.5",
    "R row names": '"year" "catch" "survey"\n"1" 2010 645 .85\n"2" 2011 1724 NA\n'
    '"3" 2012 720.5 1.25\n',
    "xlsx": xlsx(notes=[["Read me"]], data=[["Shrimp"], [], *([None, *row] for row in ROWS)]),
    "xlsx with text": xlsx(data=[line.split(";") for line in ICELANDIC.splitlines()]),
    "ods": ods(ROWS),
    "parquet": parquet({name: values for name, *values in zip(*ROWS, strict=True)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_values(annual, form):
    data = annual(FORMS[form])
    assert data.years.tolist() == [2010, 2011, 2012]
    assert data.catch.tolist() == [645, 1724, 720.5]
    assert_array_equal(data.series["survey"].values, [0.85, np.nan, 1.25])


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_iceland", "utf-8"])
def test_the_code_page_is_the_one_that_spells_the_header(annual, encoding):
    data = annual(CLEAN.replace("survey", "vísitala").encode(encoding), survey="Vísitala")
    assert data.series["survey"].values[0] == 0.85


def test_notes_say_what_was_detected_and_skipped_with_no_folder(annual, tmp_path):
    text = "Rækja\n" + ICELANDIC.replace("Survey", "Survey;Skip").replace("5\n", "5;x\n")
    notes = "\n".join(annual(text.encode("cp1252")).notes)
    for part in ("cp1252", "semicolons", "decimal marks", "thousands", "row 1, 'Rækja'", "'Skip'"):
        assert part in notes
    assert str(tmp_path) not in notes


@pytest.mark.parametrize(
    "text",
    [
        "year;catch;survey\n2010;645;3\n2011;1.724;4\n",
        "year,catch,survey\n2010,645,3\n2011,1.724,4\n",
        "year\tcatch\tsurvey\n2010\t645\t0.5\n2011\t1.724\t4\n",
    ],
)
def test_a_mark_that_may_group_thousands_is_not_guessed(annual, refusal, text):
    message = refusal(annual, text)
    assert "row 3, column 'catch'" in message and "decimal" in message
    text = text.replace("0.5", "5")
    assert annual(text, decimal="comma").catch[1] == 1724
    assert annual(text, decimal="point").catch[1] == 1.724


def test_declared_codes_are_missing_in_any_spelling(annual, refusal):
    text = CLEAN.replace("1724,", "1724,-999.0")
    assert "'missing'" in refusal(annual, text)
    assert np.isnan(annual(text, missing=-999).series["survey"].values[1])


def test_a_fishing_year_can_count_as_its_second(annual):
    text = "year,catch,survey\n1998/99,1,2\n1999/00,3,4\n"
    assert annual(text, fishing_year="second").years.tolist() == [1999, 2000]


def test_fishing_years_that_a_spreadsheet_made_dates_of_are_not_left_behind_in_silence(annual):
    text = "year,catch,survey\n2010-11-01,1,2\n2011-12-01,3,4\n"
    assert "rows 2-3 are not written as 2011/12" in annual(text, fishing_year="second").warnings[0]
    assert not annual(text).warnings


def test_an_old_excel_file_gives_the_values_of_the_csv(read):
    settings = {
        "catch": {"column": "catch_kt"},
        "series": {"survey": {"column": "survey_greenland", "kind": "index"}},
    }
    old = read({}, data=str(ROOT / "tests/fixtures/denmark_strait.xls"), **settings)
    plain = read({}, data=str(ROOT / "data/denmark_strait/annual.csv"), **settings)
    assert_array_equal(old.years, plain.years)
    assert_array_equal(old.catch, plain.catch)
    assert_array_equal(old.series["survey"].values, plain.series["survey"].values)


def test_one_cause_gives_one_message(annual, read, refusal):
    text = 'year,catch,survey\n2010,"1,645",2\n2011,"1,724",3\n2012,"1,100",4\n'
    assert refusal(annual, text).splitlines()[1:] == ["... and 2 more of the same kind."]
    files = {"a.csv": "year,catch,survey,cv\n2010,1,2,0.1\n2011,1,no survey,\n"}
    series = {"survey": {"column": "survey", "kind": "index", "cv": "cv"}}
    message = refusal(read, files, data="a.csv", catch={"column": "catch"}, series=series)
    assert "'no survey' is not a number" in message and "\n" not in message


def test_precision_is_kept(annual):
    assert annual(CLEAN.replace("645", "645.12345678901234")).catch[0] == 645.12345678901234


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CLEAN.replace("720.5", "720,5"), "row 4: has 4 cells"),
        (CLEAN.replace("1724,", "1724,5,"), "row 3: has 4 cells"),
        (CLEAN.replace("2011", "2O11"), "'2O11' is not a year"),
        (CLEAN + ",3089.5,\n", "skip_rows: [5]"),
        (CLEAN.replace("645", '"645'), "quotation mark"),
        (CLEAN.replace("645", "1e999"), "too large"),
        (CLEAN.replace("645", "inf"), "not a number"),
        (CLEAN.replace("survey", "catch"), "each headed 'catch'"),
        ("year catch survey\n2010 645 1\n2011 2\n", "line up"),
        ("year catch_in_t survey\n2010 645 100\n2011 2\n", "line up"),
        (CLEAN + "2013;5;1\n", "'2013;5;1' is not a year"),
        (CLEAN + "2013 preliminary figures only,5,1\n", "is not a year"),
        ("year,catch,survey,note\n2010,1,2,\n,5,6,provisional figures\n", "year is blank"),
        ("year,catch,,year,survey\n2000,1,,2001,5\n2001,2,,2002,6\n", "different years"),
        ("year,catch,survey\n2010,1.724,1\n2011,5e999,1\n", "too large"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (xlsx(north=ROWS, south=ROWS), "sheet:"),
        (xlsx(data=ROWS)[:500], "workbook"),
        (b"PAR1 and no more", "Parquet"),
    ],
    ids=range(20),
)
def test_what_cannot_be_read_is_explained(annual, refusal, content, expected):
    assert expected in refusal(annual, content)


def test_a_sheet_is_chosen_by_name(annual, refusal):
    book = xlsx(north=ROWS, south=[ROWS[0], [2010, 5, 1]])
    assert annual(book, sheet="South").catch.tolist() == [5]
    assert "'north', 'south'" in refusal(annual, book, sheet="east")


def expanding_workbook():
    buffer = io.BytesIO(xlsx(data=ROWS))
    with (
        zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/filler.xml", "w") as file,
    ):
        for _ in range(101):
            file.write(b" " * 1_000_000)
    return buffer.getvalue()


def repeating_workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 4000)
    return buffer.getvalue()


def sparse_workbook():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    return saved(book.save)


@pytest.mark.parametrize(
    "make",
    [
        expanding_workbook,
        sparse_workbook,
        repeating_workbook,
        lambda: ods(ROWS, repeats=10**9),
        lambda: parquet({"year": np.zeros(600_000)}),
        lambda: parquet({"a": pa.DictionaryArray.from_arrays([0] * 2000, ["x" * 100_000])}),
        lambda: b" " * 20_000_001,
        lambda: "\n" * 600_000 + CLEAN,
        lambda: "year,catch,survey\n" + "".join(f"{y},1,1\n" for y in range(1400, 2000)),
    ],
)
def test_limits(annual, refusal, make):
    assert "the limit of" in refusal(annual, make())


def test_a_stray_byte_does_not_spoil_utf8(annual):
    content = CLEAN.replace("survey", "vísitala").encode() + b"Source: \xff\n"
    assert annual(content, survey="vísitala").catch[0] == 645


def test_a_broken_cell_is_not_a_silent_blank(annual):
    rows = [*ROWS[:2], [2011, 1724, "#REF!"], ROWS[3]]
    (warning,) = annual(xlsx(notes=[["x"]], data=rows)).warnings
    assert "row 3, column 'survey': holds an error" in warning
    assert not annual(xlsx(data=ROWS, other=rows), sheet="data").warnings


def test_a_cell_with_both_marks_settles_the_file(annual):
    data = annual("year;catch;survey\n2010;3;1.200,5\n2011;3.300;4\n")
    assert data.catch.tolist() == [3, 3300]

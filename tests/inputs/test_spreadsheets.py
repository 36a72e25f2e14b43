"""Merged and hidden cells, rows under a table with years across, and rows that are added up."""

import io
import time
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P
from stocks import ROOT

import pandalus
from pandalus.cli import main
from pandalus.inputs.draft.stock_file import draft_stock

CASES = ROOT / "tests" / "fixtures" / "faults"
CATCH = "year,catch\n2000,5\n2001,6\n2002,7\n"
PLAIN = [["year", "catch", "survey"], [2000, 5, 9], [2001, 6, 8], [2002, 7, 4]]


def workbook(rows, merged=(), change=lambda sheet: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    change(book.active)
    book.save(content)
    return content.getvalue()


@pytest.fixture
def survey(read):
    def survey(content, where, **more):
        series = {"data": "long", "column": "index", "kind": "index", "where": where, **more}
        files = {"long": content, "catch.csv": CATCH}
        return read(files, data="catch.csv", catch={"column": "catch"}, series={"survey": series})

    return survey


def test_a_merged_label_stands_for_every_row_beside_it():
    merged, plain = (
        pandalus.load_stock(CASES / "merged_label" / name) for name in ("s.yaml", "unmerged.yaml")
    )
    assert merged.data["spring"].count() == 14
    pd.testing.assert_frame_equal(merged.data, plain.data)


def test_merged_years_and_codes(survey):
    rows = [["area", "year", "gear", "index"], [12, 2000, "a", 1], [None, None, "b", 2]]
    rows += [[None, 2001, "a", 3], [None, None, "b", 4], [13, 2002, "b", 9]]
    data = survey(workbook(rows, ["A2:A5", "B2:B3", "B4:B5"]), {"area": 12, "gear": "b"})
    assert data.series["survey"].values == pytest.approx([2, 4, np.nan], nan_ok=True)


def test_merged_and_hidden_cells_of_an_ods_file(survey):
    book, table, content = OpenDocumentSpreadsheet(), Table(name="data"), io.BytesIO()
    rows = [["name", "year", "index"], ["Spring", 2000, 3], [None, 2001, 2], ["Fall", 2002, 1]]
    for number, cells in enumerate(rows, 1):
        table.addElement(row := TableRow(visibility="collapse" if number == 3 else "visible"))
        for value in cells:
            cell = TableCell(valuetype="string", numberrowsspanned=1 + (value == "Spring"))
            cell.addElement(P(text=value))
            row.addElement(cell if value else CoveredTableCell())
    book.spreadsheet.addElement(table)
    book.save(content)
    data = survey(content.getvalue(), {"name": "Spring"})
    assert data.series["survey"].values[:2].tolist() == [3, 2]
    assert "the hidden rows 3 were read" in data.warnings[0]


def test_a_merged_value_is_refused(annual, refusal):
    assert "row 4, column 'survey': is part of a merged cell" in refusal(
        annual, workbook(PLAIN, ["C3:C4"])
    )


def test_a_header_over_several_columns_is_not_the_first_of_them(read, refusal):
    rows = [["Year", "Catch"], [None, "North", "South"], [2000, 1, 5], [2001, 2, 6]]
    files = {"t.xlsx": workbook(rows, ["A1:A2", "B1:C1"])}
    assert "'Catch North', 'Catch South'" in refusal(
        read, files, data="t.xlsx", catch={"column": "Catch"}
    )
    both = {"column": ["Catch North", "Catch South"]}
    assert read(files, data="t.xlsx", catch=both).catch.tolist() == [6, 8]


def test_a_label_that_is_written_once_is_refused(survey, refusal):
    text = "name,year,index\nSpring,2000,9\n,2001,5\n,2002,1\nFall,2000,3\n"
    assert "row 3, column 'name': is blank, below 'Spring'" in refusal(
        survey, text, {"name": "Spring"}
    )
    others = "name,year,index\nSpring,2000,9\n,2000,5\nSpring,2001,1\n,2001,3\n"
    assert survey(others, {"name": "Spring"}).series["survey"].values[:2].tolist() == [9, 1]


def test_a_hidden_sheet_is_the_last_resort(shared, tmp_path):
    folder = shared / "open_faults/hidden_sheet"
    assert "'old draft' is hidden" in pandalus.load_stock(folder / "hidden.yaml").warnings[0]
    drafted = pandalus.load_stock(draft_stock(folder / "hidden.xlsx", tmp_path))
    assert drafted.data["year"].max() == 1989


def test_a_visible_sheet_is_preferred_to_its_hidden_copy(annual):
    def add_a_newer_sheet(sheet):
        sheet.parent.copy_worksheet(sheet)["B2"] = 50
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    assert annual(workbook(PLAIN, change=add_a_newer_sheet)).catch[0] == 50


def test_hidden_rows_and_columns_get_a_warning(annual):
    def hide(sheet):
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["C"].hidden = True

    rows, columns = annual(workbook(PLAIN, change=hide)).warnings
    assert "hidden rows 4 were read" in rows and "hidden columns 'survey' were read" in columns


def test_a_vast_workbook_is_refused_before_it_is_parsed(annual, refusal):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        rows = (b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>") * 5500
        book.writestr("xl/worksheets/sheet1.xml", b"<sheetData>" + rows + b"</sheetData>")
    started = time.process_time()
    assert "5,000,000 cells" in refusal(annual, content.getvalue())
    assert time.process_time() - started < 3


def test_the_layout_of_dlmtool(tmp_path):
    folder = CASES / "dlmtool_last_year_row"
    for path in (folder / "s.yaml", draft_stock(folder / "d.csv", tmp_path)):
        assert pandalus.load_stock(path).data["catch"].tolist() == [100, 110, 105, 95, 100, 102]


ACROSS = "Year,2000,2001,2002\nCatch,5,6,7\nSurvey,9,8,4\n"


@pytest.mark.parametrize(
    "below",
    [
        "Units,t\nLHYear,2002\n",
        "Note,checked\nYear,2003\n",
        "M,0.5\nRef,NA,\nRef year,2001,\nLast year,2002,\n",
        "Bins,16,18,20,22,24\nCounts,1,5,9,7,3\n",
        "\nYear,2005,2006,2007\nTAC,1,2,3\n",
    ],
)
def test_rows_under_a_table_with_years_across(annual, below):
    data = annual(ACROSS + below)
    assert (data.catch.tolist(), data.series["survey"].values.tolist()) == ([5, 6, 7], [9, 8, 4])


def test_a_row_with_years_across_is_not_given_those_of_another(annual, refusal):
    blocks = "Year,2000,2001,2002\nCatch,5,6,7\n\nYear,2001,2002,2003\nSurvey,9,8,4\n"
    assert "hold different years" in refusal(annual, blocks)
    assert "the year is blank" in refusal(annual, ACROSS.replace("8,4", "8,4,1"))


STRATA = """year,stratum,index,cv
2000,A,30,0.1
2000,B,10,0.4
2000,C,99,0.1
2001,A,20,0.2
2001,B,0,
2002,A,25,0.1
"""


def test_strata_are_added_up_and_a_year_that_lacks_one_is_no_fall(survey):
    data = survey(STRATA, {"stratum": ["A", "B"]}, cv="cv")
    assert data.series["survey"].values == pytest.approx([40, 20, np.nan], nan_ok=True)
    assert data.series["survey"].cv[:2] == pytest.approx([5 / 40, 0.2])
    assert "'B' has no value in 2002" in data.warnings[0]


def test_strata_that_were_surveyed_on_different_days(survey):
    rows = [f"{y}-07-{day},{x},{day}" for y in (2000, 2001) for x, day in (("A", 13), ("B", 20))]
    data = survey("\n".join(["date,stratum,index", *rows]), {"stratum": ["A", "B"]})
    assert data.series["survey"].values[:2].tolist() == [33, 33]


def test_what_cannot_be_added_up_is_refused(survey, read, refusal):
    both = {"stratum": ["A", "B"]}
    assert "meant for their total" in refusal(survey, STRATA, both, weights="cv")
    no_cv = STRATA.replace("10,0.4", "10,")
    assert "row 3, column 'cv': 2000 has a value but no CV" in refusal(survey, no_cv, both, cv="cv")
    renamed = "year,stratum,index\n2000,A,1\n2001,B,2\n"
    assert "no time has a value for all" in refusal(survey, renamed, both)
    files = {"c.csv": "year,stratum,t\n2000,A,1\n2001,A,2\n2001,B,3\n"}
    message = refusal(read, files, data="c.csv", catch={"column": "t", "where": both})
    assert "'B' has no value in 2000. A blank is never read as zero" in message


@pytest.mark.parametrize(
    ("header", "parts"),
    [("Quarter", "1 2 3 4"), ("Season", "Q1 Q2 Q3 Q4"), ("Season", "winter spring summer fall")],
)
@pytest.mark.parametrize("fleets", [{"Inshore": 1, "Offshore": 2}, {"A": 1, "B": 2, "Total": 3}])
def test_a_draft_from_landings_by_quarter_and_fleet(tmp_path, header, parts, fleets):
    rows = [
        f"{2000 + year},{part},{fleet},{share * (10 + year + at)},{20 + at + year % 3}"
        for year in range(8)
        for at, part in enumerate(parts.split())
        for fleet, share in fleets.items()
    ]
    (tmp_path / "l.csv").write_text("\n".join([f"Year,{header},Fleet,Landings (t),Effort", *rows]))
    stock = pandalus.load_stock(draft_stock(tmp_path / "l.csv", tmp_path))
    assert stock.data["catch"].tolist() == [3 * (46 + 4 * year) for year in range(8)]


def test_a_draft_gives_each_area_its_own_survey(tmp_path):
    rows = [
        f"{2000 + year},{area},{year},{year % 3 + area}" for year in range(9) for area in (1, 2)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["year,area,catch,survey", *rows]))
    data = pandalus.load_stock(draft_stock(tmp_path / "a.csv", tmp_path)).data
    assert data.loc[1].to_dict() == {"year": 2001, "catch": 2, "survey_1": 2, "survey_2": 3}


def test_an_index_of_zero_serves_a_rule_and_a_model_offers_a_remedy(refusal):
    frame = pd.DataFrame({"year": range(2000, 2010), "catch": 5, "survey": [9] * 8 + [0, 0]})
    settings = {"catch": {"column": "catch"}, "advice": {"index_rule": {"kind": "iceland"}}}
    settings["series"] = {"survey": {"column": "survey", "kind": "index"}}
    stock = pandalus.make_stock(frame, settings)
    assert pandalus.advise(stock).summary["catch"] == 0
    assert "read as finding no shrimp" in stock.warnings[0]
    for model in ("production", "continuous_time", "state_space"):
        message = refusal(pandalus.make_stock, frame, settings | {"runs": {"a": {"model": model}}})
        assert "0 in 2008-2009" in message and "half the smallest value" in message


def test_an_empty_folder_takes_a_draft_later(tmp_path):
    assert main(["init", str(tmp_path / "new"), "--empty"]) == 0
    assert not list((tmp_path / "new/config/stocks").iterdir())
    assert (tmp_path / "new/Snakefile").is_file()
    (tmp_path / "t.csv").write_text(CATCH)
    assert main(["init", str(tmp_path / "new"), "--from", str(tmp_path / "t.csv")]) == 0

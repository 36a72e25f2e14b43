"""A report's tables as CSV files and one workbook, at full precision."""

import csv
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from pandalus.reporting.document import ReportTable
from pandalus.reporting.numbers import is_missing

_FORMULA_LEADS = ("=", "+", "-", "@", "\t", "\r")


def _rows(table: ReportTable) -> list[list[Any]]:
    cells = zip(*(column.cells for column in table.columns), strict=True)
    body = [[None if is_missing(cell) else cell for cell in row] for row in cells]
    return [[column.header for column in table.columns], *body]


def write_csv_files(tables: dict[str, ReportTable], folder: Path) -> None:
    def as_text(cell: Any) -> Any:
        # A spreadsheet would run such a cell. The apostrophe is its mark for text.
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_LEADS) else cell

    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        # Without the byte-order mark, Excel garbles names such as Arnarfjörður.
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file).writerows([map(as_text, row) for row in _rows(table)])


def write_workbook(tables: dict[str, ReportTable], path: Path, title: str) -> None:
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(path, options) as workbook:
        workbook.set_properties({"title": title, "created": datetime(2000, 1, 1)})
        bold = workbook.add_format({"bold": True})
        contents = workbook.add_worksheet("Contents")
        contents.set_column(0, 0, 34)
        contents.write_string(0, 0, title, bold)
        for position, (name, table) in enumerate(tables.items(), start=1):
            sheet = workbook.add_worksheet(f"{position} {name}"[:31])
            contents.write_string(position + 1, 0, sheet.name)
            contents.write_string(position + 1, 1, table.caption)
            sheet.write_string(0, 0, table.caption)
            sheet.set_column(0, len(table.columns) - 1, 18)
            for row, cells in enumerate(_rows(table), start=1):
                for column, cell in enumerate(cells):
                    # `write` would still take '{=...}' for an array formula.
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(row, column, cell, bold if row == 1 else None)

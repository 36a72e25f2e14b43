"""One stock, written in many layouts at once, gives the clean file's data or names its flaw."""

import io
import random
from dataclasses import dataclass, field

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

from pandalus._errors import InputError

pytestmark = pytest.mark.long
YEARS = list(range(2001, 2017))
CATCH = [round(1500 + 900 * np.sin(at / 3), 1) for at in range(16)]
LATE = 3
SURVEY = [round(1100 + 400 * np.cos(at / 4), 2) for at in range(LATE, 16)]
CV = [round(0.1 + at / 100, 2) for at in range(LATE, 16)]
COMMENTS = [
    "# revised",
    "# was 1,900; see 2013",
    '# 5" mesh, "old',
    "#1994,100,NA",
    "#\tyear\tcatch",
]
FLAWS = {
    "placeholder": "placeholder",
    "own cv": "is named both as",
    "unnamed years": "hold different years",
    "formula": "uncalculated formula",
    "no rows": "no rows of data",
}


@dataclass
class Writer:
    draw: random.Random
    files: dict = field(default_factory=dict)

    def maybe(self, chance=0.5):
        return self.draw.random() < chance

    def save(self, rows, as_workbook=False):
        name = f"table{len(self.files)}"
        header, body = rows[0], rows[1:]
        if self.maybe(0.3):
            self.draw.shuffle(body)
        write = self._workbook if as_workbook or self.maybe(0.15) else self._text
        self.files[name] = write([header, *body])
        return name

    def _workbook(self, rows):
        with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            lines = [["# note"]] * self.draw.choice([0, 15])
            for at, row in enumerate([rows[0], *lines, *rows[1:]]):
                sheet.write_row(at, 0, [*row, *["# checked"] * self.maybe(0.2)])
        return buffer.getvalue()

    def _text(self, rows):
        separator = self.draw.choice([",", ";", "\t", " "])
        mark = "," if separator in ";\t" and self.maybe() else "."
        blank = self.draw.choice(["NA", "#N/A", "NA" if separator == " " else ""])
        has_comments, has_padding = self.maybe(0.7), self.maybe()
        lines = ["Shrimp of the fjord"] * self.maybe(0.3)
        for row in rows:
            if has_comments and self.maybe(0.3):
                lines += self.draw.choices(COMMENTS, k=self.draw.choice([1, 12, 250]))
            cells = [blank if cell is None else str(cell).replace(".", mark) for cell in row]
            line = separator.join(cells)
            if has_padding and self.maybe(0.3):
                line += separator * self.draw.randint(1, 3)
            if has_comments and self.maybe(0.3):
                line += self.draw.choice([" ", separator]) + self.draw.choice(COMMENTS[:3])
            lines.append(line)
        text = self.draw.choice(["\n", "\r\n"]).join(lines)
        return text.encode(self.draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


def yearly_stock(writer, flaw):
    """The settings, and the timing that they should give."""
    timing = 0.75 if writer.maybe() else None
    catch = [[year, value] for year, value in zip(YEARS, CATCH, strict=True)]
    catch += [[2017, 0]] * (flaw == "placeholder")
    if flaw == "formula":
        catch[-1][1] = "=1+1"
    times = [year + (timing or 0) for year in YEARS[LATE:]]
    survey = [list(row) for row in zip(times, SURVEY, CV, strict=True)]
    series = {"column": "survey", "kind": writer.draw.choice(["index", "Index"]), "cv": "cv"}
    if flaw == "unnamed years" or writer.maybe():
        own = "when" if flaw == "unnamed years" else "survey_year"
        survey += [[None] * 3] * (len(catch) - len(survey))
        blocks = [[["year", "catch"], *catch], [[own, "survey", "cv"], *survey]]
        writer.draw.shuffle(blocks)
        rows = [left + right for left, right in zip(*blocks, strict=True)]
    else:
        rows = [["year", "catch"], *catch]
        series["data"] = writer.save(
            [[writer.draw.choice(["year", "time"]), "survey", "cv"], *survey]
        )
    if writer.maybe(0.3):
        cvs = [["year", "survey"], *map(list, zip(YEARS[LATE:], CV, strict=True))]
        series["cv"] = {"column": "survey", "data": writer.save(cvs)}
    if flaw == "own cv":
        series["cv"] = "survey"
    data = writer.save(rows[:1] if flaw == "no rows" else rows, as_workbook=flaw == "formula")
    return {"data": data, "catch": {"column": "catch"}, "series": {"s": series}}, timing


@pytest.mark.parametrize("flaw", [None, *FLAWS])
def test_yearly_layouts(read, flaw):
    for seed in range(25 if flaw else 200):
        writer = Writer(random.Random(f"{flaw} {seed}"))
        settings, timing = yearly_stock(writer, flaw)
        if flaw:
            with pytest.raises(InputError, match=FLAWS[flaw]):
                read(writer.files, **settings)
            continue
        data = read(writer.files, **settings)
        one = data.series["s"]
        assert (data.years.tolist(), data.catch.tolist(), one.timing) == (YEARS, CATCH, timing), (
            seed
        )
        assert_array_equal([one.values[LATE:], one.cv[LATE:]], [SURVEY, CV], str(seed))
        assert np.isnan(one.values[:LATE]).all() and not data.warnings, seed


NUMBERS = np.arange(1.0, 25).reshape(3, 2, 4) * 10.5
LENGTHS = [10.25, 10.75, 11.25, 11.75]
LENGTH_FLAWS = {
    "no months": "season_months",
    "no where": "never pooled",
    "no header": "has numbers, but",
}


def length_stock(writer, flaw):
    is_dated, has_areas = (
        flaw == "no months" or writer.maybe(),
        flaw == "no where" or writer.maybe(),
    )
    settings = {"season_months": {"spring": [4, 5], "summer": [8]}} if is_dated else {}
    samples = [
        ([f"{2010 + y}-0{5 + 3 * s}-01"] if is_dated else [2010 + y, ["spring", "Summer"][s]], y, s)
        for y in range(3)
        for s in range(2)
    ]
    areas = [(["north"], 1), (["south"], 3)] if has_areas else [([], 1)]
    area, when = ["area"] * has_areas, ["date"] if is_dated else ["year", "season"]
    form = "wide" if flaw == "no header" else writer.draw.choice(["wide", "long", "across"])
    if form == "across" and is_dated:
        rows = [[*area, "length", *(time[0] for time, _, _ in samples)]] + [
            [*label, length, *(scale * NUMBERS[:, :, at].ravel()).tolist()]
            for label, scale in areas
            for at, length in enumerate(LENGTHS)
        ]
    elif form == "long":
        rows = [[*area, *when, "length", "number"]] + [
            [*label, *time, length, scale * float(NUMBERS[y, s, at])]
            for label, scale in areas
            for time, y, s in samples
            for at, length in enumerate(LENGTHS)
        ]
    else:
        rows = [[*area, *when, None if flaw == "no header" else LENGTHS[0], *LENGTHS[1:]]] + [
            [*label, *time, *(scale * NUMBERS[y, s]).tolist()]
            for label, scale in areas
            for time, y, s in samples
        ]
    where = {"area": "North"} if has_areas and flaw != "no where" else {}
    return {"catch": {"file": writer.save(rows), "where": where}} | (
        {} if flaw == "no months" else settings
    )


@pytest.mark.parametrize("flaw", [None, *LENGTH_FLAWS])
def test_length_layouts(read, flaw):
    for seed in range(25 if flaw else 100):
        writer = Writer(random.Random(f"{flaw} {seed}"))
        settings = length_stock(writer, flaw)
        if flaw:
            with pytest.raises(InputError, match=LENGTH_FLAWS[flaw]):
                read(writer.files, lengths=settings)
            continue
        data = read(writer.files, lengths=settings)
        assert (data.years.tolist(), data.lengths.midpoints.tolist()) == (
            [2010, 2011, 2012],
            LENGTHS,
        )
        assert_array_equal(data.lengths.catch.male_lengths[:, :2], NUMBERS, str(seed))

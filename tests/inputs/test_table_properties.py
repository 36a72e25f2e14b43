from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pandalus._errors import InputError
from pandalus.config.data import DataSettings
from pandalus.inputs.ingest import read_stock

ANNUAL = {"data": "t", "catch": {"column": "c"}, "series": {"u": {"column": "u", "kind": "index"}}}
TABLES = [
    ("year,c,u\n2000,1.5,2\n2001,3,4\n2002,5,6\n", ANNUAL),
    (
        "year,season,1,2,3,female,effort\n2000,fall,1,2,3,4,5\n2001,fall,1,2,3,4,5\n",
        {"lengths": {"catch": "t"}},
    ),
    (
        "year,season,length,number\n2000,fall,1,2\n2000,fall,2,2\n2000,fall,3,2\n",
        {"lengths": {"survey": "t"}},
    ),
]
ODD = [
    "",
    "0",
    "-1",
    "1e99",
    "1e999",
    "\n",
    '"',
    "#",
    ",",
    "1.724",
    "2001",
    "year",
    "²",
    "1-2",
    "٣",
]


def read(factory, content, data):
    folder = factory.getbasetemp()
    (folder / "t").write_bytes(content)
    return read_stock(DataSettings(**data), folder / "stock.yaml")


@settings(max_examples=500)
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from(ODD) | st.text(max_size=4)), max_size=4),
    st.sampled_from([",", ";", "\t", " ", "  ", "|"]),
)
def test_any_damage_gives_data_or_a_clear_error(tmp_path_factory, table, edits, separator):
    cells = table[0].replace("\n", ",\n,").split(",")
    for at, cell in edits:
        cells[at % len(cells)] = cell
    text = separator.join(cells).replace(f"{separator}\n{separator}", "\n")
    with suppress(InputError):
        data = read(tmp_path_factory, text.encode(), table[1])
        assert (np.diff(data.years) == 1).all()
        values = data.lengths.catch.totals if data.lengths else data.catch
        assert not (np.isinf(values) | (values < 0)).any()


@given(
    st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary()
)
def test_any_bytes_are_refused_by_name(tmp_path_factory, start, content):
    try:
        read(tmp_path_factory, start + content, ANNUAL)
    except InputError as error:
        assert str(error).startswith(("t:", "t,"))
    else:
        raise AssertionError("random bytes were read as a table")


@settings(max_examples=300)
@given(
    st.lists(st.integers(100, 999_999), min_size=1, max_size=6),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    st.sampled_from([0, 1, 2, 3, 4]),
    st.sampled_from([";", "\t"]),
)
def test_a_number_is_read_rightly_or_not_at_all(tmp_path_factory, digits, marks, places, separator):
    values = [number / 10**places for number in digits]
    spell = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [
        f"{2000 + at};{value:,.{places}f};1".translate(spell) for at, value in enumerate(values)
    ]
    text = "\n".join(["year;c;u", *rows]).replace(";", separator)
    try:
        assert read(tmp_path_factory, text.encode(), ANNUAL).catch.tolist() == values
    except InputError as error:
        assert places in (0, 3) and "decimal" in str(error)

import csv
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pandalus._errors import InputError
from pandalus.config.load import load_stock
from pandalus.inputs.aspic.stock import read_aspic
from pandalus.inputs.draft.stock_file import draft_stock
from pandalus.inputs.ingest import read_stock

BLOCKS = """"Trawlers"
 CE
2000 10 5.5
2001 -1 6
2002 12 7
"Survey #2"
B2
2000 -999
2001 8.0d1
2002 90
"""
VERSION_5 = f"""BOT  ## mode
"Made-up stock: *north*"
LOGISTIC YLD SSE
2
500 50
0 20000
1d-8
3d-8 8
1d-4 24
6d0
1.0
2
3 1
0.9
8
100
0.01 1
0 1 1 1 0
2 50
20 900
12345
3
{BLOCKS}"""
VERSION_7 = f"""ASPIC-V7
# A comment
"Made-up stock"
FIT 102 100 95
GENFIT EFT LAV
3 2
0 30000
1e-8 3e-8 1e-4
8 6 24
1234
B1K 0.9 0 0.01 9 penalty 2
MSY 6 1 1 30
Fmsy 0.2 1 0.02 2
q 0.2 1 1 0.001 1
q 1 0 1 0.1 10
pos 50 1 25 75 8
DATA
{BLOCKS}"""
CONTROL = '"Projection"\n"a.bio"\nXX\nBC 1\n0\n2\n5.5 Y\n0.8 F\n'


@pytest.fixture
def aspic(tmp_path):
    def aspic(content, control=None):
        (tmp_path / "a.inp").write_bytes(content.encode() if isinstance(content, str) else content)
        if control:
            (tmp_path / "a.ctl").write_text(control)
        return read_aspic(tmp_path / "a.inp", control and tmp_path / "a.ctl")

    return aspic


@pytest.mark.parametrize(
    "content",
    [
        VERSION_5,
        VERSION_5.replace("\n", "\r\n\r\n").encode("utf-16"),
        VERSION_5.replace("20 900", "20,\t900 is for K").replace("\n3\n", "\n3 3\n") + "The end\n",
        VERSION_5.replace("LOGISTIC YLD", "'logistic' yld"),
    ],
    ids=range(4),
)
def test_version_5(aspic, content):
    stock, data = aspic(content)
    run = stock.runs["base"]
    assert stock.name == "Made-up stock: *north*"
    assert stock.series["series2"].label == "Survey #2"
    assert (run.trials, run.max_f, run.initial_penalty) == (500, 6, 1)
    assert run.weights == {"series1": 3, "series2": 1}
    assert run.fixed == {"b1_over_k": 0.9}
    assert run.bounds == {"msy": (2, 50), "k": (20, 900)}
    assert data.catch.tolist() == [5.5, 6, 7]
    assert_array_equal(data.series["series1"].values, [10, np.nan, 12])
    assert_array_equal(data.series["series2"].values, [np.nan, 80, 90])
    assert (data.series["series2"].kind, data.series["series2"].timing) == ("biomass", "end")
    assert any("the seed" in note for note in data.notes)


def test_version_7(aspic):
    run = aspic(VERSION_7)[0].runs["base"]
    assert (run.shape, run.conditioning, run.loss) == ("fitted", "effort", "absolute")
    assert (run.fixed, run.initial_penalty) == ({"b1_over_k": 0.9}, 2)
    assert run.bounds == {
        "msy": (1, 30),
        "fmsy": (0.02, 2),
        "q_series1": (0.001, 1),
        "bmsy_over_k": (0.25, 0.75),
    }


@pytest.mark.parametrize(
    ("limits", "shape"), [("30 50 10", {"grid": [0.3, 0.4, 0.5]}), ("40 40 0", 0.4)]
)
def test_grids(aspic, limits, shape):
    stock, _ = aspic(VERSION_5.replace("LOGISTIC YLD SSE", f"GENGRID YLD SSE {limits} 8"))
    assert stock.runs["base"].model_dump()["shape"] == shape


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (VERSION_7.replace("LAV", "MLE"), "MLE is not supported"),
        (VERSION_7.replace("1 1 30", "1 1 30 lognormal 6 0.3"), "priors are not supported"),
        (VERSION_5.replace("YLD", "EFF"), "ASPIC 3"),
        (VERSION_5.replace("\n0.9\n", "\n1,9\n"), "line 14 (the guess for B1/K): ASPIC takes a"),
        (VERSION_5.replace("10 5.5", "10 5,5"), "decimals with a point"),
        (VERSION_5.replace("B2", "B3"), "'B3'"),
        (VERSION_5.replace("2001 8", "2003 8"), "2001 is due"),
        (VERSION_5.replace("\n3\n", "\n2\n"), "number of years"),
        (VERSION_5.replace("2002 90\n", ""), "ends after line 31"),
        (VERSION_5.replace("10 5.5", "10 -1"), "catch is missing in 2000"),
        (VERSION_5.replace("2002 90", "2002 0"), "line 32, biomass of series 2"),
        (VERSION_5.replace("0 1 1 1 0", "0 1 1 0 0").replace("0.01 1", "0 1"), "q_series1"),
    ],
    ids=range(12),
)
def test_refusals_name_the_cause(aspic, refusal, content, expected):
    assert expected in refusal(aspic, content)


def test_a_draft_holds_the_run_the_data_and_the_projection(aspic, tmp_path):
    stock, data = aspic(VERSION_5, CONTROL)
    steps = [(step.basis, step.values) for step in stock.advice.options[0].by_year]
    assert steps == [("catch", [5.5]), ("recent_f", [0.8])]
    assert (stock.advice.years, stock.advice.recent_years) == (2, 1)
    path = draft_stock(tmp_path / "a.inp", tmp_path / "new")
    drafted = load_stock(path).settings
    assert drafted.model_dump(exclude={"data"}) == stock.model_dump(exclude={"data"})
    assert read_stock(drafted, path).catch.tolist() == data.catch.tolist()


def test_every_reference_case_is_read_and_drafted(shared, tmp_path):
    with (shared / "aspic" / "expected.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert len(cases) > 30
    for case in cases:
        source = shared / "aspic" / "cases" / case["file"]
        stock, data = read_aspic(source)
        codes = case["series_types"].split()
        assert [one.catch is not None for one in data.series.values()] == [
            c[0] == "C" for c in codes
        ]
        assert (stock.runs["base"].conditioning == "effort") == (case["conditioning"] == "EFT")
        path = draft_stock(source, tmp_path)
        drafted = load_stock(path).settings
        assert drafted.runs == stock.runs
        again = read_stock(drafted, path)
        assert_array_equal(again.catch, data.catch)
        for name, one in data.series.items():
            np.testing.assert_equal(vars(again.series[name]), vars(one))


WORDS = st.sampled_from(["", "0", "-1", "1e99", "1e999", "0.5", "\n", '"', "#", "CC", "IRF", "x"])


@given(
    st.sampled_from([VERSION_5, VERSION_7]),
    st.lists(st.tuples(st.integers(0, 200), WORDS | st.text(max_size=4)), max_size=3),
)
def test_any_damage_gives_a_stock_or_a_clear_error(tmp_path_factory, text, edits):
    words = text.replace("\n", " \n ").split(" ")
    for at, word in edits:
        words[at % len(words)] = word
    path = tmp_path_factory.getbasetemp() / "damaged.inp"
    path.write_text(" ".join(words), "utf-8")
    with suppress(InputError):
        stock, data = read_aspic(path)
        assert list(stock.series) == list(data.series)
        assert not (data.catch < 0).any()

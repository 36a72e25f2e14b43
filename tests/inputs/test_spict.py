"""SPiCT's input lists: what is read, what is warned of, and what is refused by name."""

import gzip
import json
import struct
from math import log

import numpy as np
import pytest
import rdata
from stocks import ROOT

import pandalus
from pandalus import InputError
from pandalus.cli import main
from pandalus.inputs.spict.stock import is_spict, read_spict

CASES = ROOT / "tests" / "fixtures" / "faults"
YEARS = list(range(2000, 2010))
BARE = {"timeC": YEARS, "obsC": [5, 6, 7, 8, 9, 8, 7, 6, 5, 4]}
BARE |= {"timeI": [year + 0.5 for year in YEARS], "obsI": [9, 8, 7, 6, 5, 4, 5, 6, 7, 8]}
HEADER = b"X\n" + struct.pack(">3i", 2, 0x40000, 0x20300)


@pytest.fixture
def read(tmp_path):
    def read(**changes):
        (tmp_path / "stock.json").write_text(json.dumps(BARE | changes))
        settings, data = read_spict(tmp_path / "stock.json")
        return settings.runs["base"], data

    return read


def as_r(value):
    if isinstance(value, dict):
        return {key: as_r(one) for key, one in value.items()}
    return np.array(value, float)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"robflagc": 1}, "robflagc"),
        ({"timevaryinggrowth": True}, "timevaryinggrowth"),
        ({"logmcovariate": [1, 2]}, "logmcovariate"),
        ({"MSYregime": ["1", "2"]}, "MSYregime"),
        ({"msytype": "d"}, "msytype"),
        ({"stabilise": 0}, "stabilise"),
        ({"effortmodel": "OU"}, "effortmodel"),
        ({"ffac": 0.75}, "ffac"),
        ({"manFractiles": {"catch": 0.35}}, "manFractiles"),
        ({"nseasons": 12}, "nseasons"),
        ({"nseasons": 4, "seasontype": 2}, "seasontype"),
        ({"maneval": 2015}, "maneval"),
        ({"priors": {"logB": [4, 0.1, 1, 2003, 0]}}, "logB"),
        ({"priors": {"BmsyB0": [0.5, 0.1]}}, "BmsyB0"),
        ({"priors": {"logR": [0.5, 0.1, 1]}}, "logR"),
        ({"priors": {"logr": [0.5, -1, 1]}}, "logr"),
        ({"priors": {"logK": [50000, 1, 1]}}, "logK"),
        ({"phases": {"logalpha": -1}}, "logalpha"),
        ({"phases": {"logdelta": 1}}, "logdelta"),
        ({"phases": {"logm": -1}}, "logm"),
        ({"ini": {"logdelta": -1}}, "logdelta"),
        ({"map": {"logn": None}}, "map"),
        ({"obsI": [BARE["obsI"]] * 2, "timeI": [YEARS] * 2, "mapsdi": [1, 1]}, "mapsdi"),
        ({"dteuller": 0.25}, "dteuller"),
        ({"dteuler": 1e-6}, "dteuler"),
        ({"nspinup": 1e8}, "nspinup"),
        ({"maninterval": [2010, 9000]}, "maninterval"),
        ({"timeC": YEARS[::-1]}, "timeC"),
        ({"timeI": YEARS[1:]}, "timeI"),
        ({"obsC": ["many"] * 10}, "obsC"),
        ({"stdevfacC": [0] * 10}, "stdevfacC"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, changes, name):
    with pytest.raises(InputError, match=name):
        read(**changes)


def test_a_gap_counts_as_no_catch_with_a_warning(read):
    _, data = read(obsC=[5, 6, 7, "NA", 0, 8, 7, 6, 5, 4])
    catch = data.catch_observations()
    assert catch.duration.tolist() == [1, 1, 3, 1, 1, 1, 1, 1]
    assert any("2002 is followed by a gap" in warning for warning in data.warnings)


def test_priors_keep_their_defaults_unless_named(read):
    run, _ = read(
        priors={"logalpha": [1, 1, 0], "logr": [log(0.4), 0.3], "logsdi": [log(0.1), 0.2, 1]},
        ini={"logsdb": log(0.05), "logK": log(90)},
        phases={"logn": -1, "logsdb": -1},
        timepredc=2011,
    )
    assert (run.priors.alpha, run.priors.beta.log_sd, run.priors.r.median) == (None, 2, 0.4)
    assert run.priors.observation_sd["index1"].median == 0.1
    assert (run.fixed, run.start) == ({"exponent": 2, "process_sd": 0.05}, {"k": 90})
    assert run.management_interval == (2011, 2012)


def test_one_prior_serves_every_index(read):
    two = {"obsI": [BARE["obsI"]] * 2, "timeI": [YEARS] * 2}
    run, data = read(**two, priors={"logsdi": [log(0.1), 0.2, 1]})
    assert [one.median for one in run.priors.observation_sd.values()] == [0.1, 0.1]
    assert any("every index" in warning for warning in data.warnings)


def test_a_draft_keeps_two_values_at_one_time(read, tmp_path):
    _, data = read(timeI=[*YEARS, 2009], obsI=[*BARE["obsI"], 3])
    assert main(["init", str(tmp_path / "work"), "--from", str(tmp_path / "stock.json")]) == 0
    drafted = pandalus.load_stock(tmp_path / "work/config/stocks/stock.yaml")._data
    for key, values in vars(data.observations("index1")).items():
        assert getattr(drafted.observations("index1"), key) == pytest.approx(values, abs=1e-8)


def test_split_years_and_a_survey_that_moves_need_no_warning(read):
    _, data = read(timeC=[year + 0.5 for year in YEARS], timeI=[*YEARS[:-1], 2009.8])
    assert not data.warnings


def test_named_indices_keep_their_names(read):
    _, data = read(obsI={"survey": BARE["obsI"], "cpue": YEARS}, timeI=[YEARS, YEARS])
    assert list(data.series) == ["survey", "cpue"]


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2", "xz"])
def test_a_workspace_gives_the_one_list_that_it_holds(tmp_path, compression):
    objects = {"note": np.array(["text"]), "res": {"inp": as_r(BARE)}}
    rdata.write_rda(tmp_path / "Work.RDATA", objects, compression=compression)
    assert pandalus.load_stock(tmp_path / "Work.RDATA").data["catch"].tolist() == BARE["obsC"]


def test_a_workspace_with_two_lists_names_both(tmp_path):
    rdata.write_rda(tmp_path / "two.RData", {"north": as_r(BARE), "south": as_r(BARE)})
    with pytest.raises(InputError, match="'north', 'south'"):
        read_spict(tmp_path / "two.RData")


def symbol(name):
    return struct.pack(">3i", 1, 0x40009, len(name)) + name


def sequence(length):
    """R's compact form of 1:length."""
    pair, nothing = struct.pack(">i", 2), struct.pack(">i", 254)
    about = pair + symbol(b"compact_intseq") + pair + symbol(b"base") + nothing
    return struct.pack(">i", 238) + about + struct.pack(">2i3d", 14, 3, length, 1, 1) + nothing


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(bytes(10**7), 1) * 11, "expands past the limit"),
        (lambda: gzip.compress(gzip.compress(HEADER)), "not a file that R saved"),
        (lambda: HEADER + sequence(2e9), "too much"),
        (lambda: HEADER + struct.pack(">2i", 19, 1) * 5000, "too much"),
        (lambda: HEADER + struct.pack(">2i", 19, 10**6) + bytes(4 * 10**6), "too much"),
        (lambda: gzip.compress(HEADER + bytes(100))[:-9], "cut short"),
        (lambda: HEADER + struct.pack(">2i", 19, 3), "damaged"),
        (lambda: HEADER + sequence(5), "no SPiCT input"),
        (lambda: b"\x28\xb5\x2f\xfd" + bytes(20), "zstd"),
        (lambda: b"", "not a file that R saved"),
    ],
)
def test_a_file_that_is_vast_or_damaged_is_refused(tmp_path, content, message):
    (tmp_path / "input.rds").write_bytes(content())
    with pytest.raises(InputError, match=message):
        read_spict(tmp_path / "input.rds")


def test_a_stock_file_in_json_is_no_list(tmp_path):
    (tmp_path / "stock.json").write_text('{"name": "obsC", "runs": {}}')
    assert not is_spict(tmp_path / "stock.json")


@pytest.mark.parametrize("name", ["compiled.rds", "frame.rds"])
def test_a_fitted_object_gives_its_input(name):
    stock = pandalus.load_stock(CASES / "fitted_object" / name)
    assert stock.data["year"].tolist() == list(range(2001, 2013))


def test_a_fit_is_read_past_a_covariance_that_is_over_the_limit_of_a_table(tmp_path):
    fit = {"cov": np.zeros(3_000_000), "inp": as_r(BARE)}
    rdata.write_rds(tmp_path / "fit.rds", fit, compression=None)
    assert pandalus.load_stock(tmp_path / "fit.rds").data["catch"].tolist() == BARE["obsC"]


@pytest.mark.parametrize("name", ["off", "off_man"])
def test_a_checked_list_is_for_the_year_that_was_meant(shared, name):
    folder = shared / "open_faults/checked_year"
    given, checked = (read_spict(folder / f"{name}{end}.rds")[0] for end in ("", "_checked"))
    assert checked.runs["base"].management_interval == given.runs["base"].management_interval


@pytest.mark.parametrize(("node", "meant"), [(2011.4875, 2011.5), (2011.375, 2011.375)])
def test_a_checked_interval_may_start_within_a_year(read, node, meant):
    run, _ = read(parlist={"logm": 1}, maninterval=[node, node + 1])
    assert run.management_interval == (meant, meant + 1)


@pytest.mark.parametrize(
    ("changes", "is_rounded"),
    [
        ({"dteuler": 0.0312}, True),
        ({"obsI": [0.0005, 0.0004] * 5}, True),
        ({"dteuler": 0.0625, "obsI": [1.2345, 0.05] * 5}, False),
        ({"dteuler": 0.03125, "obsI": [0.0005, 0.0004] * 5}, False),
    ],
)
def test_numbers_that_four_decimals_have_spoilt_get_a_warning(read, changes, is_rounded):
    assert ("digits = NA" in " ".join(read(**changes)[1].warnings)) == is_rounded


def test_vast_json_is_refused_unparsed(tmp_path):
    (tmp_path / "vast.json").write_text('{"obsC": [' + "[1]," * 4_000_000)
    with pytest.raises(InputError, match="holds over 1,000,000 values"):
        read_spict(tmp_path / "vast.json")

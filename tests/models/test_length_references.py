"""The length model on real stocks. `benchmarks/length.py` has the agreement of all four."""

import pytest
from models.length_references import (
    STOCKS,
    agreement,
    held_out_errors,
    reference_stock,
    with_year_classes,
)

import pandalus
from pandalus.analysis.recruit_revisions import revisions

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def fits(shared):
    return {
        name: pandalus.fit(reference_stock(name)).summary for name in ("sept_iles", "anticosti")
    }


@pytest.mark.parametrize("name", ["sept_iles", "anticosti"])
def test_it_follows_the_owners_model_on_a_scale_that_the_prior_sets(fits, name):
    found = agreement(name, fits[name]["yearly"])
    assert fits[name]["status"] == "converged"
    assert fits[name]["grounds"]["scale_prior"]["share"] > 0.5
    assert found["m_ratio"] > 1
    assert found["last"] == pytest.approx(1, abs=0.25)
    assert found["mean"] == pytest.approx(1, abs=0.2)
    assert found["changes"] >= 0.6
    assert found["sd"] <= 0.2


@pytest.mark.parametrize("name", STOCKS)
def test_shrinking_young_classes_helps_the_skagerrak_and_costs_the_others_little(shared, name):
    pairs = revisions(pandalus.fit(with_year_classes(name))._fit).tables["recruit_revisions"]
    for age in (0, 1):
        errors = held_out_errors(pairs, age)
        assert errors["shrunk"] < (0.9 if name == "skagerrak" else 1.1) * errors["as first seen"]

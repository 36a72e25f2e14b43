"""The St. Lawrence stocks, which share their compiled code. `benchmarks/length.py` has all four."""

import pytest
from models.length_references import agreement, reference_stock

import pandalus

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

"""A bootstrap that is too large for one job."""

import numpy as np
import pytest
from workflow.folders import STOCK_FILE, edit, pandalus, read_json

import pandalus as api
from pandalus.models.production.settings import ProductionSettings
from pandalus.results import store


@pytest.mark.long
def test_trials_made_in_several_jobs_are_those_of_one(folder):
    count = ProductionSettings.trials_per_job + 7
    edit(folder / STOCK_FILE, "trials: 40", f"trials: {count}")
    spread = folder / "results/strait/base/uncertainty"
    pandalus(folder, "run", "--", "results/strait/base/uncertainty/summary.json")
    assert sorted(path.name for path in (spread.parent / "trials").iterdir()) == ["0", "1"]
    assert read_json(spread / "summary.json")["trials"] == count

    whole = api.bootstrap(api.fit(api.load_stock(folder / STOCK_FILE)))
    split = store.read(spread).tables["trials"]
    np.testing.assert_array_equal(split["msy"], whole.tables["trials"]["msy"])

import shutil

import pytest

from pandalus._resources import BUNDLED
from pandalus.config.load import load_stock
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.models.validation import checked_data
from pandalus.simulation.monitoring import FittedTruth


def _truth(stock_name, run_name, **changes):
    stock = load_stock(BUNDLED / "config" / "stocks" / f"{stock_name}.yaml")
    run, data = stock.runs[run_name].model_copy(update=changes), checked_data(stock)
    model, task = registry.build(run, data)
    return FittedTruth(stock.settings, run, data, model.estimate(task, Stream(1)))


@pytest.fixture(scope="session")
def production_truth():
    return _truth("denmark_strait", "equal_weights", process_error=False)


@pytest.fixture(scope="session")
def stage_truth():
    return _truth("simulated", "catch_survey")


@pytest.fixture
def folder(tmp_path):
    """A working folder with the example stocks and studies."""
    for name in ("config", "data"):
        shutil.copytree(BUNDLED / name, tmp_path / name)
    return tmp_path

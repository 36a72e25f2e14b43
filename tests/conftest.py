import os
from pathlib import Path

import pytest
from hypothesis import settings

from pandalus.engine.blas import one_blas_thread

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """As in every command. On small matrices, more threads only wait for each other."""
    with one_blas_thread(with_scipy=True):
        yield


@pytest.fixture
def optimum_only(monkeypatch):
    """For tests of where a production fit ends.

    The process SD is estimated afterwards, and takes as long to compile as all the rest.
    """
    from pandalus.models.production.model import ProductionModel

    monkeypatch.setattr(ProductionModel, "estimate", ProductionModel.quick_estimate)


@pytest.fixture(scope="session")
def shared():
    """The real data and ASPIC cases that may not be copied into the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = "the reference data are not in ../shared"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder

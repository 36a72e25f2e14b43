import os
from pathlib import Path

import pytest
from hypothesis import settings

from pandalus.engine.blas import one_blas_thread

# A worker has one core, as a job has. More threads would only wait for the other worker's.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = "1"

# A test that advises must fit, whatever an earlier one left in the cache.
os.environ["PANDALUS_REUSE_FITS"] = "0"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """As in every command. On small matrices, more threads only wait for each other."""
    with one_blas_thread(with_scipy=True):
        yield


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

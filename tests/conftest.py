import os
from collections import Counter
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


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the kinds of test that take time")


def skip_if_quick(config, reason):
    if config.getoption("quick"):
        pytest.skip(f"--quick {reason}")


def pytest_runtest_setup(item):
    if item.get_closest_marker("hypothesis"):
        skip_if_quick(item.config, "tries no generated examples")


def pytest_terminal_summary(terminalreporter):
    """Count the skipped tests by their reason, where pytest's `-rs` would list every one."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason}", yellow=True)


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """As in every command. On small matrices, more threads only wait for each other."""
    with one_blas_thread(with_scipy=True):
        yield


@pytest.fixture(autouse=True, scope="session")
def _no_slow_steps_if_quick(pytestconfig):
    """A test is skipped as it reaches such a step, so the quick tier needs no marker."""
    steps = {
        "pandalus.models.registry.build": "builds no model",
        "pandalus.engine.batch.compiled": "builds no model",
        "subprocess.Popen.__init__": "starts no process",
    }
    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            for step, reason in steps.items():
                patch.setattr(step, lambda *_, why=reason, **__: skip_if_quick(pytestconfig, why))
        yield


@pytest.fixture
def reused_fits(tmp_path_factory, monkeypatch):
    """Let `advise` reuse this session's fits, in tests that vary only the settings of advice."""
    monkeypatch.delenv("PANDALUS_REUSE_FITS")
    monkeypatch.setattr("pandalus._api.kept_fits.cache_folder", tmp_path_factory.getbasetemp)


@pytest.fixture(scope="session")
def shared(pytestconfig):
    """The real data and ASPIC cases that may not be copied into the project."""
    skip_if_quick(pytestconfig, "reads no reference data")
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = "the reference data are not in ../shared"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder

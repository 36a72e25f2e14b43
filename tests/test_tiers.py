"""What `conftest.py` skips, and how the summary counts it, in a checkout with no `../shared`."""

import shutil
import subprocess
import sys

import pytest
from manual import ROOT

TESTS = """
import subprocess, sys
import pytest
from hypothesis import given, strategies
from pandalus.models import registry

def test_plain(): pass

@pytest.mark.parametrize("case", range(3))
def test_data(shared, case): pass

def test_process(): subprocess.run([sys.executable, "-c", ""])

def test_model():
    with pytest.raises(AttributeError):
        registry.build(None, None)

@given(strategies.booleans())
def test_examples(value): pass
"""


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        ([], ["3 skipped: the reference data are not in ../shared", "4 passed, 3 skipped"]),
        (
            ["--quick"],
            [
                "3 skipped: --quick reads no reference data",
                "1 skipped: --quick starts no process",
                "1 skipped: --quick builds no model",
                "1 skipped: --quick tries no generated examples",
                "1 passed, 6 skipped",
            ],
        ),
    ],
    ids=["default", "quick"],
)
def test_the_summary_counts_skipped_tests_by_reason(tmp_path, monkeypatch, options, lines):
    folder = tmp_path / "checkout/tests"
    folder.mkdir(parents=True)
    shutil.copy(ROOT / "tests/conftest.py", folder)
    (folder / "test_kinds.py").write_text(TESTS)
    monkeypatch.delenv("CI", raising=False)
    command = [sys.executable, "-m", "pytest", "-q", *options]
    printed = subprocess.check_output(command, cwd=folder, text=True)
    assert [line for line in lines if line not in printed] == []

import os
import shutil

import pytest
from filelock import FileLock
from workflow.folders import make_folder, pandalus

from pandalus.cli import main


@pytest.fixture(scope="session")
def assessed(tmp_path_factory):
    """Denmark Strait to 1997, assessed on two cores and archived. Tests only read it."""
    own = tmp_path_factory.getbasetemp()
    root = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "assessed"
    # The first worker to come makes it for all.
    with FileLock(root.with_suffix(".lock")):
        if not (root / "archives/1997.zip").exists():
            pandalus(make_folder(root), "run", "--cores", 2)
            assert main(["archive", "1997", "-C", str(root)]) == 0
    return root


@pytest.fixture
def folder(assessed, tmp_path):
    """A copy with new file times, and none of Snakemake's own files."""
    return shutil.copytree(
        assessed,
        tmp_path / "Rækja 'n' co",
        ignore=shutil.ignore_patterns(".snakemake"),
        copy_function=shutil.copyfile,
    )


@pytest.fixture
def command(capsys):
    """Runs a command in this process, and gives what it printed."""

    def run(*arguments, expect=0):
        capsys.readouterr()
        code = main(list(map(str, arguments)))
        printed = "".join(capsys.readouterr())
        assert code == expect, printed
        return printed

    return run

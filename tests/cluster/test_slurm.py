"""Through a real Slurm, which tests/cluster/run.sh starts."""

import json
import shutil
import subprocess
import time

import pytest
from workflow.folders import (
    EVALUATED,
    EVALUATION,
    FIT,
    PANDALUS,
    REPORT,
    STOCK_FILE,
    append,
    edit,
    make_folder,
    numbers_of,
    pandalus,
    plant,
    read_json,
)

from pandalus._resources import BUNDLED

pytestmark = pytest.mark.cluster
COMMAND = ["run", "--profile", "slurm", "--stock", "strait"]


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.fixture
def folder(tmp_path):
    """With the partition set, as a user would. This Slurm keeps no accounts."""
    root = make_folder(tmp_path / "on the cluster")
    shutil.copytree(BUNDLED / "workflow" / "profiles", root / "workflow" / "profiles")
    profile = root / "workflow" / "profiles" / "slurm" / "config.yaml"
    edit(profile, "# slurm_partition: my-partition", "slurm_partition: tests")
    edit(profile, "status-checks: 15", "status-checks: 2\nseconds-between-status-checks: 2")
    return root


def test_a_cancelled_job_gives_its_reason_and_the_same_command_then_matches_a_local_run(
    folder, tmp_path
):
    # Jobs wait in a partition that is down, so the fit is surely cancelled before it ends.
    slurm("scontrol", "update", "PartitionName=tests", "State=DOWN")
    with subprocess.Popen(
        [*PANDALUS, *COMMAND],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as run:
        try:
            while not (queued := slurm("squeue", "--noheader", "--format=%i")):
                assert run.poll() is None, run.stdout.read()
                time.sleep(0.2)
            slurm("scancel", *queued)
        finally:
            slurm("scontrol", "update", "PartitionName=tests", "State=UP")
        output = run.communicate(timeout=120)[0]
    assert run.returncode == 1, output
    assert "CANCELLED" in output
    assert not (folder / REPORT).exists()
    assert "not assessed" in (folder / "results/reports/index.html").read_text(encoding="utf-8")

    (markers := tmp_path / "markers").mkdir()
    plant(folder, markers)
    assert "[1/6] strait/base/fit: done" in pandalus(folder, *COMMAND, timeout=900)
    assert not list(markers.iterdir())
    pandalus(folder, "verify")
    done = slurm("squeue", "--noheader", "--states=COMPLETED", "--format=%k %C")
    rules = sorted(line.split("_")[1] for line in done)
    assert rules == ["advice", "diagnostics", "fit", "projection", "report", "uncertainty"]
    assert all(line.endswith(" 1") for line in done)

    local = make_folder(tmp_path / "local")
    pandalus(local, "run")
    assert read_json(local / FIT)["status"] == "converged"
    assert numbers_of(folder) == numbers_of(local)


def test_an_evaluation_is_spread_over_jobs_and_matches_the_one_command(folder):
    append(folder / STOCK_FILE, EVALUATION)
    pandalus(folder, *COMMAND, "--", EVALUATED, timeout=900)
    done = slurm("squeue", "--noheader", "--states=COMPLETED", "--format=%k")
    assert sum(line.startswith("rule_evaluation") for line in done) == 5
    alone = subprocess.check_output([*PANDALUS, "evaluate", STOCK_FILE, "--json"], cwd=folder)
    for part in ("rules", "tuned"):
        assert read_json(folder / EVALUATED)[part] == json.loads(alone)[part]

"""Kills, a full disk, a second run and a failing stock. Nothing is corrupt afterwards."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from workflow.folders import (
    DATA,
    FIT,
    PANDALUS,
    REPORT,
    STOCK_FILE,
    edit,
    make_folder,
    numbers_of,
    pandalus,
    read_json,
)

from pandalus._errors import PandalusError
from pandalus.config.project import load_project
from pandalus.plan.lock import hold_folder
from pandalus.plan.workflow import Workflow
from pandalus.results import store

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the faults are made with POSIX calls")
INDEX = "results/reports/index.html"
SNAKEMAKE = [sys.executable, "-m", "snakemake", "-c2"]


def assert_whole(root, assessed):
    """Whatever looks like a result can be read, and the archive is as it was."""
    for path in (root / "results").rglob("summary.json"):
        if ".partial" not in str(path):
            store.read(path.parent)
    name = "archives/1997.zip"
    assert (root / name).read_bytes() == (assessed / name).read_bytes()


@contextmanager
def killed_afterwards(root, command):
    run = subprocess.Popen(command, cwd=root, start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        yield run
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def wait_for(run, root, pattern):
    while not any(root.glob(pattern)):
        assert run.poll() is None, f"the run ended before there was {pattern}"
        time.sleep(0.002)


@pytest.mark.long
def test_killed_at_several_points_and_then_finished(assessed, folder, command):
    shutil.rmtree(folder / "results/strait")
    edit(folder / STOCK_FILE, "name: Denmark Strait shrimp", "name: Shrimp")
    with killed_afterwards(folder, [*PANDALUS, "run"]) as run:
        wait_for(run, folder, "results/strait/.data.*.partial")
    for point in (
        "results/strait/base/fit/summary.json",
        "results/reports/.strait.*.partial/*.qmd",
    ):
        assert_whole(folder, assessed)
        assert not (folder / REPORT).exists()
        assert "not assessed" in (folder / INDEX).read_text(encoding="utf-8")
        command("verify", "-C", folder, expect=1)
        with killed_afterwards(folder, [*PANDALUS, "run"]) as run:
            wait_for(run, folder, point)

    assert "base/fit: " not in pandalus(folder, "run")
    assert_whole(folder, assessed)
    command("verify", "-C", folder)
    assert numbers_of(folder) == numbers_of(assessed)
    assert not list(folder.rglob("*.partial"))


@pytest.mark.long
def test_an_interrupted_run_says_only_how_to_go_on(folder):
    # A shell starts background commands with the signal ignored.
    heeding = "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    heeding += "; runpy.run_module('pandalus', run_name='__main__')"
    (folder / REPORT).unlink()
    with subprocess.Popen(
        [sys.executable, "-c", heeding, "run"],
        cwd=folder,
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        wait_for(run, folder, "results/reports/.strait.*.partial")
        os.killpg(run.pid, signal.SIGINT)
        printed = run.communicate()[1]
    assert run.returncode == 1 and "picks up where" in printed and "Traceback" not in printed


@pytest.mark.long
def test_a_second_run_is_turned_away_and_the_first_finishes(assessed, folder, command):
    (folder / REPORT).unlink()
    with killed_afterwards(folder, [*PANDALUS, "run"]) as first:
        wait_for(first, folder, "results/reports/.strait.*.partial")
        os.killpg(first.pid, signal.SIGSTOP)
        assert "Wait for it to end" in pandalus(folder, "run", expect=1)
        assert "Wait for it to end" in command("archive", "1998", "-C", folder, expect=1)
        os.killpg(first.pid, signal.SIGCONT)
        assert first.wait() == 0
    assert_whole(folder, assessed)
    command("verify", "-C", folder)


@pytest.fixture
def small_disk(folder, tmp_path):
    """The folder, and what leaves it some bytes of room: on a tmpfs, or else by a size limit."""
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        import resource

        @contextmanager
        def limited(room):
            limits = (max(room // 4, 1),) * 2
            yield {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limits)}

        yield folder, limited
        return

    @contextmanager
    def filled(room):
        (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - room))
        yield {}
        (disk / "filler").unlink()

    try:
        yield shutil.copytree(folder, disk / "work"), filled
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.long
def test_a_full_disk_spoils_nothing(assessed, small_disk, command):
    root, leaving = small_disk
    with leaving(100_000) as options:
        assert "disk is full" in pandalus(root, "archive", "1998", expect=1, **options)
    assert [path.name for path in (root / "archives").iterdir()] == ["1997.zip"]

    edit(root / STOCK_FILE, "name: Denmark Strait shrimp", "name: Shrimp")
    for room in (0, 200_000):
        with leaving(room) as options:
            printed = pandalus(root, "run", expect=1, **options)
        assert "Free some space, then run the same command again" in printed
        assert "Report: " not in printed
        assert_whole(root, assessed)
        command("verify", "-C", root, expect=1)
    assert not (root / REPORT).exists()
    pandalus(root, "run")
    command("verify", "-C", root)
    assert numbers_of(root) == numbers_of(assessed)


@pytest.mark.long
def test_bad_input_withdraws_that_report_and_the_other_stock_is_assessed(folder, tmp_path):
    """By plain Snakemake, in a folder as `unpack` leaves it."""
    root = tmp_path / "unpacked"
    pandalus(folder, "unpack", "archives/1997.zip", root)
    shutil.copyfile(root / DATA, root / "data/other.csv")
    other = shutil.copyfile(root / STOCK_FILE, root / "config/stocks/other.yaml")
    edit(other, "annual.csv", "other.csv")
    edit(root / DATA, "12.56", "twelve")

    done = subprocess.run(SNAKEMAKE, cwd=root, capture_output=True, text=True)
    assert done.returncode == 1 and "twelve" in done.stderr
    assert not (root / REPORT).exists()
    page = (root / INDEX).read_text(encoding="utf-8")
    assert "bad input" in page and 'href="other.html"' in page and "strait.html" not in page
    manifest = read_json(root / "results/manifest.json")
    assert not manifest["complete"] and list(manifest["reports"]) == ["results/reports/other"]
    pandalus(root, "run", expect=2)


@pytest.mark.long
def test_a_failed_job_leaves_no_old_report_and_the_index_says_why(folder):
    (folder / "config/stocks/strait.qmd").write_text("See @fig-nowhere.\n")
    printed = pandalus(folder, "run", expect=1)
    assert "could not render" in printed and "not assessed" in printed
    assert not (folder / REPORT).exists() and (folder / FIT).exists()
    assert "could not render" in (folder / INDEX).read_text(encoding="utf-8")


def test_the_report_of_a_stock_that_is_gone_is_withdrawn(folder):

    (folder / STOCK_FILE).rename(folder / "config/stocks/renamed.yaml")
    Workflow.of(load_project(folder)).withdraw_old_reports()
    assert not (folder / REPORT).exists()
    assert (folder / "results/reports/.superseded/strait/strait.qmd").exists()


@pytest.mark.long
@pytest.mark.parametrize("how", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_killing_the_command_alone_ends_its_jobs_and_frees_the_folder(tmp_path, how):
    root = make_folder(tmp_path)
    with killed_afterwards(root, [*PANDALUS, "run"]) as run:
        wait_for(run, root, "results/strait/data/summary.json")
        started = psutil.Process(run.pid).children(recursive=True)
        with pytest.raises(PandalusError, match=f"as process {started[0].pid} on"):
            hold_folder(load_project(root))
        run.send_signal(how)
        hold_folder(load_project(root)).release()
        alive = psutil.wait_procs(started, timeout=1)[1]
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_read_only_results_are_called_out_of_date(tmp_path, command, monkeypatch):
    (make_folder(tmp_path) / "results/reports").mkdir(parents=True)
    # Permissions do not bind an administrator, who may be running this.
    monkeypatch.setattr(os, "access", lambda path, _: not str(path).endswith("results"))
    printed = command("run", "-C", tmp_path, expect=1)
    assert "results is read-only" in printed and "out of date" in printed
    assert "All reports" not in printed

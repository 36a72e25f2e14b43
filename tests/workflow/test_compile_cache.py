import errno
import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from pandalus._resources import PACKAGE
from pandalus.engine.compile_cache import CompiledCode, cache_folder, processor_name

JOB = """
import json, pathlib, sys, numpy
from pandalus.engine.batch import batched
from pandalus.engine.runtime import jax
from pandalus.models.production.dynamics import Curve, Discrete
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
fish, traces = Discrete.fish.__code__, []
sys.setprofile(lambda frame, *_: frame.f_code is fish and traces.append(True))
curve = Curve(numpy.array([0.4]), numpy.array([1.0]))
_, catch = batched(Discrete(logistic=True).fish, 4)(curve, numpy.array([0.5]), numpy.array([9.0]))
threads = [path.read_text() for path in pathlib.Path("/proc/self/task").glob("*/comm")]
print(json.dumps({
    "catch": catch[0],
    "traced": any(traces),
    "compiled": not any("cache_hits" in event for event in events),
    "workers": sum("Eigen" in name for name in threads),
}))
"""
# Half of K grows to 0.6, of which a year may take this share.
CATCH = pytest.approx(0.999 * 0.6)


def job(cache, threads=1, script=JOB, **variables):
    given = {"PANDALUS_CACHE": str(cache), "OMP_NUM_THREADS": str(threads)} | variables
    inherited = {name: value for name, value in os.environ.items() if name != "PJRT_NPROC"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=inherited | given, capture_output=True, check=True
    )
    assert not done.stderr
    return json.loads(done.stdout)


def outcome(result):
    return result["catch"], result["traced"], result["compiled"]


def test_spoiled_entries_are_made_again_and_mended(tmp_path):
    assert outcome(job(tmp_path)) == (CATCH, True, True)
    for entry in tmp_path.glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:-20])
    assert outcome(job(tmp_path)) == (CATCH, True, True)
    assert outcome(job(tmp_path)) == (CATCH, False, False)


@pytest.mark.long
def test_code_outlives_an_edit_only_if_its_equations_do(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "source" / "pandalus")
    dynamics = copy / "models/production/dynamics.py"
    text = dynamics.read_text(encoding="utf-8")
    path = os.pathsep.join([str(copy.parent), *sys.path])
    run = partial(job, tmp_path / "cache", PYTHONPATH=path, PYTHONDONTWRITEBYTECODE="1")
    assert run()["catch"] == CATCH

    dynamics.write_text(f"# The equations are as they were.\n{text}", encoding="utf-8")
    assert outcome(run()) == (CATCH, True, False)

    # An upgrade lands while a process is running, and is then taken back.
    upgraded = text.replace("0.999", "0.5").encode()
    upgrade = f"pathlib.Path({str(dynamics)!r}).write_bytes({upgraded})\nfrom pandalus.models"
    older = f"{text}# Another comment.\n"
    dynamics.write_text(older, encoding="utf-8")
    assert run(script=JOB.replace("from pandalus.models", upgrade))["catch"] == pytest.approx(0.3)
    dynamics.write_text(older, encoding="utf-8")
    assert run()["catch"] == CATCH


@pytest.mark.long
def test_jaxs_cache_alone_never_mends_a_spoiled_entry(tmp_path):
    """The reason for `lent_to_jax`. When this fails, JAX's cache can be used as it is."""
    settings = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    command = [sys.executable, "-c", "import jax; jax.jit(lambda x: x + 1)(1.0)"]
    run = partial(subprocess.run, command, env=os.environ | settings, capture_output=True)
    run(check=True)
    (entry,) = tmp_path.glob("*lambda*")
    entry.write_bytes(b"cut short")
    assert b"Error reading" in run(check=True).stderr
    assert entry.read_bytes() == b"cut short"


@pytest.mark.long
def test_jobs_that_start_at_once_leave_whole_entries_and_nothing_else(tmp_path):
    with ThreadPoolExecutor() as pool:
        assert [one["catch"] for one in pool.map(job, [tmp_path] * 2)] == [CATCH] * 2
    (folder,) = tmp_path.iterdir()
    assert [bool(CompiledCode(folder).get(one.name)) for one in folder.iterdir()] == [True] * 2


def test_entries_unused_for_months_are_dropped(tmp_path):
    cache = CompiledCode(tmp_path)
    for key in ("used", "unused"):
        cache.put(key, b"code")
        os.utime(tmp_path / key, (1e9, 1e9))
    cache.get("used")
    cache.drop_unused()
    assert [path.name for path in tmp_path.iterdir()] == ["used"]


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")
@pytest.mark.parametrize("threads", [1, 2])
def test_jax_computes_with_the_threads_that_the_job_was_given(tmp_path, threads):
    assert job(tmp_path, threads)["workers"] == threads


def test_a_full_disk_keeps_the_old_entry_and_leaves_no_draft(tmp_path, monkeypatch):
    cache, write = CompiledCode(tmp_path), Path.write_bytes
    cache.put("key", b"old")

    def write_half(path, content):
        write(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    cache.put("key", b"new")
    assert cache.get("key") == b"old"
    assert [path.name for path in tmp_path.iterdir()] == ["key"]


def test_the_cache_is_never_in_the_working_folder(tmp_path, monkeypatch):
    home, work, temporary = (tmp_path / name for name in ("home", "work", "temporary"))
    (work / ".snakemake").mkdir(parents=True)
    temporary.mkdir()
    monkeypatch.chdir(work)
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("PANDALUS_CACHE", "cache")
    assert cache_folder().parent == home / "cache"

    shutil.rmtree(home)
    # A file in the way stops even root, whom permissions do not.
    home.write_text("")
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    folder = cache_folder()
    assert folder.parent == temporary
    folder.chmod(0o777)
    assert cache_folder() is None
    monkeypatch.setattr(tempfile, "tempdir", str(work))
    assert cache_folder() is None


def test_nodes_share_code_only_if_their_processors_are_alike(tmp_path):
    def name(flags, speed, cores):
        core = f"model name\t: Xeon\ncpu MHz\t\t: {speed}\nflags\t\t: {flags}\n\n"
        (tmp_path / "cpuinfo").write_text(core * cores)
        return processor_name(tmp_path / "cpuinfo")

    assert name("avx avx2", 2000, 2) == name("avx avx2", 2400, 64) != name("avx", 2000, 2)

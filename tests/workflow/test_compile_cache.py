import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from pandalus.estimation.compile_cache import CompiledCode, cache_folder, processor_name

JOB = """
import json, pathlib, numpy
from pandalus.estimation.runtime import jax
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
total = float(jax.jit(lambda x: (x @ x).sum())(numpy.ones((200, 200))))
threads = [path.read_text() for path in pathlib.Path("/proc/self/task").glob("*/comm")]
print(json.dumps({
    "total": total,
    "hits": sum(event.endswith("cache_hits") for event in events),
    "workers": sum("Eigen" in name for name in threads),
}))
"""


def job(cache, threads=1):
    given = {"PANDALUS_CACHE": str(cache), "OMP_NUM_THREADS": str(threads)}
    inherited = {name: value for name, value in os.environ.items() if name != "PJRT_NPROC"}
    done = subprocess.run(
        [sys.executable, "-c", JOB], env=inherited | given, capture_output=True, check=True
    )
    result = json.loads(done.stdout)
    assert result["total"] == 200**3 and not done.stderr
    return result


def test_an_entry_that_was_cut_short_is_compiled_again_and_mended(tmp_path):
    assert job(tmp_path)["hits"] == 0
    (entry,) = tmp_path.glob("*/*")
    entry.write_bytes(entry.read_bytes()[:-100])
    assert job(tmp_path)["hits"] == 0
    assert job(tmp_path)["hits"] == 1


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


def test_a_home_that_cannot_be_written_gives_way_to_the_working_folder(tmp_path, monkeypatch):
    # A file in the way stops even root, whom permissions do not.
    (tmp_path / "home").write_text("")
    monkeypatch.setenv("PANDALUS_CACHE", str(tmp_path / "home" / "cache"))
    monkeypatch.chdir(tmp_path)
    assert cache_folder() is None
    (tmp_path / ".snakemake").mkdir()
    assert cache_folder().parent == tmp_path / ".snakemake"


def test_nodes_share_code_only_if_their_processors_are_alike(tmp_path):
    def name(flags, speed, cores):
        core = f"model name\t: Xeon\ncpu MHz\t\t: {speed}\nflags\t\t: {flags}\n\n"
        (tmp_path / "cpuinfo").write_text(core * cores)
        return processor_name(tmp_path / "cpuinfo")

    assert name("avx avx2", 2000, 2) == name("avx avx2", 2400, 64) != name("avx", 2000, 2)

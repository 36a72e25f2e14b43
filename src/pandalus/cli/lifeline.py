"""Ends Snakemake and its jobs with the command that started them, however that was killed.

It runs in Snakemake's process, which would otherwise work on unseen and keep the folder's lock.
"""

import os
import signal
import time
from contextlib import suppress
from threading import Thread

import psutil

_LOOK_EVERY_SECONDS = 0.1
_CANCELLING_SECONDS = 30


def end_with(command_pid: int, may_have_queued_jobs: bool) -> None:
    """Starts a watch that ends this process's work once the command's process is gone."""
    Thread(target=_watch, args=(command_pid, may_have_queued_jobs), daemon=True).start()


def _watch(command_pid: int, may_have_queued_jobs: bool) -> None:
    with suppress(psutil.NoSuchProcess):
        command = psutil.Process(command_pid)
        while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_EVERY_SECONDS)
    if may_have_queued_jobs:
        # An interrupted Snakemake cancels the jobs that it has sent to a cluster.
        _kill_jobs()
        signal.raise_signal(signal.SIGINT)
        time.sleep(_CANCELLING_SECONDS)
    _kill_jobs()
    os._exit(1)


def _kill_jobs() -> None:
    """A job writes its result under another name until it is whole, so a kill spoils nothing."""
    for job in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            job.kill()

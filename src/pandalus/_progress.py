"""Progress of long work, on standard error."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 5.0


class Progress:
    """Prints a line every few seconds, so quick work stays silent and logs stay short."""

    is_shown = False
    """A workflow's job turns it on, and so does a command on a terminal."""
    job = ""
    """Named in each line, where several jobs print at once."""
    last_printed = float("-inf")

    def __init__(self, work: str, total: int) -> None:
        self._work, self._total, self._done = work, total, 0
        self._last_line = time.monotonic()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            _print(f"{self._work}: {self._done:,} of {self._total:,}")


def show_progress(shown: bool = True) -> None:
    """Has any work of over five seconds print its progress. By default nothing is printed."""
    Progress.is_shown = shown


@contextmanager
def working_on(work: str) -> Iterator[None]:
    """Shows the seconds spent on work that has no steps to count, such as compiling a model."""
    if not Progress.is_shown:
        yield
        return
    began, finished = time.monotonic(), threading.Event()

    def keep_time() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LINES / 10):
            now = time.monotonic()
            if now - max(Progress.last_printed, began) >= _SECONDS_BETWEEN_LINES:
                _print(f"{work}: {now - began:.0f} s")

    clock = threading.Thread(target=keep_time, daemon=True)
    clock.start()
    try:
        yield
    finally:
        finished.set()
        clock.join()


def _print(line: str) -> None:
    if Progress.is_shown:
        Progress.last_printed = time.monotonic()
        print(f"{Progress.job}, {line}" if Progress.job else line, file=sys.stderr, flush=True)

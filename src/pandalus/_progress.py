"""Progress of long work, on standard error."""

import sys
import time

_SECONDS_BETWEEN_LINES = 5.0


class Progress:
    """Prints a line every few seconds, so quick work stays silent and logs stay short."""

    job = ""
    """Named in each line, where several jobs print at once."""

    def __init__(self, work: str, total: int) -> None:
        self._work, self._total, self._done = work, total, 0
        self._last_line = time.monotonic()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            work = f"{self.job}, {self._work}" if self.job else self._work
            print(f"{work}: {self._done:,} of {self._total:,}", file=sys.stderr, flush=True)

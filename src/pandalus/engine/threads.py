"""Independent pieces of work on several cores. Compiled code runs without Python's lock."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pandalus.engine.runtime import cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")
# Python's own share of the work leaves no gain from more.
_MOST_THREADS = 4
_NAME = "side_by_side"


def thread_count() -> int:
    """Return how many pieces `side_by_side` works on at once: 1 within one of its pieces."""
    is_within = threading.current_thread().name.startswith(_NAME)
    return 1 if is_within else min(cores(), _MOST_THREADS)


def side_by_side(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Return the function of each item, in order. An interruption cancels those not yet begun."""
    if thread_count() == 1:
        return list(map(function, items))
    with ThreadPoolExecutor(thread_count(), _NAME) as pool:
        return list(pool.map(function, items))

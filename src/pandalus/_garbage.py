"""Python's search for garbage, in the processes that are wholly ours: commands and jobs."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """Python would search all of JAX and Matplotlib, often as they load and again as it ends."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)

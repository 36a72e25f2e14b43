"""NumPy's linear algebra rounds differently on several threads, and a search magnifies that."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np  # noqa: F401  (A library can be limited only once it is loaded.)
from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with threadpool_limits(1, "blas"):
        yield

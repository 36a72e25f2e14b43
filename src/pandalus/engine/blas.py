"""NumPy's linear algebra rounds differently on several threads, and a search magnifies that."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np  # noqa: F401  (A library can be limited only once it is loaded.)
from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread(with_scipy: bool = False) -> Iterator[None]:
    """Within, linear algebra runs on one thread.

    SciPy has a library of its own, which a fit may load later. It is slow to load, so that is
    spared where it would start with one thread anyway, as in a command.
    """
    if with_scipy and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import scipy.linalg  # noqa: F401
    with threadpool_limits(1, "blas"):
        yield

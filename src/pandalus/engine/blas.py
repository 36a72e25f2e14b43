"""NumPy's linear algebra rounds differently on several threads, and a search magnifies that."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np  # noqa: F401  (A library can be limited only once it is loaded.)
from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread(with_scipy: bool = False) -> Iterator[None]:
    """SciPy has a library of its own, which every fit loads, and other work need not."""
    if with_scipy:
        import scipy.linalg  # noqa: F401
    with threadpool_limits(1, "blas"):
        yield

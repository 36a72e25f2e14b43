"""Symmetric banded matrices, as `band[column, distance below the diagonal]`."""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

_SMALLEST_BLOCK = 16


class Cholesky:
    """Raises `LinAlgError` unless the matrix is positive definite. It overwrites `band`."""

    def __init__(self, band: np.ndarray) -> None:
        self._lower, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed or not np.isfinite(self._lower[0]).all():
            raise np.linalg.LinAlgError("the matrix is not positive definite")

    @property
    def half_log_determinant(self) -> float:
        return float(np.log(self._lower[0]).sum())

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """Return the inverse times a vector, or times each row of a matrix."""
        return lapack.dpbtrs(self._lower, rows.T, lower=1)[0].T

    def correlate(self, rows: np.ndarray) -> np.ndarray:
        """Return draws whose covariance is the inverse, from rows of standard normal numbers."""
        return lapack.dtbtrs(self._lower, rows.T, uplo="L", trans="T")[0].T

    def inverse_band(self) -> np.ndarray:
        """Return the inverse within the band, in time linear in the size (Takahashi 1973)."""
        width, size = self._lower.shape
        block = max(width - 1, _SMALLEST_BLOCK)
        count = -(-size // block)
        places = _places(block, width)
        padded = np.zeros((count * block, width))
        padded[:size], padded[size:, 0] = self._lower.T, 1.0
        # A panel is a diagonal block beside the block under it, both transposed.
        panels = np.zeros((count, block * 2 * block))
        panels[:, places] = padded.reshape(count, -1)
        panels = panels.reshape(count, block, 2 * block)
        inverses = np.stack([lapack.dtrtri(panel[:, :block])[0] for panel in panels])
        own, carried = inverses @ inverses.swapaxes(1, 2), -inverses @ panels[:, :, block:]
        later = np.zeros((block, block))
        for at in reversed(range(count)):
            panels[at, :, block:] = between = carried[at] @ later
            panels[at, :, :block] = later = own[at] + between @ carried[at].T
        return panels.reshape(count, -1)[:, places].reshape(-1, width)[:size]


@lru_cache(maxsize=8)
def _places(block: int, width: int) -> np.ndarray:
    """Where a block of the band's columns lies in a flattened panel."""
    return (np.arange(block)[:, None] * (2 * block + 1) + np.arange(width)).ravel()

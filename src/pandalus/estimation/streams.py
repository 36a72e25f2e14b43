"""Random numbers keyed by name, so that no result depends on cores, batches or job order."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Stream:
    """`Stream(seed).child(stock, run, "bootstrap").generators(range(1000))`."""

    seed: int
    path: tuple[str | int, ...] = ()

    def child(self, *names: str | int) -> "Stream":
        """Return an independent stream, named by this one's path and these names."""
        return Stream(self.seed, (*self.path, *names))

    def generator(self) -> np.random.Generator:
        """Return a new generator, which gives the same numbers at every call."""
        key = "\0".join(map(str, (self.seed, *self.path)))
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()[:16]))

    def generators(self, replicates: Iterable[int]) -> list[np.random.Generator]:
        """Return a generator for each replicate, whatever others are asked for."""
        return [self.child(replicate).generator() for replicate in replicates]

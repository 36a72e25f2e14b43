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
        return Stream(self.seed, (*self.path, *names))

    def generator(self) -> np.random.Generator:
        key = "\0".join(map(str, (self.seed, *self.path)))
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()[:16]))

    def generators(self, replicates: Iterable[int]) -> list[np.random.Generator]:
        return [self.child(replicate).generator() for replicate in replicates]

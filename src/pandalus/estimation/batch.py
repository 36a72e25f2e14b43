"""Fits as data, and pure functions run over many of them."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from types import MethodType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pandalus.estimation.compiling import compiled
from pandalus.estimation.runtime import jax

T = TypeVar("T")
Data = dict[str, Any]
"""Named arrays: NumPy outside compiled code, JAX inside."""


class Task(NamedTuple):
    """One fit to make. In a batch, every array has the batch as its first axis."""

    data: Data
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    """A parameter whose bounds are equal is fixed."""


class Optima(NamedTuple):
    """Where a batch of fits ended."""

    theta: np.ndarray
    objective: np.ndarray
    converged: np.ndarray


def repeat(tree: T, count: int) -> T:
    """A batch of `count` read-only views of one item."""
    return jax.tree.map(lambda leaf: np.broadcast_to(leaf, (count, *np.shape(leaf))), tree)


def stack(trees: Sequence[T]) -> T:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def concatenate(trees: Sequence[T]) -> T:
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def take(tree: T, rows: int | slice | np.ndarray) -> T:
    return jax.tree.map(lambda leaf: leaf[rows], tree)


def batched(function: Callable[..., Any], lanes: int) -> Callable[..., Any]:
    """Compile `function` of one item into one of any number of items, NumPy in and out.

    Items go through in groups of exactly `lanes`. One compilation then serves every batch size,
    and an item's result does not depend on what it was batched with.
    """
    # Bound methods are equal only on the same instance, but equal models should share their code.
    if isinstance(function, MethodType):
        return _batched(function.__func__, (function.__self__,), lanes)
    return _batched(function, (), lanes)


@cache
def _batched(
    function: Callable[..., Any], bound: tuple[Any, ...], lanes: int
) -> Callable[..., Any]:
    group = compiled(jax.vmap(partial(function, *bound)))

    def run(*arguments: Any) -> Any:
        count = len(jax.tree.leaves(arguments)[0])
        padded = np.minimum(np.arange(-(-count // lanes) * lanes), count - 1)
        groups = [group(*take(arguments, rows)) for rows in padded.reshape(-1, lanes)]
        return take(concatenate(groups), slice(count))

    return run

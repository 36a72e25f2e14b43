"""Fits as data, and pure functions run over many of them."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from types import MethodType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pandalus.engine.compiling import compiled
from pandalus.engine.packing import Layout, Packed, pack
from pandalus.engine.runtime import jax

_LANES = "lanes"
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
    """Return the items as a batch, along a new first axis."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def concatenate(trees: Sequence[T]) -> T:
    """Return the batches as one, joined along their first axis."""
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def take(tree: T, rows: int | slice | np.ndarray) -> T:
    """Return some rows of a batch. A single number gives one item, without the first axis."""
    return jax.tree.map(lambda leaf: leaf[rows], tree)


def batched(function: Callable[..., Any], lanes: int, *bound: Hashable) -> Callable[..., Any]:
    """Compile `function(*bound, ...)` of one item into one of any number, NumPy in and out.

    Items go through in groups of exactly `lanes`. One compilation then serves every batch size,
    and an item's result does not depend on what it was batched with.
    """
    # Bound methods are equal only on the same instance, but equal models should share their code.
    if isinstance(function, MethodType):
        return batched(function.__func__, lanes, function.__self__, *bound)
    return partial(_in_groups, function, bound, lanes)


def largest_in_group(value: Any) -> Any:
    """Return the largest of a scalar among the items that `batched` is running side by side.

    A loop of that length is one loop for the whole group. It works only within `batched`.
    """
    return jax.lax.pmax(value, _LANES)


def _in_groups(
    function: Callable[..., Any],
    bound: tuple[Hashable, ...],
    lanes: int,
    *arguments: Any,
) -> Any:
    parts, tree = jax.tree.flatten(arguments)
    leaves = [np.asarray(part) for part in parts]
    layout = Layout(
        tree, tuple(array.shape[1:] for array in leaves), tuple(array.dtype for array in leaves)
    )
    count, columns = len(leaves[0]), layout.columns()
    group = np.zeros((lanes, columns[-1].stop))
    program = compiled(_each_row, (function, bound, layout), (group,))
    results = []
    for first in range(0, count, lanes):
        size = min(lanes, count - first)
        for leaf, place in zip(leaves, columns, strict=True):
            group[:size, place] = leaf[first : first + size].reshape(size, -1)
        group[size:] = group[size - 1]
        packed = program(group)
        # Reading the result waits for it, after which the group may be filled again.
        results.append(np.asarray(packed.rows)[:size])
    return packed.layout.unpack(np.concatenate(results))


def _each_row(
    function: Callable[..., Any], bound: tuple[Hashable, ...], layout: Layout, rows: Any
) -> Packed:
    return jax.vmap(lambda row: pack(function(*bound, *layout.unpack(row))), axis_name=_LANES)(rows)

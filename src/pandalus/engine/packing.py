"""A batch of many arrays as one matrix. Passing an array to XLA costs more than a small model."""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from pandalus.engine.runtime import jax, jnp


@dataclass(frozen=True)
class Layout:
    """Where each array of one item is in its row. Rows are float64, which holds any count."""

    tree: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[int, ...], ...]
    types: tuple[np.dtype, ...]

    def columns(self) -> tuple[slice, ...]:
        """Return the place of each array in a row."""
        return _columns(self.shapes)

    def unpack(self, rows: Any) -> Any:
        """From one row or a matrix of them, in NumPy or in JAX."""
        return self.tree.unflatten(
            rows[..., columns].reshape(rows.shape[:-1] + shape).astype(kind)
            for columns, shape, kind in zip(self.columns(), self.shapes, self.types, strict=True)
        )


@cache
def _columns(shapes: tuple[tuple[int, ...], ...]) -> tuple[slice, ...]:
    ends = list(accumulate(map(math.prod, shapes)))
    return tuple(map(slice, [0, *ends], ends))


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    rows: Any
    layout: Layout = field(metadata={"static": True})


def pack(item: Any) -> Packed:
    """One item, inside compiled code."""
    parts, tree = jax.tree.flatten(item)
    leaves = [jnp.asarray(part) for part in parts]
    layout = Layout(
        tree, tuple(leaf.shape for leaf in leaves), tuple(leaf.dtype for leaf in leaves)
    )
    return Packed(jnp.concatenate([leaf.ravel().astype(float) for leaf in leaves]), layout)

"""A batch of many arrays as one matrix. Passing an array to XLA costs more than a small model."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pandalus.engine.runtime import jax, jnp


@dataclass(frozen=True)
class Layout:
    """Where each array of one item is in its row. Rows are float64, which holds any count."""

    tree: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[int, ...], ...]
    types: tuple[np.dtype, ...]

    def columns(self) -> list[slice]:
        """Return the place of each array in a row."""
        sizes = [math.prod(shape) for shape in self.shapes]
        ends = np.cumsum(sizes).tolist()
        return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]

    def unpack(self, rows: Any) -> Any:
        """From one row or a matrix of them, in NumPy or in JAX."""
        return self.tree.unflatten(
            rows[..., columns].reshape(rows.shape[:-1] + shape).astype(kind)
            for columns, shape, kind in zip(self.columns(), self.shapes, self.types, strict=True)
        )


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

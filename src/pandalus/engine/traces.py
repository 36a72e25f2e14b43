"""Traced functions, kept between processes by `jax.export`.

JAX finds compiled code by the traced function, and tracing takes longer than most jobs' own work.
A trace is found by the function's name and a hash of all our source.
"""

import hashlib
import inspect
import os
import pickle
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from pydantic import BaseModel

from pandalus._resources import PACKAGE
from pandalus.engine.compile_cache import CompiledCode
from pandalus.engine.runtime import jax

_PLAIN = (str, int, float, type(None), np.dtype, jax.tree_util.PyTreeDef)


def _source_digest() -> str:
    texts = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


# Taken before any model is imported.
SOURCE_DIGEST = _source_digest()


def source_is_unchanged() -> bool:
    """A notebook may outlive an upgrade, and then holds some old modules and some new."""
    return _source_digest() == SOURCE_DIGEST


def from_kept_trace(
    cache: CompiledCode, key: Any, function: Callable[..., Any], example: tuple[Any, ...]
) -> Callable[..., Any]:
    """`function` as its trace. `key` must hold all that this depends on, our source apart."""
    flags = sorted(item for item in os.environ.items() if item[0].startswith("JAX_"))
    known = (SOURCE_DIGEST, jax.__version__, np.__version__, flags, _spelled(key))
    name = hashlib.sha256(repr(known).encode()).hexdigest()
    if (entry := cache.get(name)) is None:
        entry = _trace(function, example)
        if source_is_unchanged():
            cache.put(name, entry)
    trace, results = pickle.loads(entry)
    call = jax.export.deserialize(trace).call
    return lambda *arguments: jax.tree.unflatten(results, call(*jax.tree.leaves(arguments)))


def _trace(function: Callable[..., Any], example: tuple[Any, ...]) -> bytes:
    """Of flat lists of arrays, since `jax.export` does not know our containers."""
    leaves, arguments = jax.tree.flatten(example)
    trees = []

    def flat(*parts: Any) -> list[Any]:
        found, tree = jax.tree.flatten(function(*jax.tree.unflatten(arguments, parts)))
        trees.append(tree)
        return found

    return pickle.dumps((jax.export.export(jax.jit(flat))(*leaves).serialize(), *trees))


def _spelled(value: Any) -> Any:
    """Refuses a closure, a user's class, and all else that may hold more than our source shows."""
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, tuple):
        return [type(value).__name__, *map(_spelled, value)]
    origin = value if isinstance(value, FunctionType) else type(value)
    if "<" in origin.__qualname__ or not Path(inspect.getfile(origin)).is_relative_to(PACKAGE):
        raise TypeError(f"{origin} is not wholly in our source.")
    if is_dataclass(value):
        parts = tuple(getattr(value, field.name) for field in fields(value))
    elif isinstance(value, BaseModel):
        parts = (value.model_dump_json(),)
    elif isinstance(value, FunctionType):
        parts = ()
    else:
        raise TypeError(f"The state of {origin} cannot be read.")
    return origin.__module__, origin.__qualname__, _spelled(parts)

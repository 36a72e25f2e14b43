"""Compiled functions, kept between processes under two keys.

The code is kept under a hash of the traced function. Tracing takes longer than most jobs' own
work, so that hash is kept in turn under the function's name, with a hash of all our source.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import partial
from types import FunctionType
from typing import Any

import jaxlib
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from pydantic import BaseModel

from pandalus._resources import PACKAGE
from pandalus.engine.compile_cache import CompiledCode, cache_folder
from pandalus.engine.runtime import jax

_PLAIN = (str, int, float, type(None), np.dtype, jax.tree_util.PyTreeDef, jax.core.ShapedArray)


def _source_digest() -> str:
    texts = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


# Taken before any model is imported.
_SOURCE = _source_digest()


def load_or_compile(
    key: Any,
    function: Callable[..., Any],
    example: tuple[Any, ...],
    options: dict[str, Any],
    keep_unused: bool = True,
) -> jax.stages.Compiled:
    """`key` must hold all that the traced function depends on, our source apart."""
    lower = partial(jax.jit(function, keep_unused=keep_unused).lower, *example)
    folder, name = cache_folder(), _name((key, repr(options)))
    if folder is None or not (name or keep_unused):
        return lower().compile(options)
    cache = CompiledCode(folder)
    if name and (pointer := cache.get(name)):
        traced, *trees = pickle.loads(pointer)
        if code := cache.get(traced):
            return deserialize_and_load(code, *trees)

    lowered = lower()
    # Where arguments are dropped, equal text may yet take different ones.
    arguments = jax.tree.leaves(lowered.in_avals) if keep_unused else (name, _source_digest())
    traced = _digest(lowered.as_text(), arguments, options)
    trees = [lowered.in_tree, lowered.out_tree]
    if code := cache.get(traced):
        program = deserialize_and_load(code, *trees)
    else:
        program = lowered.compile(options)
        cache.put(traced, serialize(program)[0])
        cache.drop_unused()
    # A notebook may outlive an upgrade, and then holds some old modules and some new.
    if name and _source_digest() == _SOURCE:
        cache.put(name, pickle.dumps((traced, *trees)))
    return program


class _UnnamedError(Exception):
    """A closure, or anything else that may hold more than its text shows."""


def _digest(*parts: Any) -> str:
    versions = (sys.version, jax.__version__, jaxlib.__version__, np.__version__)
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("JAX_", "XLA_")))
    return hashlib.sha256(repr((parts, versions, flags)).encode()).hexdigest()


def _name(key: Any) -> str | None:
    try:
        return _digest(_SOURCE, _spelled(key))
    except _UnnamedError:
        return None


def _spelled(value: Any) -> Any:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, tuple):
        return [_spelled(part) for part in value]
    origin = value if isinstance(value, FunctionType) else type(value)
    if not origin.__module__.startswith("pandalus.") or "<" in origin.__qualname__:
        raise _UnnamedError
    if is_dataclass(value):
        parts = tuple(getattr(value, field.name) for field in fields(value))
    elif isinstance(value, BaseModel):
        parts = (value.model_dump_json(),)
    elif isinstance(value, FunctionType):
        parts = ()
    else:
        raise _UnnamedError
    return origin.__module__, origin.__qualname__, _spelled(parts)

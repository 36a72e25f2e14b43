"""Compiles model code, or loads what an earlier process compiled."""

import hashlib
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from threading import RLock
from typing import Any

from pandalus.engine.compile_cache import CompiledCode, cache_folder
from pandalus.engine.runtime import jax

_OPTIONS = {
    # Calls to XLA's vector library cost more than they save on arrays as short as ours.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # These halve the time to compile, which is most of the time of a first run.
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
_LOADING = RLock()
_LOADED: dict[Hashable, jax.stages.Compiled] = {}


def compiled(
    function: Callable[..., Any],
    bound: tuple[Hashable, ...],
    example: tuple[Any, ...],
    *,
    one_kernel: bool = False,
) -> jax.stages.Compiled:
    """`function(*bound, *arguments)`, for arguments of the shapes and types of `example`."""
    leaves, tree = jax.tree.flatten(example)
    key = (function, bound, tree, tuple(map(jax.typeof, leaves)))
    with _LOADING:
        if key not in _LOADED:
            _LOADED[key] = _compile(jax.jit(partial(function, *bound)).lower(*example))
    return _LOADED[key]


def _compile(lowered: jax.stages.Lowered) -> jax.stages.Compiled:
    """The options and the cache only save time, so each is given up on any failure."""
    if folder := cache_folder():
        key = hashlib.sha256(f"{jax.__version__}{lowered.as_text()}".encode()).hexdigest()
        with suppress(Exception), CompiledCode(folder).lent_to_jax(key):
            return _tuned(lowered, _OPTIONS)
    return _tuned(lowered, _OPTIONS)


def _tuned(lowered: jax.stages.Lowered, options: dict[str, Any]) -> jax.stages.Compiled:
    try:
        return lowered.compile(options)
    except Exception as error:
        if not options or isinstance(error, Warning):
            raise
        # XLA names an option that it no longer has. The others may still serve.
        others = {name: value for name, value in options.items() if name not in str(error)}
        return _tuned(lowered, others if others != options else {})

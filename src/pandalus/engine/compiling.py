"""Compiles model code, or loads what an earlier process compiled."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from threading import RLock
from typing import Any

from pandalus.engine.compile_cache import CompiledCode, cache_folder
from pandalus.engine.runtime import jax
from pandalus.engine.traces import from_kept_trace

# These save two fifths of the time to compile, which is most of a first run. They are not XLA's
# defaults, so a JAX that is newer than any that the tests have met does without them.
_FASTER = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_parallel_codegen_split_count": 1}
_OPTIONS = _FASTER if jax.__version_info__ < (0, 13) else {}
_LOADING = RLock()
_LOADED: dict[Hashable, jax.stages.Compiled] = {}


def compiled(
    function: Callable[..., Any], bound: tuple[Hashable, ...], example: tuple[Any, ...]
) -> jax.stages.Compiled:
    """`function(*bound, *arguments)`, for arguments of the shapes and types of `example`."""
    leaves, tree = jax.tree.flatten(example)
    types = tuple((leaf.shape, leaf.dtype, leaf.weak_type) for leaf in map(jax.typeof, leaves))
    key = (function, bound, tree, types)
    # A search asks at every step, and need not wait for another thread's compiling.
    if program := _LOADED.get(key):
        return program
    with _LOADING:
        if key not in _LOADED:
            _LOADED[key] = _load(key, partial(function, *bound), example)
    return _LOADED[key]


def _load(
    key: Hashable, function: Callable[..., Any], example: tuple[Any, ...]
) -> jax.stages.Compiled:
    """Kept traces, kept code and the options only save time, so each gives way on any failure."""
    cache = CompiledCode(folder) if (folder := cache_folder()) else None
    lowered = None
    if cache:
        with suppress(Exception):
            lowered = jax.jit(from_kept_trace(cache, key, function, example)).lower(*example)
    lowered = lowered or jax.jit(function).lower(*example)
    if cache:
        with suppress(Exception), cache.lent_to_jax(lowered):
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

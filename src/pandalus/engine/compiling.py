"""Compiles model code, or loads what an earlier process compiled."""

from collections.abc import Callable, Hashable
from functools import partial
from threading import RLock
from typing import Any

from pandalus.engine.runtime import jax
from pandalus.engine.stored_programs import load_or_compile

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
    """`function(*bound, *arguments)`, for arguments of the shapes and types of `example`.

    XLA launches each operation by itself. `one_kernel` asks it not to, which suits a long loop of
    operations on a few numbers each.
    """
    leaves, tree = jax.tree.flatten(example)
    key = (function, bound, tree, tuple(map(jax.typeof, leaves)), one_kernel)
    with _LOADING:
        if key not in _LOADED:
            _LOADED[key] = _load(key, partial(function, *bound), example, one_kernel)
    return _LOADED[key]


def _load(
    key: Hashable, function: Callable[..., Any], example: tuple[Any, ...], one_kernel: bool
) -> jax.stages.Compiled:
    try:
        if not one_kernel:
            return load_or_compile(key, function, example, _OPTIONS)
        from jax.experimental.scheduling_groups import xla_metadata_call

        hinted = xla_metadata_call(function, xla_cpu_small_call="true", inlineable="false")
        # XLA aborts on a kernel that is given an argument which it does not use.
        keep_unused = len(jax.tree.leaves(example)) == 1
        return load_or_compile(key, hinted, example, _OPTIONS, keep_unused)
    except (ImportError, jax.errors.JaxRuntimeError):
        # A later JAX may not know the options or the hint. Only speed is lost.
        return load_or_compile(key, function, example, {})

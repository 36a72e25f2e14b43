"""Compiles model code, or loads what an earlier process compiled."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from jax.experimental.scheduling_groups import xla_metadata_call

from pandalus.estimation.runtime import jax
from pandalus.estimation.stored_programs import load_or_compile

# Calls to XLA's vector library cost more than they save on arrays as short as ours.
_NO_LIBRARY: dict[str, Any] = {"xla_cpu_experimental_ynn_fusion_type": ""}
# These halve the time to compile, which is most of the time of a first run.
_QUICK = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_parallel_codegen_split_count": 1}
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
    if key in _LOADED:
        return _LOADED[key]

    plain = partial(function, *bound)
    try:
        if one_kernel:
            hinted = xla_metadata_call(plain, xla_cpu_small_call="true", inlineable="false")
            # XLA aborts on a kernel that is given an argument which it does not use.
            program = load_or_compile(key, hinted, example, _NO_LIBRARY, keep_unused=False)
        else:
            program = load_or_compile(key, plain, example, _NO_LIBRARY | _QUICK)
    except jax.errors.JaxRuntimeError:
        # A later XLA may not know the options or the hint. Only speed is lost.
        program = load_or_compile(key, plain, example, {})
    return _LOADED.setdefault(key, program)

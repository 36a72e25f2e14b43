"""Compiles a function made of many operations on short arrays."""

from collections.abc import Callable
from typing import Any

from jax.experimental.scheduling_groups import xla_metadata_call

from pandalus.estimation.runtime import jax


def single_kernel(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """XLA otherwise launches each operation by itself, which takes most of the sampler's time."""
    hinted = xla_metadata_call(function, xla_cpu_small_call="true", inlineable="false")
    # Calls to XLA's vector library cannot be made from inside a kernel.
    options = {"xla_cpu_experimental_ynn_fusion_type": ""}
    try:
        return jax.jit(hinted, compiler_options=options).lower(*example).compile()
    except jax.errors.JaxRuntimeError:
        # The hint is no promise of XLA's. Where it is refused, only speed is lost.
        return jax.jit(function)

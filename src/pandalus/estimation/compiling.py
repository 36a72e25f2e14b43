"""Compiles model code, with the options under which that is quickest."""

from collections.abc import Callable
from typing import Any

from pandalus.estimation.runtime import jax

# These halve the time to compile, which is most of the time of a first run.
_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_parallel_codegen_split_count": 1}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    tuned, plain = jax.jit(function, compiler_options=_OPTIONS), jax.jit(function)

    def run(*arguments: Any) -> Any:
        nonlocal tuned
        try:
            return tuned(*arguments)
        except jax.errors.JaxRuntimeError:
            # A later XLA may not know the options. Only speed is lost.
            tuned = plain
            return plain(*arguments)

    return run

"""JAX as every model needs it. Import `jax` and `jnp` from here, never directly."""

import os

import jax
import jax.numpy as jnp

__all__ = ["cores", "jax", "jnp"]

# Snakemake and Slurm say by OMP_NUM_THREADS what a job was given. XLA reads another variable.
if threads := os.environ.get("OMP_NUM_THREADS"):
    os.environ.setdefault("PJRT_NPROC", threads)
jax.config.update("jax_enable_x64", True)
# Every result is read at once, so a second thread to wait on would only add its delay.
jax.config.update("jax_cpu_enable_async_dispatch", False)
if "JAX_PLATFORMS" not in os.environ:
    jax.config.update("jax_platforms", "cpu")


def cores() -> int:
    """Those that the job was given, or else all that the process may use."""
    if (given := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
        return max(int(given), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

"""JAX as every model needs it. Import `jax` and `jnp` from here, never directly."""

import os

import jax
import jax.numpy as jnp

from pandalus.estimation.compile_cache import use_shared_cache

__all__ = ["jax", "jnp"]

# Snakemake and Slurm say by OMP_NUM_THREADS what a job was given. XLA reads another variable.
if threads := os.environ.get("OMP_NUM_THREADS"):
    os.environ.setdefault("PJRT_NPROC", threads)
jax.config.update("jax_enable_x64", True)
if "JAX_PLATFORMS" not in os.environ:
    jax.config.update("jax_platforms", "cpu")
use_shared_cache()

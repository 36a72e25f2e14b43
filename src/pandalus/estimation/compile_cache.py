"""A persistent cache of compiled code, since compiling costs more than fitting."""

import os
from pathlib import Path

import jax
from platformdirs import user_cache_path


def use_shared_cache() -> None:
    folder = Path(os.environ.get("PANDALUS_CACHE") or user_cache_path("pandalus")) / "jax"
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    jax.config.update("jax_persistent_cache_min_entry_size_bytes", -1)

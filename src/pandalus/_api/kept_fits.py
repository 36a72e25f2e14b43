"""Fits that are kept between calls, so that a change to the advice settings refits nothing.

A run's fit, intervals and peels are found by a hash of all that they depend on: the data, every
setting but those of the advice and the report, the seed, our source and the libraries' versions.
They are restored as the workflow's stages restore theirs, so the answer is that of a fresh run.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pandalus._api.sources import data_digest
from pandalus.advice.assessed import Assessed, assess, own_projection
from pandalus.analysis import stored_fit
from pandalus.config.load import StockFile
from pandalus.engine.compile_cache import CompiledCode, cache_folder
from pandalus.engine.traces import SOURCE_DIGEST, source_is_unchanged
from pandalus.inputs.stock_data import StockData

REUSE = "PANDALUS_REUSE_FITS"
"""With this environment variable at 0, no fit is kept or reused."""
_MOST_KEPT = 100
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "blackjax")
# Any other setting, and so any new one, makes the fit again. The interim catch reaches the fits
# that depend on it through their own settings.
_NOT_FOR_A_FIT = {
    *("advice", "runs", "sensitivities", "hindsight", "indicators", "traffic_light"),
    *("name", "source", "text", "sheet", "assumptions"),
}


def assess_or_reuse(stock: StockFile, data: StockData, run: str, seed: int) -> Assessed:
    """Return what `assess` returns."""
    if (folder := _folder()) is None:
        return assess(stock, data, run, seed)
    kept, key = CompiledCode(folder), _key(stock, data, run, seed)
    if entry := kept.get(key):
        summary, spread, peeled = pickle.loads(entry)
        fit = stored_fit.restore(stock.runs[run], data, summary)
        return Assessed(fit, summary, spread, own_projection(stock, run, fit, spread, seed), peeled)
    made = assess(stock, data, run, seed)
    if source_is_unchanged():
        kept.put(key, pickle.dumps((made.summary, made.uncertainty, made.diagnostics)))
        _drop_oldest(folder)
    return made


def _key(stock: StockFile, data: StockData, run: str, seed: int) -> str:
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("JAX_", "XLA_")))
    known = (
        (SOURCE_DIGEST, _versions(), flags),
        (seed, stock.id, run),
        stock.runs[run].model_dump(),
        stock.settings.model_dump(exclude=_NOT_FOR_A_FIT),
        data_digest(data),
    )
    return hashlib.sha256(repr(known).encode()).hexdigest()


@cache
def _versions() -> list[str]:
    return [sys.version, *map(version, _LIBRARIES)]


def _folder() -> Path | None:
    """Beside the compiled code, which only the user can read or write."""
    if os.environ.get(REUSE) != "0" and (compiled := cache_folder()):
        with suppress(OSError):
            (compiled / "fits").mkdir(mode=0o700, exist_ok=True)
            return compiled / "fits"
    return None


def _drop_oldest(folder: Path) -> None:
    """A loop over simulated stocks must not fill the disk."""
    with suppress(OSError):
        entries = sorted(folder.iterdir(), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-_MOST_KEPT]:
            entry.unlink()

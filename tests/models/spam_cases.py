"""Stocks that the tests of growth and SPAM share."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from pandalus.config.load import load_stock
from pandalus.inputs.ingest import read_stock

ROOT = Path(__file__).resolve().parents[2]


@cache
def _stock(path):
    file = load_stock(ROOT / path)
    return file.runs, read_stock(file.settings, file.path)


def simulated():
    return _stock("config/stocks/simulated.yaml")


def sept_iles(form=""):
    return _stock(f"tests/reference/sept_iles{form}.yaml")


def columns(path):
    with path.open(encoding="utf-8") as file:
        return {
            name: np.array([float(cell or "nan") for cell in cells])
            for name, *cells in zip(*csv.reader(file), strict=True)
        }


def copied(data):
    """Stock data that a test may change in place."""
    return data.through(data.years[-1])


def with_lengths(data, **changes):
    return replace(data, lengths=replace(data.lengths, **changes))


def changed(settings, **changes):
    return type(settings).model_validate(settings.model_dump() | changes)

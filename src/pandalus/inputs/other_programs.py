"""The input files of other assessment programs, which hold both settings and data."""

from pathlib import Path

from pandalus.config.stock import StockSettings
from pandalus.inputs.aspic.stock import is_aspic, read_aspic
from pandalus.inputs.spict.stock import is_spict, read_spict
from pandalus.inputs.stock_data import StockData


def read_other_program(path: Path) -> tuple[StockSettings, StockData] | None:
    """Return the settings and data of an ASPIC or SPiCT input. None for any other file."""
    if is_aspic(path):
        return read_aspic(path)
    if is_spict(path):
        return read_spict(path)
    return None

"""All that a user is warned of before anything is fitted. It imports no JAX."""

from pandalus.config.idle import warnings_about
from pandalus.config.load import StockFile
from pandalus.inputs.stock_data import StockData
from pandalus.models import idle_settings


def stock_warnings(stock: StockFile, data: StockData) -> list[str]:
    """Return the warnings about the data, and about each setting that has no effect."""
    return [*data.warnings, *warnings_about(stock.document, idle_settings.of_stock(stock, data))]

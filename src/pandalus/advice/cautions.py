"""All that a user is warned of before anything is fitted. It imports no JAX."""

from pandalus.advice.idle_settings import of_advice
from pandalus.config.idle import under, warnings_about
from pandalus.config.load import StockFile
from pandalus.inputs.stock_data import StockData
from pandalus.models.idle_settings import of_stock


def stock_warnings(stock: StockFile, data: StockData) -> list[str]:
    """Return the warnings about the data, and about each setting that has no effect."""
    idle = [*of_stock(stock, data), *under("advice", of_advice(stock))]
    return [*data.warnings, *warnings_about(stock.document, idle)]

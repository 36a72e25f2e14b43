"""Reads a stock's data and checks every run against them, without fitting."""

from pandalus._errors import InputError
from pandalus.config.load import StockFile
from pandalus.inputs.ingest import read_stock
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry


def checked_data(stock: StockFile) -> StockData:
    """Return a stock's data. Raises InputError if any of its runs cannot be fitted to them."""
    data = read_stock(stock.settings, stock.path)
    check_runs(stock, data)
    return data


def check_runs(stock: StockFile, data: StockData) -> None:
    """Raise an InputError that lists every problem of every run, if there are any."""
    problems = [
        stock.run_problem(name, problem)
        for name, run in stock.runs.items()
        for problem in registry.problems(run, data)
    ]
    if problems:
        raise InputError(problems)

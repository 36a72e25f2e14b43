"""Table columns of values with their Monte Carlo errors."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

from pandalus.config.load import StockFile
from pandalus.config.study import FittedRun
from pandalus.reporting import numbers
from pandalus.reporting.document import Column
from pandalus.reporting.section import section_for

Row = Mapping[str, Any]


class Measured(float):
    """A number, as the exports keep it, that knows its error for the page."""

    error: float | None

    @classmethod
    def of(cls, row: Row | None, name: str, scale: float = 1.0) -> Self | None:
        if row is None or row[name] is None:
            return None
        value, error = cls(row[name] / scale), row[f"{name}_se"]
        value.error = None if error is None else error / scale
        return value


def having(rows: Sequence[Row], **values: object) -> list[Row]:
    return [row for row in rows if all(row[key] == wanted for key, wanted in values.items())]


def stated(share: float) -> str:
    """A share that a setting gives, with the digits that it came with."""
    return f"{100 * share:g}%"


def with_error(value: Measured | None, decimals: int, factor: float = 1, unit: str = "") -> str:
    """To two digits of its error, or to `decimals` if fewer. An error that rounds to 0 goes."""
    if value is None:
        return numbers.MISSING
    error = factor * (value.error or 0)
    if error:
        decimals = min(decimals, 1 - math.floor(math.log10(error)))
    shown, reach = (
        numbers.fixed(round(number, decimals), max(decimals, 0))
        for number in (factor * value, error)
    )
    if round(error, decimals):
        return f"{shown}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{reach}{unit}"
    return ("0" if value == 0 else shown) + unit


percent_with_error = partial(with_error, decimals=1, factor=100, unit="%")


def shares(header: str, rows: Sequence[Row | None], name: str) -> Column:
    return Column(header, [Measured.of(row, name) for row in rows], percent_with_error)


def amounts(
    header: str, rows: Sequence[Row], name: str, decimals: int | None = None, scale: float = 1
) -> Column:
    """By default, with the decimals that give the largest four significant figures."""
    values = [Measured.of(row, name, scale) for row in rows]
    if decimals is None:
        decimals = 4 - math.ceil(
            math.log10(max((abs(value) for value in values if value), default=1))
        )
    return Column(header, values, partial(with_error, decimals=decimals))


def words(header: str, rows: Sequence[Row], name: str) -> Column:
    return Column(header, [spaced(row[name]) for row in rows])


def spaced(name: str) -> str:
    return name.replace("_", " ")


def run_in_words(named: FittedRun, stock: StockFile) -> str:
    run = stock.runs[named.run]
    return f"run “{named.run}” of {stock.settings.name} ({model_in_words(run.model)})"


def model_in_words(model: str) -> str:
    title = section_for(model).title
    return title if title.isupper() else title[0].lower() + title[1:]

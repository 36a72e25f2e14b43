"""Table columns of values with their Monte Carlo errors."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from pandalus.config.load import StockFile
from pandalus.config.study import FittedRun
from pandalus.reporting import numbers
from pandalus.reporting.document import Column

Row = Mapping[str, Any]
Show = Callable[[Any], str]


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


def percent(share: Any) -> str:
    """With a decimal where an error would otherwise print as 0."""
    if numbers.is_missing(share):
        return numbers.MISSING
    return numbers.fixed(100 * share, 1 if 0 < abs(share) < 0.0995 else 0)


def with_error(value: Measured | None, show: Show = percent, unit: str = "%") -> str:
    if value is None:
        return numbers.MISSING
    if not value.error:
        return show(value) + unit
    error = numbers.number(value.error, 2) if show is numbers.number else show(value.error)
    return f"{show(value)}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{error}{unit}"


def shares(header: str, rows: Sequence[Row | None], name: str) -> Column:
    return Column(header, [Measured.of(row, name) for row in rows], with_error)


def amounts(
    header: str, rows: Sequence[Row | None], name: str, show: Show, scale: float = 1
) -> Column:
    values = [Measured.of(row, name, scale) for row in rows]
    return Column(header, values, lambda value: with_error(value, show, ""))


def words(header: str, rows: Sequence[Row], name: str) -> Column:
    return Column(header, [spaced(row[name]) for row in rows])


def spaced(name: str) -> str:
    return name.replace("_", " ")


def run_in_words(named: FittedRun, stock: StockFile) -> str:
    label = stock.runs[named.run].label
    return f"run {named.run}{f' ({label})' if label else ''} of {stock.settings.name}"

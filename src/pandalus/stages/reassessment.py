"""The whole advice procedure on other data or settings: for the yearly bridge and hindsight."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from pandalus._errors import InputError
from pandalus.advice import procedure
from pandalus.advice.stored import stored
from pandalus.config.load import StockFile, with_sensitivities
from pandalus.config.stock import StockSettings
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.reporting.advice.reasons import explained
from pandalus.results.store import Result

if TYPE_CHECKING:
    from pandalus.advice.assessed import Assessed


class Reassessment(NamedTuple):
    advice: Result | None
    """None if the stock's rule cannot use the data."""
    runs: "Mapping[str, Assessed]"
    problems: list[str]
    """What could not be done with these data."""


def reassess(stock: StockFile, settings: StockSettings, data: StockData, seed: int) -> Reassessment:
    """Return the advice from fitting every run to `data`, with the workflow's random numbers.

    A run that cannot be fitted counts as not accepted.
    """
    stock = with_sensitivities(stock.document, settings.for_the_figure())
    runs, problems = {}, []
    for name, run in stock.runs.items():
        # A stock with no run need not load JAX.
        from pandalus.advice.assessed import assess

        try:
            if found := registry.problems(run, data):
                raise InputError(found)
            runs[name] = assess(stock, data, name, seed)
        except InputError as error:
            problems.append(f"The run “{name}” cannot be fitted: {error.problems[0]}")
    try:
        return Reassessment(
            explained(stored(procedure.advise(stock, data, runs, seed)), stock.settings),
            runs,
            problems,
        )
    except InputError as error:
        return Reassessment(
            None, runs, [*problems, f"The rule cannot be used: {error.problems[0]}"]
        )

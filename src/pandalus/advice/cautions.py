"""All that a user is warned of before anything is fitted. It imports no JAX."""

from collections.abc import Iterator

from pandalus.advice.idle_settings import of_advice
from pandalus.config.idle import under, warnings_about
from pandalus.config.load import StockFile
from pandalus.inputs.findings import spans
from pandalus.inputs.stock_data import StockData
from pandalus.models.idle_settings import of_stock


def stock_warnings(stock: StockFile, data: StockData) -> list[str]:
    """Return the warnings about the data, and about each setting that has no effect."""
    idle = [*of_stock(stock, data), *under("advice", of_advice(stock))]
    return [*data.warnings, *warnings_about(stock.document, idle), *_skipped_in_vain(stock, data)]


def _skipped_in_vain(stock: StockFile, data: StockData) -> Iterator[str]:
    """A mistyped year would look like a year that makes no difference."""
    for name, run in stock.runs.items():
        if not run.skip_years:
            continue
        present = data.for_run(run.model_copy(update={"skip_years": {}})).years_with_values()
        present["the run"] = set().union(*present.values())
        asked = run.skip_years if isinstance(run.skip_years, dict) else {"the run": run.skip_years}
        for source, years in asked.items():
            if absent := set(years) - present.get(source, set()):
                yield stock.run_problem(
                    name,
                    f"{source} has no value to fit in {spans(absent)}, which 'skip_years' names. "
                    "Check the year.",
                )

"""The columns that are read for indicators alone.

They are kept apart from the stock's data, so that they keep their own years and no fit sees them.
"""

from pathlib import Path

from pandalus.config.stock import StockSettings
from pandalus.inputs.annual.checks import check_values
from pandalus.inputs.annual.columns import Reader, Wanted, wanted_columns
from pandalus.inputs.annual.values import Yearly
from pandalus.inputs.findings import Findings
from pandalus.inputs.sources import fetch


def _wanted(settings: StockSettings) -> dict[str, Wanted]:
    return {
        name: Wanted(indicator.column, indicator.data or settings.data, indicator, "yearly")
        for name, indicator in settings.indicators.items()
        if indicator.column
    }


def indicator_files(settings: StockSettings, stock_file: Path) -> list[Path]:
    """Return the local files that indicators read, downloading any that are not yet kept."""
    sources = [wanted.source for wanted in _wanted(settings).values() if wanted.source]
    return list(dict.fromkeys(fetch(source, stock_file) for source in sources))


def read_indicators(
    settings: StockSettings, stock_file: Path, findings: Findings
) -> dict[str, Yearly]:
    """Return the values of each indicator that names a column of its own."""
    wanted = _wanted(settings)
    # The stock's own columns help to tell a shared file's sheet, encoding and years.
    reader = Reader([*wanted_columns(settings), *wanted.values()], stock_file, findings)
    found = {name: column for name, request in wanted.items() if (column := reader.column(request))}
    for column in found.values():
        check_values(column, findings, signed=True)
    reader.warn_of_fishing_years()
    findings.stop_on_problems()
    return found

from types import SimpleNamespace

import pandas as pd
import pytest

from pandalus.config.data import DataSettings
from pandalus.inputs.ingest import read_with_workings


@pytest.fixture
def made(tmp_path):
    """Writes tables, and reads the series `x` that the settings make of them."""

    def made(files, series, years=range(1990, 2026), **stock):
        files = {"annual.csv": pd.DataFrame({"year": years, "t": 100})} | files
        for name, content in files.items():
            if isinstance(content, pd.DataFrame):
                content = content.to_csv(index=False)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        catch = {} if "fleets" in stock else {"catch": {"column": "t", "unit": "t"}}
        series = {"x": {"kind": "index"} | series} if series else {}
        settings = DataSettings(data="annual.csv", series=series, **catch, **stock)
        data, workings = read_with_workings(settings, tmp_path / "stock.yaml")
        found = SimpleNamespace(data=data, workings=workings, warnings=" ".join(data.warnings))
        found.table = lambda name: pd.DataFrame(workings.result().tables[name])
        if series:
            found.index = pd.Series(data.series["x"].values, data.years).dropna()
            found.cv = pd.Series(data.series["x"].cv, data.years).dropna()
        return found

    return made

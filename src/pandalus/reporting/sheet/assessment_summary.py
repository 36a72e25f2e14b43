"""The sheet's series as one plain table, with the columns of ICES's Stock Assessment Graphs."""

import numpy as np
import pandas as pd

from pandalus.reporting import numbers
from pandalus.reporting.document import Column, ReportTable
from pandalus.reporting.sheet.view import AdviceView
from pandalus.reporting.stock import index_model

_SERIES = ("SSB", "F", "recruitment")
_PREFIXES = {"lower": "low_", "estimate": "", "upper": "high_"}


def table(advice: AdviceView) -> ReportTable:
    """Return the table. Its stock size is whatever the advice rests on, and is described in it."""
    catches = advice.table("catches").set_index("year")["catch"]
    series, size, pressure = _series(advice)
    frame = pd.DataFrame({"catches": catches}).join(_landings(advice))
    for name in _SERIES:
        rows = series.get(name, pd.DataFrame(columns=list(_PREFIXES)))
        frame = frame.join(
            rows.rename(columns={k: f"{p}{name}" for k, p in _PREFIXES.items()})[
                [f"{prefix}{name}" for prefix in _PREFIXES.values()]
            ],
            how="outer",
        )
    columns = [
        Column("AssessmentYear", [advice["year"] - 1] * len(frame), numbers.whole),
        Column("Year", frame.index.astype(int).tolist(), numbers.whole),
        *(Column(str(name), values.astype(float).tolist()) for name, values in frame.items()),
        Column("stockSizeDescription", [size] * len(frame)),
        Column("fishingPressureDescription", [pressure] * len(frame)),
    ]
    caption = f"The summary of the assessment. Limits are those of {advice.stock.level} intervals."
    return ReportTable(caption, columns)


def _landings(advice: AdviceView) -> pd.DataFrame:
    data = advice.stock.data
    fleets = list(data.fleets.fleets.values()) if data.fleets else []
    if not fleets or any(fleet.unit != advice["unit"] for fleet in fleets):
        return pd.DataFrame({"landings": np.nan, "discards": np.nan}, index=data.years)
    parts = {
        part: np.sum([getattr(fleet, part).sum(axis=1) for fleet in fleets], axis=0)
        for part in ("landings", "discards")
    }
    return pd.DataFrame(parts, index=data.years)


def _series(advice: AdviceView) -> tuple[dict[str, pd.DataFrame], str, str]:
    """Each by year, and then what the stock size and the fishing pressure are."""
    if advice.runs:
        run = max(advice.runs, key=lambda run: advice["weights"][run.name])
        keys = dict(zip(_SERIES, (run.terms["size"], "f", "recruits"), strict=True))
        known = run.results["fit"].tables["yearly"]
        series = {
            name: run.yearly(key).set_index("year") for name, key in keys.items() if key in known
        }
        whose = f", by the run {run.label}" * (len(advice.runs) > 1)
        return series, run.term("size").heading + whose, "F"
    if advice.courses:
        yearly = index_model.table(advice.stock, "yearly")
        keys = {"SSB": "b_over_bmsy", "F": "f_over_fmsy"}
        series = {
            name: index_model.banded(yearly, key).set_index("year") for name, key in keys.items()
        }
        return series, "B/Bmsy", "F/Fmsy"
    if not advice.rule:
        return {}, "", ""

    def bare(name: str, column: str) -> pd.DataFrame:
        values = advice.table(name).set_index("year")[column]
        return pd.DataFrame({"lower": np.nan, "estimate": values, "upper": np.nan})

    series = {"SSB": bare("rule_index", "recent"), "F": bare("harvest_ratios", "harvest_ratio")}
    return series, "Index", "Catch over index"

"""A stock's course against the reference points that its advice uses, whatever the model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandalus.reporting.views import RunView

_BAND = ["estimate", "lower", "upper"]


class AdvisedRun(RunView):
    """A run as its advice sees it: with process error, or else with no intervals at all."""

    def estimate(self, key: str) -> tuple[float, float, float]:
        revised = (self.stage("projection").get("revised_estimates") or {}).get(key)
        if revised:
            value, lower, upper = (
                np.nan if figure is None else figure for figure in revised.values()
            )
            return value, lower, upper
        value, lower, upper = super().estimate(key)
        return (value, lower, upper) if self._has_own_intervals else (value, np.nan, np.nan)

    def yearly(self, key: str, scale: float | None = None) -> pd.DataFrame:
        rows = self.table("projection", "revised")
        if len(rows) and len(rows := rows[rows["quantity"] == key]):
            scaled = rows[_BAND] / (scale or self.quantity(key).scale)
            return scaled.assign(year=rows["year"]).reset_index(drop=True)
        rows = super().yearly(key, scale)
        return rows if self._has_own_intervals else rows.assign(lower=np.nan, upper=np.nan)

    @property
    def is_revised(self) -> bool:
        return bool(self.stage("projection").get("revised_estimates"))

    @property
    def has_intervals(self) -> bool:
        return bool(self.band_note) and (self.is_revised or self._has_own_intervals)

    @property
    def _has_own_intervals(self) -> bool:
        return self.stage("projection")["has_process_error"] and not self.is_revised

    def point(self, name: str) -> float:
        """Return `blim` or `trigger`, in the stored unit of stock size."""
        return self.stage("projection")[name if self.is_revised else f"{name}_at_estimate"]


@dataclass(frozen=True)
class Course:
    """Each table is by year, with `estimate`, `lower`, `upper` and `is_expected`."""

    label: str
    size: pd.DataFrame
    """Over the trigger if status is judged against that, and otherwise over Bmsy."""
    f: pd.DataFrame
    limit: float
    """On the scale of `size`."""
    measure: str
    """What its stock size is of, within a sentence."""
    has_msy: bool = True
    below_limit: tuple[int, bool] | None = None
    """For one year, the verdict of the projection, which the sheet's sentences also give."""


def of_run(run: AdvisedRun, by_trigger: bool) -> Course:
    projection, terms = run.stage("projection"), run.terms
    bmsy = run.estimate(terms["size_reference"])[0]
    base = run.point("trigger") if by_trigger else bmsy
    # An amount has no error of its own, so the ratio to it has that of the stock's size.
    is_relative = not by_trigger or projection["trigger_basis"].get("of") in ("bmsy", "reference")
    if is_relative:
        size = _by_year(run, terms["size_ratio"], base / bmsy, run.status_year)
        size = _with_interim(size, run, "size_ratio_after", base / bmsy, 1)
    else:
        size = _with_interim(_by_year(run, terms["size"], base), run, "size_after", base, 1)
    if fixed_f := projection["fixed_f"]:
        f = _by_year(run, "f", fixed_f)
    else:
        f = _by_year(run, terms["f_ratio"], 1.0, run.summary["last_year"])
    return Course(
        label=run.label,
        size=size,
        f=_with_interim(f, run, "f_ratio", 1.0, 0),
        limit=run.point("blim") / base,
        measure=run.term("size").word,
        has_msy=terms["has_msy"],
        below_limit=(run.status_year, projection["below_blim_now"]),
    )


def _by_year(run: AdvisedRun, key: str, over: float, latest: int | None = None) -> pd.DataFrame:
    """The `latest` year has the status that the report states."""
    rows = run.yearly(key, over).set_index("year")[_BAND]
    if latest is not None:
        rows.loc[latest] = np.array(run.estimate(key)) / over
        rows = rows.loc[:latest]
    return rows.assign(is_expected=False)


def _with_interim(
    rows: pd.DataFrame, run: AdvisedRun, key: str, over: float, lag: int
) -> pd.DataFrame:
    projected = run.table("projection", "options").drop_duplicates("year").set_index("year")
    for year in projected.index[projected.index < run.stage("projection")["advice_year"]]:
        band = projected.loc[year, [key, f"{key}_lower", f"{key}_upper"]] / over
        limits = band.tolist() if run.has_intervals else [band.iloc[0], np.nan, np.nan]
        rows.loc[year + lag] = [*limits, True]
    return rows


def of_index_model(advice: Any, yearly: pd.DataFrame, by_trigger: bool) -> Course:
    """`advice` is the stored summary, and `yearly` the index model's past."""
    model = advice["index_model"]
    points, last_catch = model["reference_points"], model["last_catch_year"]
    base = points["trigger" if by_trigger else "bmsy"]

    def table(key: str, over: float, last_known: int) -> pd.DataFrame:
        rows = yearly.set_index("year")[[key, f"{key}_lower", f"{key}_upper"]].dropna() / over
        return rows.set_axis(_BAND, axis=1).assign(is_expected=rows.index > last_known)

    size = table("b_over_bmsy", base / points["bmsy"], last_catch + 1)
    f = table("f_over_fmsy", points["f"] / points["fmsy"], last_catch)
    is_below = advice["year"], model["below_limit"]
    return Course("the index model", size, f, points["limit"] / base, "biomass", True, is_below)

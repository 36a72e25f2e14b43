"""Tests of the residuals, and of the contrast in the data."""

from itertools import combinations
from math import comb

import numpy as np
from scipy import stats

from pandalus.analysis.overview import swings
from pandalus.results.store import Table, from_rows

TESTS = ("runs", "bias", "trend", "autocorrelation", "normality")
_FEWEST = 5


def residual_tests(residuals: Table) -> Table:
    """Return p-values by series: NaN where one is too short, or a test could not fail."""
    rows = []
    for name in dict.fromkeys(residuals["series"]):
        years, errors = _series(residuals, name, "tested")
        if not len(errors):
            continue
        row = {"series": name, "observations": len(errors)} | dict.fromkeys(TESTS, np.nan)
        if len(errors) >= _FEWEST and errors.std() > 1e-9:
            row["runs"] = runs_test(errors)
            row["trend"] = stats.linregress(years, errors).pvalue
            row["autocorrelation"] = autocorrelation_test(years, errors)
            row["normality"] = stats.shapiro(errors).pvalue
            # An estimated catchability makes the mean zero, whatever the data.
            if abs(errors.mean()) > 1e-4 * errors.std():
                row["bias"] = stats.ttest_1samp(errors, 0.0).pvalue
        rows.append(row)
    return from_rows(rows, ("series", "observations", *TESTS))


def runs_test(errors: np.ndarray) -> float:
    """The exact chance of so few runs of one sign (Wald and Wolfowitz 1940)."""
    above = errors > 0
    ups, downs = int(above.sum()), int((~above).sum())
    if not ups or not downs:
        return 0.5 ** (len(errors) - 1)

    def orderings(runs: int) -> int:
        more, fewer = (runs - 1) // 2, runs // 2 - 1
        return comb(ups - 1, more) * comb(downs - 1, fewer) + comb(ups - 1, fewer) * comb(
            downs - 1, more
        )

    seen = 1 + int((above[1:] != above[:-1]).sum())
    return sum(map(orderings, range(2, seen + 1))) / comb(ups + downs, ups)


def autocorrelation_test(years: np.ndarray, errors: np.ndarray) -> float:
    """Of a positive correlation between neighbouring years. Pairs across a gap do not count."""
    adjacent, centred, count = np.diff(years) == 1, errors - errors.mean(), len(errors)
    if (pairs := int(adjacent.sum())) < _FEWEST - 1:
        return np.nan
    correlation = (centred[1:] * centred[:-1])[adjacent].sum() / (centred @ centred)
    expected, variance = -pairs / (count * (count - 1)), pairs / (count * (count + 2))
    return float(stats.norm.sf((correlation - expected) / np.sqrt(variance)))


def drift_tests(residuals: Table, indices: tuple[str, ...]) -> Table:
    """Return, for each pair of series, the yearly slope of the gap between their log residuals.

    If two series draw apart over the years, no stock trajectory can explain both.
    """
    rows = []
    for first, second in combinations(indices, 2):
        (years, first_residuals), (other_years, other) = (
            _series(residuals, name, "residual") for name in (first, second)
        )
        shared, here, there = np.intersect1d(years, other_years, return_indices=True)
        if len(shared) >= _FEWEST and np.ptp(gap := first_residuals[here] - other[there]) > 1e-9:
            line = stats.linregress(shared, gap)
            rows.append({"first": first, "second": second, "slope": line.slope, "p": line.pvalue})
    table = from_rows(rows, ("first", "second", "slope", "p"))
    return table | {"yearly_change": np.expm1(table["slope"])}


def contrast(residuals: Table, indices: tuple[str, ...]) -> Table:
    """Return each index's range, and its `reversal`: the lesser of its swings over the greater."""
    rows = []
    for name in indices:
        _, values = _series(residuals, name, "observed")
        if len(values) < 2:
            continue
        rise, fall = swings(values)
        rows.append(
            {
                "series": name,
                "lowest": values.min(),
                "highest": values.max(),
                "ratio": values.max() / values.min(),
                "reversal": min(rise, fall) / max(rise, fall, 1e-12),
            }
        )
    return from_rows(rows, ("series", "lowest", "highest", "ratio", "reversal"))


def _series(residuals: Table, name: str, column: str) -> tuple[np.ndarray, np.ndarray]:
    rows = (residuals["series"] == name) & np.isfinite(residuals[column])
    return residuals["year"][rows], residuals[column][rows]

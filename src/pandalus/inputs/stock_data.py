"""A stock's data once read: arrays over consecutive years, with NaN for a missing value."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pandalus.config.data import TIMES_OF_YEAR, Kind, Timing
from pandalus.config.run import RunSettings
from pandalus.inputs.fleet_data import FleetData, Item
from pandalus.inputs.length_table import LengthTable
from pandalus.inputs.observations import Observations, sd_factors, weighted

_ByYear = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Series:
    kind: Kind
    values: np.ndarray
    """As the user gave them: effort for an effort series, not the catch rate."""
    timing: Timing | None = None
    cv: np.ndarray | None = None
    weights: np.ndarray | None = None
    catch: np.ndarray | None = None
    """This fleet's own catch, where the stock file names one."""
    timed: Observations | None = None
    """The values at their own times, where the file gives those. `values` then has each year's
    total effort, or the geometric mean of its index values."""
    unit: str = ""
    catch_rate: bool = False
    """Whether the stock file calls it a fishery's catch rate."""

    @property
    def is_catch_rate(self) -> bool:
        """Whether the fishery, and not a survey, measured it."""
        return self.catch_rate or self.kind == "effort" or self.catch is not None

    @property
    def several_a_year(self) -> bool:
        """Whether some year's value is a mean of several observations."""
        if self.timed is None or self.kind == "effort":
            return False
        years = self.timed.first_years[np.isfinite(self.timed.value)]
        return len(set(years)) < len(years)

    def index(self, total_catch: np.ndarray) -> np.ndarray:
        """Return the series as a measure of stock size, by year: effort becomes a catch rate.

        It is NaN where the fleet caught nothing.
        """
        catch = total_catch if self.catch is None else self.catch
        if self.kind == "effort":
            fished = (catch > 0) & (self.values > 0)
            return np.where(fished, catch / np.where(fished, self.values, 1.0), np.nan)
        return self.values if self.catch is None else np.where(catch == 0, np.nan, self.values)

    def _mapped(self, change: _ByYear) -> "Series":
        return replace(
            self,
            values=change(self.values),
            cv=None if self.cv is None else change(self.cv),
            weights=None if self.weights is None else change(self.weights),
            catch=None if self.catch is None else change(self.catch),
        )


@dataclass(frozen=True)
class Samples:
    """What the fishery or the survey saw, by year and season."""

    male_lengths: np.ndarray
    """Numbers by [year, season, length class]. A sample that was not taken is all NaN."""
    totals: np.ndarray
    """Numbers by [year, season, stage], the stages as in `STAGES`."""
    measured: np.ndarray
    """Sample sizes by [year, season]."""

    def _mapped(self, change: _ByYear) -> "Samples":
        return Samples(change(self.male_lengths), change(self.totals), change(self.measured))


@dataclass(frozen=True)
class LengthData:
    seasons: tuple[str, ...]
    """Every season of the biological year, in order, with or without data."""
    midpoints: np.ndarray
    """Of evenly spaced length classes, in mm."""
    catch: Samples
    survey: Samples
    effort: np.ndarray
    """By [year, season]: 0 where the fishery was closed, NaN in years with no seasonal data."""

    def _mapped(self, change: _ByYear) -> "LengthData":
        return replace(
            self,
            catch=self.catch._mapped(change),
            survey=self.survey._mapped(change),
            effort=change(self.effort),
        )


@dataclass(frozen=True)
class StockData:
    years: np.ndarray
    """Consecutive. Every other array, but those of `Observations`, has this as its first axis."""
    catch: np.ndarray
    """Total catch. It is NaN in years past the last catch, which an index may reach."""
    series: dict[str, Series] = field(default_factory=dict)
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    """The stock file's `columns`, and `tac` if it has one."""
    lengths: LengthData | None = None
    notes: tuple[str, ...] = ()
    """What was detected in the files and what was skipped."""
    warnings: tuple[str, ...] = ()
    catch_intervals: Observations | None = None
    """The catch over its own intervals, where the stock file gives those or SD factors. `catch`
    then has yearly totals: shared out evenly from a longer interval, and NaN for a part year."""
    fleets: FleetData | None = None
    """The length model's fleets and surveys."""
    column_units: dict[str, str] = field(default_factory=dict, kw_only=True)
    length_table: LengthTable | None = None
    """Every length sample. `lengths` and `fleets` hold parts of it, laid out for their models."""

    def catch_observations(self) -> Observations:
        """Return the catch as finely as it is known. An unknown value is NaN."""
        ones = np.ones(len(self.years))
        yearly = Observations(self.years.astype(float), ones, self.catch, ones)
        return self.catch_intervals.followed_by(yearly) if self.catch_intervals else yearly

    def observations(self, name: str, default_timing: float = 0.5) -> Observations:
        """Return a series as finely as it is known: effort over intervals, the rest at moments."""
        series, ones = self.series[name], np.ones(len(self.years))
        if series.kind == "effort":
            timing, durations, values = 0.0, ones, series.values
        else:
            given = default_timing if series.timing is None else series.timing
            timing = TIMES_OF_YEAR[given] if isinstance(given, str) else given
            durations, values = 0 * ones, series.index(self.catch)
        factors = sd_factors(values, series.cv, series.weights)
        yearly = weighted(self.years.astype(float), durations, values, factors)
        if series.timed is None:
            return replace(yearly, time=yearly.time + timing)
        both = series.timed.followed_by(yearly)
        is_added = np.arange(len(both.time)) >= len(series.timed.time)
        return replace(both, time=both.time + timing * is_added)

    def yearly(self) -> "StockData":
        """Return the data without values at their own times, for code that sets the yearly ones."""
        return self._retimed(lambda _: None)

    def yearly_problems(self) -> list[str]:
        """Return why a model that takes one value a year cannot use these data."""
        other = "or fit the model 'continuous_time'."
        problems = [
            f"the series {name!r} has several values in a year, and this model takes one. Choose "
            f"its rows with 'where', leave it out of the run's 'series', {other}"
            for name, series in self.series.items()
            if series.several_a_year
        ]
        amounts = {f"the series {name!r}": series.timed for name, series in self.series.items()}
        for name, timed in ({"the catch": self.catch_intervals} | amounts).items():
            if (
                timed
                and (across := (timed.last_years > timed.first_years) & (timed.value > 0)).any()
            ):
                problems.append(
                    f"{name} from {timed.time[across][0]:g} to {timed.end[across][0]:g} is not "
                    f"within one year, and this model takes yearly totals. Split it, {other}"
                )
        if self.catch_intervals and (caught := self.years[np.isfinite(self.catch)]).size:
            problems += [
                f"the series {name!r} runs more than a year past the last whole year of catch, "
                f"{caught[-1]}. Enter the later catches, set 'last_year', {other}"
                for name, series in self.series.items()
                if np.isfinite(series.values[self.years > caught[-1] + 1]).any()
            ]
        return problems

    def through(self, year: int) -> "StockData":
        """Return the data as known at the end of `year`, with NaN after it.

        Shapes stay as they are, so that compiled code serves every peel.
        """

        def blank(values: np.ndarray) -> np.ndarray:
            kept = values.astype(float)
            kept[self.years > year] = np.nan
            return kept

        data = self._mapped(blank, self.years)
        table = self.length_table
        data = replace(data, length_table=table and table.only(table.year <= year))
        return data._retimed(lambda timed: timed.blanked(timed.last_years > year))

    def extended(self, count: int) -> "StockData":
        """Return the data with `count` more years, all blank."""

        def pad(values: np.ndarray) -> np.ndarray:
            return np.concatenate([values, np.full((count, *values.shape[1:]), np.nan)])

        return self._mapped(pad, np.arange(self.years[0], self.years[-1] + count + 1))

    def years_with_values(self) -> dict[str, set[int]]:
        """Return the years of each series and each set of length samples, by `skip_years`' name."""
        arrays = {name: series.values for name, series in self.series.items()}
        if self.lengths:
            arrays["lengths.catch"] = self.lengths.catch.male_lengths
            arrays["lengths.survey"] = self.lengths.survey.male_lengths
        for (kind, name, what), values in self.fleets.arrays().items() if self.fleets else ():
            if what == "lengths":
                arrays[f"{kind}s.{name}.lengths"] = values
        return {
            name: set(self.years[np.isfinite(values).reshape(len(values), -1).any(1)].tolist())
            for name, values in arrays.items()
        }

    def without(self, skipped: Callable[[str], list[int]]) -> "StockData":
        """Return the data with the years `skipped(name)` blank, by the names of the method above.

        Shapes stay, so that nothing compiles again. `length_table`, which no fit reads, stays too.
        """

        def blank(name: str, values: np.ndarray) -> np.ndarray:
            kept = values.astype(float)
            kept[np.isin(self.years, skipped(name))] = np.nan
            return kept

        def of_series(name: str, series: Series) -> Series:
            timed = series.timed
            timed = timed and timed.only(~np.isin(timed.first_years, skipped(name)))
            timed = timed if timed and len(timed.time) else None
            return replace(series, values=blank(name, series.values), timed=timed)

        def of_samples(name: str, samples: Samples) -> Samples:
            lengths, measured = blank(name, samples.male_lengths), blank(name, samples.measured)
            return replace(samples, male_lengths=lengths, measured=measured)

        def of_fleets(item: Item, values: np.ndarray) -> np.ndarray:
            kind, name, what = item
            is_sampled = what.startswith(("lengths", "female share"))
            return blank(f"{kind}s.{name}.lengths", values) if is_sampled else values

        lengths = self.lengths and replace(
            self.lengths,
            catch=of_samples("lengths.catch", self.lengths.catch),
            survey=of_samples("lengths.survey", self.lengths.survey),
        )
        return replace(
            self,
            series={name: of_series(name, series) for name, series in self.series.items()},
            lengths=lengths,
            fleets=self.fleets and self.fleets.changed(of_fleets),
        )

    def for_run(self, run: RunSettings) -> "StockData":
        """Return what a run sees: its years and its series, corrected for its assumed creep."""
        first = self.years[0] if run.first_year is None else run.first_year
        last = self.years[-1] if run.last_year is None else run.last_year
        kept = (self.years >= first) & (self.years <= last)
        data = self._mapped(lambda values: values[kept], self.years[kept])
        if run.skip_years:
            data = data.without(run.years_skipped)
        data = data._retimed(
            lambda records: records.only(
                (records.first_years >= first) & (records.last_years <= last)
            )
        )

        def efficiency(name: str) -> np.ndarray:
            percent = run.creep.get(name, 0.0) if isinstance(run.creep, dict) else run.creep
            return (1 + percent / 100) ** np.arange(len(data.years))

        rescaled = {}
        for name in data.series if run.series is None else run.series:
            series = data.series[name]
            power = {"effort": 1, "biomass": 0}.get(series.kind, -1)
            factors = efficiency(name) ** power
            timed = series.timed and replace(
                series.timed,
                value=series.timed.value
                * factors[np.searchsorted(data.years, series.timed.first_years)],
            )
            rescaled[name] = replace(series, values=series.values * factors, timed=timed)
        lengths = data.lengths
        if lengths is not None:
            lengths = replace(lengths, effort=lengths.effort * efficiency("effort")[:, None])
        return replace(data, series=rescaled, lengths=lengths)

    def _retimed(self, change: Callable[[Observations], Observations | None]) -> "StockData":
        return replace(
            self,
            catch_intervals=self.catch_intervals and change(self.catch_intervals),
            series={
                name: replace(series, timed=series.timed and change(series.timed))
                for name, series in self.series.items()
            },
        )

    def _mapped(self, change: _ByYear, years: np.ndarray) -> "StockData":
        table = self.length_table
        return replace(
            self,
            years=years,
            length_table=table and table.only(np.isin(table.year, years)),
            catch=change(self.catch),
            series={name: series._mapped(change) for name, series in self.series.items()},
            columns={name: change(values) for name, values in self.columns.items()},
            lengths=None if self.lengths is None else self.lengths._mapped(change),
            fleets=self.fleets and self.fleets.changed(lambda _, values: change(values)),
        )

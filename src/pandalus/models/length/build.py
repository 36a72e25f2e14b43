"""From a run's settings and data to the model and its task."""

import numpy as np

from pandalus.config.units import parse_unit
from pandalus.engine.batch import Task
from pandalus.inputs.fleet_data import SEXES
from pandalus.inputs.stock_data import StockData
from pandalus.models.length import arrays, layout, parameters
from pandalus.models.length.model import LengthModel, LengthModelWithMsy
from pandalus.models.length.settings import LengthRunSettings
from pandalus.models.length.structure import Gear, Source, Structure
from pandalus.models.series import last_catch

# Millions of recruits for each tonne or million caught, in a stock that is lightly fished.
_RECRUITS_PER_TONNE, _RECRUITS_PER_MILLION = 3.0, 25.0


def build(run: LengthRunSettings, data: StockData) -> tuple[LengthModel, Task]:
    data = data.extended(1)
    given, last = layout.fleet_data(data), last_catch(data)
    years, fitted = tuple(data.years.tolist()), np.isfinite(data.catch)
    edges = layout.model_edges(run, layout.sampled(run, data))
    per_catch = _RECRUITS_PER_TONNE if arrays.is_weight(given.unit) else _RECRUITS_PER_MILLION
    recruits = per_catch * arrays.unit_size(given.unit) * np.nanmax(data.catch)
    constant = parameters.constant_entries(run, data, edges, recruits)
    entries = constant + parameters.yearly_entries(run, data, years)
    series, structure = _structure(run, data, edges, constant)

    indices = arrays.index_arrays(data, series)
    observed = indices.pop("observed").T
    by_year = indices | arrays.drivers(run, data)
    by_year["catches"] = arrays.catches(run, data)
    by_year["f"] = np.full_like(by_year["catches"], -1.0)
    by_year["has_catch"] = fitted.astype(float)
    by_year["samples"] = tuple(
        arrays.samples(structure, source, data, indices["index_time"])
        for source in structure.sources
    )
    constants = arrays.constants(run, data, structure, by_year) | {
        "prior_mean": np.array([entry.prior_mean for entry in constant]),
        "prior_precision": np.array([entry.prior_sd**-2 for entry in constant]),
    }
    position = np.arange(len(years))
    surveyed = [s["size"][:, 0] > 0 for s in by_year["samples"] if "time" in s]
    task_data = {
        "observed": observed,
        "catch": np.nan_to_num(data.catch),
        "last": np.int64(last),
        "part_year": arrays.part_year(run, data),
        "estimate": np.full(len(entries), np.nan),
        "by_year": by_year,
        "constants": constants,
        "biology_years": arrays.reference_years(run, data).astype(float),
        "recent": (fitted & (position > last - run.recent_years)).astype(float),
        "recently_fished": np.isin(
            position, np.flatnonzero(data.catch > 0)[-run.recent_years :]
        ).astype(float),
        "recruits_known": np.any([fitted, *surveyed], axis=0).astype(float),
    }
    model = (LengthModelWithMsy if run.uses_msy else LengthModel)(
        years,
        series,
        tuple(entry.parameter for entry in entries),
        structure,
        _catchability_units(data, series),
        reweights=run.weighting == "francis",
    )
    start, lower, upper = np.array([entry[1:4] for entry in entries], float).T
    return model, Task(task_data, start, lower, upper)


def _catchability_units(
    data: StockData, series: tuple[str, ...]
) -> tuple[tuple[str, str, float], ...]:
    """The gates convert from a series' unit to the catch's, unless its kind is `biomass`."""
    given = layout.fleet_data(data)
    total = parse_unit(given.unit)
    return tuple(
        (name, survey, 1.0 if data.series[name].kind == "biomass" else total.size / own.size)
        for survey, survey_data in given.surveys.items()
        if (own := parse_unit(survey_data.unit)) and total and own.kind == total.kind
        for name in survey_data.series
        if name in series
    )


def _structure(
    run: LengthRunSettings, data: StockData, edges: np.ndarray, constant: list[parameters.Entry]
) -> tuple[tuple[str, ...], Structure]:
    """With the names of the series."""
    fleets, surveys = list(layout.fleet_data(data).fleets), layout.surveys_of(run, data)
    series = {
        name: (at, sex)
        for at, survey in enumerate(surveys.values())
        for name, sex in survey.series.items()
        if name in data.series
    }

    def source(sampled: layout.Sampled) -> Source:
        inner = layout.shared_edges(sampled.lengths.edges, edges)
        assert inner is not None
        return Source(
            name=sampled.name,
            is_fleet=sampled.is_fleet,
            gear=(fleets if sampled.is_fleet else list(surveys)).index(sampled.name),
            parts=sampled.lengths.size.shape[1],
            inner_edges=tuple(inner.tolist()),
            sexes=tuple(map(SEXES.index, sampled.lengths.sexes)),
            has_female_share=not sampled.is_fleet
            and surveys[sampled.name].female_share is not None,
        )

    return tuple(series), Structure(
        edges=tuple(edges.tolist()),
        steps=layout.steps_of(run, data),
        fleets=tuple(Gear(name, run.fleet(name).selectivity.form) for name in fleets),
        surveys=tuple(Gear(name, run.survey(name).selectivity.form) for name in surveys),
        series=tuple(series.values()),
        sources=tuple(map(source, layout.sampled(run, data))),
        constant=tuple((entry.parameter.name, entry.parameter.logged) for entry in constant),
        yearly=parameters.yearly_names(run, data),
        blocks=parameters.block_names(run),
        sex_change=run.sex_change.form,
        start="shape" if run.start.shape else run.start.kind,
        has_curve=run.recruitment.steepness is not None,
        uses_msy=run.uses_msy,
        lag=run.recruitment.lag,
    )

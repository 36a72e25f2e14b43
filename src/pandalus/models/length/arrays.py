"""A run's data as the model takes them: in tonnes and millions, on its steps and length classes."""

import numpy as np

from pandalus.config.units import parse_unit
from pandalus.engine.batch import Data
from pandalus.inputs.fleet_data import SEXES
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models.length import layout
from pandalus.models.length.settings import LengthRunSettings
from pandalus.models.length.structure import Source, Structure
from pandalus.models.series import filled, last_catch

STEADY_YEARS = 5
_MILLION = 1e6
_TIMES = {"start": 0.0, "mean": 0.5, "end": 1.0}


def unit_size(text: str) -> float:
    """Return a unit's size in tonnes or millions. It is 1 for a unit that is not known."""
    unit = parse_unit(text)
    return 1.0 if unit is None else unit.size / (_MILLION if unit.kind == "count" else 1)


def is_weight(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and unit.kind == "weight"


def catches(run: LengthRunSettings, data: StockData) -> np.ndarray:
    """Return tonnes or millions by [year, step, fleet].

    In the year after the last whole one, a season with no catch on record repeats the year before.
    With an interim catch, those seasons share what is left of it.
    """
    given, steps, coming = layout.fleet_data(data), layout.steps_of(run, data), last_catch(data) + 1
    by_season = np.stack(
        [fleet.catch * unit_size(fleet.unit) for fleet in given.fleets.values()], -1
    )
    fished, known = np.flatnonzero(data.catch > 0)[-1], given.catch_so_far(coming)
    scale = data.catch[coming - 1] / data.catch[fished]
    if run.interim_catch is not None:
        usual = data.catch[fished] - given.by_season[fished, : len(known)].sum()
        scale = max(run.interim_catch - known.sum(), 0) / usual if usual > 0 else 0.0
    by_season[coming, len(known) :] = scale * by_season[fished, len(known) :]
    finest = np.repeat(np.nan_to_num(by_season) / steps, steps, axis=1)
    return finest.reshape(len(finest), steps, given.seasons, -1).sum(axis=2)


def part_year(run: LengthRunSettings, data: StockData) -> np.ndarray:
    """Return the whole steps of the coming year that are on record, and their catch in its unit."""
    given, steps = layout.fleet_data(data), layout.steps_of(run, data)
    known = given.catch_so_far(last_catch(data) + 1)
    whole = len(known) * steps // given.seasons
    return np.array([whole, known[: whole * given.seasons // steps].sum()])


def _times_of_year(series: Series, years: np.ndarray) -> np.ndarray:
    """The file's own times where they vary, or where the series has no `timing`."""
    timed, given = series.timed, series.timing
    usual = 0.5 if given is None else _TIMES[given] if isinstance(given, str) else given
    times = np.full(len(years), np.nan)
    if (
        timed
        and len(known := timed.time[np.isfinite(timed.value)])
        and (given is None or np.ptp(known % 1) > 1e-6)
    ):
        times[known.astype(int) - years[0]] = known % 1
    return filled(times, usual)


def index_arrays(data: StockData, names: tuple[str, ...]) -> Data:
    """Return the indices' values, times, CVs and variance factors, each by [year, series]."""
    times, cvs, variances, values = [], [], [], []
    for name in names:
        series = data.series[name]
        times.append(time := _times_of_year(series, data.years))
        weights = np.ones(len(time)) if series.weights is None else series.weights
        value = np.where(weights > 0, series.index(data.catch), np.nan)
        cv = np.where(np.isfinite(value), 0.0 if series.cv is None else series.cv, np.nan)
        usual = np.nanmedian(cv) if np.isfinite(cv).any() else 0.2
        cvs.append(np.where(np.isfinite(cv), cv, usual))
        variances.append(1 / np.where(weights > 0, weights, 1.0))
        values.append(value)
    parts = {"observed": values, "index_time": times, "index_cv": cvs, "index_variance": variances}
    return {name: np.column_stack(part) for name, part in parts.items()}


def samples(structure: Structure, source: Source, data: StockData, index_times: np.ndarray) -> Data:
    """Return a source's length samples and their sizes, on the classes that are compared."""
    given = layout.fleet_data(data)
    lengths = (given.fleets[source.name] if source.is_fleet else given.surveys[source.name]).lengths
    assert lengths
    gather = layout.gathering(lengths.edges, np.array(source.inner_edges))
    shares = lengths.shares[:, :, list(source.sexes)]
    found = {
        "shares": np.nan_to_num(shares) @ gather,
        "told": np.isfinite(shares).any(axis=-1).astype(float),
        "size": np.nan_to_num(lengths.size),
    }
    if source.is_fleet:
        return found
    own = [at for at, (survey, _) in enumerate(structure.series) if survey == source.gear]
    usual = index_times[:, own[:1]] if own else 0.5
    found["time"] = np.where(np.isfinite(lengths.time), lengths.time, usual)
    if females := given.surveys[source.name].female_share:
        share = females.shares[:, 0, SEXES.index("female")]
        present = np.nansum(lengths.shares[:, 0], axis=1) * np.isfinite(share)
        # Where classes are joined, each counts by its shrimp, or equally if there are none.
        weights = present + 1e-9 * np.isfinite(share)
        total = weights @ gather
        found["female"] = (np.nan_to_num(share) * weights) @ gather / np.maximum(total, 1e-300)
        found["sexed"] = found["size"] * np.where(females.size == 1, total > 0, present @ gather)
    return found


def drivers(run: LengthRunSettings, data: StockData) -> Data:
    """Return what acts on M and on recruits, by year."""
    mortality, years = run.natural_mortality, data.years
    fitted = np.arange(len(years)) <= last_catch(data)

    def column(name: str | None, usual: float) -> np.ndarray:
        return filled(data.columns[name], usual) if name else np.full(len(years), usual)

    inside = [(years >= first) & (years <= last) for first, last in mortality.blocks]
    blocks = np.column_stack([~np.any([years < 0, *inside], axis=0), *inside])
    # A block that reaches the last catch goes on, for a survey in the year after.
    blocks[~fitted] = blocks[fitted][-1]
    predators, covariate = (
        np.log(column(mortality.predators, 1)),
        column(run.recruitment.covariate, 0),
    )
    return {
        "m_block": blocks.astype(float),
        "m_multiplier": column(mortality.multiplier, 1.0),
        "log_predators": predators - predators[fitted].mean(),
        "covariate": (covariate - covariate[fitted].mean()) / (covariate[fitted].std(ddof=1) or 1),
    }


def reference_years(run: LengthRunSettings, data: StockData) -> np.ndarray:
    """Return, by year, whether it counts towards the reference points.

    A peel that ends before the years that are named uses all of its own.
    """
    fitted, period = np.isfinite(data.catch), run.reference_points.years
    if period:
        named = (data.years >= period[0]) & (data.years <= period[1])
    else:
        named = drivers(run, data)["m_block"][:, 0] > 0
    return fitted & named if (fitted & named).any() else fitted


def at_length(curve: object, data: StockData, midpoints: np.ndarray) -> np.ndarray:
    """Between the lengths given it is interpolated, and beyond them level."""
    if isinstance(curve, dict):
        return np.interp(midpoints, *np.array(sorted(curve.items())).T)
    if isinstance(curve, str):
        return np.interp(midpoints, *layout.fleet_data(data).at_length[curve])
    return np.ones(len(midpoints))


def _weights(run: LengthRunSettings, data: StockData, midpoints: np.ndarray) -> np.ndarray:
    if not isinstance(run.weight, str):
        return run.weight.coefficient * midpoints**run.weight.exponent
    lengths = layout.fleet_data(data).at_length[run.weight][0]
    # Beyond the table, weight goes with the cube of length.
    beyond = (midpoints / np.clip(midpoints, lengths[0], lengths[-1])) ** 3
    return at_length(run.weight, data, midpoints) * beyond


def _shape(run: LengthRunSettings, data: StockData, structure: Structure) -> np.ndarray:
    if not run.start.shape:
        return np.zeros(len(structure.midpoints))
    lengths, shares = layout.fleet_data(data).at_length[run.start.shape]
    half = np.diff(lengths).min() / 2
    edges, below = np.append(lengths[0] - half, lengths + half), np.append(0, shares.cumsum())
    return np.diff(np.interp(structure.edges[1:-1], edges, below / below[-1]), prepend=0, append=1)


def catchability_length(run: LengthRunSettings, data: StockData, name: str) -> float | None:
    """None where the survey has no samples, and its catchability is that of its curve's top."""
    given, lengths = (
        run.survey(name).catchability_length,
        layout.fleet_data(data).surveys[name].lengths,
    )
    if given or not lengths or not np.isfinite(lengths.size).any():
        return given
    shares, middles = (
        np.nansum(lengths.shares, axis=(0, 1)),
        (lengths.edges[:-1] + lengths.edges[1:]) / 2,
    )
    if (females := shares[SEXES.index("female")]).any():
        return float(females @ middles / females.sum())
    return float(np.interp(0.75, shares.sum(axis=0).cumsum() / shares.sum(), lengths.edges[1:]))


def _catchability_at(run: LengthRunSettings, data: StockData, structure: Structure) -> np.ndarray:
    """By [survey, class]: weights that interpolate at that length. All 0 stands for the top."""
    midpoints = structure.midpoints
    lengths = [catchability_length(run, data, survey.name) for survey in structure.surveys]
    return np.array(
        [
            [
                np.interp(at, midpoints, unit_vector) if at else 0.0
                for unit_vector in np.eye(len(midpoints))
            ]
            for at in lengths
        ]
    )


def constants(run: LengthRunSettings, data: StockData, structure: Structure, by_year: Data) -> Data:
    """Return the arrays that hold in every year, such as weight and maturity at length."""
    given, midpoints, steps = layout.fleet_data(data), structure.midpoints, structure.steps
    weight, mature = _weights(run, data, midpoints), np.ones(len(midpoints))
    if run.maturity:
        mature = 1 / (
            1 + 9.0 ** np.minimum((run.maturity.l50 - midpoints) / run.maturity.width, 99)
        )

    def measure(in_weight: bool) -> np.ndarray:
        return weight if in_weight else np.ones(len(weight))

    fleets = np.array([measure(is_weight(fleet.unit)) for fleet in given.fleets.values()])
    surveys = [given.surveys[survey.name] for survey in structure.surveys]
    # Catches in numbers are weighed as large shrimp, only to share the first F among the fleets.
    tonnes = by_year["catches"] * (weight / fleets)[:, 3 * len(weight) // 4]
    first = tonnes[np.flatnonzero(tonnes.any(axis=(1, 2)))[:STEADY_YEARS]].sum(axis=0)
    parts = np.full(steps, 1.0 if run.sex_change.form == "ogive" else 1 / steps)
    fitted = np.isfinite(data.catch)
    return {
        "weight": weight,
        "mature_weight": weight * mature,
        "fleet_measure": fleets,
        "survey_measure": np.array(
            [measure(survey.in_weight) / unit_size(survey.unit) for survey in surveys]
        ),
        "catchability_at": _catchability_at(run, data, structure),
        "catch_measure": measure(is_weight(given.unit)) / unit_size(given.unit),
        "m_by_length": at_length(run.natural_mortality.by_length, data, midpoints),
        "usual_multiplier": by_year["m_multiplier"][fitted].mean(),
        "recruit_step": np.eye(steps)[run.recruitment.step - 1],
        "sex_change_parts": np.eye(steps)[step - 1] if (step := run.sex_change.step) else parts,
        "spawning_time": np.float64(run.spawning_time),
        "steepness": np.float64(run.recruitment.steepness or 1),
        "recruit_sd": np.float64(run.recruitment.sd),
        "autocorrelation": np.float64(run.recruitment.autocorrelation),
        "sex_change_sd": np.float64(run.sex_change.yearly_sd),
        "future_sex_change_sd": np.float64(run.sex_change.yearly_sd),
        "catch_sd": np.sqrt(np.log1p([run.fleet(name).catch_cv ** 2 for name in given.fleets])),
        "max_f": np.float64(run.max_f),
        "least_share": np.float64(run.least_share),
        "length_weights": np.array(
            [sampled.gear.length_weight for sampled in layout.sampled(run, data)]
        ),
        "spawning_ratio": np.float64(run.reference_points.spawning_ratio or 0.4),
        "first_pattern": first / first.sum(),
        "first_catch": data.catch[fitted][:STEADY_YEARS].mean(),
        "first_year": {name: by_year[name][0] for name in drivers(run, data)},
        "extra_mortality": np.float64(run.start.extra_mortality),
        "shape": _shape(run, data, structure),
    }

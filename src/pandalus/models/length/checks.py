"""What is wrong with a length run's data, found before any fit."""

from collections.abc import Iterator

import numpy as np

from pandalus.config.idle import Idle, all_of, under
from pandalus.config.units import parse_unit
from pandalus.inputs.findings import spans
from pandalus.inputs.stock_data import StockData
from pandalus.models.length import layout
from pandalus.models.length.settings import Gear, LengthRunSettings

FEWEST_YEARS, FEWEST_VALUES, FEWEST_CLASSES, MOST_CLASSES = 5, 3, 6, 100
_MOST_OUTSIDE = 0.05


def problems(run: LengthRunSettings, data: StockData) -> list[str]:
    if data.fleets is None:
        return ["the length model needs the stock's 'fleets' and 'surveys'. Add them."]
    if (count := int(np.isfinite(data.catch).sum())) < FEWEST_YEARS or not (data.catch > 0).any():
        return [
            f"there are {count} years of catch, and the model needs {FEWEST_YEARS}, with some "
            "fishing. Add years."
        ]
    for group in ((_names, _series, _times), (_gears, _classes, _sexes, _columns, _periods)):
        if found := [problem for check in group for problem in check(run, data)]:
            return found
    return []


def _names(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    given = layout.fleet_data(data)
    for key, names, known in (
        ("fleets", run.fleets, given.fleets),
        ("surveys", run.surveys, given.surveys),
        ("at_length", run.columns_by_length, given.at_length),
        ("columns", _named_columns(run), data.columns),
    ):
        for name in (given_name for given_name in names if given_name not in known):
            yield f"the stock's '{key}' has no {name!r}. It has: {', '.join(known) or 'none'}."


def _named_columns(run: LengthRunSettings) -> list[str]:
    mortality = run.natural_mortality
    return [n for n in (mortality.multiplier, mortality.predators, run.recruitment.covariate) if n]


def _series(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    surveyed = {
        name
        for survey_data in layout.fleet_data(data).surveys.values()
        for name in survey_data.series
    }
    for name, series in data.series.items():
        if name not in surveyed and (run.series or series.kind in ("index", "biomass")):
            yield (
                f"the series {name!r} belongs to no survey. Name it under 'surveys', or leave it "
                "out of the run's 'series'."
            )
    counts = {
        name: int(np.isfinite(series.values).sum())
        for name, series in data.series.items()
        if name in surveyed
    }
    if not counts:
        yield "no survey has a series of stock size. Name one under a survey's 'series'."
    for name in (name for name, count in counts.items() if count < FEWEST_VALUES):
        yield (
            f"the series {name!r} has fewer than {FEWEST_VALUES} values. Leave it out of the "
            "run's 'series'."
        )
    if not any(np.isfinite(source.lengths.size).any() for source in layout.sampled(run, data)):
        yield "there are no length samples. Give a fleet or a survey its 'lengths'."


def _times(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    steps, seasons = layout.steps_of(run, data), layout.fleet_data(data).seasons
    if steps % seasons and seasons % steps:
        yield f"{steps} steps do not fit the stock's {seasons} seasons. Let one divide the other."
    for key, step in (("recruitment", run.recruitment.step), ("sex_change", run.sex_change.step)):
        if step and step > steps:
            yield f"{key}.step is {step}, and a year has {steps}. Lower it, or raise 'steps'."
    if run.growth.seasonal and steps == 1:
        yield "seasonal growth needs several steps in a year. Set 'steps'."


def _gears(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    has_lengths = {
        source.name
        for source in layout.sampled(run, data)
        if np.isfinite(source.lengths.size).any()
    }
    surveys, fleets = layout.surveys_of(run, data), layout.fleet_data(data).fleets
    # One that has no values yet, as in a peel, has nothing for its selectivity to act on.
    active: list[tuple[str, str, Gear]] = [
        ("fleet", name, run.fleet(name)) for name, fleet in fleets.items() if np.nansum(fleet.catch)
    ] + [
        ("survey", name, run.survey(name))
        for name, survey_data in surveys.items()
        if any(
            np.isfinite(data.series[s].values).any() for s in survey_data.series if s in data.series
        )
    ]
    for kind, name, gear in active:
        if name not in has_lengths and "estimated" in gear.selectivity.values.values():
            yield (
                f"the {kind} {name!r} has neither lengths nor a given selectivity. Give it "
                f"'lengths', or in this run write '{kind}s: {{{name}: {{selectivity: {{l50: MM, "
                "width: MM}}}'."
            )
    for name, survey in surveys.items():
        if run.survey(name).catchability != "estimated" and not parse_unit(survey.unit):
            yield (
                f"the catchability of the survey {name!r} is a share of the stock, so its series "
                "need a plain unit. Give them one, such as 'unit: t' or 'unit: millions'."
            )
        has_cvs = all(data.series[s].cv is not None for s in survey.series if s in data.series)
        if run.survey(name).extra_cv == 0 and not has_cvs:
            yield f"a series of the survey {name!r} has no 'cv'. Name it, or give an 'extra_cv'."


def _classes(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    sources = layout.sampled(run, data)
    if (run.class_width and run.class_width < 0.01) or (run.classes and run.classes[1] > 200):
        yield "'classes' and 'class_width' are in mm. Correct them."
        return
    edges = layout.model_edges(run, sources)
    own = f"{edges[0]:g} to {edges[-1]:g} mm, by {edges[1] - edges[0]:g}"
    if not FEWEST_CLASSES < len(edges) <= MOST_CLASSES + 1:
        yield (
            f"there are {len(edges) - 1} length classes ({own}), and the model takes "
            f"{FEWEST_CLASSES} to {MOST_CLASSES}. Set 'classes' or 'class_width'."
        )
        return
    for source in sources:
        given = source.lengths.edges
        middles = (given[:-1] + given[1:]) / 2
        shares = np.nansum(source.lengths.shares, axis=(0, 1, 2))
        outside = shares[(middles < edges[0]) | (middles > edges[-1])].sum()
        if layout.shared_edges(given, edges) is None:
            yield (
                f"the length classes of {source.name!r} ({given[0]:g} to {given[-1]:g} mm, by "
                f"{given[1] - given[0]:g}) do not match the model's ({own}). Check whether each "
                "file's 'classes' are midpoints or lower_edges, and the run's 'classes'."
            )
        elif outside > _MOST_OUTSIDE * shares.sum():
            yield (
                f"{outside / shares.sum():.0%} of the shrimp of {source.name!r} are outside the "
                f"model's classes ({own}). Widen 'classes'."
            )
    at_length = layout.fleet_data(data).at_length
    for name in (run.weight, run.natural_mortality.by_length):
        if isinstance(name, str) and not at_length[name][1].all():
            yield f"at_length.{name} has a 0, which no weight or M can be. Correct it."
    if run.start.shape and not at_length[run.start.shape][1].any():
        yield f"at_length.{run.start.shape} holds only zeros. Give the start's shares by length."
    weight = run.weight
    if isinstance(weight, str):
        grams = np.interp(20, *at_length[weight])
    else:
        grams = weight.coefficient * 20**weight.exponent
    if not 0.5 <= grams <= 50:
        yield f"'weight' makes a shrimp of 20 mm weigh {grams:.2g} g. Give it in grams, from mm."


def _sexes(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    sources, surveys = layout.sampled(run, data), layout.fleet_data(data).surveys
    told = {
        source.name
        for source in sources
        if np.isfinite(source.lengths.shares[:, :, :2]).any()
        or (not source.is_fleet and surveys[source.name].female_share)
    }
    if not told and "estimated" in (run.sex_change.l50, run.sex_change.width):
        yield (
            "no lengths are by sex, so nothing tells where males become females. Name a column of "
            "'sex' or a 'female_share', or give sex_change its 'l50' and 'width'."
        )
    for name, fleet in run.fleets.items():
        if fleet.male_factor == "estimated" and name not in told:
            yield f"the male_factor of {name!r} needs its lengths by sex. Give it a number."


def _columns(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    fitted = np.isfinite(data.catch)
    for name in _named_columns(run):
        values = data.columns[name]
        if len(gaps := data.years[fitted & np.isnan(values)]):
            yield f"the column {name!r} has no value in {spans(gaps)}. Fill it in."
        elif name != run.recruitment.covariate and len(bad := data.years[values <= 0]):
            yield f"the column {name!r} acts on M, and is not above 0 in {spans(bad)}. Correct it."
        elif name != run.natural_mortality.multiplier and not np.ptp(values[fitted]):
            yield f"the column {name!r} never varies, so it can have no effect. Leave it out."


def _periods(run: LengthRunSettings, data: StockData) -> Iterator[str]:
    """A period may lie after the last catch, since a peel or `last_year` cuts the data."""
    named = [("a block of M", block) for block in run.natural_mortality.blocks]
    for what, period in [*named, ("reference_points.years", run.reference_points.years)]:
        if period and period[1] < data.years[0] and run.first_year is None:
            yield (
                f"{what}, {period[0]}-{period[1]}, is outside the data, which run from "
                f"{data.years[0]} to {data.years[-1]}. Correct it."
            )
    if run.start.kind == "steady_catch" and not data.catch[:FEWEST_YEARS].any():
        yield "the first years have no catch to start from. Write 'start: {kind: unfished}'."


def idle(run: LengthRunSettings, data: StockData) -> Idle:
    if not run.natural_mortality.predators:
        yield "natural_mortality.predator_effect", "no 'predators' are named"
    if not run.recruitment.covariate:
        yield "recruitment.effect", "no 'covariate' is named"
    if run.recruitment.steepness is None:
        yield "recruitment.lag", "without 'steepness' recruits do not depend on spawners"
    if not run.recruitment.sd:
        yield "recruitment.autocorrelation", "recruits do not vary"
    if run.uses_msy:
        yield "reference_points.spawning_ratio", "the basis is msy"
    given, fitted = layout.fleet_data(data), layout.surveys_of(run, data)
    for key, gears in (("fleets", given.fleets), ("surveys", given.surveys)):
        for name in (name for name, gear in gears.items() if gear.lengths is None):
            yield f"{key}.{name}.length_weight", "it has no lengths"
    for name, survey in given.surveys.items():
        if name not in fitted:
            yield f"surveys.{name}", "the run does not fit that survey"
        elif data.series.keys().isdisjoint(survey.series):
            keys = all_of("catchability extra_cv", "the run fits none of its series")
            yield from under(f"surveys.{name}", keys)


def season_starts(run: LengthRunSettings, data: StockData) -> np.ndarray:
    return np.linspace(0, 1, layout.steps_of(run, data), endpoint=False)

"""The assessment as it would have been made in an earlier year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pandalus._errors import InputError
from pandalus.analysis.summary import last_year
from pandalus.config.run import RunSettings, without_series
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Fit
from pandalus.inputs.fleet_data import FleetData, Item
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry

# A series with fewer values than this may be too short for a model to take.
_SHORT_SERIES = 4
_UNUSABLE = {"failed": "its fit failed", "not_identified": "its data do not determine the fit"}


def runs_ahead(fit: Fit) -> bool:
    """Whether an index runs past the last catch."""
    return bool(np.isfinite(fit.data["observed"][:, int(fit.data["last"]) + 1]).any())


def peel(run: RunSettings, data: StockData, fit: Fit, year: int, stream: Stream) -> Fit | str:
    """Return a whole new fit with catches up to `year`, or the reason that there is none."""
    if year < fit.model.years[0]:
        return "it has no data"
    known = data.through(year)
    if runs_ahead(fit):
        known = with_leads(known, data, year, data.years == last_year(fit) + 1)
        run = run.with_interim_catch(float(fit.data["catch"][fit.model.years.index(year + 1)]))
    try:
        problems = registry.problems(run, known)
        if problems and (short := just_begun(fit.model.indices, known)):
            content, series = run.model_dump(exclude_unset=True), run.series or fit.model.indices
            shorter = run.model_validate(without_series(content, short, series))
            problems = registry.problems(shorter, known)
            # A blank series keeps the model's shapes, and so its compiled code.
            blank = data.through(data.years[0] - 1).series
            known = replace(known, series=known.series | {name: blank[name] for name in short})
        if problems:
            return problems[0].split(". ")[0].rstrip(".").rpartition(": ")[2]
        model, task = registry.build(run, known)
    except InputError as error:
        return error.problems[0].split(". ")[0].rstrip(".")
    if not np.isfinite(task.data["observed"][np.isin(model.series, model.indices)]).any():
        return "it has no index"
    peeled = model.quick_estimate(task, stream)
    return _UNUSABLE.get(peeled.status, peeled)


def just_begun(fitted: Sequence[str], known: StockData) -> list[str]:
    """Return the fitted series that have only just begun, unless all of them have."""
    short = [
        name
        for name, known_series in known.series.items()
        if name in fitted and np.isfinite(known_series.index(known.catch)).sum() < _SHORT_SERIES
    ]
    return short if len(short) < len(fitted) else []


def with_leads(known: StockData, data: StockData, year: int, newest: np.ndarray) -> StockData:
    """Return `known` with one more year of each series that today runs ahead of the catch.

    `known` ends in `year`, and `newest` marks the year of `data` after its last catch.
    """

    def leads(values: np.ndarray) -> bool:
        return bool(np.isfinite(values[newest]).any())

    later, lengths = data.through(year + 1), known.lengths
    if data.lengths and later.lengths and lengths:
        survey = data.lengths.survey
        if leads(survey.totals) or leads(survey.male_lengths):
            lengths = replace(lengths, survey=later.lengths.survey)
    series = {
        name: later.series[name]
        for name, own_series in data.series.items()
        if leads(own_series.values)
    }
    columns = {name: later.columns[name] for name, values in data.columns.items() if leads(values)}
    fleets = known.fleets
    if data.fleets and later.fleets and fleets:
        surveys = {
            name: later.fleets.surveys[name]
            for name, survey_data in data.fleets.surveys.items()
            if survey_data.lengths and leads(survey_data.lengths.size)
        }
        fleets = _with_part_year(
            replace(fleets, surveys=fleets.surveys | surveys), data, year, newest
        )
    series, columns = known.series | series, known.columns | columns
    return replace(known, series=series, columns=columns, lengths=lengths, fleets=fleets)


def _with_part_year(known: FleetData, data: StockData, year: int, newest: np.ndarray) -> FleetData:
    """The fleets have as many seasons of the year after `year` as they have of today's."""
    assert data.fleets
    today = data.fleets.arrays()

    def with_seasons(item: Item, values: np.ndarray) -> np.ndarray:
        if item[0] != "fleet" or not newest.any():
            return values
        values, after = values.copy(), data.years == year + 1
        values[after] = np.where(np.isfinite(today[item][newest]), today[item][after], np.nan)
        return values

    return known.changed(with_seasons)

"""What a catch-survey run needs of its data."""

from pandalus.config.idle import Idle
from pandalus.inputs.stock_data import StockData
from pandalus.models.catch_survey import selection
from pandalus.models.catch_survey.settings import MAX_NATURAL_MORTALITY, CatchSurveySettings

_FEWEST_CONTRASTS = 4


def problems(run: CatchSurveySettings, data: StockData) -> list[str]:
    return _series_problems(run, data) + _unknown_columns(run, data) or _value_problems(run, data)


def _series_problems(run: CatchSurveySettings, data: StockData) -> list[str]:
    found = []
    for stage in selection.STAGES:
        names = selection.series_of(data, stage)
        if len(names) != 1:
            found.append(
                f"catch-survey analysis needs one series of kind {stage}, and this run has "
                f"{', '.join(names) or 'none'}. List exactly one under the run's 'series'."
            )
        found += [
            f"the series {name!r} has the timing {data.series[name].timing!r}, but the "
            "catch-survey year starts at the survey. Remove the timing, and set 'catch_timing'."
            for name in names
            if data.series[name].timing not in (None, "start", 0)
        ]
    return found + [
        f"catch-survey analysis cannot use the series {name!r}, of kind {data.series[name].kind}. "
        "Take it out of the run's 'series'."
        for name in run.series or ()
        if data.series[name].kind not in selection.STAGES
    ]


def _named_columns(run: CatchSurveySettings) -> dict[str, str]:
    settings = {"catch": run.catch, "natural_mortality": run.natural_mortality}
    for stage in selection.STAGES if run.mean_weights else ():
        settings[f"mean_weights.{stage}"] = getattr(run.mean_weights, stage)
    return {key: name for key, name in settings.items() if isinstance(name, str)}


def _unknown_columns(run: CatchSurveySettings, data: StockData) -> list[str]:
    return [
        f"{key} is {name!r}, which is not in the stock's 'columns' "
        f"({', '.join(data.columns) or 'there are none'}). Add it there"
        + ("." if key == "catch" else ", or give a positive number.")
        for key, name in _named_columns(run).items()
        if name not in data.columns
    ]


def _value_problems(run: CatchSurveySettings, data: StockData) -> list[str]:
    observed, catch = selection.indices(run, data), selection.catch_in_numbers(run, data)
    first, last = selection.first_survey(observed), selection.last_catch(run, data)
    modelled = (data.years >= data.years[first]) & (data.years <= data.years[last])
    if not (catch[modelled] > 0).any():
        return [
            "there is no catch in the years of the survey, and only catches give the stock its "
            "scale. Add the catch in numbers, or widen the run's years."
        ]

    found = []
    for key, name in {"catch": "catch", **_named_columns(run)}.items():
        values = catch if key == "catch" else data.columns[name]
        if key == "catch":
            bad, wanted = ~(values >= 0), "a catch of 0 or more"
        elif key == "natural_mortality":
            bad = ~((values >= 0) & (values <= MAX_NATURAL_MORTALITY))
            wanted = f"a rate from 0 to {MAX_NATURAL_MORTALITY:g}"
        else:
            bad, wanted = values <= 0, "a weight above 0, or leave the cell empty"
        if years := ", ".join(map(str, data.years[bad & modelled])):
            found.append(f"{key} ({name!r}) has no usable value in {years}. Give {wanted}.")

    if (count := selection.contrasts(observed)) < _FEWEST_CONTRASTS:
        found.append(
            f"only {count} post-recruit indices follow from an earlier one with a recruit index "
            f"in every year between, and catch-survey analysis needs {_FEWEST_CONTRASTS}. "
            "Add survey years."
        )
    if run.reference_period:
        start, end = run.reference_period
        within = modelled & (data.years >= start) & (data.years <= end)
        # A peel ends in blank years, and its period is clipped to the years that it has.
        peeled = start > data.years[last] and start <= data.years[-1]
        if not (catch[within] > 0).any() and not peeled:
            found.append(
                f"reference_period {start}-{end} has no year with a catch among those modelled, "
                f"{data.years[first]}-{data.years[last]}. Choose years among these."
            )
    return found


def idle(run: CatchSurveySettings, data: StockData) -> Idle:
    if not run.process_error:
        yield "weights.process", "the run has no process error"

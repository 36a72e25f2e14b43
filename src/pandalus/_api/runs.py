"""The stages of one run: its fit, intervals, projection and diagnostics."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandalus._api.result import Result
from pandalus._api.stock import Stock, expect
from pandalus._errors import InputError
from pandalus._progress import working_on
from pandalus.config.assessment import AdviceSettings
from pandalus.config.yaml_file import Document
from pandalus.engine.blas import one_blas_thread
from pandalus.models import registry
from pandalus.models.growth.settings import GrowthSettings
from pandalus.results import store

if TYPE_CHECKING:
    from pandalus.estimation.streams import Stream


@working_on("Fitting")
@one_blas_thread(with_scipy=True)
def fit(stock: Stock, run: str | None = None) -> Result:
    """Fits a run, by default the advice run. A poor fit is a status, not an error."""
    expect(stock, Stock, "load_stock or make_stock")
    if not stock.runs:
        raise InputError(
            f"{stock._file.path}: there is no run to fit. Add one under 'runs', or use `advise`."
        )
    run = stock._run_named(run or stock._file.settings.advice_run)
    from pandalus.analysis.summary import fit_result

    settings, stages = stock._file.runs[run], {}
    if isinstance(settings, GrowthSettings):
        from pandalus.models.growth.analysis import analyse

        stages["growth"] = analyse(settings, stock._data.for_run(settings))
    if "fit" not in settings.stages:
        return Result(stock, run, stages, None)
    model, task = registry.build(settings, stock._data, **stages)
    found = model.estimate(task, _stream(stock, run))
    return Result(
        stock, run, stages | {"fit": fit_result(settings, found, stock._file.settings)}, found
    )


@working_on("Finding the intervals")
@one_blas_thread(with_scipy=True)
def bootstrap(result: Result, trials: int | None = None) -> Result:
    """Intervals for a fit. A state-space run has them from its posterior, and ignores `trials`."""
    from pandalus.analysis import bootstrap as refits
    from pandalus.analysis.uncertainty import uncertainty

    expect(result, Result, "fit")
    file, found = result._stock._file, result._fitted()
    count = file.runs[result._run].trials if trials is None else trials
    if count < 0:
        raise InputError(f"trials is {count}. Give 0 or more.")
    stream = _stream(result._stock, result._run)
    made = uncertainty(
        found, count, file.settings.interval, lambda: refits.bootstrap(found, stream, range(count))
    )
    return result._followed_by("uncertainty", made)


@working_on("Projecting")
@one_blas_thread(with_scipy=True)
def project(result: Result, **advice: Any) -> Result:
    """Catch options and advice, with risks if `result` is from `bootstrap`.

    Keywords replace those of the stock file's `advice`: `project(trials, options=[{"catch": 5}])`.
    """
    from pandalus.advice import run_options
    from pandalus.analysis.uncertainty import forecast_draws

    expect(result, Result, "fit or bootstrap")
    file = result._stock._file
    for key in advice.keys() & {"quota_year_starts", "in_year"}:
        raise InputError(
            f"{key} bears on the whole assessment. Set it on the stock before the fit, with "
            f"stock.with_settings({{'advice.{key}': ...}})."
        )
    content = file.advice_for(result._run).model_dump(exclude_unset=True) | advice
    made = run_options.project(
        result._fitted(),
        forecast_draws(result._stages.get("uncertainty", store.Result({}))),
        Document(Path("advice"), content, {}).validate(AdviceSettings),
        file.settings.interval,
        _stream(result._stock, result._run),
    )
    return result._followed_by("projection", made)


@working_on("Diagnosing")
@one_blas_thread(with_scipy=True)
def diagnose(result: Result) -> Result:
    """Return a fit's residual tests, peels, hindcasts, profiles and checklist.

    Some checks need intervals, which are made first unless `result` is from `bootstrap`.
    """
    from pandalus.analysis import diagnostics

    expect(result, Result, "fit or bootstrap")
    found, stock, run = result._fitted(), result._stock, result._run
    if "uncertainty" not in result._stages:
        result = bootstrap(result)
    settings, spread = stock._file.settings, result._stages["uncertainty"]
    made = diagnostics.diagnose(
        stock._file.runs[run],
        stock._data,
        found,
        spread,
        settings.diagnostics,
        _stream(stock, run),
        with_self_test=run == settings.advice_run,
    )
    if truth := stock._file.truth_file:
        from pandalus.analysis.truth_scores import against_truth

        yearly, bands = result._stages["fit"].tables["yearly"], spread.tables.get("yearly")
        made.tables.update(against_truth(truth, stock._file.runs[run].model, yearly, bands))
    return result._followed_by("diagnostics", made)


def _stream(stock: Stock, run: str) -> "Stream":
    from pandalus.estimation.streams import Stream

    return Stream(stock._seed).child(stock._file.id, run)

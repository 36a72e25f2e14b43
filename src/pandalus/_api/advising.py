"""A stock's advice, for the coming year and for earlier ones."""

from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from pandalus._api.result import Result
from pandalus._api.stock import Stock, expect
from pandalus._errors import InputError
from pandalus._progress import Progress, working_on
from pandalus.analysis.indicators import with_lights
from pandalus.config.changes import advising_from, followed_by
from pandalus.config.evaluation import EvaluationSettings
from pandalus.engine.blas import one_blas_thread
from pandalus.results import store

if TYPE_CHECKING:
    from pandalus.advice.assessed import Assessed

_HINDSIGHT_YEARS, _MOST_HINDSIGHT_YEARS = 10, 50


@working_on("Advising")
def advise(stock: Stock, run: str | None = None) -> Result:
    """The stock's one catch figure, with its basis and its reasons. Every named run is assessed.

    `run` names a run or a sensitivity to carry the advice alone. It still has to pass the gates.
    """
    from pandalus.advice import procedure
    from pandalus.advice.stored import report_tables, stored
    from pandalus.reporting.advice.reasons import explained

    expect(stock, Stock, "load_stock or make_stock")
    if run:
        stock = _advised_from(stock, stock._run_named(run))
    file, data, seed = stock._file, stock._data, stock._seed
    # Only a run needs SciPy, which takes as long to load as the rest of the work.
    with one_blas_thread(with_scipy=bool(stock.runs)):
        runs = assessed_runs(stock)
        advice = procedure.advise(file, data, runs, seed)
        made = with_lights(explained(stored(advice), file.settings), stock._lights)
    stages = {
        name: {"fit": own.summary, "uncertainty": own.uncertainty, "projection": own.projection}
        for name, own in runs.items()
    }
    later = cache(partial(report_tables, advice))
    return Result(stock, file.settings.advice_run, {"advice": made}, None, later, stages)


@working_on("Evaluating")
def evaluate(stock: Stock) -> Result:
    """Return how the stock's rule performs in a closed loop, and the rule tuned to a target.

    The stock's `evaluation` has the settings. Risks are from 0 to 1, and catches are in the
    summary's `unit`. It takes a minute or more, and never changes the advice.
    """
    expect(stock, Stock, "load_stock or make_stock")
    from pandalus.advice import procedure
    from pandalus.reporting.advice.evaluation import explained
    from pandalus.simulation.evaluation.summary import evaluated

    file = stock._file
    with one_blas_thread(with_scipy=True):
        advice = procedure.advise(file, stock._data, assessed_runs(stock), stock._seed)
        made = evaluated(advice, file.settings.evaluation or EvaluationSettings())
    return Result(stock, "", {"evaluation": explained(made, file.settings)}, None)


def assessed_runs(stock: Stock) -> "dict[str, Assessed]":
    """Return every named run that can be projected. A fit that was made before is reused."""
    file = stock._file
    names = [name for name in file.settings.runs if "projection" in file.stages(name)]
    if not names:
        return {}
    # A stock with no run need not load JAX.
    from pandalus._api.kept_fits import assess_or_reuse

    return {name: assess_or_reuse(file, stock._data, name, stock._seed) for name in names}


def _advised_from(stock: Stock, run: str) -> Stock:
    settings = stock._file.settings
    if run == settings.advice_run and not settings.advice.ensemble:
        return stock
    changes = advising_from(stock._file, run)
    # The rest only follows from this choice.
    named = {key: value for key, value in changes.items() if key.startswith("advice.")}
    return replace(stock.with_settings(changes), _changes=followed_by(stock._changes, named))


@working_on("Replaying the advice")
def hindsight(stock: Stock, years: int | None = None) -> Result:
    """Return the advice that today's settings would have given in each of so many earlier years.

    By default that is the stock's own `hindsight`, or else ten. The summary's `years` has each
    year's own summary, oldest first. The table `advice` has catches in the unit that it names.
    """
    from pandalus.stages.replay import replay

    expect(stock, Stock, "load_stock or make_stock")
    if years is None:
        years = len(stock._file.settings.hindsight_folders) or _HINDSIGHT_YEARS
    if not 1 <= years <= _MOST_HINDSIGHT_YEARS:
        raise InputError(f"years is {years}. Give 1 to {_MOST_HINDSIGHT_YEARS}.")
    replays, progress = [], Progress("years of hindsight", years)
    with one_blas_thread(with_scipy=bool(stock.runs)):
        for back in range(years, 0, -1):
            replays.append(replay(stock._file, stock._data, back, stock._seed).summary)
            progress.advance()
    table = store.from_rows(replays, ("year", "last_year", "basis", "unit"))
    for key in ("catch", "taken", "risk_below_blim"):
        table[key] = np.array([summary.get(key) for summary in replays], float)
    made = store.Result({"years": replays}, {"advice": table})
    return Result(stock, stock._file.settings.advice_run, {"hindsight": made}, None)

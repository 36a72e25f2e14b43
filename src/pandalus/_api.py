"""The Python API. Import these names from `pandalus`; they call the same code as the workflow."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from pandalus._errors import InputError
from pandalus.advice.cautions import stock_warnings
from pandalus.advice.record import checked_data
from pandalus.analysis.indicators import traffic_lights, warnings_of, with_lights
from pandalus.config import load
from pandalus.config.assessment import AdviceSettings
from pandalus.config.project import DEFAULT_SEED, seed_for
from pandalus.config.stock import StockSettings
from pandalus.config.yaml_file import Document
from pandalus.engine.blas import one_blas_thread
from pandalus.inputs.other_programs import read_other_program
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import to_result
from pandalus.models import registry
from pandalus.models.growth.settings import GrowthSettings
from pandalus.models.validation import check_runs
from pandalus.reporting.advice.wording import headline
from pandalus.results import store

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from pandalus.estimation.streams import Stream
    from pandalus.estimation.types import Fit

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Stock:
    """A stock's checked data and its runs. `load_stock` and `make_stock` give one."""

    _file: load.StockFile
    _data: StockData
    _seed: int = DEFAULT_SEED
    _lights: store.Result = field(default_factory=lambda: store.Result({}))

    def __repr__(self) -> str:
        years = self._data.years
        return f"<Stock {self.name!r}, {years[0]}-{years[-1]}, runs: {', '.join(self.runs)}>"

    @property
    def name(self) -> str:
        return self._file.settings.name

    @property
    def runs(self) -> list[str]:
        return list(self._file.runs)

    @property
    def data(self) -> "pd.DataFrame":
        """The yearly data, as read."""
        return _frame(to_result(self._data).tables["annual"])

    @property
    def notes(self) -> list[str]:
        """What was detected in the files, and what was skipped."""
        return list(self._data.notes)

    @property
    def warnings(self) -> list[str]:
        return [*stock_warnings(self._file, self._data), *warnings_of(self._lights)]


@dataclass(frozen=True)
class Result:
    """What `fit`, `bootstrap`, `project` and `advise` give: that stage's results folder."""

    _stock: Stock
    _run: str
    _stages: dict[str, store.Result]
    """This stage, last, and those before it."""
    _fit: "Fit | None"
    _more_tables: Callable[[], dict[str, store.Table]] = dict
    """Those that are worked out only if they are asked for."""

    def __repr__(self) -> str:
        if "advice" in self._stages:
            return f"<Result: {headline(self.summary)}>"
        status = self._stages.get("fit", self._own).summary.get("status")
        return f"<Result of run {self._run!r} ({status}): {', '.join(self._stages)}>"

    @property
    def summary(self) -> dict[str, Any]:
        """As in `summary.json`."""
        return store.plain({"format": store.FORMAT, **self._own.summary})

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """As in the Parquet files, by name."""
        tables = self._own.tables | self._more_tables()
        return {name: _frame(table) for name, table in tables.items()}

    @property
    def _own(self) -> store.Result:
        return next(reversed(self._stages.values()))

    def _fitted(self) -> "Fit":
        if "advice" in self._stages:
            raise InputError("this is a stock's advice, and not a fit. Give the result of `fit`.")
        if self._fit is None:
            raise InputError(
                f"run {self._run} analyses growth alone. Choose a run with a stock model."
            )
        return self._fit

    def _followed_by(self, stage: str, result: store.Result) -> "Result":
        earlier = {
            name: one for name, one in self._stages.items() if name not in (stage, "projection")
        }
        return replace(self, _stages=earlier | {stage: result})


def load_stock(path: str | Path) -> Stock:
    """Reads a stock file, or an input of ASPIC or SPiCT. An `InputError` has every problem."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a stock file: they are in config/stocks.")
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table, and not a stock file. Draft one from it: "
            f'pandalus init DIR --from "{path}"'
        )
    if found := read_other_program(path):
        settings, data = found
        file = load.with_sensitivities(Document(path, {}, {}), settings)
        check_runs(file, data)
        return Stock(file, data)
    file = load.load_stock(path)
    data = checked_data(file)
    return Stock(file, data, seed_for(path), traffic_lights(file, data))


def make_stock(data: "pd.DataFrame", settings: Mapping[str, Any]) -> Stock:
    """From a yearly table with a `year` column, and the keys of a stock file other than `data`."""
    table = data.reset_index() if data.index.name else data
    # Parquet holds one type a column, and a spreadsheet's marks come mixed with its numbers.
    table = table.apply(lambda column: column.map(_as_text) if column.dtype == object else column)
    document = Document(Path("settings"), {"name": "Stock", **settings, "data": "DataFrame"}, {})
    file = load.with_sensitivities(document, document.validate(StockSettings))
    with TemporaryDirectory() as scratch:
        table.to_parquet(Path(scratch) / "DataFrame", index=False)
        placed = replace(file, document=replace(document, path=Path(scratch) / "settings"))
        try:
            checked = checked_data(placed)
            return Stock(file, checked, _lights=traffic_lights(placed, checked))
        except InputError as error:
            # The scratch folder is gone by the time anyone reads the message.
            raise InputError(one.replace(scratch + os.sep, "") for one in error.problems) from None


@one_blas_thread(with_scipy=True)
def fit(stock: Stock, run: str | None = None) -> Result:
    """Fits a run, by default the advice run. A poor fit is a status, not an error."""
    _expect(stock, Stock, "load_stock or make_stock")
    if not stock.runs:
        raise InputError(
            f"{stock._file.path}: there is no run to fit. Add one under 'runs', or use `advise`."
        )
    run = run or stock._file.settings.advice_run
    if run not in stock.runs:
        raise InputError(
            f"{stock._file.path}: there is no run {run!r}. Its runs are: {', '.join(stock.runs)}."
        )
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


@one_blas_thread(with_scipy=True)
def bootstrap(result: Result, trials: int | None = None) -> Result:
    """Intervals for a fit. A state-space run has them from its posterior, and ignores `trials`."""
    from pandalus.analysis import bootstrap as refits
    from pandalus.analysis.uncertainty import uncertainty

    _expect(result, Result, "fit")
    file, found = result._stock._file, result._fitted()
    count = file.runs[result._run].trials if trials is None else trials
    if count < 0:
        raise InputError(f"trials is {count}. Give 0 or more.")
    stream = _stream(result._stock, result._run)
    made = uncertainty(
        found, count, file.settings.interval, lambda: refits.bootstrap(found, stream, range(count))
    )
    return result._followed_by("uncertainty", made)


@one_blas_thread(with_scipy=True)
def project(result: Result, **advice: Any) -> Result:
    """Catch options and advice, with risks if `result` is from `bootstrap`.

    Keywords replace those of the stock file's `advice`: `project(trials, options=[{"catch": 5}])`.
    """
    from pandalus.advice import run_options
    from pandalus.analysis.uncertainty import draws_in

    _expect(result, Result, "fit or bootstrap")
    file = result._stock._file
    content = file.advice_for(result._run).model_dump(exclude_unset=True) | advice
    made = run_options.project(
        result._fitted(),
        draws_in(result._stages.get("uncertainty", store.Result({}))),
        Document(Path("advice"), content, {}).validate(AdviceSettings),
        file.settings.interval,
        _stream(result._stock, result._run),
    )
    return result._followed_by("projection", made)


def advise(stock: Stock) -> Result:
    """The stock's one catch figure, with its basis and its reasons. Every named run is assessed."""
    from pandalus.advice import procedure
    from pandalus.advice.stored import report_tables, stored
    from pandalus.reporting.advice.reasons import explained

    _expect(stock, Stock, "load_stock or make_stock")
    file, data, seed = stock._file, stock._data, stock._seed
    # Only a run needs SciPy, which takes as long to load as the rest of the work.
    with one_blas_thread(with_scipy=bool(stock.runs)):
        advice = procedure.advise(file, data, procedure.assessed_runs(file, data, seed), seed)
        made = with_lights(explained(stored(advice), file.settings), stock._lights)
    later = cache(partial(report_tables, advice))
    return Result(stock, file.settings.advice_run, {"advice": made}, None, later)


def plot(result: Result, kind: str = "trajectories") -> "Figure":
    """A report figure: `trajectories`, `fits`, `kobe` or, once projected, `projection`."""
    from pandalus.reporting.stock.figures import standalone
    from pandalus.reporting.views import RunView, StockView

    _expect(result, Result, "fit, bootstrap or project")
    result._fitted()
    stages = {
        name: replace(one, summary=store.plain(one.summary)) for name, one in result._stages.items()
    }
    return standalone(RunView(StockView(result._stock._file, Path()), result._run, stages), kind)


def _expect(value: object, kind: type, source: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, from {source}. Found {type(value).__name__}.")


def _as_text(value: object) -> str:
    """A number is written so that its point cannot be taken to group thousands."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value)


def _stream(stock: Stock, run: str) -> "Stream":
    from pandalus.estimation.streams import Stream

    return Stream(stock._seed).child(stock._file.id, run)


def _frame(table: store.Table) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(table)

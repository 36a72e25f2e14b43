"""What the API's functions return: one stage's results, with those that it follows from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pandalus._api import notebook
from pandalus._api.stock import Stock, frame
from pandalus._errors import InputError
from pandalus.reporting.advice.wording import headline
from pandalus.results import store

if TYPE_CHECKING:
    import pandas as pd

    from pandalus.estimation.types import Fit

Stages = dict[str, store.Result]


@dataclass(frozen=True)
class Result:
    """A stage's results folder, in memory: `summary` and `tables`."""

    _stock: Stock
    _run: str
    _stages: Stages
    """This stage, last, and those before it."""
    _fit: "Fit | None"
    _more_tables: Callable[[], dict[str, store.Table]] = dict
    """Those that are worked out only if they are asked for."""
    _runs: Mapping[str, Stages] = field(default_factory=dict)
    """For a stock's advice: the stages of each run behind it."""
    _origin: str = ""
    """For results that were stored: the archive or the folder that they were read from."""

    def __repr__(self) -> str:
        if self._stage == "advice":
            return f"<Result: {headline(self.summary)}>"
        if not self._run_stages or self._stage == "hindsight":
            return f"<Result of stock {self._stock.name!r}: {self._stage}>"
        status = self._stages.get("fit", self._own).summary.get("status")
        return f"<Result of run {self._run!r} ({status}): {', '.join(self._stages)}>"

    def _repr_html_(self) -> str:
        return notebook.result_page(self._stock.name, self._run, self._stages, self._stock._changes)

    @property
    def summary(self) -> dict[str, Any]:
        """As in `summary.json`. That of a changed stock also has `changed_settings`."""
        changes = {"changed_settings": self._stock._changes} if self._stock._changes else {}
        return store.plain({"format": store.FORMAT, **self._own.summary, **changes})

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """As in the Parquet files, by name."""
        tables = self._own.tables | self._more_tables()
        return {name: frame(table) for name, table in tables.items()}

    @property
    def _stage(self) -> str:
        return next(reversed(self._stages))

    @property
    def _own(self) -> store.Result:
        return self._stages[self._stage]

    @property
    def _run_stages(self) -> Stages:
        """Those of its run: for a stock's advice, of the advice run. Empty if there is none."""
        if self._stage == "advice":
            return self._runs.get(self._run, {})
        return self._stages if self._stages.keys() & {"fit", "growth"} else {}

    def _fitted(self) -> "Fit":
        if self._origin:
            raise InputError(
                f"this result was read from {self._origin}, and is not worked on further. "
                "Use `load_stock` and `fit`."
            )
        if self._stage == "advice":
            raise InputError("this is a stock's advice, and not a fit. Give the result of `fit`.")
        if not self._run_stages:
            raise InputError(f"this is a stock's {self._stage}. Give the result of `fit`.")
        if self._fit is None:
            raise InputError(
                f"run {self._run} analyses growth alone. Choose a run with a stock model."
            )
        return self._fit

    def _followed_by(self, stage: str, result: store.Result) -> "Result":
        outdated = (stage, "projection", "diagnostics")
        earlier = {name: made for name, made in self._stages.items() if name not in outdated}
        return replace(self, _stages=earlier | {stage: result})

"""A procedure study in a closed loop: simulated stocks that follow its advice for 15 years."""

from collections.abc import Iterable
from dataclasses import asdict, fields

import numpy as np

from pandalus._progress import Progress
from pandalus.config.decision import Procedure
from pandalus.config.stock import StockSettings
from pandalus.config.study import LoopProcedure, ProcedureStudy
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import Series, StockData
from pandalus.results.store import Result, from_rows
from pandalus.simulation import managed_scores, managed_stocks
from pandalus.simulation.assessor import Assessor
from pandalus.simulation.managed_scores import StockScore
from pandalus.simulation.managed_stocks import HISTORIES, MANAGED_YEARS, PAST_YEARS
from pandalus.simulation.procedure_manager import Observed, ProcedureManager
from pandalus.simulation.tables import joined, matching

_YEARS = 1995 + np.arange(PAST_YEARS + MANAGED_YEARS)
_SURVEY = {"survey": {"column": "survey", "kind": "index", "timing": "start"}}


def as_data(catches: np.ndarray, surveys: np.ndarray) -> StockData:
    """Return the data with blank years to the end of the loop, so that one compiled fit serves."""
    catch, survey = (
        np.append(values, np.full(len(_YEARS) - len(values), np.nan))
        for values in (catches, surveys)
    )
    return StockData(_YEARS, catch, {"survey": Series("index", survey, "start")})


class Adviser:
    """A `managed_stocks.Manager` for one stock, with the study's run or with none."""

    def __init__(
        self, study: ProcedureStudy, procedure: Procedure, has_run: bool, stream: Stream
    ) -> None:
        self._run, self._stream = study.run if has_run else None, stream
        stated = {"assessment": "base"} if has_run else {"index": ["survey"]}
        self._stock = StockSettings.model_validate({"name": "Simulated", "series": _SURVEY})
        in_a_loop = LoopProcedure.model_validate(dict(procedure) | stated)
        self._manager = ProcedureManager(in_a_loop, self._stock, {"base": study.run}, False)
        self._assessor: Assessor | None = None

    def __call__(self, catches: np.ndarray, surveys: np.ndarray, previous: float) -> float:
        data, refitted = as_data(catches, surveys), None
        if self._run:
            assessor = self._assessor = self._assessor or self._first_assessor(catches, surveys)
            refitted = assessor.model, assessor.assess([data])
        observed = Observed(data, data.catch, previous, self._stream.child(len(catches)))
        return float(self._manager.catches([observed], refitted)[0])

    def _first_assessor(self, catches: np.ndarray, surveys: np.ndarray) -> Assessor:
        """It has assessed the years before too, which are the first year's peels."""
        assert self._run is not None
        assessor = Assessor(self._run, as_data(catches, surveys), 1, self._stream)
        for back in range(self._stock.diagnostics.peels, 0, -1):
            earlier = assessor.assess([as_data(catches[:-back], surveys[:-back])])
            self._manager.remember((assessor.model, earlier))
        return assessor


def run_batch(study: ProcedureStudy, seed: int, replicates: range) -> Result:
    """Return the scores of each manager on each simulated stock, advised year after year."""
    rows, progress = [], Progress("stocks", len(study.truths) * len(replicates))
    for truth in study.truths:
        for replicate in replicates:
            stream = Stream(seed).child("managed", study.sample, truth, replicate)
            history = HISTORIES[replicate % len(HISTORIES)]
            stock = managed_stocks.simulate(truth, history, stream.generator())
            managers: dict[str, managed_stocks.Manager | None] = {"the perfect manager": None}
            for name, procedure in study.procedures.items():
                managers[f"{name}, with no run"] = Adviser(study, procedure, False, stream)
                if procedure.basis == "model":
                    managers[f"{name}, with the run"] = Adviser(study, procedure, True, stream)
            rows += [
                {"manager": name, "truth": truth, "replicate": replicate}
                | asdict(managed_scores.score(stock, manager))
                for name, manager in managers.items()
            ]
            progress.advance()
    return Result({}, {"stocks": from_rows(rows)})


def summarise(batches: Iterable[Result]) -> Result:
    """Return each manager's scores over all the stocks, and by history."""
    stocks, scores = joined([batch.tables["stocks"] for batch in batches]), []
    for manager in dict.fromkeys(stocks["manager"]):
        own = matching(stocks, manager=manager)
        columns = (own[field.name] for field in fields(StockScore))
        stock_scores = [StockScore(*row) for row in zip(*columns, strict=True)]
        for history in ("all", *dict.fromkeys(own["history"])):
            part = [stock for stock in stock_scores if history in ("all", stock.history)]
            about = {"manager": str(manager), "history": str(history)}
            error = np.std([stock.yield_share for stock in part]) / np.sqrt(len(part))
            scores.append(
                about | asdict(managed_scores.summarise(part)) | {"yield_share_se": error}
            )
    return Result({"scores": scores}, {"scores": from_rows(scores), "stocks": stocks})

"""One batch of a procedure study: simulated stocks, each advised as a user's would be."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pandalus._errors import InputError
from pandalus._progress import Progress
from pandalus.advice.assessed import assess
from pandalus.advice.procedure import advise
from pandalus.config import policy
from pandalus.config.load import StockFile
from pandalus.config.stock import StockSettings
from pandalus.config.study import ProcedureStudy
from pandalus.config.yaml_file import Document
from pandalus.estimation.streams import Stream
from pandalus.inputs.stock_data import Series, StockData
from pandalus.models import registry
from pandalus.results.store import Result, from_rows
from pandalus.simulation import known_stocks
from pandalus.simulation.known_stocks import HISTORIES, KnownStock

RUN_ALONE = "run alone"
"""The run's own catch, with no gate, fallback or safeguard."""
_FIRST_YEAR = 1995


def run_batch(study: ProcedureStudy, seed: int, replicates: range) -> Result:
    """Return the advice that each procedure gives each simulated stock, once."""
    rows, progress = [], Progress("stocks", len(study.truths) * len(replicates))
    for truth in study.truths:
        for replicate in replicates:
            random = Stream(seed).child("procedure", study.sample, truth, replicate).generator()
            known = known_stocks.simulate(truth, HISTORIES[replicate % len(HISTORIES)], random)
            about = {"truth": truth, "replicate": replicate, "history": known.history}
            rows += [about | row for row in _advised(study, known, f"stock{replicate}", seed)]
            progress.advance()
    return Result({}, {"stocks": from_rows(rows)})


def as_stock(study: ProcedureStudy, known: KnownStock, name: str) -> tuple[StockFile, StockData]:
    settings = StockSettings.model_validate(
        {
            "name": name,
            "series": {"survey": {"column": "survey", "kind": "index", "timing": "start"}},
            "runs": {"base": study.run},
            "advice": {"years": 1, "options": []},
        }
    )
    data = StockData(
        _FIRST_YEAR + np.arange(len(known.survey)),
        np.append(known.catch, np.nan),
        {"survey": Series("index", known.survey, "start")},
    )
    return StockFile(Document(Path(name), {}, {}), settings, dict(settings.runs)), data


def _advised(
    study: ProcedureStudy, known: KnownStock, name: str, seed: int
) -> list[dict[str, Any]]:
    stock, data = as_stock(study, known, name)
    if problems := registry.problems(study.run, data):
        raise InputError(
            [f"The study's run cannot be fitted to its stocks: {problem}" for problem in problems]
        )
    runs = {"base": assess(stock, data, "base", seed)}
    own = (runs["base"].projection.summary["advice"] or {}).get("catch")
    rows = [_row(known, RUN_ALONE, own, "none" if own is None else "model")]
    for label, procedure in study.procedures.items():
        advice = stock.settings.advice.model_copy(update=dict(procedure))
        varied = replace(stock, settings=stock.settings.model_copy(update={"advice": advice}))
        # A run is projected under its reference points, so these need another projection.
        is_same = varied.advice_for("base") == stock.advice_for("base")
        assessed = runs if is_same else {"base": assess(varied, data, "base", seed)}
        decision = advise(varied, data, assessed, seed).decision
        row, figure = _row(known, label, decision.catch, decision.basis), decision.figure
        failed = dict.fromkeys(finding.gate for finding in decision.verdicts["base"].failures)
        row["failed_gates"] = " ".join(failed)
        if figure:
            row["limited_by"] = " ".join(ceiling.safeguard for ceiling in figure.ceilings)
        if figure and figure.rule and decision.forecast:
            outcome = decision.forecast.outcome([row["catch"]], figure.rule.references)
            row["stated_risk"] = outcome.risk_below_blim[0]
        rows.append(row)
    return rows


def _row(known: KnownStock, procedure: str, advised: float | None, basis: str) -> dict[str, Any]:
    catch, bmsy = np.nan if advised is None else advised, known.dynamics.bmsy
    return {
        "procedure": procedure,
        "basis": basis,
        "failed_gates": "",
        "limited_by": "",
        "catch": catch,
        "ideal": known.ideal,
        "b_over_bmsy": known.biomass[-1] / bmsy,
        "stated_risk": np.nan,
        "ends_below_blim": known.biomass_after(catch) < policy.MSY_LIMIT[0] * bmsy,
    }

"""The whole advice procedure within a closed loop, by the code that advises a real stock."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pandalus.advice import gates, index_rules, rules, safeguards
from pandalus.advice.history import History, Index
from pandalus.config.assessment import Limit
from pandalus.config.study import LoopProcedure
from pandalus.engine.batch import take
from pandalus.estimation.types import Fit
from pandalus.simulation.assessor import Outlook, advised
from pandalus.simulation.refits import AssessingModel, Assessments

_PEELS = 5


class ProcedureManager:
    """One procedure, for a fixed set of replicates."""

    def __init__(self, procedure: LoopProcedure, limit: Limit | None, has_interim: bool) -> None:
        self._procedure, self._limit, self._has_interim = procedure, limit, has_interim
        self._past: list[tuple[int, dict[str, np.ndarray]]] = []
        """Each earlier assessment's last year and its ratios then. They are today's peels."""

    def by_index(self, histories: Sequence[History], previous: np.ndarray) -> np.ndarray:
        return np.array([self._by_index(*pair) for pair in zip(histories, previous, strict=True)])

    def by_assessment(
        self,
        model: AssessingModel,
        made: Assessments,
        histories: Sequence[History],
        previous: np.ndarray,
    ) -> np.ndarray:
        procedure, advice = self._procedure, np.full(len(previous), np.nan)
        rho, good = self._mohns_rho(model, made), np.flatnonzero(made.usable)
        if len(good) and procedure.basis == "model":
            interim = previous[good] if self._has_interim else None
            outlook = advised(model, take(made, good), procedure.rule, self._limit, interim, True)
            own = rules.capped(procedure.rule, outlook.catch, previous[good], outlook.size_ratio)
            for at, row in enumerate(good.tolist()):
                seen: Outlook = take(outlook, at)
                evidence = _evidence(
                    model, take(made, row), seen, {k: one[row] for k, one in rho.items()}
                )
                if own[at] > 0:
                    cap = safeguards.cap(procedure.safeguards, histories[row], previous[row])
                    evidence = replace(evidence, cap_share=cap / own[at])
                if np.isfinite(own[at]) and not gates.failures(evidence, procedure.gates):
                    advice[row] = self._guarded(own[at], histories[row], previous[row], seen.risk)
        for row in np.flatnonzero(~np.isfinite(advice)).tolist():
            advice[row] = self._by_index(histories[row], previous[row])
        return advice

    def _by_index(self, history: History, previous: float) -> float:
        if history.index is None:
            return previous
        catch = index_rules.apply(self._procedure.index_rule, history, previous).catch
        return self._guarded(catch, history, previous, lambda _: 0.0)

    def _guarded(
        self, catch: float, history: History, previous: float, risk: Callable[[float], float]
    ) -> float:
        limits, accepted = self._procedure.safeguards, self._procedure.blim_risk
        return safeguards.applied(catch, limits, history, previous, lambda x: risk(x) > accepted)[0]

    def _mohns_rho(self, model: AssessingModel, made: Assessments) -> dict[str, np.ndarray]:
        yearly, last = made.description.yearly, int(made.tasks.data["last"][0])
        keys, found = gates.judged_ratios(model.terms.size_ratio, model.terms.f_ratio), {}
        for what, key in keys.items():
            with np.errstate(all="ignore"):
                errors = np.array([then[key] / yearly[key][:, at] - 1 for at, then in self._past])
            known = np.isfinite(errors := errors.reshape(len(self._past), len(made.usable)))
            found[what] = np.where(known, errors, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        now = {key: np.where(made.usable, yearly[key][:, last], np.nan) for key in keys.values()}
        self._past = [*self._past, (last, now)][-_PEELS:]
        return found


def _evidence(
    model: AssessingModel, made: Assessments, outlook: Outlook, rho: dict[str, float]
) -> gates.Evidence:
    """Of one replicate's assessment."""
    data, years, point = made.tasks.data, np.array(model.years), made.description
    fit = Fit(model, made.tasks, np.nan, "converged", (), made.spread @ made.spread.T, {})
    rows = {name: model.series.index(name) for name in model.indices}

    def by_series(values: np.ndarray) -> tuple[Index, ...]:
        found = (Index.of((name,), years, values[row]) for name, row in rows.items())
        return tuple(one for one in found if len(one.years))

    grounds = model.grounds(fit, point)
    prior = grounds.scale_prior and grounds.scale_prior._asdict()
    return gates.Evidence(
        status="converged",
        has_msy=model.terms.has_msy,
        # Simulated series have no unit, so their catchability cannot be judged.
        grounds=grounds._asdict() | {"catchability": {}, "scale_prior": prior},
        f=point.yearly["f"][: int(data["last"]) + 1],
        sizes=point.yearly[model.terms.size],
        last_year=int(years[int(data["last"])]),
        observed=by_series(data["observed"]),
        residuals=by_series(np.log(data["observed"] / point.fitted)),
        interval_ratios=dict(zip(rho, outlook.interval_ratios, strict=True)),
        mohns_rho=rho,
    )

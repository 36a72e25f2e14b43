"""How a manager did on the stocks of `managed_stocks`, beside the perfect manager."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandalus.simulation.managed_stocks import ManagedStock, Manager, manage

LIMIT = 0.3
"""The share of Bmsy under which a year counts towards the risk."""
YEARS_OF_GRACE = 5
"""A stock may start below the limit, so the risk is counted from the sixth year."""


@dataclass(frozen=True)
class StockScore:
    history: str
    yield_share: float
    """The summed catch over the perfect manager's."""
    risk: float
    """The share of years below the limit."""
    change: float
    """The summed yearly changes of catch over the summed catch. The first is from the past."""


@dataclass(frozen=True)
class Scores:
    stocks: int
    yield_share: float
    """The mean over stocks."""
    under_half: float
    """The share of stocks that gave under half of the perfect manager's catch."""
    risk: float
    worst_risk: float
    """The risk in the history where it is highest."""
    change: float
    """The median over stocks."""


def score(stock: ManagedStock, manager: Manager | None) -> StockScore:
    """Return how a manager does on one stock. None is the perfect manager."""
    course, perfect = manage(stock, manager), manage(stock, None)
    total = course.catch.sum()
    changes = np.abs(np.diff(course.catch, prepend=course.last_past_catch))
    return StockScore(
        history=stock.history,
        yield_share=float(total / perfect.catch.sum()),
        risk=float(np.mean(course.b_over_bmsy[YEARS_OF_GRACE:] < LIMIT)),
        change=float(changes.sum() / total) if total else np.inf,
    )


def summarise(stocks: Sequence[StockScore]) -> Scores:
    """Return the scores of one manager over many stocks."""
    yields = np.array([stock.yield_share for stock in stocks])
    risks = np.array([stock.risk for stock in stocks])
    histories = np.array([stock.history for stock in stocks])
    return Scores(
        stocks=len(stocks),
        yield_share=float(yields.mean()),
        under_half=float(np.mean(yields < 0.5)),
        risk=float(risks.mean()),
        worst_risk=float(max(risks[histories == name].mean() for name in set(histories))),
        change=float(np.median([stock.change for stock in stocks])),
    )

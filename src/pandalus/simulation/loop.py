"""The closed loop: advice, fishing, and advice again. Studies and evaluations both run it."""

from typing import NamedTuple, Protocol

import numpy as np

from pandalus._progress import Progress
from pandalus.advice.rules import Rule
from pandalus.simulation.true_stocks import TrueStocks


class Management(Protocol):
    def catch_for(self, at: int) -> np.ndarray:
        """Return each row's advice after `at` years, in the unit of the true stocks' catch."""


class Course(NamedTuple):
    """By [row, year]."""

    advice: np.ndarray
    catch: np.ndarray
    f: np.ndarray
    size: np.ndarray
    """What each year's fishing leaves at the start of the next."""


def run_loop(stocks: TrueStocks, management: Management, years: int, progress: Progress) -> Course:
    """Return the stocks' course. `progress` advances once a year."""
    by_year = []
    for at in range(years):
        advice = management.catch_for(at)
        year = stocks.fish(at, advice)
        by_year.append((advice, year.outcome.catch, year.f, stocks.size_now(at + 1)))
        progress.advance()
    return Course(*np.moveaxis(np.array(by_year), 0, -1))


def perfect_catch(stocks: TrueStocks, at: int, rule: Rule, previous: np.ndarray) -> np.ndarray:
    """Return each row's catch by a rule that knows the true stock and its reference points."""
    size, amounts, stated = stocks.size_now(at), rule.references.on(stocks.scale), rule.settings
    if stated.catch is not None:
        catch = stated.catch * ~((size < amounts.limit) & bool(stated.closes_below_blim))
    elif rule.sets_harvest_rate:
        catch = rule.pressure(size, stocks.scale) * size
    else:
        catch = stocks.preview(at, rule.pressure(size, stocks.scale)).outcome.catch
    steadied = rule.steadied(catch, previous, size < amounts.trigger)
    return previous if at % stated.stands_for else steadied

"""`pandalus evaluate`: its speed, its carried filter, and a test of the whole idea.

speed     Arnarfjörður on the index model: 200 replicates of 20 years, five rules that decide each
          year, no fishing, a perfect manager, tuning, its check and six trials.
carried   The same stock's decisions by the carried filter, against a new fit in that year.
idea      Tunes a rule on each of so many simulated stocks, and then manages that stock's real
          truth with it, by a new fit in every year.

Usage: evaluation.py speed | carried | idea [STOCKS [REPLICATES [FUTURES]]]
"""

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import pandalus
from pandalus.advice import procedure
from pandalus.advice.decision import decide
from pandalus.advice.index_projection import index_projection
from pandalus.config import policy
from pandalus.config.evaluation import EvaluationSettings
from pandalus.engine.blas import one_blas_thread
from pandalus.estimation.streams import Stream
from pandalus.simulation import managed_stocks, noise
from pandalus.simulation.evaluation import managers, variants
from pandalus.simulation.evaluation.batches import Evaluation
from pandalus.simulation.evaluation.summary import Compared
from pandalus.simulation.managed_stocks import HISTORIES, MANAGED_YEARS, PAST_YEARS, TRUTHS
from pandalus.simulation.procedure_loop import as_data

SURVEY = {"survey": {"column": "survey_t", "kind": "index", "timing": "start"}}
FIVE_RULES = {
    "rules": {"ices": {}, "half": {"fmsy": 0.5}, "capped": {"max_change": 0.2}},
    "procedures": {"zones": {"index_rule": {}}},
}
UNFORESEEN = ("less_productive", "crash")
"""Histories in which the stock changes around the time that it is assessed."""


def arnarfjordur(**settings):
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "arnarfjordur" / "annual.csv")
    return pandalus.make_stock(table, {"catch": {"column": "catch_t"}, "series": SURVEY} | settings)


def speed():
    began = time.monotonic()
    found = pandalus.evaluate(arnarfjordur(evaluation=FIVE_RULES)).summary
    print(found["headline"], *found["findings"], sep="\n")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    waited = time.monotonic() - began
    print(f"{time.process_time():.0f} s of CPU, {waited:.0f} s of waiting, {peak:.0f} MiB")


def carried():
    stock, rows = arnarfjordur(), []
    advice = procedure.advise(stock._file, stock._data, {}, 1)

    def beside_a_new_fit(settings, situation, candidates, compares):
        decision, year = decide(settings, situation, candidates, compares), situation.period.year
        if (elapsed := year - advice.decision.period.year) in (1, 5, 10, 19):
            priors = settings.index_model
            anew = index_projection(advice.data, situation.history, priors, None, year)
            refitted = decide(settings, replace(situation, index_model=lambda _: anew), candidates)
            rows.append((elapsed, decision.catch, refitted.catch))
        return decision

    evaluation = Evaluation(advice, EvaluationSettings(tune="none"))
    with patch.object(managers, "decide", beside_a_new_fit):
        evaluation.compare(range(40), evaluation.progress(1))
    for elapsed, own in pd.DataFrame(rows, columns=["at", "carried", "new"]).groupby("at"):
        apart = (own["carried"] - own["new"]) / own["new"].mean()
        print(
            f"year {elapsed + 1}: the quotas differ by {apart.abs().mean():.1%} of their mean, "
            f"at most {apart.abs().max():.1%}, with a bias of {apart.mean():+.1%}"
        )


def advised(template, settings, catches, surveys):
    whole = template._file.settings.model_copy(update={"advice": settings})
    data = as_data(catches, surveys)
    return procedure.advise(replace(template._file, settings=whole), data, {}, 1)


def manager(template, settings):
    def advise(catches, surveys, previous):
        own = settings.model_copy(update={"last_advice": previous})
        return advised(template, own, catches, surveys).decision.catch

    return advise


def with_other_luck(stock, random):
    """The same past, and other good and bad years from the first managed one on."""
    normals = np.append(stock.shocks[PAST_YEARS - 1], random.standard_normal(MANAGED_YEARS))
    later = noise.autocorrelated(stock.dynamics[0].autocorrelation, normals)[1:]
    return replace(stock, shocks=np.append(stock.shocks[:PAST_YEARS], later))


def tuned_on(template, stock, replicates):
    """Return the first replicates of the stock's evaluation, made from its past alone."""
    seen = []
    managed_stocks.manage(stock, lambda *known: seen.append(known) or 0.0)
    advice = advised(template, template._file.settings.advice, *seen[0][:2])
    # A course has the stock at the start of each year, so one year fewer can be judged.
    settings = EvaluationSettings(replicates=replicates, years=MANAGED_YEARS - 1)
    evaluation = Evaluation(advice, settings)
    return Compared(evaluation, [evaluation.compare(range(replicates), evaluation.progress(1))])


def idea(count=50, replicates=40, futures=2):
    template, rows = arnarfjordur(), []
    for number in range(count):
        random, history = Stream(1).child("idea", number).generator(), HISTORIES[number % 7]
        stock = managed_stocks.simulate(TRUTHS[number % 2], history, random)
        compared = tuned_on(template, stock, replicates)
        advice, choice = compared.evaluation.advice, compared.choice
        # Where nothing meets the target, the fishery is closed.
        rules = {"advice": manager(template, advice.settings), "no fishing": lambda *_: 0.0}
        rules["tuned"] = rules["no fishing"]
        if choice:
            lines = variants.lines_for(advice, choice.variant)
            rules["tuned"] = manager(template, advice.settings.with_keys(lines))
        for _ in range(futures):
            future = with_other_luck(stock, random)
            best = managed_stocks.manage(future, None).catch.mean()
            for name, rule in rules.items():
                course = managed_stocks.manage(future, rule)
                is_below = course.b_over_bmsy < policy.MSY_LIMIT[0]
                rows += [
                    (
                        name,
                        history in UNFORESEEN,
                        number,
                        at,
                        is_below[at],
                        course.catch.mean() / best,
                    )
                    for at in range(compared.window[0], MANAGED_YEARS)
                ]
        print(number, history, choice and choice.variant.multiplier, file=sys.stderr)
    table = pd.DataFrame(rows, columns=["rule", "unforeseen", "stock", "at", "below", "catch"])
    groups = {"all": table} | {
        f"unforeseen change: {x}": own for x, own in table.groupby("unforeseen")
    }
    for group, part in groups.items():
        for name, own in part.groupby("rule"):
            by_stock = own.groupby("stock")[["below", "catch"]].mean()
            worst = own.groupby("at")["below"].mean().idxmax()
            in_worst = own[own["at"] == worst].groupby("stock")["below"].mean()
            print(
                f"{group}, {len(by_stock)} stocks, {name}: highest risk {in_worst.mean():.1%} "
                f"± {in_worst.sem():.1%}, mean risk {by_stock['below'].mean():.1%}, "
                f"catch {by_stock['catch'].mean():.0%} of the perfect manager's"
            )


if __name__ == "__main__":
    with one_blas_thread():
        {"speed": speed, "carried": carried, "idea": idea}[sys.argv[1]](*map(int, sys.argv[2:]))

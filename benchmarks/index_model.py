"""The scores of the index model and the default limits, for docs/models/index_model.md.

Usage: index_model.py PART [NUMBER]. `corpus` and `official` read ../shared/corpus.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pandalus.advice.decision import Situation, decide
from pandalus.advice.history import History, Index
from pandalus.advice.index_model import Series, fit
from pandalus.advice.index_projection import projection_from
from pandalus.config.assessment import AdviceSettings
from pandalus.config.index_model import IndexModelSettings
from pandalus.estimation.streams import Stream
from pandalus.simulation import known_stocks, managed_scores, managed_stocks

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
SHARES = np.array([0.1, 0.5, 0.9])
NORMAL_SCORES = np.array([-1.28155, 0, 1.28155])


def fitted(catch, index):
    series = Series("index", np.arange(len(index)), index)
    return fit(np.arange(len(catch)), catch, [series], IndexModelSettings())


def advice(catch, survey, previous):
    index = Index.of(("survey",), np.arange(len(survey)), survey)
    history = History(np.arange(len(catch)), catch, index, (index,))
    forecast = projection_from(fitted(catch, survey))
    situation = Situation(forecast.period, history, previous, lambda year: forecast)
    return decide(AdviceSettings(), situation, {}).catch


def real_stocks():
    """Each stock's name and table, from its first index value."""
    for name, table in pd.read_csv(CORPUS / "series.csv").groupby("stock", sort=False):
        yield name, table.loc[table["index"].first_valid_index() :].reset_index()


def pinball(value, quantiles):
    return np.maximum(SHARES * (value - quantiles), (SHARES - 1) * (value - quantiles)).sum()


def corpus():
    """Forecasts of each stock's last five values that have ten before them."""
    rows = []
    for number, (name, table) in enumerate(real_stocks()):
        catch, index = table["catch"].to_numpy(), table["index"].to_numpy()
        seen = np.flatnonzero(np.isfinite(index))
        for year in seen[max(10, len(seen) - 5) :]:
            last_catch = table["catch"][:year].dropna().iloc[-1]
            forecast = fitted(catch[:year], index[:year]).index_in("index", year, 0.8, last_catch)
            past, value = np.log(index[seen[seen < year]]), np.log(index[year])
            walk = past[-1] + np.sqrt(np.mean(np.diff(past) ** 2)) * NORMAL_SCORES
            rows.append(
                {
                    "stock": name,
                    # The defaults were chosen on every other stock, from the first.
                    "sample": "kept back" if number % 2 else "chosen on",
                    "inside": forecast[0] <= index[year] <= forecast[2],
                    "loss": pinball(value, np.log(forecast)),
                    "walk": pinball(value, walk),
                }
            )
    found = pd.DataFrame(rows).merge(pd.read_csv(CORPUS / "stocks.csv"))
    shrimps = found[found["group"].str.contains("pandalid")]
    for label, part in [("all", found), *found.groupby("sample"), ("pandalids", shrimps)]:
        print(
            f"| {label} | {part['stock'].nunique()} | {len(part)} | {part['inside'].mean():.0%} "
            f"| {part['loss'].sum() / part['walk'].sum():.2f} |"
        )


def official():
    """B/Bmsy against the official series, in the last year that has both."""
    rows = []
    for name, table in real_stocks():
        past = fitted(table["catch"].to_numpy(), table["index"].to_numpy()).history(0.8)
        theirs = table["official_b_over_bmsy"].reindex(past["year"]).to_numpy()
        if len(both := np.flatnonzero(np.isfinite(theirs))):
            lower, median, upper = (past[f"b_over_bmsy{end}"] for end in ("_lower", "", "_upper"))
            last = both[-1]
            rows.append(
                {
                    "stock": name,
                    "official": theirs[last],
                    "ours": median[last],
                    "inside": lower[last] <= theirs[last] <= upper[last],
                    "same side of 1": (median[last] > 1) == (theirs[last] > 1),
                    "trend": np.corrcoef(np.log(theirs[both]), np.log(median[both]))[0, 1],
                }
            )
    found = pd.DataFrame(rows)
    print(found.round(2).to_string(index=False))
    print(found[["inside", "same side of 1"]].sum().to_dict(), "of", len(found))
    print("median of ours over theirs", (found["ours"] / found["official"]).median().round(2))
    print("median correlation of the trends", found["trend"].median().round(2))


def managed(count):
    for at in range(count):
        truth = managed_stocks.TRUTHS[at % len(managed_stocks.TRUTHS)]
        history = managed_stocks.HISTORIES[at % len(managed_stocks.HISTORIES)]
        random = Stream(1).child("index model", "managed", at).generator()
        yield managed_stocks.simulate(truth, history, random)


def closed_loop(count=420):
    for label, manager in (("perfect", None), ("index model", advice)):
        stocks = [managed_scores.score(stock, manager) for stock in managed(count)]
        print(label, managed_scores.summarise(stocks))
    print(pd.DataFrame(stocks).groupby("history").mean().round(3))


def one_year(count=400):
    """The safety of one year's advice, and how often 80% intervals hold the truth."""
    for truth in managed_stocks.TRUTHS:
        rows = []
        for at in range(count):
            history = known_stocks.HISTORIES[at % len(known_stocks.HISTORIES)]
            random = Stream(1).child("index model", truth, at).generator()
            known = known_stocks.simulate(truth, history, random)
            share = advice(known.catch, known.survey, known.catch[-1]) / known.ideal
            status = known.biomass[-1] / known.dynamics.bmsy
            row = {"above twice": share > 2, "above 1.5 times": share > 1.5}
            if status > 0.8:
                row |= {"healthy, under a tenth": share < 0.1, "healthy share": min(share, 1)}
            draws = fitted(known.catch, known.survey).draws()
            after = draws.step(known.ideal / 2, 0)[0].biomass / draws.bmsy
            true_after = known.biomass_after(known.ideal / 2) / known.dynamics.bmsy
            for name, values, true in (
                ("B/Bmsy", draws.biomass / draws.bmsy, status),
                ("B/Bmsy a year on", after, true_after),
                ("catch at Fmsy", draws.catch_at(draws.fmsy), known.ideal),
                ("biomass", draws.biomass, known.biomass[-1]),
            ):
                lower, median, upper = draws.quantile(values, SHARES)
                row[f"{name} held"] = lower < true < upper
                row[f"{name}, log error"] = np.log(median / true)
            rows.append(row)
        print(truth, pd.DataFrame(rows).astype(float).mean().round(3).to_string(), sep="\n")


def speed():
    """CPU seconds of a fit, as the least of five."""
    for years in (30, 300):
        random = np.random.default_rng(0)
        stock, biomass, catch = known_stocks.Logistic(0.6, 0.15), [8000.0], []
        for f in 0.25 + 0.15 * np.sin(np.arange(years) / 4):
            taken, after = stock.year(biomass[-1], 0, f, random.standard_normal())
            catch.append(taken)
            biomass.append(after)
        index, times = biomass * np.exp(random.normal(0, 0.2, years + 1)), []
        for _ in range(5):
            start = time.process_time()
            posterior = fitted(np.array(catch), index)
            times.append(time.process_time() - start)
        print(f"{years} years: {min(times):.3f} s, {posterior.effective_draws:.0f} effective draws")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (corpus, official, closed_loop, one_year, speed)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(f"{__doc__}\nThe parts are: {', '.join(parts)}.")
    parts[sys.argv[1]](*map(int, sys.argv[2:]))

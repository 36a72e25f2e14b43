"""The length model: its agreement with other models, and what it recovers of simulated stocks.

python benchmarks/length.py references [STOCK...]   agreement, five seeds, and ten peels
python benchmarks/length.py variants [STOCK...]     agreement under other settings
python benchmarks/length.py recruits [STOCK...]     whether shrinking young year classes helps
python benchmarks/length.py skagerrak               its risk by our measure of the stock and ICES's
python benchmarks/length.py coverage [N]            how often its 80% intervals hold the truth
python benchmarks/length.py drivers [N]             predators and temperature, in two steps a year
python benchmarks/length.py write FOLDER YEARS      a simulated stock, for benchmarks/run.py
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import pandalus
from pandalus.advice.projection_start import projection_of
from pandalus.analysis.recruit_revisions import revisions
from pandalus.analysis.retrospective import retrospective
from pandalus.analysis.uncertainty import draws_in, forecast_draws
from pandalus.config.assessment import AdviceSettings
from pandalus.estimation.streams import Stream
from pandalus.models import registry
from pandalus.models.length import description

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from models import length_stocks as simulator
from models.length_references import (
    STOCKS,
    agreement,
    held_out_errors,
    reference_stock,
    with_year_classes,
)

OF_FEMALES = {"surveys": {"survey": {"catchability_length": None}}}
ST_LAWRENCE = {
    "catchability of the mean female": OF_FEMALES,
    "recruit deviations": {"recruitment": {"sd": 0.6}},
    "both": OF_FEMALES | {"recruitment": {"sd": 0.6}},
}
VARIANTS = {"sept_iles": ST_LAWRENCE, "anticosti": ST_LAWRENCE}


def show(label, values):
    print(f"{label}: " + ", ".join(f"{name} {one:.3f}" for name, one in values.items()), flush=True)


def references(*names):
    for name in names or STOCKS:
        stock = reference_stock(name)
        result = pandalus.fit(stock)
        summary, fit, run = result.summary, result._fit, stock._file.runs["base"]
        show(f"{name}, {summary['status']}", agreement(name, summary["yearly"]))
        if run.maturity:
            show("  mature females", agreement(name, summary["yearly"], "spawning_biomass"))
        peeled = retrospective(run, stock._data, fit, 10, Stream(1)).summary
        show(f"  MASE, {len(peeled['peels_left_out'])} of 10 peels left out", peeled["mase"])
        show("  Mohn's rho", peeled["mohns_rho"])
        model, task = registry.build(run, stock._data)
        ends = [model.estimate(task, Stream(seed)).objective for seed in range(1, 6)]
        print(f"  five seeds: the objectives differ by {np.ptp(ends):.1g}", flush=True)


def merged(settings, changes):
    nested = {
        key: merged(settings.get(key, {}), one)
        for key, one in changes.items()
        if isinstance(one, dict)
    }
    return settings | changes | nested


def variants(*names):
    for name in names or VARIANTS:
        stock = reference_stock(name)
        base = stock._file.runs["base"]
        for label, changes in VARIANTS[name].items():
            run = base.model_validate(merged(base.model_dump(exclude_unset=True), changes))
            model, task = registry.build(run, stock._data)
            fit = model.estimate(task, Stream(1))
            yearly = {"year": model.years} | model.point(fit).yearly
            show(f"{name}, {label}, {fit.status}", agreement(name, yearly))


def recruits(*names):
    for name in names or STOCKS:
        fit = pandalus.fit(with_year_classes(name))._fit
        found, sd = revisions(fit), fit.data["constants"]["recruit_sd"]
        for age, young in enumerate(found.summary["young_classes"]):
            errors = held_out_errors(found.tables["recruit_revisions"], age)
            errors = {what: sd * error for what, error in errors.items()}
            show(f"{name}, {young['year']}", {"slope": young["slope"]} | errors)


def skagerrak():
    """At ICES's 4,010 t for 2025/26. Its Btrigger is 24% of the unfished stock."""
    trials = pandalus.bootstrap(pandalus.fit(reference_stock("skagerrak")))
    fit, spread = trials._fit, trials._stages["uncertainty"]
    years = description.computed(fit.model.structure, fit.theta, fit.data).years
    unfished_spawners = years.before.unfished_spawners[0]
    for label, draws in (("as first seen", draws_in(spread)), ("shrunk", forecast_draws(spread))):
        projection = projection_of(fit, draws, AdviceSettings(), 1, Stream(1))
        (year,), unfished = projection.under_quotas([4010]), projection.scale.unfished
        sizes = {
            "all females, July 2025": year.size / unfished,
            "all females, July 2026": year.size_after / unfished,
            "mature females, January 2026": year.details["spawning_biomass"]
            / (unfished_spawners * unfished / unfished[0]),
        }
        for what, size in sizes.items():
            over_trigger, risk = np.median(size) / 0.24, np.mean(size < 0.555 * 0.24)
            show(f"{label}, {what}", {"over Btrigger": over_trigger, "risk below Blim": risk})


def coverage(count="100"):
    rows, f40 = [], simulator.f_leaving(0.4)
    females = simulator.settled(f40)["start"][1] @ simulator.GRAMS
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(100, 100 + int(count)):
            annual, lengths, truth = simulator.simulate(seed)
            result = pandalus.fit(simulator.stock_of(Path(folder), annual, lengths))
            if result.summary["status"] != "converged":
                continue
            tables, last = pandalus.bootstrap(result, 200).tables, truth.iloc[-1]
            true = last[["female_biomass", "f", "recruits"]].to_dict() | {
                "relative_female_biomass": last["female_biomass"]
                / females
                / truth["recruits"].mean(),
                "relative_f": last["f"] / f40,
            }
            yearly = tables["yearly"][tables["yearly"]["year"] == last["year"]]
            limits = yearly.set_index("quantity").loc[list(true)]
            constant = {"f40": f40, "growth_rate": simulator.TRUTH["growth_rate"]}
            limits = pd.concat(
                [limits, tables["estimates"].set_index("quantity").loc[list(constant)]]
            )
            true = pd.Series(true | constant)
            held = true.between(limits["lower"], limits["upper"])
            rows.append(pd.DataFrame({"held": held, "error": limits["estimate"] / true - 1}))
    print(f"{len(rows)} of {count} converged. In the last year:")
    print(pd.concat(rows).groupby(level=0).agg({"held": "mean", "error": "median"}).round(3))


def drivers(count="10"):
    def in_numbers(content):
        catch = {"data": "seasons.csv", "season": "season", "column": "millions"}
        content["fleets"]["trawl"]["catch"] = catch | {"unit": "millions"}
        content["seasons"] = 2
        content["columns"] = {name: {"column": name} for name in ("predators", "temperature")}

    run = {
        "natural_mortality": {"value": simulator.M, "predators": "predators"},
        "recruitment": {"sd": simulator.RECRUIT_SD, "covariate": "temperature"},
    }
    for effects in ({"predator_effect": 0.6, "covariate_effect": -0.4}, {}):
        rows = []
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(int(count)):
                annual, lengths, _ = simulator.simulate(seed, steps=2, **effects)
                seasons = pd.wide_to_long(annual, "millions", "year", "season", "_")
                seasons["millions"].to_csv(Path(folder) / "seasons.csv")
                stock = simulator.stock_of(Path(folder), annual, lengths, in_numbers, **run)
                rows.append(pandalus.fit(stock).summary["estimates"])
        found = pd.DataFrame(rows)[["predator_effect", "covariate_effect", "growth_rate"]]
        print(
            f"True effects: {effects or 'none'}\n{found.agg(['mean', 'std']).round(2)}", flush=True
        )


def write(folder, years):
    simulator.write(Path(folder), *simulator.simulate(1, int(years))[:2])


if __name__ == "__main__":
    tasks = {
        one.__name__: one
        for one in (references, variants, recruits, skagerrak, coverage, drivers, write)
    }
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](*sys.argv[2:])

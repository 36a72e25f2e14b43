"""A stock that is surveyed by tows and fished by a changing fleet. It shares no code with pandalus.

`python tests/surveys/simulated.py data/simulated_tows` writes the example's data.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(2009, 2025)
STRATA = pd.DataFrame(
    {
        "stratum": ["A1", "A2", "B1", "B2", "C1", "C2"],
        "area_km2": [900, 1400, 1100, 700, 1600, 1300],
        "share": [0.22, 0.30, 0.16, 0.17, 0.05, 0.10],
        "lat": [66.2, 66.2, 66.6, 66.6, 67.0, 67.0],
        "lon": [-24.0, -23.0, -24.0, -23.0, -24.0, -23.0],
    }
)
WIDTH_M, NEW_TRAWL, NEW_TRAWL_FROM = 20, 1.25, 2020


def stock(rng):
    """Biomass and catch in tonnes: a Schaefer stock that is fished down, and then less hard."""
    rates = np.interp(YEARS, [2009, 2016, 2019, 2024], [0.14, 0.30, 0.17, 0.14])
    biomass = [24_000.0]
    for rate in rates[:-1]:
        grown = biomass[-1] * (1 + 0.45 * (1 - biomass[-1] / 30_000) - rate)
        biomass.append(grown * rng.lognormal(0, 0.05))
    return pd.DataFrame({"year": YEARS, "biomass": biomass, "catch_t": rates * biomass})


def survey(rng, biomass, strata=STRATA, tows=8):
    """A row a tow. `biomass` is in tonnes by year, and a tenth of the tows miss the shrimp."""
    year = np.repeat(biomass.index.to_numpy(), len(strata) * tows)
    own = strata.loc[np.tile(np.repeat(strata.index, tows), len(biomass))].reset_index(drop=True)
    count = len(year)
    distance = rng.normal(0.8, 0.06, count).round(2)
    density = 1000 * biomass[year].to_numpy() * own["share"] / own["area_km2"]
    patchiness = rng.gamma(2, 1 / 2, count) * (rng.random(count) > 0.1) / 0.9
    return pd.DataFrame(
        {
            "year": year,
            "station": np.arange(count) % (len(strata) * tows) + 1,
            "stratum": own["stratum"],
            "lat": (own["lat"] + rng.uniform(-0.2, 0.2, count)).round(3),
            "lon": (own["lon"] + rng.uniform(-0.5, 0.5, count)).round(3),
            "distance_nm": distance,
            "kg": (density * patchiness * distance * 1.852 * WIDTH_M / 1000).round(2),
        }
    )


def logbooks(rng, biomass, hauls=100, vessels=12, zeros=0.0):
    """A row a haul. Each new vessel is better than the last, by as much as hides a halving."""
    year = np.repeat(biomass.index.to_numpy(), hauls)
    count, progress = len(year), (year - year[0]) / (year[-1] - year[0])
    active = vessels // 3
    vessel = (progress * (vessels - active) + rng.uniform(0, active, count)).astype(int)
    month, area = rng.integers(1, 13, count), rng.integers(0, 3, count)
    hours = rng.uniform(2, 6, count).round(1)
    power = 2 ** (vessel / (vessels - active)) * (1 + 0.2 * np.cos(month * np.pi / 6))
    rate = biomass[year].to_numpy() / 150 * power * np.array([1, 1.3, 0.7])[area]
    caught = rng.random(count) >= zeros * np.array([1, 0.5, 1.5])[area]
    return pd.DataFrame(
        {
            "year": year,
            "month": month,
            "vessel": [f"V{number + 1:02}" for number in vessel],
            "area": np.array(["A", "B", "C"])[area],
            "hours": hours,
            "kg": (caught * rate * hours * rng.gamma(6, 1 / 6, count)).round(1),
        }
    )


def example():
    """As a survey's database exports it, with a new trawl, fouled tows and a missed stratum."""
    rng = np.random.default_rng(1)
    truth = stock(rng)
    biomass = truth.set_index("year")["biomass"]
    tows = survey(rng, biomass).query("not (year == 2017 and stratum == 'B1')")
    is_new = tows["year"] >= NEW_TRAWL_FROM
    tows = tows.assign(
        kg=(tows["kg"] * np.where(is_new, NEW_TRAWL, 1)).round(1),
        trawl=np.where(is_new, "new", "old"),
        status=np.where(rng.random(len(tows)) < 0.02, "fouled", "good"),
    )
    return {
        "annual": truth[["year", "catch_t"]].round(0).astype(int),
        "truth": truth[["year", "biomass"]].round(0).astype(int),
        "strata": STRATA[["stratum", "area_km2"]],
        "tows": tows.drop(columns="kg"),
        "catches": tows.query("kg > 0")[["year", "station", "kg"]],
        "logbooks": logbooks(rng, biomass),
    }


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for name, table in example().items():
        table.to_csv(Path(sys.argv[1]) / f"{name}.csv", index=False)

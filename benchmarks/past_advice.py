"""Hindsight on five real stocks, as a Markdown table. All but one are read from ../shared.

python benchmarks/past_advice.py [STOCK ...]

Arnarfjörður has its shipped stock file. The others get a production run with default settings.
"""

import sys
from pathlib import Path

import pandas as pd

import pandalus
from pandalus.reporting.advice.wording import figure
from pandalus.stages.replay import replay

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"


def by_default(frame, timing, unit="t"):
    survey = {"column": "survey", "kind": "index", "timing": timing, "unit": unit}
    content = {"catch": {"column": "catch", "unit": "t"}, "series": {"survey": survey}}
    runs = {"runs": {"base": {"model": "production"}}}
    return pandalus.make_stock(frame.rename_axis("year").reset_index(), content | runs)


def st_lawrence(area):
    rows = pd.read_csv(SHARED / "gulf_st_lawrence" / area / "dfo_series.csv", index_col="year")
    return by_default(pd.DataFrame({"catch": rows["catch_t"], "survey": rows["survey_t"]}), 0.65)


def maine():
    """Numbers at length, turned into weight."""
    folder = SHARED / "gulf_of_maine_lengths"
    grams = pd.read_csv(folder / "at_length.csv")["weight_g"].to_numpy()
    survey = pd.read_csv(folder / "survey.csv", index_col="year").filter(regex=r"^L\d")
    catch = pd.read_csv(folder / "catch_seasonal.csv", index_col="year").query("catch_millions > 0")
    lengths = catch.filter(regex=r"^L\d").clip(lower=0)
    mean_grams = (lengths @ grams / lengths.sum(axis=1)).bfill()
    tonnes = (catch["catch_millions"] * mean_grams).groupby("year").sum()
    return by_default(pd.DataFrame({"catch": tonnes, "survey": survey @ grams}), 0.75, "g a tow")


def skagerrak():
    """Years run from July to June. The two areas' surveys are added."""
    folder = SHARED / "skagerrak"
    landings = pd.read_csv(folder / "ss3_landings_by_fleet_quarter.csv").groupby("model_year")
    survey = pd.read_csv(folder / "ss3_survey.csv").groupby("model_year")["biomass_index"]
    columns = {"catch": landings["landings_t"].sum(), "survey": survey.sum(min_count=2)}
    return by_default(pd.DataFrame(columns).loc[1984:], 0.58, "")


STOCKS = {
    "Arnarfjörður": lambda: pandalus.load_stock(ROOT / "config/stocks/arnarfjordur.yaml"),
    "Sept-Îles": lambda: st_lawrence("sept_iles"),
    "Anticosti": lambda: st_lawrence("anticosti"),
    "Gulf of Maine": maine,
    "Skagerrak": skagerrak,
}

if __name__ == "__main__":
    print("| Stock | For | Advice (t) | Taken (t) | Index a year on | Three on | Basis | Limits |")
    print("|---|--:|--:|--:|--:|--:|---|---|")
    for name in sys.argv[1:] or STOCKS:
        stock = STOCKS[name]()
        for years_back in range(10, 0, -1):
            one = replay(stock._file, stock._data, years_back, 1).summary
            catches = [
                figure(one[key]) if one.get(key) is not None else "–" for key in ("catch", "taken")
            ]
            later = one.get("index_change", {})
            changes = [f"{later[span]:+.0%}" if span in later else "–" for span in "13"]
            failed = [gate for run in one["runs"].values() for gate in run["failed_gates"]]
            basis = one["basis"] + f" ({', '.join(failed)})" * bool(failed)
            cells = [name, one["year"], *catches, *changes, basis, ", ".join(one["limited_by"])]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)

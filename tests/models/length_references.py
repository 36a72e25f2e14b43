"""The length model's reference stocks, and their owners' results."""

from pathlib import Path

import numpy as np
import pandas as pd

import pandalus
from pandalus.analysis import recruit_revisions

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared/data"
STOCKS = ("sept_iles", "anticosti", "gulf_of_maine", "skagerrak")


def reference_stock(name):
    return pandalus.load_stock(ROOT / f"tests/reference/{name}_length.yaml")


def owners_results(name):
    """By the model's year. January of ICES's year y + 1 is in the Skagerrak's model year y."""
    if name == "skagerrak":
        table = pd.read_csv(DATA / "skagerrak/official_sag_summary.csv")
        table = table[(table["AssessmentYear"] == 2023) & (table["Year"] > 1984)]
        return pd.DataFrame({"ssb_t": table["SSB"].to_numpy()}, table["Year"] - 1)
    if name == "gulf_of_maine":
        return pd.read_csv(DATA / "gulf_of_maine_lengths/ume_rerun_yearly.csv", index_col="year")
    return pd.read_csv(DATA / f"gulf_st_lawrence/{name}/casal2_mpd_yearly.csv", index_col="year")


def agreement(name, yearly, column="female_biomass"):
    yearly, theirs = pd.DataFrame(yearly).set_index("year"), owners_results(name)
    both = pd.DataFrame({"ours": yearly[column], "theirs": theirs["ssb_t"]}, dtype=float).dropna()
    ratios = both["ours"] / both["theirs"]
    found = {"changes": np.log(both).diff().corr().iloc[0, 1], "sd": np.log(ratios).std()}
    if name == "skagerrak":
        return found | {"least_relative_f": yearly.loc[2020:2022, "relative_f"].min()}
    found |= {"mean": both["ours"].mean() / both["theirs"].mean(), "last": ratios.iloc[-1]}
    if name == "gulf_of_maine":
        recruits = np.log(yearly["recruits"].astype(float))
        return found | {"recruits": recruits.corr(np.log(theirs["recruits_millions"]))}
    return found | {
        "m_ratio": yearly.loc[2016:2023, "m"].mean() / yearly.loc[1994:2004, "m"].mean()
    }


def with_year_classes(name):
    """The St. Lawrence's owners have no recruit deviations, and so nothing to revise."""
    stock = reference_stock(name)
    has_them = stock._file.runs["base"].recruitment.sd
    return stock if has_them else stock.with_settings({"runs.base.recruitment.sd": 0.6})


def held_out_errors(pairs, age):
    """The RMS error of first estimates, as they were and shrunk by the other peels alone."""
    own = pd.DataFrame(pairs).query(f"age == {age}")
    first, later = own["first"].to_numpy(), own["later"].to_numpy()
    slopes = [
        recruit_revisions.shrinkage(np.delete(first, at), np.delete(later, at)).slope
        for at in range(len(first))
    ]
    errors = {"as first seen": first - later, "shrunk": slopes * first - later}
    return {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()}

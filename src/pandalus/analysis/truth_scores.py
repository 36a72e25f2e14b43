"""For a simulated stock: how near a run's yearly results come to the truth."""

from pathlib import Path

import numpy as np
import pandas as pd

from pandalus.results.store import Table, from_rows


def against_truth(path: Path, model: str, yearly: Table, bands: Table | None) -> dict[str, Table]:
    """Return the true values in a file, and the estimates' scores against them, as two tables.

    In the file, a column named `key:model` is that model's truth, in place of `key`.
    """
    truth, estimates = pd.read_csv(path, index_col="year"), pd.DataFrame(yearly).set_index("year")
    limits = pd.DataFrame(bands, columns=["quantity", "year", "lower", "upper"]).set_index("year")
    values, scores = [], []
    for key, estimate in estimates.items():
        if not (
            column := next(
                (candidate for candidate in (f"{key}:{model}", key) if candidate in truth), None
            )
        ):
            continue
        true = truth[column].dropna()
        values += [{"quantity": key, "year": year, "true": value} for year, value in true.items()]
        rows = pd.DataFrame({"estimate": estimate, "true": true}).dropna()
        rows = rows.join(limits[limits["quantity"] == key])
        held = rows["true"].between(rows["lower"], rows["upper"])
        scores.append(
            {
                "quantity": key,
                "median_error": (rows["estimate"] / rows["true"] - 1).median(),
                "correlation": rows["estimate"].corr(rows["true"]),
                "years_held": held.mean() if rows["lower"].notna().any() else np.nan,
            }
        )
    return {"truth": from_rows(values), "truth_scores": from_rows(scores)} if values else {}

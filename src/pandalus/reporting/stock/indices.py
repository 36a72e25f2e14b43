"""The section on how indices and numbers at length were made from tows, logbooks and samples."""

import pandas as pd

from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.stock import catch_rate, survey
from pandalus.reporting.stock.data import plain_paths
from pandalus.reporting.views import StockView
from pandalus.results.store import Result

_MOST_ROWS = 40


def write(document: Document, stock: StockView) -> None:
    made, tables = stock.ingested.summary.get("indices", {}), stock.ingested.tables
    if not made and "raised_samples" not in tables:
        return
    document.heading(1, "From tows, logbooks and samples")
    for name, about in made.items():
        document.heading(2, stock.series_label(name))
        if about["warnings"]:
            document.callout("warning", "Warnings", [*map(plain_paths, about["warnings"])])
        own = {
            title: pd.DataFrame(table)[table["series"] == name]
            for title, table in tables.items()
            if title.startswith(("survey_", "catch_rate_"))
        }
        section = survey if about["method"] == "stratified" else catch_rate
        section.write(document, stock, name, own)
    if "raised_samples" in tables:
        _raised_samples(document, stock, pd.DataFrame(tables["raised_samples"]))


def _raised_samples(document: Document, stock: StockView, samples: pd.DataFrame) -> None:
    document.heading(2, "Raised length samples")
    document.paragraph(
        "Each sample was raised to its tow or haul, and then to the survey's total or to the",
        "fleet's landings. Shrimp that are caught together are alike, so a sample tells less than",
        "its count suggests. The effective size is the number of shrimp, drawn at random, that",
        "would give the mean length as precisely.",
    )
    for source, rows in samples.groupby("source", sort=False):
        kind, _, name = str(source).partition(".")
        fleet = stock.file.settings.fleets.get(name) if kind == "fleets" else None
        label = (fleet.label or name) if fleet else stock.series_label(name)
        seasons = [Column("Season", rows["season"].to_numpy(), numbers.whole)]
        document.table(
            f"raised samples {name}",
            f"Length samples: {label}.",
            [
                Column("Year", rows["year"].to_numpy(), numbers.whole),
                *seasons * bool((rows["season"] > 1).any()),
                Column("Samples", rows["samples"].to_numpy(), numbers.whole),
                Column("Shrimp measured", rows["measured"].to_numpy(), numbers.exact),
                Column("Effective size", rows["effective_size"].to_numpy()),
                Column("Mean length (mm)", rows["mean_length"].to_numpy()),
                Column("Raised to (millions)", rows["number"].to_numpy() / 1e6),
            ],
        )


def write_revisions(document: Document, stock: StockView, update: Result) -> None:
    """Says what lies behind the revised values of a series that was made here."""
    changes = pd.DataFrame(update.tables["data"])
    revised = set(changes["item"][changes["change"] == "revised"])
    for name, series in stock.file.settings.series.items():
        is_pooled = series.tows and series.tows.missing_strata in ("fill", "common")
        if name in revised and (series.logbooks or is_pooled):
            document.paragraph(
                f"{stock.series_label(name)} is estimated from all its years together, so a new",
                "or corrected year revises the others. The bridge counts that as revised values.",
            )
    if "tows" not in update.tables:
        return
    tows = pd.DataFrame(update.tables["tows"])
    caption = "Earlier tows that were corrected, added or withdrawn."
    if len(tows) > _MOST_ROWS:
        caption += (
            f" These are the first {_MOST_ROWS} of {len(tows):,} changes. All are in "
            f"results/{stock.file.id}/update/tows.parquet."
        )
    tows = tows.head(_MOST_ROWS)
    document.table(
        "revised tows",
        caption,
        [
            Column("Series", [stock.series_label(name) for name in tows["series"]]),
            Column("Year", tows["year"].to_numpy(), numbers.whole),
            Column("Tow", list(tows["tow"])),
            Column("Change", list(tows["change"])),
            Column("Previous", [text or numbers.MISSING for text in tows["old"]]),
            Column("Now", [text or numbers.MISSING for text in tows["new"]]),
        ],
    )

"""The findings of Cadrin (1999), beside those of a study of the same stocks."""

from collections.abc import Iterator, Sequence

import numpy as np

from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns
from pandalus.reporting.studies.columns import Measured, Row, having, spaced
from pandalus.results.store import Result
from pandalus.simulation.tables import matching, rows_where

TABLE_1 = {
    0.1: (0.09, 0.08, 0.06),
    0.2: (0.12, 0.15, 0.12),
    0.3: (0.19, 0.25, 0.16),
    0.4: (0.20, 0.35, 0.25),
}
"""Relative errors of q, post-recruits and recruits, by CV."""
_TABLE_1_QUANTITIES = {"q": "q", "postrecruits": "N", "recruits": "R"}
_NARROW_CONTRAST = 0.35
_STAGES = ("cadrin_stages", "catch_survey")
_LOGISTIC = ("cadrin_logistic", "production")
_AGES_STAGES, _AGES_BIOMASS = ("cadrin_ages", "catch_survey"), ("cadrin_ages", "production")

# The truth and model, the CV, the quantity and statistic, what it is, and what the paper found.
_FINDINGS = (
    (_STAGES, 0.1, "abundance", "share_above_10", "Abundance off by over 10%", "none"),
    (_STAGES, 0.2, "abundance", "share_above_10", "Abundance off by over 10%", "50%"),
    (_STAGES, 0.2, "abundance", "share_above_25", "Abundance off by over 25%", "13%"),
    (_STAGES, 0.4, "abundance", "share_above_50", "Abundance off by over 50%", "frequent"),
    (_STAGES, 0.2, None, "misleading_share", "Misleading trends", "none"),
    (_STAGES, 0.3, None, "misleading_share", "Misleading trends", "some"),
    (_STAGES, 0.4, None, "misleading_share", "Misleading trends", "many"),
    (_STAGES, 0.1, "abundance", "bias", "Bias of abundance", "not significant"),
    (_STAGES, 0.4, "abundance", "bias", "Bias of abundance", "not significant"),
    (_LOGISTIC, 0.1, "biomass", "relative_error", "Error of biomass", "25%"),
    (_LOGISTIC, 0.1, "biomass", "share_above_50", "Biomass off by over 50%", "20%"),
    (_LOGISTIC, 0.2, None, "failed_share", "Failed fits", "frequent"),
    (_LOGISTIC, 0.4, None, "failed_share", "Failed fits", "frequent"),
    (_AGES_STAGES, 0.1, "abundance", "relative_error", "Error of abundance", "14%"),
    (_AGES_STAGES, 0.1, "abundance", "bias", "Bias of abundance", "none"),
    (_AGES_BIOMASS, 0.1, "biomass", "bias", "Bias of biomass", "low"),
    (_AGES_BIOMASS, 0.1, "trend", "relative_error", "Error of the trend", "small"),
)


def write(document: Document, result: Result) -> None:
    document.heading(1, "Beside the paper")
    document.paragraph(
        "The published values are from Cadrin (1999), Evaluating two assessment methods for",
        "Pandalus borealis stocks in the Northwest Atlantic. Nothing here was tuned to match them.",
    )
    _table_1(document, result.summary["errors"])
    found = [
        (row, *finding)
        for cell, cv, quantity, *finding in _FINDINGS
        for row in _rows(result.summary["errors" if quantity else "trends"], cell, cv)
        if row.get("quantity") == quantity
    ]
    if found:
        rows, statistics, labels, published = zip(*found, strict=True)
        document.table(
            "paper findings",
            "The paper's other findings.",
            [
                columns.words("Experiment", rows, "experiment"),
                Column("Fitted", [columns.model_in_words(row["model"]) for row in rows]),
                Column("Measure", labels),
                Column("CV", [row["cv"] for row in rows], numbers.percent),
                Column("Paper", published),
                Column(
                    "Here", list(map(Measured.of, rows, statistics)), columns.percent_with_error
                ),
            ],
        )
    document.paragraph(*_contrast(result))
    document.heading(2, "Why the results differ")
    truths = {row["truth"] for row in result.summary["trends"]}
    reasons = [*_REASONS, *[_AGES_REASON] * ("cadrin_ages" in truths)]
    if any(not truth.startswith("cadrin_") for truth in truths):
        reasons.append(_STAND_IN_REASON)
    document.bullets(reasons)


_REASONS = (
    "The paper's errors in recruits are well below the error of the recruit index. A year's "
    "recruits are known mainly from that one number, and the recruits' selectivity varies by a "
    "further 10% that the fit cannot see, so errors near or above the CV are to be expected.",
    "The paper's equations 15 and 16 cannot be meant as printed, and 17 to 23 have no units. Its "
    "text gives survival a CV of 50%, and its captions that of the indices. The results depend on "
    "the reading, and the manual's page on studies lists each choice.",
    "The paper gives neither its number of trials nor how it averaged them, nor what it did with "
    "fits that failed. The values here are medians over the fits that did not fail.",
    "Bias of abundance is a mean of ratios, which lognormal errors raise even when the median "
    "is right. "
    "It therefore grows with the CV, where the paper found none that was significant.",
)
_AGES_REASON = (
    "With the age-structured truth, the bias of the production model's biomass depends on which "
    "shrimp count as biomass and on the age at which lengths are taken. The paper fixes neither "
    "the units nor the ages. Here all ages count, at their mid-year length."
)
_STAND_IN_REASON = (
    "The first experiment's truth is an assessment that the paper does not print, so other fitted "
    "stocks stand in for it."
)


def _rows(rows: Sequence[Row], cell: tuple[str, str], cv: float) -> list[Row]:
    return having(rows, truth=cell[0], model=cell[1], cv=cv)


def _table_1(document: Document, errors: Sequence[Row]) -> None:
    cells: dict[tuple[str, str, float], dict[str, Row]] = {}
    for cv in TABLE_1:
        for row in _rows(errors, _STAGES, cv):
            cells.setdefault((row["experiment"], row["run"], cv), {})[row["quantity"]] = row
    for experiment, run in dict.fromkeys(key[:2] for key in cells):
        own = {key[2]: rows for key, rows in cells.items() if key[:2] == (experiment, run)}
        table = [Column("CV", list(own), numbers.percent)]
        for at, (quantity, symbol) in enumerate(_TABLE_1_QUANTITIES.items()):
            here = [rows.get(quantity) for rows in own.values()]
            table += [
                Column(f"{symbol}, paper", [TABLE_1[cv][at] for cv in own], numbers.percent),
                columns.shares(f"{symbol}, here", here, "relative_error"),
            ]
        document.table(
            f"paper table 1 {experiment}",
            f"The paper's table 1, and the experiment “{spaced(experiment)}”: relative errors of "
            "catchability (q), post-recruits (N) and recruits (R) in catch-survey analysis.",
            table,
        )


def _contrast(result: Result) -> Iterator[str]:
    cells = [row for cv in (0.3, 0.4) for row in _rows(result.summary["trends"], _STAGES, cv)]
    if cells:
        yield (
            "At CVs of 30% and 40%, the paper found errors above 30% only where the index had a "
            f"contrast (its CV over the years) below {_NARROW_CONTRAST:.0%}."
        )
    for experiment, run in dict.fromkeys((row["experiment"], row["run"]) for row in cells):
        own = matching(result.tables["replicates"], experiment=experiment, run=run, usable=True)
        own = rows_where(own, np.isin(own["cv"], (0.3, 0.4)))
        narrow, large = own["contrast"] < _NARROW_CONTRAST, own["error_abundance"] > 0.3
        yield (
            f"In “{spaced(experiment)}”, abundance is that far off in {(large & narrow).sum()} of "
            f"the {narrow.sum()} fits with so little contrast, and in {(large & ~narrow).sum()} of "
            f"the other {(~narrow).sum()}."
        )

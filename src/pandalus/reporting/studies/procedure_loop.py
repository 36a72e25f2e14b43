"""The report of a procedure study in a closed loop."""

from pandalus.reporting import numbers
from pandalus.reporting.document import Column, Document
from pandalus.reporting.studies import columns
from pandalus.reporting.studies.columns import Row, having
from pandalus.results.store import Result


def write(document: Document, result: Result) -> None:
    scores = result.summary["scores"]
    whole = having(scores, history="all")
    document.heading(1, "Findings")
    document.paragraph(
        "Yield is the mean share of the perfect manager's catch. Risk is the share of years under",
        "0.3 Bmsy, from the sixth on. Change is the median over stocks of the summed yearly",
        "changes of catch over the summed catch.",
    )
    worst = Column("In the worst history", [row["worst_risk"] for row in whole], _percent)
    document.table(
        "managers",
        f"The scores of each manager, on {whole[0]['stocks']} simulated stocks.",
        [columns.words("Manager", whole, "manager"), *_scores(whole), worst],
    )
    for manager in (row["manager"] for row in whole[1:]):
        rows = having(scores, manager=manager)[1:]
        caption = f"“{columns.spaced(manager)}”, by the stock's history."
        document.table(
            manager, caption, [columns.words("History", rows, "history"), *_scores(rows)]
        )
    document.heading(1, "Methods")
    document.bullets(
        [
            "Each stock has 30 years of history, and then takes the advised catch for 15. A survey "
            "with a CV of 15% to 35% sees the start of each year, the advice year included.",
            "Logistic stocks have an r of 0.4 to 0.9 and a process SD of 0.08 to 0.2. Those driven "
            "by recruits decay by 0.45 to 0.8 a year, with a steepness of 0.55 to 0.85 and a "
            "recruit SD of 0.3 to 0.55. All noise is autocorrelated.",
            "A less productive stock loses 40% of its productivity for good, and a crash takes 25% "
            "to 45% of the stock in each of three years. Both begin near the start of management.",
            "The perfect manager sees the truth, and fishes at Fmsy, less in proportion under half "
            "of Bmsy.",
            "Every figure is decided by the function that advises a real stock. A run's inputs to "
            "it are cheaper than a real stock's: a refit from the last estimate, 100 trials, and "
            "the assessments of the years before as its retrospective peels.",
        ]
    )


def _percent(share: float) -> str:
    return f"{numbers.fixed(100 * share, 1)}%"


def _scores(rows: list[Row]) -> list[Column]:
    return [
        Column("Yield", [row["yield_share"] for row in rows], numbers.fixed),
        Column("Its error", [row["yield_share_se"] for row in rows], numbers.fixed),
        Column("Stocks with under half", [row["under_half"] for row in rows], _percent),
        Column("Change", [row["change"] for row in rows], numbers.fixed),
        Column("Risk", [row["risk"] for row in rows], _percent),
    ]

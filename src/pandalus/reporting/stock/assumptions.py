"""The production model's assumptions (after Barua's report), with verdicts and evidence."""

from pandalus.config.assessment import AssumptionName
from pandalus.reporting.document import Column, Document
from pandalus.reporting.section import section_for
from pandalus.reporting.stock import checklist
from pandalus.reporting.views import RunView, StockView

# Each assumption, and the checks that would show a breach of it.
_ASSUMPTIONS: dict[AssumptionName, tuple[str, tuple[str, ...]]] = {
    "no_species_interactions": (
        "Predators and competitors do not change the stock's productivity",
        ("residual_runs",),
    ),
    "no_environmental_effects": (
        "The environment does not change its productivity",
        ("residual_autocorrelation",),
    ),
    "immediate_response": ("Production answers a change in biomass with no delay", ("mase",)),
    "constant_catchability": (
        "Each index keeps the same proportion to biomass",
        ("series_conflict", "profile_conflict"),
    ),
    "single_stock": ("The data cover one closed stock", ()),
    "simultaneous_mortality": ("Fishing and natural deaths act at the same time", ()),
    "constant_efficiency": (
        "Gear and vessels have not become more efficient",
        ("residual_trend", "mohns_rho_b_over_bmsy"),
    ),
    "accurate_statistics": ("Catch and effort are recorded correctly", ()),
}


def write(document: Document, stock: StockView) -> None:
    runs = [
        run
        for run in (stock.advice_run, *stock.runs.values())
        if "diagnostics" in run.results and section_for(run.settings.model).rests_on_production
    ]
    if not runs:
        return
    document.heading(1, "Assumptions of the production model")
    verdicts = [stock.file.settings.assumptions.get(name) for name in _ASSUMPTIONS]
    document.table(
        "assumptions",
        "Each assumption, with the verdict that the stock file gives it. A check that passes does "
        "not prove an assumption, and one that fails may have another cause. Checks are those of "
        f"“{runs[0].label}” unless another run is named.",
        [
            Column("Assumption", [words for words, _ in _ASSUMPTIONS.values()]),
            Column(
                "Verdict",
                [
                    f"{verdict.verdict.capitalize()}. {verdict.reason}"
                    if verdict
                    else "Not judged."
                    for verdict in verdicts
                ],
            ),
            Column(
                "Evidence in the data",
                [_evidence(runs, names) for _, names in _ASSUMPTIONS.values()],
            ),
        ],
    )


def _evidence(runs: list[RunView], names: tuple[str, ...]) -> str:
    found = []
    for name in names:
        for run in runs:
            if check := next(
                (entry for entry in checklist.checks(run) if entry["name"] == name), None
            ):
                origin = "" if run is runs[0] else f", in “{run.label}”"
                value = "no value" if check["value"] is None else checklist.value_in_words(check)
                found.append(f"{check['title']} ({value}{origin}): {check['verdict']}.")
                break
    return " ".join(found) or "No check bears on it."

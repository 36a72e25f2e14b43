"""The report of a simulation study, from its stored summary."""

from collections.abc import Mapping

from pandalus.config.load import StockFile
from pandalus.config.study import (
    ClosedLoopStudy,
    CoverageStudy,
    ExperimentStudy,
    ProcedureStudy,
    StudySettings,
)
from pandalus.reporting.document import Document
from pandalus.reporting.studies import closed_loop, coverage, experiments, procedure, procedure_loop
from pandalus.results.store import Result


def write_study(
    document: Document, study: StudySettings, result: Result, stocks: Mapping[str, StockFile]
) -> None:
    document.paragraph(study.note)
    document.callout(
        "note",
        "Simulated data",
        [
            "Every result here is from simulated data, and holds for the truths that were tried. "
            "A figure after ± is a Monte Carlo standard error: more replicates would shrink it."
        ],
    )
    if isinstance(study, ExperimentStudy):
        experiments.write(document, study, result, stocks)
    elif isinstance(study, CoverageStudy):
        coverage.write(document, study, result, stocks)
    elif isinstance(study, ProcedureStudy) and study.closed_loop:
        procedure_loop.write(document, result)
    elif isinstance(study, ProcedureStudy):
        procedure.write(document, study, result)
    elif isinstance(study, ClosedLoopStudy):
        closed_loop.write(document, study, result, stocks[study.operating_model.stock])

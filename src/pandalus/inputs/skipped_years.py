"""Years that a stock file leaves out of a series or of length samples."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pandalus.inputs.findings import Findings, spans
from pandalus.inputs.length_table import Samples


def note_skipped(
    name: str, skipped: Collection[int], present: Collection[int], findings: Findings
) -> None:
    """Says which years were left out, and warns of any that `name` does not have."""
    if left_out := set(skipped) & set(present):
        findings.notes.append(f"{name}: {spans(left_out)} left out by 'skip_years'.")
    if absent := set(skipped) - set(present):
        findings.warnings.append(
            f"{name}: has no value in {spans(absent)}, which 'skip_years' names. Check the year."
        )


def samples_without(
    samples: Samples, name: str, skipped: Collection[int], findings: Findings
) -> Samples:
    """Return the samples with no lengths in those years. Their totals by stage stay."""
    if not skipped:
        return samples
    note_skipped(name, skipped, [year for year, _ in samples.found], findings)
    found = {
        at: sample._replace(numbers=sample.numbers * np.nan) if at[0] in skipped else sample
        for at, sample in samples.found.items()
    }
    return replace(samples, found=found)

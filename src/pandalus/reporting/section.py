"""What each model adds to a report. It is `SECTION`, in `report.py` of the model's folder.

The frame already gives every fitted run: estimates with intervals, fits and residuals by series,
stock size and F with bands, the Kobe plot, distributions, diagnostics and projections.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pandalus.config.registry import part
from pandalus.reporting.document import Document
from pandalus.reporting.views import Quantity, RunView


@dataclass(frozen=True)
class Section:
    title: str
    """The model's name."""
    quantities: Callable[[RunView], dict[str, Quantity]]
    """Labels and units, by key of `estimates` or `yearly`, with `catch` and `f`. Estimates that
    are named here are tabulated, in this order; so are details of a projection. `index` is
    for the indices that the model makes itself, which are not series of the stock file."""
    setup: Callable[[RunView], str]
    """A plain sentence or two on this run's settings."""
    methods: Callable[[Document, list[RunView]], None]
    """Equations and sources, written once for all the stock's runs of the model."""
    results: Callable[[Document, RunView], None]
    """The model's own figures and tables for a named run, under its own headings of level 2."""
    yearly: tuple[str, ...] = ()
    """Columns of the yearly table beyond stock size, F and their ratios."""
    pair: tuple[str, str] | None = None
    """Two estimates whose draws are plotted against each other."""
    rests_on_production: bool = False
    """Whether the eight assumptions of a production model apply."""


def section_for(model: str) -> Section:
    return part(model, "report").SECTION

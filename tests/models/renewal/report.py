from pandalus.reporting.section import Section
from pandalus.reporting.views import Quantity

_RATIOS = {"b_ratio": "Relative stock size", "f_ratio": "Relative F", "f_half": "Reference F"}
_WEIGHTS = {"recruits": "Recruits", "b_half": "Reference size", "biomass": "Biomass"}


def _quantities(run):
    weights = _WEIGHTS | {"catch": "Catch"}
    return {key: Quantity(label, run.stock.catch_unit) for key, label in weights.items()} | {
        key: Quantity(label) for key, label in (_RATIOS | {"f": "F"}).items()
    }


SECTION = Section(
    title="Renewal model",
    quantities=_quantities,
    setup=lambda run: f"Yearly survival is {run.settings.survival:g}.",
    methods=lambda document, runs: document.equation("B_{t+1} = s (B_t - C_t) + R"),
    results=lambda document, run: None,
)

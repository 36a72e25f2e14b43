"""How often, in percent, 80% intervals held the truth in simulation, for runs that miss that level.

Reports quote these figures. docs/studies.md says how each was measured, and a test holds its table
to them, in this order.
"""

MEASURED = {
    "production_fit": {"B/Bmsy": 32, "MSY": 38},
    "production_projection": {"B/Bmsy": 76, "next biomass": 75},
    "iterative_weights": {"MSY": 69, "K": 71, "Fmsy": 71},
    "state_space": {"B/Bmsy": 72, "next biomass": 60},
    "catch_survey_right_weights": {"stock status": 82, "F status": 81},
    "catch_survey_less_error": {"stock status": 68, "F status": 70},
    "catch_survey_no_error": {"stock status": 72, "F status": 74},
}


def percent(case: str, quantity: str) -> str:
    return f"{MEASURED[case][quantity]}%"


def span(*cases: str) -> str:
    """Return the lowest and highest figure of these cases, as in "40–50%"."""
    figures = [figure for case in cases for figure in MEASURED[case].values()]
    return f"{min(figures)}–{max(figures)}%"

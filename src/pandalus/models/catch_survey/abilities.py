"""Catch-survey analysis in a simulation study."""

from pandalus.models.abilities import NUMBERS, WEIGHTS, Abilities
from pandalus.models.catch_survey.selection import STAGES
from pandalus.models.catch_survey.settings import CatchSurveySettings


def of(run: CatchSurveySettings) -> Abilities:
    return Abilities(
        measures=NUMBERS | WEIGHTS if run.mean_weights else NUMBERS,
        series_kinds=STAGES,
        catch_measure="catch_number",
        catch_column=run.catch,
        has_unfished_size=False,
    )

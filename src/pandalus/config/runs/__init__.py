"""The settings class of each model, by the name that stock files use."""

from pandalus.config.runs.base import RunSettings
from pandalus.config.runs.catch_survey import CatchSurveySettings
from pandalus.config.runs.growth import GrowthSettings
from pandalus.config.runs.production import ProductionSettings
from pandalus.config.runs.spam import SpamSettings
from pandalus.config.runs.state_space import StateSpaceSettings

RUN_SETTINGS: dict[str, type[RunSettings]] = {
    "production": ProductionSettings,
    "catch_survey": CatchSurveySettings,
    "state_space": StateSpaceSettings,
    "growth": GrowthSettings,
    "spam": SpamSettings,
}

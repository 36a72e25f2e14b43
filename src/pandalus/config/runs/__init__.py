"""The settings class of each model, by the name that stock files use."""

from pandalus.config.runs.base import RunSettings
from pandalus.config.runs.production import ProductionSettings

RUN_SETTINGS: dict[str, type[RunSettings]] = {
    "production": ProductionSettings,
}

"""The models that a stock file can name. Each is a folder of `pandalus/models/`."""

from importlib import import_module
from types import ModuleType

from pandalus.config.run import RunSettings

MODELS = (
    "production",
    "catch_survey",
    "state_space",
    "continuous_time",
    "growth",
    "spam",
    "length",
)


def part(model: str, name: str) -> ModuleType:
    """Return a module of a model's folder, imported only now: most need JAX or Matplotlib."""
    return import_module(f"pandalus.models.{model}.{name}")


RUN_SETTINGS: dict[str, type[RunSettings]] = {
    model: part(model, "settings").SETTINGS for model in MODELS
}

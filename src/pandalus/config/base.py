"""What all settings share: strictness, names and limits."""

import re
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from pandalus.config.keywords import Respell, respeller

MAX_REPLICATES = 100_000

# Windows cannot make a folder with one of these names.
_DEVICE_NAMES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
IDENTIFIER_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"


class Settings(BaseModel):
    """Refuses unknown keys. A docstring under a field is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _respell_keywords(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not (own := _respellers(cls)):
            return given
        return {name: own[name](value) if name in own else value for name, value in given.items()}


@cache
def _respellers(settings: type[Settings]) -> dict[str, Respell]:
    found = {name: respeller(field.annotation) for name, field in settings.model_fields.items()}
    return {name: respell for name, respell in found.items() if respell}


def check_identifier(name: str) -> str:
    """Names become folders and shell words, so they are kept plain."""
    if not re.fullmatch(IDENTIFIER_PATTERN, name) or _DEVICE_NAMES.fullmatch(name):
        raise ValueError(
            f"{name!r} cannot be used as a name. Use up to 64 plain letters, digits, '_' and '-', "
            "starting with a letter or digit"
        )
    return name


Identifier = Annotated[str, AfterValidator(check_identifier)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Replicates = Annotated[int, Field(ge=0, le=MAX_REPLICATES)]


def _check_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}. Write the lower limit first")
    return pair


Range = Annotated[tuple[Positive, Positive], AfterValidator(_check_order)]
Period = Annotated[tuple[int, int], AfterValidator(_check_order)]

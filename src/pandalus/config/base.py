"""What all settings share: strictness, names and limits."""

import re
from collections.abc import Iterable
from functools import cache
from types import NoneType
from typing import Annotated, Any, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pandalus.config.keywords import Respell, forms_of, respeller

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
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _respell_keywords(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not (own := _respellers(cls)):
            return given
        return {name: own[name](value) if name in own else value for name, value in given.items()}

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_switches_as_numbers(cls, given: Any, field: ValidationInfo) -> Any:
        """Python would take false for 0, so that `max_rise: false` would forbid any rise."""
        annotation = cls.model_fields[field.field_name or ""].annotation
        if _has_switch_for_number(given, forms_of(annotation)):
            off = ", or null to leave it unset" if NoneType in forms_of(annotation) else ""
            raise ValueError(f"true and false are not numbers. Write a number{off}")
        return given


def _has_switch_for_number(value: Any, forms: Iterable[Any]) -> bool:
    """At any depth of lists and mappings. Settings within settings look after their own."""
    if not isinstance(value, bool | list | tuple | dict):
        return False
    forms = list(forms)
    origins = (dict,) if isinstance(value, dict) else (list, tuple)
    held = [
        get_args(form)[isinstance(value, dict) :] for form in forms if get_origin(form) in origins
    ]
    inner = [form for items in held for item in items for form in forms_of(item)]
    if isinstance(value, bool):
        # One item may be written without its brackets.
        return bool not in forms and any(form in (int, float) for form in (*forms, *inner))
    items = value.values() if isinstance(value, dict) else value
    return bool(inner) and any(_has_switch_for_number(item, inner) for item in items)


@cache
def _respellers(settings: type[Settings]) -> dict[str, Respell]:
    found = {name: respeller(field.annotation) for name, field in settings.model_fields.items()}
    return {name: respell for name, respell in found.items() if respell}


def check_identifier(name: str) -> str:
    """Return the name, or raise ValueError unless it is plain enough for a folder or a shell."""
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

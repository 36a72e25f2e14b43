"""Lets a setting's keywords be written in any letter case."""

from collections.abc import Callable, Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

Respell = Callable[[Any], Any]


def respeller(*annotations: Any) -> Respell | None:
    """Return a function that spells a value's keywords as its type does, at any depth.

    None if the type has no keywords.
    """
    forms = [form for annotation in annotations for form in forms_of(annotation)]

    def arguments(*origins: Any) -> list[tuple[Any, ...]]:
        return [get_args(form) for form in forms if get_origin(form) in origins]

    listed = [item for items in arguments(list, tuple, set, frozenset) for item in items]
    # One item may be written without its brackets.
    single = [*forms, *(form for item in listed for form in forms_of(item))]
    words = [word for form in single if get_origin(form) is Literal for word in get_args(form)]
    # Where any text will do, it is the user's own.
    spelling = {} if str in single else {w.casefold(): w for w in words if isinstance(w, str)}
    item = respeller(*listed) if listed else None
    name, content = (
        respeller(*(pair[at] for pair in arguments(dict))) if arguments(dict) else None
        for at in (0, 1)
    )
    if not (spelling or item or name or content):
        return None

    def respell(value: Any) -> Any:
        if isinstance(value, str):
            return value if value in words else spelling.get(value.casefold(), value)
        if isinstance(value, list) and item:
            return [item(element) for element in value]
        if isinstance(value, dict):
            new = {name(k) if name else k: content(v) if content else v for k, v in value.items()}
            # Two spellings of one key are refused, not merged.
            return new if len(new) == len(value) else value
        return value

    return respell


def forms_of(annotation: Any) -> Iterator[Any]:
    """Yield each type that a setting may have, without its limits."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from forms_of(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for form in get_args(annotation):
            yield from forms_of(form)
    else:
        yield annotation

"""Numbers as a report prints them: rounded to what they can bear."""

import math
from collections.abc import Callable, Sequence
from typing import Any

MISSING = "–"


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def number(value: Any, digits: int = 3) -> str:
    """To `digits` significant figures, with separators, and powers of ten only at the extremes."""
    if is_missing(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    power = math.floor(math.log10(abs(rounded)))
    if not -4 <= power < 8:
        exponent = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{number(rounded / 10**power, digits)}×10{exponent}"
    return f"{rounded:,.{max(digits - 1 - power, 0)}f}".replace("-", "−")


def fixed(value: Any, decimals: int = 2) -> str:
    if is_missing(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def exact(value: Any) -> str:
    """A datum, with the digits that it came with."""
    return MISSING if is_missing(value) else f"{value:,.15g}".replace("-", "−")


def whole(value: Any) -> str:
    return MISSING if is_missing(value) else str(int(value))


def percent(share: Any) -> str:
    """Never 0% or 100% for what is only nearly so."""
    if is_missing(share):
        return MISSING
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{fixed(100 * share, 0)}%"


def risk(share: Any, accepted: float | None = None) -> str:
    """A share of trials. That none of them crossed a limit does not make it impossible.

    A risk above the accepted one is never rounded down to it.
    """
    if is_missing(share):
        return MISSING
    if accepted and share > accepted and round(100 * share) <= 100 * accepted + 1e-9:
        near = round(100 * share, 1) <= 100 * accepted + 1e-9
        return f">{100 * accepted:g}%" if near else f"{100 * share:.1f}%"
    return percent(min(max(share, 0.001), 0.999))


def signed_percent(share: Any) -> str:
    return MISSING if is_missing(share) else f"{'+' * int(share > 0)}{number(100 * share, 2)}%"


def ticks(values: Sequence[float]) -> list[str]:
    """The labels of an axis, alike in their decimals. Years have no separator."""
    largest = max(map(abs, values), default=0)
    extreme = largest >= 1e8 or 0 < largest < 1e-4

    def rounded(value: float, digits: int) -> float:
        return float(f"{value:.{digits}e}") if extreme else round(value, digits)

    values = [0.0 if abs(value) < 1e-12 * largest else value for value in values]
    digits = next(
        (
            n
            for n in range(12)
            if all(abs(rounded(value, n) - value) <= 1e-9 * largest for value in values)
        ),
        12,
    )
    if extreme:
        return [number(value, digits + 1) for value in values]
    return [fixed(value, digits).replace(",", "," * (largest >= 1e4)) for value in values]


def with_unit(text: str, unit: str) -> str:
    return f"{text}\N{NO-BREAK SPACE}{unit}" if unit else text


def labelled(label: str, unit: str) -> str:
    """A label that is a column's header may have its unit already."""
    return f"{label.removesuffix(f' ({unit})')} ({unit})" if unit else label


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def is_point(lower: Any, upper: Any) -> bool:
    """Whether these are the limits of a value that was fixed, or that follows from fixed ones."""
    return math.isclose(lower, upper, rel_tol=1e-6)


def span(lower: Any, upper: Any, show: Callable[[Any], str] = number) -> str:
    """An interval. A fixed value has none."""
    if is_missing(lower) or is_missing(upper) or is_point(lower, upper):
        return MISSING
    return f"{show(lower)}{' to ' if lower < 0 else '–'}{show(upper)}"


def p_value(p: Any) -> str:
    return MISSING if is_missing(p) else "<0.001" if p < 0.001 else number(p, 2)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_sentence(label: str) -> str:
    """'Reference F' becomes 'reference F'. Symbols such as 'Bmsy' and 'F/Fmsy' stay."""
    first = label.split(" ")[0]
    is_word = len(first) > 4 and first.isalpha() and first[1:].islower()
    return label[0].lower() + label[1:] if is_word else label

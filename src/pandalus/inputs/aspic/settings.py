"""The settings at the head of ASPIC's files, put as ours."""

from dataclasses import dataclass, field
from typing import Any

from pandalus.config.base import MAX_REPLICATES
from pandalus.config.data import MAX_SERIES
from pandalus.inputs.aspic.lines import Lines
from pandalus.inputs.findings import quoted
from pandalus.inputs.limits import MAX_YEARS, SMALLEST

_SHAPES = ("LOGISTIC", "FOX", "GENFIT", "GENGRID")
_HIGHEST_F = 20.0
_VERSION_3 = "It is from ASPIC 3. Convert the file to ASPIC 5's layout."
_LIKELIHOOD = "Use SSE or LAV. For CVs, use a series' 'cv'; for priors, the state_space model."


@dataclass
class Head:
    title: str = ""
    years: int = 0
    weights: list[float] = field(default_factory=list)
    """One a series."""
    yearly_weights: bool = False
    run: dict[str, Any] = field(default_factory=lambda: {"model": "production"})
    fixed: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, list[float]] = field(default_factory=dict)


def series_name(index: int) -> str:
    return f"series{index + 1}"


def read_head(lines: Lines) -> Head:
    """Return the settings above the data, from a file of ASPIC 5 or 7."""
    head = _version_7(lines) if lines.starts_with({"ASPIC-V7"}) else _version_5(lines)
    lines.findings.notes.append(
        f"{lines.name}: these settings do not apply, and were not used: verbosity, random search, "
        "tolerances, restarts, steps a year, the seed, and guesses for estimated parameters."
    )
    if head.run.get("weights") == "iterative":
        lines.findings.notes.append(f"{lines.name}: reweighting starts from equal weights.")
    elif len(set(head.weights)) > 1 or not any(head.weights):
        head.run["weights"] = {series_name(at): weight for at, weight in enumerate(head.weights)}
    return head


def _title(lines: Lines, next_words: tuple[str, ...], count: int) -> str:
    """A blank title leaves no line to read."""
    coming = lines.peek()
    quoted_title = bool(lines.rest) and lines.rest[-1][1][0] in "\"'"
    if lines.starts_with(next_words) and not quoted_title and len(coming) >= count:
        second = coming[1].upper()
        if second in ("YLD", "EFT") or second.isdigit():
            return ""
    return lines.title("the title")


def _version_5(lines: Lines) -> Head:
    head = Head()
    mode = lines.next("the mode").word(("FIT", "BOT", "IRF"))
    head.title = _title(lines, _SHAPES, 3)
    shape = _model(lines, head)
    if shape.startswith("GEN"):
        low, high, third, _ = lines.last_values(4, lowest=0)
        _general_shape(lines, head, low, high, third if shape == "GENGRID" else None)
    lines.next("the verbosity").last_values(1)
    _bootstrap(lines.next("the number of trials"), head, mode)
    lines.next("the random search").last_values(1, 1)
    lines.next("the simplex tolerance").last_values(1)
    lines.next("the restart tolerance").last_values(1, 1)
    lines.next("the tolerance for F").last_values(1, 1)
    _max_f(lines, head, lines.next("the ceiling on F").last_values(1, lowest=0)[0])
    head.run["initial_penalty"] = lines.next("the B1 > K penalty").last_values(1, lowest=0)[0]
    count = lines.whole(lines.next("the number of series").last_values(1)[0], 1, MAX_SERIES)
    head.weights = lines.next("the series' weights").last_values(count, lowest=0)
    guesses = {
        name: lines.next(f"the guess for {label}").last_values(1, lowest=SMALLEST)[0]
        for name, label in (("b1_over_k", "B1/K"), ("msy", "MSY"), ("k", "K"))
    }
    for at, guess in enumerate(lines.next("the guesses for q").last_values(count, lowest=0)):
        guesses[f"q_{series_name(at)}"] = guess
    flags = lines.next("the estimation flags").last_values(len(guesses))
    for (name, guess), flag in zip(guesses.items(), flags, strict=True):
        if not lines.whole(flag, 0, 1):
            head.fixed[name] = guess
    for name in ("msy", "k"):
        limits = lines.next(f"the bounds on {name.upper()}").last_values(2, lowest=0)
        _bound(lines, head, name, limits)
    lines.findings.notes.append(
        f"{lines.name}: q has no bounds. ASPIC derives some from its guess."
    )
    lines.next("the seed").last_values(1)
    years = lines.next("the number of years").last_values(1, count - 1)
    head.years = lines.whole(years[0], 1, MAX_YEARS)
    return head


def _version_7(lines: Lines) -> Head:
    head = Head()
    lines.next("the version")
    head.title = _title(lines, ("FIT", "BOT"), 2)
    mode = lines.next("the mode").word(("FIT", "BOT"))
    lines.values(1)
    _bootstrap(lines, head, mode)
    shape = _model(lines, head)
    if shape == "GENGRID":
        raise lines.refusal(
            "GENGRID is not supported in an ASPIC 7 file, where its layout is not known. "
            "Use GENFIT, or 'shape: {grid: [...]}' in a stock file."
        )
    years, count = lines.next("the numbers of years and series").last_values(2)
    head.years = lines.whole(years, 1, MAX_YEARS)
    series = [series_name(at) for at in range(lines.whole(count, 1, MAX_SERIES))]
    lines.next("the random search").last_values(1, 1)
    lines.next("the tolerances").last_values(3)
    _max_f(lines, head, lines.next("the ceiling on F").last_values(1, 2, lowest=0)[0])
    lines.next("the seed").last_values(1)
    named = [("B1K", "b1_over_k"), ("MSY", "msy"), ("FMSY", "fmsy")]
    for word, name in named + [("Q", f"q_{label}") for label in series]:
        lines.next(f"the parameter {name}").word((word,))
        guess, flag = lines.values(2, lowest=0)
        if word == "Q":
            head.weights += lines.values(1, lowest=0)
        if not lines.whole(flag, 0, 1):
            head.fixed[name] = guess
        _bound(lines, head, name, lines.values(2, lowest=0))
        if word == "B1K" and lines.leftover().upper().startswith("PENALTY"):
            lines.word(("PENALTY",))
            head.run["initial_penalty"] = lines.values(1, lowest=0)[0]
        if (rest := lines.leftover()) and rest.upper() != "NONE":
            raise lines.refusal(f"priors are not supported. Remove {quoted(rest)}.")
    if shape == "GENFIT":
        lines.next("the shape's position").word(("POS",))
        guess, flag, low, high, _ = lines.last_values(5, lowest=0)
        limits = (low, high) if lines.whole(flag, 0, 1) else (guess, guess)
        _general_shape(lines, head, *limits, None)
    lines.next("the start of the data").word(("DATA",))
    lines.findings.notes.append(
        f"{lines.name}: ASPIC 7's layout is known only from programs that write it. "
        "Check the run's settings against what you meant."
    )
    return head


def _model(lines: Lines, head: Head) -> str:
    shape = lines.next("the model").word(_SHAPES)
    conditioning = lines.word(("YLD", "EFT"), {"EFF": _VERSION_3, "CAT": _VERSION_3})
    loss = lines.word(("SSE", "WTDSSE", "LAV"), {"MLE": _LIKELIHOOD, "MAP": _LIKELIHOOD})
    head.run["shape"] = shape.lower()
    head.run["conditioning"] = "catch" if conditioning == "YLD" else "effort"
    head.run["loss"] = "absolute" if loss == "LAV" else "squares"
    head.yearly_weights = loss == "WTDSSE"
    return shape


def _general_shape(lines: Lines, head: Head, low: float, high: float, step: float | None) -> None:
    if not 10 <= low <= high <= 90:
        raise lines.refusal(
            f"Bmsy/K from {low:g}% to {high:g}% is not supported. Keep it within 10 to 90, "
            "the lower limit first."
        )
    if low == high:
        head.run["shape"] = low / 100
    elif step is None:
        head.run["shape"] = "fitted"
        head.bounds["bmsy_over_k"] = [low / 100, high / 100]
    elif step < 1:
        raise lines.refusal(f"the grid's step is {step:g}. Make it 1 or more.")
    else:
        points = range(int((high - low) / step + 1e-9) + 1)
        head.run["shape"] = {"grid": [round((low + at * step) / 100, 10) for at in points]}
    lines.findings.notes.append(
        f"{lines.name}: the factor that keeps MSY near the logistic estimate was not used. "
        "The file's own bounds apply."
    )


def _bootstrap(lines: Lines, head: Head, mode: str) -> None:
    trials, *level = lines.last_values(1, 1, lowest=0)
    notes = lines.findings.notes
    if mode == "IRF":
        head.run["weights"] = "iterative"
    if mode == "BOT":
        head.run["trials"] = lines.whole(trials, 0, MAX_REPLICATES)
    else:
        notes.append(f"{lines.name}: {mode} asks for no bootstrap, but a full assessment runs one.")
    if level and mode == "BOT":
        notes.append(
            f"{lines.name}: intervals are at 80%. For the file's second level, {level[0]:g}%, "
            "set 'interval'."
        )


def _max_f(lines: Lines, head: Head, ceiling: float) -> None:
    if 0 < ceiling <= _HIGHEST_F:
        head.run["max_f"] = ceiling
    else:
        head.run["max_f"] = _HIGHEST_F
        lines.findings.warnings.append(
            f"{lines.place}: the ceiling on F is {_HIGHEST_F:g}, in place of {ceiling:g}."
        )


def _bound(lines: Lines, head: Head, name: str, limits: list[float]) -> None:
    low, high = limits
    if name in head.fixed:
        lines.findings.notes.append(f"{lines.name}: {name} is fixed, so its bounds were not used.")
        return
    if low >= high:
        raise lines.refusal(f"{low:g} is not below {high:g}. Write the lower bound first.")
    if low == 0:
        low = high * 1e-9
        lines.findings.notes.append(f"{lines.place}: the lower bound of 0 was raised to {low:g}.")
    head.bounds[name] = [low, high]


def read_control(lines: Lines) -> dict[str, Any]:
    """Return a projection file, as the `advice` of a stock file."""
    if lines.name.lower().endswith(".a7ctl") or lines.starts_with({"ASPICP-V5", "ASPICP-V7"}):
        lines.next("the version")
        raise lines.refusal(
            "ASPIC 7's projection files are not supported. Write the years under 'advice.options'."
        )
    for what in ("the title", "the name of the .bio file", "the unused word"):
        lines.next(what)
    method = lines.next("the kind of interval").word(("BC", "PC"))
    lines.next("the years to leave off plots").last_values(1)
    count = lines.whole(lines.next("the number of years").last_values(1)[0], 1, 100)
    schedule = []
    for year in range(1, count + 1):
        (value,) = lines.next(f"projection year {year}").values(1, lowest=0)
        schedule.append({{"Y": "catch", "F": "recent_f"}[lines.word(("Y", "F"))]: value})
    lines.findings.notes.append(
        f"{lines.name}: these settings do not apply, and were not used: the title, the .bio file, "
        f"the kind of interval ({method}), smoothing, and the years to leave off plots."
    )
    if lines.rest:
        lines.findings.warnings.append(
            f"{lines.name}: skipped line {lines.rest[-1][0]} and on, after the {count} years."
        )
    return {"years": count, "recent_years": 1, "options": [{"by_year": schedule}]}

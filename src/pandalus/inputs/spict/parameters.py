"""The priors, starting values and fixed values of SPiCT's list, as a run's settings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandalus.inputs.findings import Findings
from pandalus.inputs.spict.entries import Entries
from pandalus.inputs.spict.options import lacking
from pandalus.inputs.spict.series import EFFORT

_PRIORS = {
    "logr": "r",
    "logK": "k",
    "logm": "m",
    "logn": "exponent",
    "logbkfrac": "b1_over_k",
    "logsdb": "process_sd",
    "logsdf": "f_sd",
    "logalpha": "alpha",
    "logbeta": "beta",
}
_ON_BY_DEFAULT = {"logn": 2.0, "logalpha": 1.0, "logbeta": 1.0}
"""Their medians. Each has a log SD of 2."""
_STATES = ("logF", "logB")
# Parameters of options that are refused when on, and values that only suggest other starts.
_IDLE = frozenset(
    {"logsdu", "logsdm", "logpsi", "mu", "loglambda", "logeta", "logitpp", "logp1robfac", "logu"}
    | {"SARvec", "logitSARphi", "logSdSAR", "logmre", "logdelta", "logphi", "logqf", "logsde"}
)
_HINTS = frozenset({"gamma", "logr", "logalpha", "logbeta", "logbkfrac", *_STATES})
_DEFAULT_SD, _LARGEST_LOG = 0.2, 230.0


@dataclass(frozen=True)
class Layout:
    indices: list[str]
    has_effort: bool
    seasonal: bool
    highest_catch: float
    highest_index: float
    """Of the first series."""

    @property
    def names(self) -> dict[str, list[str]]:
        """Our parameters, by SPiCT's."""
        names = {key: [_PRIORS[key]] for key in ("logm", "logK", "logn", "logsdb", "logsdf")}
        names["logsdc"] = ["sd_catch"]
        names["logq"] = [f"q_{name}" for name in self.indices]
        names["logsdi"] = [f"sd_{name}" for name in self.indices]
        if self.has_effort:
            names |= {"logqf": [f"q_{EFFORT}"], "logsde": [f"sd_{EFFORT}"]}
        if self.seasonal:
            names["logphi"] = [f"season_{number}" for number in (1, 2, 3)]
        return names


def read_priors(entries: Entries, layout: Layout, findings: Findings) -> dict[str, Any]:
    """Return the run's setting `priors`, from SPiCT's list."""
    priors, found = entries.within("priors"), dict[str, Any]()
    efforts = [EFFORT] * layout.has_effort
    by_series = {
        "logq": ("q", layout.indices),
        "logqf": ("q", efforts),
        "logsdc": ("observation_sd", ["catch"]),
        "logsdi": ("observation_sd", layout.indices),
        "logsde": ("observation_sd", efforts),
    }
    for key in priors:
        with findings.collecting():
            stated = [_stated(priors, key, vector) for vector in priors.vectors(key)]
            if key in by_series:
                setting, names = by_series[key]
                for name, own in _by_series(priors, key, stated, names, findings).items():
                    found.setdefault(setting, {})[name] = _lognormal(priors, key, own)
            elif not any(stated):
                found |= {_PRIORS[key]: None} if key in _ON_BY_DEFAULT else {}
            elif key not in (*_PRIORS, "logngamma"):
                raise lacking(priors, key, "a prior", "Switch it off, or correct its name.")
            elif len(stated) > 1 or (prior := stated[0]) is None:
                raise priors.refusal(key, "must be one prior, and not a list. Correct it.")
            elif key == "logngamma":
                found["log_exponent"] = {"shape": prior[0], "rate": prior[1]}
            elif (converted := _lognormal(priors, key, prior)) != _default(key):
                found[_PRIORS[key]] = converted
    return found


def read_values(
    entries: Entries, layout: Layout, findings: Findings
) -> dict[str, dict[str, float]]:
    """Return the settings `fixed` and `start`."""
    ini, names = entries.within("ini"), layout.names
    values: dict[str, float] = {}
    for key in ini:
        with findings.collecting():
            if key in names:
                values |= _initial(ini, key, names[key])
            else:
                _check_idle(ini, key)
    k = values.get("k", 4 * layout.highest_catch)
    if "m" not in values and (log_r := ini.number("logr")) is not None:
        n = values.get("exponent", 2.0)
        values["m"] = _natural(ini, "logr", log_r) * k / (n ** (n / (n - 1)) if n != 1 else math.e)
    defaults = {"logK": k, "logn": 2.0, "logq": layout.highest_index / k, "logphi": 0.0}
    defaults |= {key: _DEFAULT_SD for key in names if key.startswith("logsd")}

    fixed = {}
    for key in _fixed_keys(entries, names, findings):
        for name in names[key]:
            if name in values or key in defaults:
                fixed[name] = values.pop(name) if name in values else defaults[key]
            else:
                findings.problem(f"{ini.place(key)} is missing, but is fixed. Give its value.")
    usual = {name: value for key, value in defaults.items() for name in names.get(key, ())}
    usual["k"] = 4 * layout.highest_catch
    start = {
        name: value
        for name, value in values.items()
        if not math.isclose(value, usual.get(name, math.nan))
    }
    return {key: found for key, found in (("fixed", fixed), ("start", start)) if found}


def _stated(priors: Entries, key: str, numbers: np.ndarray) -> tuple[float, float] | None:
    """None if it is switched off."""
    if len(numbers) >= 3 and numbers[2] == 0:
        return None
    if key in (*_STATES, "logBBmsy", "logFFmsy"):
        raise lacking(priors, key, "a prior on a state in a given year", "Switch it off.")
    if not (len(numbers) == 2 or (len(numbers) == 3 and numbers[2] == 1)):
        raise priors.refusal(key, "must be a mean, an SD, and 1 or 0 for on or off. Correct it.")
    if not (np.isfinite(numbers).all() and numbers[1] > 0):
        raise priors.refusal(key, "needs a finite mean and an SD above zero. Correct it.")
    return float(numbers[0]), float(numbers[1])


def _by_series(
    priors: Entries,
    key: str,
    stated: list[tuple[float, float] | None],
    names: list[str],
    findings: Findings,
) -> dict[str, tuple[float, float]]:
    if not any(stated):
        return {}
    if not names:
        findings.warnings.append(
            f"{priors.place(key)} is for a series that the list does not have. It changes no "
            "estimate, and is left out of the objective."
        )
        return {}
    if len(stated) == 1 < len(names):
        findings.warnings.append(
            f"{priors.place(key)} is one prior. As in SPiCT, every index gets it."
        )
        stated = stated * len(names)
    if len(stated) != len(names):
        raise priors.refusal(
            key,
            f"has {len(stated)} priors for {len(names)} series. Give a list with one for each, "
            "and c(0, 1, 0) where there is none.",
        )
    return {name: prior for name, prior in zip(names, stated, strict=True) if prior}


def _default(key: str) -> dict[str, float] | None:
    return {"median": _ON_BY_DEFAULT[key], "log_sd": 2.0} if key in _ON_BY_DEFAULT else None


def _lognormal(priors: Entries, key: str, prior: tuple[float, float]) -> dict[str, float]:
    return {"median": _natural(priors, key, prior[0]), "log_sd": prior[1]}


def _natural(entries: Entries, key: str, log: float) -> float:
    """Rounded, so that the log of 0.2 comes back as 0.2."""
    if not abs(log) < _LARGEST_LOG:
        raise entries.refusal(key, f"has {log:g}, which cannot be a log. Give log(value).")
    return float(f"{math.exp(log):.12g}")


def _initial(ini: Entries, key: str, names: list[str]) -> dict[str, float]:
    logs = np.concatenate(ini.vectors(key))
    if names and len(logs) not in (1, len(names)):
        raise ini.refusal(key, f"has {len(logs)} values, and needs {len(names)}. Correct it.")
    return {
        name: float(log) if key == "logphi" else _natural(ini, key, log)
        for name, log in zip(names, np.resize(logs, len(names)), strict=True)
    }


def _check_idle(ini: Entries, key: str) -> None:
    if key == "logdelta" and not (ini.numbers(key) < -15).all():
        raise lacking(ini, key, "an F that reverts to a mean")
    if key == "logmre" and ini.numbers(key).any():
        raise lacking(ini, key, "a given path of productivity")
    if key not in _IDLE | _HINTS:
        raise ini.refusal(key, "is not a parameter that pandalus knows. Correct or remove it.")


def _fixed_keys(entries: Entries, names: dict[str, list[str]], findings: Findings) -> list[str]:
    phases, fixed = entries.within("phases"), []
    for key in phases:
        with findings.collecting():
            is_fixed = phases.number(key) == -1
            if not is_fixed and (phases.number(key) or 0) < 1:
                raise phases.refusal(key, "must be -1, to fix it, or 1 or more. Correct it.")
            if key in names:
                fixed += [key] * is_fixed
            elif is_fixed and key not in _IDLE:
                raise lacking(phases, key, "a fixed value", "Give it a narrow prior instead.")
            elif not is_fixed and key not in _STATES:
                raise lacking(phases, key, "an estimate of that parameter")
    # A checked list has a map for each phase, which SPiCT made from 'phases' and makes again.
    if "map" in entries and not isinstance(entries.values["map"], list):
        with findings.collecting():
            raise lacking(entries, "map", "a map of parameters", "Fix values with 'phases'.")
    return fixed

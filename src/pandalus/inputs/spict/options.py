"""The entries of SPiCT's list that this model has no setting for.

Each is harmless, or must be at its default. Any other is refused, since it may change the fit.
"""

from typing import Any

import numpy as np

from pandalus.inputs.findings import Findings
from pandalus.inputs.spict.entries import Entries

_READ = """
    timeC obsC dtc stdevfacC timeI obsI stdevfacI timeE obsE dte stdevfacE dteuler nspinup
    maninterval manstart timepredc dtpredc maneval timepredi priors ini phases map nseasons
    seasontype splineorder catchunit mapsdi mapq MSYregime
"""
# What SPiCT works out from the rest when it checks a list.
_DERIVED = """
    nobsC obsidC nindex nindexseq nobsI obsidI nobsE obsidE nseries nsdi nq time isspinup timens dt
    ns timerange indlastobs indfirstobs indest indpred indCpred splinemat splinematfine seasonindex
    seasons seasonindex2 timeCpred nobsCp dtcp ic nc timeEpred nobsEp dtep ie ne ii obsIin
    stdevfacIin iiin iqin isdiin dtpredcinds dtpredcnsteps dtprediind dtpredeinds dtpredensteps
    obssrt timeobssrt obsidsrt isc isi ise osar.conditional osar.subset lastCatchObs timerangeObs
    parlist matrixpriors priorsuseflags nphases ranges RE timeprede dtprede
"""
# These steer its optimiser, its output, its simulations, or options that are refused when on.
_HARMLESS = """
    scriptname reportall reportRel reportmode do.sd.report bias.correct.control
    getReportCovariance getJointPrecision optimiser optimiser.control optim.method osar.method
    osar.trace osar.parallel residFlag aspic meyermillar sim.comm.cpue sim.random.effects sim.fit
    minfac maxfac omega logmcovspar true
"""
_KNOWN = frozenset(f"{_READ} {_DERIVED} {_HARMLESS}".split())

_ROBUST = "errors that allow for outliers", "Remove it, and give an outlier a larger SD factor."
_SCENARIO = "a management scenario", "Remove it, and set the stock file's 'advice' instead."
_COVARIATE = "SPiCT's form of covariate", "Remove it, and use the run's 'covariates' instead."
_REMOVE = "Remove it, or set it back to its default."
_DEFAULTS: dict[str, tuple[Any, str, str]] = {
    **dict.fromkeys(("robflagc", "robflagi", "robflage"), (0, *_ROBUST)),
    **dict.fromkeys(("ffac", "ffacvec"), (1, *_SCENARIO)),
    **dict.fromkeys(("fcon", "fconvec", "manBreakpointB", "manLimitB"), (0, *_SCENARIO)),
    **dict.fromkeys(("manEvalBreakpointB", "manEvalLimitB"), (0, *_SCENARIO)),
    "manFractiles": (0.5, *_SCENARIO),
    "manSafeguardB": ({"limitB": 0}, *_SCENARIO),
    "manfacs": (None, *_SCENARIO),
    **dict.fromkeys(("logmcovflag", "logmcovariatein"), (0, *_COVARIATE)),
    **dict.fromkeys(("logmcovariate", "logmcovariatetime"), (None, *_COVARIATE)),
    "timevaryinggrowth": (
        0,
        "SPiCT's time-varying growth",
        "Remove it, and use the run's 'drift'.",
    ),
    **dict.fromkeys(("noms", "ir"), (1, "regimes of productivity", _REMOVE)),
    **dict.fromkeys(("nsdf", "isdf"), (1, "several SDs of F", _REMOVE)),
    "onealpha": (0, "one alpha for all indices", _REMOVE),
    "onesdi": (0, "one SD for all indices", _REMOVE),
    "efforttype": (1, "another model of F", _REMOVE),
    "effortmodel": ("RW", "another model of F", _REMOVE),
    "stabilise": (1, "a fit without the stabilising priors", _REMOVE),
    "simple": (0, "a fit with exact catches", "Remove it, or use the model 'state_space'."),
    "btype": ("lamperti", "another scheme for biomass", _REMOVE),
    "msytype": ("s", "status by deterministic reference points", _REMOVE),
    "eulertype": ("hard", "a grid with nodes at the observations", _REMOVE),
    "start.in.first.data.point": (1, "a grid that starts on 1 January", _REMOVE),
    "bias.correct": (0, "bias correction", _REMOVE),
    "iuse": (1, "index values that are left out", "Remove it, and take out those values."),
}


def refuse_the_rest(entries: Entries, indices: int, findings: Findings) -> None:
    """Record a problem for each entry that asks for something that this model lacks."""
    for key in entries:
        with findings.collecting():
            _check(entries, key, indices)


def lacking(entries: Entries, key: str, what: str, fix: str = _REMOVE) -> Exception:
    """Return the error to raise for an entry that asks for `what`."""
    return entries.refusal(key, f"asks for {what}, which pandalus does not have. {fix}")


def _check(entries: Entries, key: str, indices: int) -> None:
    value = entries.values[key]
    if key == "msytype" and _is(value, "d") and (entries.within("ini").number("logn") or 0) < 0:
        return  # The deterministic points are used in any case, where n starts below 1.
    if key in _DEFAULTS:
        default, what, fix = _DEFAULTS[key]
        # With one index there is nothing to share.
        if not _is(value, default) and not (key.startswith("one") and indices <= 1):
            raise lacking(entries, key, what, fix)
    elif key in ("mapsdi", "mapq"):
        if not np.array_equal(entries.numbers(key), np.arange(1, indices + 1)):
            raise lacking(entries, key, "indices that share or swap a parameter")
    elif key == "MSYregime":
        if len(set(map(str, _leaves(value)))) > 1:
            raise lacking(entries, key, "regimes of productivity")
    elif key not in _KNOWN:
        raise entries.refusal(key, "is not an entry that pandalus knows. Correct or remove it.")


def _is(value: Any, default: Any) -> bool:
    if isinstance(default, dict):
        return isinstance(value, dict) and all(_is(value.get(k), v) for k, v in default.items())
    if isinstance(default, int | float):
        # SPiCT adds 1e-8 to a factor on F.
        leaves = _leaves(value)
        return all(isinstance(leaf, int | float) and abs(leaf - default) < 1e-6 for leaf in leaves)
    return all(leaf == default for leaf in _leaves(value))


def _leaves(value: Any) -> list[Any]:
    found, waiting = [], [value]
    while waiting:
        element = waiting.pop()
        if isinstance(element, np.ndarray):
            found += element.ravel().tolist()
        elif isinstance(element, dict | list):
            waiting += element.values() if isinstance(element, dict) else element
        elif element is not None:
            found.append(element)
    return found

"""Likelihood profiles, by data component."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from pandalus._progress import Progress
from pandalus.engine.batch import repeat, stack, take
from pandalus.estimation.protocols import Refits
from pandalus.estimation.solver import on_bounds
from pandalus.estimation.types import Fit
from pandalus.results.store import Result, from_rows

# A side that has not crossed the threshold this far out, as a log ratio, is open.
_FARTHEST = np.log(100)
_OVERSHOOT = 1.5
_TOTAL = "total"


@dataclass
class _Walk:
    """One side of one profile. Each refit starts from the one before, to stay in the valley."""

    name: str
    direction: int
    theta: np.ndarray
    stride: float
    distances: list[float] = field(default_factory=lambda: [0.0])
    rises: list[float] = field(default_factory=lambda: [0.0])
    end: str | None = None
    """Why it stopped: `crossed`, `bound`, `far` or `failed`."""
    retreats: int = 0

    def take_step(self, distance: float, rise: float, threshold: float, pace: float) -> None:
        climbed = _root(rise) - _root(self.rises[-1])
        self.distances.append(distance)
        self.rises.append(rise)
        self.stride *= float(np.clip(pace / max(climbed, 1e-9), 0.5, 3.0))
        if rise > _OVERSHOOT * threshold:
            self.end = "crossed"
        elif distance >= _FARTHEST * 0.999:
            self.end = "far"

    def limit(self, threshold: float) -> float:
        """The distance at which the profile crosses the threshold; NaN if it does not."""
        for at in range(1, len(self.rises)):
            if self.rises[at] >= threshold:
                # The root of twice the rise is close to linear in the log of the quantity.
                roots = [_root(rise) for rise in self.rises[at - 1 : at + 1]]
                return float(np.interp(_root(threshold), roots, self.distances[at - 1 : at + 1]))
        return np.nan


def _root(rise: float) -> float:
    return float(np.sqrt(2 * max(rise, 0.0)))


def profiles(fit: Fit, level: float, are_wanted: bool = True) -> Result:
    """Return the likelihood profile of each of the model's `profiled` quantities, and its interval.

    A `rise` is in negative log-likelihood, above the optimum. A model that cannot refit has none.
    """
    threshold = NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
    able = are_wanted and isinstance(fit.model, Refits) and fit.model.profiled
    intervals, rows = _walked(fit, threshold) if able else ({}, [])
    return Result(
        {"profile_level": level, "profile_threshold": threshold, "profile_intervals": intervals},
        {"profiles": from_rows(rows, ("quantity", "value", "component", "rise"))},
    )


def _walked(fit: Fit[Refits], threshold: float) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    model = fit.model
    best = take(model.refit(repeat(fit.task, 1)), 0)
    centre = take(model.describe_optima(*repeat((best.theta, fit.data), 1)), 0)
    objective = sum(centre.components.values())
    floor = model.negative_log_likelihood(objective, fit.data)
    # Puts each component's change in units of log-likelihood.
    nudge = 1e-6 * abs(objective) + 1e-12
    scale = (model.negative_log_likelihood(objective + nudge, fit.data) - floor) / nudge

    names = [name for name in model.profiled if _can_move(fit, name, centre.estimates[name])]
    walks = [_Walk(name, side, best.theta, 0.05) for name in names for side in (-1, 1)]
    searched = [
        parameter.essential and not parameter.user_bounded for parameter in model.parameters
    ]
    pace = max(0.4, 5.0 / model.profile_steps)
    points = {name: [(centre.estimates[name], 0.0, centre.components)] for name in names}
    progress = Progress("profile steps", model.profile_steps)
    for _ in range(model.profile_steps):
        if not (going := [walk for walk in walks if walk.end is None]):
            break
        aims = [min(walk.distances[-1] + walk.stride, _FARTHEST) for walk in going]
        tasks = stack(
            [
                model.pin(
                    fit.task._replace(start=walk.theta),
                    walk.name,
                    centre.estimates[walk.name] * np.exp(walk.direction * aim),
                )
                for walk, aim in zip(going, aims, strict=True)
            ]
        )
        optima = model.refit(tasks)
        described = model.describe_optima(optima.theta, tasks.data)
        # A rise that is due to the end of the range searched says nothing of the data.
        hemmed_in = (on_bounds(optima.theta, tasks.lower, tasks.upper) & searched).any(axis=1)
        for at, walk in enumerate(going):
            description = take(described, at)
            value = description.estimates[walk.name]
            rise = (
                model.negative_log_likelihood(sum(description.components.values()), fit.data)
                - floor
            )
            distance = walk.direction * np.log(value / centre.estimates[walk.name])
            # A leap past the threshold would leave the limit to a long interpolation.
            leapt = walk.rises[-1] < threshold and _root(rise) > _root(walk.rises[-1]) + 4 * pace
            if not optima.converged[at] or (leapt and walk.retreats < 2):
                walk.stride, walk.retreats = walk.stride / 3, walk.retreats + 1
                walk.end = "failed" if walk.retreats > 4 else None
            elif distance < walk.distances[-1] + 0.01 * walk.stride or hemmed_in[at]:
                walk.end = "bound"
            else:
                walk.theta = optima.theta[at]
                walk.take_step(distance, rise, threshold, pace)
                points[walk.name].append((value, rise, description.components))
        progress.advance()

    rows = [
        {"quantity": name, "value": value, "component": component, "rise": change}
        for name in names
        for value, rise, components in sorted(points[name], key=lambda point: point[0])
        for component, change in (
            {_TOTAL: rise}
            | {part: scale * (components[part] - base) for part, base in centre.components.items()}
        ).items()
    ]
    intervals = {
        name: _interval(centre.estimates[name], walks[2 * at], walks[2 * at + 1], threshold)
        for at, name in enumerate(names)
    }
    return intervals, rows


def _can_move(fit: Fit, name: str, value: float) -> bool:
    """A fixed quantity has no profile, and nor has an F of zero."""
    return bool(value > 0) and name not in fit.model.held(fit)


def _interval(estimate: float, down: _Walk, up: _Walk, threshold: float) -> dict[str, Any]:
    interval: dict[str, Any] = {"estimate": estimate}
    for side, walk in (("lower", down), ("upper", up)):
        distance = walk.limit(threshold)
        interval[side] = estimate * np.exp(walk.direction * distance)
        interval[f"{side}_open"] = bool(np.isnan(distance))
        interval[f"{side}_searched_to"] = estimate * np.exp(walk.direction * walk.distances[-1])
    return interval

"""Which of a stock's sources a run fits, and on which length classes. It imports no JAX."""

from typing import NamedTuple

import numpy as np

from pandalus.inputs.fleet_data import Compositions, FleetData, Survey
from pandalus.inputs.stock_data import StockData
from pandalus.models.length.settings import Gear, LengthRunSettings

_SAME_MM = 1e-4


class Sampled(NamedTuple):
    """A fleet or a survey whose lengths are fitted."""

    name: str
    is_fleet: bool
    lengths: Compositions
    gear: Gear


def fleet_data(data: StockData) -> FleetData:
    assert data.fleets
    return data.fleets


def surveys_of(run: LengthRunSettings, data: StockData) -> dict[str, Survey]:
    """Return the surveys that have a series or lengths in this run."""
    return {
        name: survey
        for name, survey in fleet_data(data).surveys.items()
        if survey.series.keys() & data.series.keys()
        or (survey.lengths and run.survey(name).length_weight)
    }


def sampled(run: LengthRunSettings, data: StockData) -> list[Sampled]:
    """Return the fleets and surveys whose lengths have weight in this run."""
    given = fleet_data(data)
    found = [
        Sampled(name, True, fleet.lengths, run.fleet(name))
        for name, fleet in given.fleets.items()
        if fleet.lengths
    ] + [
        Sampled(name, False, survey.lengths, run.survey(name))
        for name, survey in given.surveys.items()
        if survey.lengths
    ]
    return [source for source in found if source.gear.length_weight]


def steps_of(run: LengthRunSettings, data: StockData) -> int:
    """Return the number of time steps in a year."""
    return run.steps or fleet_data(data).seasons


def model_edges(run: LengthRunSettings, sources: list[Sampled]) -> np.ndarray:
    """Return the edges of the model's length classes, in mm.

    They follow the files' classes and not their values, so that every peel has the same.
    """
    given = [source.lengths.edges for source in sources]
    widest = max(given, key=lambda edges: round(edges[1] - edges[0], 6))
    width = run.class_width or widest[1] - widest[0]
    below = np.ceil((widest[0] - min(class_edges[0] for class_edges in given)) / width - _SAME_MM)
    low, high = run.classes or (
        widest[0] - below * width,
        max(class_edges[-1] for class_edges in given),
    )
    return (low + width * np.arange(np.ceil((high - low) / width - _SAME_MM) + 1)).round(6)


def shared_edges(own: np.ndarray, model: np.ndarray) -> np.ndarray | None:
    """Return the inner edges of the classes on which a source is compared with the model.

    Whatever lies beyond them is in the first or the last class. None if the classes do not match.
    """
    low, high = max(own[0], model[0]) + _SAME_MM, min(own[-1], model[-1]) - _SAME_MM
    first, second = sorted(
        (edges[(edges > low) & (edges < high)] for edges in (own, model)), key=len
    )
    if not len(first) or np.abs(first[:, None] - second).min(axis=1).max() > _SAME_MM:
        return None
    return first


def gathering(edges: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """Return the matrix that adds classes up into those that `inner` divides."""
    return np.eye(len(inner) + 1)[np.searchsorted(inner, (edges[:-1] + edges[1:]) / 2)]

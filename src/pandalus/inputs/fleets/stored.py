"""Fleets and surveys as a tidy table, and back."""

from typing import Any

import numpy as np

from pandalus.inputs.fleet_data import SEXES, Compositions, Fleet, FleetData, Item, Survey
from pandalus.results.store import Table

_ITEM = ("kind", "source", "quantity")


def description(data: FleetData) -> dict[str, Any]:
    """Return all but the values by year, for the stored summary."""

    def layout(compositions: Compositions | None) -> dict[str, Any] | None:
        if compositions is None:
            return None
        return {
            "edges": compositions.edges.tolist(),
            "sexes": compositions.sexes,
            "parts": compositions.size.shape[1],
        }

    return {
        "seasons": data.seasons,
        "unit": data.unit,
        "fleets": [
            {"name": name, "unit": fleet.unit, "lengths": layout(fleet.lengths)}
            for name, fleet in data.fleets.items()
        ],
        "surveys": [
            {"name": name, "series": list(map(list, survey.series.items())), "unit": survey.unit}
            | {"in_weight": survey.in_weight, "lengths": layout(survey.lengths)}
            | {"female_share": layout(survey.female_share)}
            for name, survey in data.surveys.items()
        ],
        "at_length": {name: values.tolist() for name, values in data.at_length.items()},
    }


def table(data: FleetData, years: np.ndarray) -> Table:
    """A row a value. `length_class` counts from 0 along the source's `edges`."""
    parts = []
    for item, values in data.arrays().items():
        at = np.nonzero(np.isfinite(values))
        count = len(at[0])
        parts.append(
            {name: np.full(count, word) for name, word in zip(_ITEM, item, strict=True)}
            | {"year": years[at[0]], "season": at[1] + 1}
            | {"sex": np.array(SEXES)[at[2]] if at[2:] else np.full(count, "")}
            | {"length_class": at[3] if at[2:] else np.full(count, -1), "value": values[at]}
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def restored(about: dict[str, Any], rows: Table, years: np.ndarray) -> FleetData:
    def blank(*shape: int) -> np.ndarray:
        return np.full((len(years), *shape), np.nan)

    def compositions(layout: dict[str, Any] | None) -> Compositions | None:
        if layout is None:
            return None
        edges, parts = np.array(layout["edges"], float), layout["parts"]
        shares = blank(parts, len(SEXES), len(edges) - 1)
        return Compositions(edges, tuple(layout["sexes"]), shares, blank(parts), blank(parts))

    def filled(item: Item, values: np.ndarray) -> np.ndarray:
        own = np.logical_and.reduce(
            [rows[name] == word for name, word in zip(_ITEM, item, strict=True)]
        )
        at = [rows["year"][own] - years[0], rows["season"][own] - 1]
        if values.ndim > len(at):
            at += [np.array([*map(SEXES.index, rows["sex"][own])], int), rows["length_class"][own]]
        values[tuple(at)] = rows["value"][own]
        return values

    seasons = about["seasons"]
    fleets = {
        fleet["name"]: Fleet(
            fleet["unit"], blank(seasons), blank(seasons), compositions(fleet["lengths"])
        )
        for fleet in about["fleets"]
    }
    surveys = {
        survey["name"]: Survey(
            dict(survey["series"]),
            survey["unit"],
            survey["in_weight"],
            compositions(survey["lengths"]),
            compositions(survey["female_share"]),
        )
        for survey in about["surveys"]
    }
    at_length = {name: np.array(values, float) for name, values in about["at_length"].items()}
    return FleetData(seasons, about["unit"], fleets, surveys, at_length).changed(filled)

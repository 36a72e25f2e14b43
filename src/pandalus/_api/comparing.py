"""Figures of one result, and tables and figures of several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pandalus._api.result import Result
from pandalus._api.stock import expect
from pandalus._errors import InputError
from pandalus.config.changes import in_words
from pandalus.results import store

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from pandalus.reporting.side_by_side import Assessment
    from pandalus.reporting.views import RunView

Several = Sequence[Result] | Mapping[str, Result]
"""A dict gives each result its label."""


def compare(results: Several) -> "pd.DataFrame":
    """Return a table to read: advice, gates, status and reference points, a column a result.

    Its cells are rounded text, with their units. The numbers are in each result's `summary`.
    """
    import pandas as pd

    from pandalus.reporting import side_by_side

    assessments = as_assessments(results)
    labels = [assessment.label for assessment in assessments]
    return pd.DataFrame(side_by_side.table(assessments), index=labels).T


def plot(result: Result | Several, kind: str = "trajectories") -> "Figure":
    """A report figure: `trajectories`, `fits`, `kobe` or, once projected, `projection`.

    Several results are drawn together: their trajectories, with their advice if they have any.
    """
    from pandalus.reporting import side_by_side
    from pandalus.reporting.stock.figures import standalone

    if isinstance(result, list | tuple | Mapping):
        if kind != "trajectories":
            raise InputError(f"several results have no plot {kind!r}. Draw each by itself.")
        return side_by_side.figure(as_assessments(result))
    expect(result, Result, "fit, bootstrap or project")
    assert isinstance(result, Result)
    if not (result._origin and "fit" in result._stages):
        result._fitted()
    return standalone(_run_view(result), kind)


def as_assessments(results: Several) -> "list[Assessment]":
    """Return each result with its label, as the table and the figure read it."""
    from pandalus.reporting.side_by_side import Assessment

    if isinstance(results, Result) or not results:
        raise InputError("give a list of results to compare, or a dict of them by their labels.")
    listed = list(results.values() if isinstance(results, Mapping) else results)
    for result in listed:
        expect(result, Result, "advise, fit or read_results")
        if result._stage != "advice" and "fit" not in result._stages:
            raise InputError(f"{result!r} has no status or advice. Give that of `advise` or `fit`.")
    labels = list(map(str, results)) if isinstance(results, Mapping) else _labels(listed)
    return [
        Assessment(
            label,
            result.summary if result._stage == "advice" else None,
            _run_view(result) if "fit" in result._run_stages else None,
        )
        for label, result in zip(labels, listed, strict=True)
    ]


def _labels(results: list[Result]) -> list[str]:
    """Each is named by what tells it from the others."""
    traits = [
        (own._stock.name, Path(own._origin).name, own._run, in_words(changes))
        for own in results
        for changes in [
            {key: value for key, value in own._stock._changes.items() if key != "advice.run"}
        ]
    ]
    differs = [len(set(values)) > 1 for values in zip(*traits, strict=True)]
    labels = [
        ", ".join(text for text, shown in zip(own, differs, strict=True) if text and shown)
        or own[0]
        for own in traits
    ]
    return [
        f"{label} ({at + 1})" if labels.count(label) > 1 else label
        for at, label in enumerate(labels)
    ]


def _run_view(result: Result) -> "RunView":
    from pandalus.reporting.views import RunView, StockView

    stages = {
        name: replace(stage, summary=store.plain(stage.summary))
        for name, stage in result._run_stages.items()
    }
    view = StockView(result._stock._file, Path())
    # The view would read the data from a results folder, and there is none.
    vars(view)["data"] = result._stock._data
    return RunView(view, result._run, stages)

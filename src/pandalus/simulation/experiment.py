"""One batch of an experiment: simulate, fit, and score each fit against its truth."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pandalus._progress import Progress
from pandalus.config.run import RunSettings
from pandalus.config.study import Experiment
from pandalus.engine.batch import Task, take
from pandalus.estimation.model import Model
from pandalus.estimation.streams import Stream
from pandalus.estimation.types import Description
from pandalus.inputs.stock_data import StockData
from pandalus.models import registry
from pandalus.results.store import Result, from_rows
from pandalus.simulation import refits, scoring
from pandalus.simulation.race import Race
from pandalus.simulation.truth import Truth

Sampler = Callable[[Experiment, float | None, Stream], tuple[StockData, Truth]]

_EXAMPLES = 30


def run_batch(
    experiment: Experiment,
    runs: Mapping[str, RunSettings],
    sample: Sampler,
    seed: int,
    replicates: range,
) -> Result:
    """Return the scores of each run's fit to each replicate, at each CV.

    A replicate has the same random numbers at every CV, for every run, and in every study.
    """
    stream = Stream(seed).child("experiment", str(experiment.truth))
    streams = [stream.child(replicate) for replicate in replicates]
    progress = Progress("fits", len(replicates) * len(runs) * len(experiment.levels))
    scores, examples = [], []
    for cv in experiment.levels:
        samples = [sample(experiment, cv, replicate_stream) for replicate_stream in streams]
        pilot = sample(experiment, cv, stream.child("pilot"))[0]
        for name, run in runs.items():
            model, tasks = refits.build_all(run, [stock for stock, _ in samples])
            race = (
                None if model.reweights else Race.of(model, registry.build(run, pilot)[1], stream)
            )
            fits = _all_at_once(race, tasks) if race else _each(model, tasks, streams)
            for row, (description, usable) in enumerate(fits):
                truth, replicate = samples[row][1], replicates[row]
                cell = {"run": name, "cv": np.nan if cv is None else cv, "replicate": replicate}
                found = scoring.score(model, description, tasks.data["observed"][row], truth)
                scores.append(cell | {"usable": usable} | found)
                if replicate < _EXAMPLES and usable:
                    path = scoring.sizes(model, description, truth, model.terms.size)
                    examples += [
                        cell | {"year": int(year), "estimate": estimate, "truth": true}
                        for year, estimate, true in path.T
                    ]
            progress.advance(len(replicates))
    tables = {"replicates": from_rows(scores)}
    return Result({}, tables | ({"examples": from_rows(examples)} if examples else {}))


def _all_at_once(race: Race, tasks: Task) -> list[tuple[Description, bool]]:
    made = refits.judge(race.model, *race(tasks))
    return [
        (take(made.description, row), bool(is_usable)) for row, is_usable in enumerate(made.usable)
    ]


def _each(model: Model, tasks: Task, streams: Sequence[Stream]) -> list[tuple[Description, bool]]:
    fits = (model.estimate(take(tasks, row), stream) for row, stream in enumerate(streams))
    return [(model.point(fit), fit.status == "converged") for fit in fits]

"""Last year's archive and this year's results in; what changed, and to what effect, out."""

from typing import Any

from pydantic import ValidationError

from pandalus._errors import InputError
from pandalus.analysis.update_bridge import Assessed, Setup, bridge, bridge_table, trajectories
from pandalus.analysis.update_data import data_changes
from pandalus.analysis.update_settings import changed_settings
from pandalus.config.stock import StockSettings
from pandalus.inputs.stored import from_result
from pandalus.plan.stocks import previous_archive
from pandalus.results import records, store
from pandalus.results.archive import open_archive
from pandalus.results.store import Result
from pandalus.stages.job import Context, run_stage

_STAGES = ("fit", "uncertainty", "projection")


def update(context: Context) -> Result:
    stock, seed = context.stock, context.project.settings.seed
    with open_archive(previous_archive(context.project)) as archive:
        document = archive.manifest()
        summary: dict[str, Any] = {"previous": archive.label, "build": document["key"][:12]}
        if stock.id not in document["stocks"]:
            return Result(summary | {"found": False})
        written = document["stocks"][stock.id]["settings"]
        folder = f"results/{stock.id}/{written['advice']['run']}"
        stored = archive.result(f"results/{stock.id}/data")
        fit, projection = (archive.result(f"{folder}/{stage}") for stage in ("fit", "projection"))
    assert stored is not None
    old_data, new_data = from_result(stored), from_result(context.read("data"))
    try:
        settings = StockSettings.model_validate(written)
        # A setting that did not exist then has its default, and is no change.
        written = settings.model_dump(mode="json")
        old = Setup.of(old_data, settings, document["seed"])
    except ValidationError:
        old = None
    new, today = Setup.of(new_data, stock.settings, seed), context.job.settings["stock"]
    summary |= {
        "found": True,
        "changed_settings": changed_settings(
            written | {"seed": document["seed"]}, today | {"seed": seed}
        ),
        "basis": {"old": _basis(written, old), "new": _basis(today, new)},
    }
    tables = {"data": data_changes(old_data, new_data)}
    if fit is None or projection is None or "projection" not in stock.stages(new.name):
        return Result(summary, tables)

    steps = bridge(
        old,
        new,
        Assessed(fit.summary, projection.summary),
        Assessed(
            context.read(new.name, "fit").summary, context.read(new.name, "projection").summary
        ),
        _is_same_software(context, [document["jobs"][f"{folder}/{stage}"] for stage in _STAGES]),
        lambda setup: assess(stock.id, setup),
    )
    return Result(summary, tables | {"bridge": bridge_table(steps), "yearly": trajectories(steps)})


def assess(stock: str, setup: Setup) -> Assessed:
    """As the stages from the fit to the projection would, with the same random numbers."""
    from pandalus.advice.options import project
    from pandalus.analysis.bootstrap import bootstrap
    from pandalus.analysis.summary import fit_result
    from pandalus.analysis.uncertainty import draws_in, uncertainty
    from pandalus.estimation.streams import Stream
    from pandalus.models import registry

    run, stream = setup.run, Stream(setup.seed).child(stock, setup.name)
    try:
        if problems := registry.problems(run, setup.data):
            raise InputError(problems)
        model, task = registry.build(run, setup.data)
    except InputError as error:
        return Assessed(None, {}, f"It cannot be fitted: {error.problems[0]}")
    fit = model.estimate(task, stream)
    spread = uncertainty(
        fit, run.trials, setup.interval, lambda: bootstrap(fit, stream, range(run.trials))
    )
    projection = project(fit, draws_in(spread), setup.advice, setup.interval, stream)
    return Assessed(store.plain(fit_result(run, fit).summary), store.plain(projection.summary))


def _basis(settings: dict[str, Any], setup: Setup | None) -> dict[str, Any]:
    """Amounts can be compared only where these agree."""
    run = settings["runs"][settings["advice"]["run"]]
    return {
        "model": run["model"],
        "catch": setup.run.catch_basis if setup else None,
        "unit": (settings.get("catch") or {}).get("unit", ""),
    }


def _is_same_software(context: Context, then: list[dict[str, Any]]) -> bool:
    def software(record: dict[str, Any] | None) -> Any:
        return record and (record["code"], record["environment"] | {"git": None})

    now = [records.read_record(context.project.root, job.folder) for job in context.job.needs[2:]]
    return list(map(software, then)) == list(map(software, now))


if __name__ == "__main__":
    run_stage(update)
